"""The record of meetings, its figure, and what is not judged without a meeting."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import cli, logged, random_instance, runs

import ceaco_cli
from ceaco_cli import Competition, InputError
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.engine import search
from ceaco_cli.core.outcome import Meeting
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.report.analysis.measures import samples_of
from ceaco_cli.report.figures import draw_solution
from ceaco_cli.report.public import gather

CLAIMS = [
    {"text": "The meetings help", "variant": "CEACO", "beats": ["scheme A"]},
    {"text": "Four colonies help", "variant": "CEACO", "beats": ["ACS"], "accept": ["effort"]},
]


def report_on(iterations, algorithms=("ceaco",), instance="uniform50", **keys):
    definition = {"instances": [instance], "algorithms": list(algorithms), "stop_at_optimum": False}
    return ceaco_cli.run(definition | {"trials": 2, "iterations": iterations}, ants=4, jobs=1, **keys)


def as_stored_earlier(report, variants=None):
    """Without meetings, and with a sample of diversity every 37 iterations."""
    (section,) = report.sections
    outcomes = {}
    for key, run in zip(section.manifest.keys[0], section.runs.values(), strict=True):
        for number, each in enumerate(run.outcomes):
            samples = [one for one in each.diversity if one.iteration == 1 or one.iteration % 37 == 0]
            is_old = variants is None or run.variant in variants
            outcomes[key, number] = replace(each, meetings=None, diversity=samples) if is_old else each
    return gather(section.manifest, section.layouts, outcomes)


def test_the_record_is_what_a_competition_saw_and_did():
    seen = []

    class Watching(Competition):
        def coefficients(self):
            q = super().coefficients()
            seen.append([self.iteration, [each.best_length for each in self.colonies], q, {}, []])
            return q

        def interact(self, first, second):
            seen[-1][3] |= {first: second, second: first}

        def rebuild(self, loser):
            seen[-1][4].append(loser)

    params = Parameters(ants=3, period=3, acs_colonies=3)
    record = search(random_instance(20), params, Budget(30), 0, competition=Watching).meetings
    assert len(record) == len(seen) - 1 > 6
    for meeting, (iteration, lengths, q, partners, losers) in zip(record, seen[1:], strict=True):
        assert (meeting.iteration, meeting.best_lengths, meeting.eliminated) == (iteration, lengths, losers)
        assert meeting.q == pytest.approx(q, abs=1e-8)
        assert meeting.partners == [partners.get(colony) for colony in range(5)]
    assert [bool(each.eliminated) for each in record[:6]] == [False, False, True] * 2


def test_a_replaced_meeting_is_recorded_without_calling_more_of_the_users_code():
    class Own(Competition):
        def meet(self):
            self.swap_best_tours(0, -1)

        def coefficients(self):
            raise AssertionError

        def __init__(self):
            self.previous_q = np.ones(4)

    record = search(random_instance(20), Parameters(ants=3, period=3), Budget(9), 0, competition=Own).meetings
    assert Meeting(*record[0])[3:] == ([None] * 4, [3, None, None, 0], [])


def test_the_frame_and_the_figure_show_the_stored_meetings():
    report_on(20, period=3, mmas_colonies=1, results="results")
    report = report_on(20, period=3, mmas_colonies=1, results="results")
    frame = report.meetings
    assert frame["kind"].tolist()[:4] == ["acs", "acs", "mmas", "acs"]
    for (_, number), rows in frame.groupby(["trial", "meeting"]):
        ranking = rows.sort_values("q", ascending=False, kind="stable")
        assert ranking["partner"].fillna(-1).tolist() == [
            ranking["colony"].iloc[2],
            -1,
            ranking["colony"].iloc[0],
        ]
        assert rows["eliminated"].sum() == (number % 3 == 0)
    best = report.trials.sort_values("length")["trial"].iloc[0]
    own = frame[(frame["trial"] == best) & (frame["colony"] == 0)]
    lengths, q, _ = report.plot("meetings").axes
    assert lengths.lines[0].get_xydata().tolist() == own[["iteration", "best_length"]].values.tolist()
    assert q.lines[0].get_ydata().tolist() == own["q"].tolist()
    assert "Q" in [panel.get_ylabel() for panel in draw_solution(report.sections[0]).axes]


def test_an_open_routes_meetings_have_its_lengths():
    report = report_on(12, instance={"file": "uniform50", "open": True}, period=2, trials=1)
    assert report.meetings["best_length"].min() in report.history["length"].tolist()


def test_without_a_meeting_that_comes_first_and_the_meetings_are_not_judged():
    report = report_on(20, ["ceaco", "scheme-a", "acs"], claims=CLAIMS, trials=6)
    assert report.meetings.empty
    assert report.render().splitlines()[3].startswith("No meeting was held: the trials of CEACO ended")
    assert [each == "Not judged" for each in report.verdicts["verdict"]] == [True, False]
    assert report.comparisons.query("variant == 'scheme A'")["p"].isna().all()
    with pytest.raises(InputError, match="no meeting was held"):
        report.plot("meetings")
    met = report_on(20, ["ceaco", "scheme-a", "acs"], claims=CLAIMS, trials=6, period=5)
    assert "No meeting" not in met.render()
    assert "Not judged" not in met.verdicts["verdict"].tolist()


def test_a_sweep_names_no_best_gamma_without_a_meeting():
    command = (
        "sweep",
        "uniform50",
        "--trials",
        2,
        "--iterations",
        5,
        "--param",
        "gamma",
        "--values",
        "0.1,0.9",
    )
    text = cli(*command).stdout
    assert "No meeting was held" in text
    assert "best setting" not in text
    assert {run["best_setting"] for run in runs("report")} == {None}
    text = " ".join(cli(*command, "--param", "beta", "--values", "0,4").stdout.split())
    assert "The best levels are beta=4. " in text


def test_meetings_that_were_not_recorded_are_not_said_to_be_none():
    short, long = (
        as_stored_earlier(report_on(iterations, ["ceaco", "scheme-a"], claims=CLAIMS[:1], trials=6, period=8))
        for iterations in (10, 12)
    )
    assert "did not record their meetings" in short.render()
    assert short.verdicts["verdict"].tolist() == ["Not judged"]
    assert "meeting" not in long.render().replace(CLAIMS[0]["text"], "")
    with logged() as warnings:
        assert long.meetings.empty
    assert "6 stored trials did not record" in warnings[0]
    with pytest.raises(InputError, match="did not record their meetings"):
        long.plot("meetings")


@pytest.mark.parametrize("algorithm", ["mmas", "as"])
def test_diversity_is_sampled_by_the_budget(algorithm):
    def samples(**budget):
        run = ceaco_cli.solve(random_instance(12), algorithm, 1, ants=2, **budget)
        return [each.iteration for each in run.outcomes[0].diversity]

    assert samples(iterations=50) == samples(max_tours=100) == sorted([1, 37, *range(5, 51, 5)])
    assert samples(iterations=2000) == [1, *range(37, 2000, 37)]
    assert samples(iterations=10) == [1]


def test_old_and_new_trials_are_compared_on_the_samples_that_both_have():
    report = report_on(50, ["acs", "mmas"])

    def diversity(of):
        return samples_of(of.sections[0], "MMAS", "edge_diversity", ("uniform50",))[0].tolist()

    assert diversity(as_stored_earlier(report, ["ACS"])) == diversity(as_stored_earlier(report))
    assert diversity(report) != diversity(as_stored_earlier(report))
