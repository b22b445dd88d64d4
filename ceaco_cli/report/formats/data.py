"""A report for programs: rows of runs, trials, steps and values, as data frames, CSV and JSON."""

import json
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any

from ceaco_cli.core.outcome import Meeting, Step
from ceaco_cli.core.parameters import colony_kinds
from ceaco_cli.problem.writing import not_a_formula
from ceaco_cli.report import published
from ceaco_cli.report.document import Document, judgements
from ceaco_cli.report.runs import GAP_FIELDS, TRIAL_FIELDS, Run, Section, fields_of, trial_count
from ceaco_cli.report.tables import effects
from ceaco_cli.report.tables.columns import mean_seconds
from ceaco_cli.report.tables.progress import Checkpoint, checkpoints_of
from ceaco_cli.report.tables.settings import settings_as_json, settings_record
from ceaco_cli.report.tables.table import Record

if TYPE_CHECKING:
    from pandas import DataFrame


STEP_KEYS = ["experiment", "instance", "variant", "trial", *Step._fields]
SERIES_KEYS = ["instance", "variant", "trial", "iteration", "name", "value", "experiment"]
MEETING_KEYS = [
    *("instance", "variant", "trial", "meeting", "iteration", "colony", "kind"),
    *("best_length", "diversity", "q", "partner", "eliminated", "experiment"),
]
CHECKPOINT_KEYS = [*Checkpoint._fields, "experiment"]
_IDENTITY = ("instance", "cities", "optimum", "algorithm", "variant")
_RESULTS = ("best", "worst", "mean", "error_pct", "mean_error_pct", "iteration")
FORMAT_VERSION = 1


def frame(records: list[Any], **options: Any) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(records, **options)


def _runs(sections: list[Section]) -> Iterator[tuple[Section, Run]]:
    return ((section, run) for section in sections for run in section.results.values())


def run_records(sections: list[Section]) -> list[Record]:
    return [
        {
            **fields_of(run, _IDENTITY + _RESULTS),
            "trials": trial_count(run),
            "trials_wanted": None if run.imported else section.manifest.trials,
            **{f"published_{name}": (run.published or {}).get(name) for name in published.FIGURES},
            **fields_of(run, (*GAP_FIELDS, "standard_deviation", "open", "initial_length")),
            "overruns": None if run.imported else run.overruns,
            "mean_seconds": mean_seconds(run),
            "experiment": section.manifest.name,
            "imported": bool(run.imported),
            **({} if run.imported else settings_record(section, run)),
        }
        for section, run in _runs(sections)
    ]


def trial_records(sections: list[Section]) -> list[Record]:
    return [record for section, run in _runs(sections) for record in _trials(section, run)]


def distinct_trial_records(sections: list[Section]) -> list[Record]:
    """A trial that several experiments show under one name comes once, and `experiment` lists them."""
    found: dict[tuple[Hashable, str, int], Record] = {}
    for section, run in _runs(sections):
        stored_as = dict(zip(section.variants, section.keys[run.instance], strict=True))
        key = stored_as.get(run.variant) or (run.instance, *run.lengths)
        for record in _trials(section, run):
            first = found.setdefault((key, run.variant, record["trial"]), record)
            if first is not record:
                first["experiment"] += f"; {section.manifest.name}"
    return list(found.values())


def _trials(section: Section, run: Run) -> list[Record]:
    about = fields_of(run, _IDENTITY) | {"seed": None if run.imported else section.manifest.seed}
    origin = {"experiment": section.manifest.name, "imported": bool(run.imported)}
    origin["checksum"] = section.instance_facts[run.instance].checksum
    return [about | fields_of(trial, TRIAL_FIELDS) | origin for trial in run.trials]


def step_records(sections: list[Section]) -> list[Record]:
    rows = (
        (section.manifest.name, run.instance, run.variant, trial.trial, *step)
        for section, run in _runs(sections)
        for trial in run.trials
        for step in trial.history
    )
    return [dict(zip(STEP_KEYS, row, strict=True)) for row in rows]


def series_records(sections: list[Section]) -> list[Record]:
    """A record for each value that a trial has kept of those that it gave to `ceaco_cli.record`."""
    rows = (
        (run.instance, run.variant, trial.trial, at, name, value, section.manifest.name)
        for section, run in _runs(sections)
        for trial, outcome in zip(run.trials, run.outcomes, strict=False)  # an imported run has no outcomes
        for name, points in outcome.series.items()
        for at, value in points
    )
    return [dict(zip(SERIES_KEYS, row, strict=True)) for row in rows]


