"""Distance tables, lists of pairs and coordinates as people save them, and what is refused as doubtful."""

import csv
import itertools
import json
import math
import random

import numpy as np
import pandas as pd
import pytest
from helpers import brute_force
from reading import DISTANCES, NAMES, TABLES, heard, offered, read, table

from ceaco_cli import InputError, load, solve
from ceaco_cli.problem import limits, loading
from ceaco_cli.problem.reading import decoding

CASES = list(csv.DictReader((TABLES / "cases.csv").read_text().splitlines()))
MESSAGES = {
    "pairs-two-measures.tsv": "taking 'metres' as the distance, and not 'seconds'",
    "triangle-zeros.csv": "only the lower triangle holds distances, so it is mirrored",
    "missing-na.csv": "NA is read as no edge",
    "extra-section.tsp": "ignoring CLUSTER_MEMBERSHIP_SECTION",
    "dead-end.csv": "Dunmow has only one edge",
    "stray-number.txt": "line 11:",
    "graph.xml": "XML, which is not read; use the .tsp edition",
}
PAIRS = [(a, b, DISTANCES[a][b]) for a, b in itertools.combinations(range(5), 2)]
NAMED_PAIRS = [(NAMES[a], NAMES[b], distance) for a, b, distance in PAIRS]
LABELLED = [[name, *row] for name, row in zip(NAMES, DISTANCES, strict=True)]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_case(case):
    path = TABLES / case["file"]
    if case["best"] == "error":
        with pytest.raises(InputError, match=MESSAGES[path.name]):
            load(path)
        return
    instance, said = heard(path)
    assert MESSAGES[path.name] in said if path.name in MESSAGES else said == ""
    assert (instance.cities, instance.directed) == (8, "directed" in case["also"])
    decimals = len(case["best"].partition(".")[2])
    assert round(brute_force(instance.matrix()), decimals) == float(case["best"])
    assert round(solve(instance, trials=1, iterations=50).best, decimals) == float(case["best"])


@pytest.mark.parametrize(
    ("file", "names"),
    [
        ("degrees-chinese.csv", ("甲镇", "乙镇")),
        ("degrees-chinese-gbk.csv", ("甲镇", "乙镇")),
        ("degrees-one-cell.csv", ("Aldby", "Brock")),
        ("pairs-named.csv", ("Aldby", "Brock")),
        ("triangle-blank.csv", ("Aldby", "Brock")),
    ],
)
def test_cities_keep_their_names(file, names):
    assert load(TABLES / file).names[:2] == names


def with_cells(value, *places):
    return [[value if (a, b) in places else DISTANCES[a][b] for b in range(5)] for a in range(5)]


