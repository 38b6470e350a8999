"""The compiled mechanics of one world, callable from Python. They are those of the compiled engine."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba import from_dtype, types

from ..compiler.jit import compiled, direct, jitable
from ..world import clock, machines, replication, store
from ..world.layout import WORLD, Record
from ..world.plant import book_visit

_WORLDS = from_dtype(WORLD)[::1]


def _bind(worlds: np.ndarray, function: Callable[..., Any], argument: Any = None) -> Callable[..., Any]:
    def plain(worlds: np.ndarray) -> Any:
        return function(worlds[0])

    def with_argument(worlds: np.ndarray, value: Any) -> Any:
        return function(worlds[0], value)

    signature, entry = ((_WORLDS,), plain) if argument is None else ((_WORLDS, argument), with_argument)
    return partial(direct(compiled(function, signature, entry)), worlds)


@jitable
def _book(world: Record, size: int) -> None:
    book_visit(world.plant, size, False)


@jitable
def _book_with_repair(world: Record, size: int) -> None:
    book_visit(world.plant, size, True)


def gauge(records: np.ndarray, name: str) -> Any:
    """A live view of one field, which Python reads several times faster than it does NumPy."""
    return memoryview(records[name].data)


class Mechanics:
    """Each attribute is the function of that name, with its `world` argument filled in."""

    def __init__(self, worlds: np.ndarray) -> None:
        whole = types.int64
        self.begin = _bind(worlds, replication.begin, whole)
        self.finish = _bind(worlds, replication.finish)
        self.pass_time = _bind(worlds, clock.pass_time, types.float64)
        self.open_decision = _bind(worlds, clock.open_decision)
        self.failure_time = _bind(worlds, machines.failure_time, whole)
        self.fail = _bind(worlds, machines.fail, whole)
        self.draw_shock = _bind(worlds, machines.draw_shock)
        self.strike = _bind(worlds, machines.strike, whole)
        self.start_repair = _bind(worlds, machines.start_repair, whole)
        self.start_visit = _bind(worlds, machines.start_visit, whole)
        self.end_work = _bind(worlds, machines.end_work, whole)
        self.share_load = _bind(worlds, machines.share_load)
        self.order_regular = _bind(worlds, store.order_regular, whole)
        self.order_emergency = _bind(worlds, store.order_emergency, whole)
        self.receive = _bind(worlds, store.receive, whole)
        self.missing_spares = _bind(worlds, store.missing_spares)
        self.book = _bind(worlds, _book, whole)
        self.book_with_repair = _bind(worlds, _book_with_repair, whole)
