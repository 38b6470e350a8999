"""A time for each of some items, in a tournament tree: the earliest is at hand and a change costs log n."""

import math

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
    index = queue.first_leaf + item
    if queue.nodes[index].time == time:
        return
    while True:
        node = queue.nodes[index]
        node.time, node.item = time, item
        if index == _ROOT:
            return
        rival = queue.nodes[index ^ 1]
        # Ties go to the lower item. `|` and `&` keep this free of branches, which the processor would mispredict.
        rival_wins = (rival.time < time) | ((rival.time <= time) & (rival.item < item))
        item += (rival.item - item) * rival_wins
        time = min(time, rival.time)
        index >>= 1


@jitable
def earliest(queue: EventQueue) -> Entry:
    return queue.nodes[_ROOT]