def meeting_rows(section: Section) -> Iterator[tuple[Any, ...]]:
    """The values of `MEETING_KEYS` for each colony at each meeting."""
    for run in section.runs.values():
        for trial, outcome in zip(run.trials, run.outcomes, strict=True):
            for number, each in enumerate(map(Meeting._make, outcome.meetings or ()), 1):
                about = run.instance, run.variant, trial.trial, number, each.iteration
                columns = colony_kinds(run.params), each.best_lengths, each.diversities, each.q, each.partners
                for colony, values in enumerate(zip(*columns, strict=True)):
                    yield *about, colony, *values, colony in each.eliminated, section.manifest.name


def checkpoint_records(sections: list[Section]) -> list[Record]:
    return [
        each._asdict() | {"experiment": part.manifest.name}
        for part in sections
        for each in checkpoints_of(part)
    ]


def _imported_as_json(section: Section, run: Run) -> Record:
    assert run.imported
    return {
        "experiment": section.manifest.name,
        "source": section.imported_variants[run.variant].source,
        **fields_of(
            run, ("instance", "cities", "optimum", "variant", *_RESULTS[:-1], "standard_deviation", "lengths")
        ),
        "trial_count": trial_count(run),
        "seconds": run.imported.result.seconds,
        "below_optimum": run.imported.is_below_optimum,
    }


def render_csv(report: Document) -> str:
    if report.with_history:
        return render_history(report)
    if report.layout == "wide":
        from ceaco_cli.report.tables.comparisons import wide_records

        rows = [record for section in report.sections for record in wide_records(section, report.cells)]
        return _to_csv(report, rows)
    return _to_csv(report, run_records(report.sections))


def render_trials(report: Document) -> str:
    return _trials_to_csv(report, trial_records(report.sections))


def render_distinct_trials(report: Document) -> str:
    return _trials_to_csv(report, distinct_trial_records(report.sections))


def render_tours(report: Document) -> str:
    """The best tour of each variant on each instance, in the instance's ids."""
    rows = [
        {
            **fields_of(run, ("instance", "variant")),
            "checksum": section.instance_facts[run.instance].checksum,
            "length": run.best,
            "tour": " ".join(map(str, run.tour)),
        }
        for section, run in _runs(report.sections)
        if not run.imported
    ]
    return _to_csv(report, rows)


def render_history(report: Document) -> str:
    return _to_csv(report, step_records(report.sections), columns=STEP_KEYS)


def render_series(report: Document) -> str:
    return _to_csv(report, series_records(report.sections), columns=SERIES_KEYS)


def _trials_to_csv(report: Document, trials: list[Record]) -> str:
    times = ("seconds", "cpu_seconds")
    rounded = [trial | {key: trial[key] and round(trial[key], 4) for key in times} for trial in trials]
    return _to_csv(report, rounded)


def _to_csv(report: Document, rows: list[Record], **options: Any) -> str:
    safe = [{not_a_formula(name): not_a_formula(value) for name, value in row.items()} for row in rows]
    # As objects, so that a column with gaps keeps its whole numbers whole.
    table = frame(safe, dtype=object, **options)
    if report.changed_files:
        table["changed_files"] = not_a_formula("; ".join(report.changed_files))
    return table.to_csv(index=False, lineterminator="\n")


def render_json(report: Document) -> str:
    runs = [
        run.as_dict(report.with_history)
        | {"experiment": section.manifest.name, "cores": section.manifest.cores}
        | {"best_setting": _best_setting(section)}
        for section in report.sections
        for run in section.runs.values()
    ]
    imported = [_imported_as_json(section, run) for section, run in _runs(report.sections) if run.imported]
    document = {
        "format_version": FORMAT_VERSION,
        "experiment": report.manifest.name,
        "complete": not report.gaps,
        "changed_files": report.changed_files,
        "verdicts": _verdicts(report),
        "runs": runs,
        "imported": imported,
        "settings": [settings_as_json(section) for section in report.sections],
        "checkpoints": checkpoint_records(report.sections),
    }
    return json.dumps(document, allow_nan=False) + "\n"


def _best_setting(section: Section) -> str | None:
    return None if section.manifest.reference or effects.idle_factors(section) else section.reference


def _verdicts(report: Document) -> list[Record]:
    if not judgements(*report.sections):
        return []
    from ceaco_cli.report.tables.verdicts import verdict_as_json

    return [verdict_as_json(verdict) for verdict in judgements(*report.sections)]
