"""What a user can get wrong, and how we say so."""

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

log = logging.getLogger("ceaco")


class InputError(ValueError):
    """Bad input or usage. The message names the cause; the command prints it and exits with 2."""


def unknown(what: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest valid one."""
    choices = {choice.lower(): choice for choice in valid}
    message = f"unknown {what} {name!r}"
    if nearest := difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.4):
        message += f"; did you mean {choices[nearest[0]]!r}?"
    return InputError(f"{message} (valid: {', '.join(choices.values())})")


@contextmanager
def located(where: object) -> Iterator[None]:
    """Say in which file, line or table an InputError arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
