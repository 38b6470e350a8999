"""A compiled policy computes as Python does, or the run ends with the line at which it would not."""

import math
import re

import numpy as np
import pytest
from helpers import ROOT, plant, simulate

from omicp.sim import CompiledPolicy, PolicyError, load_scenario

FAULTS = ROOT / "tests" / "data" / "faults" / "policies"
MOMENT = plant({"horizon": 10}, {"unit_cost": 1, "lead_time": 99}, [{"scale": 1e9}])
NAN, INF = math.nan, math.inf


class Calculating(CompiledPolicy):
    """Orders as many spares as show the result of one formula."""

    seen = np.zeros(1)

    def __init__(self, formula, x, y):
        self.formula, self.x, self.y = formula, float(x), float(y)
        self.bytes = np.array([200], np.uint8)

    def act(self, plant):
        result = self.of_floats(self.x, self.y) if self.formula < 10 else self.of_wholes(int(self.x), int(self.y))
        plant.parts[0].order(int(result * 1000 % 99_991) if math.isfinite(result) else 1 + math.isnan(result))

    def of_floats(self, x, y):
        formula = self.formula
        if formula == 0:
            return x**y
        if formula == 1:
            return math.sqrt(x) + math.log(y)
        if formula == 2:
            return math.exp(x) + math.acos(y)
        if formula == 3:
            return x // y + x % y + x / y
        if formula == 4:
            return round(x) + math.floor(y) + round(x * y, 2)
        if formula == 5:
            return min(x, y) if x != 1 else max(x, y)
        if formula == 6:
            return np.sqrt(x) if x >= 0 else self.seen[0] / y
        if formula == 7:
            self.seen[0] += x
            return self.seen[0]
        if x > y:
            larger = x
        return larger

    def of_wholes(self, x, y):
        formula = self.formula
        if formula == 10:
            return x**y
        if formula == 11:
            return x * y % 1000
        if formula == 12:
            return x // y + x % y
        if formula == 13:
            return (x << y) + (x >> y)
        if formula == 14:
            return int(self.bytes[0] + x)
        if formula == 15:
            self.bytes[0] = x
            return int(self.bytes[0])
        return int((self.bytes[0] > x) + (self.bytes[0] > y))


def outcome(case, engine):
    try:
        return simulate(MOMENT, Calculating(*case), 2, engine=engine).parts.tolist()
    except PolicyError as error:
        return str(error)


AGREED = [(0, 2, -1), (0, -2, 3), (0, NAN, 2), (0, INF, 2), (1, 4, 2), (1, INF, NAN), (3, -7, 2), (3, 7.5, -2)]
AGREED += [(4, 2.5, -1.07), (4, 3.5, 0.5), (5, NAN, 2), (5, 2, NAN), (5, 1, NAN), (7, 1, 0), (9, 2, 1), (10, -3, 5)]
AGREED += [(10, 0, 0), (11, -(2**31), 2**31), (12, -7, 2), (12, 7, -2), (13, -9, 2), (14, 55, 0), (16, 1, 222)]


@pytest.mark.parametrize("case", AGREED, ids=str)
def test_both_engines_give_the_same_number(case):
    first, second = outcome(case, "simpy")
    assert outcome(case, "compiled") == [first, second] == [first, first]


@pytest.mark.parametrize(
    ("case", "error"),
    [
        ((0, 0, -1), "ZeroDivisionError"),
        ((0, 10, 400), "OverflowError"),
        ((0, -8, 0.5), "TypeError"),  # the power is complex
        ((1, -1, 1), "ValueError"),
        ((1, 1, 0), "ValueError"),
        ((2, 1000, 0), "OverflowError"),
        ((2, 0, 2), "ValueError"),
        ((3, 1, 0), "ZeroDivisionError"),
        ((4, NAN, 1), "ValueError"),
        ((4, 1, INF), "OverflowError"),
        ((9, 1, 2), "UnboundLocalError"),
        ((10, NAN, 1), "ValueError"),
        ((12, 1, 0), "ZeroDivisionError"),
        ((13, 1, -1), "ValueError"),
    ],
    ids=str,
)
def test_both_engines_give_the_error_that_python_gives(case, error):
    assert re.search(rf"raised {error}.*test_arithmetic.py, line \d+", outcome(case, "compiled"))
    assert outcome(case, "compiled") == outcome(case, "simpy")


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ((10, 2, -1), r"negative power; give it a point, as in 2.0 \*\* n"),
        ((10, 10, 19), "does not fit in int64"),
        ((11, 2**40, 2**40), "does not fit in int64"),
        ((13, 1, 64), "a shift must be"),
        ((4, 1e30, 1), "does not fit in int64"),
        ((6, -1, 0), "divides by zero"),
        ((14, 56, 0), "does not fit in uint8"),
        ((15, 256, 0), "uint8"),
        ((16, 1, 1), r"put int\(\) around each"),
    ],
    ids=str,
)
def test_what_only_python_can_compute_is_refused_with_its_line(case, cause):
    assert re.search(rf"{cause}.*test_arithmetic.py, line \d+", outcome(case, "compiled"))


@pytest.mark.parametrize(
    ("name", "cause"),
    [("NegPow", "negative power"), ("Unbound", "UnboundLocalError"), ("SqrtNeg", "raised ValueError")],
)
def test_a_policy_that_once_gave_a_wrong_cost_in_silence_now_names_its_line(name, cause):
    with pytest.raises(PolicyError, match=rf"{cause}.*policies.py, line \d+"):
        simulate(load_scenario(FAULTS / "two-groups.toml"), f"{FAULTS / 'policies.py'}:{name}", 10)
