"""Eq. 8 to 15 against numbers worked by hand, and subclasses that replace them."""

import math
import runpy

import numpy as np
import pytest
from helpers import ROOT, idle_clock, random_instance
from pytest import approx

import ceaco_cli
from ceaco_cli import Budget, Competition, InputError, Instance
from ceaco_cli.core import engine
from ceaco_cli.core.meetings import Meetings
from ceaco_cli.core.parameters import Parameters, configure
from ceaco_cli.core.whole_tours.colony import WholeTourMulticolony

LINE = Instance.from_coordinates([[0, 0], [1, 0], [2, 0], [3, 0], [4, 0], [5, 0]], exact=False)
TOURS = {10: [0, 1, 2, 3, 4, 5], 12: [0, 2, 1, 3, 4, 5], 14: [0, 2, 1, 4, 3, 5], 18: [0, 3, 1, 4, 2, 5]}
CITIES = random_instance(40)


def meetings_of(kind=Competition, **params):
    """Four colonies, with best lengths of 10, 12, 14 and 18 and with all trails at 1, 2, 4 and 8."""
    params = Parameters(**params)
    streams = np.random.SeedSequence(0)
    multicolony = WholeTourMulticolony(LINE, params, streams, idle_clock())
    meetings = Meetings(kind, LINE, params, multicolony, np.arange(6, dtype=np.uint32), streams)
    for colony, tour, trail in zip(meetings.competition.colonies, TOURS.values(), (1, 2, 4, 8), strict=True):
        colony.adopt(tour)
        colony.clamp(trail, trail)
    return meetings


def competition_with(params=(), **attributes):
    competition = meetings_of(**dict(params)).competition
    for name, value in attributes.items():
        setattr(competition, name, np.array(value) if isinstance(value, list) else value)
    return competition


def lengths_and_trails(competition):
    colonies = competition.colonies
    return [each.best_length for each in colonies], approx([each.trails[0, 1] for each in colonies])


def test_eq8_competition_coefficient():
    competition = competition_with(diversities=[0.4, 0.8, 0, 0.8], top_diversity=0.8, best_length=9)
    assert competition.coefficients() == approx([0.35 + 0.27, 0.7 + 0.225, 0.3 * 9 / 14, 0.7 + 0.15])
    competition = competition_with(diversities=[0, 0, 0, 0], top_diversity=0, best_length=9)
    assert competition.coefficients()[3] == approx(0.85)


def test_eq9_and_eq10_interaction_period():
    competition = competition_with(diversities=[0.5, 0.7, 0.5, 0.7], top_diversity=0.8, spent=0.2)
    assert competition.interaction_period() == approx(50 * (1 - 0.1 + 0.2))


@pytest.mark.parametrize(("period", "diversity", "spent", "expected"), [(50, 1, 0, 63), (1, 0, 1, 1)])
def test_the_period_is_rounded_and_at_least_1(period, diversity, spent, expected):
    meetings = meetings_of(period=period)
    meetings.observe(np.array([[1.0, diversity]] * 4))
    meetings.hold(1, spent)
    assert meetings.next_iteration == 1 + expected  # 62.5 and 0.5


def test_pairs_leave_the_middle_out():
    assert competition_with(q=[0.5, 0.9, 0.1, 0.7, 0.3]).pairs() == [(1, 2), (3, 4)]


def test_eq11_swap():
    competition = competition_with()
    competition.swap_best_tours(0, 3)
    competition.colonies[1].forget_best()
    competition.swap_best_tours(1, 2)
    assert lengths_and_trails(competition) == ([18, 14, math.inf, 10], [1, 2, 4, 8])
    assert competition.colonies[0].best_tour.tolist() == TOURS[18]
    assert competition.colonies[2].best_tour is None


@pytest.mark.parametrize("alpha", [1, 2.5])
@pytest.mark.parametrize(("fusion", "expected"), [("sum", [2, 2, 4.75, 8]), ("mean", [1.75, 2, 1.75, 8])])
def test_eq12_fusion(fusion, expected, alpha):
    competition = competition_with({"fusion": fusion, "alpha": alpha}, q=[0.9, 0, 0.3, 0])
    competition.fuse_trails(0, 2)
    assert lengths_and_trails(competition)[1] == expected


def test_eq14_every_pth_meeting():
    assert [at for at in range(1, 10) if competition_with(meeting=at).elimination_is_due()] == [3, 6, 9]


