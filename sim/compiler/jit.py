"""Compilation. Rules are plain Python functions over records, which numba compiles and caches on disk."""

import hashlib
import logging
import threading
from collections.abc import Callable
from types import CodeType, FunctionType
from typing import Any, TypeVar

from numba import njit
from numba.core import event
from numba.extending import register_jitable

log = logging.getLogger("omicp")

F = TypeVar("F", bound=Callable[..., Any])

# Compiled code allocates nothing, so it can do without reference counts, which would triple its time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_lock = threading.RLock()
_entries: dict[Callable[..., Any], Any] = {}


def jitable(function: F) -> F:
    """Let compiled code call `function`. Called from Python, it stays Python."""
    # All get the same options, or numba would compile each once for every kind of caller.
    return register_jitable(forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def fingerprint(function: Any) -> str:
    """A digest of a function's code, and of every function and constant that it reaches."""
    digest, seen, pending = hashlib.sha256(), set(), [function]
    while pending:
        item = pending.pop()
        if isinstance(item, CodeType):
            digest.update(item.co_code + repr(item.co_names).encode())
            pending += item.co_consts
        elif not isinstance(item, FunctionType):
            digest.update(repr(sorted(map(repr, item)) if isinstance(item, frozenset) else item).encode())
        elif item not in seen:
            seen.add(item)
            reached = [item.__globals__.get(name) for name in item.__code__.co_names]
            pending += [item.__code__, item.__defaults__]
            pending += [value for value in reached if isinstance(value, FunctionType | int | float | tuple)]
    return digest.hexdigest()[:16]


class _Announcer(event.Listener):
    """Says once that a compilation has begun; loading from the cache is silent."""

    spoken = False

    def on_start(self, event: Any) -> None:
        if not self.spoken:
            self.spoken = True
            log.info("Compiling the simulator. This takes up to half a minute, once; later runs reuse it.")

    def on_end(self, event: Any) -> None:
        pass


_announcer = _Announcer()


def compiled(function: Callable[..., Any], signature: Any, entry: Callable[..., Any] | None = None) -> Any:
    """The machine code of `function`, or of `entry`, a wrapper around it."""
    with _lock:
        if function not in _entries:
            outer: Any = entry or function
            copy = FunctionType(outer.__code__, outer.__globals__, closure=outer.__closure__)
            # numba notices only edits to the outermost function's file, so the rest goes into the cache's name.
            copy.__qualname__ = f"{function.__name__}_{fingerprint(function)}"
            with event.install_listener("numba:compile", _announcer):
                try:
                    _entries[function] = njit(signature, cache=True, nogil=True, **_OPTIONS)(copy)
                except (OSError, RuntimeError):  # no folder can hold the cache
                    _entries[function] = njit(signature, nogil=True, **_OPTIONS)(copy)
        return _entries[function]


def direct(dispatcher: Any) -> Callable[..., Any]:
    """The compiled function without numba's type check, which costs more than a small rule does."""
    return dispatcher.get_overload(dispatcher.signatures[0])
