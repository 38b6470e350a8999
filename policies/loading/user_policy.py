"""A user's policy, from a file or as an object."""

import copy
import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self, TypeAlias, TypeGuard

from ...sim.engines.user.compiled_policy import CompiledPolicy
from ...sim.errors import InputError, suggest
from ...sim.policy import Policy
from ...sim.runner.by_value import ByValue
from .arguments import arguments_of, free_arguments, has_own_repr, labelled, parameters_of, plain
from .policy_file import PolicyFile
from .ranges import Free, Range

AnyPolicy: TypeAlias = Policy | CompiledPolicy


def is_policy_class(item: object) -> TypeGuard[type[AnyPolicy]]:
    return isinstance(item, type) and issubclass(item, AnyPolicy) and item not in (Policy, CompiledPolicy)


class Tunable:
    """A policy's class and arguments, of which each `Range` is tuned: `Tunable(Mine, limit=Range(3000, 6000))`."""

    def __init__(self, kind: type[AnyPolicy], /, **arguments: object) -> None:
        if not is_policy_class(kind):
            raise InputError("Tunable takes the class of a policy first, as in Tunable(Mine, limit=Range(3000, 6000))")
        self._kind, self._arguments = kind, arguments

    def __repr__(self) -> str:
        return labelled(self._kind.__name__, self._arguments)


@dataclass(frozen=True, eq=False)
class UserPolicy(ABC):
    """Called, it makes the policy for one replication."""

    chosen: Mapping[str, object]  # arguments that were typed, tuned or swept

    @property
    @abstractmethod
    def original(self) -> AnyPolicy | type[AnyPolicy]: ...

    @property
    def arguments(self) -> Mapping[str, object]:
        return self.chosen

    @property
    def kind(self) -> type[AnyPolicy]:
        return self.original if isinstance(self.original, type) else type(self.original)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*parameters_of(self.kind), *self.arguments]))

    @property
    def free(self) -> tuple[Free, ...]:
        has_range = any(isinstance(value, Range) for value in self.arguments.values())
        return free_arguments(self.kind, self.arguments) if has_range else ()

    def with_values(self, values: Mapping[str, object]) -> Self:
        if values and not isinstance(self.original, type) and not dataclasses.is_dataclass(self.original):
            name = self.kind.__name__
            raise InputError(f"the parameters of an instance cannot be changed; pass {name} or Tunable({name}, ...)")
        return replace(self, chosen={**self.chosen, **{name: plain(value) for name, value in values.items()}})

    def __call__(self) -> AnyPolicy:
        original, arguments = self.original, copy.deepcopy(self.arguments) if self.arguments else {}
        if isinstance(original, type):
            return original(**arguments)
        instance = copy.deepcopy(original)
        return replace(instance, **arguments) if arguments else instance  # pyright: ignore[reportArgumentType]


@dataclass(frozen=True, eq=False)
class FilePolicy(UserPolicy):
    written_path: str
    class_name: str
    file: ByValue[PolicyFile]

    @property
    def source(self) -> str:
        return self.file.content.source

    @property
    def original(self) -> type[AnyPolicy]:
        """Runs the file, which is code, and finds the class."""
        members = vars(self.file.content.module)
        if is_policy_class(found := members.get(self.class_name)):
            return found
        classes = [name for name, member in members.items() if is_policy_class(member)]
        hint = f"; {suggest(self.class_name, classes)}" if classes else ""
        path = self.file.content.path
        raise InputError(f"{path}: it has no subclass of omicp.sim.Policy named '{self.class_name}'{hint}")

    def __str__(self) -> str:
        """In full, so that it can be typed again."""
        given = [f"{name}={value if isinstance(value, Range) else repr(value)}" for name, value in self.chosen.items()]
        return f"{self.written_path}:{self.class_name}" + (f"({', '.join(given)})" if given else "")


@dataclass(frozen=True, eq=False)
class ObjectPolicy(UserPolicy):
    """A class to make afresh, or an instance to copy, for each replication."""

    given: ByValue[tuple[AnyPolicy | type[AnyPolicy], Mapping[str, object]]]  # with the arguments of a Tunable

    @classmethod
    def of(cls, policy: AnyPolicy | type[AnyPolicy] | Tunable) -> Self:
        if isinstance(policy, Tunable):
            return cls({}, ByValue((policy._kind, policy._arguments)))
        if isinstance(policy, AnyPolicy) and any(isinstance(value, Range) for value in arguments_of(policy).values()):
            raise InputError(f"to tune a range, pass Tunable({type(policy).__name__}, name=Range(low, high))")
        return cls({}, ByValue((policy, {})))

    @property
    def original(self) -> AnyPolicy | type[AnyPolicy]:
        return self.given.content[0]

    @property
    def arguments(self) -> Mapping[str, object]:
        return {**self.given.content[1], **self.chosen}

    @property
    def short_name(self) -> str:
        """Without the parameters, unless the instance prints them itself."""
        prints_itself = not isinstance(self.original, type) and self.kind.__repr__ is not object.__repr__
        return repr(self.original) if prints_itself else self.kind.__name__

    def __str__(self) -> str:
        if isinstance(self.original, type):
            return labelled(self.kind.__name__, self.arguments)
        if has_own_repr(self.original) and not self.chosen:
            return repr(self.original)
        return labelled(self.kind.__name__, arguments_of(self.original) | dict(self.chosen))
