"""Where experiments come from: bundled files, the user's, and the arguments of `ceaco sweep`."""

import os
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ceaco_cli.core.parameters import PARAMETERS, parameter_domain
from ceaco_cli.errors import InputError, located, unknown
from ceaco_cli.experiment.checks import Entries
from ceaco_cli.experiment.schema import Experiment, names_function
from ceaco_cli.experiment.values import Typed
from ceaco_cli.paths import CONFIGS
from ceaco_cli.problem.reading.decoding import read_text

MAX_FILE_BYTES = 4_000_000


def bundled_names() -> list[str]:
    names = (file.stem for file in CONFIGS.glob("*.toml"))
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(2), name))


def find_experiment(reference: str, base: Path = Path(), stored: Sequence[str] = ()) -> Path:
    """A file, else a bundled name, else a file whose extension was left off.

    The error for an unknown name offers the user's `stored` experiments first.
    """
    name = reference.lower().removesuffix(".toml")
    bundled = [CONFIGS / f"{name}.toml"] if name in bundled_names() else []
    for path in (base / reference, *bundled, base / f"{reference}.toml"):
        if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (false for impossible names, too)
            return path
    if Path(reference).name != reference or reference.lower().endswith(".toml"):
        raise InputError(f"{base / reference}: no such file")
    if not stored:
        raise unknown("experiment", reference, bundled_names())
    others = ", ".join(name for name in bundled_names() if name not in stored)
    raise unknown(
        "experiment",
        reference,
        [*stored, *bundled_names()],
        f"stored: {', '.join(stored)}; bundled: {others}",
    )


def read_experiment(path: Path) -> Experiment:
    with located(path):
        # A pipe and a gzipped file show their size only once they are read.
        if path.stat().st_size > MAX_FILE_BYTES or len(text := read_text(path)) > MAX_FILE_BYTES:
            raise InputError(f"an experiment file may have up to {MAX_FILE_BYTES:,} bytes")
        try:
            entries = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"not valid TOML: {error}{_advice(text, str(error))}") from None
        except RecursionError:
            raise InputError("not valid TOML: nested too deeply") from None
        return Experiment.read({"name": path.stem} | entries)


def _advice(text: str, error: str) -> str:
    found = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(found[1]) - 1] if found else ""
    for pattern, advice in (
        (r"[^ -~]\\", "save the file as UTF-8"),
        ("[“”„‘’]", "use straight quotes"),
        (r"\\", "write a Windows path with / or in 'single quotes'"),
        (r"=\s*\d+,\d", "write decimals with a point"),
        (r"=\s*(True|False|TRUE|FALSE)", "write true and false in lower case"),
    ):
        if re.search(pattern, line):
            return f"; {advice}"
    return ""


def sweep_definition(
    instances: Sequence[Any], keys: Sequence[str], values: Sequence[str], variants: list[Entries]
) -> Entries:
    # The options of a user's code may have any name, in any case.
    if not any(names_function(value) for variant in variants for value in variant.values()):
        keys = [key.lower() for key in keys]
        for key in keys:
            parameter_domain(key)
    if values and len(values) != len(keys):
        raise InputError(f"{len(keys)} --param but {len(values)} --values; give one list for each, or none")
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f"--param {key} is given twice")
    lists = [list(map(Typed, text.split(","))) for text in values] or list(map(_default_values, keys))
    paper = CONFIGS / ("figure6.toml" if list(keys) == ["p"] else "figure5.toml")
    return {
        "name": "-".join(["sweep", *keys]),
        "title": "Sweep of " + " and ".join(filter(None, [", ".join(keys[:-1]), keys[-1]])),
        "instances": list(instances) or [entry.file for entry in read_experiment(paper).instances],
        "variants": variants,
        "sweep": dict(zip(keys, lists, strict=True)),
    }


def _default_values(key: str) -> list[Any]:
    domain = PARAMETERS.get(key)
    values = domain and ((False, True) if domain.kind is bool else domain.usual or domain.choices)
    if not values:
        raise InputError(f"{key} has no default range; give --values")
    return list(values)
