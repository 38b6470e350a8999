"""On random plants with a programme the engines agree, the books balance, and nothing unseen reaches a policy."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from audit import audit
from helpers import simulation
from programme_plants import random_programme, random_programme_state

from omicp.sim import Decision, Policy
from omicp.sim.engines.event_log import EventLog
from omicp.sim.scenario.scenario import register_of
from omicp.sim.world.accounts.sheets import CAUSES
from omicp.sim.world.ledger import COSTS, MEASURES, OUTPUTS

PLANTS = 36
POLICIES = ("current", "rtf+none", "omicp", "smp(period=250,first=100)+ic", "inspect(period=250,at=300,s=1,S=3)")


@cache
def case(seed):
    scenario = random_programme(seed)
    return scenario, random_programme_state(scenario, seed) if seed % 3 == 0 else None


@pytest.mark.parametrize("policy", POLICIES)
def test_the_engines_agree_and_the_log_keeps_every_rule_and_adds_up_to_the_ledger(policy):
    first = POLICIES.index(policy)
    for seed in range(PLANTS) if policy == "current" else range(first, PLANTS, 4):
        scenario, start = case(seed)
        run = simulation(scenario, policy, start=start)
        row, (log, traced) = run.run(seed, 0, 2)[1], run.trace(seed, 1)
        np.testing.assert_allclose(traced, row, rtol=1e-9, atol=1e-6, err_msg=f"seed {seed}")
        ledger = audit(scenario, start, log.events)
        expected = [ledger[name] for name in MEASURES]
        np.testing.assert_allclose(row[: len(MEASURES)], expected, rtol=1e-9, atol=1e-6, err_msg=f"seed {seed}")


def test_the_random_plants_meet_all_that_a_programme_can_do():
    events = [event for seed in range(12) for event in simulation(case(seed)[0], "omicp").trace(seed, 1)[0].events]
    kinds = {"task", "task_start", "finding", "demand", "missed_demand", "shutdown_start", "shutdown_end"}
    assert kinds <= {event.kind for event in events}
    reasons = {event.reason.split(",")[0] for event in events}
    assert {"follows up a finding", "is due as standing work", "an inspection has found a defect"} <= reasons
    assert {"shown by the test", "shown by a demand", "shown when it was given load"} <= reasons


def test_the_itemised_accounts_add_up_to_the_ledger():
    met = Counter()
    for seed in range(PLANTS):
        scenario, start = case(seed)
        run = simulation(scenario, "current", start=start, itemised=True)
        rows, register = run.run(seed, 0, 3), register_of(scenario)
        ledger, sheets = dict(zip(OUTPUTS, rows.T, strict=False)), run.account_layout.sheets(rows[:, len(OUTPUTS) :])

        def check(lines, whole, seed=seed):
            np.testing.assert_allclose(lines.sum(axis=0), whole, rtol=1e-9, atol=1e-6, err_msg=f"seed {seed}")

        for name in MEASURES:
            check(sheets.periods[name], ledger[name])
        for name in set(MEASURES) & set(sheets.components):
            check(sheets.components[name], ledger[name])
        for name in ("downtime", "consequences", "missed_demands"):
            check(sheets.groups[name], ledger[name])
        check(sum(sheets.components[cause] for cause in CAUSES), ledger["down_hours"])
        met.update(cause for cause in CAUSES if sheets.components[cause].any())
        check(sheets.tasks["findings"], ledger["findings"])
        check(sheets.labour, sheets.crews["regular_hours"] + sheets.crews["callout_hours"])
        if not register.shutdowns:
            check(sheets.tasks["tasks"], ledger["tasks"])
        if not scenario.system.discount_rate:
            check(
                sheets.periods["cash"], sum(ledger[cost] for cost in COSTS if cost not in ("downtime", "consequences"))
            )
    assert all(met[cause] > 3 for cause in CAUSES)


class Witness(EventLog):
    """Keeps, for each decision, all that a rule is given."""

    def begin(self, replication):
        super().begin(replication)
        self.views = []

    def decision(self):
        super().decision()
        plant = self.plant
        tables = plant.groups, plant.machines, plant.components, plant.parts, plant.crews, plant.shutdowns
        self.views.append((plant.now, plant.wake_at, *(table.array.tolist() for table in tables)))


def witnessed(scenario, planned, seed):
    run = simulation(scenario, "current", planned=planned)
    world = run._build(seed, flawless=False)
    log = Witness(world, scenario)
    with run._on_simpy(world, log) as replicate:
        replicate(0)
    return log


def test_no_decision_changes_when_an_unseen_failure_or_defect_does():
    compared = Counter()
    for seed in range(PLANTS):
        scenario = case(seed)[0]
        register = register_of(scenario)
        unseen = [data for data in register.components if data.hidden or data.pf_interval]
        if not unseen:
            continue
        data = unseen[seed % len(unseen)]
        machine = register.machines[data.machine].name
        other = scenario.with_values(
            {".".join(filter(None, ("machines", machine, data.name, "scale"))): data.scale / 4}
        )
        logs = witnessed(scenario, scenario, seed), witnessed(other, scenario, seed)
        sightings = [
            event.time
            for log in logs
            for event in log.events
            if event.kind in ("failure", "finding") and event.machine == machine
            if event.component == data.name or event.reason.startswith("shown")  # it may be waiting its turn
        ]
        until = min(sightings, default=scenario.system.horizon)
        before, after = ([view for view in log.views if view[0] < until] for log in logs)
        assert before == after, f"seed {seed}"
        assert [e for e in logs[0].events if e.time < until] == [e for e in logs[1].events if e.time < until]
        failed_at = min(
            (time for time, index in logs[1].hidden_failures if register.components[index] is data), default=until
        )
        compared["after a hidden failure"] += sum(view[0] > failed_at for view in before)
        compared["before a finding"] += len(before) * bool(data.pf_interval)
    assert min(compared.values()) > 100


class CountsItsCalls(Policy):
    def __init__(self):
        self.calls = 0

    def decide(self, state):
        self.calls += 1
        return Decision(order={state.parts[0].name: int(self.calls % 7 == 0)})


def test_both_engines_wake_a_policy_at_the_same_instants():
    for seed in range(2, PLANTS, 4):  # plant 6 has a spare that is back from refurbishment at once
        compiled, simpy = (
            simulation(case(seed)[0], CountsItsCalls, engine).run(seed, 0, 1) for engine in ("auto", "simpy")
        )
        np.testing.assert_allclose(compiled, simpy, rtol=1e-9, atol=1e-6, err_msg=f"seed {seed}")


def test_standing_pm_is_todays_pm():
    """Where all PM is statutory, a rule that does none itself comes to the same as `current`."""
    for seed in range(PLANTS):
        scenario = case(seed)[0].with_values(
            {"machines.pm_required": True, "machines.pm_age": 400, "system.order_ahead": False}
        )
        standing, current = (simulation(scenario, policy).run(seed, 0, 3) for policy in ("rtf+minmax", "current"))
        np.testing.assert_allclose(standing, current, rtol=1e-9, atol=1e-6, err_msg=f"seed {seed}")
