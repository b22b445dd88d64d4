"""The paper's two kinds of colony, each with its trail rule."""

from typing import Any

from ceaco_cli.arrays import Ints, Reals
from ceaco_cli.core.colony.base import Setting
from ceaco_cli.core.colony.public import Colony
from ceaco_cli.core.parameters import PARAMETERS, Parameters
from ceaco_cli.problem.instance import Instance


class _Rho(Setting):
    """ρ, which has another range in each kind of colony."""

    def __init__(self, parameter: str) -> None:
        super().__init__("The share of a trail that evaporates in `step`.")
        self.domain = PARAMETERS[parameter]

    def __set__(self, colony: Any, value: Any) -> None:
        colony._settings["rho"] = self.domain.check("rho", value)


class ACS(Colony):
    """The paper's Ant Colony System, which `-a acs` runs, as a [`Colony`](#colony) with `step`.

    Args:
        instance, seed: As for `Colony`.
        rho: The evaporation on the best tour (Eq. 3).
        q0, xi: As for `Colony`, with the paper's values.
        **settings: Any other of `Colony`. By default, `trail` is τ0 = 1 / (n · L_nn).

    Raises:
        InputError: As `Colony` does.
    """

    rho = _Rho("acs_rho")

    def __init__(
        self,
        instance: Instance,
        seed: Any,
        *,
        rho: float = Parameters.acs_rho,
        q0: float = Parameters.q0,
        xi: float = Parameters.xi,
        **settings: Any,
    ) -> None:
        super().__init__(instance, seed, q0=q0, xi=xi, **settings)
        self.rho = rho

    def step(self) -> tuple[Ints, Reals]:
        """Build an iteration's tours, and renew the trails of the colony's best tour (Eq. 3).

        Returns:
            The tours and their lengths, as from `build`.
        """
        tours, lengths = self.build()
        best = self.best_tour
        self.evaporate(self.rho, best)
        self.deposit(best, self.rho / (self.best_length or 1))
        return tours, lengths

    def _default_trail(self, nearest_neighbour_length: float) -> float:
        return 1 / (self._instance.cities * nearest_neighbour_length)


class MMAS(Colony):
    """The paper's MAX-MIN Ant System, which `-a mmas` runs, as a [`Colony`](#colony) with `step`.

    Args:
        instance, seed: As for `Colony`.
        rho: The evaporation on all edges (Eq. 3).
        **settings: Any other of `Colony`. By default, `trail` is τmax = (1 − ρ) / L_nn.

    Raises:
        InputError: As `Colony` does.
    """

    rho = _Rho("mmas_rho")

    def __init__(
        self, instance: Instance, seed: Any, *, rho: float = Parameters.mmas_rho, **settings: Any
    ) -> None:
        self._first_rho = PARAMETERS["mmas_rho"].check("rho", rho)
        self._steps = 0
        super().__init__(instance, seed, **settings)
        self.rho = rho

    def step(self) -> tuple[Ints, Reals]:
        """Build an iteration's tours, evaporate, deposit, and keep the trails within Eq. 5 and 6.

        The iteration's best tour and the colony's best take turns to deposit.

        Returns:
            The tours and their lengths, as from `build`.
        """
        tours, lengths = self.build()
        self._steps += 1
        winner = lengths.argmin()
        tour, length = (
            (tours[winner], lengths[winner]) if self._steps % 2 else (self.best_tour, self.best_length)
        )
        self.evaporate(self.rho)
        self.deposit(tour, self.rho / (length or 1))
        top = (1 - self.rho) / (self.best_length or 1)
        self.clamp(top / (2 * self._instance.cities), top)
        return tours, lengths

    def _default_trail(self, nearest_neighbour_length: float) -> float:
        return (1 - self._first_rho) / nearest_neighbour_length
