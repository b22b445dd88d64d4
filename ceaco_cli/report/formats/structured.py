"""JSON, for programs."""

import json

from ceaco_cli.report.document import Document
from ceaco_cli.report.tables.checkpoints import checkpoint_records
from ceaco_cli.report.tables.records import Record
from ceaco_cli.report.tables.settings import settings_as_json

FORMAT_VERSION = 1


def render(report: Document) -> str:
    runs = [
        run.as_dict(report.with_history)
        | {"experiment": section.manifest.name, "cores": section.manifest.cores}
        | {"best_setting": None if section.manifest.reference else section.reference}
        for section in report.sections
        for run in section.runs.values()
    ]
    imported = [
        {"experiment": section.manifest.name} | run.as_dict()
        for section in report.sections
        for run in section.imported.values()
    ]
    document = {
        "format_version": FORMAT_VERSION,
        "experiment": report.manifest.name,
        "complete": not report.gaps,
        "verdicts": _verdicts(report),
        "runs": runs,
        "imported": imported,
        "settings": [settings_as_json(section) for section in report.sections],
        "checkpoints": checkpoint_records(report.sections),
    }
    return json.dumps(document, allow_nan=False) + "\n"


def _verdicts(report: Document) -> list[Record]:
    if not report.judgements:
        return []
    from ceaco_cli.report.tables.verdicts import verdict_as_json

    return [verdict_as_json(verdict) for verdict in report.judgements]
