"""`mdp` solves its model exactly, and the rule does what the solution says."""

import math
from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import pytest
from helpers import happenings, plant, simulate, simulation, snapshot

from omicp.policies.baselines.mdp.model import build_model
from omicp.policies.baselines.mdp.solver import Solver
from omicp.sim import InputError

PERIOD, BANDS = 250, 3
PRICES = {"unit_cost": 0.3, "order_cost": 0.4, "emergency_cost": 1.1, "holding_cost": 0.0008}
each_repair = pytest.mark.parametrize("repair", ["minimal", "replace"])


def tiny_plant(repair, size=2, horizon=900, lead_time=100, emergency_lead_time=0):
    system = {"repair": repair, "horizon": horizon, "required": size, "crew": size}
    spares = PRICES | {"lead_time": lead_time, "emergency_lead_time": emergency_lead_time}
    return plant(system, spares, [{"count": size, "scale": 800, "pm_cost": 0.5, "dispatch_cost": 0.3}])


def brute_force(scenario, most_spares):
    """The least expected cost from a review, by trying every set of named machines and every order."""
    horizon, spares, machine = scenario.system.horizon, scenario.spares, scenario.machines[0]
    slots = max(math.ceil(spares.lead_time / PERIOD), 1)
    order_hour = slots * PERIOD - spares.lead_time

    def take(stock, used):
        return max(stock - used, 0), max(used - stock, 0) * (spares.unit_cost + spares.emergency_cost)

    @cache
    def outcomes(bands, start, end):
        """The chance of each (bands afterwards, failures)."""
        ages = PERIOD * np.array(bands)
        hazards = ((ages + end) / machine.scale) ** machine.shape - ((ages + start) / machine.scale) ** machine.shape
        if scenario.system.repair == "minimal":
            return {(bands, n): math.exp(-hazards.sum()) * hazards.sum() ** n / math.factorial(n) for n in range(20)}
        chances = Counter()
        for failed in product([False, True], repeat=len(bands)):
            after = tuple(0 if fails else band for band, fails in zip(bands, failed, strict=True))
            chances[after, sum(failed)] += np.where(failed, 1 - np.exp(-hazards), np.exp(-hazards)).prod()
        return chances

    def run(review, bands, stock, coming, start, end, then):
        start, end = (min(hour, horizon - review * PERIOD) for hour in (start, end))
        expected = 0
        for (after, failures), chance in outcomes(bands, start, end).items():
            left, cost = take(stock, failures)
            cost += failures * (machine.repair_cost + machine.dispatch_cost)
            cost += spares.holding_cost * (end - start) * (stock + left) / 2
            expected += chance * (cost + then(review, after, left, coming))
        return expected

    @cache
    def at_review(review, bands, stock, coming):
        if review * PERIOD >= horizon:
            return 0
        costs = []
        for chosen in product([False, True], repeat=len(bands)):
            if sum(chosen) <= stock or spares.emergency_wait <= PERIOD / 2:
                left, cost = take(stock, sum(chosen))
                cost += sum(chosen) * machine.pm_cost + any(chosen) * machine.dispatch_cost
                after = tuple(0 if taken else band for band, taken in zip(bands, chosen, strict=True))
                costs.append(cost + run(review, after, left, coming, 0, order_hour, at_order))
        return min(costs)

    @cache
    def at_order(review, bands, stock, coming):
        return min(
            (quantity > 0) * spares.order_cost
            + quantity * spares.unit_cost
            + run(review, bands, stock, (*coming, quantity), order_hour, PERIOD, at_delivery)
            for quantity in range(most_spares - stock - sum(coming) + 1)
        )

    def at_delivery(review, bands, stock, coming):
        return at_review(review + 1, tuple(min(band + 1, BANDS - 1) for band in bands), stock + coming[0], coming[1:])

    return at_review


