"""A colony's settings as attributes. Assigning one takes effect, or raises with the remedy."""

from typing import Any

from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.settings import domain_of
from ceaco_cli.errors import InputError


class Setting:
    """A parameter that may be set between iterations."""

    def __init__(self, meaning: str) -> None:
        self.__doc__ = f"{meaning} It may be set between iterations."

    def __set_name__(self, _: type, name: str) -> None:
        self.name = name

    def __get__(self, colony: Any, _: type) -> Any:
        if colony is None:
            return self
        return colony._setting(self.name) if _is_ready(colony) else vars(colony)[self.name]

    def __set__(self, colony: Any, value: Any) -> None:
        if _is_ready(colony):
            self.change(colony, value)
        else:  # a subclass notes its argument, before it calls the colony's __init__
            vars(colony)[self.name] = value

    def change(self, colony: Any, value: Any) -> None:
        colony._change_setting(self.name, domain_of(Parameters, self.name).check(self.name, value))


class FixedSetting(Setting):
    """A parameter that keeps the value with which the colony was made."""

    def __init__(self, meaning: str, remedy: str) -> None:
        self.__doc__ = f"{meaning} It cannot be changed."
        self.remedy = remedy

    def change(self, colony: Any, value: Any) -> None:
        if value is not None and value != colony._setting(self.name):
            raise InputError(f"colony.{self.name} cannot be changed; {self.remedy}")


def _is_ready(colony: Any) -> bool:
    return hasattr(colony, "_store")
