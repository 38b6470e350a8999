"""Scenario files, changed copies of them, and state files."""

import re
import subprocess
import sys
from typing import Literal

import numpy as np
import pytest

from omicp.sim.errors import InputError
from omicp.sim.scenario.loading import POWER_PLANT, load_scenario, load_snapshot
from omicp.sim.scenario.schema import Hours, Model, Whole, validate

TEXT = POWER_PLANT.read_text()
PLANT = load_scenario()
STATE = """time = "1 year"
stock = 1
orders = [{ quantity = 2, due_in = "1 d" }]
machines = [
    { name = "M2", age = 1200, cycle = 2, status = "PM", remaining = 10 },
    { name = "M1", age = 9000 },
    { name = "M3", age = 30, status = "waiting" },
    { name = "M4", age = 40, status = "repair", remaining = 5 },
    { name = "M5", age = 50 },
]
"""


@pytest.fixture
def edited(tmp_path):
    def edit(text, old="", new=""):
        assert old in text
        path = tmp_path / "file.toml"
        path.write_text(text.replace(old, new, 1))
        return path

    return edit


def test_times_may_carry_units(edited):
    assert load_scenario(edited(TEXT, "lead_time = 96", 'lead_time = "4 d"')) == PLANT


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("required = 3", "required = 6", "system.required: 6 must run, but there are only 5 machines"),
        ("scale = 6800", "scale = -1", "machines[2] (M2).scale: must be above 0, not -1"),
        ("scale = 6800", "scale = nan", "machines[2] (M2).scale: must be a finite number, not nan"),
        ("scale = 6800", "", "machines[2] (M2).scale: missing"),
        ("scale = 6800", "scael = 6800", "machines[2] (M2).scael: unknown key; did you mean 'scale'?"),
        ("scale = 6800", 'scale = "68 km"', "machines[2] (M2).scale: 'km' is not a unit of time; use s, min, "),
        ("crew = 3", "crew = 2.5", "system.crew: must be a whole number, not 2.5"),
        ("crew = 3", "crew = true", "system.crew: must be a whole number, not true"),
        ("crew = 3", 'crew = "3"', "system.crew: must be a whole number, not '3'; write it without quotes"),
        ("crew = 3", "crew = 3\nlead_time = 1", "system.lead_time: this key belongs in the section 'spares'"),
        ("crew = 3", "crew = 3\nleadtime = 1", "system.leadtime: unknown key; did you mean 'lead_time', which"),
        ("crew = 3", 'crew = 3\nmachines = "m.csv"', "system.machines: this key belongs at the top of the file"),
        ("[spares]", "[Spares]", "Spares: unknown key; did you mean 'spares'?"),
        ('"minimal"', '"minmal"', "system.repair: must be 'minimal' or 'replace', not 'minmal'"),
        ('"M2"', '"M1"', "machines: 2 are named 'M1'"),
        ("format = 1", "format = 2\nnovelty = 1", "format: 2 is newer than this version of omicp reads"),
    ],
)
def test_one_mistake_gives_one_line_with_file_place_and_cause(edited, old, new, message):
    path = edited(TEXT, old, new)
    with pytest.raises(InputError) as refusal:
        load_scenario(path)
    assert str(refusal.value).startswith(f"{path}: {message}")
    assert "\n" not in str(refusal.value)


def test_any_model_gets_such_messages():
    class Axis(Model):
        values: tuple[Hours, ...]

    class Study(Model):
        jobs: Whole | Literal["all"] = 1
        axes: dict[str, Axis]

    with pytest.raises(InputError) as refusal:
        validate(Study, {"jobs": 0.5, "axes": {"a": {"values": [1, -2]}, "b": {"value": [1]}}}, "study.toml")
    assert sorted(str(refusal.value).splitlines()) == [
        "study.toml: axes.a.values[2]: must be at least 0, not -2",
        "study.toml: axes.b.value: unknown key; did you mean 'values'?",
        "study.toml: jobs: must be a whole number, not 0.5",
    ]


def test_loading_a_scenario_imports_no_spreadsheet_library():
    code = "import sys, omicp.sim.scenario.loading as m; m.load_scenario(); sys.exit('openpyxl' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_with_values_changes_a_copy_and_the_narrower_key_wins():
    changed = PLANT.with_values({"machines.M2.scale": "1 y", "machines.scale": 5, "system.crew": np.int64(1)})
    assert [machine.scale for machine in changed.fleet] == [5, 8760, 5, 5, 5]
    assert (changed.system.crew, PLANT.system.crew) == (1, 3)


def test_with_values_reaches_default_names_and_members_of_a_group():
    alike = PLANT.machines[0].model_dump() | {"count": 2}
    data = PLANT.model_dump() | {"machines": [alike | {"name": ""}, alike | {"name": "No. 7"}]}
    plant = validate(type(PLANT), data, "plant")
    changed = plant.with_values({"machines.M2.shape": 2, "machines.No. 7 1.shape": 4, "machines.No. 7.shape": 5})
    shapes = {machine.name: machine.shape for machine in changed.fleet}
    assert shapes == {"M1": 3.1, "M2": 2, "No. 7 1": 4, "No. 7 2": 5}


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("sytem.crew", "did you mean 'system.crew'?"),
        ("crew", "did you mean 'system.crew'?"),
        ("system.lead_time", "did you mean 'spares.lead_time'?"),
        ("machines.M1.scael", "did you mean 'machines.M1.scale'?"),
        ("machines.m1.scale", "no machine 'm1'; did you mean 'M1'?"),
        ("xyz", "one of system, spares, shocks, machines"),
        ("system.required", "9 must run"),
        ("shocks.mean_interval", "shocks.probability: missing"),
    ],
)
def test_with_values_refuses_a_bad_key_or_value(key, message):
    with pytest.raises(InputError, match=re.escape(message)):
        PLANT.with_values({key: 9})


def test_a_state_lists_machines_in_any_order_and_of_any_age(edited):
    state = load_snapshot(edited(STATE), PLANT)
    assert (state.time, state.orders[0].due_in) == (8760, 24)
    assert (state.machines[0].status, state.machines[1].age) == ("pm", 9000)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"1 year"', "24000", "time: must be below the horizon of 24000 h"),
        ('"M5"', '"m5"', "machines[5] (m5).name: the scenario has no such machine; did you mean 'M5'?"),
        ('"M5"', '"M1"', "'M1' is listed 2 times"),
        ('{ name = "M5", age = 50 },', "", "'M5' is missing"),
        (", remaining = 5", "", "machines[4] (M4).remaining: missing"),
        ("age = 50", "age = 50, remaining = 1", "machines[5] (M5).remaining: only for a machine in repair or pm"),
        ("age = 50", "age = 1e20", "machines[5] (M5).age: 1e+20 h is out of reach"),
        ("age = 50", "age = 50, cycle = 9999", "machines[5] (M5).cycle: 9999 is out of reach"),
        ("stock = 1", "stock = -1", "stock: must be at least 0"),
    ],
)
def test_an_impossible_state_is_refused(edited, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_snapshot(edited(STATE, old, new), PLANT)


def test_a_state_cannot_have_more_work_in_hand_than_crew(edited):
    with pytest.raises(InputError, match="2 are in repair or pm, but the crew is 1"):
        load_snapshot(edited(STATE), PLANT.with_values({"system.crew": 1}))
