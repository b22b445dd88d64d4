"""Writing the experiment file that `ceaco tune` ends with."""

import os
import re
from pathlib import Path
from typing import Any

import tomli_w

from ceaco_cli.algorithms import GUIDES
from ceaco_cli.algorithms.user_code.code import is_path
from ceaco_cli.errors import InputError
from ceaco_cli.experiment.checks import Entries
from ceaco_cli.experiment.schema import FORMAT_VERSION
from ceaco_cli.problem.reading.references import reference_file

_HEADING = """\
# `instances` are those that were tuned on. Replace them by those that you will report.
# Keep `tuned_on` and `tuned = true`: by them a report knows what was tuned, and on which instances.
"""


def format_experiment(definition: Entries, folder: Path) -> str:
    """The TOML text of a definition whose paths start in the current folder, for a file in `folder`."""
    instances = [_instance_from(folder, entry) for entry in definition["instances"]]
    entries = {"format_version": FORMAT_VERSION, **definition, "instances": instances}
    tables = []
    for variant in entries.pop("variants"):
        moved = {key: _code_from(folder, variant[key]) for key in ("algorithm", *GUIDES) if key in variant}
        # One by one, since tomli-w would put short ones into a list, to which no [[variants]] can be added.
        tables.append(tomli_w.dumps({"variants": variant | moved}).replace("[variants]", "[[variants]]", 1))
    return "\n".join([_HEADING + tomli_w.dumps(entries), *tables])


def check_writable(value: Any) -> None:
    """Refuse, before the search, what its file could not hold."""
    try:
        tomli_w.dumps({"value": value})
    except TypeError:
        raise InputError(
            "an experiment file cannot hold None; let the option take another value in its place"
        ) from None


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
