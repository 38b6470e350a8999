"""A built-in rule as it is written, such as `ss(s=1,S=2..5)`."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from ...sim.errors import InputError, suggest
from ...sim.files.units import parse_hours
from ...sim.limits import MAX_SPARES
from .catalog import ALIASES, RULES, Parameter
from .ranges import Free, Range


@dataclass(frozen=True, eq=False)
class BuiltIn:
    name: str
    arguments: Mapping[str, float | Range]

    def __post_init__(self) -> None:
        s, up_to = self.arguments.get("s", 0), self.arguments.get("S", math.inf)
        if (s.low if isinstance(s, Range) else s) > (up_to.high if isinstance(up_to, Range) else up_to):
            raise InputError(f"s = {s} is above S = {up_to}; the reorder point cannot pass the order-up-to level")

    @property
    def _parameters(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in RULES[self.name].parameters}

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(self._parameters)

    @property
    def values(self) -> dict[str, float]:
        return {name: value for name, value in self.arguments.items() if not isinstance(value, Range)}

    @property
    def free(self) -> tuple[Free, ...]:
        given = [(parameter, self.arguments.get(name)) for name, parameter in self._parameters.items()]
        return tuple(
            Free(parameter.name, parameter.kind, value, self.name)
            for parameter, value in given
            if isinstance(value, Range) or (value is None and not parameter.optional)
        )

    def with_values(self, values: Mapping[str, object]) -> "BuiltIn":
        read = {name: _value_or_range(self._parameters[name], _written(value)) for name, value in values.items()}
        return BuiltIn(self.name, {**self.arguments, **read})

    def __str__(self) -> str:
        given = [f"{name}={_written(self.arguments[name])}" for name in self._parameters if name in self.arguments]
        return f"{self.name}({','.join(given)})" if given else self.name


def _written(value: object) -> str:
    if isinstance(value, Range):
        return f"{_written(value.low)}..{_written(value.high)}"
    return str(value).removesuffix(".0")


def _value(parameter: Parameter, text: str) -> float:
    text = text.strip().strip("'\"")
    if parameter.kind == "count":
        if not re.fullmatch(r"[0-9]{1,9}", text) or not parameter.least <= int(text) <= MAX_SPARES:
            raise InputError(
                f"{parameter.name} is '{text}'; it must be a whole number from {parameter.least} to {MAX_SPARES:,}"
            )
        return int(text)
    try:
        hours = float(text)
    except ValueError:
        try:
            hours = parse_hours(text)
        except ValueError as error:
            raise InputError(f"{parameter.name}: {error}") from None
    if not (0 < hours < math.inf or (hours == 0 and parameter.kind == "date")):
        raise InputError(f"{parameter.name} is '{text}'; it must be a finite time above 0")
    return hours


def _value_or_range(parameter: Parameter, text: str) -> float | Range:
    if ".." not in text:
        return _value(parameter, text)
    low, _, high = (end.strip() for end in text.strip("'\"").partition(".."))
    if not low or not high or high.startswith(".") or ".." in high:
        raise InputError(f"{parameter.name} is '{text}'; write a range as LOW..HIGH, with two dots")
    if low[-1].isalpha() != high[-1].isalpha():  # 3..6 months could begin at 3 hours or at 3 months
        raise InputError(f"{parameter.name} is '{text}'; give both ends a unit, as in 3 months..6 months, or neither")
    return Range(_value(parameter, low), _value(parameter, high))


def read_built_in(name: str, arguments: str) -> BuiltIn:
    if name not in RULES:
        if name in ALIASES:
            raise InputError(f"'{name}' stands for {ALIASES[name]}, so it takes no parameter and no second rule")
        raise InputError(f"there is no rule '{name}'; {suggest(name.lower(), [*RULES, *ALIASES])}")
    parameters = {parameter.name: parameter for parameter in RULES[name].parameters}
    values: dict[str, float | Range] = {}
    for argument in filter(str.strip, arguments.split(",")):
        key, equals, text = (piece.strip() for piece in argument.partition("="))
        if not parameters:
            raise InputError(f"{name} takes no parameter")
        if not equals:
            raise InputError(f"'{key}' needs its name, as in {name}({next(iter(parameters))}={key})")
        if key not in parameters:
            raise InputError(f"{name} has no parameter '{key}'; {suggest(key, parameters)}")
        if key in values:
            raise InputError(f"{key} is given twice")
        values[key] = _value_or_range(parameters[key], text)
    return BuiltIn(name, values)
