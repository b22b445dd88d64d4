"""Writing the experiment file that `ceaco tune` ends with."""

import json
import os
import re
from pathlib import Path
from typing import Any

from ceaco_cli.algorithms import GUIDES
from ceaco_cli.algorithms.user_code.code import is_path
from ceaco_cli.errors import InputError
from ceaco_cli.experiment.definition.checks import Entries
from ceaco_cli.experiment.definition.schema import FORMAT_VERSION, Definition
from ceaco_cli.problem.reading.references import reference_file

_COMMENTS = {
    "instances": "These are the instances that were tuned on. Replace them by those that you will report.",
    "tuned_on": "Keep this: it lets a report say which of its instances were tuned on.",
}


def format_experiment(definition: Definition, folder: Path) -> str:
    """The TOML text of a definition whose paths start in the current folder, for a file in `folder`."""
    instances = [_instance_from(folder, entry) for entry in definition["instances"]]
    entries = {"format_version": FORMAT_VERSION, **definition, "instances": instances}
    variants = entries.pop("variants")
    lines = []
    for key, value in entries.items():
        if key in _COMMENTS:
            lines.append(f"# {_COMMENTS[key]}")
        lines.append(_assignment(key, value))
    for variant in variants:
        moved = variant | {
            key: _code_from(folder, variant[key]) for key in ("algorithm", *GUIDES) if key in variant
        }
        lines += ["", "[[variants]]", *(_assignment(key, value) for key, value in moved.items())]
    return "\n".join(lines) + "\n"


def _instance_from(folder: Path, entry: Entries) -> Entries | str:
    """An entry of `instances` as seen from `folder`, and as mere text if it only names a file."""
    source = _source_from(folder, entry["file"])
    if "initial_tour" in entry:
        entry = entry | {"initial_tour": _path_from(folder, entry["initial_tour"])}
    if reference_file(entry.get("reference"), Path()):
        entry = entry | {"reference": _path_from(folder, entry["reference"])}
    return entry | {"file": source} if len(entry) > 1 else source


def _source_from(folder: Path, source: str) -> str:
    """A file, folder or glob as seen from `folder`. The name of a sample or a TSPLIB instance stays."""
    is_name = Path(source).name == source and not Path(source).exists() and not re.search(r"[*?\[]", source)
    return source if is_name else _path_from(folder, source)


def _code_from(folder: Path, reference: str) -> str:
    place, _, name = reference.rpartition(":")
    return f"{_path_from(folder, place)}:{name}" if is_path(place) else reference


def _path_from(folder: Path, path: str) -> str:
    return path if Path(path).is_absolute() else Path(os.path.relpath(path, folder.resolve())).as_posix()


def _assignment(key: str, value: Any) -> str:
    is_bare = re.fullmatch(r"[A-Za-z0-9_-]+", key)
    return f"{key if is_bare else format_value(key)} = {format_value(value)}"


def format_value(value: Any) -> str:
    """A value in TOML, on one line. Raises InputError for None, which TOML lacks."""
    if value is None:
        raise InputError(
            "an experiment file cannot hold None; let the option take another value in its place"
        )
    if isinstance(value, dict):
        return "{ " + ", ".join(_assignment(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(format_value, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
