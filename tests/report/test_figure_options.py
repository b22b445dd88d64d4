"""What a figure is limited to, and the ranges of its axes."""

import numpy as np
import pytest
from made_up import report_of, returned, trial
from pytest import approx

import ceaco_cli
from ceaco_cli import InputError
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report.figures.canvas import far_behind

TRIALS = {
    "A": [trial(110, 105, 101, 101), trial(110, 102, 102, 101)],
    "B": [trial(110, 104, 104, 102), trial(110, 110, 103, 102)],
    "C": [trial(110, 106, 103, 103), trial(110, 106, 106, 103)],
    "Hopeless": [trial(400, 350, 300, 300), trial(400, 300, 300, 300)],
}
RESULTS = {"one": TRIALS, "two": TRIALS}


def named(figure):
    return [text.get_text().strip() for text in figure.legends[0].texts]


def marks(panel):
    return [text.get_text() for text in panel.texts]


@pytest.mark.parametrize("kind", ["errors", "convergence", "targets", "diversity"])
def test_a_figure_of_some_variants(kind):
    figure = report_of(RESULTS).plot(kind, variants=["c", "A"])
    assert [name for name in named(figure) if name != "optimum"] == ["A", "C"]


@pytest.mark.parametrize("kind", ["boxes", "convergence", "tours"])
def test_a_figure_of_one_instance(kind):
    (panel,) = report_of(RESULTS).plot(kind, instances="two").axes
    assert panel.get_title().startswith("two")


def test_errors_are_measured_from_the_shortest_tour_even_of_a_variant_that_is_left_out():
    report = report_of({"one": {"A": [200], "B": [220], "C": [230]}}, optimum=None)
    (panel,) = report.plot("errors", variants=["B", "C"]).axes
    assert [bar.get_height() for bar in panel.patches] == approx([10, 15])


def test_the_table_of_targets_follows_its_figure():
    text = report_of(RESULTS, figures=[FigureRequest("targets", variants=["A"])]).render("markdown")
    table = text.partition("to each target**")[2].partition("A target is")[0]
    assert "| two | A |" in table and "| B |" not in table


@pytest.mark.parametrize(
    ("errors", "expected"),
    [
        ([1, 1.2, 37], {2}),
        ([1, 1.2, 30, 37], {2, 3}),
        ([1, 37], set()),  # without the second there is nothing to compare
        ([1, 1.2, 30, 33, 37], set()),  # most are that far behind
        ([1, 3, 9, 27], set()),
        ([0.01, 0.02, 0.9], set()),
        ([0, 0, 5], set()),
    ],
)
def test_which_variants_are_far_behind(errors, expected):
    assert far_behind(dict(enumerate(errors))) == expected


@pytest.mark.parametrize(
    ("kind", "axis", "worst_of_the_rest", "written"),
    [("errors", "y", 3, "200 →"), ("boxes", "x", 3, "200 →"), ("convergence", "y", 110, "300 →")],
)
def test_a_hopeless_rival_is_written_down_and_flattens_nobody(kind, axis, worst_of_the_rest, written):
    report = report_of({"one": TRIALS})
    (panel,) = report.plot(kind).axes
    assert worst_of_the_rest <= getattr(panel, f"get_{axis}lim")()[1] < 1.5 * worst_of_the_rest
    assert marks(panel) == [written]
    (panel,) = report.plot(kind, **{f"{axis}scale": "linear"}).axes
    assert getattr(panel, f"get_{axis}lim")()[1] > 200 and not marks(panel)


def test_limits_hold_and_what_they_cut_off_is_written():
    report = report_of({"one": TRIALS})
    (panel,) = report.plot("errors", ylim=(0, 2.5)).axes
    assert (panel.get_ylim(), marks(panel)) == ((0, 2.5), ["3 →", "200 →"])
    (panel,) = report.plot("convergence", xlim=[2, 3], ylim=[99, 120]).axes
    assert (panel.get_xlim(), panel.get_ylim()) == ((2, 3), (99, 120))


def test_a_logarithmic_axis_gives_equal_room_to_equal_ratios():
    (panel,) = report_of({"one": TRIALS}).plot("convergence", xscale="log", yscale="log").axes
    first, second, third = panel.transData.transform([(1, 100), (2, 200), (4, 400)])
    assert second - first == approx(third - second)
    assert panel.get_ylim()[1] > 400


def test_a_logarithmic_axis_still_shows_an_error_of_zero():
    report = report_of({"one": {"A": [100, 100], "B": [101, 110], "C": [200, 300]}})
    (panel,) = report.plot("boxes", xscale="log").axes
    assert panel.get_xlim()[0] <= 0 and panel.get_xticks().tolist() == [0, 1, 10, 100]


@pytest.mark.filterwarnings("error")
def test_a_level_curve_on_a_logarithmic_axis():
    (panel,) = report_of({"one": {"A": [trial(100, 100)]}}).plot("convergence", yscale="log").axes
    assert panel.get_ylim()[0] < 100 < panel.get_ylim()[1]


@pytest.mark.parametrize("kind", ["convergence", "targets", "diversity"])
def test_the_reference_lies_on_top(kind):
    panel = report_of(RESULTS, reference="B").plot(kind).axes[0]
    layers = [line.get_zorder() for line in panel.lines]
    assert layers[1] > max(layers[0], *layers[2:])


@pytest.mark.parametrize(
    ("budget", "label", "ends"),
    [
        ({"iterations": 4}, "iteration", [1, 4]),
        ({"max_tours": 40}, "tours built", [10, 40]),
        ({"time_limit": 1}, "time (s)", [0.25, 1]),
    ],
)
def test_diversity_is_drawn_against_the_budgets_unit(budget, label, ends):
    results = {"one": {"A": [trial(110, 104, 104, 104)], "plain": [returned(120)]}}
    panel = report_of(results, budget=budget).plot("diversity").axes[-1]
    assert panel.get_xlabel() == label
    assert panel.lines[0].get_xydata() == approx(np.array([ends, [50, 20]]).T)


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("errors", {"variants": ["Hopless"]}, "did you mean 'Hopeless'"),
        ("errors", {"instances": ["three"]}, "unknown instance 'three'"),
        ("errors", {"ylim": [5, 0]}, "a low and a high number"),
        ("errors", {"ylim": 5}, "a low and a high number"),
        ("errors", {"yscale": "logarithmic"}, "'log'"),
        ("ranks", {"ylim": [0, 1]}, "not for ranks"),
    ],
)
def test_a_mistake_in_an_option(kind, options, message):
    with pytest.raises(InputError, match=message):
        report_of(RESULTS).plot(kind, **options)


def test_a_misspelt_variant_is_refused_before_any_trial():
    experiment = {"instances": ["uniform50"], "figures": [{"kind": "errors", "variants": ["CEAKO"]}]}
    with pytest.raises(InputError, match="figure errors: unknown variant 'CEAKO'"):
        ceaco_cli.run(experiment)
