"""The file from which a program reads the problem, and the one to which it writes its tours."""

import os
import re
import stat
from dataclasses import replace
from pathlib import Path

import numpy as np

from ceaco_cli.arrays import Cities
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.reading.tours import read_tour
from ceaco_cli.problem.writing import format_instance

# The most that a tour's file may have: a heading, and a line with an edge or a stop for each city.
TOUR_BYTES = 2**16
TOUR_BYTES_PER_CITY = 64
# A file as TSPLIB's specification has it. Our reader takes much more, which other programs would misread.
_STANDARD_TSPLIB = re.compile(
    rb"(?:(?:NAME|COMMENT|TYPE|DIMENSION|EDGE_WEIGHT_(?:TYPE|FORMAT)|(?:DISPLAY_DATA|NODE_COORD)_TYPE)"
    rb"[ \t]*:[^\r\n]*\r?\n\s*)+"
    rb"(?:(?:NODE_COORD|EDGE_WEIGHT|DISPLAY_DATA)_SECTION\s(?:[-+.\d\s]++|(?<=\d)[eE])++)+(?:EOF\s*)?"
)
_last_written: dict[str, bytes] = {}  # by the instance's digest


def problem_file(instance: Instance) -> bytes:
    """The user's own TSPLIB file, if any program would read this instance from it, or else one of ours."""
    if instance.tsplib_file and _says_just_that(instance.tsplib_file, instance):
        return instance.tsplib_file
    if instance.digest not in _last_written:
        _last_written.clear()
        _last_written[instance.digest] = format_instance(replace(instance, name="problem"))[0].encode()
    return _last_written[instance.digest]


def _says_just_that(content: bytes, instance: Instance) -> bool:
    if not instance.integral or instance.missing_edges or not _STANDARD_TSPLIB.fullmatch(content):
        return False
    heading = content[: content.index(b"_SECTION")]
    kind = rb"ATSP" if instance.directed else rb"A?TSP"
    is_declared = b"DIMENSION" in heading and re.search(rb"^TYPE\s*:\s*" + kind, heading, re.MULTILINE)
    return bool(is_declared) and np.array_equal(instance.ids, np.arange(1, instance.cities + 1))


class TourFile:
    """The program may write it at any time, and perhaps only half-way."""

    def __init__(self, path: Path, instance: Instance) -> None:
        self.path = path
        # The program knows the cities only by their numbers in the TSPLIB file.
        self._numbered = replace(instance, ids=np.arange(1, instance.cities + 1), names=None)
        self._most_bytes = TOUR_BYTES + TOUR_BYTES_PER_CITY * instance.cities
        self._content = b""  # and not its date, which can stay the same for milliseconds
        self.fault: str | None = None  # why the latest file is no tour

    def new_tour(self) -> tuple[Cities, float] | None:
        """The tour in the file and the date of the file, if that has changed and holds a whole tour."""
        copy = self.path.with_suffix(".copy")  # which the program cannot change while it is being read
        previous, self._content = self._content, b""
        try:
            self._content, date = self._read()
            if self._content == previous:
                return None
            copy.write_bytes(self._content)
            self.fault = None
            return read_tour(copy, self._numbered), date
        except FileNotFoundError:
            self.fault = "the file is gone" if previous or self.fault else None
        except OSError as error:
            self.fault = error.strerror
        except InputError as error:
            self.fault = str(error).removeprefix(f"{copy}: ")
        return None

    def _read(self) -> tuple[bytes, float]:
        # Opening a pipe would wait for ever.
        flags = getattr(os, "O_NONBLOCK", 0)
        with open(self.path, "rb", opener=lambda path, given: os.open(path, given | flags)) as file:
            if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                raise InputError("it is not a regular file")
            content = file.read(self._most_bytes + 1)
            date = os.fstat(file.fileno()).st_mtime
        if len(content) > self._most_bytes:
            raise InputError(f"the file has over {self._most_bytes:,} bytes, which is more than a tour needs")
        if not content:
            raise InputError("the file is empty")
        return content, date
