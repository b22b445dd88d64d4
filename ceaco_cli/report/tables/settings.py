"""What was run: the budget, the trials, each variant's parameters, and the software that ran them."""

from operator import itemgetter
from typing import Any

from ceaco_cli.experiment.figures import CURVES
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.experiment.values import assignments
from ceaco_cli.report.analysis.effort import SECONDS, cores_used, wanted_unit
from ceaco_cli.report.runs import Run, Section, fields_of, grouped, once
from ceaco_cli.report.tables.table import Column, Table
from ceaco_cli.report.text import counted, listed

_SOFTWARE = {"ceaco": "ceaco", "python": "Python", "numpy": "NumPy", "numba": "numba"}
_NOT_RECORDED = "not recorded"
_DERIVED = "Where a parameter is none, the algorithm works it out: ants=none gives one ant for each city."
_COLUMNS = [
    Column("setting", "setting", itemgetter(0), numeric=False, prose=True, width=30),
    Column("value", "value", itemgetter(1), numeric=False, prose=True, width=80),
]
Rows = list[tuple[str, str]]


def settings_table(section: Section) -> Table:
    manifest = section.manifest
    runs = list(section.runs.values())
    rows = [
        ("trials", f"{manifest.trials:,} of each algorithm on each instance"),
        ("seed", str(manifest.seed)),
        *_budgets(section),
        *_rules(section),
        *_parameters(manifest.variants),
        *_imported(section),
        ("versions", _versions(runs)),
    ]
    if _time_counts(section):
        used = [f"{cores:.1f} cores per trial of {name}" for name, cores in cores_used(section).items()]
        cores = ", ".join(used) or f"{counted(manifest.cores, 'core')} per trial"
        rows.append(("processor", f"{_processors(runs)}; {cores}"))
    built_in = [variant for variant in manifest.variants if ":" not in variant.algorithm]
    has_derived = any(value is None for variant in built_in for value in variant.params.values())
    return Table.of("settings", "Settings", _COLUMNS, rows, notes=[_DERIVED] if has_derived else [])


@once
def _of_variant(section: Section, name: str) -> dict[str, Any]:
    variant = section.variants[name]
    parameters = ", ".join(assignments(_values(variant)))
    return {"seed": section.manifest.seed, "budget": _budget(variant), "parameters": parameters}


def settings_record(section: Section, run: Run) -> dict[str, Any]:
    """The settings of one measured run, for its row in CSV."""
    return _of_variant(section, run.variant) | {"versions": _versions([run]), "processor": _processors([run])}


def settings_as_json(section: Section) -> dict[str, Any]:
    manifest = section.manifest
    about = "algorithm", "params", "iterations", "time_limit", "max_tours"
    variants = [{"variant": each.name} | fields_of(each, about) for each in manifest.variants]
    runs = list(section.runs.values())
    return {
        "experiment": manifest.name,
        **fields_of(manifest, ("trials", "seed", "stop_at_optimum", "distance")),
        "variants": variants,
        "versions": {key: _recorded(runs, key) for key in _SOFTWARE},
        "processors": _recorded(runs, "processor"),
    }


def _budgets(section: Section) -> Rows:
    """One row if all variants have the same budget, and otherwise a row for each budget."""
    names = grouped(section.variants, lambda name: _budget(section.variants[name]))
    if len(names) == 1:
        return [("budget", budget) for budget in names]
    return [(f"budget of {', '.join(own)}", budget) for budget, own in names.items()]


def _budget(variant: VariantFacts) -> str:
    limits = []
    if variant.iterations:
        limits.append(f"{variant.iterations:,} iteration{'s' if variant.iterations > 1 else ''}")
    if variant.max_tours:
        limits.append(f"{variant.max_tours:,} tour{'s' if variant.max_tours > 1 else ''}")
    if variant.time_limit:
        limits.append(f"{variant.time_limit:g} s")
    return " or ".join(limits) + (", whichever comes first" if len(limits) > 1 else "")


def _rules(section: Section) -> Rows:
    """What else decides a trial's result, where it applies and the store has it."""
    manifest = section.manifest
    rows = []
    has_optimum = any(instance.optimum is not None for instance in manifest.instances)
    if has_optimum and manifest.stop_at_optimum is not None:
        rows.append(("at the optimum", "a trial ends" if manifest.stop_at_optimum else "a trial goes on"))
    if manifest.distance == "exact":
        rows.append(("distances", "exact, without TSPLIB's rounding"))
    return rows


def _parameters(variants: list[VariantFacts]) -> Rows:
    """A row a variant. Of several with the same algorithm and parameter names, the first is given in full."""
    firsts: dict[tuple[str, ...], VariantFacts] = {}
    rows = []
    for variant in variants:
        values = _values(variant)
        first = firsts.setdefault((variant.algorithm, *sorted(values)), variant)
        changes = {key: value for key, value in values.items() if value != _values(first)[key]}
        if first is variant:
            text = f"{variant.algorithm} ({', '.join(assignments(values)) or 'its defaults'})"
        elif changes:
            text = f"like {first.name}, but with {', '.join(assignments(changes))}"
        else:
            text = f"like {first.name}"
        rows.append((f"algorithm {variant.name}", text))
    return rows


def _values(variant: VariantFacts) -> dict[str, Any]:
    return variant.params | variant.defaults


def _imported(section: Section) -> Rows:
    unknown = "not run here, so its budget and parameters are unknown"
    variants = section.imported_variants.values()
    return [(f"algorithm {each.label}", f"from {each.source}; {unknown}") for each in variants]


def _time_counts(section: Section) -> bool:
    """Whether a trial had a time limit, or a figure is drawn against time."""
    if any(variant.time_limit for variant in section.manifest.variants):
        return True
    curves = [request for request in section.manifest.figure_requests() if request.kind in CURVES]
    return any(wanted_unit(section, request) is SECONDS for request in curves)


def _versions(runs: list[Run]) -> str:
    """The versions that ran the trials, which need not be those that write the report."""
    found = {name: _recorded(runs, key) for key, name in _SOFTWARE.items()}
    return ", ".join(f"{name} {listed(each)}" for name, each in found.items() if each) or _NOT_RECORDED


def _processors(runs: list[Run]) -> str:
    names = _recorded(runs, "processor")
    if not names:
        return _NOT_RECORDED
    is_complete = all("processor" in outcome.environment for run in runs for outcome in run.outcomes)
    return listed(names) + ("" if is_complete else f" ({_NOT_RECORDED} for some trials)")


def _recorded(runs: list[Run], key: str) -> list[str]:
    """The different values that the trials' environments have under a key."""
    environments = (outcome.environment for run in runs for outcome in run.outcomes)
    return sorted({environment[key] for environment in environments if key in environment})