@pytest.mark.parametrize(
    "content",
    [
        table([["Road distances 2024"], ["km", *NAMES], *LABELLED]),
        table([NAMES, *LABELLED], " "),
        table([NAMES, *DISTANCES], "\t"),
        table(LABELLED, ";"),
        table([["", *NAMES[::-1]], *([row[0], *row[:0:-1]] for row in LABELLED)]),
        table([["", 10, 20, 30, 40, 50], *([10 * i, *row] for i, row in enumerate(DISTANCES, 1))]),
        table([range(5), *DISTANCES]),
        table([["", *(f"V{i}" for i in range(1, 6))], *([i, *row] for i, row in enumerate(DISTANCES, 1))]),
        table([["", *(f"[,{i}]" for i in range(1, 6))]], " ")
        + table(([f"[{i},]", *row] for i, row in enumerate(DISTANCES, 1)), " "),
        "5\n" + " ".join(str(cell) for row in DISTANCES for cell in row),
        "5 5\n" + table(DISTANCES, " "),
        "5\n" + table((row[: i + 2] for i, row in enumerate(LABELLED)), " "),
        table(row[i + 1 :] for i, row in enumerate(DISTANCES)),
        table([["", *NAMES[:-1]], *(row[: i + 1] for i, row in enumerate(LABELLED) if i)]),
        table(with_cells("-", *((i, i) for i in range(5))), " "),
        pd.DataFrame(DISTANCES, NAMES, NAMES).to_string(),
        table([["", *NAMES], ["---"] * 6, *LABELLED], " | "),
        str(np.array(DISTANCES, float)),
        f"import numpy as np\nd = np.{np.array(DISTANCES, np.int32)!r}\n",
        "% km\nD = [" + table(DISTANCES, " ").replace("\n", ";\n") + "];",
        "int d[5][5] = " + str(DISTANCES).replace("[", "{").replace("]", "}") + ";",
        json.dumps({"names": NAMES, "distance_matrix": DISTANCES, "depot": 0}),
        pd.DataFrame(DISTANCES, NAMES, NAMES).to_json(),
        table([("origin", "destination", "km"), *NAMED_PAIRS], ";"),
        table([("起点", "终点", "距离"), *NAMED_PAIRS]),
        table([("a", "b", "d"), *NAMED_PAIRS]),
        table([("from", "to", "seconds", "metres"), *((a, b, 7, d) for a, b, d in NAMED_PAIRS)]),
        table([("", "from", "to", "cost"), *((i, *pair) for i, pair in enumerate(PAIRS))]),
        table([("seconds", "km", "to", "from"), *((7, d, b, a) for a, b, d in NAMED_PAIRS)]),
        table((f"{a:e}", b, d) for a, b, d in PAIRS),
        table(NAMED_PAIRS).replace("Bay", "Ba\u0308y", 1).replace("Bay", "Bäy"),
        "```csv\n" + table(DISTANCES) + "```\n",
        "5 10\n" + table(PAIRS, " "),
        table((a, b, DISTANCES[a][b]) for a in range(5) for b in range(5)),
        table((a, b, DISTANCES[a][b] or 9999) for a in range(5) for b in range(5)),
        json.dumps([{"source": a, "target": b, "weight": d} for a, b, d in NAMED_PAIRS]),
        "".join(f"{a} {b} {{'road': 'A1', 'weight': {d}}}\n" for a, b, d in PAIRS),
        "dist = " + repr({(a, b): d for a, b, d in PAIRS}),
    ],
)
def test_spellings_of_one_distance_table(content):
    assert read(content)[0].matrix().tolist() == DISTANCES


@pytest.mark.parametrize(
    "word", ["inf", "Inf", "∞", "NA", "#N/A", "null", "", "-", -1, 2**31 - 1, 2**63 - 1, "1.79769e+308"]
)
def test_words_for_a_missing_edge(word):
    instance, said = read(table(with_cells(word, (0, 1), (1, 0))))
    assert (instance.missing_edges, instance.distance(0, 1)) == (1, instance.penalty)
    assert ("no edge" in said) == (word in ("NA", "#N/A", "null", "", "-"))
    assert brute_force(instance.matrix()) == 19 + 15 + 21 + 20 + 31 < instance.penalty


def test_a_pair_that_is_not_listed_has_no_edge():
    instance, _ = read(table(PAIRS[1:]))
    assert (instance.missing_edges, instance.distance(1, 0)) == (1, instance.penalty)


def test_pairs_may_be_directed():
    ring = table([("from", "to", "km"), ("A", "B", 1), ("B", "C", 2), ("C", "A", 3)])
    assert not read(ring)[0].directed
    one_way, said = read(ring, read_as="directed-pairs")
    assert (one_way.tour_length([0, 1, 2]), one_way.missing_edges, said) == (6, 3, "")
    readings = [
        (each.distance(0, 1), each.distance(1, 0), each.missing_edges) for each in offered(ring + "B,A,5")
    ]
    assert readings == [(1, 5, 0), (1, 5, 2)]


def test_a_graph_in_json_says_whether_it_is_directed():
    links = [{"source": a, "target": (a + 1) % 3, "weight": 2} for a in range(3)]
    for directed in (False, True):
        instance, _ = read(json.dumps({"directed": directed, "links": links}))
        assert (instance.directed, instance.tour_length([0, 1, 2])) == (directed, 6)
    assert read(json.dumps(links))[0].tour_length([0, 1, 2]) == 6


def test_a_first_column_that_counts_in_an_array_from_python_may_be_ids_or_x():
    readings = offered([[1, 7, 8], [2, 5, 5], [3, 0, 9], [4, 6, 1]])
    assert [each.coordinates[0].tolist() for each in readings] == [[7, 8], [1, 7, 8]]


def test_zeros_are_kept_on_request():
    instance, said = read(table(np.tril(DISTANCES)), read_as="directed-matrix")
    assert (instance.matrix().tolist(), said) == (np.tril(DISTANCES).tolist(), "")


