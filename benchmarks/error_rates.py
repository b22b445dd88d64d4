"""How often the verdicts err, on experiments that are resampled from real trials.

TRIALS is a `NAME-trials.csv` that `--export` wrote, of at least two variants on instances with an optimum.
"""

import math
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from random import uniform
from statistics import fmean
from typing import Any

import click
import joblib
import numpy as np
import pandas as pd
from scipy.special import ndtr
from scipy.stats import rankdata

import ceaco_cli
from benchmarks.common import show
from ceaco_cli import Budget, Instance
from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.schema import PAPER_TRIALS
from ceaco_cli.report.analysis.comparison import Comparison, Contrast, Standing, Test, corrected
from ceaco_cli.report.analysis.levels import against_limit, against_printed
from ceaco_cli.report.analysis.measures import MEASURES
from ceaco_cli.report.runs import error_pct

Population = list[Reals]  # a variant's errors on each instance
MOST_TRIALS = 2000
CORRELATION = 0.8
SKEW = 1  # the deviation of the logarithm of skewed errors
SOLVED_SHARE = 0.85  # of the trials, in the designs with heavy ties


@dataclass
class Simulation:
    """Each method runs one made-up experiment whose truth is known, and says whether the event happened."""

    own: Population
    other: Population
    trials: int
    margin: float
    random: np.random.Generator
    rival_share: float = 1  # the rival's trials, as a share of `trials`

    def finds_what_is_not_there(self) -> bool:
        return self._compare(self.own, 0).is_detected

    def misses_the_difference(self) -> bool:
        low, high = self._compare(self.other, 0).interval
        return not low <= _mean(self.other) - _mean(self.own) <= high

    def neglects_the_margin(self) -> bool:
        return self._compare(self.own, self.margin, margin=self.margin).standing == Standing.TIE

    def belittles_the_claimed(self) -> bool:
        return self._compare(self.own, self.margin, claimed=self.margin).standing == Standing.SMALLER

    def stays_unsettled(self) -> bool:
        """Half the margin is the hardest difference to tell from both zero and the margin."""
        first = self._compare(self.own, self.margin / 2, margin=self.margin)
        needed = first.trials_needed or first.instances_needed
        if needed is None:
            return False
        rerun = self._compare(self.own, self.margin / 2, margin=self.margin, trials=min(needed, MOST_TRIALS))
        return rerun.standing == Standing.TOO_FEW

    def rejects_a_true_limit(self) -> bool:
        sample = self._draw(self.own, self.trials)[-1]
        return _judged(against_limit(sample, self.own[-1].mean(), self.own[-1].max())).is_detected

    def rejects_a_true_mean(self) -> bool:
        levels = [sample.mean() for sample in self._draw(self.own, PAPER_TRIALS)]
        return _judged(
            against_printed(self._draw(self.own, self.trials), levels, MEASURES["length"])
        ).is_detected

    def rejects_a_true_best(self) -> bool:
        return self._rejects_a_true_row("best", lambda bests: bests)

    def rejects_a_true_count_of_optima(self) -> bool:
        return self._rejects_a_true_row("optimum", lambda bests: 100.0 * (bests == 0))

    def _rejects_a_true_row(self, measure: str, from_bests: Callable[[Reals], Reals]) -> bool:
        def rows(count: int) -> list[Reals]:
            samples = self._draw(self.own, count * PAPER_TRIALS)
            return [from_bests(sample.reshape(count, -1).min(axis=1)) for sample in samples]

        levels = [row[0] for row in rows(1)]
        ours = rows(max(2, self.trials // PAPER_TRIALS))
        return _judged(against_printed(ours, levels, MEASURES[measure])).is_detected

    def _draw(self, population: Population, trials: int) -> list[Reals]:
        return [self.random.choice(errors, trials) for errors in population]

    def _contrast(self, rival: Population, trials: int) -> Contrast:
        return Contrast(self._draw(self.own, trials), self._draw(rival, round(trials * self.rival_share)))

    def _compare(
        self,
        rival: Population,
        handicap: float,
        margin: float | None = None,
        claimed: float | None = None,
        trials: int | None = None,
    ) -> Comparison:
        contrast = self._contrast([errors + handicap for errors in rival], trials or self.trials)
        return _judged(contrast.test(), margin, claimed)


def _judged(test: Test, margin: float | None = None, claimed: float | None = None) -> Comparison:
    comparison = Comparison(
        "own", "rival", difference=test.lead.mean, test=test, margin=margin, claimed=claimed
    )
    return corrected([comparison])[0]


class PairedBySeed(Simulation):
    """Trials of one seed are alike: each is drawn at a quantile that has `CORRELATION` with its partner's."""

    def _contrast(self, rival: Population, trials: int) -> Contrast:
        shape = len(self.own), trials
        own_luck = self.random.normal(size=shape)
        their_luck = CORRELATION * own_luck + math.sqrt(1 - CORRELATION**2) * self.random.normal(size=shape)
        return Contrast(_at_quantiles(self.own, own_luck), _at_quantiles(rival, their_luck), "seed")


@dataclass
class PairedByInstance(Simulation):
    """`trials` counts instances, which are drawn from the real ones."""

    trials_each: int = 1

    def _contrast(self, rival: Population, trials: int) -> Contrast:
        drawn = self.random.integers(len(self.own), size=trials)
        own = self._draw([self.own[index] for index in drawn], self.trials_each)
        theirs = self._draw([rival[index] for index in drawn], round(self.trials_each * self.rival_share))
        return Contrast(own, theirs, "instance")


def _at_quantiles(population: Population, normal_scores: Reals) -> list[Reals]:
    return [
        np.quantile(errors, shares, method="inverted_cdf")
        for errors, shares in zip(population, ndtr(normal_scores), strict=True)
    ]


def _mostly_solved(population: Population) -> Population:
    """The same errors, but with the lowest of them set to 0, as on an easy instance."""
    return [
        np.where(rankdata(errors, "ordinal") > SOLVED_SHARE * len(errors), errors, 0) for errors in population
    ]


def _skewed(population: Population, random: np.random.Generator) -> Population:
    """Log-normal errors with the same means. The worst of 15 is about six times the median."""
    samples = [random.lognormal(0, SKEW, 10_000) for _ in population]
    return [
        sample * errors.mean() / sample.mean() for sample, errors in zip(samples, population, strict=True)
    ]


def _mean(population: Population) -> float:
    return fmean(errors.mean() for errors in population)


# What goes wrong, and the rate in per cent that the method allows.
Events = dict[str, tuple[Callable[[Simulation], bool], float | None]]
RIVAL_EVENTS: Events = {
    "one of two equals is found better": (Simulation.finds_what_is_not_there, 5),
    "the interval misses the difference": (Simulation.misses_the_difference, 5),
    "a difference of the margin is called a tie": (Simulation.neglects_the_margin, 2.5),
    "one as claimed is called smaller": (Simulation.belittles_the_claimed, 2.5),
}
PLANNING_EVENTS: Events = {"the number needed turns out too small": (Simulation.stays_unsettled, None)}
LEVEL_EVENTS: Events = {
    "a mean is found to differ from its true value (last instance)": (Simulation.rejects_a_true_limit, 5),
    "a true published mean is rejected": (Simulation.rejects_a_true_mean, 5),
    "a true published best is rejected (30 trials at least)": (Simulation.rejects_a_true_best, 5),
    "a true published count of optima is rejected": (Simulation.rejects_a_true_count_of_optima, 5),
}


def random_beta(instance: Instance, seed: int, budget: Budget, generator: str = "numpy") -> Iterator[Any]:
    """Either generator gives an equally good algorithm, unless its seed repeats on every instance."""
    beta = np.random.uniform(2, 6) if generator == "numpy" else uniform(2, 6)
    colony = ceaco_cli.Colony(instance, seed, ants=5, beta=beta)
    for _ in budget:
        tours, lengths = colony.build()
        colony.evaporate(0.1)
        colony.deposit(tours[lengths.argmin()], 1 / lengths.min())
        yield colony.best_tour


def _show_equal_functions(runs: int) -> None:
    """These experiments are really run, since they test how trials are seeded and placed."""
    many = np.random.default_rng(0).random((64, 30, 2))
    on_many = _rate_of_differences(runs, instances=many, trials=1, iterations=3)
    with _changing_load():
        timed = _rate_of_differences(runs, instances=["uniform200"], trials=15, time_limit=0.03)
    rows = [["64 instances, 1 trial", 5, *on_many], ["15 timed trials beside a changing load", 5, *timed]]
    show(
        f"Two equal functions differ: per cent of {runs} runs", ["", "stated", "found", "runs untested"], rows
    )


def _rate_of_differences(runs: int, **experiment: Any) -> list[float]:
    """By the test alone, as a mark is rarer still; and the runs that had no test, since a trial failed."""
    experiment["variants"] = [
        {"name": each, "algorithm": random_beta, "options": {"generator": each}}
        for each in ("numpy", "python")
    ]
    reports = (ceaco_cli.run(experiment, seed=seed) for seed in range(runs))
    tested = pd.Series([report.comparisons["p_raw"].iloc[-1] for report in reports], dtype=float).dropna()
    return [100 * (tested < 0.05).mean(), runs - len(tested)]


@contextmanager
def _changing_load() -> Iterator[None]:
    """Two busy processes for each core, which work and rest together for 0.4 s each."""
    code = "import time\nwhile True:\n if time.time() % 0.8 > 0.4: time.sleep(0.01)"
    processes = [subprocess.Popen([sys.executable, "-c", code]) for _ in range(2 * joblib.cpu_count())]
    try:
        yield
    finally:
        for process in processes:
            process.kill()


def read_populations(file: Path) -> list[Population]:
    populations = []
    for _, of_variant in pd.read_csv(file).groupby("variant", sort=False):
        by_instance = of_variant.groupby("instance", sort=False)["length"]
        optima = {name: ceaco_cli.load(name).optimum or 0 for name in by_instance.groups}
        populations.append(
            [error_pct(lengths.to_numpy(float), optima[name]) for name, lengths in by_instance]
        )
    return populations


@click.command(help=__doc__)
@click.argument("file", metavar="TRIALS", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--experiments", default=1000, show_default=True, help="For each rate.")
@click.option("--margin", default=0.15, show_default=True)
@click.option("--runs", default=200, show_default=True, help="Of each experiment on two equal functions.")
def main(file: Path, experiments: int, margin: float, runs: int) -> None:
    if runs:
        _show_equal_functions(runs)
    own, *_, other = read_populations(file)
    random = np.random.default_rng(0)
    real = own, other
    easy = _mostly_solved(own), _mostly_solved(other)
    skewed = _skewed(own, random), _skewed(other, random)
    everywhere = f"{len(own)} instances"

    def last(populations: tuple[Population, Population]) -> tuple[Population, Population]:
        return populations[0][-1:], populations[1][-1:]

    def independent(populations: tuple[Population, Population], few: int = 15) -> dict[str, Simulation]:
        return {
            f"last instance, {few} trials": Simulation(*last(populations), few, margin, random),
            f"{everywhere}, 15 trials": Simulation(*populations, 15, margin, random),
            f"{everywhere}, 45 trials": Simulation(*populations, 45, margin, random),
        }

    def paired(populations: tuple[Population, Population], few: int = 15) -> dict[str, Simulation]:
        return {
            f"by seed, last instance, {few} trials": PairedBySeed(*last(populations), few, margin, random),
            f"by seed, {everywhere}, 15 trials": PairedBySeed(*populations, 15, margin, random),
            "64 instances, 1 trial": PairedByInstance(*populations, 64, margin, random),
            "across 15 instances, 15 trials": PairedByInstance(*populations, 15, margin, random, 1, 15),
        }

    def unequal(populations: tuple[Population, Population]) -> dict[str, Simulation]:
        return {
            "last instance": Simulation(*last(populations), 30, margin, random, 0.1),
            everywhere: Simulation(*populations, 30, margin, random, 0.1),
            "across 15 instances": PairedByInstance(*populations, 15, margin, random, 0.1, 30),
        }

    for errors, populations, few in (("Real errors", real, 15), ("Ties", easy, 30), ("Skewed", skewed, 15)):
        planning = PLANNING_EVENTS if populations is real else {}
        events = RIVAL_EVENTS | LEVEL_EVENTS | planning
        _show_rates(f"{errors}, independent", independent(populations, few), events, experiments)
        _show_rates(f"{errors}, paired", paired(populations, few), RIVAL_EVENTS | planning, experiments)
        _show_rates(f"{errors}, 30 trials against 3", unequal(populations), RIVAL_EVENTS, experiments)


def _show_rates(title: str, simulations: Mapping[str, Simulation], events: Events, experiments: int) -> None:
    rows = []
    for label, (happens, allowed) in events.items():
        rates = [100 * fmean(happens(each) for _ in range(experiments)) for each in simulations.values()]
        rows.append([label, allowed or "–", *(f"{rate:.1f}" for rate in rates)])
    show(f"{title}: per cent of {experiments} experiments", ["", "stated", *simulations], rows)


if __name__ == "__main__":
    main()
