"""On random plants the two engines give the same replications, and the event log accounts for them."""

import math

import numpy as np
import pytest
from audit import audit
from helpers import plant, simulation, snapshot
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from omicp.sim import InputError, PolicyError, load_scenario
from omicp.sim.world.ledger import MEASURES

# Every test in this file runs on each of these.
POLICIES = [
    "rtf+none",
    "age(at=300)+ss(s=1,S=3)",
    "ipm+ic",
    "smp(period=250)+ic",
    "omicp",
    "om+ss(s=2,S=2)",
    "inspect(period=250,at=300,s=1,S=3)",
    "mdp(bands=3)",
]

each_policy = pytest.mark.parametrize("policy", POLICIES)


def examples(count):
    return settings(
        max_examples=count, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )


def one_of(*values):
    return st.sampled_from(values)


# Few and round values, so that events tie. The first of each is the plainest.
MACHINES = st.fixed_dictionaries(
    {
        "shape": one_of(2.5, 0.7, 1, 4),
        "scale": one_of(500, 300, 900),
        "wear_factor": one_of(1, 1.05, 0.9),
        "pm_duration": one_of(0, 10, 50),
        "repair_duration": one_of(0, 50, 100),
        "pm_cost": one_of(100, 400),
        "repair_cost": one_of(1500, 300, 0),
        "dispatch_cost": one_of(0, 70, 900),
        "value_start": one_of(0, 5000),
        "depreciation": st.just(0.1),
        "pm_duration_cv": one_of(0, 0, 0.5),
        "repair_duration_cv": one_of(0, 0, 2),
        "shape_uncertainty": one_of(0, 0, 0.1),
        "scale_uncertainty": one_of(0, 0, 0.2),
        "uncertainty_correlation": one_of(0, -1, 0.5),
    }
)
SPARES = st.fixed_dictionaries(
    {
        "unit_cost": one_of(50, 0),
        "order_cost": one_of(40, 0),
        "emergency_cost": one_of(200, 0),
        "holding_cost": one_of(0.1, 0),
        "lead_time": one_of(0, 50, 250),
        "emergency_lead_time": one_of(None, 0, 50),
        "initial_stock": one_of(0, 1, 4),
        "lead_time_cv": one_of(0, 0, 1),
        "outage_start": one_of(0, 300),
        "outage_duration": one_of(0, 0, 300),
    }
)
SHOCKS = one_of(None, None, {"mean_interval": 400, "probability": 0.5}, {"mean_interval": 900, "probability": 1})
ORDERS = st.fixed_dictionaries({"quantity": one_of(1, 3), "due_in": one_of(0, 50, 400), "emergency": st.booleans()})


@st.composite
def starts(draw, size, crew):
    machines = []
    for _ in range(size):
        under_work = ("repair", "pm") if sum("remaining" in machine for machine in machines) < crew else ()
        status = draw(one_of("running", "standby", "waiting", *under_work))
        work = {"remaining": draw(one_of(0, 50))} if status in under_work else {}
        machines.append({"status": status, "age": draw(one_of(0, 250, 600)), "cycle": draw(one_of(1, 4)), **work})
    orders = draw(st.lists(ORDERS, max_size=2))
    return snapshot(*machines, time=draw(one_of(0, 250, 700)), stock=draw(one_of(0, 2)), orders=orders)


