"""What a user can get wrong, and how we say so."""

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

log = logging.getLogger("ceaco")


class InputError(ValueError):
    """Bad input or usage. The message names the cause; the command prints it and exits with 2."""


# What the paper or other programs call a setting, in lower case, and our names for it.
OUR_NAMES = {
    "α": ("alpha",),
    "β": ("beta",),
    "γ": ("gamma",),
    **dict.fromkeys(["rho", "ρ"], ("acs_rho", "mmas_rho", "rho")),
    **dict.fromkeys(["zeta", "ζ", "ξ"], ("xi",)),
    "callable": ("algorithm",),
    "q_0": ("q0",),
    "d": ("period",),
    "m": ("ants",),
    **dict.fromkeys(["h", "colonies"], ("acs_colonies", "mmas_colonies")),
    **dict.fromkeys(["t_max", "tmax"], ("iterations",)),
    **dict.fromkeys(["runs", "repeats", "repetitions"], ("trials",)),
}


def unknown(what: str, name: object, valid: Iterable[str], listing: str = "") -> InputError:
    """The error for a name that is misspelt or is not ours, with the valid one that was probably meant.

    It ends on a list of the valid names, or on `listing` in place of that.
    """
    choices = {choice.lower(): choice for choice in valid}
    message = f"unknown {what} {name!r}"
    if ours := [each for each in OUR_NAMES.get(str(name).lower(), ()) if each in choices]:
        message += f"; here that is {' or '.join(map(repr, ours))}"
    elif nearest := difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.4):
        message += f"; did you mean {choices[nearest[0]]!r}?"
    listing = listing or f"valid: {', '.join(choices.values())}"
    return InputError(f"{message} ({listing})")


@contextmanager
def located(where: object) -> Iterator[None]:
    """Say in which file, line or table an InputError arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
