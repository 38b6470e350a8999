"""A time for each of some items, in a tournament tree: the earliest is at hand and a change costs log n."""

import math

import numpy as np

from ..compiler.jit import jitable
from ..compiler.records import Record, Rows

_ROOT = 1  # the children of node i are 2i and 2i + 1


class Entry(Record):
    time: float
    item: int


class EventQueue(Record):
    nodes: Rows[Entry]  # each holds the earlier of its children
    first_leaf: int  # the node of item 0


def new_event_queue(items: int) -> EventQueue:
    queue = EventQueue()
    queue.first_leaf = 1 << max(items - 1, 0).bit_length()
    queue.nodes = Rows(Entry, 2 * queue.first_leaf)
    return queue


@jitable
def empty_queue(queue: EventQueue) -> None:
    for index in range(len(queue.nodes)):
        node = queue.nodes[index]
        node.time, node.item = math.inf, 0


@jitable
def set_time(queue: EventQueue, item: int, time: float) -> None:
    """The time must not be negative."""
    # Such floats sort as their bits do, and whole numbers can be chosen between without a branch to mispredict.
    index, bits = queue.first_leaf + item, np.float64(time).view(np.int64)
    while True:
        node = queue.nodes[index]
        node.time, node.item = np.int64(bits).view(np.float64), item
        if index == _ROOT:
            return
        rival = queue.nodes[index ^ 1]
        rival_bits, is_right_child = np.float64(rival.time).view(np.int64), index & 1
        rival_wins = (rival_bits - is_right_child - bits) >> 63  # all ones or none; a tie goes to the left
        item += int((rival.item - item) & rival_wins)
        bits += (rival_bits - bits) & rival_wins
        index >>= 1


@jitable
def earliest(queue: EventQueue) -> Entry:
    return queue.nodes[_ROOT]


@jitable
def time_of(queue: EventQueue, item: int) -> float:
    return queue.nodes[queue.first_leaf + item].time
