"""The file to which a program writes its tours, at any time and perhaps only half-way."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ceaco_cli.arrays import Cities
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.reading.tours import read_tour


class TourFile:
    def __init__(self, path: Path, instance: Instance) -> None:
        self.path = path
        # The program knows the cities only by their numbers in the TSPLIB file.
        self._numbered = replace(instance, ids=np.arange(1, instance.cities + 1), names=None)
        self._content = b""  # and not its date, which can stay the same for milliseconds
        self.fault: str | None = None  # why the latest content was no tour

    def new_tour(self) -> tuple[Cities, float] | None:
        """The tour in the file and the date of the file, if that has changed and holds a whole tour."""
        try:
            content = self.path.read_bytes()
            if content in (self._content, b""):
                return None
            date = self.path.stat().st_mtime
        except OSError:
            return None
        self._content = content
        copy = self.path.with_suffix(".copy")  # which the program cannot change while it is being read
        copy.write_bytes(content)
        try:
            return read_tour(copy, self._numbered), date
        except InputError as error:
            self.fault = str(error).removeprefix(f"{copy}: ")
            return None
