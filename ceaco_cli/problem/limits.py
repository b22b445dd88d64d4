"""Limits on input, set well above real use. docs/input.md lists them."""

from ceaco_cli.errors import InputError

MAX_CITIES = 2_000_000
MAX_MATRIX_CITIES = 10_000
MAX_FILE_BYTES = 512 * 2**20  # on disk, and again once unpacked
# Sums of a few distances stay below 2^53, where doubles stop counting in ones.
MAX_MAGNITUDE = 1e14


def check_city_count(cities: int, matrix: bool = False) -> None:
    if cities < 1:
        raise InputError("there are no cities")
    if cities > (MAX_MATRIX_CITIES if matrix else MAX_CITIES):
        raise InputError(
            f"{cities} cities are too many: the limit is {MAX_CITIES:,} as coordinates "
            f"and {MAX_MATRIX_CITIES:,} as a distance matrix"
        )