def test_a_zero_may_mean_no_edge_unless_the_cities_are_in_one_place():
    content = table(with_cells(0, (0, 1), (1, 0)))
    with pytest.raises(InputError, match=r"from city 1 to city 2 is 0.* write inf .* --read-as matrix"):
        read(content)
    assert read(content, read_as="matrix")[0].distance(0, 1) == 0
    points = np.array([[0, 0], [0.3, 0], [40, 1], [7, 90], [55, 60]])
    assert read(table(np.rint(load(points).matrix())))[0].distance(0, 1) == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table(with_cells("1x", (2, 3))), "line 3: '1x'"),
        (table(with_cells(-5, (2, 3))), "row 3, column 4 is -5"),
        (table([*DISTANCES[:2], DISTANCES[2][:-1], *DISTANCES[3:]]), "line 3"),
        (table([["", *NAMES], *LABELLED[:-1]]), "5 columns hold numbers, in 4 rows"),
        (table([["", "Bay", "Ash", "Cove", "Dale", "Fen"], *LABELLED]), "name different cities"),
        (table([*NAMED_PAIRS, ("Ash", "Bay", 13)]), "listed again"),
        (table([*NAMED_PAIRS, ("Ash", "Bay")]), "line 11: expected two cities and a distance"),
        (table([("from", "to"), *(pair[:2] for pair in PAIRS)]), "no column beside 'from' and 'to'"),
        (table([*LABELLED, ["Total", 84, 85, 120, 138, 99]]), "line 6: this looks like a row of totals"),
        (
            table(
                zip(["stop", 1, 2, "NA", 4, 5], *([i, *r] for i, r in enumerate(DISTANCES, 1)), strict=True)
            ),
            "line 4",
        ),
        ("5 11\n" + table(PAIRS, " "), "line 1: .* the count of the 10 rows"),
        ("A,B,1\nB,C,1\nC,A,1\nD,E,1\nE,F,1\nF,D,1", "no way from A to D"),
        ("C = [1 2; 3 4; 5 6", "closing ] is missing"),
        ("C = [1 2; 3 4; 5 6] * 10;", "nothing is calculated"),
        ("1 2 {'weight': 3}\n2 3 {}", "line 2: this edge has no 'weight'"),
        ('{"code": "NoRoute"}', r"no entry holds .* \(found: code\)"),
        ("Dear Ann,\nhere it is.", "begins 'Dear Ann,'.* formats that are read: TSPLIB.*JSON"),
    ],
)
def test_damaged_tables_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


PLACES = [(61.88, 6.9571), (63.4733, 17.3857), (58.4267, 16.1714)]


@pytest.mark.parametrize(
    "content",
    [
        table([("纬度（°）", "经度（°）"), *PLACES]),
        table([("緯度", "経度"), *PLACES]).encode("cp932"),
        table([("Широта", "Долгота"), *PLACES]).encode("cp1251"),
        table([("纬度", "经度"), *PLACES]).encode("gbk"),
        table([("緯度", "經度"), *PLACES]).encode("big5"),
        table([("위도", "경도"), *PLACES]).encode("cp949"),
        table([("lat (°)", "Längengrad"), *PLACES]).encode("cp1252"),
        table([("stop_lat", "stop_lon"), *PLACES]),
        "name,LngLat\n" + "".join(f'P,"({lon}, {lat})"\n' for lat, lon in PLACES),
        "lat_lon\n" + "".join(f'"{lat}, {lon}"\n' for lat, lon in PLACES),
        json.dumps([{"lat": lat, "lng": lon} for lat, lon in PLACES]),
        json.dumps(
            {
                "type": "FeatureCollection",
                "features": [{"geometry": {"coordinates": place[::-1]}} for place in PLACES],
            }
        ),
    ],
)
def test_spellings_of_degrees(content):
    instance, said = read(content)
    assert (instance.metric, instance.coordinates.tolist()) == ("GREAT_CIRCLE", list(map(list, PLACES)))
    assert said == ""


@pytest.mark.parametrize("header", [[], [("kuzey", "doğu")], [("X", "Y")]])
def test_what_looks_like_degrees_is_refused_until_the_user_decides(header):
    places = [(61.8812, 16.9571), (63.4733, 17.3857), (60.4267, 16.1714)]
    readings = [(each.metric, *each.coordinates[0]) for each in offered(table([*header, *places]))]
    assert readings == [("GREAT_CIRCLE", *places[0]), ("GREAT_CIRCLE", *places[0][::-1]), ("EUC", *places[0])]


