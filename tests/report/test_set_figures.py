"""A large set is drawn as a set, and several series may share a panel."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import LAYOUTS, experiment, report_of, returned, trial
from pytest import approx
from scipy import stats

from ceaco_cli import InputError
from ceaco_cli.experiment.figures import FIGURES, FigureRequest
from ceaco_cli.report.public import gather


def set_of(count, variants=("A", "B"), **options):
    """One trial of each variant on instances of very different lengths, and its first and last length."""
    random = np.random.default_rng(0)
    sizes = random.uniform(100, 200, (count, 1, 1))
    lengths = sizes * np.sort(random.uniform(1, 1.2, (count, len(variants), 2)))[..., ::-1]
    results = {
        f"i{n}": {
            name: [replace(trial(first, last, last, last), series={"h": [(1, first), (4, last)]})]
            for name, (first, last) in zip(variants, row.tolist(), strict=True)
        }
        for n, row in enumerate(lengths)
    }
    manifest, outcomes = experiment(results, optimum=None, **options)
    swept = [replace(each, swept={"q0": at}) for at, each in enumerate(manifest.variants)]
    return gather(replace(manifest, variants=swept), LAYOUTS, outcomes), lengths


def margin(values):
    return stats.sem(values) * stats.t.ppf(0.975, len(values) - 1)


def band_at_the_end(panel, index):
    corners = panel.collections[index].get_paths()[0].vertices
    return np.ptp(corners[corners[:, 0] == corners[:, 0].max(), 1]) / 2


def test_convergence_is_one_mean_curve_for_each_algorithm():
    report, lengths = set_of(128)
    (panel,) = report.plot("convergence").axes
    assert np.array([line.get_ydata()[[0, -1]] for line in panel.lines]) == approx(lengths.mean(axis=0))
    excess = lengths[:, 1, 1] - lengths[:, :, 1].min(axis=1)
    assert band_at_the_end(panel, 1) == approx(margin(excess))


def test_a_lone_algorithm_is_not_measured_against_itself():
    report, lengths = set_of(30, variants=["A"])
    (panel,) = report.plot("convergence").axes
    assert band_at_the_end(panel, 0) == approx(margin(lengths[:, 0, 1]))


def test_a_function_without_a_history_is_one_point():
    report = report_of({f"i{n}": {"A": [trial(150, 120)], "B": [returned(100 + n)]} for n in range(31)})
    assert report.plot("convergence").axes[0].lines[1].get_ydata() == [115]


def test_a_sweep_and_a_series_show_the_means():
    report, lengths = set_of(30)
    (panel,) = report.plot("sweep").axes
    assert [each.lines[0].get_ydata()[0] for each in panel.containers] == approx(
        lengths[:, :, 1].mean(axis=0)
    )
    (panel,) = report.plot("series").axes
    assert np.array([line.get_ydata() for line in panel.lines]) == approx(lengths.mean(axis=0))


@pytest.mark.parametrize("kind", [kind for kind in FIGURES if kind != "meetings"])  # that is of one trial
def test_no_figure_grows_with_the_set(kind):
    def size(count):
        figure = set_of(count)[0].plot(kind)
        return len(figure.axes), sum(len(line.get_xdata()) for panel in figure.axes for line in panel.lines)

    assert size(400) == size(600)
    assert size(25)[0] <= 6


@pytest.mark.parametrize("variants", ["A", "AB"])
def test_the_page_does_not_list_a_set(variants):
    page = set_of(100, variants, figures=[FigureRequest("series", series=["absent"])])[0].render("html")
    assert ">i23<" in page and ">i24<" not in page and "first 24 of 100 instances" in page


def test_series_share_a_panel_on_request():
    series = {"first": [(1, 1), (4, 2)], "second": [(1, 3), (4, 4)], "other": [(1, 9)]}
    report = report_of({"one": {"A": [replace(trial(120), series=series)], "B": [trial(110)]}})
    assert len(report.plot("series").axes) == 3
    figure = report.plot("series", series=["first", "second"])
    (panel,) = figure.axes
    assert [line.get_ydata().tolist() for line in panel.lines] == [[1, 2], [3, 4]]
    assert [text.get_text().strip() for text in figure.legends[0].texts] == ["first", "second"]
    with pytest.raises(InputError, match="did you mean 'second'"):
        report.plot("series", series=["secnod"])
