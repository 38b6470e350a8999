"""Tasks, shutdowns, needs and findings, as they are read, checked, changed and written back."""

import copy
import io
import json
import math
import re
import tomllib
from contextlib import suppress
from datetime import date
from itertools import product

import openpyxl
import pandas as pd
import pytest
from helpers import ROOT, SCENARIOS

from omicp.analysis import Stress
from omicp.analysis.definition.default_stresses import default_stresses
from omicp.cli import main
from omicp.sim import InputError, Scenario, load_scenario, load_snapshot
from omicp.sim.notices import collecting
from omicp.sim.scenario import glossary
from omicp.sim.scenario.checking import check_scenario
from omicp.sim.scenario.opening import opening_of
from omicp.sim.scenario.scenario import register_of
from omicp.sim.scenario.simple import why_not_simple
from omicp.sim.scenario.template import scenario_workbook
from omicp.sim.scenario.writing import scenario_toml

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WRITTEN = tomllib.loads((SCENARIOS / "treatment-works.toml").read_text())
WORKS = Scenario.model_validate(WRITTEN)
REGISTER = register_of(WORKS)


def edited(changes):
    """The works' data, with values set at places such as `tasks.0.period`."""
    data = copy.deepcopy(WRITTEN)
    for place, value in changes.items():
        *steps, key = (int(step) if step.isdigit() else step for step in place.split("."))
        record = data
        for step in steps:
            record = record[step]
        record[key] = value
    return data


def warnings_of(data):
    with collecting() as heard:
        load_scenario(data)
    return heard


def names(entries, places):
    return [entries[place].name for place in places]


def test_a_task_reaches_each_machine_once_with_its_own_components_and_crew():
    scenario = WORKS.with_values({"tasks.Vibration route.machines": ["Sludge", "Pump 2", "Centrifuge", "Blower 1"]})
    targets = register_of(scenario).tasks[1].targets
    assert [
        (REGISTER.machines[machine].name, names(REGISTER.components, components), REGISTER.crews[crew].name)
        for machine, components, crew in targets
    ] == [
        ("Pump 2", ["Bearing"], "Fitters"),
        ("Blower 1", ["Airend"], "Fitters"),
        ("Centrifuge 1", ["Bearing"], "Contractor"),
        ("Centrifuge 2", ["Bearing"], "Contractor"),
    ]


def test_groups_that_do_not_affect_output_have_no_vote_and_those_with_a_cost_are_priced():
    plant = REGISTER.groups[0]
    assert (names(REGISTER.groups, plant.voting_groups), plant.required) == (["Screens", "Inlet pumps", "Blowers"], 3)
    assert names(REGISTER.groups, REGISTER.priced_groups) == ["plant", "Sludge", "Standby power", "Gas detection"]


