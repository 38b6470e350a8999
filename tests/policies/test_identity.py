"""A run resumes only with a policy that is provably the same."""

import logging
import random
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from helpers import plant

from omicp.analysis import compare
from omicp.analysis.execution import make_job
from omicp.policies.loading.identity import identity_of
from omicp.policies.loading.spec import parse_policy
from omicp.sim import Decision, InputError, Policy

MOMENT = plant({"horizon": 1_000}, {"unit_cost": 1}, [{"scale": 1e6, "shape": 9}])
SOURCE = """
import functools, math
from dataclasses import dataclass
import numpy as np
from omicp.sim import Decision, Policy

GLOBAL, TABLE, ARRAY, NAMES = 1, {"a": [1]}, np.array([1]), {"x", "y", "z"}

def closing_over(value):
    return lambda: value

@functools.cache
def cached():
    return 1 #cached

@dataclass
class Settings:
    level: int = 1

class Base(Policy):
    def inherited(self, *, keyword=1):
        return keyword

class Mine(Base):
    LIST = [1]
    closure = staticmethod(closing_over(1))

    def __init__(self):
        self.held, self.settings = (lambda: 1), Settings()

    @staticmethod
    def static():
        return 1 #static

    @classmethod
    def of_class(cls):
        return 1 #class

    @property
    def share(self):
        return 1 #property

    @functools.cached_property
    def once(self):
        return 1 #once

    def decide(self, state):
        ones = [GLOBAL for _ in NAMES] + TABLE["a"] + self.LIST + [ARRAY[0], cached(), self.inherited(), self.closure()]
        ones += [self.held(), self.settings.level, self.static(), self.of_class(), self.share, self.once]
        return Decision(order=max(0, int(math.prod(ones)) - state.position))
"""
EDITS = [
    ("= 1, {", "= 2, {"),
    ('"a": [1]', '"a": [2]'),
    ("array([1])", "array([2])"),
    ("closing_over(1)", "closing_over(2)"),
    ("level: int = 1", "level: int = 2"),
    ("keyword=1", "keyword=2"),
    ("LIST = [1]", "LIST = [2]"),
    ("lambda: 1", "lambda: 2"),
    *((f"1 #{name}", "2") for name in ("cached", "static", "class", "property", "once")),
]
STUDY = {"replications": 400, "jobs": 1, "estimator": "plain"}


def defined(source):
    """As in a notebook's cell."""
    module = sys.modules["cell"] = ModuleType("cell")
    exec(source, vars(module))
    return module.Mine


def identity(policy):
    return identity_of(parse_policy(policy).parts[0])


def interrupt(policy, out):
    def progress(label, done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        make_job({"scenario": MOMENT, "policies": [policy], "out": out, **STUDY}).run(progress)
    assert any(Path(out).glob(".omicp-batches/*.npz"))


@pytest.mark.parametrize("edit", EDITS, ids=[old for old, _ in EDITS])
def test_a_policy_changed_in_any_way_is_not_mixed_with_the_old(tmp_path, edit):
    interrupt(defined(SOURCE)(), tmp_path)
    result = compare(MOMENT, defined(SOURCE.replace(*edit))(), out=tmp_path, **STUDY)
    assert set(result.samples.parts) == {8 if edit == EDITS[0] else 2}


@pytest.mark.parametrize("again", [lambda old: old, lambda old: defined("\n\n" + SOURCE)()])
def test_the_same_policy_resumes_though_it_holds_a_lambda(tmp_path, caplog, again):
    interrupt(policy := defined(SOURCE)(), tmp_path)
    with caplog.at_level(logging.INFO, "omicp"):
        compare(MOMENT, again(policy), out=tmp_path, **STUDY)
    assert "Resuming: 1 of" in caplog.text


def test_finished_results_of_another_policy_are_kept(tmp_path):
    compare(MOMENT, defined(SOURCE), out=tmp_path, replications=2)
    with pytest.raises(InputError, match="differs in policy_objects"):
        compare(MOMENT, defined(SOURCE.replace(*EDITS[0])), out=tmp_path, replications=2)


def test_another_process_finds_the_same_identity(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    policy = f"{tmp_path / 'mine.py'}:Mine"
    program = "import sys, omicp.policies.loading.spec as s, omicp.policies.loading.identity as i\n"
    program += "print(i.identity_of(s.parse_policy(sys.argv[1]).parts[0]))"
    printed = subprocess.run([sys.executable, "-c", program, policy], capture_output=True, text=True, check=True)
    assert (printed.stdout.strip(), identity(policy).doubt) == (str(identity(policy)), "")


READING = """
import os
from pathlib import Path
import numpy as np
from omicp.sim import Decision, Policy
{top}
class Mine(Policy):
    def __init__(self):
        self.level = {made}

    def decide(self, state):
        {first}
        return Decision(order=max(0, int({level}) - state.position))
"""


@pytest.mark.parametrize(
    ("way", "is_provable"),
    [
        ({"top": "import levels", "level": "levels.LEVEL"}, True),
        ({"top": "from levels import LEVEL", "level": "LEVEL"}, True),
        ({"first": "import levels", "level": "levels.LEVEL"}, True),
        ({"top": "LEVEL = Path('level.txt').read_text()", "level": "LEVEL"}, True),
        ({"made": "Path('level.txt').read_text()"}, True),
        ({"made": "os.environ['LEVEL']"}, True),
        ({"level": "os.environ['LEVEL']"}, False),
        ({"first": "import os as system", "level": "system.getenv('LEVEL')"}, False),
        ({"level": "open('level.txt').read()"}, False),
        ({"level": "np.loadtxt('level.txt')"}, False),
    ],
)
def test_a_change_outside_the_policys_file_is_never_mixed_in(tmp_path, monkeypatch, caplog, way, is_provable):
    def set_level(level):
        (tmp_path / "levels.py").write_text(f"LEVEL = {level}")
        (tmp_path / "level.txt").write_text(level)
        monkeypatch.setenv("LEVEL", level)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(
        READING.format(**{"top": "", "made": 0, "first": "", "level": "self.level"} | way)
    )
    set_level("1")
    interrupt("mine.py:Mine", "out")
    assert (identity("mine.py:Mine").doubt == "") == is_provable
    set_level("2")
    assert set(compare(MOMENT, "mine.py:Mine", out="out", **STUDY).samples.parts) == {2}
    assert "Starting from the beginning" in caplog.text


class Holding(Policy):
    def __init__(self, held):
        self.held = held

    def decide(self, state):
        return Decision()


class Seeding(Holding):
    def __init__(self):
        self.generator = np.random.default_rng(1)


@pytest.mark.parametrize("policy", [Seeding, Holding(random.Random(1)), Holding({"a": [np.random.default_rng(1)]})])
def test_a_generator_that_would_repeat_in_every_replication_gets_a_warning(policy):
    with pytest.warns(UserWarning, match=r"every replication draws the same numbers.*state\.random"):
        assert compare(MOMENT, policy, replications=2).warnings