@pytest.mark.parametrize(
    ("potentials", "loser"),
    [
        pytest.param([0.1, 0.5, -0.2, 0.3], 2, id="one got worse"),
        pytest.param([-0.1, 0.5, -0.2, 0.3], 2, id="several got worse"),
        pytest.param([0.2, 0.5, 0.1, 0.4], 0, id="the weakest gained less than the mean"),
        pytest.param([0.2, 0.5, 0.0, 0.4], 0, id="no gain is not a loss"),
        pytest.param([0.4, 0.3, 0.1, 0.2], 2, id="the weakest gained more than the mean"),
        pytest.param([0.25, 0.375, 0.125, 0.25], 2, id="the weakest gained just the mean"),
    ],
)
def test_eq13_and_the_choice_of_the_loser(potentials, loser):
    before = np.array([0.125, 0.25, 0.5, 0.375])
    assert competition_with(q=before + potentials, previous_q=before).loser() == loser


def test_eq15_reconstruction():
    competition = competition_with(q=[0.2, 0.2, 0.9, 0.4])
    competition.rebuild(2)
    assert lengths_and_trails(competition) == ([10, 12, math.inf, 18], [1, 2, 4.75, 8])


def after_meetings(diversities, **params):
    """With γ = 0 and a top diversity of 1, Q is the diversity."""
    meetings = meetings_of(gamma=0, p=2, **params)
    for column in diversities:
        meetings.observe(np.array(column)[:, None])
        meetings.hold(1, 0)
    return lengths_and_trails(meetings.competition)


STORY = [[1, 0.8, 0.6, 0.4], [1, 0.8, 0.6, 0.4], [1, 0.2, 0.6, 0.4]]


def test_colonies_only_take_stock_after_iteration_1_and_then_swap():
    assert after_meetings(STORY[:1]) == ([10, 12, 14, 18], [1, 2, 4, 8])
    assert after_meetings(STORY[:2]) == ([18, 14, 12, 10], [1, 2, 4, 8])


def test_elimination_comes_before_the_first_fusion_and_keeps_q():
    rebuilt = (1 * 1 + 0.6 * 4 + 0.4 * 8) / 2
    trails = [1 + rebuilt / 6, rebuilt + 5 / 6, 4 + 0.4 * 8, 8 + 0.6 * 4]
    assert after_meetings(STORY) == ([18, math.inf, 12, 10], trails)


def test_scheme_b_fuses_from_the_same_round():
    assert after_meetings(STORY, elimination=False) == ([18, 14, 12, 10], [1 + 2 / 6, 2 + 5 / 6, 7.2, 10.4])


def test_scheme_a_never_meets():
    assert (
        meetings_of(type("Mine", (Competition,), {}), interaction=False, elimination=False).next_iteration
        == math.inf
    )


def trial(kind, preset="paper", budget=Budget(40), instance=CITIES, **changes):  # noqa: B008
    params = configure("ceaco", preset, {"period": 3, "interaction": True, "elimination": True} | changes)
    return engine.search(instance, params, budget, 0, competition=kind)


def course(outcome):
    return outcome.tour.tolist(), outcome.improvements, outcome.diversity


@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_a_subclass_that_only_looks_gives_the_tours_of_ceaco(preset):
    class Onlooker(Competition):
        def __init__(self):
            self.kinds = [colony.kind for colony in self.colonies]

        def meet(self):
            assert self.kinds == ["acs", "acs", "mmas", "mmas"]
            for colony in self.colonies:
                assert self.instance.tour_length(colony.best_tour) == approx(colony.best_length)
                ceaco_cli.record(edges=colony.diversity("edges"), branching=colony.branching_factor())
            ceaco_cli.record(meeting=self.meeting, draw=self.random.random())
            super().meet()

    outcome = trial(Onlooker, preset)
    assert course(outcome) == course(trial(Competition, preset))
    assert outcome.series["meeting"][0] == (1, 0)
    assert [value for _, value in outcome.series["meeting"]] == list(range(len(outcome.series["meeting"])))
    assert outcome.series == trial(Onlooker, preset).series


STEPS = {
    "coefficients": lambda self: [1, 2, 3, 4],
    "interaction_period": lambda self: math.inf,
    "pairs": lambda self: [(0, 1)],
    "interact": lambda self, first, second: self.swap_best_tours(first, second),
    "swap_best_tours": lambda self, first, second: None,
    "fuse_trails": lambda self, first, second: None,
    "elimination_is_due": lambda self: True,
    "loser": lambda self: None,
    "rebuild": lambda self, loser: self.colonies[loser].clamp(1e-3, 1e-3),
}


