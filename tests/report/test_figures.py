"""What figures show, and that they are drawn whatever the user's settings."""

import io
import os
from dataclasses import replace
from pathlib import Path

import matplotlib
import pytest
from helpers import QUICK, finish, start, start_python, write
from made_up import LAYOUTS, experiment, report_of, report_of_several, returned, trial
from matplotlib.colors import to_hex
from pytest import approx

from ceaco_cli import InputError, run
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.experiment.manifest import InstanceFacts
from ceaco_cli.report import figures
from ceaco_cli.report.figures.style import Palette
from ceaco_cli.report.public import gather

TRIALS = {
    "ACS": [trial(130, 120, 110, 110), trial(130, 130, 112, 112)],
    "Mine": [trial(120, 104, 104, 104), trial(120, 110, 106, 106)],
    "CEACO": [trial(110, 105, 101, 101), trial(110, 102, 102, 102)],
}
RESULTS = {"one": TRIALS, "two": TRIALS}
NOTEBOOK_BACKEND = "module://matplotlib_inline.backend_inline"


def legend(figure):
    (box,) = figure.legends
    return {
        text.get_text().strip(): handle for text, handle in zip(box.texts, box.legend_handles, strict=True)
    }


def colours(figure):
    return {
        name: to_hex(handle.get_color() if hasattr(handle, "get_color") else handle.get_facecolor())
        for name, handle in legend(figure).items()
        if name != "optimum"
    }


def test_a_built_in_algorithm_has_one_colour_in_all_reports():
    def palette(*names):
        return Palette(report_of({"one": {name: [101] for name in names}}).sections)

    assert palette("RAS", "MMAS2000")["MMAS2000"] == palette("MMAS2000", "Mine", "AS")["MMAS2000"]


def test_ceaco_keeps_its_colour_under_another_name_and_after_a_changed_one():
    variants = [{"name": "A", "params": {"interaction": False}}, {"name": "C"}]
    palette = Palette(
        run({"instances": ["uniform50"], "variants": variants}, trials=1, iterations=1).sections
    )
    assert palette["C"] == palette["CEACO"] != palette["A"]


@pytest.mark.parametrize(("instances", "bars"), [(9, 0), (10, 2)])
def test_ranks_have_bars_only_where_friedmans_test_gives_a_p(instances, bars):
    rows = {f"i{n}": {"A": [101 + n], "B": [111 + n], "C": [121 + n]} for n in range(instances)}
    lines = report_of(rows).plot("ranks").axes[0].lines
    assert sum(line.get_linewidth() > 2 for line in lines) == bars


def test_an_algorithm_has_one_colour_throughout_a_report():
    backwards = dict(reversed(TRIALS.items()))
    report = report_of_several(
        experiment(RESULTS, name="first"),
        experiment({"three": {"Other": [105, 106]} | backwards}, name="second"),
    )
    expected = colours(report.plot("errors", "first"))
    assert len(set(expected.values())) == 3
    for kind in ("errors", "convergence", "targets", "diversity"):
        found = colours(report.plot(kind, "second"))
        assert found.pop("Other") not in expected.values()
        assert found == expected
    boxes = report.plot("boxes", "first").axes[0].patches
    assert [to_hex(box.get_edgecolor()) for box in boxes] == list(expected.values())
    leaders = report.plot("ranks", "first").axes[0].lines[:6:2]
    assert [to_hex(line.get_color()) for line in leaders] == [expected[name] for name in backwards]
    assert to_hex(report.plot("tours", "first").axes[0].lines[0].get_color()) == expected["CEACO"]


def test_no_two_of_many_variants_look_alike():
    names = [f"v{number}" for number in range(40)]
    palette = Palette(report_of({"one": {name: [101] for name in names}}).sections)
    assert len({palette[name] for name in names}) == 40


def test_curves_of_equal_time_end_together_and_a_function_without_a_history_is_a_point():
    results = {
        "slow": [trial(120, 110, seconds=2)],
        "quick": [trial(*range(150, 101, -1), seconds=2)],
        "plain": [returned(115, seconds=0.5)],
    }
    report = report_of({"one": results}, budget={"time_limit": 2})
    (panel,) = report.plot("convergence").axes
    slow, quick, plain, _optimum = (line.get_xydata().tolist() for line in panel.lines)
    assert panel.get_xlabel() == "time (s)"
    assert (slow[0], slow[-1], quick[-1], plain) == ([1, 120], [2, 110], [2, 102], [[0.5, 115]])
    (panel,) = report.plot("convergence", x="tours").axes
    assert [line.get_xdata()[-1] for line in panel.lines[:2]] == [20, 490]


