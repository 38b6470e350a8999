"""Policy names, such as `smp(period=4800)+ic` or `mine.py:Mine+ss`, and the programs that they stand for."""

import ast
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

from ..sim.engines.program import IDLE, Program, Rule, UserRule
from ..sim.errors import InputError, suggest
from ..sim.files.text import read_text
from ..sim.files.units import parse_hours
from ..sim.limits import MAX_SPARES
from ..sim.policy import Policy
from ..sim.scenario.scenario import Scenario
from .catalog import ALIASES, RULES, Parameter
from .user_policy import FilePolicy, ObjectPolicy

Half: TypeAlias = str | Policy | type[Policy]
PolicyLike: TypeAlias = Half | tuple[Half, Half]

_BUILT_IN = re.compile(r"\s*([\w-]+)\s*(?:\(([^()]*)\))?\s*")
_FROM_FILE = re.compile(r"\s*(.+\.py):(\w+)\s*(?:\((.*)\))?\s*", re.DOTALL)


@dataclass(frozen=True, eq=False)
class BuiltIn:
    name: str
    values: Mapping[str, float]

    def __str__(self) -> str:
        given = [p.name for p in RULES[self.name].parameters if p.name in self.values]
        arguments = ",".join(f"{name}={self.values[name]}".removesuffix(".0") for name in given)
        return f"{self.name}({arguments})" if given else self.name


Part: TypeAlias = BuiltIn | FilePolicy | ObjectPolicy


@lru_cache(maxsize=32)
def _build(name: str, scenario: Scenario, **values: float) -> Rule:
    """Remembered, since tuning pairs one rule with many others."""
    return RULES[name].build(scenario, **values)


@dataclass(frozen=True, eq=False)
class Spec:
    """One policy that decides everything, or a maintenance rule and an ordering rule. `label` is as typed."""

    label: str
    parts: tuple[Part, ...]

    @property
    def values(self) -> dict[str, float]:
        return {k: v for part in self.parts if isinstance(part, BuiltIn) for k, v in part.values.items()}

    @property
    def free(self) -> tuple[Parameter, ...]:
        """The parameters that are left to tune."""
        known = [p for part in self.parts if isinstance(part, BuiltIn) for p in RULES[part.name].parameters]
        return tuple(p for p in known if p.name not in self.values and not p.optional)

    def with_values(self, values: Mapping[str, float]) -> "Spec":
        def fill(part: Part) -> Part:
            if not isinstance(part, BuiltIn):
                return part
            own = {p.name: values[p.name] for p in RULES[part.name].parameters if p.name in values}
            return replace(part, values={**part.values, **own})

        parts = tuple(map(fill, self.parts))
        return Spec("+".join(map(str, parts)), parts)

    def program(self, scenario: Scenario) -> Program:
        """Set the policy up to plan with `scenario`. A policy file is run here, and no sooner."""
        if len(self.parts) == 1:
            return Program(self.label, scenario, self._rule(0, "all", scenario), IDLE)
        maintenance, ordering = self._rule(0, "maintenance", scenario), self._rule(1, "ordering", scenario)
        return Program(self.label, scenario, maintenance, ordering)

    def _rule(self, place: int, role: Literal["all", "maintenance", "ordering"], scenario: Scenario) -> Rule | UserRule:
        part = self.parts[place]
        if isinstance(part, FilePolicy):
            part.load()
        if not isinstance(part, BuiltIn):
            return UserRule(part, role)
        try:
            return _build(part.name, scenario, **part.values)  # pyright: ignore[reportArgumentType] (it is frozen)
        except InputError as error:
            raise InputError(f"policy '{self.label}': {error}") from None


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
    if not 0 < hours < math.inf:
        raise InputError(f"{parameter.name} is '{text}'; it must be a finite time above 0")
    return hours


def _built_in(name: str, arguments: str) -> BuiltIn:
    if name not in RULES:
        if name in ALIASES:
            raise InputError(f"'{name}' stands for {ALIASES[name]}, so it takes no parameter and no second rule")
        raise InputError(f"there is no rule '{name}'; {suggest(name.lower(), [*RULES, *ALIASES])}")
    parameters = {parameter.name: parameter for parameter in RULES[name].parameters}
    values: dict[str, float] = {}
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
        values[key] = _value(parameters[key], text)
    if values.get("s", 0) > values.get("S", math.inf):
        raise InputError(
            f"s = {values['s']} is above S = {values['S']}; the reorder point cannot pass the order-up-to level"
        )
    return BuiltIn(name, values)


def _literals(arguments: str) -> dict[str, Any]:
    try:
        call = ast.parse(f"f({arguments})", mode="eval").body
        if isinstance(call, ast.Call) and not call.args and all(keyword.arg for keyword in call.keywords):
            return {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    except (SyntaxError, TypeError, ValueError):
        pass
    raise InputError(f"cannot read the arguments '{arguments}'; write them as name=literal")


def _part(half: Half, folder: Path, sources: Mapping[str, str]) -> Part:
    if isinstance(half, Policy) or (isinstance(half, type) and issubclass(half, Policy)):
        return ObjectPolicy(half)
    if not isinstance(half, str):
        raise InputError("a policy is a name, or a subclass or instance of omicp.sim.Policy")
    if match := _FROM_FILE.fullmatch(half):
        written, path = match[1], folder / os.path.expanduser(match[1])
        source = sources[written] if written in sources else read_text(path)
        return FilePolicy(half.strip(), written, str(path), source, match[2], _literals(match[3] or ""))
    if match := _BUILT_IN.fullmatch(half):
        return _built_in(match[1], match[2] or "")
    raise InputError("write MAINTENANCE+ORDERING, such as age(at=4500)+ss(s=1,S=2), or file.py:ClassName")


def _halves(text: str) -> tuple[str, ...]:
    """Split at the + that joins two rules; a path or a number may hold others."""
    for plus in re.finditer(r"\+", text):
        left, right = text[: plus.start()], text[plus.end() :]
        built_in = _BUILT_IN.fullmatch(left)
        if _FROM_FILE.fullmatch(left) or (built_in and (built_in[1] in RULES or not _FROM_FILE.fullmatch(text))):
            return left, right
    return (text,)


def _check_roles(parts: tuple[Part, ...]) -> None:
    wanted = ("joint",) if len(parts) == 1 else ("maintenance", "ordering")
    for part, role in zip(parts, wanted, strict=True):
        if not isinstance(part, BuiltIn) or RULES[part.name].role == role:
            continue
        if RULES[part.name].role == "joint":
            raise InputError(f"{part.name} decides both maintenance and orders, so it takes no second rule")
        example = f"{part}+ic" if RULES[part.name].role == "maintenance" else f"ipm+{part}"
        raise InputError(
            f"{part.name} decides only {RULES[part.name].role}; write MAINTENANCE+ORDERING, such as {example}"
        )


def parse_policy(policy: PolicyLike, folder: Path = Path(), sources: Mapping[str, str] | None = None) -> Spec:
    """Read a policy. Files are taken from `sources`, by their path as written, or else from `folder`."""
    if isinstance(policy, str):
        halves: tuple[Half, ...] = _halves(ALIASES.get(policy.strip(), policy))
    else:
        halves = policy if isinstance(policy, tuple) and len(policy) == 2 else (policy,)  # pyright: ignore[reportAssignmentType]
    try:
        parts = tuple(_part(half, folder, sources or {}) for half in halves)
        _check_roles(parts)
    except InputError as error:
        raise InputError(f"policy '{policy}': {error}") from None
    return Spec(policy.strip() if isinstance(policy, str) else "+".join(map(str, parts)), parts)
