"""The floor lies under every policy, and close under the best where that is known."""

import math

import numpy as np
import pytest
from helpers import SCENARIOS, plant, simulate

from omicp.analysis.lower_bound import cost_floor
from omicp.sim import Decision, InputError, Policy, Snapshot, load_scenario

POWER_PLANT = load_scenario(SCENARIOS / "power-plant.toml")


def assert_just_under(scenario, truth, slack, start=None):
    assert (1 - slack) * truth <= cost_floor(scenario, start).value <= truth * (1 + 1e-9)


def assert_under(scenario, policies, replications, start=None):
    floor = cost_floor(scenario, start).value
    for policy in policies:
        totals = simulate(scenario, policy, replications, start=start).total
        assert floor <= totals.mean() + 4 * totals.sem() + 1e-9 * floor, policy


def cheapest_plan(hours, wear_factor=1.0, pm_cost=1.0):
    """The exact optimum of the textbook machine under minimal repair: its cycles end at equal hazard rates."""
    weights = np.cumsum(wear_factor ** (-np.arange(200) / 1.5))
    return (pm_cost * np.arange(200) + 5 * (hours / 1000) ** 2.5 / weights**1.5).min()


@pytest.mark.parametrize(("repair", "rate"), [("replace", 0.00346204), ("minimal", 0.00373141)])
def test_over_a_long_contract_it_approaches_the_textbook_cost_rate(repair, rate):
    assert_just_under(plant({"repair": repair, "horizon": 1e6}), rate * 1e6, 0.005)


@pytest.mark.parametrize("hours", [300, 2300, 10_000])
@pytest.mark.parametrize(("wear_factor", "slack"), [(1.0, 0.01), (1.1, 0.01), (0.95, 0.1)])
def test_it_lies_just_under_the_exact_optimum_of_one_machine(hours, wear_factor, slack):
    scenario = plant({"horizon": hours}, machines=[{"wear_factor": wear_factor}])
    assert_just_under(scenario, cheapest_plan(hours, wear_factor), slack)


@pytest.mark.parametrize(("repair", "shape"), [("minimal", 0.5), ("minimal", 1.0), ("replace", 1.0)])
def test_where_nothing_wears_out_it_is_the_cost_of_running_to_failure(repair, shape):
    truth, one_failure = 5 * 100**shape, 5 * (repair == "replace")
    scenario = plant({"repair": repair, "horizon": 100_000}, machines=[{"shape": shape}])
    assert_just_under(scenario, truth, 0.005 + one_failure / truth)


def test_a_lone_machine_pays_the_whole_outage_of_its_pm():
    scenario = plant({"horizon": 2300, "downtime_cost": 100}, machines=[{"pm_duration": 0.001, "pm_cost": 0.9}])
    assert_just_under(scenario, cheapest_plan(2300 - 0.004), 0.01)


@pytest.mark.parametrize(("holding_cost", "supply"), [(1.0, 70.0), (0.001, 10.0)])
def test_failures_pay_for_emergencies_or_for_a_spare_on_the_shelf_whichever_is_less(holding_cost, supply):
    scenario = plant(spares={"emergency_cost": 7, "holding_cost": holding_cost}, machines=[{"shape": 1}])
    assert_just_under(scenario, 50 + supply, 0.001)


def test_an_opening_stock_that_outlasts_the_contract_is_paid_for_in_full():
    scenario = plant(spares={"unit_cost": 2, "initial_stock": 100}, machines=[{"shape": 1}])
    assert_just_under(scenario, 50 + 200, 0.001)


