"""Proof that a user's policy is the one that an earlier run used: a digest of all that it can reach."""

import copyreg
import random
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from types import BuiltinFunctionType, FunctionType, GetSetDescriptorType, MemberDescriptorType, MethodType, ModuleType
from typing import NamedTuple

import numpy as np

from ...sim.compiler.digest import CodeWalk, names_in, package_of
from ...sim.notices import warn
from ...sim.runner.own_code import is_own, libraries_imported_by, own_imports_of
from ...sim.scenario.schema import Model
from .ranges import Range
from .user_policy import AnyPolicy, UserPolicy

# Libraries that compute from their arguments alone, but for the names below. Any other may read a file or a server.
_SELF_CONTAINED = frozenset(
    "__future__ abc array bisect builtins cmath collections contextlib copy copyreg dataclasses datetime decimal enum "  # noqa: SIM905
    "fractions functools heapq itertools logging math numbers operator random re reprlib statistics string time types "
    "typing warnings numba numpy omicp pandas scipy".split()
)
_READS_OUTSIDE = re.compile(
    r"open|input|eval|exec|globals|__import__|load|loadtxt|loadmat|genfromtxt|fromfile|memmap|load_\w+|read_\w+"
)
# What these read ends up in the instance, which is digested too.
_CONSTRUCTORS = ("__init__", "__post_init__")
_NOT_BEHAVIOUR = frozenset(
    "__dict__ __weakref__ __module__ __doc__ __firstlineno__ __slotnames__ __annotations__ __annotate_func__ "  # noqa: SIM905
    "__annotations_cache__ __dataclass_fields__ __dataclass_params__ __orig_bases__ __parameters__ _abc_impl".split()
)
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_MAKES_GENERATOR = {"Random", "RandomState", "default_rng"}


class Identity(NamedTuple):
    """`doubt` says why equal digests would prove nothing, and is empty if they would."""

    as_given: str
    as_made: str  # with all that the constructor has read or drawn
    doubt: str


class _PolicyWalk(CodeWalk):
    """Enters the user's own code, and takes in all that it holds, constant or not."""

    def __init__(self, through_constructors: bool) -> None:
        super().__init__(is_own)
        self.doubt, self._through_constructors = "", through_constructors

    def _distrust(self, cause: str) -> None:
        self.doubt = self.doubt or cause

    def _lasting(self, named: Mapping[str, object]) -> dict[str, object]:
        return dict(named)

    def _members(self, kind: type) -> object:
        return {name: value for name, value in vars(kind).items() if name not in _NOT_BEHAVIOUR}

    def _module(self, module: ModuleType) -> Iterable[object]:
        return [(name, value) for name, value in vars(module).items() if _is_own_member(name, value)]

    def _library(self, module: str, name: str) -> Iterable[object]:
        package = package_of(module)
        if package.lstrip("_") not in _SELF_CONTAINED and package not in _SELF_CONTAINED:
            self._distrust(f"it uses {package}, which may read what has changed since")
        elif _READS_OUTSIDE.fullmatch(name):
            self._distrust(f"it calls {name}, which may read what has changed since")
        return module, name, str(getattr(sys.modules.get(package), "__version__", ""))

    def _globals(self, function: FunctionType) -> object:
        names = names_in(function.__code__)
        reached = {name: function.__globals__[name] for name in names if name in function.__globals__}
        package = function.__globals__.get("__package__")
        reached |= own_imports_of(function.__code__, package)
        if function.__name__ in _CONSTRUCTORS:
            own = {name: value for name, value in reached.items() if not _is_library_code(value)}
            return own if self._through_constructors else None
        libraries = sorted(libraries_imported_by(function.__code__, package))
        for library in libraries:
            self._library(library, "")
        for name in filter(_READS_OUTSIDE.fullmatch, names):
            if name != "load" or libraries or any(map(_is_library_code, reached.values())):  # also a word of our field
                self._distrust(f"{function.__qualname__} calls {name}, which may read what has changed since")
        return reached

    def _state(self, item: object) -> Iterator[object]:
        """As pickle would store it."""
        if isinstance(item, MemberDescriptorType | GetSetDescriptorType | Model):
            yield (type(item), item.model_dump_json()) if isinstance(item, Model) else item.__name__
            return
        try:
            reducer = copyreg.dispatch_table.get(type(item))
            reduced = reducer(item) if reducer else item.__reduce_ex__(4)
        except Exception:
            self._distrust(f"it holds a {type(item).__name__}, which cannot be compared")
            return
        yield type(item)
        for piece in [reduced] if isinstance(reduced, str) else reduced:
            yield list(piece) if isinstance(piece, Iterator) else piece


def _is_library_code(value: object) -> bool:
    if isinstance(value, ModuleType):
        return not is_own(value.__name__)
    return isinstance(value, type | FunctionType | BuiltinFunctionType) and not is_own(value.__module__)


def _is_own_member(name: str, value: object) -> bool:
    """A library that a module merely imports counts only where a function names it."""
    return not name.startswith("__") and not (isinstance(value, ModuleType) and _is_library_code(value))


def identity_of(policy: UserPolicy) -> Identity:
    """Runs the policy's file, and makes one instance, which shows what its constructor has read."""
    given, made = _PolicyWalk(through_constructors=True), _PolicyWalk(through_constructors=False)
    try:
        as_given = given.digest((policy.original, dict(policy.arguments)))
        lowest = {name: value.low for name, value in policy.arguments.items() if isinstance(value, Range)}
        as_made = made.digest(policy.with_values(lowest)())
    except (Exception, SystemExit) as error:
        return Identity("", "", f"making it raised {type(error).__name__}")
    return Identity(as_given, as_made, given.doubt or made.doubt)


def warn_of_own_generator(policy: AnyPolicy | type[AnyPolicy]) -> None:
    """Each replication gets a new policy, or a copy, so a generator in it starts from the same place each time."""
    kind = policy if isinstance(policy, type) else type(policy)
    constructors = [getattr(kind, name, None) for name in _CONSTRUCTORS]
    names = {name for made in constructors if isinstance(made, FunctionType) for name in names_in(made.__code__)}
    if names & _MAKES_GENERATOR or any(isinstance(held, _GENERATORS) for held in _held(policy)):
        warn(
            f"{kind.__name__} holds a random generator of its own. If that has a seed, every replication draws the "
            "same numbers, and the costs are wrong. Draw from state.random instead"
        )


def _held(policy: object, depth: int = 3) -> Iterator[object]:
    """Its attributes, and theirs in turn."""
    if isinstance(policy, list | tuple | dict):
        members = list(policy.values() if isinstance(policy, dict) else policy)[:100]
    elif isinstance(policy, MethodType | BuiltinFunctionType):
        members = [policy.__self__]
    elif isinstance(policy, ModuleType):
        members = []
    else:
        members = list(getattr(policy, "__dict__", {}).values())
    for member in members:
        yield member
        if depth:
            yield from _held(member, depth - 1)
