"""Sweeps of several factors: the design, the effects, the confirming run and the figures."""

import itertools
import re
from collections import Counter
from dataclasses import replace
from statistics import fmean

import pytest
from helpers import cli, runs, wait_until
from made_up import LAYOUTS, experiment

import ceaco_cli
from ceaco_cli import InputError, progress
from ceaco_cli.experiment.design import rows_of
from ceaco_cli.experiment.plan import plan_definition
from ceaco_cli.report.public import gather

SWEEP = {"alpha": [0.5, 1, 2], "beta": [1, 3, 6], "q0": [0.1, 0.5, 0.9], "xi": [0.05, 0.1, 0.3]}
OPTIONS = [
    word for key, values in SWEEP.items() for word in ("--param", key, "--values", ",".join(map(str, values)))
]
L9 = ("sweep", "uniform50", "uniform100", "-a", "acs", *OPTIONS, "--design", "orthogonal")
L9 += ("--trials", 2, "--iterations", 3)


@pytest.mark.parametrize(
    ("levels", "size"),
    [
        ([3] * 4, 9),
        ([3] * 3, 9),
        ([4] * 5, 16),
        ([5] * 6, 25),
        ([2] * 3, 4),
        ([2] * 7, 8),
        ([2] * 4, 8),
        ([3] * 5, 18),
        ([3, 2, 3, 3], 18),
        ([2, 4, 4, 2], 16),
        ([3, 1, 3, 3], 9),
        ([7, 6], 42),
        ([2, 2, 3], 12),
        ([3] * 13, 27),
    ],
)
def test_each_pair_of_levels_comes_equally_often(levels, size):
    rows = rows_of("orthogonal", levels)
    assert len(rows) == len(set(rows)) == size
    for first, second in itertools.combinations(range(len(levels)), 2):
        pairs = Counter((row[first], row[second]) for row in rows)
        assert len(pairs) == levels[first] * levels[second]
        assert len(set(pairs.values())) == 1


def test_a_design_that_cannot_be_had_is_refused():
    with pytest.raises(InputError, match="no orthogonal array has factors with 3, 4, 5 values"):
        rows_of("orthogonal", [5, 4, 3])
    with pytest.raises(InputError, match="design is for a sweep"):
        ceaco_cli.run({"instances": ["uniform50"], "design": "orthogonal"})


def made_up_sweep(factors, missing=False):
    """The error is 1 for each step of a, 10 for each of b, and so on."""
    points = [dict(zip("abcde", row, strict=False)) for row in itertools.product([2, 0, 1], repeat=factors)]
    names = [" ".join(f"{key}={value}" for key, value in point.items()) for point in points]
    lengths = [100 + sum(value * 10**at for at, value in enumerate(point.values())) for point in points]
    results = {"one": {name: [length] * 2 for name, length in zip(names, lengths, strict=True)}}
    manifest, outcomes = experiment(results, reference="")
    variants = [replace(each, swept=point) for each, point in zip(manifest.variants, points, strict=True)]
    if missing:
        outcomes.popitem()
    return gather(replace(manifest, variants=variants), LAYOUTS, outcomes)


def test_effects_are_the_means_by_level_in_order_of_influence():
    report = made_up_sweep(2)
    assert report.effects[["parameter", "value", "mean_error_pct", "range_pct"]].values.tolist() == [
        *(["b", value, pytest.approx(10 * value + 1), pytest.approx(20)] for value in (0, 1, 2)),
        *(["a", value, pytest.approx(value + 10), pytest.approx(2)] for value in (0, 1, 2)),
    ]
    assert "The mean error varies most with b. The best levels are b=0 a=0." in report.render()
    assert "best levels" not in made_up_sweep(2, missing=True).render()


def test_no_level_is_the_best_of_a_factor_that_changes_nothing():
    def tour(instance, seed, budget, shift=0, unused=0):
        return [0, *range(shift + 1, instance.cities), *range(1, shift + 1)]

    definition = {"instances": ["uniform50"], "algorithms": [tour], "trials": 1}
    text = ceaco_cli.run(definition, sweep={"shift": [0, 9], "unused": [1, 2]}, jobs=1).render()
    assert re.search(
        r"best levels are shift=\d\. .* the same at all levels of unused", " ".join(text.split())
    )


def test_two_factors_give_a_heat_map_and_more_a_panel_each():
    (panel,) = made_up_sweep(2).plot("sweep").axes
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("a", "b")
    assert panel.images[0].get_array().round().tolist() == [[0, 1, 2], [10, 11, 12], [20, 21, 22]]
    panels = made_up_sweep(3).plot("sweep").axes
    assert [each.get_xlabel() for each in panels] == ["c", "b", "a"]
    assert panels[0].lines[0].get_ydata() == pytest.approx([11, 111, 211])


def test_the_caption_of_heat_maps_counts_those_that_are_left_out(monkeypatch):
    monkeypatch.setattr("ceaco_cli.report.figures.sweep.MANY_INSTANCES", 1)
    variants = [{"algorithm": "acs"}, {"algorithm": "mmas"}]
    definition = {
        "instances": ["uniform50"],
        "variants": variants,
        "sweep": {"alpha": [1, 2], "beta": [2, 3]},
    }
    report = ceaco_cli.run(definition | {"figures": ["sweep"]}, iterations=2, trials=1, jobs=1)
    assert "These are the first 1 of 2 maps." in report.render("html")


def test_an_orthogonal_sweep_is_short_and_confirms_its_best_levels_with_new_seeds():
    text = cli(*L9).stdout
    assert len(text.splitlines()) <= 45
    assert cli("report").stdout == text
    rows = runs("report")
    assert len(rows) == 2 * 9
    confirming = runs("report", "sweep-alpha-beta-q0-xi-confirmation")
    for key, values in SWEEP.items():
        means = [fmean(row["mean_error_pct"] for row in rows if row["params"][key] == v) for v in values]
        assert confirming[0]["params"][key] == values[means.index(min(means))]
    error = fmean(row["mean_error_pct"] for row in confirming)
    assert f"With new seeds, they give a mean error of {error:.2f} %." in " ".join(text.split())


def test_best_levels_that_are_a_row_of_the_array_get_other_seeds():
    plan = plan_definition(
        {"name": "e", "instances": ["uniform50"], "sweep": SWEEP}, {"design": "orthogonal"}
    )
    row = plan.manifest.variants[4]
    confirming = plan.confirmations["e"](row.swept, 1)
    assert [each.params for each in confirming.manifest.variants] == [row.params]
    assert {each.seed for each in confirming.trials()}.isdisjoint(each.seed for each in plan.trials())


def test_a_log_gets_a_line_of_progress_now_and_then(monkeypatch):
    lines = []
    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 0.01)
    monkeypatch.setattr(progress.log, "info", lambda text, *values: lines.append(text % values))
    bar = progress.terminal_bar()
    bar.draw("1/4 trials", 0.25)
    wait_until(lambda: len(lines) > 1)
    bar.erase()
    assert lines[0].startswith("1/4 trials (25 % after 0:00:")
