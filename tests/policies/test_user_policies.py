"""Users' own policies: what they see, how they pair with built-in rules, and how their mistakes are reported."""

import copy
import dataclasses
import itertools
import math
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import ROOT, SCENARIOS, happenings, plant, simulate, simulation, snapshot, within_chance

from omicp.sim import Decision, InputError, Order, Policy, PolicyError, limits, load_scenario
from omicp.sim.engines.user.callback import _Calls
from omicp.sim.world.ledger import OUTPUTS

POWER_PLANT = load_scenario()


class ReplaceWhenOld(Policy):
    """The built-in `age(at=4000)+none`."""

    def decide(self, state):
        old = sorted((m for m in state.running if m.age >= 4000), key=lambda m: -m.age)
        served = old[: max(0, min(state.free_spares, state.free_crew))]
        waits = [4000 - m.age for m in state.running if m.age < 4000]
        return Decision(
            visits=[[machine] for machine in served],
            emergency=int(len(old) > len(served) and state.position == len(served)),
            wake_at=state.now + min(waits) if waits else None,
        )


class TopUp(Policy):
    """The built-in `ss(s=1,S=2)`."""

    def decide(self, state):
        return Decision(order=2 - state.position if state.position < 1 else 0)


class Idle(Policy):
    def decide(self, state):
        return Decision()


class Mine(Policy):
    def __init__(self, choose):
        self.choose = choose

    def decide(self, state):
        return self.choose(state)


def states_seen(scenario, decide=lambda state: Decision(), **options):
    states = []
    simulate(scenario, Mine(lambda state: states.append(state) or decide(state)), 1, **options)
    return states


@pytest.mark.parametrize(
    ("own", "built_in", "stock"),
    [
        (ReplaceWhenOld, "age(at=4000)+none", 2),
        ((ReplaceWhenOld, "none"), "age(at=4000)+none", 2),
        ((ReplaceWhenOld, "ss(s=6,S=8)"), "age(at=4000)+ss(s=6,S=8)", 8),
        ((Idle, TopUp), "rtf+ss(s=1,S=2)", 2),
        (("om", TopUp), "om+ss(s=1,S=2)", 2),
        (("smp(period=4800)", TopUp), "smp(period=4800)+ss(s=1,S=2)", 0),
        (("ipm", Idle), "ipm+none", 0),
    ],
)
def test_a_users_rule_gives_the_same_replications_as_its_built_in_twin(own, built_in, stock):
    # Machines that start alike are due at once, and a rounding of their ages would break that tie differently.
    start = snapshot(*({"age": 111 * number} for number in range(5)), stock=stock)
    expected = simulate(POWER_PLANT, built_in, 10, start=start)
    np.testing.assert_allclose(simulate(POWER_PLANT, own, 10, start=start), expected, rtol=1e-9, atol=1e-4)


def test_ic_orders_for_the_visit_that_a_users_rule_announces_with_wake_at():
    log, _ = simulation(POWER_PLANT, (ReplaceWhenOld, "ic")).trace(1, 0, flawless=True)
    horizons = [remark.terms["tau"] for remark in log.remarks if remark.topic == "choice"]
    assert happenings(log, "order")
    assert 3500 < max(horizons) <= 4000


def test_a_built_in_ordering_rule_counts_the_emergency_spares_of_a_users_maintenance_rule():
    rush = Mine(lambda state: Decision(emergency=int(state.now == 0)))
    log, _ = simulation(plant(spares={"lead_time": 5}), (rush, "ss(s=2,S=3)")).trace(1, 0, flawless=True)
    assert happenings(log, "order", "emergency_order") == [(0, 2), (0, 1)]


def test_only_its_own_half_of_a_paired_decision_counts():
    greedy = Mine(lambda state: Decision(visits=[state.running[:1]] if state.now == 0 else [], order=state.now == 0))
    scenario = plant({"horizon": 1}, {"initial_stock": 1, "order_cost": 1, "lead_time": 5}, [{"pm_duration": 5}])
    assert simulate(scenario, (greedy, "none"), 1)[["replacements", "ordering"]].values.tolist() == [[1, 0]]
    assert simulate(scenario, ("rtf", greedy), 1)[["replacements", "ordering"]].values.tolist() == [[0, 1]]


