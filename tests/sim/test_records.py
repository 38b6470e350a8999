"""Records are the same memory to Python and to compiled code, and the parts of numba that this rests on hold."""

import copy
import pickle
import tracemalloc

import numpy as np
import pytest
from helpers import plant, simulation
from numba.core.codegen import JITCodeLibrary

from omicp.sim import load_scenario
from omicp.sim.compiler.assumptions import NO_ASSUMPTIONS, Assumptions, OneMoreThan
from omicp.sim.compiler.jit import compiled, jitable
from omicp.sim.compiler.records import Grid, Record, Rows, clear, rows_of


class Cell(Record):
    flag: bool
    weight: float
    low: int
    high: int


class Sheet(Record):
    head: Cell
    cells: Rows[Cell]
    numbers: Rows[float]
    counts: Grid[int]


def sheet():
    made = Sheet()
    made.head, made.cells = Cell(), Rows(Cell, 3)
    made.numbers, made.counts = rows_of(float, [1.5, 2.5, 4]), Grid(int, 2, 3)
    made.head.weight, made.head.high = 2, 7
    return made


@jitable
def scaled(cell: Cell, factor: float, shift: float = 1.0) -> float:
    return cell.weight * factor + shift


def fill(table: Sheet, factor: float) -> int:
    for index in range(len(table.cells)):
        table.cells[index] = table.head
        cell = table.cells[index]
        cell.weight, cell.flag = scaled(cell, factor=factor) + table.numbers[index], index == 1
        table.counts[1, index] += index + table.counts.width
    high = table.head.high
    clear(table.head)
    return high


@pytest.mark.parametrize("function", [fill, compiled(fill)], ids=["python", "compiled"])
def test_a_function_does_the_same_in_python_and_compiled(function):
    table = sheet()
    assert function(table, 10) == 7
    assert [(cell.flag, cell.weight) for cell in table.cells] == [(False, 22.5), (True, 23.5), (False, 25)]
    assert table.counts.array.tolist() == [[0, 0, 0], [3, 4, 5]]
    assert table.head.weight == 0


@pytest.mark.parametrize("twin_of", [copy.deepcopy, lambda table: pickle.loads(pickle.dumps(table))])
def test_a_copy_shares_no_memory(twin_of):
    table = sheet()
    twin = twin_of(table)
    compiled(fill)(twin, 10)
    assert (twin.cells[2].weight, table.cells[2].weight, table.head.weight) == (25, 0, 2)


def test_an_assumed_field_is_not_read():
    assert compiled(fill, Assumptions("test", {Cell: {"high": OneMoreThan("low"), "low": 40}}))(sheet(), 1) == 41
    with pytest.raises(AttributeError, match="Cell has no field hihg"):
        Assumptions("test", {Cell: {"hihg": 1}})


@pytest.mark.parametrize("policy", ["omicp", "smp(period=4800)+ss(s=1,S=2)"])
def test_the_code_for_any_plant_gives_the_simple_plant_the_same_replications(policy, monkeypatch):
    run = simulation(load_scenario().with_values({"system.crew": 1, "system.standby_ageing": 0.5}), policy)
    rows = run.run(1, 0, 200)
    monkeypatch.setattr("omicp.sim.engines.compiled.assumptions_for", lambda plant: NO_ASSUMPTIONS)
    np.testing.assert_allclose(run.run(1, 0, 200), rows, rtol=1e-12, atol=1e-9)


def test_numba_still_has_the_steps_that_subroutines_skip():
    assert {"_optimize_final_module", "_finalize_final_module"} <= set(dir(JITCodeLibrary))


def test_a_small_plant_takes_little_memory():
    run = simulation(plant(), "age(at=300)+ss(s=1,S=2)")
    run.run(1, 0, 1)
    tracemalloc.start()
    run.run(1, 0, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300_000