def test_a_group_is_evaluated_after_those_that_it_needs():
    needs = {"groups.Screens.needs": ["Blowers"], "groups.Blowers.needs": ["Power"], "groups.Sludge.needs": "plant"}
    order = names(REGISTER.groups, register_of(WORKS.with_values(needs)).group_order)
    assert len(set(order)) == len(REGISTER.groups)
    chain = [order.index(name) for name in ("Power", "Blowers", "Screens", "plant", "Sludge")]
    assert chain == sorted(chain)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"groups.0.needs": ["Blowers"], "groups.2.needs": ["plant"]},
            r"groups\[\d\] \(\w+\).needs: the needs form a cycle: .*'Blowers',? (which )?needs 'plant', which holds",
        ),
        ({"groups.0.needs": ["Screens"]}, r"groups\[1\] \(Screens\).needs: the needs form a cycle: 'Screens' needs"),
        ({"groups.0.needs": ["Pump"]}, r"needs: 'Pump' is 3 machines; name one, such as 'Pump 1'"),
        ({"groups.0.demand_cost": 5}, r"\(Screens\).demand_cost: it is for a group with demands"),
        ({"tasks.2.machines": ["Scren"]}, r"tasks\[3\] \(Chain check\).machines: .* 'Scren'; did you mean 'Screen'"),
        ({"tasks.2.machines": []}, r"\(Chain check\).machines: the list is empty"),
        ({"machines.0.name": "Sludge"}, r"machines: 'Sludge' is both a machine and a group"),
        ({"tasks.1.components": ["Bering"]}, r"components: none of its machines has a component 'Bering'; did you"),
        ({"tasks.1.crew": "Fiters"}, r"\(Vibration route\).crew: there is no crew 'Fiters'"),
        ({"tasks.1.kind": "look"}, r"kind: must be 'inspect', 'test' or 'service', not 'look'"),
        ({"tasks.1.name": "Chain check"}, r"tasks: 2 are named 'Chain check'"),
        ({"tasks.1.last_done": 5}, r"last_done: it stands in place of first"),
        ({"tasks.1.first": date(2026, 1, 1)}, r"first: 2026-01-01 is before the start.*last_done"),
        ({"tasks.1.restores": 0.5}, r"restores: only a service takes age off"),
        ({"tasks.0.detection": 0.5}, r"detection: a service finds nothing"),
        ({"tasks.0.shutdown": True}, r"shutdown: only a task that stops its machine"),
        ({"tasks.0.period": 0.1}, r"period: every 0.1 h gives more than the limit of 100,000 dates"),
        ({"tasks.0.period": "biweekly"}, r"period: 'biweekly' could mean every 2 weeks or 2 times in each week"),
        ({"shutdowns": []}, r"\(Joints\).pm_shutdown: no shutdown covers the machine 'Switchboard'"),
        (
            {"shutdowns.0.group": "Sludge", "machines.3.components.0.pm_shutdown": False},
            r"\(Switchboard test\).shutdown: no shutdown covers",
        ),
        ({"shutdowns.0.duration": "53 weeks"}, r"duration: 8904 h is longer than its period, so it overlaps itself"),
        (
            {"shutdowns": [*WRITTEN["shutdowns"], {"name": "B", "group": "Power", "first": 13280, "duration": 1}]},
            r"shutdowns\[2\] \(B\): it overlaps the shutdown 'Summer shutdown' on 2028-07-10",
        ),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_cause(changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(edited(changes))


def test_shutdowns_may_touch_and_those_of_separate_groups_may_coincide():
    spells = [("A", "Power", 0), ("B", "Sludge", 0), ("C", "plant", 10)]
    shutdowns = [{"name": name, "group": group, "first": first, "duration": 10} for name, group, first in spells]
    register = register_of(load_scenario(edited({"shutdowns": shutdowns})))
    assert [each.schedule.dates(100) for each in register.shutdowns] == [(0,), (0,), (10,)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"machines.0.components.0.pf_interval": None}, "(Chain check).kind: this inspection has nothing to find"),
        ({"machines.6.components.0.hidden": False}, "(Gas detector test).kind: this test has nothing to find"),
        ({"tasks.2.period": 1501}, "every 1501 h is less often than the P-F interval of 1500 h of 'Screen 1 / Chain'"),
        ({"machines.1.components.2.hidden": True}, "(Drive).hidden: nothing can show this failure"),
        ({"tasks.1.components": ["Bearing"]}, "'Blower 1' has none of them"),
        ({"tasks.2.period": 4}, '4 means hours; if that is not meant, add a unit, as in "4 weeks"'),
        ({"tasks.6.max_period": "13 weeks"}, "today's period of 4368 h is above this limit of 2184 h"),
        ({"groups.0.standby_ageing": 1}, "(Screens).rotation: it has no effect"),
        ({"machines.4.components.1.repair": "replace"}, "(Scroll).repair_restores: it has no effect"),
        ({"machines.0.components.0.pm_required": True}, "(Chain).pm_required: it has no PM today"),
    ],
)
def test_a_key_that_cannot_do_its_job_is_named_in_a_warning(changes, message):
    [warning] = set(warnings_of(edited(changes))) - set(warnings_of(WRITTEN))
    assert message in warning


def test_the_works_itself_is_warned_only_of_its_two_sparse_inspections():
    assert [re.findall(r"\((.*?)\)\.(\w+)", warning)[0] for warning in warnings_of(WRITTEN)] == [
        ("Vibration route", "period"),
        ("Thermography", "period"),
    ]


AWKWARD = {
    "system.horizon": "5 years",
    "contract": {"period": "quarterly", "availability": 0.99, "penalty": 5},
    "system.needs": ["Switchboard"],
    "system.inflation": "3%",
    "system.investment": "20 k£",
    "machines.4.name": "=Centrifuge; big, old\uffff",
    "tasks.1.machines": ["=Centrifuge; big, old", "Pump 2", "Blower"],
    "tasks.0.period": "3-monthly",
    "tasks.0.first": "2 months",
    "tasks.2.last_done": date(2026, 12, 31),
    "tasks.3.first": 2000.123,
    "tasks.4.crew": "Contractor",
    "machines.2.components.1.pm_period": "6 months",
}


