"""Instances and tours as TSPLIB files that other programs read.

Those programs number cities from 1 and hold distances in 32-bit integers. Distances that are not whole
are therefore scaled up before they are rounded.
"""

import csv
import io
import math
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.model import metrics
from ceaco_cli.problem.model.problem import Problem

# Solvers multiply distances by 100 or so, and add to them.
LONGEST_SCALED_EDGE = 1e6
# Great-circle distances have no TSPLIB type. Up to this many cities they are written out one by one.
MOST_CITIES_WRITTEN_OUT = 2000
MISSING_EDGE_REMARK = "marks a missing edge"
LEG_COLUMN = "distance_to_next"

Fields = dict[str, Any]  # of a tsplib95 problem


def format_instance(instance: Problem) -> tuple[str, float]:
    """The text of the file, and the factor by which its distances exceed the instance's."""
    if instance.route.open:
        raise InputError(
            "a TSPLIB file cannot hold an open route; save the instance without `open` and `end`"
        )
    great_circle = instance.space.norm == metrics.GREAT_CIRCLE
    if instance.weights is not None or (great_circle and instance.cities <= MOST_CITIES_WRITTEN_OUT):
        fields, scale = _matrix_fields(instance)
    elif great_circle:
        fields = _coordinate_fields("GEOM", np.degrees(instance.space.values[:, :2]))
        scale = metrics.GEOM_EARTH_RADIUS / metrics.MEAN_EARTH_RADIUS
    else:
        assert instance.coordinates is not None
        scale = _scale(np.ptp(instance.coordinates, axis=0).sum()) if instance.exact else 1.0
        axes = "" if instance.on_globe or instance.metric == "ATT" else f"_{instance.coordinates.shape[1]}D"
        fields = _coordinate_fields(instance.metric + axes, instance.coordinates * scale)
    if scale != 1:
        fields["comment"] = f"Distances are multiplied by {scale:.10g}. {fields.get('comment', '')}".strip()
    if instance.route.fixed_edges:
        fields["fixed_edges"] = [[a + 1, b + 1] for a, b in instance.route.fixed_edges]
    kind = "ATSP" if instance.directed else "TSP"
    return render(name=instance.name, type=kind, dimension=instance.cities, **fields), scale


def render(**fields: Any) -> str:
    """The text of a TSPLIB file with these fields, as tsplib95 names them."""
    import tsplib95

    problem = tsplib95.models.StandardProblem()
    for name, value in fields.items():  # its constructor would refuse GEOM
        setattr(problem, name, value)
    # tsplib95 puts a colon after a section's name; not every reader takes that.
    return re.sub(r"^(\w+_SECTION):", r"\1", problem.render(), flags=re.MULTILINE) + "\n"


def _scale(longest_edge: float) -> float:
    """The largest power of ten that keeps an edge short enough."""
    if longest_edge < 1e-100:
        return 1.0
    return 10.0 ** math.floor(math.log10(LONGEST_SCALED_EDGE / longest_edge))


def _coordinate_fields(weight_type: str, points: Reals) -> Fields:
    return {"edge_weight_type": weight_type, "node_coords": dict(enumerate(points.tolist(), 1))}


def _matrix_fields(instance: Problem) -> tuple[Fields, float]:
    weights = instance.matrix()
    scale = 1.0 if instance.integral else _scale(weights.max())
    whole = Problem.from_weights(np.where(weights < instance.penalty, np.rint(weights * scale), np.inf), "")
    fields: Fields = {
        "edge_weight_type": "EXPLICIT",
        "edge_weight_format": "FULL_MATRIX",
        "edge_weights": whole.matrix().astype(np.int64).tolist(),
    }
    if whole.penalty < math.inf:
        fields["comment"] = f"{whole.penalty:.0f} {MISSING_EDGE_REMARK}."
    return fields, scale


def format_tour(name: str, ids: Sequence[int], length: float, remark: str = "") -> str:
    """A tour in TSPLIB's format. The remark follows the length in its comment."""
    comment = f"Length {length} {remark}".strip()
    fields = {"name": f"{name}.tour", "comment": comment, "type": "TOUR", "dimension": len(ids)}
    # tsplib95 puts the tour on one line; not every reader takes that.
    heading, _, body = render(**fields, tours=[list(ids)]).rpartition("TOUR_SECTION")
    return heading + "\n".join(["TOUR_SECTION", *body.split()]) + "\n"


def format_route(instance: Problem, order: ArrayLike) -> str:
    """CSV text for a tour of city indices. The last row's distance leads back to the first, or is empty."""
    stops = np.asarray(order)
    columns: dict[str, Sequence[object]] = {
        "stop": range(1, len(stops) + 1),
        "id": instance.ids[stops].tolist(),
    }
    if instance.names is not None:
        columns["name"] = [_as_text(instance.names[city]) for city in stops]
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


def _as_text(name: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
