"""Which columns programs get, in which order. New ones go at the end."""

from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ceaco_cli.core.outcome import Step
from ceaco_cli.report.data.imported import ImportedRun
from ceaco_cli.report.data.published import TABLE_7
from ceaco_cli.report.data.summary import TRIAL_FIELDS, Result, Run, Section
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables.settings import settings_record
from ceaco_cli.report.tables.table import Column

if TYPE_CHECKING:
    from pandas import DataFrame

Record = dict[str, Any]

STEP_KEYS = ["experiment", c.INSTANCE.key, c.VARIANT.key, c.TRIAL.key, *Step._fields]
SERIES_KEYS = [c.INSTANCE.key, c.VARIANT.key, c.TRIAL.key, "iteration", "name", "value", "experiment"]
_IDENTITY = [c.INSTANCE, c.CITIES, c.OPTIMUM, c.ALGORITHM, c.VARIANT]
_RESULTS = [c.BEST, c.WORST, c.MEAN, c.ERROR, c.MEAN_ERROR, c.ITERATION]
_GAPS = [c.BOUND, c.GAP, c.MEAN_GAP, c.REFERENCE, c.REFERENCE_GAP, c.MEAN_REFERENCE_GAP]
_FURTHER = [c.PUBLISHED_ERROR, c.PUBLISHED_ITERATIONS, *_GAPS, c.DEVIATION, c.MEAN_SECONDS, c.OVERRUNS]


def record(columns: Iterable[Column], row: Any) -> Record:
    values = {column.key: column.value(row) for column in columns}
    return {key: float(value) if isinstance(value, c.Fraction) else value for key, value in values.items()}


def frame(records: list[Record], **options: Any) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(records, **options)


def recorded_names(section: Section) -> list[str]:
    """The variants that programs get rows of. `published_rivals` has never added any, and so must not."""
    imported = [variant.name for variant in section.manifest.imported if variant.source != TABLE_7]
    return [*section.variants, *imported]


def run_records(sections: list[Section]) -> list[Record]:
    return [
        record([*_IDENTITY, *_RESULTS, c.TRIALS], run)
        | {"trials_wanted": section.manifest.trials if isinstance(run, Run) else None}
        | record([c.PUBLISHED_BEST, c.PUBLISHED_WORST, c.PUBLISHED_MEAN], run)
        | {"experiment": section.manifest.name}
        | record(_FURTHER, run)
        | {"open": section.instance_facts[run.instance].open}
        | {"initial_length": run.initial_length}
        | (settings_record(section, run) if isinstance(run, Run) else {})
        | origin
        for section, run, origin in _recorded_runs(sections)
    ]


def trial_records(sections: list[Section]) -> list[Record]:
    return [
        entry for section, run, origin in _recorded_runs(sections) for entry in _trials(section, run, origin)
    ]


def distinct_trial_records(sections: list[Section]) -> list[Record]:
    """A trial that several experiments show under one name comes once, and `experiment` lists them."""
    found: dict[tuple[Hashable, str, int], Record] = {}
    for section, run, origin in _recorded_runs(sections):
        key = section.key_of(run) if isinstance(run, Run) else (run.instance, *run.lengths)
        for entry in _trials(section, run, origin):
            first = found.setdefault((key, run.variant, entry[c.TRIAL.key]), entry)
            if first is not entry:
                first["experiment"] += f"; {section.manifest.name}"
    return list(found.values())


def _recorded_runs(sections: list[Section]) -> Iterator[tuple[Section, Result, Record]]:
    """Each run with the field `imported`, which only a report that imports something has."""
    imports = any(len(recorded_names(section)) > len(section.variants) for section in sections)
    for section in sections:
        names = set(recorded_names(section))
        for run in section.results.values():
            if run.variant in names:
                yield section, run, {"imported": isinstance(run, ImportedRun)} if imports else {}


def _trials(section: Section, run: Result, origin: Record) -> list[Record]:
    if isinstance(run, Run):
        trials = [{"seed": section.manifest.seed} | record(c.OF_A_TRIAL, trial) for trial in run.trials]
        cpu_times = [trial.cpu_seconds for trial in run.trials]
    else:
        unknown: Record = dict.fromkeys(["seed", *TRIAL_FIELDS])
        trials = [
            unknown | {"trial": number, "length": length, "seconds": seconds}
            for number, (length, seconds) in enumerate(zip(run.quoted.lengths, run.seconds, strict=True))
        ]
        cpu_times = [None] * len(trials)
    identity = record(_IDENTITY, run)
    return [
        identity | trial | {"experiment": section.manifest.name} | origin | {"cpu_seconds": cpu_seconds}
        for trial, cpu_seconds in zip(trials, cpu_times, strict=True)
    ]


def step_records(sections: list[Section]) -> list[Record]:
    records = []
    for section in sections:
        for run in section.runs.values():
            identity = {"experiment": section.manifest.name} | record([c.INSTANCE, c.VARIANT], run)
            for trial in run.trials:
                whose = identity | record([c.TRIAL], trial)
                records += [whose | step._asdict() for step in trial.history]
    return records


def series_records(sections: list[Section]) -> list[Record]:
    """A record for each value that a trial has kept of those that it gave to `ceaco_cli.record`."""
    records = []
    for section in sections:
        for run in section.runs.values():
            identity = record([c.INSTANCE, c.VARIANT], run) | {"experiment": section.manifest.name}
            for trial, outcome in zip(run.trials, run.outcomes, strict=True):
                whose = identity | record([c.TRIAL], trial)
                for name, points in outcome.series.items():
                    records += [
                        whose | {"iteration": at, "name": name, "value": value} for at, value in points
                    ]
    return records
