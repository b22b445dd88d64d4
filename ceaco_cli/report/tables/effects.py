"""A sweep's main effects: the mean error at each level of each factor, as sentences, a table and rows."""

from collections import defaultdict
from functools import partial
from statistics import fmean
from typing import Any, NamedTuple

from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.experiment.values import assignments, spell
from ceaco_cli.report.analysis import fairness
from ceaco_cli.report.runs import Section, error_pct, once
from ceaco_cli.report.tables import marks
from ceaco_cli.report.tables.table import Cell, Column, Table
from ceaco_cli.report.text import format_number, listed, sentences

FLAT = 1e-9  # a range that rounding alone may give
KEYS = ["parameter", "value", "mean_error_pct", "range_pct", "experiment"]


class Level(NamedTuple):
    value: Any
    variants: list[str]
    error: float  # their mean, in per cent


class Factor(NamedTuple):
    name: str
    levels: list[Level]
    is_idle: bool  # it bears only on meetings, and none was held, so it had no effect

    @property
    def range(self) -> float | None:
        errors = [level.error for level in self.levels]
        return None if self.is_idle else max(errors) - min(errors)

    @property
    def best(self) -> Level | None:
        is_flat = (self.range or 0) < FLAT
        return None if is_flat else min(self.levels, key=lambda level: level.error)


@once
def factors(section: Section) -> list[Factor]:
    """The parameters that have several values, in order of influence. It takes a trial of every setting."""
    groups: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for variant in section.manifest.variants if section.compared_instances else ():
        for key, value in variant.swept.items():
            groups[key][spell(value)].append(variant.name)
    found = []
    for key, by_value in groups.items():
        levels = [
            Level(section.variants[names[0]].swept[key], names, fmean(map(section.mean_error, names)))
            for names in by_value.values()
        ]
        if all(isinstance(level.value, int | float) for level in levels):
            levels.sort(key=lambda level: level.value)
        if len(levels) > 1:
            found.append(Factor(key, levels, fairness.is_idle(section, key)))
    return sorted(found, key=lambda factor: (factor.is_idle, -(factor.range or 0)))


def idle_factors(section: Section) -> list[str]:
    return [factor.name for factor in factors(section) if factor.is_idle]


def best_levels(section: Section) -> dict[str, Any]:
    """Empty if some setting's trials are missing or amiss, which would bias the means."""
    if any(fairness.obstacles(section, name) for name, each in section.variants.items() if each.swept):
        return {}
    return {factor.name: factor.best.value for factor in factors(section) if factor.best}


def finding(section: Section) -> str:
    """The answer of a sweep that has several factors, or one that was idle."""
    idle = idle_factors(section)
    verb = "bear" if idle[1:] else "bears"
    on_idle = f"{listed(idle)} {verb} only on the meetings, so no value is named the best." if idle else ""
    flat = [factor.name for factor in factors(section) if not (factor.is_idle or factor.best)]
    on_flat = f"The mean error is the same at all levels of {listed(flat)}." if flat else ""
    if not (best := best_levels(section)):
        return sentences(on_flat, on_idle)
    return sentences(
        f"The mean error varies most with {next(iter(best))}." if len(best) > 1 else "",
        f"The best levels are {' '.join(assignments(best))}.",
        _confirmation(section),
        on_flat,
        on_idle,
    )


def _confirmation(section: Section) -> str:
    confirmed = section.manifest.confirmed
    if not confirmed:
        return "They were chosen on these very trials, so run them alone to report them."
    errors = [
        f"{format_number(_error(section, means))} %" + (f" for {name}" if len(confirmed) > 1 else "")
        for name, means in confirmed.items()
    ]
    return f"With new seeds, they give a mean error of {listed(errors)}."


def _error(section: Section, means: dict[str, float]) -> float:
    return fmean(error_pct(means[each], section.yardstick(each)) for each in section.compared_instances)


def effects_table(section: Section) -> Table:
    rows = factors(section)
    names_best = bool(best_levels(section))

    def cell(place: int, factor: Factor) -> Cell | None:
        if place >= len(factor.levels):
            return None
        level = factor.levels[place]
        text = f"{spell(level.value)}: {format_number(level.error)}"
        return Cell(text, bold=names_best and level is factor.best)

    columns = [
        Column("parameter", "parameter", lambda factor: factor.name, numeric=False),
        Column("range", "range", lambda factor: factor.range, format_number, "%"),
        *(
            Column(f"level{place + 1}", f"level {place + 1}", partial(cell, place), lambda each: each)
            for place in range(max(len(factor.levels) for factor in rows))
        ),
    ]
    notes = [
        "Each cell has a value, and the mean error in per cent of all settings with that value.",
        "The range is the highest of these less the lowest. It is not tested, and a small one may be chance.",
        "An orthogonal array cannot tell the effect of one parameter from the interplay of two others."
        if section.manifest.design == "orthogonal"
        else "",
    ]
    return Table.of(
        "effects",
        "Mean error by level, in per cent",
        columns,
        rows,
        notes=notes,
        caveats=[marks.yardstick_note(section), *marks.conditions(section), *fairness.facts(section)],
        reasons=fairness.of_lengths(section),
    )


def rows_table(section: Section) -> Table:
    """The settings that were run, with a column for each factor, as papers print an orthogonal array."""

    def value(key: str, name: str) -> str | None:
        swept = section.variants[name].swept
        return spell(swept[key]) if key in swept else None

    names = list(section.variants)
    algorithms = {name: algorithm_label(each) for name, each in section.variants.items()}
    columns = [
        *(
            [Column("variant", "algorithm", algorithms.get, numeric=False)]
            * (len({*algorithms.values()}) > 1)
        ),
        *(
            Column(f"factor{at}", each.name, partial(value, each.name))
            for at, each in enumerate(factors(section))
        ),
        Column("mean_error_pct", "mean error", section.mean_error, format_number, "%"),
    ]
    return Table.of("rows", "Settings that were run", columns, names, lead=len(columns) - 1)


def algorithm_label(variant: VariantFacts) -> str:
    """A setting's name without its swept values."""
    return variant.name.removesuffix(" ".join(assignments(variant.swept))).strip()


def effect_records(sections: list[Section]) -> list[dict[str, Any]]:
    return [
        dict(zip(KEYS, (each.name, level.value, level.error, each.range, part.manifest.name), strict=True))
        for part in sections
        for each in factors(part)
        for level in each.levels
    ]
