"""From a definition's instances to the rows of its table."""

import hashlib
import os
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ceaco_cli.errors import InputError
from ceaco_cli.experiment.definition.schema import Experiment, InstanceEntry
from ceaco_cli.experiment.manifest import InstanceFacts
from ceaco_cli.problem import catalogue
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.loading import load_all
from ceaco_cli.problem.reading.references import reference_file, with_references
from ceaco_cli.problem.reading.tours import with_initial_tour
from ceaco_cli.problem.values import printable


def load_instances(experiment: Experiment, folder: Path) -> list[Instance]:
    """Every instance of every entry, each under a name of its own."""
    if experiment.optimum is not None and len(experiment.instances) > 1:
        raise InputError(
            "one optimum cannot serve several instances; an experiment file can give each its own"
        )
    distinct = {_identity(entry) or index: entry for index, entry in enumerate(experiment.instances)}
    instances = []
    spare_names = []
    loaded = [(entry, _load_entry(entry, experiment, folder)) for entry in distinct.values()]
    _add_references(loaded, folder)
    for entry, members in loaded:
        file = _file_name(entry.file) if len(members) == 1 else None
        if file and entry.entry:
            file = f"{file} {printable(entry.entry)}"
        instances += members
        spare_names += [file or member.name for member in members]
    uses = Counter(instance.name for instance in instances)
    pairs = zip(instances, spare_names, strict=True)
    names = _numbered([each.name if uses[each.name] == 1 else spare for each, spare in pairs])
    named = zip(instances, names, strict=True)
    return [each if each.name == name else replace(each, name=name) for each, name in named]


def _add_references(loaded: list[tuple[InstanceEntry, list[Instance]]], folder: Path) -> None:
    """Entries that name one file of references share it in their order, as those of a command line do."""
    groups = defaultdict(list)
    for index, (entry, members) in enumerate(loaded):
        if entry.reference is not None:
            groups[reference_file(entry.reference, folder) or index].append((entry, members))
    for group in groups.values():
        entry = group[0][0]
        everyone = [member for _, members in group for member in members]
        referenced = iter(with_references(everyone, entry.reference, entry.file, folder))
        for _, members in group:
            members[:] = islice(referenced, len(members))


def _identity(entry: InstanceEntry) -> str | None:
    """A value shared by entries that read one file in one way. None for what comes from Python."""
    file = _file_name(entry.file)
    if not isinstance(entry.initial_tour, str | None) or not isinstance(entry.reference, str | None):
        return None
    return file and repr(replace(entry, file=file, name=None, optimum=None))


def _load_entry(entry: InstanceEntry, experiment: Experiment, folder: Path) -> list[Instance]:
    optimum = entry.optimum if experiment.optimum is None else experiment.optimum
    members = load_all(
        entry.file,
        experiment.distance,
        optimum,
        folder,
        entry.read_as or experiment.read_as,
        columns=entry.columns,
        entry=entry.entry,
        open=entry.open,
        start=entry.start,
        end=entry.end,
    )
    if entry.initial_tour is not None:
        members = [with_initial_tour(member, entry.initial_tour, folder) for member in members]
    if entry.name is None:
        return members
    return [replace(member, name=printable(entry.name)) for member in members]


def _file_name(source: object) -> str | None:
    return printable(os.fspath(source)) if isinstance(source, str | os.PathLike) else None


def _numbered(names: list[str]) -> list[str]:
    """Namesakes become name-1, name-2 and so on."""
    uses = Counter(names)
    last_numbers: Counter[str] = Counter()

    def unused(name: str) -> str:
        last_numbers[name] += 1
        numbered = f"{name}-{last_numbers[name]}"
        return unused(name) if numbered in uses else numbered

    return [name if uses[name] == 1 else unused(name) for name in names]


def instance_facts(instance: Instance) -> InstanceFacts:
    entry = catalogue.by_digest(instance.digest)
    drawn = b"" if instance.coordinates is None else instance.coordinates.tobytes()
    return InstanceFacts(
        name=instance.name,
        cities=instance.cities,
        optimum=instance.optimum,
        catalogue_name=entry.name if entry and entry.optimum == instance.optimum else None,
        on_globe=instance.on_globe,
        layout=hashlib.sha256(instance.ids.tobytes() + drawn).hexdigest()[:32],
        reference_length=without_penalty(instance.reference_length, instance),
        open=instance.route.open,
        route=instance.route_description,
        initial_length=None if instance.initial_tour is None else instance.tour_length(instance.initial_tour),
        reference_tolerance=instance.quoted_reference.tolerance if instance.quoted_reference else 0.0,
    )


def without_penalty(length: float | None, instance: Instance) -> float | None:
    """The length, or None if it has a missing edge in it."""
    return length if length is not None and length < instance.penalty else None
