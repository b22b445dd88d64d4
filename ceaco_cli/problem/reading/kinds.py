"""Moved to options.py."""

from ceaco_cli.problem.reading.options import KINDS

__all__ = ["KINDS"]
