"""From `ceaco sweep`'s arguments to an experiment."""

from collections.abc import Sequence
from typing import Any

from ceaco_cli.core.parameters import PARAMETERS, parameter_domain
from ceaco_cli.errors import InputError
from ceaco_cli.experiment.definition.checks import Entries
from ceaco_cli.experiment.definition.files import read_experiment
from ceaco_cli.experiment.definition.schema import names_function
from ceaco_cli.experiment.definition.values import Typed
from ceaco_cli.paths import CONFIGS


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
        "title": f"Sweep of {' and '.join(keys)}",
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
