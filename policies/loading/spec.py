"""Policy names, such as `smp(period=4800)+ic` or `mine.py:Mine+ss`, and the programs that they stand for."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Literal, TypeAlias

from ...sim.engines.program import IDLE, Program, Rule, UserRule
from ...sim.errors import InputError
from ...sim.files.text import read_text
from ...sim.notices import warn
from ...sim.runner.by_value import ByValue
from ...sim.scenario.scenario import Scenario
from .arguments import read_arguments
from .built_in import BuiltIn, read_built_in
from .catalog import ALIASES, RULES
from .identity import warn_of_own_generator
from .policy_file import PolicyFile
from .ranges import Free
from .user_policy import AnyPolicy, FilePolicy, ObjectPolicy, Tunable, UserPolicy, is_policy_class

Half: TypeAlias = str | AnyPolicy | type[AnyPolicy] | Tunable
PolicyLike: TypeAlias = Half | tuple[Half, Half]
Part: TypeAlias = BuiltIn | FilePolicy | ObjectPolicy

_HALVES = ("maintenance", "ordering")
_BUILT_IN = re.compile(r"\s*([\w-]+)\s*(?:\(([^()]*)\))?\s*")
_FROM_FILE = re.compile(r"\s*(.+\.py):(\w+)\s*(?:\((.*)\))?\s*", re.DOTALL)


@lru_cache(maxsize=32)
def _build(name: str, scenario: Scenario, **values: float) -> Rule | tuple[Rule, Rule]:
    """Remembered, since tuning pairs one rule with many others."""
    return RULES[name].build(scenario, **values)


@dataclass(frozen=True, eq=False)
class Spec:
    """One policy that decides everything, or a maintenance rule and an ordering rule. `label` is as typed.

    A parameter that both halves have is named `maintenance.NAME` in one and `ordering.NAME` in the other.
    To learn a class's parameters, its file must run; `parse_policy` alone runs none.
    """

    label: str
    parts: tuple[Part, ...]

    @property
    def values(self) -> dict[str, float]:
        """The built-in rules' parameters that are fixed."""
        return {k: v for part in self.parts if isinstance(part, BuiltIn) for k, v in part.values.items()}

    @property
    def free(self) -> tuple[Free, ...]:
        """The parameters that are left to tune."""
        return tuple(
            free._replace(name=self._full_name(place, free.name))
            for place, part in enumerate(self.parts)
            for free in part.free
        )

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """All that `with_values` can set."""
        return tuple(
            self._full_name(place, name) for place, part in enumerate(self.parts) for name in part.parameter_names
        )

    def takes(self, name: str) -> bool:
        return any(any(self._meant_for(place, {name: None})) for place in range(len(self.parts)))

    def allows(self, values: Mapping[str, object]) -> bool:
        try:
            self.with_values(values)
        except InputError:
            return False
        return True

    def with_values(self, values: Mapping[str, object]) -> "Spec":
        """Set parameters, be they free, given or left at their default. Names that it lacks are passed over."""
        try:
            parts = tuple(
                part.with_values(dict(self._meant_for(place, values))) for place, part in enumerate(self.parts)
            )
        except InputError as error:
            raise InputError(f"policy '{self.label}': {error}") from None
        return Spec("+".join(map(str, parts)), parts)

    def _full_name(self, place: int, name: str) -> str:
        is_shared = sum(name in part.parameter_names for part in self.parts) > 1
        return f"{_HALVES[place]}.{name}" if is_shared else name

    def _meant_for(self, place: int, values: Mapping[str, object]) -> Iterator[tuple[str, object]]:
        own = self.parts[place].parameter_names
        for key, value in values.items():
            if (name := key.removeprefix(f"{_HALVES[place]}.")) in own:
                yield name, value

    def program(self, scenario: Scenario) -> Program:
        """Set the policy up to plan with `scenario`. A policy file is run here, and no sooner."""
        roles = ("all",) if len(self.parts) == 1 else ("maintenance", "ordering")
        rules = [
            rule for part, role in zip(self.parts, roles, strict=True) for rule in self._rules(part, role, scenario)
        ]
        maintenance, ordering = (*rules, IDLE)[:2]
        return Program(self.label, scenario, maintenance, ordering)

    def _rules(
        self, part: Part, role: Literal["all", "maintenance", "ordering"], scenario: Scenario
    ) -> tuple[Rule | UserRule, ...]:
        if not isinstance(part, BuiltIn):
            warn_of_own_generator(part.original)
            return (UserRule(part, role),)
        try:
            built = _build(part.name, scenario, **part.values)  # pyright: ignore[reportArgumentType] (it is frozen)
        except InputError as error:
            raise type(error)(f"policy '{self.label}': {error}") from None
        return (built,) if isinstance(built, Rule) else built


def _part(half: Half, folder: Path, sources: Mapping[str, str]) -> Part:
    if isinstance(half, AnyPolicy | Tunable) or is_policy_class(half):
        return ObjectPolicy.of(half)
    if not isinstance(half, str):
        raise InputError("a policy is a name, or a subclass or instance of omicp.sim.Policy")
    if match := _FROM_FILE.fullmatch(half):
        written, path = match[1], folder / os.path.expanduser(match[1])
        source = sources[written] if written in sources else read_text(path)
        return FilePolicy(read_arguments(match[3] or ""), written, match[2], ByValue(PolicyFile(str(path), source)))
    if match := _BUILT_IN.fullmatch(half):
        return read_built_in(match[1], match[2] or "")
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


def short_names(specs: Sequence[Spec]) -> list[str]:
    """Other names for a study's policies, in which an instance goes by its class alone: `Mine`, `Mine #2`."""
    names = [
        "+".join(part.short_name if isinstance(part, ObjectPolicy) else str(part) for part in spec.parts)
        for spec in specs
    ]
    repeats = [names[:place].count(name) for place, name in enumerate(names)]
    return [f"{name} #{earlier + 1}" if earlier else name for name, earlier in zip(names, repeats, strict=True)]


def warn_if_nothing_to_tune(specs: Sequence[Spec], any_tuned: bool) -> None:
    """A built-in policy may be there as a yardstick, but a user's class with parameters was meant to be tuned."""
    fixed = [(spec, part) for spec in specs if not spec.free for part in spec.parts if isinstance(part, UserPolicy)]
    with_parameters = [(spec, part) for spec, part in fixed if part.parameter_names]
    for spec, part in with_parameters:
        name, parameter = part.kind.__name__, part.parameter_names[0]
        typed, called = f"{name}({parameter}=LOW..HIGH)", f"Tunable({name}, {parameter}=Range(LOW, HIGH))"
        example = typed if isinstance(part, FilePolicy) else called
        warn(f"policy '{spec.label}' has nothing to tune, so it runs as it is. Give a range, as in {example}")
    if not any_tuned and not with_parameters:
        warn("there is nothing to tune. Leave a parameter out or give it a range, as in age(at=3000..6000)+ss")
