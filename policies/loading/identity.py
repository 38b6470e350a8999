"""Proof that a user's policy is the one that an earlier run used: a digest of all that it can reach."""

import copyreg
import functools
import hashlib
import random
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import NamedTuple

import numpy as np

from ...sim.notices import warn
from ...sim.runner.own_code import is_own, libraries_imported_by, own_imports_of, package_of, with_inner_code
from ...sim.scenario.schema import Model
from .ranges import Range
from .user_policy import AnyPolicy, UserPolicy

DIGEST_LENGTH = 32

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


def _names_in(code: CodeType) -> set[str]:
    return {name for inner in with_inner_code(code) for name in inner.co_names}


class _Walk:
    """Follows every reference from an object: into the user's own code, and up to the name of a library's."""

    def __init__(self, through_constructors: bool) -> None:
        self.doubt, self._through_constructors = "", through_constructors
        self._seen: dict[int, tuple[int, object]] = {}  # the object is kept, so that no other takes its id

    def digest(self, root: object) -> str:
        digest, pending = hashlib.sha256(), [root]
        while pending:
            item = pending.pop()
            if type(item) is bytes:
                digest.update(b"%d:" % len(item) + item)
            elif type(item) in (bool, int, float, complex, str, type(None), type(...), range):
                digest.update(ascii(item).encode() + b";")
            elif id(item) in self._seen and type(item) not in (tuple, frozenset):
                digest.update(b"@%d;" % self._seen[id(item)][0])
            else:
                if type(item) not in (tuple, frozenset):  # whether two equal constants are one object is chance
                    self._seen[id(item)] = len(self._seen), item
                pieces = list(self._pieces(item))
                digest.update(f"{type(item).__name__}*{len(pieces)};".encode())
                pending += pieces
        return digest.hexdigest()[:DIGEST_LENGTH]

    def _distrust(self, cause: str) -> None:
        self.doubt = self.doubt or cause

    def _pieces(self, item: object) -> Iterable[object]:
        match item:
            case list() | tuple() if type(item) in (list, tuple):
                return item
            case dict() | MappingProxyType() if type(item) in (dict, MappingProxyType):
                return item.items()
            case set() | frozenset():
                return sorted(map(self._digest_apart, item))
            case CodeType():
                shape = item.co_argcount, item.co_kwonlyargcount, item.co_varnames, item.co_freevars
                return item.co_code, item.co_exceptiontable, item.co_consts, item.co_names, shape
            case FunctionType():
                return self._function(item)
            case type() if is_own(item.__module__):
                members = {name: value for name, value in vars(item).items() if name not in _NOT_BEHAVIOUR}
                return item.__qualname__, type(item), item.__bases__, members
            case type():
                return self._library(item.__module__, item.__qualname__)
            case ModuleType() if is_own(item.__name__):
                return [(name, value) for name, value in vars(item).items() if _is_own_member(name, value)]
            case ModuleType():
                return self._library(item.__name__, "")
            case MethodType():
                return item.__func__, item.__self__
            case BuiltinFunctionType() if isinstance(item.__self__, ModuleType):
                return self._library(item.__module__, item.__name__)
            case staticmethod() | classmethod():
                return [item.__func__]
            case property():
                return item.fget, item.fset, item.fdel
            case functools.cached_property():
                return [item.func]
            case MemberDescriptorType() | GetSetDescriptorType():
                return [item.__name__]
            case Model():
                return type(item), item.model_dump_json()
            case _ if callable(item) and hasattr(item, "__wrapped__") and not is_own(type(item).__module__):
                return [getattr(item, "__wrapped__")]  # noqa: B009 (as by functools.cache, or numba)
        return self._state(item)

    def _digest_apart(self, member: object) -> str:
        """The members of a set come in any order, so none may leave a trace for the next."""
        walk = _Walk(self._through_constructors)
        walk._seen = dict(self._seen)
        digest = walk.digest(member)
        self._distrust(walk.doubt)
        return digest

    def _library(self, module: str, name: str) -> Iterable[object]:
        package = package_of(module)
        if package.lstrip("_") not in _SELF_CONTAINED and package not in _SELF_CONTAINED:
            self._distrust(f"it uses {package}, which may read what has changed since")
        elif _READS_OUTSIDE.fullmatch(name):
            self._distrust(f"it calls {name}, which may read what has changed since")
        return module, name, str(getattr(sys.modules.get(package), "__version__", ""))

    def _function(self, function: FunctionType) -> Iterator[object]:
        module = function.__globals__.get("__name__")
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # a variable that has no value yet
                if is_own(module) or "<locals>" in function.__code__.co_qualname:
                    yield cell.cell_contents
        if not is_own(module):
            yield from self._library(str(module), function.__code__.co_qualname)
            return
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__, dict(vars(function)))
        names = sorted(_names_in(function.__code__))
        reached = {name: function.__globals__[name] for name in names if name in function.__globals__}
        package = function.__globals__.get("__package__")
        reached |= own_imports_of(function.__code__, package)
        if function.__name__ in _CONSTRUCTORS:
            if self._through_constructors:
                yield {name: value for name, value in reached.items() if not _is_library_code(value)}
            return
        libraries = sorted(libraries_imported_by(function.__code__, package))
        for library in libraries:
            self._library(library, "")
        for name in filter(_READS_OUTSIDE.fullmatch, names):
            if name != "load" or libraries or any(map(_is_library_code, reached.values())):  # also a word of our field
                self._distrust(f"{function.__qualname__} calls {name}, which may read what has changed since")
        yield reached

    def _state(self, item: object) -> Iterator[object]:
        """As pickle would store it."""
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
    given, made = _Walk(through_constructors=True), _Walk(through_constructors=False)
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
    names = {name for made in constructors if isinstance(made, FunctionType) for name in _names_in(made.__code__)}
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
