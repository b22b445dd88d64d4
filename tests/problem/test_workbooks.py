"""Workbooks and MAT-files as people save them, and the binary files that are refused."""

import datetime
import pickle
import random
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from reading import DISTANCES, NAMES, heard, read
from scipy.io import savemat
from scipy.sparse import csc_matrix

from ceaco_cli import InputError, load
from ceaco_cli.problem import limits

POINTS = [[1.234, -2], [3000.25, 4], [5, 6], [0.001, 70]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save("book.xlsx")
    return "book.xlsx"


def edited(path, pattern, replacement):
    """The workbook with a change to the XML of its sheets."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, re.sub(pattern, replacement, content) if "sheets/" in name else content)
    return path


@pytest.mark.parametrize(
    "rows",
    [
        POINTS,
        [[], [None, None, "Holes"], [], [None, None, "X", "Y"], *([None, None, *point] for point in POINTS)],
        [
            ("name", "x\n(mm)", "y\n(mm)", "due"),
            *(("a,\nb", *point, datetime.date(2024, 1, 2)) for point in POINTS),
        ],
        [("x", "y"), *([f" {x} ".replace(".", ","), str(y).replace("-", "−")] for x, y in POINTS)],
        [[f"{x};{y}".replace(".", ",")] for x, y in POINTS],
        [("x", *(x for x, _ in POINTS)), ("y", *(y for _, y in POINTS))],
    ],
)
def test_layouts_of_a_sheet(rows):
    instance, said = heard(workbook(notes=[["Made in 2024"]], data=rows, empty=[]))
    assert (instance.name, instance.coordinates.tolist(), said) == ("book", POINTS, "")


def test_matrices_and_pairs_from_pandas():
    frame = pd.DataFrame(DISTANCES, NAMES, NAMES)
    pairs = frame.stack().rename_axis(["from", "to"]).rename("km")
    for source in (frame, frame.where(np.tri(5, k=-1) > 0), frame.where(frame > 0), pairs.reset_index()):
        source.to_excel("book.xlsx", startrow=2, startcol=1)
        instance = load("book.xlsx")
        assert (instance.matrix().tolist(), instance.names) == (DISTANCES, NAMES)
    pairs.to_excel("book.xlsx")  # with merged cells
    assert load("book.xlsx").matrix().tolist() == DISTANCES


def test_a_sheet_that_declares_too_few_rows_is_read_whole():
    path = edited(workbook(data=POINTS), rb'<dimension ref="[^"]*"', b'<dimension ref="A1:B2"')
    assert load(path).cities == 4


def test_formulas_count_with_their_saved_values():
    path = workbook(data=[("x", "y"), (1, "=A2*7"), (2, "=A3*7")])
    with pytest.raises(InputError, match="such as that in B2, were saved without their values"):
        load(path)
    edited(path, rb"<v ?/>|<v></v>", b"<v>0</v>")
    with pytest.raises(InputError, match="without their values"):
        load(path)
    edited(path, rb"A2\*7</f><v>0", b"A2*7</f><v>7")
    edited(path, rb"A3\*7</f><v>0", b"A3*7</f><v>14")
    assert load(path).coordinates.tolist() == [[1, 7], [2, 14]]


def test_a_number_that_became_a_date_is_refused():
    with pytest.raises(InputError, match="row 3: '2024-05-01"):
        load(workbook(data=[("x", "y"), (1, 2), (datetime.date(2024, 5, 1), 3)]))


def test_a_sheet_is_chosen_by_its_name():
    path = workbook(**{"Day 1": POINTS, "Day 2": POINTS[:3]})
    with pytest.raises(InputError, match="--entry 'Day 1' or --entry 'Day 2'"):
        load(path)
    assert load(path, entry="day 2").cities == 3


def test_the_size_limit_holds_for_what_is_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 50_000)
    savemat("big.mat", {"s": {"D": np.zeros((200, 200))}}, do_compression=True)
    Path(workbook(data=[[1, 2]] * 2000)).rename("long.xlsx")
    Path(workbook(data=[["a" * 9000, 1, 2]] * 9)).rename("repeats.xlsx")
    far = edited(workbook(data=POINTS), rb'r="B(\d)"', rb'r="XFD\1"')
    for path in ("big.mat", "long.xlsx", "repeats.xlsx", far):
        with pytest.raises(InputError, match="unpacked, the file is larger"):
            load(path)


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"C": POINTS, "n": 4, "title": "mine"}, {}),
        ({"x": np.array(POINTS)[:, :1], "y": np.array(POINTS)[:, 1]}, {}),
        ({"model": {"n": 4, "xy": POINTS}}, {}),
        ({"a": POINTS[::-1], "b": POINTS}, {"entry": "b"}),
        ({"s": {"a": POINTS[::-1], "b": POINTS}}, {"entry": "s.b"}),
        ({"e": np.array(POINTS)[:, 0], "n": np.array(POINTS)[:, 1], "w": np.ones(4)}, {"columns": "e,n"}),
        ({"city": np.array(list(map(tuple, POINTS)), [("x", "O"), ("y", "O")])}, {}),
    ],
)
def test_layouts_of_a_mat_file(variables, options):
    for compressed in (False, True):
        savemat("data.mat", variables, do_compression=compressed)
        assert load("data.mat", **options).coordinates.tolist() == POINTS


def test_matrices_in_a_mat_file():
    savemat("data.mat", {"D": np.array(DISTANCES, np.uint8), "names": np.array(NAMES, object)})
    instance = load("data.mat")
    assert (instance.matrix().tolist(), instance.names) == (DISTANCES, NAMES)
    savemat("data.mat", {"G": csc_matrix(np.where(np.array(DISTANCES) == 50, 0, DISTANCES))})
    assert load("data.mat").missing_edges == 1


@pytest.mark.parametrize("name", ["towns.xlsx", "citys_data.mat"])
def test_a_damaged_file_gives_an_instance_or_a_clear_error(name):
    content = (Path(__file__).parents[1] / "exports" / name).read_bytes()
    for length in random.Random(0).sample(range(1, len(content)), 20):
        with pytest.raises(InputError):
            read(content[:length])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"MATLAB 7.3 MAT-file" + bytes(200), "version 7.3.*'-v7'"),
        (b"# Created by Octave\n# name: a\n1 2\n# name: b\n3 4\n", "Octave"),
        (b"\xd0\xcf\x11\xe0" + bytes(20), r"\.xls; save"),
        (b"PK\x03\x04" + bytes(26) + b"archive/data.pkl", "PyTorch.*torch.load"),
        *((pickle.dumps(POINTS, protocol), "a pickle") for protocol in range(6)),
    ],
)
def test_other_binary_files_are_refused_by_name(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_line_that_converts_a_pickle_works():
    Path("my towns.pkl").write_bytes(pickle.dumps(POINTS))
    with pytest.raises(InputError) as refusal:
        load("my towns.pkl")
    subprocess.run(
        [sys.executable, *shlex.split(str(refusal.value).partition("with: python")[2])], check=True
    )
    assert load("cities.npy").coordinates.tolist() == POINTS


def test_a_merged_cell_holds_its_value_in_each_of_its_rows():
    instance = load(Path(__file__).parents[1] / "rivals" / "merged-cells.xlsx")
    assert instance.cities == 6
    assert instance.matrix()[2].tolist() == [56, 107, 0, 111, 26, 87]


def test_a_sheet_that_excel_never_shows_is_no_candidate():
    book = openpyxl.load_workbook(workbook(cities=POINTS, solver=[[1, 2], [3, 4], [9, 9]]))
    book["solver"].sheet_state = "veryHidden"
    book.save("book.xlsx")
    assert load("book.xlsx").coordinates.tolist() == POINTS
    assert load("book.xlsx", entry="solver").cities == 3
