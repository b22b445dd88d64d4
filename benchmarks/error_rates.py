"""How often the verdicts err, on experiments that are resampled from real trials.

TRIALS is a `NAME-trials.csv` that `--export` wrote, of at least two variants on instances with an optimum.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import click
import numpy as np
import pandas as pd
from scipy.special import ndtr
from scipy.stats import rankdata

import ceaco_cli
from benchmarks.common import show
from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.definition.claims import Claim
from ceaco_cli.experiment.definition.schema import PAPER_TRIALS
from ceaco_cli.report.analysis.contrast import Contrast, Pairing
from ceaco_cli.report.analysis.measures import MEASURES
from ceaco_cli.report.data.summary import error_pct
from ceaco_cli.report.verdicts.comparison import NEGLIGIBLE, SMALLER, TOO_FEW, Comparison, weigh
from ceaco_cli.report.verdicts.levels import beside_limit, beside_published
from ceaco_cli.report.verdicts.rivals import beside_rival

Population = list[Reals]  # a variant's errors on each instance
MOST_TRIALS = 2000
CORRELATION = 0.8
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
    across: str | None = None

    def finds_what_is_not_there(self) -> bool:
        return self._compare(self.own, 0).is_detected

    def finds_a_size_that_is_not_there(self) -> bool:
        return self._compare(self.own, 0, margin=self.margin).is_detected

    def misses_the_difference(self) -> bool:
        low, high = self._compare(self.other, 0).interval
        return not low <= _mean(self.other) - _mean(self.own) <= high

    def neglects_the_margin(self) -> bool:
        return self._compare(self.own, self.margin, margin=self.margin).standing == NEGLIGIBLE

    def belittles_the_claimed(self) -> bool:
        return self._compare(self.own, self.margin, claimed=self.margin).standing == SMALLER

    def stays_unsettled(self) -> bool:
        """Half the margin is the hardest difference to tell from both zero and the margin."""
        first = self._compare(self.own, self.margin / 2, margin=self.margin)
        needed = first.trials_needed or first.instances_needed
        if needed is None:
            return False
        rerun = self._compare(self.own, self.margin / 2, margin=self.margin, trials=min(needed, MOST_TRIALS))
        return rerun.standing == TOO_FEW

    def rejects_a_true_limit(self) -> bool:
        sample = self._draw(self.own, self.trials)[-1]
        return weigh([beside_limit("own", sample, self.own[-1].mean())], None)[0].is_detected

    def rejects_a_true_mean(self) -> bool:
        levels = [sample.mean() for sample in self._draw(self.own, PAPER_TRIALS)]
        finding = beside_published("own", self._draw(self.own, self.trials), levels, MEASURES["length"])
        return weigh([finding], None)[0].is_detected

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
        return weigh([beside_published("own", ours, levels, MEASURES[measure])], None)[0].is_detected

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
        claim = Claim(
            "", "own", margin=margin, claimed={"rival": claimed} if claimed else {}, across=self.across
        )
        finding = replace(beside_rival(claim, "rival", contrast, True, 1), claimed=claimed)
        return weigh([finding], margin)[0]


class PairedBySeed(Simulation):
    """Trials of one seed are alike: each is drawn at a quantile that has `CORRELATION` with its partner's."""

    def _contrast(self, rival: Population, trials: int) -> Contrast:
        shape = len(self.own), trials
        own_luck = self.random.normal(size=shape)
        their_luck = CORRELATION * own_luck + math.sqrt(1 - CORRELATION**2) * self.random.normal(size=shape)
        return Contrast(_at_quantiles(self.own, own_luck), _at_quantiles(rival, their_luck), Pairing.SEED)


@dataclass
class PairedByInstance(Simulation):
    """`trials` counts instances, which are drawn from the real ones."""

    trials_each: int = 1

    def _contrast(self, rival: Population, trials: int) -> Contrast:
        drawn = self.random.integers(len(self.own), size=trials)
        own = self._draw([self.own[index] for index in drawn], self.trials_each)
        theirs = self._draw([rival[index] for index in drawn], round(self.trials_each * self.rival_share))
        return Contrast(own, theirs, Pairing.INSTANCE)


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


def _mean(population: Population) -> float:
    return fmean(errors.mean() for errors in population)


