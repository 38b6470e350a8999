"""Compiled code checks no index, so a second build does, and every rule is run under it."""

import os
import re
import subprocess
import sys

import pytest
from checked_runs import ON_ANY_PLANT, ON_SIMPLE_PLANTS
from helpers import ROOT

from omicp.policies.loading.catalog import RULES

OVERRUN = """
import sys
from omicp.sim.compiler.jit import compiled
from omicp.sim.compiler.records import Grid, Rows
from omicp.sim.world.plant import Plant

def look(plant: Plant, index: int, row: int, column: int) -> int:
    return plant.booked[index] + int(plant.note_values[row, column])

plant = Plant()
plant.booked, plant.note_values = Rows(int, 4), Grid(float, 2, 3)
print(compiled(look)(plant, 3, 1, 2), flush=True)
compiled(look)(plant, *map(int, sys.argv[1:]))
"""


def run_checked(*arguments, checked="1"):
    environment = os.environ | {"OMICP_CHECK_BOUNDS": checked, "NUMBA_OPT": "1"}  # which compiles sooner
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(("indices", "cause"), [("-1 0 0", "-1 .* 4"), ("0 2 0", "2 .* 2"), ("0 0 3", "3 .* 3")])
def test_an_index_out_of_range_ends_the_process_and_names_the_function(indices, cause):
    run = run_checked("-c", OVERRUN, *indices.split())
    assert (run.stdout, run.returncode != 0) == ("0\n", True)
    assert re.search(f"index {cause}: .* in look", run.stderr)


def test_the_usual_build_is_kept_apart_from_the_checked_one():
    assert run_checked("-c", OVERRUN, "0", "0", "3", checked="0").returncode == 0  # that cell is in the next row


def test_no_rule_leaves_its_tables_on_random_plants():
    named = {half.partition("(")[0] for policy in ON_ANY_PLANT + ON_SIMPLE_PLANTS for half in policy.split("+")}
    assert named | {"lookahead", "planned"} == set(RULES)
    run = run_checked(ROOT / "tests" / "checked_runs.py")
    assert run.stdout.splitlines()[-1:] == ["done"], run.stdout[-100:] + run.stderr
