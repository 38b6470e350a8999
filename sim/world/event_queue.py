"""A time for each machine, in a tournament tree: the earliest is at hand and a change costs log n."""

import math

import numpy as np

from ..compiler.jit import jitable
from .layout import Record

_ONE = np.uint64(1)


@jitable
def clear_agenda(agenda: Record, size: int) -> None:
    leaves = 1
    while leaves < size:
        leaves *= 2
    agenda.leaves = leaves
    for index in range(1, 2 * leaves):
        agenda.nodes[index].time = math.inf
        agenda.nodes[index].machine = 0


@jitable
def set_time(agenda: Record, machine: int, time: float) -> None:
    index = np.uint64(agenda.leaves + machine)  # compiled code tests a signed index for being negative
    while True:
        node = agenda.nodes[index]
        node.time = time
        node.machine = machine
        if index == _ONE:
            return
        rival = agenda.nodes[index ^ _ONE]
        rival_time, rival_machine = rival.time, rival.machine
        # Ties go to file order. `|` and `&` keep this free of branches, which the processor would mispredict.
        rival_wins = (rival_time < time) | ((rival_time <= time) & (rival_machine < machine))
        machine += (rival_machine - machine) * rival_wins
        time = min(time, rival_time)
        index >>= _ONE


@jitable
def earliest(agenda: Record) -> Record:
    """The node with the earliest `time` and its `machine`."""
    return agenda.nodes[1]
