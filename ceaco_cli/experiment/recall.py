"""Finding the stored trials that `ceaco report` is asked for."""

from pathlib import Path

from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.definition.files import find_experiment, read_experiment
from ceaco_cli.experiment.freshness import edited_files, listed_files, of_one_version, up_to_date
from ceaco_cli.experiment.manifest import Layout, Manifest
from ceaco_cli.experiment.planning.plan import plan_file
from ceaco_cli.experiment.store import Outcomes, Store


def recall(store: Store, reference: str | None) -> tuple[Manifest, dict[str, Layout], Outcomes]:
    """An experiment as it was last run, which needs neither its files nor the engine that ran it.

    One that never ran is planned afresh, since others may have stored its trials.
    """
    name = read_experiment(Path(reference)).name if reference and Path(reference).is_file() else reference
    manifest = store.latest_experiment(name)
    if manifest:
        outcomes = of_one_version(store.outcomes(manifest))
        if edited := edited_files(manifest, outcomes):
            log.warning(
                "%s changed after these trials, so the report is of the earlier version. Run the experiment "
                "again to renew it",
                listed_files(edited),
            )
        return manifest, store.layouts(manifest), outcomes
    if reference is None:
        raise InputError(f"nothing is stored in {store.path.parent}; run `ceaco solve` or `ceaco run` first")
    plan = plan_file(str(find_experiment(reference, stored=store.experiment_names())), {})
    outcomes = up_to_date(store.outcomes(plan.manifest))
    if not outcomes:
        raise InputError(
            f"{reference} is incomplete: no trial is stored in {store.path.parent}; "
            f"`ceaco run {reference}` runs it"
        )
    return plan.manifest, plan.layouts, outcomes
