"""The digest of code changes with all that the code reaches, and with nothing else."""

import sys
from types import ModuleType

import pytest

from omicp.sim.compiler.digest import digest_of

HELPERS = """
LIMIT = 1
def helper(x, shift=2):
    return x < shift
"""
RULE = """
import numpy as np
from digested import helpers
NAME, TABLE, LEVELS = "a", np.array([3]), {"low": 4}
cache = {}

class Kind:
    @property
    def size(self):
        return 5

def closing_over(value):
    return lambda: value
closed = closing_over(6)

def inner():
    return 7

def step():
    cache[1] = helpers.helper(helpers.LIMIT), NAME, TABLE, LEVELS, Kind, closed, [inner() for _ in NAME]

def unused():
    return 8
"""


def loaded(monkeypatch, old="", new=""):
    package = ModuleType("digested")
    monkeypatch.setitem(sys.modules, "digested", package)
    for name, source in ("helpers", HELPERS), ("rule", RULE):
        setattr(package, name, ModuleType(f"digested.{name}"))
        exec(source.replace(old, new), vars(getattr(package, name)))
    return package.rule.step


@pytest.mark.parametrize(
    "edit", [("LIMIT = 1", "LIMIT = 9"), ("x <", "x <="), ('"a"', '"b"'), *((digit, "9") for digit in "234567")]
)
def test_an_edit_to_anything_that_a_function_reaches_changes_its_digest(monkeypatch, edit):
    assert digest_of(loaded(monkeypatch), "digested") != digest_of(loaded(monkeypatch, *edit), "digested")


@pytest.mark.parametrize("edit", [("8", "9"), ("def step", "# a comment\n\ndef step")])
def test_other_edits_and_a_filled_cache_do_not(monkeypatch, edit):
    step = loaded(monkeypatch, *edit)
    step()
    assert digest_of(step, "digested") == digest_of(loaded(monkeypatch), "digested")
