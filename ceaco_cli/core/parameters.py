"""Every parameter with its range; and the paper's algorithms and presets, which are sets of them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from ceaco_cli.core.settings import Domain, check_settings, domain_of, setting
from ceaco_cli.errors import OUR_NAMES, InputError, unknown


class ParameterUse(NamedTuple):
    """What one kind of construction makes of the parameters."""

    ants: str  # how a message names its ants
    candidates: range
    ignores: tuple[str, ...]
    ignores_at_alpha_0: tuple[str, ...] = ()


USE_BY_CONSTRUCTION = {
    "full": ParameterUse("ants that build whole tours", range(10_001), ("new_edges", "population")),
    "focused": ParameterUse(
        "focused ants (--preset fast)", range(1, 101), ("diversity",), ("acs_rho", "xi", "mmas_rho", "fusion")
    ),
}


@dataclass(frozen=True)
class Parameters:
    """The defaults are the paper's Table 2. docs/parameters.md explains each."""

    alpha: float = setting(1.0, 0, 10, usual=(0.5, 1, 2, 3))
    beta: float = setting(4.0, 0, 100, usual=(2, 3, 4, 5, 6))
    ants: int = setting(30, 1, 10_000, usual=(10, 20, 30, 60))
    acs_rho: float = setting(0.3, usual=(0.1, 0.3, 0.5, 0.7))
    xi: float = setting(0.1, usual=(0.05, 0.1, 0.2, 0.4))
    q0: float = setting(0.8, usual=(0.5, 0.7, 0.8, 0.9))
    # At 1, Eq. 6 would leave no trail at all.
    mmas_rho: float = setting(0.2, 0, 0.999, usual=(0.02, 0.05, 0.1, 0.2, 0.4))
    acs_colonies: int = setting(2, 0, 100, usual=(1, 2, 3, 4))
    mmas_colonies: int = setting(2, 0, 100, usual=(1, 2, 3, 4))
    gamma: float = setting(0.3, usual=(0.1, 0.3, 0.5, 0.7, 0.9))
    period: int = setting(50, 1, 10**9, usual=(25, 50, 100, 200))
    p: int = setting(3, 1, 10**9, usual=(1, 2, 3, 4, 5))
    interaction: bool = setting(True)
    elimination: bool = setting(True)
    fusion: str = setting("sum", choices=("sum", "mean"))
    diversity: str = setting("positions", choices=("positions", "edges", "aligned"))
    candidates: int = setting(0, 0, 10_000, usual=(5, 10, 20, 40))
    local_search: str = setting("none", choices=("none", "2opt", "oropt", "3opt", "lk"))
    construction: str = setting("full", choices=tuple(USE_BY_CONSTRUCTION))
    new_edges: int = setting(6, 1, 100, usual=(2, 4, 6, 10))
    population: int = setting(300, 0, 10_000, usual=(0, 30, 100, 300))

    def __post_init__(self) -> None:
        check_settings(self)
        if self.colonies == 0:
            raise InputError("acs_colonies and mmas_colonies cannot both be 0")
        use = USE_BY_CONSTRUCTION[self.construction]
        if self.candidates not in use.candidates:
            limits = f"{use.candidates[0]} to {use.candidates[-1]}"
            raise InputError(f"candidates must be {limits} for {use.ants}, not {self.candidates}")

    @property
    def colony_kinds(self) -> list[str]:
        return colony_kinds(vars(self))

    @property
    def colonies(self) -> int:
        return sum([getattr(self, key) for key in _COLONY_COUNTS])

    @property
    def tours_per_iteration(self) -> int:
        return self.ants * self.colonies

    @property
    def competes(self) -> bool:
        return self.colonies > 1 and (self.interaction or self.elimination)

    def in_effect(self) -> dict[str, Any]:
        """The parameters that bear on the result. ACS, for one, has no use for gamma."""
        use = USE_BY_CONSTRUCTION[self.construction]
        idle = set(use.ignores)
        if not self.acs_colonies:
            idle |= {"acs_rho", "xi", "q0"}
        if not self.mmas_colonies:
            idle |= {"mmas_rho"}
        if self.colonies == 1:
            idle |= {"interaction", "elimination"}
        if not self.competes:
            idle |= {"gamma", "period", "p", "diversity"}
        if not (self.competes and self.interaction):
            idle |= {"fusion"}
        if self.alpha == 0:
            idle |= set(use.ignores_at_alpha_0)
        return {key: getattr(self, key) for key in ENGINE_KEYS if key not in idle}

    def departures(self) -> dict[str, Any]:
        """The parameters in effect that differ from their defaults."""
        return {key: value for key, value in self.in_effect().items() if value != getattr(Parameters, key)}