@st.composite
def cases(draw):
    """A scenario, a start state or None, and a seed."""
    kinds = draw(st.lists(MACHINES, min_size=1, max_size=3))
    machines = [kind | {"count": draw(one_of(1, 2))} for kind in kinds]
    size = sum(machine["count"] for machine in machines)
    system = {
        "required": draw(one_of(1, size, (size + 1) // 2)),
        "horizon": 1500,
        "downtime_cost": draw(one_of(20, 0)),
        "crew": draw(one_of(1, 2, size)),
        "repair": draw(one_of("minimal", "replace")),
        "standby_ageing": draw(one_of(1, 1, 0, 0.5)),
        "ageing_while_down": draw(one_of(True, True, False)),
        "travel_time": draw(one_of(0, 0, 10)),
        "discount_rate": draw(one_of(0, 0.5)),
    }
    scenario = plant(system, draw(SPARES), machines, shocks=draw(SHOCKS))
    return scenario, draw(st.none() | starts(size, system["crew"])), draw(st.integers(0, 2**32))


@each_policy
@examples(40)
@given(cases())
def test_the_engines_give_the_same_replications(policy, case):
    scenario, start, seed = case
    compiled, simpy = (simulation(scenario, policy, e, start).run(seed, 0, 4) for e in ("compiled", "simpy"))
    assert np.isfinite(compiled).all()
    np.testing.assert_allclose(simpy, compiled, rtol=1e-9, atol=1e-9)


@each_policy
@examples(20)
@given(cases())
def test_the_log_conserves_spares_keeps_within_the_crew_and_adds_up_to_the_ledger(policy, case):
    scenario, start, seed = case
    run = simulation(scenario, policy, start=start)
    log, row = run.trace(seed, 3)
    ledger = audit(scenario, start, log.events)
    for name, value in zip(MEASURES, row, strict=False):
        assert value == pytest.approx(ledger[name], rel=1e-9, abs=1e-6), name
    np.testing.assert_allclose(row, run.run(seed, 3, 1)[0], rtol=1e-9, atol=1e-9)


@each_policy
@examples(15)
@given(cases(), one_of("compiled", "simpy"))
def test_a_replication_is_the_same_alone_and_in_any_batch(policy, case, engine):
    scenario, start, seed = case
    run = simulation(scenario, policy, engine, start)
    pieces = [run.run(seed, first, count) for first, count in ((0, 2), (2, 1), (3, 2))]
    np.testing.assert_array_equal(np.vstack(pieces), run.run(seed, 0, 5))


@each_policy
@examples(15)
@given(cases())
def test_a_decision_does_not_depend_on_future_draws(policy, case):
    """Until chance first shows itself, every replication must do what the one without failures does."""
    scenario, start, seed = case
    scenario = scenario.with_values(
        {"spares.lead_time_cv": 0, "machines.pm_duration_cv": 0, "machines.repair_duration_cv": 0}
    )
    run = simulation(scenario, policy, start=start)
    calm = run.trace(seed, 0, flawless=True)[0].events
    for replication in range(3):
        events = run.trace(seed, replication)[0].events
        surprise = next((event.time for event in events if event.kind in ("failure", "shock")), math.inf)
        assert [e for e in events if e.time < surprise] == [e for e in calm if e.time < surprise]


@each_policy
def test_the_engines_agree_on_the_power_plant_when_a_worse_one_happens(policy):
    planned = load_scenario()
    worse = planned.with_values(
        {"machines.scale": 5000, "spares.lead_time": 400, "system.crew": 1, "system.required": 4}
    )
    compiled, simpy = (simulation(worse, policy, e, planned=planned).run(1, 0, 5) for e in ("compiled", "simpy"))
    np.testing.assert_allclose(simpy, compiled, rtol=1e-9)


EXTREMES = {
    "wear that overflows": {"machines.wear_factor": 1e30, "system.repair": "replace", "shocks.probability": 1},
    "wear that underflows": {"machines.wear_factor": 1e-30},
    "a fixed life": {"machines.shape": 1e30},
    "a tiny shape": {"machines.shape": 1e-3},
    "a shape just above 1": {"machines.shape": 1 + 1e-9},
    "an endless life": {"machines.scale": 1e30},
    "endless work": {"machines.repair_duration": 1e30, "machines.pm_duration": 1e30},
    "an endless lead time": {"spares.lead_time": 1e30},
    "huge costs": {"machines.repair_cost": 1e30, "system.downtime_cost": 1e30, "spares.holding_cost": 1e30},
    "wild parameters": {"machines.shape_uncertainty": 10, "machines.scale_uncertainty": 1},
    "wild durations": {"machines.repair_duration_cv": 10, "machines.pm_duration_cv": 10, "spares.lead_time_cv": 10},
}


@each_policy
@pytest.mark.parametrize("extreme", EXTREMES)
def test_extreme_values_give_finite_and_equal_results(policy, extreme):
    if (policy, extreme) == ("mdp(bands=3)", "an endless lead time"):
        policy = "mdp(period=750)"  # it refuses so many orders on their way
    machines = [{"count": 3, "scale": 400, "pm_duration": 10, "repair_duration": 20}]
    scenario = plant(
        {"required": 2, "horizon": 1500, "downtime_cost": 1},
        {"lead_time": 5},
        machines,
        shocks={"mean_interval": 300, "probability": 0},
    ).with_values(EXTREMES[extreme])
    start = snapshot({"age": 0}, {"age": 100}, {"age": 400})
    compiled, simpy = (simulation(scenario, policy, e, start).run(1, 0, 6) for e in ("compiled", "simpy"))
    assert np.isfinite(compiled).all()
    np.testing.assert_allclose(simpy, compiled, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize(
    ("changes", "policy", "error", "cause"),
    [
        ({"machines.scale": 1e-3}, "rtf+none", InputError, "failures come too fast"),
        ({"shocks.mean_interval": 1e-20, "shocks.probability": 1e-9}, "rtf+none", InputError, "failures come too fast"),
        ({}, "age(at=1e-9)+none", PolicyError, r"policy 'age\(at=1e-9\)\+none' at hour 100: it hardly lets time"),
    ],
)
def test_a_run_that_would_never_end_is_refused(engine, changes, policy, error, cause):
    run = simulation(plant().with_values(changes), policy, engine, snapshot({}, time=100))
    with pytest.raises(error, match=cause):
        run.run(1, 0, 1)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_more_open_orders_than_the_limit_are_refused(engine):
    scenario = plant({"horizon": 30_000}, {"lead_time": 30_000, "initial_stock": 30_000})
    with pytest.raises(PolicyError, match="at hour 20,001: more than 20,000 orders are open"):
        simulation(scenario.with_values({"machines.scale": 1e30}), "age(at=1)+ss(s=30000,S=30000)", engine).run(1, 0, 1)
