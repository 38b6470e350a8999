"""Single replications: the lines of a budget add up, and match a ledger rebuilt from the event log."""

import random
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from helpers import SCENARIOS, plant, simulation, snapshot
from replayed_ledger import Replay

from omicp.analysis.studies.budget.lines import BudgetLines, Equipment, Line
from omicp.sim import load_scenario
from omicp.sim.scenario.scenario import register_of
from omicp.sim.world.accounts.sheets import CAUSES, STORE_COSTS
from omicp.sim.world.ledger import COSTS, MEASURES, OUTPUTS

pytestmark = pytest.mark.filterwarnings("ignore:.*(no machine has this crew|no component uses this part)")

POLICIES = ("current", "omicp", "smp(period=700)+ss(s=1,S=2)")
REPLAYED = {
    "periods": (*MEASURES, "missed"),
    "equipment": ("failures", "replacements", "dispatch", "preventive", "corrective", "downtime", *CAUSES),
    "parts": (*STORE_COSTS, "orders", "emergencies", "demands", "stockouts", "waiting_hours", "stock_hours"),
    "use": ("used",),
    "crews": ("jobs", "regular_hours", "callout_hours", "queue_hours"),
}


def troubled_plant(seed):
    """Nested groups, scarce spares and small crews, so that stops overlap and every cause occurs."""
    draw = random.Random(seed)

    def component(name):
        life = {"shape": draw.uniform(1, 3), "scale": draw.uniform(500, 2000), "pm_age": draw.uniform(300, 900)}
        work = {"pm_duration": draw.choice([0, 5, 20]), "repair_duration": draw.choice([0, 15, 60])}
        return {"name": name, "part": draw.choice(["A", "B", "none"]), "pm_cost": 3, "repair_cost": 11} | life | work

    def part(name):
        prices = {"unit_cost": 7, "order_cost": 2, "emergency_cost": 13, "holding_cost": 0.01}
        return {
            "name": name,
            "lead_time": 200,
            "emergency_lead_time": draw.choice([0, 50]),
            "initial_stock": 1,
        } | prices

    machines = [
        {"name": f"{group}{number}", "group": group, "crew": draw.choice(["Day", "Shift"]), "dispatch_cost": 1 + number}
        | ({"capacity": draw.choice([1, 1.5])} if group == "Inner" else {})
        | {"components": [component(name) for name in "xyz"[: draw.randint(1, 3)]]}
        for group in ("Inner", "Outer", "Pair")
        for number in range(2)
    ]
    system = {"horizon": 3_000, "downtime_cost": 2, "start": date(2027, 1, draw.randint(1, 7))}
    system |= {"travel_time": draw.choice([0, 3]), "discount_rate": draw.choice([0, 0.3]), "partial": seed % 2 == 0}
    return load_scenario(
        {
            "system": system | {"repair": draw.choice(["minimal", "replace"])},
            "contract": {"period": 800, "availability": 0.85, "penalty": 100},
            "shocks": {"mean_interval": 1_500, "probability": 0.5},
            "groups": [
                {"name": "Inner", "group": "Outer", "partial": True},
                {"name": "Outer", "required": draw.randint(2, 3)},
                {"name": "Pair", "required": 1, "standby_ageing": 0.2},
            ],
            "crews": [
                {"name": "Day", "size": 1, "hours": "Mon-Fri 08:00-16:00", "callout": draw.random() < 0.5},
                {"name": "Shift", "size": 2, "hours": draw.choice(["24/7", "Mon-Sun 22:00-06:00"])},
            ],
            "parts": [
                part("A") | {"reorder_below": 1, "order_up_to": 2},
                part("B") | {"turnaround": 150, "refurbish_cost": 4},
            ],
            "machines": machines,
        }
    )


def itemised(run, count, seed=1):
    """The ledger by figure, and the lines."""
    run = replace(run, itemised=True)
    rows = run.run(seed, 0, count)
    lines = dict(BudgetLines(register_of(run.scenario), run.account_layout).of(rows[:, len(OUTPUTS) :]))
    return dict(zip(OUTPUTS, rows.T, strict=False)), lines


def close(found, expected):
    return np.allclose(found, expected, rtol=1e-9, atol=1e-6)


def assert_adds_up(scenario, ledger, lines):
    equipment = Equipment(register_of(scenario))
    components = len(register_of(scenario).components)
    for figure in (*MEASURES, "total"):
        whole = sum(ledger[cost] for cost in COSTS) if figure == "total" else ledger[figure]
        own = lines[Line("equipment", figure)]
        assert close(lines[Line("periods", figure)].sum(axis=0), whole), figure
        assert close(own[:components].sum(axis=0), whole), figure
        assert close(own[equipment.machine_rows].sum(axis=0), whole), figure
        assert close(own[equipment.group_rows[0]], whole), figure
    assert close(
        sum(lines[Line("equipment", cause)][:components].sum(axis=0) for cause in CAUSES), ledger["down_hours"]
    )
    assert all(close(lines[Line("parts", cost)].sum(axis=0), ledger[cost]) for cost in STORE_COSTS)
    assert all((rows >= -1e-9).all() for rows in lines.values())


