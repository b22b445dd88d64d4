"""Finding the stored trials that `ceaco report` is asked for."""

from dataclasses import replace
from pathlib import Path

from ceaco_cli.algorithms.user_code.code import locate
from ceaco_cli.algorithms.user_code.sources import file_digests, read_sources
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.files import find_experiment, read_experiment
from ceaco_cli.experiment.manifest import Layout, Manifest, VariantFacts
from ceaco_cli.experiment.plan import plan_file
from ceaco_cli.experiment.store import Outcomes, Store
from ceaco_cli.paths import short_digest


def recall(store: Store, reference: str | None) -> tuple[Manifest, dict[str, Layout], Outcomes]:
    """An experiment as it was last run, which needs neither its files nor the engine that ran it.

    One that never ran is planned afresh, since others may have stored its trials.
    """
    file = Path(reference) if reference and Path(reference).is_file() else None
    if found := _last_run(store, read_experiment(file).name if file else reference):
        manifest, outcomes = found
        return _with_changes(manifest, file), store.layouts(manifest), outcomes
    if reference is None:
        raise InputError(f"nothing is stored in {store.path.parent}; run `ceaco solve` or `ceaco run` first")
    names = list(dict.fromkeys(manifest.name for manifest, _ in store.experiments()))
    plan = plan_file(str(find_experiment(reference, stored=names)), {}).resumed(store.latest_runs())
    if not (outcomes := store.outcomes(plan.manifest)):
        raise InputError(
            f"no trial of {reference} is stored in {store.path.parent}. If its trials are in another folder, "
            f"name that with --results; otherwise `ceaco run {reference}` runs them"
        )
    return plan.manifest, plan.layouts, outcomes


def _last_run(store: Store, name: str | None) -> tuple[Manifest, Outcomes] | None:
    """The last run of that name. One that was stopped hides no finished run of the same table."""
    runs = (run for run in store.experiments() if name is None or run[0].name.lower() == name.lower())
    last, was_interrupted = next(runs, (None, False))
    if last is None:
        return None
    outcomes = store.outcomes(last)
    if was_interrupted and len(outcomes) < sum(last.trial_counts().values()):
        for earlier, was_interrupted in runs:
            if not was_interrupted and (not outcomes or _table_of(earlier) == _table_of(last)):
                log.info("The last run was not finished, so this is the report of the one before it.")
                return earlier, store.outcomes(earlier)
    return last, outcomes


def _table_of(manifest: Manifest) -> list[object]:
    return [
        (section.name, [each.name for each in section.instances], [each.name for each in section.variants])
        for section in manifest.sections()
    ]


def _with_changes(manifest: Manifest, file: Path | None) -> Manifest:
    """Note the files that differ from what was run. A missing one does not: a store is read anywhere."""
    file = file or Path(manifest.file)
    changed = []
    if manifest.file_digest and file.is_file() and short_digest(file.read_bytes()) != manifest.file_digest:
        changed.append(file.name)
    changed += [name for variant in manifest.variants for name in _edited_modules(variant, file.parent)]
    beside = [file.parent / Path(part.file).name for part in manifest.parts]
    parts = [
        _with_changes(part, each if each.is_file() else None)
        for part, each in zip(manifest.parts, beside, strict=True)
    ]
    return replace(manifest, changed_files=list(dict.fromkeys(changed)), parts=parts)


def _edited_modules(variant: VariantFacts, folder: Path) -> list[str]:
    stored = variant.source_files
    modules = [name.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for name in stored]
    modules = [module for module in modules if not module.startswith(".")]
    now: dict[str, str] = {}
    for reference in (variant.algorithm, *variant.guides.values()) if modules else ():
        now |= file_digests(read_sources(modules, folder / locate(reference)[1]))
    return sorted(name for name, digest in stored.items() if now.get(name, digest) != digest)
