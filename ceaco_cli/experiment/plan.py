"""From a definition to the trials that it asks for. Every mistake shows here, before any trial starts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ceaco_cli.errors import InputError, located, log
from ceaco_cli.experiment.checks import Entries
from ceaco_cli.experiment.claims import resolve_claim
from ceaco_cli.experiment.figures import resolve_figure
from ceaco_cli.experiment.files import find_experiment, read_experiment
from ceaco_cli.experiment.imported.variants import import_variants, imported_files
from ceaco_cli.experiment.instances import (
    instance_facts,
    load_instances,
    was_tuned_on,
    with_nearest_neighbour_lengths,
    without_penalty,
)
from ceaco_cli.experiment.manifest import Layout, Manifest
from ceaco_cli.experiment.schema import (
    HEADING_KEYS,
    MAX_TRIALS,
    Experiment,
    InstanceEntry,
    VariantEntry,
    check_overrides,
)
from ceaco_cli.experiment.trial import Trial, first_trials, key_of
from ceaco_cli.experiment.variants import Variant, build_variants, no_effect, variant_entries
from ceaco_cli.experiment.writing import format_as_run
from ceaco_cli.paths import short_digest
from ceaco_cli.problem.finding import locate_all, user_path
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.reading.options import proper_name
from ceaco_cli.problem.reading.references import reference_file
from ceaco_cli.problem.values import printable

MAX_TOTAL_TRIALS = 10 * MAX_TRIALS
MAX_INCLUDE_DEPTH = 10


@dataclass(frozen=True)
class Plan:
    manifest: Manifest
    first_trials: dict[str, Trial]  # by key; the others differ in number only
    layouts: dict[str, Layout]
    instances: list[Instance]
    to_bound: list[Instance]
    inputs: list[tuple[str, Path]]  # each file, set or name that it reads, and the folder where that starts
    # For each orthogonal sweep, by name: what plans the run of some of its levels, on so many cores.
    confirmations: dict[str, Callable[[Entries, int], "Plan"]] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return sum(self.manifest.trial_counts().values())

    def input_files(self) -> Iterator[Path]:
        """Every file that it reads."""
        for reference, base in self.inputs:
            yield from locate_all(reference, base)

    def trials(self) -> list[Trial]:
        """Each trial once, however many of the included experiments want it."""
        trials = []
        for key, count in self.manifest.trial_counts().items():
            first = self.first_trials[key]
            trials += [first, *(replace(first, number=number) for number in range(1, count))]
        return trials

    def with_trials(self, change: Callable[[Trial], Trial]) -> "Plan":
        """The plan with each trial changed, and with their new keys in its manifest."""
        trials = {key: change(trial) for key, trial in self.first_trials.items()}

        def rekeyed(manifest: Manifest) -> Manifest:
            keys = [[trials[key].key for key in row] for row in manifest.keys]
            cores = trials[manifest.keys[0][0]].threads if keys else 1
            return replace(manifest, keys=keys, cores=cores, parts=list(map(rekeyed, manifest.parts)))

        first_trials = {trial.key: trial for trial in trials.values()}
        return replace(self, manifest=rekeyed(self.manifest), first_trials=first_trials)

    def manifest_with_bounds(self, bounds: dict[str, float]) -> Manifest:
        """Its manifest, with these lower bounds in it. No trial sees them."""

        def bound_of(key: str) -> float | None:
            instance = self.first_trials[key].instance
            return without_penalty(bounds.get(instance.digest), instance)

        def bounded(manifest: Manifest) -> Manifest:
            rows = zip(manifest.instances, manifest.keys, strict=True)
            instances = [replace(facts, bound=bound_of(keys[0])) for facts, keys in rows]
            return replace(manifest, instances=instances, parts=list(map(bounded, manifest.parts)))

        return bounded(self.manifest)

    def resumed(self, latest_runs: dict[str, str]) -> "Plan":
        """The plan with each variant in the last of these runs that had it, so that none mixes two."""
        trials = self.first_trials
        runs = {id(trials[key].solver): run for key, run in latest_runs.items() if key in trials}
        return self.with_trials(lambda trial: trial.in_run(runs.get(id(trial.solver), "")))


def plan_file(reference: str, overrides: Entries, cores: int = 1) -> Plan:
    """Plan a bundled experiment or a TOML file, for trials that share so many cores."""
    planner = _Planner(overrides)
    return _finished(planner.checked(planner.plan_file(find_experiment(reference), ())), cores)


def plan_definition(definition: Entries, overrides: Entries, cores: int = 1) -> Plan:
    """Plan an experiment that is given by the keys of its file."""
    planner = _Planner(overrides)
    return _finished(planner.checked(planner.plan(Experiment.read(definition), Path(), ())), cores)


def plan_solve(instances: list[Entries], variants: list[Entries], overrides: Entries, cores: int) -> Plan:
    """Plan what `solve` is asked for. Its options are flat, so it does not wait for pydantic."""
    entries = [VariantEntry.of_options(**each) for each in variants]
    experiment = Experiment(
        name="solve",
        instances=[InstanceEntry.of_options(**each) for each in instances],
        variants=[each for index, each in enumerate(entries) if each not in entries[:index]],
    )
    planner = _Planner(overrides)
    return _finished(planner.checked(planner.plan(experiment, Path(), ())), cores)


def _finished(draft: Plan, cores: int) -> Plan:
    """The plan with its cores shared out. With fewer trials than cores, each gets several threads.

    Stored trials count too, so that a resumed run gets what the first one had.
    """
    size = draft.size
    if cores < 2 * size:
        return draft
    threads = min(cores // size, *(trial.solver.most_threads for trial in draft.first_trials.values()))
    return draft.with_trials(lambda trial: trial.on_threads(threads))


class _Planner:
    """Plans an experiment and those that it includes, and keeps count of what holds for all of them."""

    def __init__(self, overrides: Entries) -> None:
        checked = check_overrides(overrides)
        self.heading = {key: checked.pop(key) for key in checked.keys() & HEADING_KEYS}
        self.overrides = checked
        self.names: set[str] = set()
        self.trials = 0
        self.effective: set[str] = set()  # the parameters and options that bear on some variant

    def checked(self, plan: Plan) -> Plan:
        """The finished plan, unless a parameter was set that none of its experiments takes."""
        if idle := self.overrides.get("params", {}).keys() - self.effective:
            raise no_effect(min(idle))
        return plan

    def plan_file(self, path: Path, including: tuple[Path, ...]) -> Plan:
        if path.resolve() in including:
            raise InputError(f"{path} includes itself")
        experiment = read_experiment(path)
        with located(path):
            plan = self.plan(experiment, path.parent, (*including, path.resolve()))
        shown = path.name if path.is_absolute() or ".." in path.parts else path.as_posix()
        manifest = replace(plan.manifest, file=shown, file_digest=short_digest(path.read_bytes()))
        return replace(plan, manifest=manifest, inputs=[*plan.inputs, (path.name, path.parent)])

    def plan(self, experiment: Experiment, folder: Path, including: tuple[Path, ...]) -> Plan:
        is_outermost = not self.names
        if is_outermost:
            experiment = replace(experiment, **self.heading)
        if is_outermost or not experiment.include:
            name = _one_line(experiment.name)
            if name in self.names:
                raise InputError(f"two experiments are called {name!r}")
            self.names.add(name)
        if not experiment.include:
            return self._plan_section(experiment, folder)
        if len(including) > MAX_INCLUDE_DEPTH:
            raise InputError(f"include may be nested {MAX_INCLUDE_DEPTH} deep at most")
        parts = [self.plan_file(find_experiment(name, folder), including) for name in experiment.include]
        return Plan(
            Manifest(*_heading(experiment), parts=[part.manifest for part in parts]),
            first_trials={key: trial for part in parts for key, trial in part.first_trials.items()},
            layouts={key: layout for part in parts for key, layout in part.layouts.items()},
            instances=[instance for part in parts for instance in part.instances],
            to_bound=[instance for part in parts for instance in part.to_bound],
            inputs=[each for part in parts for each in part.inputs],
            confirmations={name: each for part in parts for name, each in part.confirmations.items()},
        )

    def _plan_section(self, experiment: Experiment, folder: Path, of_sweep: Plan | None = None) -> Plan:
        """A run that confirms a sweep has its instances, and levels that may leave a parameter idle."""
        overrides = self.overrides
        settings = replace(experiment, **overrides)
        if not settings.instances:
            raise InputError("instances is missing")
        if settings.design != "full" and not settings.sweep:
            raise InputError("design is for a sweep; give sweep too")
        variants, effective = build_variants(experiment, overrides, folder, allows_idle=bool(of_sweep))
        self.effective |= effective
        for variant in variants:
            with located(f"variant {variant.facts.name!r}"):
                variant.solver.check_trials(settings.trials)
        for caution in dict.fromkeys(filter(None, (variant.solver.caution for variant in variants))):
            log.warning("%s", caution)
        # What is given from Python starts in the current folder.
        base = Path() if "instances" in overrides else folder
        import_base = Path() if "variants" in overrides else folder
        self._check_size(len(settings.instances) * len(variants) * settings.trials)
        instances = of_sweep.instances if of_sweep else load_instances(settings, base)  # a set has many
        self.trials = self._check_size(len(instances) * len(variants) * settings.trials)
        files = imported_files(variant_entries(experiment, overrides), import_base)
        plan = _section(settings, instances, variants, files, base)
        definition = format_as_run(experiment, overrides, variants, effective, plan.manifest)
        plan = replace(plan, manifest=replace(plan.manifest, definition=definition))
        if settings.design == "full":
            return plan
        confirmation = partial(self._plan_confirmation, experiment, folder, plan, variants)
        return replace(plan, confirmations={plan.manifest.name: confirmation})

    def _plan_confirmation(
        self,
        sweep: Experiment,
        folder: Path,
        plan: Plan,
        variants: list[Variant],
        levels: Entries,
        cores: int,
    ) -> Plan:
        """A sweep of these levels alone, which thus has other seeds. Claims name rows, and are left out."""
        best = dict.fromkeys(key for variant in variants for key in variant.point) | {
            key: [value]
            for variant in variants
            for key, value in variant.point.items()
            if key not in levels or variant.facts.swept[key] == levels[key]
        }
        planner = _Planner({})
        planner.overrides = self.overrides | {"sweep": best, "design": "full"}
        planner.overrides |= {"claims": [], "figures": [], "reference": None}
        name = f"{plan.manifest.name}-confirmation"
        own = replace(sweep, name=name, title=f"{plan.manifest.title}: the best levels, with new seeds")
        draft = planner._plan_section(own, folder, plan)
        # Nothing is picked among its variants.
        manifest = replace(draft.manifest, reference=draft.manifest.variants[0].name)
        return _finished(replace(draft, manifest=manifest), cores)

    def _check_size(self, more: int) -> int:
        size = self.trials + more
        if size > MAX_TOTAL_TRIALS:
            raise InputError(f"that makes {size:,} trials; the limit is {MAX_TOTAL_TRIALS:,} in one command")
        return size


def _heading(experiment: Experiment) -> tuple[str, str, str]:
    title = experiment.title or experiment.name
    return _one_line(experiment.name), _one_line(title), _one_line(experiment.description)


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _section(
    settings: Experiment,
    instances: list[Instance],
    variants: list[Variant],
    files: list[tuple[VariantEntry, Path]],
    base: Path,
) -> Plan:
    """The plan of an experiment that includes no others. `files` are those of its imported variants."""
    for instance in instances:
        if instance.optimum is None and any(v.facts.max_mean_error_pct is not None for v in variants):
            raise InputError(f"max_mean_error_pct needs an optimum for {instance.name}")
    instance_names = [instance.name for instance in instances]
    facts = [instance_facts(instance) for instance in instances]
    measured_names = [variant.facts.name for variant in variants]
    imported = import_variants(files, facts, measured_names)
    imported_names = [variant.name for variant in imported]
    names = measured_names + imported_names
    reference = (
        proper_name("variant", settings.reference, names)
        if settings.reference
        else _default_reference(variants)
    )
    claims = [
        resolve_claim(claim, measured_names, imported_names, instance_names) for claim in settings.claims
    ]
    seeding = _seeding(settings.seed, variants)
    columns = [
        first_trials(instances, each.facts, each.solver, seeding, settings.stop_at_optimum)
        for each in variants
    ]
    trials = list(zip(*columns, strict=True))
    if len(variants) > 1:
        facts = with_nearest_neighbour_lengths(facts, instances)
    layouts = [Layout(instance.ids, instance.coordinates) for instance in instances]
    manifest = Manifest(
        *_heading(settings),
        trials=settings.trials,
        seed=settings.seed,
        instances=facts,
        variants=[variant.facts for variant in variants],
        keys=[[trial.key for trial in row] for row in trials],
        reference=reference,
        figures=[resolve_figure(request, names, instance_names) for request in settings.figures],
        claims=claims,
        accept=settings.accept,
        design=settings.design,
        shares_seeds="shares_seed" in seeding,
        published_rivals=settings.published_rivals,
        stop_at_optimum=settings.stop_at_optimum,
        distance=settings.distance or "tsplib",
        tuned_on=[each.name for each in instances if was_tuned_on(each, settings.tuned_on.values())],
        imported=imported,
        checkpoints=settings.checkpoints,
    )
    instance_files = [(entry.file, base) for entry in settings.instances if isinstance(entry.file, str)]
    other_files = [path for _, path in files]
    tours = [entry.initial_tour for entry in settings.instances]
    other_files += [user_path(tour, base) for tour in tours if isinstance(tour, str)]
    other_files += dict.fromkeys(path for variant in variants for path in variant.solver.source_paths())
    other_files += filter(None, (reference_file(entry.reference, base) for entry in settings.instances))
    return Plan(
        manifest,
        first_trials={trial.key: trial for row in trials for trial in row},
        layouts=dict(zip((each.layout for each in facts), layouts, strict=True)),
        instances=instances,
        to_bound=instances if settings.bound else [],
        inputs=instance_files + [(path.name, path.parent) for path in other_files],
    )


def _default_reference(variants: list[Variant]) -> str:
    """CEACO, or else the first. A sweep has none until its trials show which setting is best."""
    if any(variant.facts.swept for variant in variants):
        return ""
    names = [variant.facts.name for variant in variants]
    return "CEACO" if "CEACO" in names else names[0]


def _seeding(seed: int, variants: list[Variant]) -> dict[str, Any]:
    """A sweep's settings share seeds that no other grid has, so no claim rests on the trials that chose."""
    if grid := sorted({key_of(variant.facts.swept) for variant in variants if variant.facts.swept}):
        return {"seed": key_of({"seed": seed, "grid": grid}), "shares_seed": True}
    return {"seed": seed}
