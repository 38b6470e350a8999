"""The machines, components or parts that need a look, so that an instant's work does not grow with the plant."""

from ..compiler.jit import jitable
from ..compiler.records import Record, Rows


class Worklist(Record):
    items: Rows[int]  # the first `size`, each once
    listed: Rows[bool]
    size: int


def new_worklist(items: int) -> Worklist:
    worklist = Worklist()
    worklist.items, worklist.listed = Rows(int, items), Rows(bool, items)
    return worklist


@jitable
def add(worklist: Worklist, item: int) -> None:
    if not worklist.listed[item]:
        worklist.listed[item] = True
        worklist.items[worklist.size] = item
        worklist.size += 1


@jitable
def take(worklist: Worklist) -> int:
    worklist.size -= 1
    item = worklist.items[worklist.size]
    worklist.listed[item] = False
    return item
