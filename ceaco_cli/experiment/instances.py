"""From an experiment's instances to the rows of its table, with what is known of each."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.experiment.manifest import InstanceFacts
from ceaco_cli.experiment.schema import Experiment, InstanceEntry
from ceaco_cli.paths import short_digest
from ceaco_cli.problem import catalogue
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.loading import load_all
from ceaco_cli.problem.problem import describe_route, embedding
from ceaco_cli.problem.reading.references import reference_file, with_references
from ceaco_cli.problem.reading.tours import with_initial_tour
from ceaco_cli.problem.reduction import Reduction
from ceaco_cli.problem.values import printable

# Over all instances of an experiment, so that even a huge one waits a second or two at most.
MOST_NEAREST_NEIGHBOUR_CITIES = 15_000
NO_TOUR_EXISTS = "no tour avoids the missing edges, as the bound proves"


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
        layout=short_digest(instance.ids.tobytes() + drawn),
        reference_length=without_penalty(instance.reference_length, instance),
        open=instance.route.open,
        route=describe_route(instance),
        initial_length=None if instance.initial_tour is None else instance.tour_length(instance.initial_tour),
        reference_tolerance=instance.quoted_reference.tolerance if instance.quoted_reference else 0.0,
        checksum=instance.digest,
    )


def without_penalty(length: float | None, instance: Instance) -> float | None:
    """The length, or None if it has a missing edge in it."""
    return length if length is not None and length < instance.penalty else None


def with_nearest_neighbour_lengths(
    facts: list[InstanceFacts], instances: list[Instance]
) -> list[InstanceFacts]:
    """The facts with that length added, as far as time allows. A rival worth beating ought to beat it."""
    cities_left = MOST_NEAREST_NEIGHBOUR_CITIES
    completed = []
    for known, instance in zip(facts, instances, strict=True):
        length = None
        if instance.cities <= cities_left and instance.route.is_plain:
            cities_left -= instance.cities
            length = without_penalty(_nearest_neighbour_length(instance), instance)
        completed.append(replace(known, nearest_neighbour_length=length))
    return completed


def _nearest_neighbour_length(instance: Instance) -> float:
    """From city 0. The colonies' own routine needs numba and an n × n graph, which planning does without."""
    remoteness = _remoteness(instance)
    tour = [0]
    barred = np.zeros(instance.cities)
    for _ in range(1, instance.cities):
        barred[tour[-1]] = np.inf
        tour.append(int((remoteness(tour[-1]) + barred).argmin()))
    return instance.tour_length(tour)


def _remoteness(instance: Instance) -> Callable[[int], Reals]:
    """For a city, a number for each city that grows with the distance between them."""
    if instance.weights is not None:
        return instance.weights.__getitem__
    axes = embedding(instance).T.copy()
    order = {"MAN": 1, "MAX": np.inf}.get(instance.metric, 2)
    return lambda city: np.linalg.norm(axes - axes[:, city, None], order, axis=0)


def digest_of_cities(instance: Instance) -> str:
    """A digest that stays the same under another metric, rounding, route or order of the cities.

    Numbers count in single precision, in which many files hold them.
    """
    if instance.weights is None:
        assert instance.coordinates is not None
        rows = instance.coordinates.astype("<f4")
    else:
        rows = instance.weights.astype("<f4")
        rows.sort(axis=1)
    rows += 0  # makes 0 of −0
    return short_digest(b"".join(sorted(row.tobytes() for row in rows)))


def was_tuned_on(instance: Instance, digests: Collection[str]) -> bool:
    """`digests` are the values of `tuned_on`. In files up to ceaco 0.3 they are those of whole instances."""
    return bool(digests) and (digest_of_cities(instance) in digests or instance.digest in digests)


def compute_bounds(
    instances: list[Instance], on_progress: Callable[[Instance, float], None]
) -> dict[str, float]:
    """The bound of each instance, by its digest. Refuses before any work if one would take too long."""
    from ceaco_cli.core.bound import check_size

    distinct = {instance.digest: instance for instance in instances}
    for instance in distinct.values():
        check_size(instance)
    return {digest: _bound(each, partial(on_progress, each)) for digest, each in distinct.items()}


def _bound(instance: Instance, on_progress: Callable[[float], None]) -> float:
    from ceaco_cli.core.bound import lower_bound

    if instance.route.is_plain:
        return lower_bound(instance, on_progress)
    reduction = Reduction(instance)
    bound = lower_bound(reduction.closed, on_progress)
    # Taking off the surplus rounds, and must not lift the bound above the best route.
    return reduction.length_of(bound if instance.integral else bound * (1 - instance.tolerance))
