"""How the tables of an experiment are checked. Each is a dataclass, whose annotations hold the checks.

pydantic reads what is nested, as files are. It takes 0.1 s to load, so the flat options of `solve` go
straight to their checks.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cache, partial
from types import MappingProxyType
from typing import Any, Self, cast, get_args

from ceaco_cli.core.settings import Domain
from ceaco_cli.errors import InputError, unknown

Entries = dict[str, Any]  # the keys and values of a TOML table


@dataclass(frozen=True)
class Check:
    """A function of a key and its value. It returns the value, tidied, or raises InputError."""

    function: Callable[[str, Any], Any]

    def __call__(self, key: str, value: Any) -> Any:
        return self.function(key, value)

    def __get_pydantic_core_schema__(self, _: Any, handler: Any) -> Any:
        from pydantic_core.core_schema import no_info_plain_validator_function

        return no_info_plain_validator_function(partial(self.function, handler.field_name))


@Check
def some_text(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key} must be some text in quotes, not {value!r}")
    return value.strip()


@Check
def any_table(key: str, value: Any) -> Entries:
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise InputError(f"{key} must be a table of keys and values, not {value!r}")
    return dict(value)


flag = Check(Domain(bool).check)


def number(kind: type, low: float, high: float) -> Check:
    return Check(Domain(kind, low, high).check)


def one_of(choices: Iterable[str]) -> Check:
    return Check(Domain(str, choices=tuple(choices)).check)


def as_list(key: str, value: Any) -> list[Any]:
    """A single value stands for a list of one."""
    is_several = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1
    values = list(value) if is_several else [value]
    if not values:
        raise InputError(f"{key} is empty")
    return values


def list_of(check: Check) -> Check:
    return Check(lambda key, value: [check(key, each) for each in as_list(key, value)])


def each_value(check: Callable[[str, Any], Any]) -> Check:
    """A table whose keys are in any case."""
    return Check(
        lambda key, table: {k.lower(): check(k.lower(), v) for k, v in any_table(key, table).items()}
    )


@dataclass(frozen=True)
class Table:
    """A table of an experiment file. Its keys may be in any case, and a value of None is left out."""

    __pydantic_config__ = MappingProxyType({"extra": "forbid"})

    @classmethod
    def read(cls, given: Any) -> Self:
        """The table, with the tables within it. Raises InputError, which names the place of a fault."""
        from pydantic import ValidationError

        try:
            return _adapter(cast(Any, cls)).validate_python(given)
        except ValidationError as error:
            raise _explained(error.errors(), cls) from None

    @classmethod
    def of_options(cls, **options: Any) -> Self:
        """The table, from keys that are known to be its own, and that hold no tables of their own."""
        checks = {each.name: get_args(each.type)[-1] for each in fields(cls)}
        return cls(**{key: checks[key](key, value) for key, value in cls.tidied(options).items()})

    @classmethod
    def tidied(cls, given: Any) -> Entries:
        return {key.lower(): value for key, value in any_table("it", given).items() if value is not None}

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        from pydantic_core.core_schema import no_info_before_validator_function

        return no_info_before_validator_function(cls.tidied, handler(source))

    def entries(self) -> Entries:
        """The keys that are not None."""
        return {key: value for key, value in vars(self).items() if value is not None}


@cache
def _adapter(table: Any) -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(table)


def _explained(faults: list[Any], table: Any) -> InputError:
    """The first of pydantic's faults in our words. A misspelt key goes first, since it may cause others."""
    fault = next((each for each in faults if each["type"] == "unexpected_keyword_argument"), faults[0])
    path = fault["loc"]
    place = ""
    if len(path) > 1:
        place = f"{path[0]}, entry {path[1] + 1}: "
        table = table.__dataclass_fields__[path[0]].type
        while not is_dataclass(table):
            table = get_args(table)[0]
    if fault["type"] == "unexpected_keyword_argument":
        return InputError(f"{place}{unknown('key', path[-1], [each.name for each in fields(table)])}")
    if fault["type"] == "missing":
        return InputError(f"{place}{path[-1]} is missing")
    return InputError(f"{place}{fault['ctx']['error']}")