ENGINE_KEYS = tuple(entry.name for entry in fields(Parameters))
MEETING_KEYS = {"gamma", "period", "p", "interaction", "elimination", "fusion", "diversity"}
_COLONY_COUNTS = [key for key in ENGINE_KEYS if key.endswith("_colonies")]
# The parameters of all built-in algorithms: the engine's, and then those that only classics have.
PARAMETERS = {key: domain_of(Parameters, key) for key in ENGINE_KEYS} | {
    "rho": Domain(float, 0.0001, 1, usual=(0.02, 0.1, 0.2, 0.5)),
    "elitists": Domain(int, 0, 10**6, usual=(10, 50, 250)),
    "ranks": Domain(int, 2, 10_000, usual=(3, 6, 12)),
    "mutation_rate": Domain(float, 0, 1, usual=(0.1, 0.3, 0.5)),
    "mutation_power": Domain(float, 0, 100, usual=(1, 2, 4)),
    "p_best": Domain(float, 1e-9, 1, usual=(0.005, 0.05, 0.5)),
    "initial_trail": Domain(float, 1e-30, 1e30, usual=(1e-6, 1e-4, 0.01, 1)),
}
_NO_PARAMETERS = (
    "iterations",
    "trials",
    "seed",
    "time_limit",
    "max_tours",
    "preset",
    "heuristic",
    "transition",
)
# What each of the paper's algorithms fixes.
PAPER_ALGORITHMS: dict[str, dict[str, Any]] = {
    "ceaco": {},
    "acs": {"acs_colonies": 1, "mmas_colonies": 0},
    "mmas": {"acs_colonies": 0, "mmas_colonies": 1},
    # The schemes of its Table 4.
    "scheme-a": {"interaction": False, "elimination": False},
    "scheme-b": {"interaction": True, "elimination": False},
    "scheme-c": {"interaction": True, "elimination": True},
}
PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "fast": {
        "construction": "focused",
        "local_search": "lk",
        "candidates": 12,
        "beta": 1.0,
        "ants": 4,
        "interaction": False,
        "elimination": False,
    },
}


def colony_kinds(params: Mapping[str, Any]) -> list[str]:
    """The name of each colony's trail rule. The parameter `NAME_colonies` says how many follow that rule."""
    return [key.removesuffix("_colonies") for key in _COLONY_COUNTS for _ in range(params[key])]


def configure(algorithm: str, preset: str = "paper", changes: Mapping[str, Any] = {}) -> Parameters:
    """The engine's parameters for one of the paper's algorithms: a preset, with changes.

    Changes to the classics' parameters are left aside, as are those to what the algorithm fixes.
    """
    own = {key: value for key, value in changes.items() if key in ENGINE_KEYS}
    return Parameters(**PRESETS[preset] | own | PAPER_ALGORITHMS[algorithm])


def parameter_domain(key: str) -> Domain:
    """The values that a parameter may take. Raises InputError if there is no such parameter."""
    ours = OUR_NAMES.get(key, [key])[0]
    if ours in _NO_PARAMETERS:
        option = ours.replace("_", "-")
        raise InputError(f"{key} is not a parameter: use --{option}, or the key {ours} outside params")
    if key not in PARAMETERS:
        raise unknown("parameter", key, PARAMETERS)
    return PARAMETERS[key]


def check_parameter(key: str, value: Any) -> Any:
    """The value as its proper type. Raises InputError if it is out of range."""
    return parameter_domain(key).check(key, value)
