"""Writes docs/reference.md from the docstrings of the public names. A test fails while it is out of date."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ceaco_cli

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
INTRODUCTION = """# Python reference

This page describes the public names of `ceaco_cli`. [Your own algorithm](own-algorithm.md) shows them in use.
Bad input raises `InputError`, and `help` on a name says when.
`scripts/make_reference.py` makes the page from the docstrings."""


def public_names() -> Iterator[tuple[str, Any]]:
    """Each name in `__all__`, and after a class its public methods and properties."""
    for name in sorted(ceaco_cli.__all__, key=lambda name: (name[0].isupper(), name)):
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


def as_markdown(docstring: str) -> str:
    text = re.sub(r"\n {8}", " ", docstring)
    text = re.sub(r"\n\nRaises:\n {4}InputError: .*$", "", text)  # the introduction says it once
    text = re.sub(r"^(Args|Attributes|Raises):\n", r"*\1*\n\n", text, flags=re.MULTILINE)
    text = re.sub(r"^Returns:\n {4}(.*(\n {4}.*)*)", _returns, text, flags=re.MULTILINE)
    return re.sub(r"^ {4}([*\w, ]+): ", r"- `\1`: ", text, flags=re.MULTILINE)


def _returns(section: re.Match[str]) -> str:
    return "*Returns:* " + " ".join(section[1].split())


def page() -> str:
    blocks = [INTRODUCTION]
    for name, value in public_names():
        blocks.append(f"{'###' if '.' in name else '##'} `{name}`")
        if arguments := parameters(value):
            signature = str(inspect.Signature(arguments)).replace("PosixPath", "Path")
            blocks.append(f"`{name.rpartition('.')[2]}{signature}`")
        blocks.append(as_markdown(inspect.getdoc(value) or ""))
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