def test_the_share_of_targets_at_the_end():
    (panel,) = report_of(RESULTS).plot("targets", targets=[10, 5, 1]).axes
    assert panel.get_xlabel() == "tours built"
    assert [line.get_ydata()[-1] for line in panel.lines] == approx([100 / 6, 300 / 6, 500 / 6])


def test_a_bound_is_drawn_under_its_own_name():
    figure = report_of({"one": TRIALS}, optimum=None, bound=95).plot("convergence")
    assert list(legend(figure)) == [*TRIALS, "lower bound"]
    assert (
        "optimal" not in report_of({"one": TRIALS}, optimum=None, bound=101).plot("tours").axes[0].get_title()
    )


def test_table_7s_figure_shows_its_rivals():
    manifest, outcomes = experiment({"eil51": {"CEACO": [427, 428]}}, published_rivals=True)
    manifest = replace(manifest, instances=[InstanceFacts("eil51", 4, 426, "eil51", False, "square")])
    measured, *quoted = legend(gather(manifest, LAYOUTS, outcomes).plot("errors"))
    assert measured == "CEACO"
    assert len(quoted) > 1 and all(name.endswith("(published)") for name in quoted)


def test_an_overrun_is_marked_in_the_legend():
    results = {"one": {"A": [trial(110, seconds=5)], "B": [trial(120)]}}
    assert list(legend(report_of(results, budget={"time_limit": 1}).plot("errors"))) == ["A †", "B"]


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("ranks", {}, "two variants and two instances"),
        ("boxes", {}, "a single trial"),
        ("sweep", {}, "no parameter is swept"),
        ("verdicts", {}, "no claim"),
        ("box", {}, "boxes"),
        ("convergence", {"y": 1}, "unknown key 'y'"),
        ("errors", {"experiment": "f"}, "unknown experiment 'f'"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(kind, options, message):
    with pytest.raises(InputError, match=message):
        report_of({"one": {"A": [101], "B": [102]}}).plot(kind, **options)


def test_a_users_own_savefig_has_neither_type_3_fonts_nor_tex_and_their_settings_stay(monkeypatch):
    monkeypatch.setenv("PATH", "")  # so that a call of latex would fail
    theirs = {"text.usetex": True, "pdf.fonttype": 3, "font.size": 30}
    content = io.BytesIO()
    with matplotlib.rc_context(theirs):
        report_of({"one": {r"$\frac{$ a_b": [101], "B": [102]}}).plot("errors").savefig(content, format="pdf")
        assert {key: matplotlib.rcParams[key] for key in theirs} == theirs
    assert b"/CIDFontType2" in content.getvalue() and b"/Type3" not in content.getvalue()


def test_plot_in_a_notebooks_environment_with_usetex():
    write("matplotlibrc", "text.usetex: True\n")
    variables = {"MPLBACKEND": NOTEBOOK_BACKEND, "PATH": os.devnull}
    finish(start("solve", "uniform50", *QUICK, "--plot", "a.png", env=variables))
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("backend", "expected"), [("svg", "svg"), ("no such backend", "None")])
def test_the_users_backend_is_kept_if_it_exists(backend, expected):
    code = (
        "import os, ceaco_cli.report.figures, matplotlib\n"
        "print(os.environ['MPLBACKEND'], matplotlib.rcParams._get_backend_or_none(), sep=',')"
    )
    stdout, _ = finish(start_python("-c", code, env={"MPLBACKEND": backend}))
    assert stdout.strip() == f"{backend},{expected}"


def test_a_notebook_shows_a_report_as_its_page_and_a_figure_as_a_picture():
    report = report_of(
        {"one": TRIALS}, claims=[Claim("Mine wins", "Mine", ["ACS"])], figures=[FigureRequest("errors")]
    )
    html = report._repr_html_()
    assert "Mine wins" in html and html.count("<img") == 2
    assert "<html" not in html and "<body" not in html
    assert repr(report) == "<Report 'e': 6 trials>"
    assert report.plot("errors")._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("construction", ["full", "focused"])
def test_the_fast_presets_diversity_does_not_pass_for_the_papers(construction):
    manifest, outcomes = experiment({"one": TRIALS})
    variants = [replace(variant, params={"construction": construction}) for variant in manifest.variants]
    sections = gather(replace(manifest, variants=variants), LAYOUTS, outcomes).sections
    drawing = figures.draw_request(sections[0], FigureRequest("diversity"), figures.Canvas.of(sections))
    assert ("For the fast preset" in drawing.caption) == (construction == "focused")


def test_every_exported_name_exists():
    assert set(figures.__all__) <= set(vars(figures))
