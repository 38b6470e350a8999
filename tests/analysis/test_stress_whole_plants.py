"""Stresses on plants with groups, components, parts and crews."""

import pytest
from helpers import SCENARIOS, plant, snapshot

from omicp.analysis import Stress, fit
from omicp.analysis.definition.default_stresses import default_stresses
from omicp.analysis.definition.stresses import stress_from_fit, with_crews_for
from omicp.sim import InputError, load_scenario
from omicp.sim.scenario.scenario import register_of

STATION = load_scenario(SCENARIOS / "pumping-station.toml")


def default_worlds(scenario):
    return {each.name: register_of(each.apply(scenario)) for each in default_stresses(scenario)}


def test_the_default_suite_reaches_every_component_part_and_crew():
    before = register_of(STATION)
    worlds = default_worlds(
        STATION.with_values({"crews.size": 9, "crews.Fitters.size": 1, "parts.Motor.outage_duration": 10})
    )
    assert [c.scale for c in worlds["lives 20% shorter"].components] == [0.8 * c.scale for c in before.components]
    waits = [(p.lead_time, p.emergency_lead_time, p.turnaround) for p in worlds["lead times doubled"].parts]
    assert waits == [(672, 144, None), (2000, 336, None), (6000, 3000, 2400)]
    outages = [time for part in worlds["supplier outage"].parts for time in (part.outage_start, part.outage_duration)]
    assert outages == pytest.approx([15_330, 2_190, 15_330, 2_190, 0, 2_200])
    assert [crew.size for crew in worlds["smaller crew"].crews] == [1, 1]


def test_the_default_suite_leaves_out_what_the_plant_lacks():
    names = set(default_worlds(plant(machines=[{"part": "none"}])))
    assert names.isdisjoint({"lead times doubled", "random lead times", "supplier outage", "smaller crew"})
    assert len(names) == 5


def test_the_narrower_factor_replaces_the_wider_and_size_scales_both():
    factors = {"machines.Pump 2.Seal.scale": 0.25, "components.Seal.scale": 4}
    stress = Stress(name="x", multiply=factors, set={"contract.penalty": 75_000, "crews.hours": "Mon 08:00-12:00"})
    world = stress.apply(STATION, 0.5)
    assert [c.scale for c in register_of(world).components if c.name == "Seal"] == [18_000, 4_500, 18_000]
    assert (world.contract.penalty, world.crews[1].hours) == (50_000, "Mon 08:00-12:00")


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("groups.Pumping.required", 3),
        ("groups.Power.partial", True),
        ("machines.Generator.group", "Pumping"),
        ("machines.Generator.crew", "Fitters"),
        ("components.Seal.part", "none"),
        ("components.Seal.repair", "minimal"),
        ("components.Seal.pm_age", 5),
        ("parts.Seal kit.turnaround", 5),
        ("parts.Seal kit.order_up_to", 5),
        ("contract.period", 1000),
    ],
)
def test_a_stress_changes_neither_how_the_plant_is_built_nor_its_plan(key, value):
    with pytest.raises(InputError, match="cannot come as a surprise"):
        Stress(name="x", set={key: value}).apply(STATION)


def test_each_crew_keeps_the_places_that_are_busy_at_the_start():
    crews = [{"name": "A", "size": 1}, {"name": "B", "size": 1}]
    world = plant(machines=[{"crew": "A"}, {"crew": "A"}, {"crew": "B"}, {}, {}], crews=crews)
    guarded = with_crews_for(snapshot(*[{"status": "pm", "remaining": 5}] * 5), world)
    assert [crew.size for crew in register_of(guarded).crews] == [2, 2, 1]


def test_a_fit_per_component_goes_to_the_components_and_the_machines_of_those_names():
    log = SCENARIOS.parent / "data" / "pumping-station-log.csv"
    found = fit(log, per_component=True, repair="replace")
    fitted = {estimate.name: estimate.scale_uncertainty for estimate in found.estimates}
    world = register_of(stress_from_fit(found, STATION).apply(STATION))
    assert [c.scale_uncertainty for c in world.components] == [fitted[c.name or "Generator"] for c in world.components]
