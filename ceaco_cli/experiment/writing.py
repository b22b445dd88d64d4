"""Writing experiment files: the one that `ceaco tune` ends with, and those of an export."""

import os
import re
from collections.abc import Callable
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ceaco_cli.algorithms import GUIDES
from ceaco_cli.algorithms.user_code.code import is_path
from ceaco_cli.errors import InputError
from ceaco_cli.experiment.checks import Entries, Table
from ceaco_cli.experiment.manifest import Manifest
from ceaco_cli.experiment.schema import FORMAT_VERSION, Experiment, InstanceEntry, Settings, layered
from ceaco_cli.experiment.values import as_option, assignments
from ceaco_cli.experiment.variants import Variant, variant_entries
from ceaco_cli.paths import without_folders
from ceaco_cli.problem.finding import bare_name
from ceaco_cli.problem.reading.references import reference_file

_HEADING = """\
# `instances` are those that were tuned on. Replace them by those that you will report.
# Keep `tuned_on` and `tuned = true`: by them a report knows what was tuned, and on which instances.
"""
_EXPORT_HEADING = """\
# The experiment as it was run, for `ceaco verify`. Put the code and the data that it names beside this file.
# A value in <angle brackets> stands for a Python object, which this file cannot hold.
"""
_LIMITS = ("iterations", "max_tours", "time_limit")
_GLOB = re.compile(r"[*?\[]")


def format_experiment(definition: Entries, folder: Path) -> str:
    """The TOML text of a definition whose paths start in the current folder, for a file in `folder`."""
    instances = [_instance_from(folder, entry) for entry in definition["instances"]]
    entries = {"format_version": FORMAT_VERSION, **definition, "instances": instances}
    variants = [_with_code(each, lambda path: _path_from(folder, path)) for each in entries.pop("variants")]
    return _HEADING + _as_toml(entries, variants)


def format_as_run(
    experiment: Experiment, overrides: Entries, variants: list[Variant], effective: set[str], ran: Manifest
) -> str:
    """The TOML text that gives these variants' trials without any overrides, and from any folder.

    `effective` are the keys that bear on a variant. A file may hold no others, though overrides may.
    """
    entries = _chosen(replace(experiment, **overrides))
    for key in ("name", "algorithms", "variants", *(each.name for each in fields(Settings))):
        entries.pop(key, None)
    known = {each.catalogue_name for each in ran.instances}
    entries["instances"] = [_portable_instance(entry, known) for entry in entries["instances"]]
    params = experiment.params | overrides.get("params", {})
    entries["params"] = {key: value for key, value in params.items() if key in effective}
    by_entry: dict[int, list[Variant]] = {}
    for variant in variants:
        by_entry.setdefault(id(variant.contender), []).append(variant)
    shared = layered(experiment.entries(), overrides)
    tables = [_portable_variant(own, shared) for own in by_entry.values()]
    for entry in variant_entries(experiment, overrides):
        if entry.imported:
            tables.append(entry.entries() | {"imported": _portable_path(entry.imported)})
    heading = {"format_version": FORMAT_VERSION, "name": ran.name, "trials": ran.trials, "seed": ran.seed}
    entries = {key: value for key, value in (heading | shared.entries() | entries).items() if value != {}}
    return _EXPORT_HEADING + _as_toml(_plain(entries), _plain(tables))


def format_including(manifest: Manifest, files: list[str]) -> str:
    """The TOML text of an experiment that includes these files."""
    heading = {key: value for key in ("name", "title", "description") if (value := getattr(manifest, key))}
    return tomli_w.dumps(_plain({"format_version": FORMAT_VERSION, **heading, "include": files}))


def _as_toml(entries: Entries, variants: list[Entries]) -> str:
    # One by one, since tomli-w would put short ones into a list, to which no [[variants]] can be added.
    tables = [tomli_w.dumps({"variants": each}).replace("[variants]", "[[variants]]", 1) for each in variants]
    return "\n".join([tomli_w.dumps(entries), *tables])


