"""Policy names, good and bad."""

import re

import numpy as np
import pytest
from helpers import plant, simulate

from omicp.policies.loading.spec import parse_policy
from omicp.sim import Decision, InputError, Policy

SOURCE = """
from dataclasses import dataclass
from omicp.sim import Decision, Policy

@dataclass
class Stock(Policy):
    level: int = 1
    note: str = ""

    def decide(self, state):
        return Decision(order=max(0, self.level - state.position))
"""


class Idle(Policy):
    def decide(self, state):
        return Decision()


def halves(policy, **options):
    return [str(part) for part in parse_policy(policy, **options).parts]


@pytest.mark.parametrize(
    ("policy", "meaning"),
    [
        ("omicp", ["om", "ic"]),
        (" omicp ", ["om", "ic"]),
        ("rtf()+none", ["rtf", "none"]),
        (" age( at = 4500.5 ) + ss( S=2, s=1, ) ", ["age(at=4500.5)", "ss(s=1,S=2)"]),
        ("age(at=4.5e+3)+ic", ["age(at=4500)", "ic"]),
        ("smp(period=200 d)+ss(s=0,S=0)", ["smp(period=4800)", "ss(s=0,S=0)"]),
        ("smp(period='1 year')+ic", ["smp(period=8760)", "ic"]),
        (("om", "ss(s=1,S=2)"), ["om", "ss(s=1,S=2)"]),
        (Idle, ["Idle"]),
        ((Idle(), "ic"), ["Idle", "ic"]),
    ],
)
def test_a_good_name_is_read(policy, meaning):
    assert halves(policy) == meaning


def test_parameters_that_are_left_out_are_free_until_they_are_given():
    spec = parse_policy("smp+ss(s=1)")
    assert [parameter.name for parameter in spec.free] == ["period", "S"]
    tuned = spec.with_values({"period": np.float64(4800), "S": np.int64(3)})
    assert (tuned.label, tuned.free) == ("smp(period=4800)+ss(s=1,S=3)", ())


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        ("omcip", "there is no rule 'omcip'; did you mean 'omicp'?"),
        ("OM+ic", "did you mean 'om'?"),
        ("xyz+ic", "choose from rtf, age"),
        ("", "write MAINTENANCE+ORDERING"),
        ("om+", "write MAINTENANCE+ORDERING"),
        ("om+ic+ss", "write MAINTENANCE+ORDERING"),
        ("age(at=1+none", "write MAINTENANCE+ORDERING"),
        ("om", "om decides only maintenance; write MAINTENANCE+ORDERING, such as om+ic"),
        ("ic+om", "ic decides only ordering"),
        ("om+ipm", "ipm decides only maintenance"),
        ("omicp+ss", "'omicp' stands for om+ic"),
        ("om(at=1)+ic", "om takes no parameter"),
        ("age(4500)+ic", "'4500' needs its name, as in age(at=4500)"),
        ("smp(peroid=1)+ic", "did you mean 'period'?"),
        ("age(at=1,at=2)+ic", "at is given twice"),
        ("age(at=0)+ic", "it must be a finite time above 0"),
        ("age(at=-5)+ic", "it must be a finite time above 0"),
        ("age(at=nan)+ic", "it must be a finite time above 0"),
        ("age(at=inf)+ic", "it must be a finite time above 0"),
        ("age(at=soon)+ic", "at: "),
        ("om+ss(s=3,S=2)", "s = 3 is above S = 2"),
        ("om+ss(s=-1,S=2)", "s is '-1'; it must be a whole number from 0"),
        ("om+ss(s=1,S=2.5)", "S is '2.5'"),
        ("om+ss(s=1,S=1000001)", "to 1,000,000"),
        ("absent.py:Mine", "no such file"),
        ("~no-such-user/mine.py:Mine", "no such file"),
        (42, "a policy is a name, or a subclass or instance"),
        (dict, "a policy is a name, or a subclass or instance"),
    ],
)
def test_a_bad_name_is_refused_with_its_cause(policy, cause):
    with pytest.raises(InputError, match=f"^policy '{re.escape(str(policy))}': .*{re.escape(cause)}"):
        parse_policy(policy)


def test_a_rule_that_cannot_serve_the_scenario_says_why():
    with pytest.raises(InputError, match=r"policy 'omicp': PM of M1 costs nothing"):
        parse_policy("omicp").program(plant(machines=[{"pm_cost": 0}]))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a+b").mkdir()
    for name in ("mine.py", "a+b/mine.py"):
        (tmp_path / name).write_text(SOURCE)
    return tmp_path


@pytest.mark.parametrize(
    "parts",
    [
        ["mine.py:Stock"],
        ["a+b/mine.py:Stock(note='x+y')"],
        ["mine.py:Stock(level=2)", "ss(s=1,S=2)"],
        ["age(at=5)", "a+b/mine.py:Stock"],
        ["mine.py:Stock", "mine.py:Stock(level=2)"],
    ],
)
def test_a_policy_file_can_be_either_half_or_the_whole(folder, parts):
    assert halves("+".join(parts), folder=folder) == parts


def test_a_policy_file_gets_its_arguments(folder):
    scenario = plant({"horizon": 1}, {"unit_cost": 1})
    assert simulate(scenario, f"{folder / 'mine.py'}:Stock(level=7)", 1).parts.tolist() == [7]


@pytest.mark.parametrize("arguments", ["2", "level=print()", "level=", "**{}", "level={[1]: 2}"])
def test_the_arguments_of_a_policy_file_are_named_literals(folder, arguments):
    with pytest.raises(InputError, match="write them as name=literal"):
        parse_policy(f"mine.py:Stock({arguments})", folder)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (SOURCE, "no subclass of omicp.sim.Policy named 'Stok'; did you mean 'Stock'"),
        ("class Stok: ...", "no subclass of omicp.sim.Policy named 'Stok'"),
        ("def (", r"loading it raised SyntaxError.*line 1"),
        ("raise SystemExit(1)", "loading it raised SystemExit"),
    ],
)
def test_a_policy_file_runs_only_when_it_is_set_up_and_its_faults_are_named(tmp_path, source, cause):
    (tmp_path / "mine.py").write_text(source)
    spec = parse_policy("mine.py:Stok", tmp_path)
    with pytest.raises(InputError, match=rf"mine\.py: .*{cause}"):
        spec.program(plant())
