"""From whatever the user brings to an Instance with its optimum."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError, located, log, unknown
from ceaco_cli.problem import catalogue
from ceaco_cli.problem.coordinates import parse_coordinates
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.locate import bare_name, locate
from ceaco_cli.problem.text import read_text
from ceaco_cli.problem.tsplib import is_tsplib, parse_instance

DISTANCES = ("tsplib", "exact")


def load(
    source: Any, distance: str = "tsplib", optimum: float | None = None, base: Path = Path()
) -> Instance:
    """Load a path, a name, an array of coordinates or distances, a tsplib95 problem or an Instance.

    `distance="exact"` turns TSPLIB's rounding off. Relative paths start at `base`.
    """
    if distance not in DISTANCES:
        raise unknown("distance", distance, DISTANCES)
    if isinstance(source, str | os.PathLike):
        instance = _read(locate(os.fspath(source), base))
    elif type(source).__module__.startswith("tsplib95"):
        instance = parse_instance(source.render(), "problem")
    elif _is_labelled_frame(source):
        instance = parse_coordinates(source.to_csv(index=False), "coordinates")
    else:
        instance = source if isinstance(source, Instance) else Instance.from_array(source)
    if distance == "exact":
        instance = instance.without_rounding()
    _warn_if_rounding_flattens(instance)
    return _with_optimum(instance, optimum)


def _is_labelled_frame(source: Any) -> bool:
    """A DataFrame whose column names may say what its columns are."""
    return hasattr(source, "to_csv") and any(isinstance(name, str) for name in getattr(source, "columns", ()))


def _read(path: Path) -> Instance:
    file_name = bare_name(path.name) or path.name
    with located(path):
        text = read_text(path)
        instance = parse_instance(text, file_name) if is_tsplib(text) else parse_coordinates(text, file_name)
    namesake = catalogue.by_name(instance.name)
    if namesake and namesake.digest != instance.digest:
        log.warning("%s is not the catalogue's %s, so that one's optimum does not apply", path, namesake.name)
        return replace(instance, name=printable(file_name))
    return replace(instance, name=printable(instance.name))


def printable(name: str) -> str:
    """A name without control characters, which would break tables and steer terminals."""
    return "".join(character if character.isprintable() else " " for character in name).strip()


def _with_optimum(instance: Instance, given: float | None) -> Instance:
    entry = catalogue.by_digest(instance.digest)
    if given is None:
        return replace(instance, optimum=entry.optimum) if entry else instance
    if isinstance(given, bool) or not isinstance(given, int | float) or not 0 <= given < math.inf:
        raise InputError(f"optimum must be a number, 0 or more, not {given!r}")
    if entry and entry.optimum != given:
        log.warning("using %g as the optimum of %s; the catalogue has %d", given, entry.name, entry.optimum)
    return replace(instance, optimum=int(given) if given % 1 == 0 else given)


def _warn_if_rounding_flattens(instance: Instance) -> None:
    if instance.exact or instance.on_globe or instance.coordinates is None:
        return
    extent = np.ptp(instance.coordinates, axis=0).max()
    # Neighbours lie about extent / √n apart.
    if extent > 0 and extent / math.sqrt(instance.cities) < 2:
        log.warning(
            "%s: rounding to whole numbers flattens its small distances; --distance exact turns it off",
            instance.name,
        )