@each_repair
@pytest.mark.parametrize(
    "changes",
    [
        {"size": 3},
        {"lead_time": 0, "horizon": 1000},
        {"lead_time": 250, "emergency_lead_time": 250},
        {"lead_time": 400, "emergency_lead_time": 200, "horizon": 1200},
    ],
    ids=str,
)
def test_the_cost_of_every_state_equals_brute_force(repair, changes):
    scenario = tiny_plant(repair, **changes)
    solver = Solver(build_model(scenario, PERIOD, BANDS))
    solution, cheapest = solver.solve(), brute_force(scenario, solver.grid.most_spares)
    fleets = [tuple(np.repeat(range(BANDS), counts).tolist()) for counts in solver.fleets]
    stores = solver.before_order.rows.tolist()
    truth = [[cheapest(0, bands, stock, tuple(coming)) for stock, *coming in stores] for bands in fleets]
    np.testing.assert_allclose(solution.values, truth, rtol=1e-7)
    assert solution.replacements.any() and solution.orders.any()


@each_repair
@pytest.mark.parametrize("lead_time", [100, 400])
def test_the_rule_replaces_and_orders_what_its_table_says(repair, lead_time):
    scenario = tiny_plant(repair, size=3, horizon=2000, lead_time=lead_time)
    solver = Solver(build_model(scenario, PERIOD, BANDS))
    solution, slots = solver.solve(), math.ceil(lead_time / PERIOD)
    renewals = ("pm_end", "repair_end") if repair == "replace" else ("pm_end",)

    def look_up(table, events, review, time, ages_at):
        """The entry for the state that the log shows just before the decision at `time`."""
        past = [event for event in events if event.time < time]
        renewed_at = dict.fromkeys(("M1", "M2", "M3"), 0) | {e.machine: e.time for e in past if e.kind in renewals}
        bands = [round((ages_at - since) / PERIOD) - (ages_at > time) for since in renewed_at.values()]
        counts = np.bincount(np.clip(bands, 0, BANDS - 1), minlength=BANDS)
        due = Counter({event.time + lead_time: event.quantity for event in past if event.kind == "order"})
        store = [(past[-1].stock if past else 0) + due[time], *(due[(review + n) * PERIOD] for n in range(1, slots))]
        return table[review, solver.fleets.tolist().index(list(counts)), solver.before_order.rows.tolist().index(store)]

    run = simulation(scenario, f"mdp(period={PERIOD},bands={BANDS})")
    for replication in range(8):
        events = run.trace(1, replication)[0].events
        replacements, orders = Counter(), Counter()
        for review in range(8):
            start, order_time = review * PERIOD, (review + slots) * PERIOD - lead_time
            replacements[start] = look_up(solution.replacements, events, review, start, start)
            orders[order_time] = look_up(solution.orders, events, review, order_time, start + PERIOD)
        assert Counter(event.time for event in events if event.kind == "pm_start") == +replacements != Counter()
        assert {event.time: event.quantity for event in events if event.kind == "order"} == +orders != {}


def test_a_review_takes_the_oldest_machine_and_leaves_the_new_one():
    start = snapshot({"age": 10}, {"age": 700}, time=PERIOD, stock=1)
    run = simulation(tiny_plant("minimal"), f"mdp(period={PERIOD},bands={BANDS})", start=start)
    assert [name for time, name in happenings(run.trace(1, 0, True)[0], "pm_start") if time == PERIOD] == ["M2"]


@each_repair
def test_the_engines_agree_on_it(repair):
    scenario = tiny_plant(repair, 3, 3000, 400, 60).with_values({"machines.repair_duration": 40, "system.crew": 1})
    compiled, simpy = (simulate(scenario, "mdp(period=200)", 30, engine=engine) for engine in ("compiled", "simpy"))
    np.testing.assert_allclose(simpy, compiled, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(("size", "policy"), [(500, "mdp"), (12, "mdp(bands=40)"), (2, "mdp(period=1e-9)")])
def test_too_many_states_are_refused_with_the_cause_and_a_way_out(size, policy):
    with pytest.raises(InputError, match=rf"policy 'mdp.*{size} machines in .* limit of 30,000,000 states.* inspect"):
        simulation(tiny_plant("minimal", size, horizon=10_000), policy)
