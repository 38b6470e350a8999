"""Compiled code would read a wrong table as if it were the right one, so the type checker must refuse it."""

import json
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

RULES = """
from omicp.sim.compiler.records import Record
from omicp.sim.engines.program import NoTable, Rule
from omicp.sim.world.plant import Plant

class Ages(Record):
    limit: float

def step(plant: Plant, table: Ages) -> None: ...

right = Rule(step, Ages())
wrong = Rule(step, NoTable())
"""


def test_a_rule_with_another_rules_table_fails_the_type_check(tmp_path):
    pytest.importorskip("pyright")
    shutil.copytree(ROOT / "sim", tmp_path / "omicp" / "sim")  # pyright cannot follow an editable install
    (tmp_path / "rules.py").write_text(RULES)
    (tmp_path / "pyrightconfig.json").write_text(json.dumps({"include": ["rules.py"]}))
    command = [sys.executable, "-m", "pyright", "--outputjson", "--pythonpath", sys.executable]
    report = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout)
    faults = {
        (each["rule"], RULES.splitlines()[each["range"]["start"]["line"]]) for each in report["generalDiagnostics"]
    }
    assert faults == {("reportArgumentType", "wrong = Rule(step, NoTable())")}
