"""Moved to cells.py."""

from ceaco_cli.problem.reading.cells import last_place

__all__ = ["last_place"]
