"""On seeded random wide plants the engines agree, and the event log keeps every rule of the model."""

import math

import numpy as np
import pytest
from audit import audit, output_of
from helpers import simulation
from wide_plants import random_plant, random_state

from omicp.sim import Decision, Policy
from omicp.sim.scenario.scenario import register_of
from omicp.sim.world.ledger import MEASURES

POLICIES = [
    "current",
    "rtf+none",
    "age(at=300)+ss(s=1,S=3)",
    "ipm+ic",
    "omicp",
    "om+minmax",
    "smp(period=250,first=100)+ic",
    "inspect(period=250,at=300,s=1,S=3)",
]


class Opportunist(Policy):
    """Does all that a policy can: PM within a repair, beside one, and on its own."""

    def decide(self, state):
        free = {part.name: part.free for part in state.parts}
        places = {crew.name: crew.free * crew.on_duty for crew in state.crews}
        repairing = {crew.name for crew in state.crews if crew.repair_starting}

        def affordable(machine, age):
            for component in machine.components:
                if component.status == "ok" and component.age > age and free.get(component.part, 1) > 0:
                    free.update({component.part: free[component.part] - 1} if component.part else {})
                    yield component

        joining, visits = [c for m in state.machines if m.repair_starting for c in affordable(m, 50)], []
        for machine in state.running:
            if places[machine.crew] and (old := list(affordable(machine, 200))):
                places[machine.crew] -= 1
                joining += old if machine.crew in repairing else []
                visits += [] if machine.crew in repairing else [old]
        order = {part.name: max(2 - part.position, 0) for part in state.parts}
        return Decision(visits, order, join_repair=joining)


def case(seed):
    scenario = random_plant(seed)
    return scenario, random_state(scenario, seed) if seed % 3 == 0 else None


@pytest.mark.parametrize("policy", [*POLICIES, Opportunist])
def test_the_engines_agree_and_the_log_adds_up_to_the_ledger(policy):
    for seed in range(40):
        scenario, start = case(seed)
        rows = simulation(scenario, policy, start=start).run(seed, 0, 3)
        for replication, row in enumerate(rows[1:], start=1):
            log, traced = simulation(scenario, policy, start=start).trace(seed, replication)
            np.testing.assert_allclose(traced, row, rtol=1e-9, atol=1e-7, err_msg=f"seed {seed}")
            ledger = audit(scenario, start, log.events)
            expected = [ledger[name] for name in MEASURES]
            np.testing.assert_allclose(row[: len(MEASURES)], expected, rtol=1e-9, atol=1e-6, err_msg=f"seed {seed}")


def test_the_random_plants_meet_every_kind_of_event_and_cost():
    runs = [simulation(random_plant(seed), Opportunist).trace(seed, 1) for seed in range(40)]
    events = [event for log, _ in runs for event in log.events]
    assert {"refurbishment", "reduced_output", "system_down", "shock", "emergency_order"} <= {e.kind for e in events}
    assert {"goes with a repair", "goes with the repair of its own machine"} <= {e.reason.split(",")[0] for e in events}
    met = dict(zip(MEASURES, sum(row for _, row in runs), strict=False))
    assert {name for name in MEASURES if not met[name]} == {"tasks", "consequences", "findings", "missed_demands"}


class PaceChecker(Policy):
    """Shares the load in the plainest way, and compares each machine's pace of ageing."""

    checked = 0

    def __init__(self):
        self.queues = {}  # by group: its members whose output is above 0, longest first

    def decide(self, state):
        register, running = register_of(state.scenario), {machine.index for machine in state.running}
        self.check(register, 0, running, 1.0, state)
        return Decision()

    def check(self, register, place, running, pace, state):
        group = register.groups[place]
        up = [("machine", index) for index in group.machines if index in running]
        up += [("group", index) for index in group.groups if output_of(register, index, running) > 0]
        kept = [member for member in self.queues.get(place, []) if member in up]
        self.queues[place] = kept + [member for member in up if member not in kept]
        each = register.machines[group.machines[0]].capacity if group.partial else 1
        loaded = self.queues[place][: math.ceil(group.required / each - 1e-9)]
        pace *= group.ageing_while_down or output_of(register, place, running) > 0
        assert state.groups[place].output == pytest.approx(output_of(register, place, running))
        for index in running.intersection(group.machines):
            assert state.machines[index].ageing == pace * (1 if ("machine", index) in loaded else group.standby_ageing)
            PaceChecker.checked += 0 < state.machines[index].ageing < 0.5
        for index in group.groups:
            self.check(
                register, index, running, pace * (1 if ("group", index) in loaded else group.standby_ageing), state
            )


def test_paces_multiply_down_the_tree_and_the_longest_on_standby_takes_a_load():
    for seed in range(150):
        # Without ties, since the checker cannot see in which order the machines of one clock time came back.
        scenario = random_plant(seed).with_values({"machines.repair_duration": 30, "machines.repair_duration_cv": 0.3})
        simulation(scenario, PaceChecker).run(seed, 0, 1)
    assert PaceChecker.checked
