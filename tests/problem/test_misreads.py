"""Input that has a second, wrong reading. It gets the right one, or a refusal with the option for each."""

import json
from itertools import islice

import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS, write
from reading import DISTANCES, NAMES, heard, offered, read, table

from ceaco_cli import InputError, load

PAIRS = [(a, b, DISTANCES[a][b]) for a in range(5) for b in range(a + 1, 5)]


@pytest.mark.parametrize(
    "content",
    [
        table([(1, 2, 5), (2, 3, 7), (3, 4, 9), (4, 1, 2)]),
        table([(0, 1, 5.5), (1, 2, 7), (2, 3, 9), (3, 4, 2)]),
        json.dumps([(100 + 7 * a, 100 + 7 * b, distance) for a, b, distance in PAIRS[1:]]),
        json.dumps([*PAIRS, (4, 5, 9)]),
    ],
)
def test_points_that_may_be_pairs_are_refused(content):
    with pytest.raises(InputError, match="--read-as pairs or --read-as xy"):
        read(content)
    assert read(content, read_as="xy")[0].weights is None


def test_small_whole_coordinates_are_not_suspected():
    points = np.random.default_rng(0).integers(1, 30, (200, 3))
    assert heard(points)[1] == ""
    assert read(table((city, x, y) for city, (x, y, _) in enumerate(points, 1)))[1] == ""


def test_an_array_that_numpy_printed_only_in_part_is_refused():
    with pytest.raises(InputError, match="line 4: NumPy left rows out"):
        read(str(np.arange(4000.0).reshape(-1, 2)))
    assert read("C = [1 ...\n 2; 3 4; ...\n 5 7];")[0].coordinates.tolist() == [[1, 2], [3, 4], [5, 7]]


def test_a_pivot_of_numbered_pairs_keeps_its_last_city():
    pivot = pd.DataFrame(PAIRS, columns=["a", "b", "km"]).pivot(index="a", columns="b", values="km")
    instance, _ = heard(pivot)
    assert (instance.ids.tolist(), instance.matrix().tolist()) == ([0, 1, 2, 3, 4], DISTANCES)


@pytest.mark.parametrize(
    "points", [{"x": [1, 2, 3, 4, 5], "y": [5, 3, 2, 8, 1]}, {"coords": [[1, 5], [2, 3]] * 2}]
)
def test_a_matrix_without_a_telling_name_is_a_rival_of_points(points):
    matrix, plane = offered({"D": DISTANCES} | points)
    assert (matrix.matrix().tolist(), plane.coordinates[0].tolist()) == (DISTANCES, [1, 5])
    assert heard(points | {"windows": [[0, 9]] * 4})[0].coordinates[0].tolist() == [1, 5]


@pytest.mark.parametrize("orient", ["columns", "split", "records", "index"])
def test_a_data_frame_saved_as_json_is_read_as_the_frame(orient):
    places = [[1, 4], [2, 1], [3, 7], [8, 9]]
    for header, metric in (("x y", "EUC"), ("lat lon", "GREAT_CIRCLE"), ("east north", "EUC")):
        instance, _ = read(pd.DataFrame(places, columns=header.split()).to_json(orient=orient))
        assert (instance.coordinates.tolist(), instance.metric) == (places, metric)
    for frame in (pd.DataFrame(PAIRS, columns=["from", "to", "km"]), pd.DataFrame(DISTANCES, NAMES, NAMES)):
        assert read(frame.to_json(orient=orient))[0].matrix().tolist() == DISTANCES


def test_inner_records_do_not_overwrite_each_other():
    links = [{"from": {"id": a}, "to": {"id": b}, "km": distance} for a, b, distance in PAIRS]
    assert heard(links)[0].matrix().tolist() == DISTANCES
    boxes = [{"x": x, "y": 7, "size": {"x": 1, "y": 1}} for x in range(3)]
    assert heard(boxes)[0].coordinates.tolist() == [[0, 7], [1, 7], [2, 7]]


def test_a_table_with_both_kinds_of_coordinates_gives_those_asked_for():
    content = "x,y,lat,lon\n1000,2000,50.1,7.2\n3000,500,51.1,7.9\n10,20,52.3,8.8\n"
    assert [each.coordinates[0].tolist() for each in offered(content)] == [[50.1, 7.2], [1000, 2000]]


@pytest.mark.parametrize("first", ["4 2", "4 4", "0 1"])
def test_a_first_row_that_may_be_no_city(first):
    content = f"{first}\n0 0\n0 3\n4 3\n4 0\n"
    for options in ({}, {"read_as": "xy"}, {"read_as": "latlon"}):
        with pytest.raises(
            InputError, match=r"line 1: .* remove the line. If it is a city, give --columns 1,2"
        ):
            read(content, **options)
    assert read(content, columns="1,2")[0].cities == read("x y\n" + content)[0].cities == 5
    assert read(f"{first}\n0.5 0.0\n0.0 3.0\n4.0 3.5\n4.0 0.0\n")[0].cities == 4


@pytest.mark.parametrize("corner", ["#NUM!", "#DIV/0!", "Err:502", "NaN", "-", "#N/A"])
def test_an_error_in_the_corner_drops_no_city(corner):
    assert read(table([[corner, *DISTANCES[0][1:]], *DISTANCES[1:]]))[0].matrix().tolist() == DISTANCES


def test_a_first_row_and_column_that_may_be_labels():
    line = table([abs(a - b) for b in range(6)] for a in range(6))
    with pytest.raises(InputError, match="labels or distances"):
        read(line)
    assert read(line, read_as="matrix")[0].cities == 6
    for corner in ("", "stop"):
        with pytest.raises(InputError, match="Write id in the corner"):
            read(table([[corner, *DISTANCES[0][1:]], *DISTANCES[1:]]))
    assert read(table([["id", *DISTANCES[0][1:]], *DISTANCES[1:]]))[0].ids.tolist() == [12, 19, 31, 22]


@pytest.mark.parametrize(
    "rows",
    [
        [(1, 10.5, 3.25, 7), (2, 4.5, 9.25, 3), (3, 8.5, 1.25, 9)],
        [(10.5, 3.25, 7), (4.5, 9.25, 3), (8.5, 1.25, 9)],
        [(572, 360, 815), (990, 149, 996), (13, 77, 5), (40, 2, 61)],
    ],
)
def test_a_third_column_that_may_be_no_height_is_refused(rows):
    readings = [each.coordinates.tolist() for each in islice(offered(table(rows)), 4)]
    assert readings[0] == [list(row[-3:-1]) for row in rows]
    assert readings[3] == [list(row[-3:]) for row in rows]


@pytest.mark.parametrize("header", ["distance_meters", "roadKm", "Total length"])
def test_a_distance_is_known_among_other_words(header):
    rows = [("from", "to", "duration_s", header), *((a, b, 1, distance) for a, b, distance in PAIRS)]
    assert read(table(rows))[0].matrix().tolist() == DISTANCES


def test_names_beside_a_triangle_are_kept():
    triangle = [row[: city + 1] for city, row in enumerate(DISTANCES)]
    instance, _ = heard({"names": NAMES, "matrix": triangle})
    assert (instance.names, instance.matrix().tolist()) == (NAMES, DISTANCES)


def test_a_second_instance_after_eof_is_refused():
    with pytest.raises(InputError, match="another instance follows EOF"):
        load(write("two.tsp", (INPUTS / "clean.tsp").read_text() * 2))
