"""Files as people bring them."""

import csv
import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tsplib95
from helpers import INPUTS, QUICK, cli, runs, write
from hypothesis import given, settings
from hypothesis import strategies as st

from ceaco_cli import InputError, load, solve
from ceaco_cli.problem import limits

CASES = list(csv.DictReader((INPUTS / "cases.csv").read_text().splitlines()))
MESSAGES = {
    "unit-square.tsp": "--distance exact",
    "directed-but-typed-tsp.tsp": "solving it as directed",
    "truncated.tsp": "9 cities declared, 5 found",
    "repeated-id.tsp": "line 10: city id 3 is repeated",
    "nan.tsp": "line 15",
    "empty.tsp": "is empty",
    "short-matrix.tsp": "81 weights expected for 9 cities as FULL_MATRIX, 80 found",
    "vehicle-routing.tsp": "CVRP is not supported; the supported types are TSP and ATSP",
    "saved-web-page.tsp": "HTML",
    "giant-dimension.tsp": "the limit is 2,000,000",
}


@pytest.mark.parametrize("preset", ["paper", "fast"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_case(case, preset):
    refused = case["best"] == "error"
    options = "--trials", 2, "--iterations", 100, "--preset", preset, "--jobs", 1, "--format", "json"
    result = cli("solve", INPUTS / case["file"], *options, code=2 * refused)
    assert MESSAGES.get(case["file"], "") in result.stderr
    if refused:
        assert (result.stdout, result.stderr.count("\n")) == ("", 1)
    else:
        (run,) = json.loads(result.stdout)["runs"]
        assert run["best"] == pytest.approx(float(case["best"]), abs=1e-4)
        assert run["optimum"] is run["error_pct"] is None


def test_tours_use_the_files_ids():
    zero, gaps = runs("solve", INPUTS / "ids-from-zero.tsp", INPUTS / "ids-with-gaps.tsp", *QUICK)
    assert sorted(zero["tour"]) == list(range(9))
    assert sorted(gaps["tour"]) == [3, 4, 8, 15, 23, 41, 62, 70, 99]


def test_exact_distances():
    (run,) = runs("solve", INPUTS / "unit-square.tsp", "--distance", "exact")
    assert run["best"] == pytest.approx(2.8823, abs=1e-4)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "shift_jis"]
)
@pytest.mark.parametrize("name", ["clean.tsp", "points.csv"])
def test_encodings_and_line_ends(name, encoding, line_end):
    original = (INPUTS / name).read_text().replace("made up", "§ ±")
    Path(name).write_bytes(original.replace("\n", line_end).encode(encoding))
    assert load(name).digest == load(INPUTS / name).digest


@pytest.mark.parametrize(
    "content",
    [
        "1.5 -2\n3000.25 4\n5 6",
        "1,5 -2\n3000,25 4\n5 6",
        "1.5, -2\n3000.25, 4\n5, 6",
        "3\n1.5\t−2\n3000.25\t4\n5\t6\n",
        "# made in 2024\n1 1.5 -2\n2 3000.25 4\n3 5 6\nEOF",
        "# x y\n1.5 -2\n3000.25 4\n5 6",
        "Y,X\n-2,1.5\n4,3000.25\n6,5",
        'name,x (mm),y (mm),weight\n"Gate 1, east",1.5,-2,7\nB,"3,000.25",4,8\n#3,5,6,9',
        "sep=;\nHoles;;\n\nx;y;\n1,5;-2;\n3.000,25;4;\n;;\n5;6;",
        "x;y\n1,5;-2\n3\u00a0000,25;4\n5;6",
        'x,y\n"1,5",-2\n"3000,25",4\n5,6',
        ",0,1\n0,1.5,-2\n1,3000.25,4\n2,5,6",
        "east|north\n1.5|-2\n3.00025D+03|4\n+5|6.",
        "Gate 1,1.5,-2\nGate 2,3000.25,4\nGate 3,5,6",
    ],
)
def test_spellings_of_one_coordinate_list(content):
    assert load(write("points.csv", content)).coordinates.tolist() == [[1.5, -2], [3000.25, 4], [5, 6]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,2\n3,\n5,6", "line 3: a number is missing"),
        ("x,y\n1,2\n3,5,4,5", "line 3: 4 fields"),
        ("1x,2\n3,4\n5,6", "line 1"),
        ("1,2\n3,4\nfive,6", "line 3"),
        ("4\n1 2\n3 4\n5 6", "line 1: .* the count of the 3 rows"),
        ("x;y\n1.234;5.678\n2.500;3.000", "decimals or thousands"),
        ("x;y\n1,5;2.5", "another decimal mark"),
        ("x,y\n1,1e999", "coordinate in row 1, column 2"),
        ("x,y\n1,1_0", "'1_0' is not a finite number"),
        ("id,x,y\n1,2,3\n1,4,5", "line 3: city id 1 is repeated"),
        ("lat,lon\n100,20", "latitudes"),
        ("x,y\n", "no cities"),
        ("town,east,north\nAsh,,\nBay,1,2\nCove,3,4\nDale,5,5", "line 2"),
        ("east,north,load,notes\n1.5,2.5,3.5,\n4.5,1.5,2.5,", "any of 'east', 'north', 'load'"),
        ("x,y\n#DIV/0!,2\n3,4", "line 2: '#DIV/0!'"),
        ("id,x,y\n1,1,2\n2,3,4\nTotal,4,6", "line 4: this looks like a row of totals"),
        ("id,x\n1,5\n2,7", "must name x and y"),
        ("3 1 4 1 5\n6 7 8 9 0\n1 2 3 4 5", "5 columns"),
    ],
)
def test_doubtful_coordinate_lists_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        load(write("points.csv", content))


