"""CSV: a row for each run, instance, trial, improvement or recorded value."""

from typing import Any

from ceaco_cli.report.document import Document
from ceaco_cli.report.tables import records

_FORMULA_STARTS = ("=", "+", "-", "@")


def render(report: Document) -> str:
    if report.with_history:
        return render_history(report)
    if report.layout == "wide":
        from ceaco_cli.report.tables.wide import wide_records

        return _to_csv([record for section in report.sections for record in wide_records(section)])
    return _to_csv(records.run_records(report.sections))


def render_trials(report: Document) -> str:
    return _trials_to_csv(records.trial_records(report.sections))


def render_distinct_trials(report: Document) -> str:
    return _trials_to_csv(records.distinct_trial_records(report.sections))


def render_history(report: Document) -> str:
    return _to_csv(records.step_records(report.sections), columns=records.STEP_KEYS)


def render_series(report: Document) -> str:
    return _to_csv(records.series_records(report.sections), columns=records.SERIES_KEYS)


def _trials_to_csv(trials: list[records.Record]) -> str:
    times = ("seconds", "cpu_seconds")
    return _to_csv([trial | {key: trial[key] and round(trial[key], 4) for key in times} for trial in trials])


def _to_csv(rows: list[records.Record], **options: Any) -> str:
    safe = [{_as_text(name): _as_text(value) for name, value in row.items()} for row in rows]
    # As objects, so that a column with gaps keeps its whole numbers whole.
    return records.frame(safe, dtype=object, **options).to_csv(index=False, lineterminator="\n")


def _as_text(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which keeps it text."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
