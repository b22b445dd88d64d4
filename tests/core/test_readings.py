"""The other readings of the paper in configs/readings.py, against numbers worked by hand."""

import runpy

import numpy as np
import pytest
from helpers import ROOT, random_instance
from test_competition import lengths_and_trails, meetings_of

import ceaco_cli

READINGS = runpy.run_path(str(ROOT / "configs" / "readings.py"))


def test_only_the_weaker_colony_learns():
    competition = meetings_of(READINGS["WeakerLearns"]).competition
    competition.q = np.array([0.9, 0.2, 0.6, 0.3])
    assert competition.pairs() == [(0, 1), (2, 3)]
    competition.swap_best_tours(0, 1)
    competition.swap_best_tours(3, 2)  # a longer tour teaches nothing
    competition.fuse_trails(2, 3)
    assert lengths_and_trails(competition) == ([10, 10, 14, 18], [1, 2, 4, 8 + 4 * 0.6 / 0.9])


@pytest.mark.parametrize(
    ("later", "expected"), [("both", "icicic"), ("iteration", "iciiii"), ("colony", "iccccc")]
)
def test_who_deposits_in_mmas(later, expected, monkeypatch):
    deposits = []

    class Watched(ceaco_cli.Colony):
        def build(self):
            tours, lengths = super().build()
            return tours, lengths + 10**9  # so that the amount shows whose tour deposits

        def deposit(self, tour, amount):
            deposits.append("c" if amount == 0.2 / self.best_length else "i")

    monkeypatch.setitem(READINGS["mmas"].__globals__, "Colony", Watched)
    search = READINGS["mmas"](random_instance(20), 0, None, early=2, later=later)
    for _ in range(7):
        next(search)
    assert "".join(deposits) == expected
