"""What passes between us and other programs: tours, route tables, saved instances and tsplib95's problems."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
import tsplib95
from helpers import INPUTS, edges_of, write
from reading import DISTANCES, NAMES, TABLES, read

from ceaco_cli import InputError, Instance, load
from ceaco_cli.problem import writing
from ceaco_cli.problem.reading.tours import read_tour
from ceaco_cli.problem.writing import format_route, format_tour

TOWNS = Instance.from_matrix(DISTANCES, names=NAMES)
ORDER = [0, 2, 1, 4, 3]


@pytest.mark.parametrize("ids", [None, range(5), [7, 5, 30, 1, 2]])
@pytest.mark.parametrize(
    "content",
    [
        "5\n0 2 1 4 3\n",
        "5\n0 2 1\n4 3 \n",
        "5 5\n0 2 19\n2 1 15\n1 4 21\n4 3 20\n3 0 31\n",
        "Ash\nCove\nBay\nElm\nDale\nAsh\n",
    ],
)
def test_tours_by_position_or_by_name_hold_whatever_the_ids(content, ids):
    instance = Instance.from_matrix(DISTANCES, ids=ids, names=NAMES)
    assert read_tour(Path(write("t.sol", content)), instance).tolist() == ORDER


def test_a_closed_tour_that_starts_at_the_last_city_is_not_mistaken():
    assert edges_of(read_tour(Path(write("t.txt", "5\n4\n1\n3\n2\n5\n")), TOWNS)) == edges_of(ORDER)


def test_a_remark_follows_the_length_of_a_tour():
    problem = tsplib95.parse(format_tour("towns", [1, 3, 2], 46, "(unfinished)"))
    assert (problem.comment, problem.tours) == ("Length 46 (unfinished)", [[1, 3, 2]])


def test_a_route_has_names_coordinates_and_legs():
    instance = Instance.from_coordinates(
        [[0, 0], [3, 0], [3, 4]], ids=[4, 8, 6], names=["a, b", "=1+1", "丙"]
    )
    route = format_route(instance, [2, 0, 1])
    assert route.splitlines() == [
        "stop,id,name,x,y,distance_to_next",
        "1,6,丙,3,4,5",
        '2,4,"a, b",0,0,3',
        "3,8,'=1+1,3,0,4",
    ]
    assert read_tour(Path(write("route.csv", route)), instance).tolist() == [2, 0, 1]


def test_a_route_on_the_globe_is_an_instance_again():
    instance = load(TABLES / "degrees-chinese-gbk.csv")
    again, _ = read(format_route(instance, range(8)))
    assert (again.digest, again.names) == (instance.digest, instance.names)


def test_a_route_shows_no_penalty():
    legs = csv.DictReader(format_route(load(TABLES / "missing-inf.csv"), range(8)).splitlines())
    assert [leg["distance_to_next"] for leg in legs][4:7] == ["300", "no edge", "no edge"]


def tsplib95_matrix(path):
    problem = tsplib95.load(path)
    nodes = list(problem.get_nodes())
    return np.array([[problem.get_weight(a, b) if a != b else 0 for b in nodes] for a in nodes])


@pytest.mark.parametrize(
    ("path", "scale"),
    [
        (INPUTS / "clean.tsp", 1),
        (INPUTS / "ids-with-gaps.tsp", 1),
        (INPUTS / "directed.atsp", 1),
        (TABLES / "pairs-named.csv", 1),
        (TABLES / "missing-na.csv", 1),
        (TABLES / "points.npy", 100),
        (TABLES / "degrees-chinese.csv", 1000),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_saved_instance_has_the_same_distances_for_tsplib95_and_for_us(path, scale):
    instance = load(path)
    assert instance.save("saved.tsp") == scale
    expected = np.rint(instance.matrix() * scale).tolist()
    assert tsplib95_matrix("saved.tsp").tolist() == expected
    again = load("saved.tsp")
    assert (again.matrix().tolist(), again.missing_edges) == (expected, instance.missing_edges)


@pytest.mark.parametrize("name", ["att48.tsp", "ulysses16.tsp", "gr17.tsp", "bayg29.tsp", "br17.atsp"])
def test_a_saved_tsplib_instance_keeps_its_optimum(tsplib, name):
    instance = load(*tsplib(name))
    instance.save("saved.tsp")
    assert load("saved.tsp").optimum == instance.optimum is not None


def test_many_places_on_the_globe_are_saved_as_geom(monkeypatch):
    monkeypatch.setattr(writing, "MOST_CITIES_WRITTEN_OUT", 4)
    instance = load(TABLES / "degrees-chinese.csv")
    scale = instance.save("saved.tsp")
    again = load("saved.tsp")
    assert again.metric == "GEOM"
    np.testing.assert_allclose(again.matrix(), instance.matrix() * scale, atol=1)


def test_saving_where_no_folder_can_be_says_so():
    with pytest.raises(InputError, match="cannot write"):
        TOWNS.save(write("file", "") + "/towns.tsp")


def test_geom_is_whole_metres():
    instance, _ = read("EDGE_WEIGHT_TYPE: GEOM\nNODE_COORD_SECTION\n1 0 0\n2 0 1.5\n3 -90 0")
    assert instance.matrix()[0, 1:].tolist() == [
        int(6378388 * math.radians(angle)) + 1 for angle in (1.5, 90)
    ]


@pytest.mark.parametrize(
    ("section", "message"),
    [("DEMAND_SECTION", "another problem"), ("NODE_CORD_SECTION", "did you mean 'NODE_COORD_SECTION'")],
)
def test_sections_that_may_matter_are_refused(section, message):
    with pytest.raises(InputError, match=message):
        read(f"EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 30 40\n{section}\n1 5\n2 5")


@pytest.mark.parametrize(("name", "first"), [("gr17.tsp", 0), ("bayg29.tsp", 1), ("eil51.tsp", 1)])
def test_a_tsplib95_problem_keeps_its_own_ids(tsplib, name, first):
    problem = tsplib95.load(*tsplib(name))
    instance = load(problem)
    assert instance.ids.tolist() == list(range(first, first + problem.dimension))
    assert problem.trace_tours([instance.ids.tolist()]) == [instance.tour_length(range(instance.cities))]
