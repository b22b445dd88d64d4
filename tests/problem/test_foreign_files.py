"""What other programs export. Each file is read rightly, or refused with the option that settles it."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, brute_force, cli, runs, write
from reading import DISTANCES, NAMES, heard, offered, options_of, read, table

from ceaco_cli import InputError, load

EXPORTS = Path(__file__).parents[1] / "exports"
CASES = list(csv.reader((EXPORTS / "cases.csv").read_text().splitlines()))[1:]
POINTS = [[137, 582], [867, 821], [782, 64], [261, 120], [507, 779], [460, 483]]
PLACES = [[-12.5, -61.25], [3.75, -72.5], [-2.25, 7.5], [0.5, 63.125]]
DIRECTED = [[0, 1, 9, 8], [7, 0, 2, 6], [5, 11, 0, 3], [4, 12, 13, 0]]
ARCS = [(a, b, DIRECTED[a][b]) for a in range(4) for b in range(4) if a != b]


@pytest.mark.parametrize(("file", "options", "best", "words"), CASES)
def test_case(file, options, best, words):
    result = cli("check", EXPORTS / file, *options.split(), code=None)
    if result.exit_code:
        assert words and words in result.stderr
        return
    instance = load(EXPORTS / file, **options_of(options.split()))
    assert round(brute_force(instance.matrix()), len(best.partition(".")[2])) == float(best)


def test_solve_and_experiment_files_take_columns_and_entries():
    options = "--columns", "Lintang,Bujur", "--read-as", "latlon"
    (run,) = runs("solve", EXPORTS / "unknown-words.csv", *options, *QUICK)
    assert run["best"] == pytest.approx(2161.7384)
    sheets = [
        f"{{file = '{EXPORTS / 'two-sheets.xlsx'}', entry = '{name}'" for name in ("depots", "customers")
    ]
    write("e.toml", f"instances = [{sheets[0]}}}, {sheets[1]}, columns = ['x', 3]}}]")
    assert [run["cities"] for run in runs("run", "e.toml", *QUICK)] == [4, 8]


ROWS = [(i, 7 * i % 5, x, y) for i, (x, y) in enumerate(POINTS, 1)]


@pytest.mark.parametrize(
    "content",
    [
        table([("no", "demand", "east", "north"), *ROWS]),
        table([("demand", "east", "north"), *(row[1:] for row in ROWS)], ";"),
        table([("east, m", "north, m", "load"), *((x, y, d) for _, d, x, y in ROWS)], "\t"),
        json.dumps([{"due": i, "demand": d, "at": [x, y]} for i, d, x, y in ROWS]),
        json.dumps([{"pickup": [y, x], "dropoff": [x, y]} for x, y in POINTS]),
        json.dumps({"depots": POINTS[:3], "customers": POINTS}),
        json.dumps({"depot_locations": POINTS[:3], "customers": POINTS}),
        json.dumps({"data": {"an old": POINTS[:3], "new": POINTS}}),
        f"A = {POINTS[::-1]};\nB = {POINTS};",
    ],
)
def test_a_refusal_offers_the_option_that_gives_the_cities(content):
    readings = [each.coordinates.tolist() for each in offered(content)]
    assert POINTS in readings and len(readings) > 1


@pytest.mark.parametrize("titles", [("km", "miles"), ("fuel", "time"), ("toll_cost", "total cost")])
def test_a_refusal_offers_each_column_of_costs(titles):
    content = table([("from", "to", *titles), *((a, b, 1, d) for a, b, d in ARCS)])
    ones, distances = (each.matrix() for each in offered(content))
    assert (ones.max(), distances.tolist()) == (1, DIRECTED)


def test_geometry_is_offered_as_degrees():
    first, *_ = offered((EXPORTS / "geometry.csv").read_bytes())
    assert first.on_globe and first.coordinates[0].tolist() == [61.88, 6.9571]


@pytest.mark.parametrize(
    ("source", "columns"),
    [
        (table([("x", "y", "B", "a"), *((1, 2, y, x) for x, y in POINTS)]), "A, b"),
        (table([["Stops in 2024"], ("no", "load", "east", "north"), *ROWS], ";"), "east,4"),
        (table([["Stops"], *((*row, 9, 9) for row in ROWS)], " "), [3, 4]),
        (pd.DataFrame(ROWS).to_csv(), "2,3"),
        (json.dumps({"load": [1] * 6, "e": [x for x, _ in POINTS], "n": [y for _, y in POINTS]}), "e,n"),
        (pd.DataFrame(ROWS, columns=list("abcd")).to_json(), "c,d"),
        (pd.DataFrame(ROWS, columns=list("abcd")), ["c", "d"]),
        (pd.DataFrame(ROWS), [2, 3]),
        (np.array(ROWS), "3,4"),
    ],
)
def test_chosen_columns_are_never_overruled(source, columns):
    instance, said = (read if isinstance(source, str) else heard)(source, columns=columns)
    assert (instance.coordinates.tolist(), said) == (POINTS, "")


def test_three_chosen_columns_are_pairs_or_points():
    content = table([("d", "q", "p"), *((d, b, a) for a, b, d in ARCS)])
    assert read(content, columns="p,q,d")[0].matrix().tolist() == DIRECTED
    assert read(content, columns="p,q,d", read_as="xy")[0].coordinates.tolist() == list(map(list, ARCS))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("east,north\n1,2", {"columns": "east,nort"}, "did you mean 'north'"),
        ("1,2\n3,4", {"columns": "x,y"}, "no header, so --columns takes numbers from 1 to 2"),
        ("1,2\n3,4", {"columns": "0,1"}, "no column 0"),
        ("1,2\n3,4", {"columns": "1,1"}, "different columns"),
        ("1,2x\n3,4\n5,6", {"columns": "1,2"}, "line 1"),
        ("a,a,b\n1,2,3", {"columns": "a,b"}, "columns 1 and 2"),
        ("a,b\n1,2\n3,", {"columns": "a,b"}, "line 3"),
        ("a,b\n1,2", {"columns": "a,b", "read_as": "matrix"}, "does not fit"),
        ('{"a": [[1, 2], [3, 4], 5]}', {"columns": "1,2"}, "array of real numbers"),
        ("1,2\n3,4", {"entry": "a"}, "no sheets or entries"),
        ('{"jobs": [[1, 2]]}', {"entry": "job"}, "did you mean 'jobs'"),
    ],
)
def test_a_choice_that_does_not_fit_is_refused(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def lettered(lat, lon):
    return abs(lat), "SN"[lat > 0], abs(lon), "WE"[lon > 0]


@pytest.mark.parametrize(
    "content",
    [
        table(lettered(*place) for place in PLACES),
        table([("h1", "lat", "h2", "lon"), *((b, a, d, c) for a, b, c, d in (lettered(*p) for p in PLACES))]),
        table(
            [
                ("lat", "lon", "lat_dir", "E/W"),
                *((a, c, b, d) for a, b, c, d in (lettered(*p) for p in PLACES)),
            ]
        ),
        table([("lat", "lon", "wing"), *((*place, "W") for place in PLACES)]),
        table([("lat_m", "lon_m"), *PLACES]),
        table([("lat_rad", "lon_rad"), *map(np.radians, PLACES)]),
        table([("Longitude [radians]", "lat (deg)"), *((math.radians(lon), lat) for lat, lon in PLACES)]),
        table([("lat", "lon", "minutes"), *((*place, 15) for place in PLACES)]),
    ],
)
def test_hemispheres_and_radians_are_read(content):
    instance, _ = read(content)
    assert instance.metric == "GREAT_CIRCLE"
    np.testing.assert_allclose(instance.coordinates, PLACES)


def test_a_hemisphere_in_the_header_is_read():
    assert read("lat (°S),longitude_west\n1.5,2.5\n3,4")[0].coordinates.tolist() == [[-1.5, -2.5], [-3, -4]]


TSPLIB = "{}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lat,min,lon,min\n61,52,6,57\n63,28,17,23", "minutes of arc"),
        ("id,lat_d,lat_m,lat_s,lon_d,lon_m,lon_s\n1,61,52,3,6,57,9", "minutes of arc"),
        ("61 52 N 6 57 E\n63 28 N 17 23 W", "decimal degrees"),
        ("lat,lon\n61.88N,6.95W\n63.47N,17.38E", "decimal degrees"),
        ("1,40,61°52'N,6°57'E\n2,35,63°28'N,17°23'E", "decimal degrees"),
        ("lat,NS,lon,EW\n1,N,2,O\n3,S,4,W", "'EW' holds neither"),
        ("lat (gon),lon (gon)\n1,2\n3,4", "another unit"),
        ("x (km),y (m)\n1,2\n3,4", r"units differ \(km, m\)"),
        ("from,to,length,unit\nA,B,900,m\nB,C,2,km\nC,A,1,km", "units differ"),
        ("from,to,km,oneway\nA,B,9,yes\nB,C,2,no\nC,A,1,no", "'oneway' is not read"),
        ("from,to,cost,seconds\nA,B,$9,1\nB,C,$2,1\nC,A,$1,1", "'.9' is not a finite number"),
        ("id,demand\n1,20\n2,35", "only 'demand' holds numbers"),
        (TSPLIB.format("VEHICLES 2"), "VEHICLES"),
        (TSPLIB.format("service_time: 10"), "SERVICE_TIME"),
        ("1 2\n2 3\n3 4\n4 1\n1 3", "edges without distances"),
        ("u,v\n0,1\n0,2\n0,3\n1,2\n1,3\n2,3", "edges without distances"),
        ('{"edges": [[10, 20], [20, 30], [30, 10]]}', "edges without distances"),
        (pd.DataFrame(DISTANCES, [*"ABCD", "Total"], [*"ABCD", "Total"]).to_csv(), "row of totals"),
    ],
)
def test_what_changes_the_problem_is_refused_by_name(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_what_may_change_the_problem_is_pointed_out():
    assert read(TSPLIB.format("SALESMEN: 1\nSCALE: 1"))[1] == ""
    assert "ignoring the keyword DEPOTS" in read(TSPLIB.format("DEPOTS: 2"))[1]
    fleet = {"distance_matrix": DISTANCES, "num_vehicles": 4}
    with pytest.raises(InputError, match=r"num_vehicles = 4 .* --entry distance_matrix"):
        load(fleet)
    assert load(fleet, entry="distance_matrix").cities == 5
    assert read("x (km),y (m)\n1,2\n3,4", columns="1,2")[0].cities == 2
    assert read("1 2\n2 3\n3 4\n4 1", read_as="xy")[0].cities == 4


@pytest.mark.parametrize("titles", [("cost", "reverse_cost"), ("forward", "backward"), ("km", "km_back")])
def test_the_way_back_is_read(titles):
    rows = [(a, b, d, DIRECTED[b][a]) for a, b, d in ARCS if a < b]
    content = table([("source", "target", *titles), *rows])
    assert read(content)[0].matrix().tolist() == DIRECTED
    assert read(content, columns="1,2,3,4")[0].matrix().tolist() == DIRECTED
    assert not read(content, columns="1,2,3")[0].directed


@pytest.mark.parametrize("labels", [None, list("ABCD")])
def test_a_dictionary_that_pandas_may_have_written_needs_its_direction(labels):
    frame = pd.DataFrame(DIRECTED, labels, labels)
    for content in (frame.to_json(), json.dumps(frame.to_dict("list"))):
        assert [each.matrix().tolist() for each in offered(content)] == [frame.T.values.tolist(), DIRECTED]
    by_hand = {a: {b: DIRECTED[a][b] for b in range(4) if b != a} for a in range(4)}
    assert load(by_hand).matrix().tolist() == DIRECTED


XS, YS = zip(*POINTS, strict=True)


@pytest.mark.parametrize(
    "content",
    [
        table([["Stops"], XS, YS], " "),
        table([f"{x:.2E}", f"{y:.2E}"] for x, y in POINTS),
        table([("city", *"ABCDEF"), ("y", *YS), ("x", *XS)], ";"),
        pd.DataFrame([XS, YS]).to_csv(),
        json.dumps([XS, YS]),
        table([("stop_id", "east", "north"), *((y + 7, x, y) for x, y in POINTS)]),
        pd.DataFrame(POINTS).to_json(),
        pd.DataFrame(POINTS).to_json(orient="index"),
        "C=[" + ";... % next\n".join(f"{x} {y}" for x, y in POINTS) + "];",
        "C=[" + ";".join(f"{x}...\n {y}" for x, y in POINTS) + "];",
        f"x = [{';'.join(map(str, XS))}];\ny = [{';'.join(map(str, YS))}];",
        json.dumps({"time_windows": [[0, 9]] * 6, "locations": POINTS}),
        json.dumps({"depot": [[1, 2]], "customers": POINTS}),
        json.dumps({"x": XS, "y": YS, "depot": [1, 2]}),
        json.dumps([{"demand": 2.5, "position": point} for point in POINTS]),
    ],
)
def test_other_layouts_of_points(content):
    assert read(content)[0].coordinates.tolist() == POINTS


def padded(filler):
    return [[d if b >= a else filler for b, d in enumerate(row)] for a, row in enumerate(DISTANCES)]


@pytest.mark.parametrize(
    "content",
    [
        table(padded(999)),
        json.dumps(np.transpose(padded(1e6)).tolist()),
        table(
            [
                ("name", "code", *"ABCDE"),
                *((n, c, *row) for n, c, row in zip(NAMES, "ABCDE", DISTANCES, strict=True)),
            ]
        ),
        table([("no", "", *NAMES), *((i, NAMES[i], *DISTANCES[i]) for i in range(5))]),
    ],
)
def test_other_layouts_of_distances(content):
    assert read(content)[0].matrix().tolist() == DISTANCES


def test_three_cities_are_a_matrix_unless_the_user_says_otherwise():
    rows = {"A": [0, 5, 7], "B": [5, 0, 2], "C": [7, 2, 0]}
    for content in (json.dumps(rows), table(rows.values())):
        assert read(content)[0].matrix().tolist() == list(rows.values())
        assert read(content, read_as="xy")[0].weights is None


def test_only_rounding_may_make_a_distance_negative():
    assert load([[0, -1e-12, 4, 2], [0, 0, 4, 2], [4, 4, 0, 2], [1, 1, 1, 0]]).distance(0, 1) == 0
    with pytest.raises(InputError, match="must lie between 0"):
        load(np.array([[0, -1, 4, 2], [1, 0, 3, 2], [4, 3, 0, 2], [1, 1, 1, 0]]) * 1e-9)
