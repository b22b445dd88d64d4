"""Random instances are written in every form that is read, and give the same distances back."""

import gzip
import io
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reading import read, table

from ceaco_cli.problem.loading import load_all

SEEDS = range(12)
WORDS = [
    "Ash",
    "St Ives",
    "Köln",
    "北京",
    "Bay 2",
    "O'Hare",
    "Elm, north",
    "Fen",
    "Glen",
    "Hull",
    "Ely",
    "Rye",
]


def saved(save, *arrays, **named):
    file = io.BytesIO()
    save(file, *arrays, **named)
    return file.getvalue()


def frame(matrix):
    return pd.DataFrame(matrix, WORDS[: len(matrix)], WORDS[: len(matrix)])


def with_diagonal(matrix, filler):
    return [[filler if a == b else cell for b, cell in enumerate(row)] for a, row in enumerate(matrix)]


def edges(matrix, both_ways=True):
    pairs = (itertools.permutations if both_ways else itertools.combinations)(range(len(matrix)), 2)
    return [(a, b, matrix[a][b]) for a, b in pairs]


def named_edges(matrix, both_ways=True):
    rows = [(WORDS[a], WORDS[b], distance) for a, b, distance in edges(matrix, both_ways)]
    return pd.DataFrame(rows, columns=["from", "to", "distance"])


def explicit(matrix, layout, rows, kind="TSP"):
    heading = f"TYPE: {kind}\nDIMENSION: {len(matrix)}\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    return f"{heading}EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{table(rows, ' ')}EOF\n"


def lower(matrix, diagonal):
    return [row[: i + diagonal] for i, row in enumerate(matrix)]


def upper(matrix, diagonal):
    return [row[i + 1 - diagonal :] for i, row in enumerate(matrix)]


def half_frame(matrix, keep):
    return frame(matrix).where(keep(np.ones((len(matrix),) * 2, bool)))


ARRAY_FORMS = {
    "spaces": lambda rows: table(rows, " "),
    "commas": table,
    "tabs after a count": lambda rows: f"{len(rows)}\n" + table(rows, "\t"),
    "decimal commas": lambda rows: table(rows, ";").replace(".", ","),
    "gzip": lambda rows: gzip.compress(table(rows).encode()),
    "savetxt": lambda rows: saved(np.savetxt, rows),
    "npy": lambda rows: saved(np.save, rows),
    "npz": lambda rows: saved(np.savez_compressed, data=rows),
    "pandas": lambda rows: pd.DataFrame(rows).to_csv(),
    "json": json.dumps,
    "json member": lambda rows: json.dumps({"name": "mine", "data": rows}, indent=2),
    "python": lambda rows: f"data = {list(map(tuple, rows))}",
    "numpy": lambda rows: f"data = np.{np.array(rows)!r}",
    "printed array": lambda rows: str(np.array(rows)),
    "matlab": lambda rows: "A = [" + "; ".join(table(rows, " ").splitlines()) + "];",
    "matlab rows": lambda rows: "A = [\n" + table(rows, "\t") + "];",
    "c": lambda rows: "double a[N][M] = " + str(rows).replace("[", "{").replace("]", "}") + ";",
    "r": lambda rows: (
        table([[f'"V{i}"' for i in range(1, len(rows[0]) + 1)]], " ")
        + table(([f'"{i}"', *row] for i, row in enumerate(rows, 1)), " ")
    ),
}
DIRECTED_FORMS = ARRAY_FORMS | {
    "pandas without an index": lambda rows: pd.DataFrame(rows).to_csv(index=False),
    "labels": lambda m: frame(m).to_csv(),
    "labels in UTF-16": lambda m: frame(m).to_csv(sep="\t").encode("utf-16"),
    "labels of rows": lambda m: frame(m).to_csv(header=False),
    "labels of columns": lambda m: frame(m).to_csv(index=False),
    "columns in another order": lambda m: frame(m).iloc[:, ::-1].to_csv(),
    **{
        f"diagonal {filler!r}": lambda m, filler=filler: table(with_diagonal(m, filler))
        for filler in ("", "-", "NA", -1, 99999, math.inf)
    },
    "null diagonal": lambda m: json.dumps(with_diagonal(m, None)),
    "one number a line": lambda m: table([[len(m)], *([cell] for row in m for cell in row)]),
    "numbered pairs": lambda m: table(edges(m), " "),
    "named pairs": lambda m: named_edges(m).to_csv(index=False),
    "named pairs without a header": lambda m: named_edges(m).to_csv(index=False, header=False),
    "records of pairs": lambda m: named_edges(m).to_json(orient="records"),
    "array of pairs": lambda m: saved(np.save, edges(m)),
    "dictionary of pairs": lambda m: repr({(a, b): distance for a, b, distance in edges(m)}),
    "atsp": lambda m: explicit(m, "FULL_MATRIX", m, "ATSP"),
}
SYMMETRIC_FORMS = DIRECTED_FORMS | {
    "dictionaries": lambda m: frame(m).to_json(),
    "lower": lambda m: table(lower(m, 1), " "),
    "upper": lambda m: table(upper(m, 1), " "),
    "strictly lower": lambda m: table(lower(m, 0)),
    "strictly upper": lambda m: table(upper(m, 0)),
    "lower in json": lambda m: json.dumps(lower(m, 1)),
    "lower with zeros": lambda m: table(np.tril(m)),
    "upper with zeros": lambda m: saved(np.save, np.triu(m)),
    "lower with blanks": lambda m: half_frame(m, np.tril).to_csv(),
    "upper with blanks": lambda m: half_frame(m, np.triu).to_csv(),
    "strictly lower with blanks": lambda m: half_frame(m, lambda ones: np.tril(ones, -1)).to_csv(),
    "strictly upper with blanks": lambda m: half_frame(m, lambda ones: np.triu(ones, 1)).to_csv(),
    "upper with NA": lambda m: half_frame(m, np.triu).to_csv(na_rep="NA"),
    "each pair once": lambda m: table(edges(m, both_ways=False)),
    "each named pair once": lambda m: named_edges(m, both_ways=False).to_csv(),
    "edge list": lambda m: "".join(f"{a} {b} {{'weight': {d}}}\n" for a, b, d in edges(m, both_ways=False)),
    "upper_row": lambda m: explicit(m, "UPPER_ROW", upper(m, 0)),
    "lower_diag_row": lambda m: explicit(m, "LOWER_DIAG_ROW", lower(m, 1)),
}
POINT_FORMS = ARRAY_FORMS | {
    "ids": lambda p: table(([i, *point] for i, point in enumerate(p, 1)), " "),
    "names": lambda p: pd.DataFrame(p, WORDS[: len(p)]).to_csv(header=False),
    "header": lambda p: table([("Y", "id", "X"), *((y, i, x) for i, (x, y) in enumerate(p))]),
    "one cell": lambda p: "name,point\n" + "".join(f'P,"({x}, {y})"\n' for x, y in p),
    "records": lambda p: json.dumps([{"x": x, "y": y} for x, y in p]),
    "columns": lambda p: json.dumps(dict(zip("xy", zip(*p, strict=True), strict=True))),
    "dictionary": lambda p: f"cities = {dict(zip(WORDS, map(tuple, p), strict=False))}",
    "two vectors": lambda p: f"x = {[x for x, _ in p]};\ny = {[y for _, y in p]};",
    "one line": lambda p: table([[*np.ravel(p), "output", *range(1, len(p) + 1), 1]], " "),
    "tsplib": lambda p: (
        "EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
        + table(([i, *point] for i, point in enumerate(p, 1)), " ")
    ),
}


