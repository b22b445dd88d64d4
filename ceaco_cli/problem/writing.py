"""Instances and tours as TSPLIB files that other programs read, and a tour as a table for people.

Those programs number cities from 1 and hold distances in 32-bit integers. Distances that are not whole
are therefore scaled up before they are rounded.
"""

import csv
import io
import math
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem import metrics
from ceaco_cli.problem.missing import penalty_for
from ceaco_cli.problem.problem import Problem, space_of

# Solvers multiply distances by 100 or so, and add to them.
LONGEST_SCALED_EDGE = 1e6
# LKH refuses a weight above 10,737,418, which is half of the largest integer over its factor of 100.
LARGEST_PENALTY = 10**7
# Great-circle distances have no TSPLIB type. Up to this many cities they are written out one by one.
MOST_CITIES_WRITTEN_OUT = 2000
MISSING_EDGE_REMARK = "marks a missing edge"
LEG_COLUMN = "distance_to_next"

Fields = dict[str, object]  # TSPLIB's keywords and sections, in their order
Value = TypeVar("Value")


def format_instance(instance: Problem) -> tuple[str, float]:
    """The text of the file, and the factor by which its distances exceed the instance's."""
    if instance.route.open:
        raise InputError(
            "a TSPLIB file cannot hold an open route; save the instance without `open` and `end`"
        )
    great_circle = space_of(instance).norm == metrics.GREAT_CIRCLE
    if instance.weights is not None or (great_circle and instance.cities <= MOST_CITIES_WRITTEN_OUT):
        fields, scale = _matrix_fields(instance)
    elif great_circle:
        fields = _coordinate_fields("GEOM", np.degrees(space_of(instance).values[:, :2]))
        scale = metrics.GEOM_EARTH_RADIUS / metrics.MEAN_EARTH_RADIUS
    else:
        assert instance.coordinates is not None
        scale = _scale(np.ptp(instance.coordinates, axis=0).sum()) if instance.exact else 1.0
        axes = "" if instance.on_globe or instance.metric == "ATT" else f"_{instance.coordinates.shape[1]}D"
        fields = _coordinate_fields(instance.metric + axes, _scaled(instance.coordinates, scale))
    remarks = [f"Distances are multiplied by {scale:.10g}."] if scale != 1 else []
    if "COMMENT" in fields:
        remarks.append(str(fields.pop("COMMENT")))
    heading: Fields = {
        "NAME": instance.name,
        "COMMENT": " ".join(remarks),
        "TYPE": "ATSP" if instance.directed else "TSP",
        "DIMENSION": instance.cities,
    }
    if edges := instance.route.fixed_edges:
        fields["FIXED_EDGES_SECTION"] = "".join(f"{a + 1} {b + 1}\n" for a, b in edges) + "-1\n"
    # Not by tsplib95, which takes over a second for a matrix of 2,000 cities.
    parts = [
        f"{key}\n{value}" if key.endswith("_SECTION") else f"{key} : {value}\n"
        for key, value in (heading | fields).items()
        if value
    ]
    return "".join([*parts, "EOF\n"]), scale


def _scale(longest_edge: float) -> float:
    """The largest power of ten that keeps an edge short enough."""
    if longest_edge < 1e-100:
        return 1.0
    return 10.0 ** math.floor(math.log10(LONGEST_SCALED_EDGE / longest_edge))


def _scaled(points: Reals, scale: float) -> Reals:
    """In binary, 0.07 × 100 is not 7, so digits far below the unit are dropped."""
    return points if scale == 1 else np.round(points * scale, 8)


def _coordinate_fields(weight_type: str, points: Reals) -> Fields:
    rows = enumerate((points + 0.0).tolist(), 1)  # the sum makes 0 of −0
    lines = "".join(f"{city} {' '.join(map(_plain, point))}\n" for city, point in rows)
    return {"EDGE_WEIGHT_TYPE": weight_type, "NODE_COORD_SECTION": lines}


def _matrix_fields(instance: Problem) -> tuple[Fields, float]:
    weights = instance.matrix() if instance.weights is None else instance.weights
    missing = weights == instance.penalty
    real = np.where(missing, 0, weights)
    # Whole distances give way only where a missing edge could not otherwise be ten times as long.
    are_too_long = LARGEST_PENALTY < instance.penalty < math.inf and real.max() > LONGEST_SCALED_EDGE
    scale = 1.0 if instance.integral and not are_too_long else _scale(real.max())
    whole = np.rint(real * scale)
    fields: Fields = {"EDGE_WEIGHT_TYPE": "EXPLICIT", "EDGE_WEIGHT_FORMAT": "FULL_MATRIX"}
    if missing.any():
        whole[missing] = penalty = min(int(penalty_for(whole)), LARGEST_PENALTY)
        fields["COMMENT"] = f"{penalty} {MISSING_EDGE_REMARK}."
    line = " ".join(["%d"] * instance.cities) + "\n"
    fields["EDGE_WEIGHT_SECTION"] = "".join(line % tuple(row.tolist()) for row in whole.astype(np.int64))
    return fields, scale


def format_tour(name: str, ids: Sequence[int], length: float, remark: str = "") -> str:
    """A tour in TSPLIB's format. The remark follows the length in its comment."""
    from tsplib95.models import StandardProblem

    comment = f"Length {length} {remark}".strip()
    tour = StandardProblem(
        name=f"{name}.tour", comment=comment, type="TOUR", dimension=len(ids), tours=[list(ids)]
    )
    # Not every reader takes tsplib95's colons, or a tour on one line.
    heading, _, body = tour.render().rpartition("TOUR_SECTION:")
    heading = re.sub(r"^(\w+):", r"\1 :", heading, flags=re.MULTILINE)
    return heading + "\n".join(["TOUR_SECTION", *body.split()]) + "\n"


def format_route(instance: Problem, order: ArrayLike) -> str:
    """CSV text for a tour of city indices. The last row's distance leads back to the first, or is empty."""
    stops = np.asarray(order)
    columns: dict[str, Sequence[object]] = {
        "stop": range(1, len(stops) + 1),
        "id": instance.ids[stops].tolist(),
    }
    if instance.names is not None:
        columns["name"] = [not_a_formula(instance.names[city]) for city in stops]
    if instance.coordinates is not None:
        in_degrees = instance.on_globe and instance.metric != "GEO"  # GEO has degrees and minutes
        axes = ("latitude", "longitude") if in_degrees else "xyz"
        for axis, values in zip(axes, instance.coordinates[stops].T.tolist(), strict=False):
            columns[axis] = [_plain(value) for value in values]
    origins, targets = instance.route.legs(stops)
    legs = instance.distances(origins, targets[:, None]).ravel().tolist()
    columns[LEG_COLUMN] = [_plain(leg) if leg < instance.penalty else "no edge" for leg in legs]
    if instance.route.fixed_edges:
        fixed = instance.route.fixed_legs(stops, instance.directed)
        columns["fixed_edge"] = ["yes" if each else "no" for each in fixed]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip_longest(*columns.values())])
    return text.getvalue()


def _plain(value: float) -> str:
    return repr(value).removesuffix(".0")


def not_a_formula(value: Value) -> Value | str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which keeps it text."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value
