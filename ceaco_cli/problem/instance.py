"""The public `Instance`: a problem with read-only arrays, which can be saved.

`save` imports the writer when it is called, so that compiled code does not depend on that.
"""

import os
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from ceaco_cli.arrays import Reals
from ceaco_cli.problem.metrics import Space
from ceaco_cli.problem.problem import Problem

_READ_ONLY = ("coordinates", "weights")


@dataclass(frozen=True, eq=False)
class Instance(Problem):
    """A travelling salesman problem. Get one from `load`, `from_coordinates` or `from_matrix`.

    Every method takes cities as indices, 0 to n − 1, in the order of the input. `coordinates` and
    `weights` are read-only. For other distances, change a copy and make a new instance from it.

    Attributes:
        name: What reports call it.
        metric: How distances arise: TSPLIB's `EUC`, `CEIL`, `MAN`, `MAX`, `ATT`, `GEO`, `GEOM` or
            `EXPLICIT`, or `GREAT_CIRCLE`.
        ids: The input's own number for each city. Tours in results and files are in these.
        coordinates: n × 2 or n × 3; latitude and longitude on the globe. Beside a matrix they are only
            drawn, and may be None.
        weights: The n × n distances, if the input is a matrix or a list of pairs. Otherwise None.
        exact: False if distances are rounded as in TSPLIB.
        optimum: The length of the shortest tour, or None if it is unknown.
        names: The input's name for each city, or None.
        penalty: The distance that stands in for a missing edge. A tour uses one exactly if it is at least
            this long. Infinite if no edge is missing.
        reference_tour: A tour that came with the input, as indices, or None. It need not be optimal.
        route: What `load` was told of the route, and what the file says: whether it is `open`, its `start`
            and its `end` as indices or None, and its `fixed_edges` as pairs of indices.
        initial_tour: The tour that a trial is given to start from, as indices, or None.
        quoted_reference: A reference length that came without a tour, or None. See `reference_length`.
    """

    def __post_init__(self) -> None:
        # Digests, neighbours and colonies are derived from the arrays once, and would miss an edit.
        for name in _READ_ONLY:
            if (array := getattr(self, name)) is not None:
                view = _writable(array)
                view.flags.writeable = False
                object.__setattr__(self, name, view)

    def __getstate__(self) -> dict[str, Any]:
        """The state to pickle, without `_space`, which would be a second copy of the weights."""
        return {name: value for name, value in vars(self).items() if name != "_space"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @cached_property
    def _space(self) -> Space:
        space = super()._space
        # numba would compile each kernel once more for a read-only array.
        return space._replace(values=_writable(space.values))

    def save(self, path: str | os.PathLike[str]) -> float:
        """Write a TSPLIB file that programs such as LKH and Concorde read.

        The file numbers the cities from 1, so its city i has the index i − 1, whatever `ids` holds. Whole
        distances are written as they are. TSPLIB has no others, so those are scaled until the longest
        has about six digits, and rounded. A missing edge weighs more than any tour without one, but at most
        10,000,000, which LKH takes. Whole distances of over six digits are scaled down to make room for it.

        Args:
            path: The file, which is replaced if it exists. Its folder is made if need be.

        Returns:
            The factor by which the file's distances exceed the instance's: 1 if they are whole.

        Raises:
            InputError: If the file cannot be written, or the route is open, which TSPLIB cannot express.
        """
        from ceaco_cli.files import write_file
        from ceaco_cli.problem.writing import format_instance

        text, scale = format_instance(self)
        write_file(Path(path), text.encode())
        return scale


def _writable(array: Reals) -> Reals:
    """A writable view of the array or, where its memory cannot be written, of a copy."""
    view = array.view()
    try:
        view.flags.writeable = True
    except ValueError:
        return array.copy().view()
    return view


def as_instance(problem: Problem) -> Instance:
    """What a reader has found, as the public class. The arrays are shared."""
    return Instance(**{field.name: getattr(problem, field.name) for field in fields(problem)})