@pytest.mark.parametrize("changes", [{}, AWKWARD, {"contract": {"period": 8760}, "system.horizon": "2 years"}])
def test_a_scenario_comes_back_whole_from_toml_a_workbook_and_a_manifest(changes, tmp_path):
    scenario = load_scenario(edited(changes))
    (tmp_path / "a.toml").write_text(scenario_toml(scenario), "utf-8")
    (tmp_path / "a.xlsx").write_bytes(scenario_workbook(scenario))
    as_json = json.loads(json.dumps(scenario.model_dump(mode="json", exclude_none=True)))
    assert load_scenario(tmp_path / "a.toml") == load_scenario(tmp_path / "a.xlsx") == scenario
    assert load_scenario(as_json) == scenario


def test_a_workbook_of_the_last_release_opens_as_the_same_plant_with_its_years_by_the_calendar():
    changes = {"system.horizon": "5 years", "contract.period": "1 year", "system.order_ahead": None}
    station = load_scenario(SCENARIOS / "pumping-station.toml").with_values(changes)
    assert load_scenario(ROOT / "tests/data/inputs/pumping-station-f256dda.xlsx") == station


def test_tasks_may_be_a_table_with_names_in_any_case():
    table = pd.DataFrame({"Task": ["Oil"], "Type": "Service", "Machines": "screens, PUMP 1", "Frequency": "2 Weekly"})
    [task] = load_scenario(WRITTEN | {"tasks": table}).tasks
    assert (task.kind, task.machines, task.period) == ("service", ("Screens", "Pump 1"), 336)


def test_init_writes_a_workbook_with_the_practice_keys_on_and_the_works_as_an_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "plant.xlsx"]) == main(["init", "--example", "treatment-works.xlsx"]) == 0
    assert load_scenario("treatment-works.xlsx") == WORKS
    starter, errors, warnings = check_scenario("plant.xlsx")
    register = register_of(starter)
    assert register.order_ahead and register.stock_owned and all(crew.overtime for crew in register.crews)
    assert errors == warnings == ()


def test_a_task_follows_machines_that_are_set_apart_and_goes_when_its_period_is_cleared():
    changed = WORKS.with_values({"machines.Pump 2.Seal.age": 1, "tasks.Chain check.period": None})
    assert register_of(changed).tasks == tuple(task for task in REGISTER.tasks if task.name != "Chain check")


def test_a_key_displaces_those_that_cannot_stand_beside_it():
    changed = WORKS.with_values({"tasks.Thermography.last_done": "2 weeks", "components.Belts.pm_period": None})
    assert register_of(changed).tasks[4].schedule.first == 8736 - 336
    assert changed.machines[2].components[1].pm_first is None


def test_the_default_stresses_weaken_warnings_and_tests_and_double_demands():
    worlds = {stress.name: register_of(stress.apply(WORKS)) for stress in default_stresses(WORKS)[-3:]}
    assert [each.pf_interval for each in worlds["P-F intervals halved"].components[:2]] == [750, 0]
    found = [task.detection for task in worlds["inspections and tests find 20% less"].tasks[:3]]
    assert found == pytest.approx([1, 0.68, 0.72])
    assert [each.demand_interval for each in worlds["demands twice as often"].groups[-3:]] == [math.inf, 2190, 8760]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("tasks.Chain check.period", 100),
        ("shutdowns.first", 100),
        ("machines.Pump.hidden", True),
        ("machines.Pump.pf_interval", 100),
        ("groups.Screens.demand_interval", 100),
        ("components.Drive.crew", "Fitters"),
    ],
)
def test_the_plan_and_the_build_of_a_plant_are_no_surprise(key, value):
    with pytest.raises(InputError, match="cannot come as a surprise"):
        Stress(name="s", set={key: value}).apply(WORKS)


@pytest.mark.parametrize(
    "changes",
    [
        {"system.buffer": 4},
        {"system.rotation": True},
        {"system.demand_interval": 100},
        {"system.needs": "M1"},
        {"machines.hidden": True},
        {"machines.pf_interval": 5},
        {"machines.repair_restores": 0.5},
    ],
    ids=str,
)
def test_the_papers_plant_is_not_simple_with_a_key_of_a_programme(changes):
    assert why_not_simple(load_scenario()) is None
    assert why_not_simple(load_scenario().with_values(changes))


def state(time=1000, **more):
    machines = [
        {"name": machine.name, "components": [{"name": name, "age": 7} for name in names(REGISTER.components, own)]}
        for machine in REGISTER.machines
        for own in [machine.components]
    ]
    return {"time": time, "machines": machines, "parts": [{"name": p.name, "stock": 0} for p in WORKS.parts], **more}