def test_only_the_order_of_degrees_that_is_possible_is_offered():
    globe, plane = offered([[116.41, 39.90], [121.47, 31.23], [113.26, 23.13]])
    assert (globe.coordinates[0].tolist(), plane.metric) == ([39.90, 116.41], "EUC")


@pytest.mark.parametrize("scale", [1, 100, 1000])
def test_random_points_are_no_degrees(scale):
    for points in np.random.default_rng(0).random((100, 15, 2)) * scale:
        assert load(points).metric == "EUC"


@pytest.mark.parametrize("height", [0, 3])
def test_a_grid_in_space_is_no_list_of_pairs(height):
    grid = [[x, y, height] for x in range(5) for y in range(5) if x != y or height == 0]
    assert load(grid).coordinates.tolist() == grid


@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("57.2, 36.5, 81.5\n99.1, 14.9, 99.6", [57.2, 36.5, 81.5]),
        ("C = [1 7 8; 2 5 5; 3 0 9; 4 6 1];", [7, 8]),
        ("shop, 572, 36.5, 8.5\nshop, 990, 14.9, 9.6", [36.5, 8.5]),
        ("1, 360, 815\n2, 149, 996", [360, 815]),
        (table([i, f"P{i}", 7, 8, "west"] for i in range(5)), [7, 8]),
    ],
)
def test_coordinates_that_resemble_other_tables(content, first):
    assert read(content)[0].coordinates[0].tolist() == first


def test_repeated_ids_may_be_a_third_axis():
    with pytest.raises(InputError, match="--columns 1,2,3 --read-as xy"):
        read("4 1 2\n4 3 5")
    assert read("4 1 2\n4 3 5", read_as="xy")[0].coordinates.tolist() == [[4, 1, 2], [4, 3, 5]]


def test_a_kind_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="3 rows of 2 fields do not fit --read-as matrix"):
        read(table(PLACES), read_as="matrix")
    with pytest.raises(InputError, match="did you mean 'latlon'"):
        read(table(PLACES), read_as="latlong")


def test_data_frames_of_distances_and_of_pairs():
    for frame in (pd.DataFrame(DISTANCES, NAMES, NAMES), pd.DataFrame(NAMED_PAIRS, columns=["a", "b", "km"])):
        instance = load(frame)
        assert (instance.matrix().tolist(), instance.names) == (DISTANCES, NAMES)


def test_none_and_masks_are_missing_edges():
    holes = with_cells(None, (0, 1))
    for source in (holes, np.ma.masked_equal(with_cells(7, (0, 1)), 7), pd.DataFrame(holes, dtype="Int64")):
        instance = load(source)
        assert instance.distance(1, 0) == 12 < instance.penalty == instance.distance(0, 1) < math.inf


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_mutated_table_gives_an_instance_or_a_clear_error(case):
    junk = [*(bytes([byte]) for byte in b'\n -,;"0[]{}():\xff'), b"", b"inf", b"null", b"9" * 30, b"e999"]
    content = (TABLES / case["file"]).read_bytes()
    chance = random.Random(0)
    for _ in range(25):
        place = chance.randrange(len(content))
        try:
            instance, _ = read(content[:place] + chance.choice(junk) + content[place + chance.randrange(9) :])
        except InputError as error:
            assert str(error).startswith("input.txt: ")
        else:
            assert np.isfinite(instance.matrix()).all()


def test_a_pickle_is_not_loaded():
    np.save("objects.npy", np.array([{}, {}]))
    with pytest.raises(InputError, match="cannot be read"):
        load("objects.npy")


@pytest.mark.parametrize("row", ["{0}.5 {0}", "{0},{0}.5,7", "P{0},{0}.5,7"])
def test_too_many_cities_are_refused_before_the_file_is_split(row, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CITIES", 1000)
    monkeypatch.setattr(decoding, "HEAD_SIZE", 2000)
    monkeypatch.setattr(loading, "grid_of_text", lambda _: pytest.fail("the whole file was split"))
    with pytest.raises(InputError, match="about 3,000 cities are too many"):
        read("".join(row.format(city) + "\n" for city in range(3000)))
