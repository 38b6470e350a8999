"""The keys of `with_values` on a whole plant."""

import re

import pytest
from helpers import SCENARIOS, plant

from omicp.sim import InputError, load_scenario
from omicp.sim.scenario.changes import Editor
from omicp.sim.scenario.scenario import register_of

STATION = load_scenario(SCENARIOS / "pumping-station.toml")
LIFE = {"shape": 2, "scale": 100, "pm_duration": 0, "repair_duration": 0, "pm_cost": 1, "repair_cost": 2}


def of_components(scenario, field):
    return {component.label: getattr(component, field) for component in register_of(scenario).components}


def changed(scenario, values, field):
    before, after = of_components(scenario, field), of_components(scenario.with_values(values), field)
    return {label: value for label, value in after.items() if value != before[label]}


def with_machines(**components):
    machines = [
        {"name": name, "dispatch_cost": 0, "components": [LIFE | {"name": own} for own in names]}
        for name, names in components.items()
    ]
    return type(STATION).model_validate(plant().model_dump() | {"machines": machines})


def test_a_key_reaches_a_group_a_part_a_crew_or_the_contract():
    values = {"groups.Pumping.required": 3, "parts.Motor.lead_time": "1 d", "parts.lead_time": 7}
    scenario = STATION.with_values(values | {"crews.Fitters.size": 4, "contract.penalty": 1})
    assert [group.required for group in scenario.groups] == [3, 1]
    assert [part.lead_time for part in scenario.parts] == [7, 7, 24]
    assert [crew.size for crew in scenario.crews] == [4, 1]
    assert (scenario.contract.penalty, scenario.contract.availability) == (1, 0.995)
    assert scenario.machines == STATION.machines


@pytest.mark.parametrize(
    ("key", "labels"),
    [
        ("machines.scale", list(of_components(STATION, "scale"))),
        ("machines.Generator.scale", ["Generator 1", "Generator 2"]),
        ("machines.Pump 2.scale", ["Pump 2 / Seal", "Pump 2 / Bearing", "Pump 2 / Motor"]),
        ("machines.Pump 2.Seal.scale", ["Pump 2 / Seal"]),
        *(
            (key, ["Pump 1 / Seal", "Pump 2 / Seal", "Pump 3 / Seal"])
            for key in ("machines.Pump.Seal.scale", "machines.Pump.components.Seal.scale", "components.Seal.scale")
        ),
    ],
)
def test_a_key_changes_the_components_that_it_names_and_no_others(key, labels):
    assert changed(STATION, {key: 5}, "scale") == dict.fromkeys(labels, 5)


@pytest.mark.parametrize("order", [1, -1])
def test_the_narrower_key_wins_in_any_order(order):
    values = {"machines.age": 1, "machines.Pump.age": 2, "components.Seal.age": 3, "machines.Pump 2.Seal.age": 4}
    ages = changed(STATION, dict(list(values.items())[::order]), "age")
    assert list(ages.values()) == [3, 2, 2, 4, 2, 2, 3, 2, 2, 1, 1]


def test_an_entry_is_spelt_out_only_for_a_key_that_names_one_of_its_machines():
    assert [entry.count for entry in STATION.with_values({"components.Seal.age": 1}).machines] == [3, 2]
    assert [entry.count for entry in STATION.with_values({"machines.Pump 2.Seal.age": 1}).machines] == [1, 1, 1, 2]


def test_a_mean_life_and_a_scale_are_one_value_of_which_the_narrower_key_wins():
    values = {"machines.shape": 1, "machines.Pump.mtbf": 7, "machines.Pump 1.scale": 8, "machines.Pump 1.Seal.mtbf": 9}
    assert list(changed(STATION, values, "scale").values()) == [9, 8, 8, 7, 7, 7, 7, 7, 7]


def test_none_clears_a_value():
    assert not any(c.pm_age < 1e30 for c in register_of(STATION.with_values({"machines.pm_age": None})).components)


def test_keys_for_all_parts_and_crews_include_the_unnamed_ones():
    scenario = plant().with_values({"parts.lead_time": 9, "crews.size": 3})
    assert (scenario.spares.lead_time, scenario.system.crew) == (9, 3)


def test_names_may_hold_dots_and_every_component_has_a_key_of_its_own():
    scenario = with_machines(**{"A": ["B.C", "B", "components"], "A.B": ["C"], "P. 1": ["No. 2"]})
    keys, register = Editor(scenario, register_of(scenario)).keys, register_of(scenario)
    for component in register.components:
        key = keys.for_component(register.machines[component.machine].name, component.name, "scale")
        assert changed(scenario, {key: 5}, "scale") == {component.label: 5}
    assert changed(scenario, {"machines.P. 1.No. 2.scale": 5}, "scale") == {"P. 1 / No. 2": 5}
    with pytest.raises(InputError, match=r"'machines.A.components.B.C.scale' or 'machines.A.B.components.C.scale'"):
        scenario.with_values({"machines.A.B.C.scale": 5})


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("groups.Pumpng.required", "no group 'Pumpng'; did you mean 'Pumping'?"),
        ("group.Pumping.required", "did you mean 'groups.Pumping.required'?"),
        ("parts.Motor.leadtime", "did you mean 'parts.Motor.lead_time'?"),
        ("spares.Motor.lead_time", "did you mean 'parts.Motor.lead_time'?"),
        ("spares.lead_time", "did you mean 'parts.lead_time'?"),
        ("lead_time", "did you mean 'parts.lead_time'?"),
        ("Fitters.size", "did you mean 'crews.Fitters.size'?"),
        ("system.crew", "did you mean 'crews.size'?"),
        ("system.penalty", "did you mean 'contract.penalty'?"),
        ("machines.Seal.scale", "did you mean 'components.Seal.scale'?"),
        ("machines.Pmp.Seal.scale", "no machine 'Pmp'; did you mean 'Pump'?"),
        ("machines.Pump.Sael.scale", "'Pump' has no component 'Sael'; did you mean 'Seal'?"),
        ("machines.Pump.Seal.scael", "did you mean 'machines.Pump.Seal.scale'?"),
        ("machines.Pump.Seal.dispatch_cost", "did you mean 'machines.Pump.dispatch_cost'?"),
        ("machines.Generator.Seal.scale", "it lists none"),
        ("components.seal.scale", "did you mean 'Seal'?"),
        ("groups.Power.required", "9 must run"),
    ],
)
def test_a_wrong_key_gets_the_nearest_right_one(key, message):
    with pytest.raises(InputError, match=re.escape(message)):
        STATION.with_values({key: 9})


def test_a_key_that_would_change_nothing_is_refused():
    with pytest.raises(InputError, match="changes nothing"):
        plant().with_values({"groups.required": 1})
