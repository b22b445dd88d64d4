"""Lower bounds for a plan's instances. They go into its manifest, and no trial sees them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ceaco_cli.experiment.manifest import Manifest
from ceaco_cli.experiment.planning.instances import without_penalty
from ceaco_cli.experiment.planning.plan import Plan
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.reduction import Reduction

NO_TOUR_EXISTS = "no tour avoids the missing edges, as the bound proves"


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


def with_bounds(plan: Plan, bounds: dict[str, float]) -> Manifest:
    """The plan's manifest, with these bounds in it."""

    def bound_of(key: str) -> float | None:
        instance = plan.first_trials[key].instance
        return without_penalty(bounds.get(instance.digest), instance)

    def bounded(manifest: Manifest) -> Manifest:
        rows = zip(manifest.instances, manifest.keys, strict=True)
        instances = [replace(facts, bound=bound_of(keys[0])) for facts, keys in rows]
        return replace(manifest, instances=instances, parts=list(map(bounded, manifest.parts)))

    return bounded(plan.manifest)
