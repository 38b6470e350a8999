"""What `planned` and `lookahead` make of inspections, shutdowns, limits and PM that must be kept."""

import numpy as np
import pytest
from helpers import SCENARIOS, happenings
from programme_plants import random_programme, random_programme_state

from omicp.analysis import compare
from omicp.analysis.lower_bound import cost_floor
from omicp.policies.baselines.current import current
from omicp.policies.lookahead import lookahead
from omicp.policies.lookahead.building import Discretisation, Parameters
from omicp.policies.lookahead.self_tuning import program_for
from omicp.policies.planned.fixed_plan import practice_of, written_out
from omicp.policies.planned.neighbours import Neighbours
from omicp.policies.planned.plan import rules_for
from omicp.policies.planned.plant_model import PlantModel
from omicp.policies.planned.search import cheapest_plan
from omicp.policies.pricing.estimates import Estimates
from omicp.policies.pricing.limits import Limits
from omicp.sim import InputError, Scenario, load_scenario
from omicp.sim.engines.program import IDLE, Program
from omicp.sim.engines.simulation import Simulation
from omicp.sim.runner.batches import Runner
from omicp.sim.runner.racing import Race
from omicp.sim.scenario.scenario import register_of
from omicp.sim.world.ledger import MEASURES

PART = {"name": "Kit", "unit_cost": 200, "order_cost": 10, "emergency_cost": 300, "holding_cost": 0.2}
PART |= {"lead_time": 500, "emergency_lead_time": 100}
YEARLY_SHUTDOWN = {"name": "Stop", "first": 3_000, "period": 3_000, "duration": 24, "cost": 0}


def machine_of(*components, system=None, machine=None, **sections):
    usual = {"part": "none", "shape": 3, "scale": 5_000, "pm_duration": 8, "repair_duration": 8}
    usual |= {"pm_cost": 100, "repair_cost": 1_500}
    named = [usual | {"name": f"C{number}"} | own for number, own in enumerate(components, start=1)]
    plant = {"horizon": 20_000, "downtime_cost": 0, "crew": 1, "repair": "replace"} | (system or {})
    machines = [{"name": "M", "dispatch_cost": 20, "components": named} | (machine or {})]
    return Scenario.model_validate({"system": plant, "machines": machines, **sections})


def untuned(scenario, start=None):
    return Simulation(scenario, program_for(Discretisation(Estimates(scenario)), Parameters()), start)


def short_plan(scenario):
    model = PlantModel(scenario, None)
    plan = cheapest_plan(model, lambda seed: Race(Runner(seed, 1), ""), effort=0.1)
    return written_out(scenario, model.kinds, plan), Program(
        "planned", scenario, *rules_for(scenario, model.kinds, plan)
    )


def calm_log(policy, scenario):
    simulation = untuned(scenario) if policy == "lookahead" else Simulation(scenario, short_plan(scenario)[1])
    return simulation.trace(1, 0, flawless=True)[0]


def pm_times(log):
    return np.array([time for time, _ in happenings(log, "pm_start")])


both_policies = pytest.mark.parametrize("policy", ["planned", "lookahead"])


@both_policies
@pytest.mark.parametrize(("period", "gets_pm"), [(100, False), (50_000, True)])
def test_a_component_whose_failures_inspections_catch_gets_no_pm_by_age(policy, period, gets_pm):
    task = {"name": "Look", "kind": "inspect", "machines": ["M"], "period": period}
    assert bool(len(pm_times(calm_log(policy, machine_of({"pf_interval": 300}, tasks=[task]))))) == gets_pm


@both_policies
def test_pm_that_would_stop_the_plant_is_done_in_its_shutdowns(policy):
    scenario = machine_of({"repair_cost": 3_000}, system={"downtime_cost": 200}, shutdowns=[YEARLY_SHUTDOWN])
    times = pm_times(calm_log(policy, scenario))
    assert len(times) >= 5 and (times % 3_000 <= 16).all()


@both_policies
def test_a_groups_own_cost_of_downtime_calls_for_pm_unless_a_buffer_hides_the_repair(policy):
    def count(buffer):
        group = {"name": "G", "affects_output": False, "downtime_cost": 50, "buffer": buffer}
        component = {"repair_cost": 100, "repair_duration": 100, "pm_duration": 1}
        return len(pm_times(calm_log(policy, machine_of(component, machine={"group": "G"}, groups=[group]))))

    assert count(buffer=120) == 0 < count(buffer=0)


@both_policies
@pytest.mark.parametrize("protection", [{"pm_required": True}, {"hidden": True}])
def test_statutory_pm_and_that_of_hidden_components_stay_on_time_though_they_do_not_pay(policy, protection):
    component = {"part": "Kit", "shape": 1, "scale": 1e7, "pm_period": 4_000} | protection
    test = {"name": "Test", "kind": "test", "machines": ["M"], "period": 1_000}
    log = calm_log(policy, machine_of(component, parts=[PART], tasks=[test]))
    assert pm_times(log) == pytest.approx([4_000, 8_000, 12_000, 16_000], abs=1e-3)
    assert not happenings(log, "emergency_order")


