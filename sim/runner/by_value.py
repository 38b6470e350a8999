"""Sends a user's code to workers as it is here and now.

Pickle names a class or a function, and a worker imports that name: from a file that may have been edited since,
or from its memory of an earlier study. So all that is the user's own travels whole, with the globals that it reads.
"""

import functools
import io
import pickle
import sys
import threading
import uuid
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Generic, Self, TypeVar
from weakref import WeakValueDictionary

import cloudpickle

from .own_code import is_own, own_imports_of

T = TypeVar("T")

_CachedFunction = type(functools.cache(print))
_ABOUT_A_MODULE = ("__file__", "__package__", "__path__")
_KEPT_OPEN = 128  # in a worker: more than a study has policies
_packing = threading.Lock()  # cloudpickle's list of the modules that travel whole is one for all threads


class CannotTravel(Exception):
    """Something that a policy holds, such as an open file or a lock, exists only in this process."""


class _Call:
    """Is unpickled as what the function returns."""

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self.function, self.arguments = function, arguments

    def __reduce__(self) -> tuple[object, ...]:
        return self.function, self.arguments


def _empty_module(name: str, about: dict[str, object]) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(about)
    return module


def _same(item: T) -> T:
    return item


def _fill(item: object, attributes: dict[str, object]) -> None:
    vars(item).update(attributes)


def _cached_function(function: Callable[..., object], maxsize: int | None, typed: bool) -> object:
    return functools.lru_cache(maxsize, typed)(function)


class _Packer(cloudpickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.imported: dict[str, ModuleType] = {}  # by statements that will run only in the worker
        self.registered: list[ModuleType] = []
        self._empty_modules: dict[int, _Call] = {}

    def _empty(self, namespace: dict[str, object]) -> _Call:
        about = {key: namespace[key] for key in _ABOUT_A_MODULE if key in namespace}
        return self._empty_modules.setdefault(id(namespace), _Call(_empty_module, namespace.get("__name__", ""), about))

    def _send_whole(self, module_name: str) -> None:
        if module_name in sys.modules and module_name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[module_name])
            self.registered.append(sys.modules[module_name])

    def reducer_override(self, obj: object) -> object:  # pyright: ignore[reportIncompatibleMethodOverride]
        if isinstance(obj, ModuleType) and is_own(obj.__name__):
            members = {name: value for name, value in vars(obj).items() if not name.startswith("__")}
            return _same, (self._empty(vars(obj)),), members, None, None, _fill
        if isinstance(obj, _CachedFunction) and is_own(obj.__module__):
            settings = obj.cache_parameters()
            return _cached_function, (obj.__wrapped__, settings["maxsize"], settings["typed"])
        if isinstance(obj, functools.cached_property):  # it holds a lock before Python 3.12
            return functools.cached_property, (obj.func,), {"attrname": obj.attrname}
        if isinstance(obj, type | FunctionType) and is_own(obj.__module__):
            self._send_whole(obj.__module__)
        if isinstance(obj, FunctionType) and is_own(obj.__globals__.get("__name__")):
            # A function's globals must be its module's, or `module.LIMIT = 5` would not reach it.
            self.globals_ref.setdefault(id(obj.__globals__), _Call(vars, self._empty(obj.__globals__)))
            self.imported |= own_imports_of(obj.__code__, obj.__globals__.get("__package__"))
        return super().reducer_override(obj)


def pack(content: object) -> bytes:
    """The content, then the modules that it imports, then those that they import, until there are none."""
    stream, sent = io.BytesIO(), set()
    packer = _Packer(stream)
    with _packing:
        try:
            packer.dump(content)
            while unsent := {name: module for name, module in packer.imported.items() if name not in sent}:
                packer.dump(unsent)
                sent |= unsent.keys()
            packer.dump({})
        except Exception as error:
            raise CannotTravel(str(error)) from error
        finally:
            for module in packer.registered:
                cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


def _unpack(packed: bytes) -> tuple[object, dict[str, ModuleType]]:
    unpickler = pickle.Unpickler(io.BytesIO(packed))
    content, imported = unpickler.load(), {}
    while modules := unpickler.load():
        imported |= modules
    return content, imported


class ByValue(Generic[T]):
    """Holds something of the user's. It is packed when first pickled, and each worker unpacks it once."""

    def __init__(self, content: T, token: str = "", imported: dict[str, ModuleType] | None = None) -> None:
        self._content, self._token, self._imported = content, token or uuid.uuid4().hex, imported or {}
        _here[self._token] = self

    @property
    def content(self) -> T:
        sys.modules.update(self._imported)  # another policy may have brought modules of the same names
        return self._content

    @functools.cached_property
    def packed(self) -> bytes:
        return pack(self._content)

    def unpacked_anew(self) -> object:
        content, imported = _unpack(self.packed)
        sys.modules.update(imported)
        return content

    def __reduce__(self) -> tuple[object, ...]:
        return _receive, (self._token, self.packed)

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self


_here: WeakValueDictionary[str, object] = WeakValueDictionary()


def _receive(token: str, packed: bytes) -> object:
    with _packing:
        return _here.get(token) or _open(token, packed)


@functools.lru_cache(_KEPT_OPEN)
def _open(token: str, packed: bytes) -> ByValue[object]:
    content, imported = _unpack(packed)
    received = ByValue(content, token, imported)
    received.packed = packed
    return received
