"""The one digest of code. It names machine code on disk, checks a Dask worker, and proves a policy unchanged.

It reads the code in memory, since the files may have been edited after they were imported.
"""

import functools
import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from types import BuiltinFunctionType, CodeType, FunctionType, MappingProxyType, MethodType, ModuleType

import numpy as np

DIGEST_LENGTH = 24

_SCALARS = (bool, int, float, complex, str, type(None), type(...), range)
_DESCRIPTORS = (property, functools.cached_property, staticmethod, classmethod)
_CONSTANTS = (*_SCALARS, bytes, tuple, frozenset, np.ndarray, np.generic, ModuleType)


def package_of(module_name: str) -> str:
    return module_name.partition(".")[0]


def with_inner_code(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions, classes and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_inner_code(constant)


def names_in(code: CodeType) -> list[str]:
    return sorted({name for inner in with_inner_code(code) for name in inner.co_names})


def _in_order(value: object) -> object:
    return dict(sorted(value.items())) if type(value) is dict and all(type(key) is str for key in value) else value


class CodeWalk:
    """Follows references into the modules that it `enters`, and up to the name of anything in another.

    It takes in code and constants. What may change during a run, such as a cache or a lock, is left out.
    """

    def __init__(self, enters: Callable[[str], bool]) -> None:
        self._enters = enters
        self._seen: dict[int, tuple[int, object]] = {}  # the object is kept, so that no other takes its id

    def digest(self, root: object) -> str:
        digest, pending = hashlib.sha256(), [root]
        while pending:
            item = pending.pop()
            if type(item) is bytes:
                digest.update(b"%d:" % len(item) + item)
            elif type(item) in _SCALARS:
                digest.update(ascii(item).encode() + b";")
            elif id(item) in self._seen:
                digest.update(b"@%d;" % self._seen[id(item)][0])
            else:
                if type(item) not in (tuple, frozenset, CodeType):  # whether equal constants are one object is chance
                    self._seen[id(item)] = len(self._seen), item
                pieces = list(self._pieces(item))
                digest.update(f"{type(item).__name__}*{len(pieces)};".encode())
                pending += pieces
        return digest.hexdigest()[:DIGEST_LENGTH]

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
            case type() if self._enters(item.__module__):
                return item.__qualname__, type(item), item.__bases__, self._members(item)
            case type():
                return self._library(item.__module__, item.__qualname__)
            case ModuleType():
                return self._module(item) if self._enters(item.__name__) else self._library(item.__name__, "")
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
            case _ if callable(item) and hasattr(item, "__wrapped__") and not self._enters(type(item).__module__):
                return [getattr(item, "__wrapped__")]  # noqa: B009 (as by functools.cache, or numba)
        return self._state(item)

    def _digest_apart(self, member: object) -> str:
        """The members of a set come in any order, so none may leave a trace for the next."""
        seen = self._seen
        self._seen = {} if type(member) in _SCALARS else dict(seen)
        digest, self._seen = self.digest(member), seen
        return digest

    def _function(self, function: FunctionType) -> Iterable[object]:
        code, module, closed = function.__code__, str(function.__globals__.get("__name__", "__main__")), {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # a variable that has no value yet
                closed[name] = cell.cell_contents
        if not self._enters(module):
            wrapped = self._lasting(closed) if "<locals>" in code.co_qualname else None
            return wrapped, *self._library(module, code.co_qualname)
        own = self._lasting(closed), self._lasting(vars(function)), self._globals(function)
        return code, function.__defaults__, function.__kwdefaults__, *own

    def _globals(self, function: FunctionType) -> object:
        """With the attributes that it may read of modules, as in `limits.MAX_SPARES`."""
        names = [name for name in names_in(function.__code__) if name != "__file__"]  # it may be installed anywhere
        reached = {name: function.__globals__[name] for name in names if name in function.__globals__}
        modules = [each for each in reached.values() if isinstance(each, ModuleType) and self._enters(each.__name__)]
        attributes = [{name: vars(module)[name] for name in names if name in vars(module)} for module in modules]
        return [self._lasting(each) for each in (reached, *attributes)]

    def _lasting(self, named: Mapping[str, object]) -> dict[str, object]:
        """A list or a dict is a constant only if its name is in capitals. A dict made from a set has any order."""
        return {
            name: _in_order(value)
            for name, value in named.items()
            if name.isupper() or callable(value) or isinstance(value, _CONSTANTS + _DESCRIPTORS)
        }

    def _members(self, kind: type) -> object:
        """Libraries keep notes of their own in a class, under names that begin with two underscores."""
        members = vars(kind).items()
        return self._lasting({n: each for n, each in members if isinstance(each, FunctionType) or n[:2] != "__"})

    def _module(self, module: ModuleType) -> Iterable[object]:
        return [module.__name__]

    def _library(self, module: str, name: str) -> Iterable[object]:
        return module, name

    def _state(self, item: object) -> Iterable[object]:
        match item:
            case np.ndarray() | np.generic() if not item.dtype.hasobject:
                return repr(item.dtype), item.shape, item.tobytes()
            case np.dtype() | np.ufunc():
                return [repr(item)]
            case functools.partial():
                return item.func, item.args, item.keywords
            case tuple():
                return type(item), *item
        return [type(item)]


def digest_of(root: object, *packages: str) -> str:
    """Of `root`, and all that it reaches in omicp and in these packages."""
    return CodeWalk(lambda module: package_of(module) in ("omicp", *packages)).digest(root)