def test_latitude_and_longitude_are_great_circle_kilometres():
    instance = load(write("places.csv", "Place,Longitude,Latitude\nPole,0,90\nA,179.5,0\nB,-179.5,0"))
    assert [instance.distance(0, 1), instance.distance(1, 2)] == pytest.approx([10007.557, 111.195], abs=1e-3)


def test_arrays():
    assert solve(np.array([[0, 0], [0, 1.5], [2, 1.5], [2, 0]]), trials=1).best == 7
    assert solve([[0, 1, 9], [9, 0, 1], [1, 9, 0]], trials=1).tour == [1, 2, 3]
    assert solve(np.where(np.eye(4), np.inf, 2), "acs", trials=1).best == 8


@pytest.mark.parametrize(
    "array", [[], [1, 2], [[1, 2], [3]], np.ones((5, 4)), [[0, np.nan]], -np.ones((4, 4)), None]
)
def test_bad_arrays(array):
    with pytest.raises(InputError):
        solve(array)


def test_size_limits(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    Path("bomb.tsp.gz").write_bytes(gzip.compress(b" " * 2**22))
    assert (
        "unpacked, the file is larger than the limit of 1 MiB" in cli("check", "bomb.tsp.gz", code=2).stderr
    )
    assert "larger than the limit" in cli("check", write("big.tsp", " " * 2**21), code=2).stderr


SAMPLES = [
    "clean.tsp",
    "directed.atsp",
    "spreadsheet.csv",
    "no-header.txt",
    "packed.tsp.gz",
    "windows-utf16.tsp",
]
JUNK = [
    b"",
    b"\n",
    b" ",
    b"-",
    b",",
    b";",
    b'"',
    b":",
    b"\0",
    b"9" * 30,
    b"e99",
    b"nan",
    b"\xff",
    b"EOF\n",
    b"_SECTION",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(JUNK) | st.binary(max_size=2)), max_size=4
)


def mutate(content, edits):
    for share, count, junk in edits:
        place = int(share * len(content))
        content = content[:place] + junk + content[place + count :]
    return content


@settings(max_examples=600)
@given(st.sampled_from(SAMPLES), EDITS)
def test_a_mutated_instance_gives_a_tour_or_a_clear_error(name, edits):
    Path(name).write_bytes(mutate((INPUTS / name).read_bytes(), edits))
    try:
        run = solve(name, trials=1, iterations=2)
    except InputError as error:
        assert str(error).startswith(name)
    else:
        assert len(set(run.tour)) == run.cities


@settings(max_examples=200)
@given(EDITS)
def test_mutated_tours_and_experiments_give_a_result_or_a_clear_error(edits):
    Path("t.tour").write_bytes(mutate(b"TYPE: TOUR\nTOUR_SECTION\n1 2 3 4 5\n6 7 8 9\n-1\nEOF\n", edits))
    assert cli("check", INPUTS / "clean.tsp", "t.tour", code=None).exit_code in (0, 2)
    experiment = b'instances = ["uniform50"]\nseed = 1\n[[variants]]\nname = "a"\nparams = { q0 = 0.5 }\n'
    Path("e.toml").write_bytes(mutate(experiment, edits))
    assert cli("run", "e.toml", "--trials", 1, "--iterations", 1, code=None).exit_code in (0, 2)


@pytest.mark.parametrize(
    "content",
    [
        "tour_section:\n1\n3\n2\n4\n-1\n-1\neof",
        "1,3,2,4",
        "[1, 3, 2, 4, 1]",
        "city\r\n1\r\n3\r\n2\r\n4\r\n",
        "0 2 1 3",
    ],
)
def test_spellings_of_one_tour(content):
    Path("t.tour").write_bytes(content.encode("utf-16"))
    facts = json.loads(cli("check", INPUTS / "halves.tsp", "t.tour", "--format", "json").stdout)
    assert facts.items() >= {"instance": "sample", "cities": 4, "optimum": None, "length": 20}.items()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2 3", "misses 1 of 4"),
        ("1 2 2 4", "city id 2 is repeated"),
        ("1 2 3 7", "city 7"),
        ("1 2 x 4", "'x'"),
    ],
)
def test_bad_tours(content, message):
    assert message in cli("check", INPUTS / "halves.tsp", write("t.tour", content), code=2).stderr


def test_a_written_tour_is_read_back_by_us_and_by_tsplib95():
    (run,) = runs("solve", INPUTS / "ids-with-gaps.tsp", *QUICK, "--tour", "out/best.tour")
    assert tsplib95.load("out/best.tour").tours == [run["tour"]]
    assert f"length     {run['best']}" in cli("check", INPUTS / "ids-with-gaps.tsp", "out/best.tour").stdout


def test_a_data_frames_column_names_count():
    frame = pd.DataFrame({"id": [7, 9], "lon": [0, 0], "lat": [0, 90]})
    run = solve(frame, trials=1)
    assert (run.tour, run.best) == ([7, 9], pytest.approx(2 * 10007.557))


@pytest.mark.parametrize("labelled", [False, True])
def test_a_square_table_with_a_zero_diagonal_holds_distances(labelled):
    matrix = [[0, 3, 4, 5], [3, 0, 6, 7], [4, 6, 0, 8], [5, 7, 8, 0]]
    pd.DataFrame(matrix, list("ABCD"), list("ABCD")).to_csv("m.csv", header=labelled, index=labelled)
    assert load("m.csv").matrix().tolist() == matrix
