"""Writes docs/reference.md from the docstrings of the public names. A test fails while it is out of date."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ceaco_cli

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
INTRODUCTION = """# Python API

These are the public names of `ceaco_cli`, and [Your own algorithm](own-algorithm.md) shows them in use.
`help` on a name describes each of its arguments and attributes. The keywords of `solve` and `run` mean the
same as the [options](commands.md#options) of those names."""
# In the order in which a newcomer needs them. The others follow by the alphabet.
FIRST = (
    "solve",
    "run",
    "Colony",
    "ACS",
    "MMAS",
    "Budget",
    "Report",
    "Run",
    "load",
    "Instance",
    "Competition",
)
WITH_ARGUMENTS = ("Colony",)


def public_names() -> Iterator[tuple[str, Any]]:
    """Each name in `__all__`, and after a class its public methods and properties."""
    for name in (*FIRST, *sorted(set(ceaco_cli.__all__) - set(FIRST), key=str.lower)):
        value = getattr(ceaco_cli, name)
        yield name, value
        for member in members(value) if inspect.isclass(value) else ():
            yield f"{name}.{member}", getattr(value, member)


def members(cls: type) -> list[str]:
    """The public methods and properties that ceaco gives a class, the inherited ones first.

    Those that it inherits from a public class stand under that one.
    """
    if cls.__base__ and cls.__base__.__name__ in ceaco_cli.__all__:
        return [name for name in vars(cls) if name[0] != "_"]
    attributes: dict[str, Any] = {}
    for ancestor in reversed(cls.__mro__):
        if ancestor.__module__.startswith("ceaco_cli"):
            attributes |= vars(ancestor)
    return [name for name, value in attributes.items() if name[0] != "_" and hasattr(value, "__get__")]


def parameters(value: Any) -> list[inspect.Parameter] | None:
    """Without annotations and `self`. None for what users read and do not call."""
    if not callable(value) or (inspect.isclass(value) and "Args:" not in (value.__doc__ or "")):
        return None
    declared = inspect.signature(value).parameters.values()
    return [each.replace(annotation=each.empty) for each in declared if each.name != "self"]


def signature(name: str, value: Any) -> str:
    arguments = parameters(value)
    written = "" if arguments is None else str(inspect.Signature(arguments)).replace("PosixPath", "Path")
    return f"`{name.rpartition('.')[2]}{written}`"


def entries(docstring: str, heading: str) -> list[tuple[str, str]]:
    """The names under a heading such as `Args`, each with its text."""
    section = docstring.partition(f"{heading}:\n")[2].partition("\n\n")[0]
    return re.findall(r"^ {4}([*\w, ]+): (.*)", re.sub(r"\n {8}", " ", section), re.MULTILINE)


def described(name: str, value: Any) -> str:
    """A class or a function gets a heading, and a member gets a line in its class's list."""
    docstring = inspect.getdoc(value) or ""
    summary = " ".join(docstring.partition("\n\n")[0].split())
    if "." in name:
        return f"- {signature(name, value)}: {summary}"
    blocks = [f"\n## `{name}`", signature(name, value) if parameters(value) else "", summary]
    if name in WITH_ARGUMENTS:
        lines = [f"- `{argument}`: {text}" for argument, text in entries(docstring, "Args")]
        blocks += ["\n".join(lines), "It has these methods and properties:"]
    if attributes := [f"`{attribute}`" for attribute, _ in entries(docstring, "Attributes")]:
        blocks.append(f"Its attributes are {', '.join(attributes)}.")
    return "\n\n".join(filter(None, blocks)) + "\n"


def page() -> str:
    text = "\n".join([INTRODUCTION, *(described(name, value) for name, value in public_names())])
    return re.sub(r"\n{3,}", "\n\n", text).rstrip() + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
