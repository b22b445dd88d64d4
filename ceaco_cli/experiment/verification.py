"""Computing the trials of an exported CSV file again, and comparing them with what the file says."""

import csv
import io
import math
import random
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ceaco_cli.errors import InputError, located
from ceaco_cli.experiment.plan import Plan
from ceaco_cli.experiment.running import Observer
from ceaco_cli.experiment.running.runner import Runner
from ceaco_cli.experiment.schema import MAX_TRIALS
from ceaco_cli.experiment.trial import Trial
from ceaco_cli.problem.reading.decoding import read_text
from ceaco_cli.problem.writing import not_a_formula

COMPARED = ("length", "iteration", "tours_built")
_NEEDED = ("instance", "variant", "trial", "length")
_SAVED_DIGITS = 1e-14  # a spreadsheet keeps 15

Results = dict[str, float | None]  # by the columns of COMPARED


class Row(NamedTuple):
    """A trial as a file has it."""

    experiments: list[str]
    instance: str
    variant: str
    number: int
    seed: int | None
    checksum: str  # of the instance; ceaco 0.4 wrote none
    results: Results

    def __str__(self) -> str:
        return f"{self.instance}, {self.variant}, trial {self.number}"

    def differences(self, now: Results) -> list[str]:
        return [
            f"{column} {_shown(then)} in the file, {_shown(now.get(column))} now"
            for column, then in self.results.items()
            if not _is_same(then, now.get(column))
        ]


class Findings(NamedTuple):
    tried: int
    different: list[str]  # a line for each trial
    timed: int  # trials under a time limit, which were not tried
    untried: int  # others, which the sample left out
    absent: int  # trials that the experiment has, and the file lacks
    failures: list[str]


def read_trials(path: Path) -> list[Row]:
    """The trials that ceaco ran, without those that it imported."""
    with located(path):
        lines = csv.DictReader(io.StringIO(read_text(path), newline=""), restval="")
        try:
            if missing := [column for column in _NEEDED if column not in (lines.fieldnames or ())]:
                raise InputError(f"it has no column {missing[0]}; give the NAME-trials.csv of an export")
            return [_row(cells) for cells in lines if cells.get("imported", "").lower() != "true"]
        except InputError:
            raise
        except (ValueError, csv.Error) as error:
            raise InputError(f"line {lines.line_num}: {error}") from None


def _row(cells: dict[str, str]) -> Row:
    if not 0 <= int(cells["trial"]) < MAX_TRIALS:
        raise ValueError(f"there is no trial {cells['trial']}")
    return Row(
        experiments=cells.get("experiment", "").split("; "),
        instance=cells["instance"],
        variant=cells["variant"],
        number=int(cells["trial"]),
        seed=int(cells["seed"]) if cells.get("seed") else None,
        checksum=cells.get("checksum", ""),
        results={key: float(cells[key]) if cells[key] else None for key in COMPARED if key in cells},
    )


def _is_same(then: float | None, now: float | None) -> bool:
    if then is None or now is None:
        return then is now
    return then == now or (now % 1 != 0 and math.isclose(then, now, rel_tol=_SAVED_DIGITS))


def _shown(value: float | None) -> str:
    return "none" if value is None else str(value).removesuffix(".0")


@dataclass(frozen=True)
class _Selection(Plan):
    """A plan of which only some trials are run."""

    chosen: tuple[Trial, ...] = ()

    def trials(self) -> list[Trial]:
        return list(self.chosen)


class _Match(NamedTuple):
    row: Row
    trial: Trial
    seed: int  # the experiment's

    @property
    def identity(self) -> tuple[str, int]:
        return self.trial.key, self.trial.number

    @property
    def obstacle(self) -> str | None:
        """Why the experiment cannot give this trial."""
        if self.row.checksum not in ("", self.trial.instance.digest):
            return "the instance has another checksum than in the file"
        if self.row.seed not in (None, self.seed):
            return f"seed {self.row.seed} in the file, {self.seed} in the experiment"
        return None


def verify(
    plan: Plan,
    rows: list[Row],
    sample: int | None = None,
    jobs: int | None = None,
    observer: Observer | None = None,
) -> Findings:
    """Compute all the rows or a sample again. No store is read or written."""
    matches = _matches(plan, rows)
    untimed = [each for each in matches if each.trial.budget.time_limit is None]
    # Drawn by the results themselves, so that it repeats, and so that a changed result draws another.
    draw = random.Random(repr(rows))
    places = draw.sample(range(len(untimed)), min(sample or len(untimed), len(untimed)))
    tried = [untimed[place] for place in sorted(places)]
    chosen = {each.identity: each.trial for each in tried if not each.obstacle}
    selection = _Selection(**vars(replace(plan, to_bound=[])), chosen=tuple(chosen.values()))
    runner = Runner(selection, jobs=jobs, fresh=True, observer=observer or Observer())
    runner.run()
    different = []
    for match in tried:
        if match.obstacle or match.identity not in runner.outcomes:
            different.append(f"{match.row}: {match.obstacle or 'it gave no tour now'}")
            continue
        now = {column: getattr(runner.outcomes[match.identity], column) for column in COMPARED}
        if differences := match.row.differences(now):
            different.append(f"{match.row}: {'; '.join(differences)}")
    wanted = {(trial.key, trial.number) for trial in plan.trials()}
    return Findings(
        tried=len(tried),
        different=different,
        timed=len(matches) - len(untimed),
        untried=len(untimed) - len(tried),
        absent=len(wanted - {each.identity for each in matches}),
        failures=runner.listed_failures(),
    )


def _matches(plan: Plan, rows: list[Row]) -> list[_Match]:
    """Each row with its trial. Of included experiments, the one that the row names comes first."""
    places: dict[tuple[str, str], dict[str, tuple[str, int]]] = {}
    for section in plan.manifest.sections():
        for instance, keys in zip(section.instances, section.keys, strict=True):
            for variant, key in zip(section.variants, keys, strict=True):
                found = places.setdefault((not_a_formula(instance.name), not_a_formula(variant.name)), {})
                found[not_a_formula(section.name)] = key, section.seed
    matches = []
    for row in rows:
        if not (found := places.get((row.instance, row.variant), {})):
            raise InputError(
                f"{plan.manifest.name} does not run {row.variant} on {row.instance}; "
                "give the NAME-experiment.toml that was exported with the trials"
            )
        key, seed = next(found[name] for name in (*row.experiments, *found) if name in found)
        matches.append(_Match(row, replace(plan.first_trials[key], number=row.number), seed))
    return matches