def test_the_shortest_policy_of_all_runs():
    def decide(state):
        old = [m for m in state.running if m.age >= 4000 and state.free_spares > 0 and state.free_crew]
        return Decision(visits=[old[:1]], order=int(state.position < 1), wake_at=state.now + 100)

    assert (simulate(POWER_PLANT, Mine(decide), 3).replacements >= 20).all()


def test_the_example_policy_has_each_spare_arrive_just_as_its_machine_is_due():
    policy = f"{ROOT / 'experiments' / 'my_policy.py'}:OrderAhead(age=400)"
    scenario = plant({"horizon": 900}, {"lead_time": 96})
    log, _ = simulation(scenario, policy).trace(1, 0, flawless=True)
    assert happenings(log, "order", "pm_start") == [(304, 1), (400, "M1"), (704, 1), (800, "M1")]
    assert log.events[0].reason == "PM is due at 400 h"


class OrderOnce(Policy):
    def __init__(self):
        self.orders = []

    def decide(self, state):
        self.orders.append(int(not self.orders))
        return Decision(order=self.orders[-1])


@pytest.mark.parametrize("policy", [OrderOnce, OrderOnce()])
def test_each_replication_gets_a_fresh_policy(policy):
    assert simulate(POWER_PLANT, policy, 3).ordering.tolist() == [4000] * 3


def test_the_state_is_what_a_planner_sees():
    machines = [{"count": 3, "repair_duration": 20, "repair_duration_cv": 1}]
    scenario = plant({"crew": 2}, {"lead_time": 30, "lead_time_cv": 1}, machines)
    start = snapshot({"age": 70, "cycle": 2}, {"status": "waiting"}, {"status": "waiting"}, time=100, stock=1)
    state = states_seen(scenario, start=start)[0]
    assert [(m.name, m.status, m.age, m.cycle, m.ageing, m.ready_at) for m in state.machines] == [
        ("M1", "running", 70, 2, 1, None),
        ("M2", "repair", 0, 1, 0, 120),
        ("M3", "waiting", 0, 1, 0, None),
    ]
    assert (state.now, state.stock, state.free_spares, state.position, state.free_crew) == (100, 0, -1, 0, 1)
    assert state.orders == (Order(1, 130, True),)
    assert state.repair_starting
    assert [event.kind for event in state.events] == ["repair_start", "emergency_order"]


def test_a_policy_is_told_each_event_once():
    shown = [event for state in states_seen(POWER_PLANT) for event in state.events]
    assert shown == simulation(POWER_PLANT, Idle).trace(1, 0)[0].events


def test_a_policy_sees_the_scenario_that_it_plans_with():
    actual = POWER_PLANT.with_values({"machines.scale": 3000})
    state = states_seen(actual, planned=POWER_PLANT)[0]
    assert (state.scenario, state.machines[0].data.scale) == (POWER_PLANT, 7000)


def test_the_state_is_read_only():
    state = states_seen(POWER_PLANT)[1]
    for record, field in [(state, "stock"), (state.machines[0], "age"), (state.events[0], "time")]:
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(record, field, 0)
    with pytest.raises(ValueError, match="frozen"):
        state.scenario.system.crew = 9
    assert {type(items) for items in (state.machines, state.orders, state.events)} == {tuple}