@pytest.mark.parametrize(("holding_cost", "stock"), [(1.0, 0), (1e-4, 0), (1e-3, 3)])
def test_it_allows_for_spares_that_share_an_order_or_lie_ready_from_the_start(holding_cost, stock):
    """Against three rounds of PM, one every 875 h, with the spares bought in the best lots."""
    spares = {"order_cost": 2, "emergency_cost": 9, "holding_cost": holding_cost, "initial_stock": stock}
    scenario = plant({"horizon": 3500, "crew": 3, "required": 3}, spares, [{"count": 3, "shape": 40, "scale": 1000}])
    supply = 2 * 2 + holding_cost * stock * 875 if stock else min(3 * 2, 2 + holding_cost * (6 + 3) * 875)
    assert_just_under(scenario, 9 + supply + 12 * 0.875**40 * (5 + 9), 0.25)


def test_discounting_weighs_a_steady_flow_of_costs():
    interest = math.log(1.1) / 8760
    scenario = plant({"horizon": 87_600, "discount_rate": 0.1}, machines=[{"shape": 1}])
    assert_just_under(scenario, 0.005 * -math.expm1(-interest * 87_600) / interest, 0.001)


def test_cold_standby_and_shocks_change_the_failures_that_it_counts():
    pair = [{"shape": 1, "count": 2}]
    assert_just_under(plant({"standby_ageing": 0, "crew": 2}, machines=pair), 50, 0.001)
    assert_just_under(plant(machines=pair, shocks={"mean_interval": 500, "probability": 0.5}), 200, 0.001)


def test_from_a_state_it_counts_the_rest_of_the_contract_at_the_present_age():
    start = Snapshot(time=9900, stock=0, machines=[{"name": "M1", "age": 200}])
    assert_just_under(plant(), 5 * (0.3**2.5 - 0.2**2.5), 0.005, start)
    with pytest.raises(InputError, match="must be below the horizon"):
        cost_floor(plant({"horizon": 500}), start)


def test_a_contract_shorter_than_the_lead_time_costs_at_least_its_opening_stock():
    assert cost_floor(plant({"horizon": 10}, {"lead_time": 20, "unit_cost": 3, "initial_stock": 2})).value == 6


def test_on_the_power_plant_it_is_within_a_tenth_of_a_real_policy():
    assert_just_under(POWER_PLANT, simulate(POWER_PLANT, "mdp(bands=7)", 4000).total.mean(), 0.1)


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"machines.scale_uncertainty": 0.1}, "uncertain"),
        ({"machines.repair_duration_cv": 0.5}, "work takes a random time"),
        ({"spares.lead_time_cv": 0.5}, "lead times are random"),
        ({"spares.outage_duration": 500}, "outage"),
        ({"system.partial": True}, "partial output"),
        ({"system.hours": "Mon-Fri 08:00-16:00"}, "working hours"),
        ({"spares.turnaround": 100}, "repairable"),
        ({"machines.M1.part": "none"}, "needs no part"),
        ({"machines.M1.repair": "replace"}, "some repairs replace"),
    ],
)
def test_where_the_proof_fails_it_gives_the_reason_and_no_value(values, reason):
    floor = cost_floor(POWER_PLANT.with_values(values))
    assert floor.value is None and reason in floor.reason


def test_a_simple_plant_has_the_same_floor_in_the_words_of_a_whole_plant():
    data = POWER_PLANT.model_dump(exclude_none=True)
    data |= {
        "parts": [data.pop("spares") | {"name": "Kit"}],
        "crews": [{"name": "A", "size": data["system"].pop("crew")}],
    }
    own = ("name", "count", "dispatch_cost")
    data["machines"] = [
        {key: machine[key] for key in own}
        | {"crew": "A"}
        | {
            "components": [
                {k: v for k, v in machine.items() if k not in own} | {"name": "C", "part": "Kit", "repair": "replace"}
            ]
        }
        for machine in data["machines"]
    ]
    assert cost_floor(type(POWER_PLANT).model_validate(data)) == cost_floor(
        POWER_PLANT.with_values({"system.repair": "replace"})
    )