def test_a_state_holds_open_findings_and_when_tasks_were_last_done():
    done = [{"name": "Chain check", "last_done": "3 weeks"}, {"name": "Chain check", "machine": "Screen 2"}]
    done[1]["last_done"] = date(2027, 2, 14)  # hour 984
    today = state(tasks=done)
    today["machines"][0]["components"][0] |= {"found": "2 d", "renewed": 90}
    opening = opening_of(WORKS, load_snapshot(today, WORKS))
    assert [(each.found, each.renewed) for each in opening.components[:2]] == [(48, 90), (None, 7)]
    assert [each.dates(1200, since=1000) for each in opening.task_schedules[2]] == [(1000, 1168), (1152,)]
    assert opening.task_schedules[0][0].dates(2200, since=1000) == (1444, 2116)


@pytest.mark.parametrize(
    ("tasks", "blockage", "message"),
    [
        ([{"name": "Chain chek", "last_done": 1}], {}, "no such task; did you mean 'Chain check'"),
        ([{"name": "Chain check", "machine": "Pump 1", "last_done": 1}], {}, "the task is not done on 'Pump 1'"),
        ([{"name": "Chain check", "last_done": 1}] * 2, {}, "it is listed twice"),
        ([{"name": "Chain check", "last_done": date(2028, 1, 1)}], {}, "2028-01-01 is after the state's time"),
        ([], {"found": 1}, r"\(Blockage\).found: a finding needs a P-F interval"),
    ],
)
def test_a_state_that_cannot_be_is_refused(tasks, blockage, message):
    today = state(tasks=tasks)
    today["machines"][0]["components"][1] |= blockage
    with pytest.raises(InputError, match=message):
        load_snapshot(today, WORKS)


def checked_workbook(path, cells):
    book = openpyxl.load_workbook(io.BytesIO(scenario_workbook(WORKS)))
    for (sheet, cell), value in cells.items():
        book[sheet][cell] = value
    book.save(path)
    return check_scenario(path)


@pytest.mark.parametrize(
    "cells",
    [
        {("Tasks", "E4"): "biweekly", ("Tasks", "B5"): "look", ("Parts", "B4"): "cheap", ("Equipment", "I4"): -1},
        {("Equipment", "D4"): "Screns", ("Equipment", "H6"): "Seal kid", ("Equipment", "J9"): None},
        {("Equipment", "I4"): "abc", ("Equipment", "D6"): "Sluge", ("Tasks", "C4"): "Scren", ("Groups", "J5"): "Swich"},
        {("Tasks", "C4"): "Scren", ("Tasks", "D5"): "Bering"},
        {("Plant", "B7"): "long", ("Groups", "D4"): "perhaps"},
    ],
)
def test_a_workbooks_errors_come_together_each_with_its_cell(cells, tmp_path):
    scenario, errors, _ = checked_workbook(tmp_path / "a.xlsx", cells)
    assert scenario is None
    assert sorted((error.sheet, error.cell) for error in errors) == sorted(cells)
    assert not any("cell" in error.cause or "a.xlsx" in error.place for error in errors)


def test_warnings_come_as_data_too(tmp_path, recwarn):
    scenario, errors, warnings = checked_workbook(tmp_path / "a.xlsx", {})
    assert (scenario, errors, len(recwarn)) == (WORKS, (), 0)
    assert [(each.sheet, each.row, each.cell) for each in warnings] == [("Tasks", 5, "E5"), ("Tasks", 8, "E8")]


def test_a_self_contained_scenario_may_name_no_other_file():
    file = ROOT / "tests/data/inputs/practice/fans.toml"
    [error] = check_scenario(file).errors
    assert (error.place, error.cause[:21]) == ("machines", "it names another file")
    assert len(check_scenario(file, self_contained=False).scenario.machines) == 2


ODD_VALUES = [None, True, [], ["Pump 1"], [3], {}, "", "x", -1, 0, 1e-320, 1e29, math.nan, "1e9 years", "999 years"]
ODD_VALUES += ["0 monthly", "0 times a year", "every 0 days", date(1, 1, 1), date(9999, 12, 31)]


@pytest.mark.parametrize("section", ["tasks", "shutdowns"])
def test_any_value_of_a_task_or_shutdown_can_be_stored_or_is_an_input_error(section):
    small = {key: WRITTEN[key] for key in ("system", "shutdowns")} | {"tasks": [WRITTEN["tasks"][2]]}
    small |= {"machines": [WRITTEN["machines"][0] | {"group": None}], "crews": WRITTEN["crews"][:1]}
    small |= {"parts": WRITTEN["parts"][:1]}
    stored = 0
    for key, value in product(glossary.LISTS[section], ODD_VALUES):
        with suppress(InputError):
            scenario = load_scenario(small | {section: [small[section][0] | {key: value}]})
            assert Scenario.model_validate(tomllib.loads(scenario_toml(scenario))) == scenario, (key, value)
            stored += 1
    assert stored > 10