MISTAKES = [
    (lambda s: None, "decide returned None; it must return a Decision"),
    (lambda s: Decision(visits=s.running[:1]), "visits must be a list of lists"),
    (lambda s: Decision(visits=None), "visits must be a list of lists"),
    (lambda s: Decision(visits=[[1]]), "a visit holds 1"),
    (lambda s: Decision(visits=[["m1"]]), "there is no machine or component 'm1'; did you mean 'M1'"),
    (lambda s: Decision(visits=[[dataclasses.replace(s.running[0], index=-1)]]), "a visit holds"),
    (lambda s: Decision(visits=[s.machines[4:]]), "M5 cannot have PM now: it is not running"),
    (lambda s: Decision(visits=[s.running[:1] * 2]), "M1 cannot have PM now: it is not running, or has been taken"),
    (lambda s: Decision(visits=[s.running[:1]] * 2), "M1 cannot have PM now: it is not running, or has been taken"),
    (lambda s: Decision(visits=[s.running]), "M3 cannot have PM now: its crew has no free place"),
    (lambda s: Decision(visits=[s.running[:3]]), "M3 cannot have PM now: its crew has no free place"),
    (lambda s: Decision(visits=[s.running[:2], s.running[2:3]]), "M3 .* its crew has no free place"),
    (lambda s: Decision(join_repair=s.running[:1]), "M1 cannot have PM now: its crew starts no repair at this instant"),
    (lambda s: Decision(order=-1), "an order is for -1 spares; it must be a whole number"),
    (lambda s: Decision(order=1.5), "an order is for 1.5 spares"),
    (lambda s: Decision(order="two"), "order is 'two'; it must be a number"),
    (lambda s: Decision(emergency=10**7), "an order is for 10000000 spares"),
    (lambda s: Decision(wake_at=99), "wake_at is 99; it must be a time that is not in the past"),
    (lambda s: Decision(wake_at=math.nan), "wake_at is nan"),
    (lambda s: Decision(wake_at="soon"), "wake_at is 'soon'"),
    (lambda s: 1 / 0, r"raised ZeroDivisionError: division by zero \(.*test_user_policies.py, line \d+\)"),
    (lambda s: Decision(visits=([s.running[i]] for i in [9])), "raised IndexError"),
    (lambda s: sys.exit(3), "raised SystemExit"),
    (lambda s: Decision(wake_at=s.now), "hardly lets time advance"),
]


@pytest.mark.parametrize(("decide", "cause"), MISTAKES, ids=[cause for _, cause in MISTAKES])
def test_a_mistake_ends_the_run_with_the_policy_the_time_and_the_cause(decide, cause):
    start = snapshot({}, {}, {}, {}, {"status": "pm", "remaining": 9}, time=100, stock=3)
    with pytest.raises(PolicyError, match=f"^policy 'Mine' at hour 100: .*{cause}"):
        simulate(POWER_PLANT, Mine(decide), 1, start=start)


def test_a_visit_needs_a_free_spare_for_each_component():
    with pytest.raises(PolicyError, match="M2 cannot have PM now: there is no free spare of 'spares'"):
        simulate(POWER_PLANT, Mine(lambda s: Decision([s.running[:2]])), 1, start=snapshot(*[{}] * 5, stock=1))


def test_an_ordering_half_counts_the_repairable_unit_that_this_instants_pm_sends_away():
    scenario = plant({"horizon": 150}, {"initial_stock": 1, "turnaround": 500, "refurbish_cost": 1}, [{"scale": 1e9}])
    states = []
    simulate(scenario, ("age(at=100)", Mine(lambda state: states.append(state) or Decision())), 1)
    at_pm = next(state for state in states if state.machines[0].status == "pm")
    assert (at_pm.stock, at_pm.position, at_pm.parts[0].position, copy.copy(at_pm).position) == (0, 1, 1, 1)


def test_a_policy_that_cannot_be_made_is_named():
    with pytest.raises(PolicyError, match=r"policy 'Mine' at hour 0: it raised TypeError.*'choose'"):
        simulate(POWER_PLANT, Mine, 1)


def spin(state):
    while True:
        try:
            sum(range(100))
        except Exception:
            continue