def random_numbers(seed, columns=None):
    """5 to 12 rows of whole numbers or of quarters; small ones resemble labels."""
    random = np.random.default_rng(seed)
    rows = 5 + seed % 8
    numbers = random.integers(1, (20, 900, 5000)[seed % 3], (rows, columns or rows))
    return numbers / 4 if seed % 2 else numbers


def check_matrix(form, matrix):
    np.fill_diagonal(matrix, 0)
    instance, _ = read(form(matrix.tolist()))
    found = instance.matrix()
    assert np.where(found < instance.penalty, found, np.inf).tolist() == matrix.tolist()
    assert instance.names in (None, tuple(WORDS[: len(matrix)]))


@pytest.mark.parametrize("form", DIRECTED_FORMS)
def test_directed_distances(form):
    for seed in SEEDS:
        check_matrix(DIRECTED_FORMS[form], random_numbers(seed))


@pytest.mark.parametrize("form", SYMMETRIC_FORMS)
def test_symmetric_distances(form):
    for seed in SEEDS:
        numbers = random_numbers(seed)
        check_matrix(SYMMETRIC_FORMS[form], numbers + numbers.T)


@pytest.mark.parametrize("form", SYMMETRIC_FORMS)
def test_missing_edges(form):
    for seed in SEEDS[:4]:
        numbers = random_numbers(seed).astype(float)
        numbers[seed, (seed + 2) % len(numbers)] = np.inf
        check_matrix(SYMMETRIC_FORMS[form], numbers + numbers.T)


@pytest.mark.parametrize("form", POINT_FORMS)
def test_points(form):
    for seed in SEEDS:
        points = random_numbers(seed, columns=2).tolist()
        instance, _ = read(POINT_FORMS[form](points), distance="exact")
        expected = [[math.dist(a, b) for b in points] for a in points]
        np.testing.assert_allclose(instance.matrix(), expected, rtol=1e-14)


@pytest.mark.parametrize("form", ["npy", "npz", "json", "numpy", "printed array"])
def test_sets_of_points(form):
    for seed in SEEDS:
        points = random_numbers(seed, columns=6).reshape(3, -1, 2).tolist()
        content = ARRAY_FORMS[form](points)
        Path("set").write_bytes(content if isinstance(content, bytes) else content.encode())
        assert [member.coordinates.tolist() for member in load_all("set")] == points
