"""Limits on input, set well above real use. docs/input.md lists them."""

import re
from itertools import islice

from ceaco_cli.errors import InputError

MAX_CITIES = 2_000_000
MAX_MATRIX_CITIES = 10_000
MAX_INSTANCES = 100_000  # in a set
MAX_FILE_BYTES = 512 * 2**20  # on disk, and again once unpacked
# Sums of a few distances stay below 2^53, where doubles stop counting in ones.
MAX_MAGNITUDE = 1e14

_DATA_LINE = re.compile(r"\n[^#\n\d]*\d")


def check_city_count(cities: int, matrix: bool = False) -> None:
    if cities < 1:
        raise InputError("there are no cities")
    if cities > (MAX_MATRIX_CITIES if matrix else MAX_CITIES):
        raise _too_many(str(cities))


def check_line_count(text: str) -> None:
    """Refuse a list of far too many cities before it is split, which would take many times its size."""
    lines = text.count("\n")
    most = MAX_CITIES + 100  # with titles and keywords
    if lines > most and next(islice(_DATA_LINE.finditer(text), most, None), None):
        raise _too_many(f"about {lines:,}")


def check_unpacked_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"unpacked, the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")


def check_instance_count(instances: int) -> None:
    if not 1 <= instances <= MAX_INSTANCES:
        raise InputError(f"a set holds 1 to {MAX_INSTANCES:,} instances, not {instances:,}")


def _too_many(cities: str) -> InputError:
    return InputError(
        f"{cities} cities are too many: the limit is {MAX_CITIES:,} as coordinates "
        f"and {MAX_MATRIX_CITIES:,} as a distance matrix"
    )
