"""Compilation. Rules and mechanics are plain Python functions over records, which numba compiles and keeps on disk."""

import contextlib
import ctypes
import gc
import inspect
import logging
import threading
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Concatenate, ParamSpec, TypeVar, cast

from numba.core import event
from numba.core.ccallback import CFunc

from . import lowering, subroutines
from .assumptions import NO_ASSUMPTIONS, Assumptions, assumed
from .cache import compile_cfunc
from .digest import digest_of, package_of
from .records import SCALARS, Record, address_of, describe

log = logging.getLogger("omicp")

F = TypeVar("F", bound=Callable[..., object])
P = ParamSpec("P")
R = TypeVar("R")
First = TypeVar("First", bound=Record)

# Compiled code allocates nothing, so it can do without reference counts, which would triple its time.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_lock = threading.RLock()
_compiled: dict[tuple[Callable[..., object], Assumptions], CFunc] = {}


def jitable(function: F) -> F:
    """Let compiled code call `function`. Called from Python, it stays Python."""
    subroutines.register_subroutine(function)
    return function


def _annotations(function: Callable[..., object]) -> tuple[list[object], object]:
    signature = inspect.signature(function, eval_str=True)
    return [parameter.annotation for parameter in signature.parameters.values()], signature.return_annotation


@cache
def _own_source() -> list[str]:
    """What generates machine code. numba reaches it through its own tables, which a digest cannot follow."""
    return [
        Path(__file__).with_name(f"{name}.py").read_text("utf-8") for name in ("assumptions", "lowering", "subroutines")
    ]


@cache
def version_of(function: Callable[..., object]) -> str:
    """A digest of all that decides a function's machine code: what it reaches, and how its records are laid out."""
    layouts = [describe(kind) for kind in _annotations(function)[0]]
    return digest_of((function, layouts, _own_source()), package_of(function.__module__))


class _FirstCompile(event.Listener):
    """Calls `action` once, when a compilation begins; loading from the cache is none."""

    def __init__(self, action: Callable[[], None]) -> None:
        self._pending = [action]

    def on_start(self, event: event.Event) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, event: event.Event) -> None:
        pass


_COMPILING = "numba:run_pass"
_announcer = _FirstCompile(
    partial(log.info, "Compiling the simulator. This takes about half a minute, once; later runs reuse it.")
)


def on_first_compile(action: Callable[[], None]) -> contextlib.AbstractContextManager[object]:
    return event.install_listener(_COMPILING, _FirstCompile(action))


@contextlib.contextmanager
def _seldom_collecting() -> Iterator[None]:
    """numba makes millions of objects that last, and looking for garbage among them is a twentieth of its time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(50_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _compile(function: Callable[..., object], assumptions: Assumptions) -> CFunc:
    parameters, result = _annotations(function)
    signature = lowering.numba_type(result)(*map(lowering.numba_type, parameters))
    versioned = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    build = "checked" if lowering.CHECKS_BOUNDS else assumptions.name
    version = digest_of((version_of(function), repr(assumptions.fields)))
    versioned.__qualname__ = f"{function.__name__}_{build}_{version}"
    with event.install_listener(_COMPILING, _announcer), _seldom_collecting():
        return compile_cfunc(versioned, signature, _OPTIONS)


def machine_code_of(function: Callable[..., object], assumptions: Assumptions = NO_ASSUMPTIONS) -> int:
    """The address of `function`, compiled for the numbers and records that its annotations name."""
    if lowering.CHECKS_BOUNDS:
        assumptions = NO_ASSUMPTIONS  # one build serves every plant, which keeps the check quick
    if (function, assumptions) not in _compiled:
        with _lock:
            if (function, assumptions) not in _compiled:
                token = assumed.set(assumptions)
                try:
                    _compiled[function, assumptions] = _compile(function, assumptions)
                finally:
                    assumed.reset(token)
    return cast(int, _compiled[function, assumptions].address)


@cache
def _foreign(function: Callable[..., object], assumptions: Assumptions, brief: bool) -> Callable[..., object]:
    parameters, result = _annotations(function)
    kinds = [SCALARS.get(kind, ctypes.c_void_p) for kind in parameters]
    prototype = ctypes.PYFUNCTYPE if brief else ctypes.CFUNCTYPE
    return prototype(SCALARS.get(result), *kinds)(machine_code_of(function, assumptions))


def compiled(function: Callable[P, R], assumptions: Assumptions = NO_ASSUMPTIONS) -> Callable[P, R]:
    """`function` as machine code. Other threads can run meanwhile."""
    foreign = _foreign(function, assumptions, brief=False)

    def call(*arguments: object) -> object:
        return foreign(*(address_of(each) if isinstance(each, Record) else each for each in arguments))

    return cast(Callable[P, R], call)


def bound(
    function: Callable[Concatenate[First, P], R], record: First, assumptions: Assumptions = NO_ASSUMPTIONS
) -> Callable[P, R]:
    """A brief `function` as machine code, with its first argument filled in. The caller keeps `record` alive.

    Further records are passed by their `address_of`.
    """
    return cast(Callable[P, R], partial(_foreign(function, assumptions, brief=True), address_of(record)))
