"""MATLAB's .mat files, whose variables are read like the entries of a dictionary."""

import io
import struct
import warnings
import zlib
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError
from ceaco_cli.problem.model import limits
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading.formats.values.nested import read_nested
from ceaco_cli.problem.reading.source import File, Reading

_HEADER_BYTES = 128
_COMPRESSED = 15  # the type of a data element
_OBJECTS = "__function_workspace__"  # where SciPy puts what it cannot read
_SAVE_AGAIN = "save it again with save('FILE.mat', '-v7')"


def read(file: File, reading: Reading) -> list[Problem] | None:
    variables = load(file)
    if variables is None:
        return None
    if variables.pop(_OBJECTS, None) is not None and reading.entry is None and not reading.columns:
        raise InputError(
            "MATLAB's tables, strings and other objects cannot be read; export a table with "
            "writetable(T, 'FILE.csv'), or name an array with --entry"
        )
    reading.from_matlab = True
    return read_nested(variables, reading)


def load(file: File) -> dict[str, Any] | None:
    """The variables by name. None for a file of another format."""
    if file.content.startswith(b"MATLAB 7.3 MAT-file"):
        raise InputError(f"this is a MAT-file of version 7.3, which is not read; {_SAVE_AGAIN}")
    if file.content.startswith(b"# Created by Octave") and file.content.count(b"\n# name: ") > 1:
        raise InputError(f"this is Octave's text format, with several variables; {_SAVE_AGAIN}")
    if not file.content.startswith(b"MATLAB 5.0 MAT-file"):
        return None
    from scipy.io import loadmat

    try:
        _check_unpacked_size(file.content)
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(file.content), simplify_cells=True)
    except InputError:
        raise
    except Exception as error:  # SciPy raises a dozen kinds
        raise InputError(f"this MAT-file is damaged or cut off ({error})") from None
    names = [name for name in variables if name == _OBJECTS or not name.startswith("__")]
    return {name: _plain(variables[name]) for name in names}


def _check_unpacked_size(content: bytes) -> None:
    """Each variable is a data element: its type and its size in four bytes each, and then its bytes."""
    layout = "<II" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">II"
    position = _HEADER_BYTES
    total = 0
    while position < len(content):
        kind, size = struct.unpack_from(layout, content, position)
        position += 8 + size
        packed = content[position - size : position] if kind == _COMPRESSED else b""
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