def _chosen(table: Table) -> Entries:
    """The keys that are not at their defaults."""
    defaults = {
        each.name: each.default if each.default_factory is MISSING else each.default_factory()
        for each in fields(table)
    }
    return {
        key: value
        for key, value in table.entries().items()
        if type(value) is not type(defaults[key]) or value != defaults[key]
    }


def _plain(value: Any) -> Any:
    """A value as TOML can hold it, without the folders of absolute paths."""
    value = as_option(value.item() if isinstance(value, np.generic) else value)
    if isinstance(value, Table):
        # A claim keeps one number for all names under the empty name.
        return {
            key: _plain(each.get("", each) if isinstance(each, dict) else each)
            for key, each in _chosen(value).items()
        }
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {without_folders(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, str | os.PathLike):
        return without_folders(str(value))
    return value if type(value) in (bool, int, float) else _stand_in(value)


def _stand_in(value: Any) -> str:
    return f"<{type(value).__name__}>"


def _portable_variant(variants: list[Variant], shared: Settings) -> Entries:
    """The entry of these variants, which differ only by a sweep, with the overrides of its own keys."""
    contender = variants[0].contender
    facts = variants[0].facts
    choices = contender.choices()
    taken = [key for key in contender.params if any(each.solver.takes(key) for each in variants)]
    settings = contender.settings.entries()
    own = {key: value for key, value in settings.items() if value != getattr(shared, key)}
    if any(settings.get(key) != getattr(shared, key) for key in _LIMITS):  # one alone would lift another
        own |= {key: settings[key] for key in _LIMITS if key in settings}
    entry = {key: value for key, value in contender.entry.entries().items() if not hasattr(Settings, key)}
    entry |= {
        "name": facts.name.removesuffix(" ".join(assignments(facts.swept))).strip(),
        "params": {key: choices.params[key] for key in taken},
        "options": {key: choices.options[key] for key in contender.options},
        **({} if "command" in entry else {"algorithm": facts.algorithm}),
        **facts.guides,
        **own,
    }
    return _with_code({key: value for key, value in entry.items() if value not in ("", {})}, _portable_path)


def _portable_instance(instance: InstanceEntry, known: set[str | None]) -> Entries | str:
    """`known` are names in the catalogue, by which anybody finds those instances."""
    entry = _chosen(instance)
    for key in entry.keys() & {"file", "reference", "initial_tour"}:
        if isinstance(entry[key], str):
            entry[key] = _portable_path(entry[key])
        elif key == "initial_tour":
            entry[key] = np.asarray(entry[key]).tolist()
        else:
            entry[key] = _stand_in(entry[key])
    if (name := bare_name(Path(entry["file"]).name)) in known:
        entry["file"] = name
    return entry if len(entry) > 1 else entry["file"]


def _portable_path(path: str) -> str:
    """A path that leaves the experiment's folder keeps only its last name, or a glob its last folder."""
    parts = Path(path).parts
    if not (Path(path).is_absolute() or ".." in parts or path.startswith("~")):
        return path
    start = next((place - 1 for place, part in enumerate(parts) if _GLOB.search(part)), -1)
    return "/".join(part for part in parts[start:] if part not in ("..", Path(path).anchor)) or "."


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
    is_name = Path(source).name == source and not Path(source).exists() and not _GLOB.search(source)
    return source if is_name else _path_from(folder, source)


def _with_code(variant: Entries, move: Callable[[str], str]) -> Entries:
    """The variant with the paths of its code moved."""
    named = {key: variant[key].rpartition(":") for key in ("algorithm", *GUIDES) if key in variant}
    return variant | {key: f"{move(path)}:{name}" for key, (path, _, name) in named.items() if is_path(path)}


def _path_from(folder: Path, path: str) -> str:
    return path if Path(path).is_absolute() else Path(os.path.relpath(path, folder.resolve())).as_posix()