def test_lookahead_sends_each_component_its_own_crew():
    crews = [{"name": "Days", "size": 1, "hours": "Mon-Fri 08:00-16:00"}, {"name": "Nights", "size": 1}]
    crews[1] |= {"hours": "Mon-Fri 18:00-23:00"}
    scenario = machine_of({}, {"crew": "Nights", "pm_duration": 2}, machine={"crew": "Days"}, crews=crews)
    events = [event for event in calm_log("lookahead", scenario).events if event.kind == "pm_start"]
    assert {(event.component, event.time % 24 >= 18) for event in events} == {("C1", False), ("C2", True)}


@both_policies
def test_it_holds_the_spare_that_a_limit_on_unavailability_needs_though_that_does_not_pay(policy, monkeypatch):
    monkeypatch.setattr("omicp.policies.lookahead.self_tuning._full_run", lambda grid: 20)

    def unavailability(limit):
        group = {"name": "Trip", "demand_interval": 50_000, "max_unavailability": limit}
        part = PART | {"emergency_cost": 10, "initial_stock": 1, "reorder_below": 1, "order_up_to": 1}
        scenario = machine_of({"part": "Kit", "shape": 1}, machine={"group": "Trip"}, groups=[group], parts=[part])
        program = short_plan(scenario)[1] if policy == "planned" else Program("", scenario, lookahead(scenario), IDLE)
        return Limits(scenario).outcome(program).unavailability.mean()

    assert unavailability(0.008) < 0.008 < unavailability(0.5)


@pytest.mark.parametrize(("pool", "is_cut"), [(3, False), (1, True)])
def test_a_plan_that_leaves_statutory_pm_waiting_for_spares_is_found_out(pool, is_cut):
    part = PART | {"turnaround": 2_500, "initial_stock": 0, "reorder_below": 3, "order_up_to": 3}
    scenario = machine_of({"part": "Kit", "scale": 1e6, "pm_interval": 1_000, "pm_required": True}, parts=[part])
    changed = scenario.with_values({"parts.reorder_below": pool, "parts.order_up_to": pool})
    assert Limits(scenario).breaches(Program("", scenario, *current(changed))).parts == [0] * is_cut


def test_planned_orders_ahead_where_that_pays():
    plan, _ = short_plan(machine_of({"part": "Kit", "shape": 12}, parts=[PART]))
    assert plan.values["system.order_ahead"] is True
    assert plan.stock[0].order_up_to == 0


@pytest.mark.parametrize("restores", [0, 0.9])
def test_planned_says_no_pm_in_place_of_an_age_that_no_component_reaches(restores):
    """Without the service, failures come first. With it, the age stays under 600 h."""
    component = {"pm_age": 2_000, "repair_cost": 1_500} if restores else {"pm_age": 12_000, "repair_cost": 100}
    service = {"name": "Service", "kind": "service", "machines": ["M"], "period": 500, "restores": restores}
    plan, _ = short_plan(machine_of(component, tasks=[service]))
    assert not plan.pm[0].has_pm


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_on_random_programmes_current_follows_the_written_plan_and_fixed_pm_is_todays():
    for seed in range(12):
        scenario, draw = random_programme(seed), np.random.default_rng(seed)
        model = PlantModel(scenario, None)
        plan = next(model.by_age())
        for turn in range(3):
            moves = Neighbours(model, 4).moves(plan, 0.2, True, turn)
            plan = plan.after(moves[draw.integers(len(moves))]) if moves else plan
        written = written_out(scenario, model.kinds, plan)
        changed = scenario.with_values(written.values)
        programs = (rules_for(scenario, model.kinds, plan), current(changed))
        rows = [Simulation(scenario, Program("", scenario, *rules)).run(seed, 0, 3) for rules in programs]
        np.testing.assert_array_equal(*rows, err_msg=f"seed {seed}")
        fixed = zip(written.pm, practice_of(scenario).pm, model.is_fixed, strict=True)
        assert all(entry == today for entry, today, is_fixed in fixed if is_fixed)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_on_random_programmes_lookahead_leaves_standing_pm_alone_and_owes_nothing_to_earlier_replications():
    for seed in range(40):
        scenario = random_programme(seed)
        simulation = untuned(scenario, random_programme_state(scenario, seed) if seed % 2 else None)
        log, row = simulation.trace(seed, 2)
        np.testing.assert_allclose(simulation.run(seed, 0, 3)[-1, : len(MEASURES)], row[: len(MEASURES)], 1e-9, 1e-6)
        chosen = {(event.machine, event.component) for event in log.events if "it has run" in event.reason}
        register = register_of(scenario)
        for component in register.components:
            if component.hidden or component.pm_required or component.pm_shutdown:
                assert (register.machines[component.machine].name, component.name) not in chosen


def test_mdp_and_the_lower_bound_say_that_they_do_not_hold_with_a_programme():
    scenario = load_scenario(SCENARIOS / "power-plant.toml").with_values({"machines.pf_interval": 100})
    assert "a component has a P-F interval" in cost_floor(scenario, None).reason
    with pytest.raises(InputError, match="a component has a P-F interval, and mdp holds only"):
        compare(scenario, "mdp", replications=2)