@pytest.mark.parametrize("step", STEPS)
def test_each_step_can_be_replaced_alone(step):
    assert course(trial(type("Changed", (Competition,), {step: STEPS[step]}))) != course(trial(Competition))


@pytest.mark.parametrize(
    ("step", "answer"),
    [
        ("coefficients", [1, 2, 3]),
        ("coefficients", [1, 2, 3, -1]),
        ("coefficients", [1, 2, 3, math.nan]),
        ("coefficients", None),
        ("interaction_period", None),
        ("pairs", None),
        ("pairs", [(0, 4)]),
        ("pairs", [(1, 1)]),
        ("loser", -1),
        ("loser", 0.5),
    ],
)
def test_a_step_that_answers_nonsense_is_named(step, answer):
    with pytest.raises(InputError, match=step):
        trial(type("Faulty", (Competition,), {step: lambda self: answer}))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("index", [0, 2], ids=["acs", "mmas"])
def test_trails_change_as_those_of_a_public_colony_do(index, directed):
    instance = random_instance(40, directed=directed)
    compared = []

    class Mirrored(Competition):
        def meet(self):
            own, public = self.colonies[index], ceaco_cli.Colony(self.instance, 0)
            public.trails = own.trails
            tour, top = self.random.permutation(40), own.trails.max()
            for colony in (own, public):
                colony.evaporate(0.3)
                colony.evaporate(0.5, tour)
                colony.deposit([tour, tour[::-1], np.arange(40)], [top, 0.1 * top, 0.2 * top])
                colony.set_trails_at([1, 2, 5], [2, 1, 5], [0.3 * top, 0.4 * top, 1])
                colony.clamp(0.01 * top, 0.9 * top)
                colony.alpha, colony.beta, colony.q0 = 2, 3, 0.5
            np.testing.assert_allclose(own.trails, public.trails, rtol=1e-5)
            compared.append(own.trails_at(1, 2) == approx(public.trails_at(1, 2), rel=1e-5))

    trial(Mirrored, instance=instance, budget=Budget(10))
    assert len(compared) > 1
    assert all(compared)


@pytest.mark.parametrize("preset", ["paper", "fast"])
@pytest.mark.parametrize(("name", "value"), [("alpha", 3), ("beta", 0), ("q0", 1), ("xi", 1)])
def test_a_colonys_setting_takes_effect(name, value, preset):
    class Watching(Competition):
        def meet(self):
            ceaco_cli.record(diversity=self.diversities[0])

    class Adaptive(Watching):
        def __init__(self):
            setattr(self.colonies[0], name, value)

    options = {"instance": random_instance(300), "ants": 30}
    assert trial(Adaptive, preset, **options).series != trial(Watching, preset, **options).series


@pytest.mark.parametrize(("index", "name"), [(0, "ants"), (0, "rho"), (0, "local_search"), (2, "xi")])
def test_a_setting_that_cannot_take_effect_is_refused(index, name):
    colony = competition_with().colonies[index]
    with pytest.raises(InputError, match=name):
        setattr(colony, name, 1)
    colony.my_own = 1


def test_the_fast_preset_refuses_a_matrix_of_trails():
    with pytest.raises(InputError, match="candidate edges only"):
        trial(type("Reader", (Competition,), {"meet": lambda self: self.colonies[0].trails}), "fast")


@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_a_tour_adopted_at_the_last_meeting_counts(preset):
    instance = random_instance(200)
    best = trial(Competition, "fast", Budget(300), instance)

    class Told(Competition):
        def meet(self):
            self.colonies[0].adopt(best.tour)
            self.colonies[0].forget_best()

    assert trial(Told, preset, Budget(1), instance).length == approx(best.length)


def test_tours_made_in_a_meeting_are_charged():
    class Spendthrift(Competition):
        def meet(self):
            ceaco_cli.count_tours(600 if self.meeting == 0 else 0)

    outcome = trial(Spendthrift, budget=Budget(max_tours=1200))
    assert (outcome.iterations_run, outcome.tours_built) == (5, 1200)


def test_a_subclass_is_not_told_the_optimum():
    class Curious(Competition):
        def meet(self):
            ceaco_cli.record(knows=self.instance.optimum is not None)

    assert trial(Curious, instance=ceaco_cli.load("uniform50"), budget=Budget(1)).series == {
        "knows": [(1, 0)]
    }


def test_the_example_ranks_by_length_alone():
    example = runpy.run_path(str(ROOT / "examples" / "by_length_alone.py"))["ByLengthAlone"]
    assert meetings_of(example).competition.coefficients() == approx([1, 10 / 12, 10 / 14, 10 / 18])