@pytest.mark.parametrize(
    ("decide", "in_thread"),
    [
        (spin, False),
        (spin, True),
        (lambda state: Decision(visits=filter(lambda visit: visit, itertools.repeat([]))), False),
        pytest.param(
            lambda state: time.sleep(3600), False, marks=pytest.mark.skipif(sys.platform == "win32", reason="signals")
        ),
    ],
)
def test_a_decide_that_never_returns_is_ended(monkeypatch, decide, in_thread):
    monkeypatch.setattr(limits, "MAX_DECISION_SECONDS", 0.2)
    arguments = (POWER_PLANT, Mine(decide), 1)
    with ThreadPoolExecutor() as pool, pytest.raises(PolicyError, match=r"'Mine' at hour 0: .*not return within 0.2 s"):
        pool.submit(simulate, *arguments).result() if in_thread else simulate(*arguments)


def test_the_compiled_engine_refuses_a_users_policy():
    with pytest.raises(InputError, match="policy 'Idle' is Python code"):
        simulation(POWER_PLANT, Idle, "compiled")


class Gambler(Policy):
    def decide(self, state):
        return Decision(order=int(state.random.integers(1_000)) if state.now == 0 else 0)


def test_the_states_generator_differs_between_replications_and_repeats_with_each():
    scenario = plant({"horizon": 1_000}, {"unit_cost": 1, "lead_time": 5}, [{"scale": 1e9}])
    drawn = simulate(scenario, Gambler, 300).parts
    assert (drawn.nunique() > 230, within_chance(drawn, 499.5)) == (True, True)
    assert simulate(scenario, Gambler, 5, engine="simpy").parts.equals(drawn[:5])
    assert simulation(scenario, Gambler).run(1, 7, 1)[0, OUTPUTS.index("parts")] == drawn[7]
    assert not simulate(scenario, Gambler, 5, seed=2).parts.equals(drawn[:5])


def at_random(state):
    """Serves a component, orders, or joins a repair, wherever that is possible."""
    crews, free = {crew.name: crew for crew in state.crews}, {part.name: part.free for part in state.parts}
    machine = state.machines[state.random.integers(len(state.machines))]
    component, crew = machine.components[state.random.integers(len(machine.components))], crews[machine.crew]
    is_possible = machine.status == "running" and crew.on_duty and crew.free and free.get(component.part, 1) > 0
    chosen = [component] if is_possible and component.age > 500 else []
    return Decision(
        visits=[] if crew.repair_starting else [chosen],
        join_repair=chosen if crew.repair_starting else [],
        order={part.name: 1 for part in state.parts if part.position < 30},  # so many that the order book must grow
        wake_at=state.now + (1 if state.now < 40 else 999),
        reason=f"at {state.now:.0f}",
    )


@pytest.mark.parametrize("file", ["power-plant.toml", "pumping-station.toml"])
def test_both_engines_show_a_policy_the_same_states_even_when_they_are_read_later(file):
    def play(engine):
        states = []
        policy = Mine(lambda state: states.append(state) or at_random(state))
        return simulation(load_scenario(SCENARIOS / file), policy, engine).run(3, 5, 2), states

    (rows, states), (simpy_rows, simpy_states) = play("auto"), play("simpy")
    np.testing.assert_array_equal(rows, simpy_rows)
    assert states[-len(simpy_states) :] == simpy_states
    assert {"failure", "pm_start", "delivery"} <= {event.kind for state in states for event in state.events}


def test_a_state_can_be_copied_and_changed_as_any_dataclass():
    state = states_seen(POWER_PLANT)[3]
    assert copy.deepcopy(state) == state
    fewer = dataclasses.replace(state, machines=state.running[:1])
    assert (len(fewer.running), fewer.orders, fewer.position) == (1, state.orders, state.position)


@pytest.mark.parametrize("is_in_the_policy", [True, False])
def test_ctrl_c_ends_a_run_wherever_it_comes(monkeypatch, is_in_the_policy):
    def interrupt(*arguments):
        signal.raise_signal(signal.SIGINT)
        return Decision() if is_in_the_policy else decide(*arguments)

    decide, before = _Calls.decide, signal.signal(signal.SIGINT, signal.default_int_handler)
    if not is_in_the_policy:
        monkeypatch.setattr(_Calls, "decide", interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            simulate(POWER_PLANT, Mine(interrupt) if is_in_the_policy else Idle, 1)
    finally:
        signal.signal(signal.SIGINT, before)