# What goes wrong, and the rate in per cent that the method allows.
Events = dict[str, tuple[Callable[[Simulation], bool], float | None]]
RIVAL_EVENTS: Events = {
    "ranks find a difference between equals": (Simulation.finds_what_is_not_there, 5),
    "means find one": (Simulation.finds_a_size_that_is_not_there, 5),
    "the interval misses the difference": (Simulation.misses_the_difference, 5),
    "a difference of the margin is called negligible": (Simulation.neglects_the_margin, 2.5),
    "one as claimed is called smaller": (Simulation.belittles_the_claimed, 2.5),
}
PLANNING_EVENTS: Events = {"the number needed turns out too small": (Simulation.stays_unsettled, None)}
LEVEL_EVENTS: Events = {
    "a mean is found to differ from its true value (last instance)": (Simulation.rejects_a_true_limit, 5),
    "a true published mean is rejected": (Simulation.rejects_a_true_mean, 5),
    "a true published best is rejected (30 trials at least)": (Simulation.rejects_a_true_best, 5),
    "a true published count of optima is rejected": (Simulation.rejects_a_true_count_of_optima, 5),
}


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
def main(file: Path, experiments: int, margin: float) -> None:
    own, *_, other = read_populations(file)
    random = np.random.default_rng(0)
    everywhere = f"{len(own)} instances"
    independent = {
        "last instance, 15 trials": Simulation(own[-1:], other[-1:], 15, margin, random),
        f"{everywhere}, 15 trials": Simulation(own, other, 15, margin, random),
        f"{everywhere}, 45 trials": Simulation(own, other, 45, margin, random),
    }
    random = np.random.default_rng(0)
    paired = {
        "by seed, last instance, 15 trials": PairedBySeed(own[-1:], other[-1:], 15, margin, random),
        f"by seed, {everywhere}, 15 trials": PairedBySeed(own, other, 15, margin, random),
        "by instance, 64 instances, 1 trial": PairedByInstance(own, other, 64, margin, random),
        "across 15 instances, 15 trials": PairedByInstance(
            own, other, 15, margin, random, 1, "instances", 15
        ),
    }
    random = np.random.default_rng(0)
    easy, other_easy = _mostly_solved(own), _mostly_solved(other)
    tied = {
        "last instance, 30 trials": Simulation(easy[-1:], other_easy[-1:], 30, margin, random),
        f"{everywhere}, 15 trials": Simulation(easy, other_easy, 15, margin, random),
        "by seed, last instance, 30 trials": PairedBySeed(easy[-1:], other_easy[-1:], 30, margin, random),
        "across 15 instances, 15 trials": PairedByInstance(
            easy, other_easy, 15, margin, random, 1, "instances", 15
        ),
    }
    unequal = {
        "last instance": Simulation(own[-1:], other[-1:], 30, margin, random, 0.1),
        everywhere: Simulation(own, other, 30, margin, random, 0.1),
        "last instance, heavy ties": Simulation(easy[-1:], other_easy[-1:], 30, margin, random, 0.1),
        f"{everywhere}, heavy ties": Simulation(easy, other_easy, 30, margin, random, 0.1),
        "across 15 instances": PairedByInstance(own, other, 15, margin, random, 0.1, "instances", 30),
        "across 15, heavy ties": PairedByInstance(easy, other_easy, 15, margin, random, 0.1, "instances", 30),
    }
    _show_rates("Independent trials", independent, RIVAL_EVENTS | LEVEL_EVENTS | PLANNING_EVENTS, experiments)
    _show_rates("Paired trials", paired, RIVAL_EVENTS | PLANNING_EVENTS, experiments)
    _show_rates("Heavy ties", tied, RIVAL_EVENTS | LEVEL_EVENTS, experiments)
    _show_rates("30 trials against 3", unequal, RIVAL_EVENTS, experiments)


def _show_rates(title: str, simulations: Mapping[str, Simulation], events: Events, experiments: int) -> None:
    rows = []
    for label, (happens, allowed) in events.items():
        rates = [100 * fmean(happens(each) for _ in range(experiments)) for each in simulations.values()]
        rows.append([label, allowed or "–", *(f"{rate:.1f}" for rate in rates)])
    show(f"{title}: per cent of {experiments} experiments", ["", "stated", *simulations], rows)


if __name__ == "__main__":
    main()