class RideWithRepairs(Policy):
    """Pays no dispatch for PM, and hides its outage in that of a repair."""

    def decide(self, state):
        room = max(min(state.free_crew, state.stock), 0) * state.repair_starting
        old = sorted((m for m in state.running if m.age > 250), key=lambda m: -m.age)
        return Decision(join_repair=old[:room], order=max(4 - state.stock - sum(o.quantity for o in state.orders), 0))


@pytest.mark.parametrize(("required", "hours"), [(1, 0), (1, 5), (4, 5)])
def test_it_allows_for_pm_that_rides_with_repairs(required, hours):
    machine = {"count": 4, "dispatch_cost": 30, "pm_cost": 0.1, "pm_duration": hours, "repair_duration": hours}
    scenario = plant({"required": required, "crew": 4, "downtime_cost": 20}, machines=[machine])
    assert_under(scenario, [RideWithRepairs], 20)


def random_case(seed):
    """A plant with any mix of the options that the floor allows, and at times a state to start from."""
    draw = np.random.default_rng(seed)

    def spread(low, high, zero=0.2):
        return float(np.exp(draw.uniform(np.log(low), np.log(high)))) * (draw.random() >= zero)

    def sometimes(**values):
        return values if draw.random() < 0.2 else {}

    size, shape = int(draw.integers(1, 6)), float(draw.choice([0.7, 1, 1.6, 2.5, 4]))
    system = {"required": int(draw.integers(1, size + 1)), "crew": int(draw.integers(1, size + 1))}
    system |= {"horizon": spread(800, 8000, 0), "downtime_cost": spread(0.01, 3)}
    system |= {"repair": str(draw.choice(["minimal", "replace"]))}
    system |= sometimes(standby_ageing=draw.random()) | sometimes(ageing_while_down=False)
    system |= sometimes(travel_time=spread(1, 20)) | sometimes(discount_rate=0.3)
    spares = {"unit_cost": spread(0.1, 3), "order_cost": spread(0.1, 5), "emergency_cost": spread(0.1, 10)}
    spares |= {"holding_cost": spread(1e-4, 1e-2), "lead_time": spread(1, 300), "initial_stock": int(draw.integers(6))}
    spares |= sometimes(emergency_lead_time=spread(1, 300))
    shared = {"shape": shape, "wear_factor": float(draw.choice([1, 1, 1.1, 0.9])), "dispatch_cost": spread(0.1, 5)}
    shared |= {"pm_duration": spread(0.5, 20), "repair_duration": spread(1, 60)}
    machines = [
        shared | {"scale": spread(700, 1400, 0), "pm_cost": spread(0.5, 3, 0), "repair_cost": spread(2, 20, 0)}
        for _ in range(size)
    ]
    scenario = plant(system, spares, machines, **sometimes(shocks={"mean_interval": 2000, "probability": 0.5}))
    if draw.random() < 0.7:
        return scenario, None
    states = [{"name": m.name, "age": spread(10, 900), "cycle": int(draw.integers(1, 4))} for m in scenario.fleet]
    states[0] |= [{"status": "waiting"}, {"status": "pm", "remaining": 30}, {}][draw.integers(3)]
    orders = [{"quantity": 2, "due_in": 50}] * int(draw.integers(2))
    return scenario, Snapshot(time=300, stock=int(draw.integers(4)), machines=states, orders=orders)


@pytest.mark.parametrize("seed", range(12))
def test_no_policy_is_cheaper_on_a_random_plant(seed):
    scenario, start = random_case(seed)
    policies = ["rtf+none", "rtf+ss(s=1,S=2)", "omicp", "ipm+none", "mdp(bands=4)"]
    assert_under(scenario, policies, 1000, start)


@pytest.mark.parametrize("seed", range(12, 18))
def test_no_policy_is_cheaper_on_a_random_plant_that_is_already_old(seed):
    scenario = random_case(seed)[0].with_values({"machines.age": 300 * (seed % 4 + 1), "machines.M1.age": 50})
    assert_under(scenario, ["rtf+none", "omicp", "ipm+ss(s=1,S=2)"], 1000)