@pytest.mark.parametrize("seed", range(12))
def test_periods_machines_and_causes_add_up_in_every_replication(seed):
    scenario = troubled_plant(seed)
    assert_adds_up(scenario, *itemised(simulation(scenario, POLICIES[seed % 3]), 200))


def test_the_troubled_plants_meet_every_cause_and_miss_some_periods():
    plants = [itemised(simulation(troubled_plant(seed), POLICIES[seed % 3]), 2)[1] for seed in range(12)]
    causes = set(CAUSES) - {"down_task"}  # they have no programme; test_random_programmes.py has plants with one
    assert all(sum(lines[Line("equipment", cause)].any() for lines in plants) > 3 for cause in causes)
    assert 0 < np.mean([lines[Line("periods", "missed")] for lines in plants]) < 1


@pytest.mark.parametrize("seed", [*range(12), "pumping-station", "power-plant"])
def test_the_lines_match_a_ledger_rebuilt_from_the_event_log(seed):
    scenario = troubled_plant(seed) if isinstance(seed, int) else load_scenario(SCENARIOS / f"{seed}.toml")
    policy = POLICIES[seed % 3] if isinstance(seed, int) else "current" if "pump" in seed else "omicp"
    run = simulation(scenario, policy)
    _, lines = itemised(run, 2)
    for replication in range(2):
        replay = Replay(scenario, run.trace(1, replication)[0].events)
        for section, figures in REPLAYED.items():
            for figure in figures:
                found = lines[Line(section, figure)][:, replication]
                found = found[: len(replay.register.components)] if section == "equipment" else found
                assert close(found, [replay.lines[section, figure][row] for row in range(len(found))]), figure


@pytest.mark.parametrize("seed", range(3))
def test_both_engines_keep_the_same_accounts_and_keeping_them_changes_nothing(seed):
    run = simulation(troubled_plant(seed), POLICIES[seed])
    rows = replace(run, itemised=True).run(1, 5, 3)
    assert close(replace(run, itemised=True, engine="simpy").run(1, 5, 3), rows)
    assert close(rows[:, : len(OUTPUTS)], run.run(1, 5, 3))


def test_a_run_from_a_state_adds_up_with_its_work_in_hand():
    machine = {"repair_duration": 30, "pm_duration": 10}
    scenario = plant({"required": 3, "horizon": 20_000, "downtime_cost": 1}, {"lead_time": 40}, [machine] * 3)
    start = snapshot({"status": "waiting"}, {"status": "pm", "remaining": 4}, {}, time=9_000)
    ledger, lines = itemised(simulation(scenario, "ipm+none", start=start), 50)
    assert len(lines[Line("periods", "total")]) == 2
    assert_adds_up(scenario, ledger, lines)


def test_a_replication_that_outgrows_the_order_book_is_not_counted_twice():
    scenario = plant(
        {"horizon": 2_000}, {"turnaround": 900, "initial_stock": 500, "refurbish_cost": 1}, [{"shape": 1, "scale": 5}]
    )
    assert_adds_up(scenario, *itemised(simulation(scenario, "rtf+none"), 3))


def test_overlapping_stops_share_the_loss_as_the_manual_says():
    """One of two half-size pumps stops from hour 100 to 130, and the only generator from 110 to 120."""
    once = {"shape": 1e7, "part": "none"}
    machines = [
        once | {"name": "Pump 1", "group": "Pumps", "scale": 100, "repair_duration": 30},
        once | {"name": "Pump 2", "group": "Pumps", "scale": 1_000},
        once | {"name": "Generator", "scale": 110, "repair_duration": 10},
        once | {"name": "Fan 1", "group": "Fans", "scale": 105, "repair_duration": 20},
        once | {"name": "Fan 2", "group": "Fans", "scale": 1_000},
    ]
    groups = [{"name": "Pumps", "partial": True}, {"name": "Fans", "required": 1}]
    scenario = plant({"required": 3, "horizon": 150, "crew": 3, "repair": "replace"}, machines=machines, groups=groups)
    _, lines = itemised(simulation(scenario, "rtf+none"), 1)
    shares = lines[Line("equipment", "down_repair")][:5, 0]
    assert shares == pytest.approx([20 * 0.5 + 10 / 3, 0, 10 * 2 / 3, 0, 0], abs=1e-3)
