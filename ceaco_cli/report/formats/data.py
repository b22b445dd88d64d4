"""The formats for programs: JSON, and CSV with a row for each run, instance, trial, step or value."""

import json
from typing import Any

from ceaco_cli.problem.writing import not_a_formula
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.document import Document, judgements
from ceaco_cli.report.tables import effects, records
from ceaco_cli.report.tables.settings import settings_as_json

FORMAT_VERSION = 1


def render_csv(report: Document) -> str:
    if report.with_history:
        return render_history(report)
    if report.layout == "wide":
        from ceaco_cli.report.tables.wide import wide_records

        rows = [record for section in report.sections for record in wide_records(section, report.cells)]
        return _to_csv(report, rows)
    return _to_csv(report, records.run_records(report.sections))


def render_trials(report: Document) -> str:
    return _trials_to_csv(report, records.trial_records(report.sections))


def render_distinct_trials(report: Document) -> str:
    return _trials_to_csv(report, records.distinct_trial_records(report.sections))


def render_tours(report: Document) -> str:
    return _to_csv(report, [each for section in report.sections for each in records.tour_records(section)])


def render_history(report: Document) -> str:
    return _to_csv(report, records.step_records(report.sections), columns=records.STEP_KEYS)


def render_series(report: Document) -> str:
    return _to_csv(report, records.series_records(report.sections), columns=records.SERIES_KEYS)


def _trials_to_csv(report: Document, trials: list[records.Record]) -> str:
    times = ("seconds", "cpu_seconds")
    rounded = [trial | {key: trial[key] and round(trial[key], 4) for key in times} for trial in trials]
    return _to_csv(report, rounded)


def _to_csv(report: Document, rows: list[records.Record], **options: Any) -> str:
    safe = [{not_a_formula(name): not_a_formula(value) for name, value in row.items()} for row in rows]
    # As objects, so that a column with gaps keeps its whole numbers whole.
    frame = records.frame(safe, dtype=object, **options)
    if report.changed_files:
        frame["changed_files"] = not_a_formula("; ".join(report.changed_files))
    return frame.to_csv(index=False, lineterminator="\n")


def render_json(report: Document) -> str:
    runs = [
        run.as_dict(report.with_history)
        | {"experiment": section.manifest.name, "cores": section.manifest.cores}
        | {"best_setting": _best_setting(section)}
        for section in report.sections
        for run in section.runs.values()
    ]
    imported = [
        records.imported_as_json(section, run)
        for section in report.sections
        for run in section.imported.values()
    ]
    document = {
        "format_version": FORMAT_VERSION,
        "experiment": report.manifest.name,
        "complete": not report.gaps,
        "changed_files": report.changed_files,
        "verdicts": _verdicts(report),
        "runs": runs,
        "imported": imported,
        "settings": [settings_as_json(section) for section in report.sections],
        "checkpoints": records.checkpoint_records(report.sections),
    }
    return json.dumps(document, allow_nan=False) + "\n"


def _best_setting(section: Section) -> str | None:
    return None if section.manifest.reference or effects.idle_factors(section) else section.reference


def _verdicts(report: Document) -> list[records.Record]:
    if not judgements(*report.sections):
        return []
    from ceaco_cli.report.tables.verdicts import verdict_as_json

    return [verdict_as_json(verdict) for verdict in judgements(*report.sections)]
