"""NumPy's .npy and .npz files. Pickled objects, which could run code, are refused."""

import io
import zipfile
import zlib
from tokenize import TokenError
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.limits import check_unpacked_size
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading.formats.values.nested import read_nested
from ceaco_cli.problem.reading.source import File, Reading

_DAMAGE = (ValueError, EOFError, MemoryError, SyntaxError, TokenError, zipfile.BadZipFile, zlib.error)


def read(file: File, reading: Reading) -> list[Problem] | None:
    arrays = load(file)
    return None if arrays is None else read_nested(arrays, reading)


def load(file: File) -> Any:
    """The array, or the arrays by name. None for a file of another format."""
    is_archive = file.content.startswith(b"PK\x03\x04") and b".npy" in file.content[:300]
    if not is_archive and not file.content.startswith(b"\x93NUMPY"):
        return None
    try:
        loaded = np.load(io.BytesIO(file.content), allow_pickle=False)
        arrays = _unpacked(loaded) if is_archive else loaded
    except _DAMAGE as error:
        if "allow_pickle" in str(error):
            raise InputError(
                "this NumPy file holds pickled objects, which cannot be read; save numbers"
            ) from None
        raise InputError(f"this NumPy file cannot be read ({error})") from None
    return arrays


def _unpacked(archive: Any) -> dict[str, Any]:
    check_unpacked_size(sum(member.file_size for member in archive.zip.infolist()))
    return dict(archive)
