"""What a file holds, whatever its format: a grid, nested values or text. Its content decides."""

import io
import json
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError
from ceaco_cli.problem import limits
from ceaco_cli.problem.reading.decoding import as_text
from ceaco_cli.problem.reading.literal import as_dictionary
from ceaco_cli.problem.reading.options import Reading, entry_option
from ceaco_cli.problem.reading.workbook import read_sheet

_ZIP = b"PK\x03\x04"
_NUMPY_DAMAGE = (ValueError, EOFError, MemoryError, SyntaxError, TokenError, zipfile.BadZipFile, zlib.error)
# Protocols 2 and up announce themselves. Older ones begin a list, a dictionary or an array in these ways.
_PICKLE = re.compile(rb"\x80[\x02-\x05]|\(+[ld]p\d+\n|[\]}]q\x00|c(numpy|pandas)[\w.]*\n")
_OLD_PYTORCH = b"\x80\x02\x8a\x0al\xfc\x9cF\xf9 j\xa8P\x19"
_MAT_HEADER_BYTES = 128
_MAT_COMPRESSED = 15  # the type of a data element
_SAVE_AGAIN = "save it again with save('FILE.mat', '-v7')"


def unpack(content: bytes, path: Path, reading: Reading, option: Callable[[str], str] = entry_option) -> Any:
    """A workbook's sheet as a `Grid`; NumPy's, MATLAB's and JSON's values; or else the text.

    `option` spells how a user names a sheet.
    """
    _refuse_pickle(content[:300], str(path))
    if content.startswith(b"\x93NUMPY") or (content.startswith(_ZIP) and b".npy" in content[:300]):
        return _numpy_arrays(content)
    if content.startswith(_ZIP) and b"xl/workbook.xml" in content:
        return read_sheet(content, reading.take_entry(), option)
    if content.startswith(b"MATLAB 7.3 MAT-file"):
        raise InputError(f"this is a MAT-file of version 7.3, which is not read; {_SAVE_AGAIN}")
    if content.startswith(b"# Created by Octave") and content.count(b"\n# name: ") > 1:
        raise InputError(f"this is Octave's text format, with several variables; {_SAVE_AGAIN}")
    if content.startswith(b"MATLAB 5.0 MAT-file"):
        return _matlab_variables(content, reading)
    text = as_text(content)
    if re.match(r"\s*[\[{]", text):
        # What only looks like JSON is left to the reader of literals, which says where it is damaged.
        with suppress(ValueError, RecursionError):
            return json.loads(text, object_pairs_hook=as_dictionary)
    return text


def _refuse_pickle(head: bytes, name: str) -> None:
    """Loading a pickle could run code, so it is refused with a way to convert it."""
    what = "a pickle"
    if head.startswith(_OLD_PYTORCH) or (head.startswith(_ZIP) and b"data.pkl" in head):
        what = "a PyTorch file"
        code = f"import numpy, torch; numpy.save('cities.npy', torch.load({name!r}, 'cpu'))"
    elif not _PICKLE.match(head):
        return
    elif b"pandas" in head:
        code = f"import pandas; pandas.read_pickle({name!r}).to_csv('cities.csv')"
    else:
        code = f"import numpy, pickle; numpy.save('cities.npy', pickle.load(open({name!r}, 'rb')))"
    quoted = re.sub(r'(["$`])', r"\\\1", code)
    raise InputError(
        f"this is {what}, which is not read because loading it could run code; "
        f'if you trust it, convert it with: python -c "{quoted}"'
    )


def _numpy_arrays(content: bytes) -> Any:
    """The array, or the arrays by name."""
    try:
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return loaded
        limits.check_unpacked_size(sum(member.file_size for member in loaded.zip.infolist()))
        return dict(loaded)
    except _NUMPY_DAMAGE as error:
        cause = "it holds pickled objects; save numbers" if "allow_pickle" in str(error) else error
        raise InputError(f"this NumPy file cannot be read ({cause})") from None


def _matlab_variables(content: bytes, reading: Reading) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        _check_matlab_size(content)
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(content), simplify_cells=True)
    except InputError:
        raise
    except Exception as error:  # SciPy raises a dozen kinds
        raise InputError(f"this MAT-file is damaged or cut off ({error})") from None
    # SciPy puts there what it cannot read.
    if "__function_workspace__" in variables and reading.entry is None and not reading.columns:
        raise InputError(
            "MATLAB's tables, strings and other objects cannot be read; export a table with "
            "writetable(T, 'FILE.csv'), or name an array with --entry"
        )
    reading.from_matlab = True
    return {name: _plain(value) for name, value in variables.items() if not name.startswith("__")}


def _check_matlab_size(content: bytes) -> None:
    """Each variable is a data element: its type and its size in four bytes each, and then its bytes."""
    layout = "<II" if content[_MAT_HEADER_BYTES - 2 : _MAT_HEADER_BYTES] == b"IM" else ">II"
    position = _MAT_HEADER_BYTES
    total = 0
    while position < len(content):
        kind, size = struct.unpack_from(layout, content, position)
        position += 8 + size
        packed = content[position - size : position] if kind == _MAT_COMPRESSED else b""
        unpacker = zlib.decompressobj()
        while packed:
            total += len(unpacker.decompress(packed, 2**24))
            limits.check_unpacked_size(total)
            packed = unpacker.unconsumed_tail


def _plain(value: Any) -> Any:
    """Structs as dictionaries, cell arrays as lists, and infinity where a sparse matrix has no entry."""
    if isinstance(value, dict):
        return {name: _plain(field) for name, field in value.items()}
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        return [_plain(cell) for cell in value]
    if hasattr(value, "toarray"):
        limits.check_city_count(max(value.shape), matrix=True)
        dense = value.toarray()
        return np.where(dense == 0, np.inf, dense) if dense.shape[0] == dense.shape[1] else dense
    is_object = isinstance(value, np.ndarray) and value.dtype.names is not None
    return None if is_object else value
