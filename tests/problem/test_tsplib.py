"""Against TSPLIB itself, and against tsplib95 as a second reader."""

import hashlib

import numpy as np
import pytest
import tsplib95
from helpers import write

from ceaco_cli import InputError, load, solve
from ceaco_cli.problem import catalogue
from ceaco_cli.problem.reading.tours import read_tour


@pytest.mark.parametrize("entry", catalogue.entries(), ids=lambda e: e.name)
def test_every_instance_loads_with_its_optimum_and_tsplib95s_distances(tsplib, entry):
    (path,) = tsplib(entry.file_name)
    instance = load(path)
    assert hashlib.sha256(path.read_bytes()).hexdigest() == entry.sha256
    assert (instance.cities, instance.optimum, instance.directed) == (
        entry.cities,
        entry.optimum,
        entry.type == "atsp",
    )
    if entry.cities <= 5000:
        oracle = tsplib95.load(path)
        nodes = list(oracle.get_nodes())
        slack = 1 if entry.edge_weight_type == "GEO" else 0  # tsplib95 uses the true π
        for a, b in np.random.default_rng(0).integers(entry.cities, size=(100, 2)):
            assert a == b or abs(instance.distance(a, b) - oracle.get_weight(nodes[a], nodes[b])) <= slack


def test_linhp318_reaches_its_optimum_with_its_fixed_edge(tsplib):
    run = solve(*tsplib("linhp318.tsp"), preset="fast", trials=1, iterations=3000)
    assert (run.instance, run.best, run.optimum) == ("linhp318", 41345, 41345)
    assert abs(run.tour.index(1) - run.tour.index(214)) in (1, 317)
    assert load("lin318").tour_length(run.order) == 41345 + 3869


def test_all_optimal_tours_measure_their_optimum(tsplib):
    for path in tsplib("*.opt.tour"):
        instance = load(path.name.split(".")[0])
        assert instance.tour_length(read_tour(path, instance)) == instance.optimum, path


@pytest.mark.parametrize(("name", "length"), [("pcb442", 221440), ("gr666", 423710), ("att532", 309636)])
def test_canonical_tours_of_the_tsplib_manual(tsplib, name, length):
    instance = load(*tsplib(f"{name}.tsp"))
    assert instance.tour_length(range(instance.cities)) == length


def test_an_optimum_belongs_to_the_content(tsplib):
    text = tsplib("eil51.tsp")[0].read_text()
    assert load(write("mine.txt", text.replace("eil51", "mine").lower().replace("\n", "\r\n"))).optimum == 426
    assert load(write("eil51.tsp", text.replace("1 37 52", "1 37 53"))).optimum is None
    assert load("mine.txt", distance="exact").optimum is None
    assert load(tsplib95.parse(text)).optimum == 426


@pytest.mark.parametrize(
    ("kind", "second_city", "expected"),
    [
        ("EUC_2D", "1.5 2", 3),
        ("EUC_3D", "2 3 6.2", 7),
        ("CEIL_2D", "3 4.1", 6),
        ("CEIL_3D", "2 3 6.2", 8),
        ("MAN_2D", "1.25 -2.25", 4),
        ("MAN_3D", "1 -2 3.4", 6),
        ("MAX_2D", "1 -2.5", 3),
        ("MAX_3D", "1 2 -7.4", 7),
        ("ATT", "30 40", 16),
        ("GEO", "0 1.30", 167),  # 1.5° of 6378.388 km is 166.98
    ],
)
def test_distance_functions_by_hand(kind, second_city, expected):
    origin = " ".join("0" for _ in second_city.split())
    text = f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 {origin}\n2 {second_city}"
    assert load(write("two.tsp", text), "tsplib").distance(0, 1) == expected


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_all_nine_layouts(layout, weights):
    text = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    text += f"EDGE_WEIGHT_SECTION\n{weights}"
    assert load(write("four.tsp", text)).matrix().tolist() == [
        [0, 1, 2, 3],
        [1, 0, 4, 5],
        [2, 4, 0, 6],
        [3, 5, 6, 0],
    ]


MATRIX_HEAD = "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"


@pytest.mark.parametrize("end", ["", "EOF", "EOF\n7 8\n", "# a remark\n"])
@pytest.mark.parametrize(
    ("last_row", "expected"), [("05\t6 0 ", 5), ("5.5 6 0", 5.5), ("NA 6 0", None), ("9" * 30 + " 6 0", None)]
)
def test_a_matrix_that_starts_with_whole_numbers_may_go_on_with_others(last_row, expected, end):
    text = f"{MATRIX_HEAD}EDGE_WEIGHT_SECTION\n 0 1 2\n\n3 0\n4\n{last_row}\n{end}"
    instance = load(write("three.atsp", text))
    assert instance.matrix().tolist() == [[0, 1, 2], [3, 0, 4], [expected or instance.penalty, 6, 0]]


def test_a_fault_after_a_matrix_of_whole_numbers_is_reported_at_its_line():
    text = f"{MATRIX_HEAD}EDGE_WEIGHT_SECTION\n0 1 2\n3 0 4\n5 6 0\nDIMENSION: 4\n"
    with pytest.raises(InputError, match="line 9: DIMENSION is given twice"):
        load(write("three.atsp", text))
