"""What the tests of input share: five towns, and a way to hear what the reader says."""

import logging
import re
import shlex
from contextlib import contextmanager
from pathlib import Path

import pytest

from ceaco_cli.errors import InputError, log
from ceaco_cli.problem.loading import load

TABLES = Path(__file__).with_name("tables")
NAMES = ("Ash", "Bay", "Cove", "Dale", "Elm")
DISTANCES = [
    [0, 12, 19, 31, 22],
    [12, 0, 15, 37, 21],
    [19, 15, 0, 50, 36],
    [31, 37, 50, 0, 20],
    [22, 21, 36, 20, 0],
]


@contextmanager
def notices():
    """Collects the warnings, whatever a command has done to the logger before."""
    said = []
    handler = logging.Handler(logging.WARNING)
    handler.emit = lambda record: said.append(record.getMessage())
    handlers, level = log.handlers, log.level
    log.handlers = [handler]
    log.setLevel(logging.WARNING)
    try:
        yield said
    finally:
        log.handlers = handlers
        log.setLevel(level)


def heard(source, **options):
    """The instance, and all that was said about it."""
    with notices() as said:
        return load(source, **options), "\n".join(said)


def read(content, **options):
    """As `heard`, for a file with this content."""
    Path("input.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return heard("input.txt", **options)


def options_of(arguments):
    pairs = zip(arguments[::2], arguments[1::2], strict=True)
    return {name[2:].replace("-", "_"): value for name, value in pairs}


def offered(source):
    """One by one, the instances that the options in the refusal of a text or an object give."""
    reader = read if isinstance(source, str | bytes) else heard
    with pytest.raises(InputError, match="say which to read with") as refusal:
        reader(source)
    options = re.split(" or |read with ", str(refusal.value).partition("; say which")[2])[1:]
    return (reader(source, **options_of(shlex.split(each)))[0] for each in options)


def table(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)
