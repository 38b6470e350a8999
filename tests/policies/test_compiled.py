"""Users' policies that opt into compilation: they equal the same class run as Python, and no mistake harms a run."""

import math

import numpy as np
import pytest
from helpers import ROOT, SCENARIOS, plant, simulate, snapshot

from omicp.analysis import compare, tune
from omicp.policies import Range, Tunable
from omicp.sim import CompiledPolicy, Decision, InputError, Policy, PolicyError, limits, load_scenario
from omicp.sim.engines.user import compiled_policy

POWER_PLANT = load_scenario()
STATION = load_scenario(SCENARIOS / "pumping-station.toml")
EXAMPLE = f"{ROOT / 'experiments' / 'compiled_policy.py'}:AgeAndStock"
SHARE = 0.6


def assert_same_replications(scenario, policy, other, engine="auto", **options):
    expected = simulate(scenario, other, 6, engine=engine, **options)
    np.testing.assert_allclose(
        simulate(scenario, policy, 6, engine="compiled", **options), expected, rtol=1e-9, atol=1e-4
    )
    return expected


@pytest.mark.parametrize(
    ("own", "built_in"),
    [
        (f"{EXAMPLE}(limit=4000, reorder_below=6, order_up_to=8)", "age(at=4000)+ss(s=6,S=8)"),
        (f"{EXAMPLE}(limit=4000)+ss(s=7,S=9)", "age(at=4000)+ss(s=7,S=9)"),
        (f"om+{EXAMPLE}(reorder_below=1, order_up_to=2)", "om+ss(s=1,S=2)"),
        (f"ipm+{EXAMPLE}(reorder_below=0, order_up_to=0)", "ipm+none"),
    ],
)
def test_it_gives_the_replications_of_the_like_built_in_rule(own, built_in):
    start = snapshot(*({"age": 111 * number} for number in range(5)), stock=8)
    assert_same_replications(POWER_PLANT, own, built_in, start=start)


def is_worn(age, scale, share=1.0):
    return age > math.sqrt(SHARE**2) * share * scale


class Everything(CompiledPolicy):
    """Acts at random, on all that it can see, and in every way that it can."""

    weights = (0.3, 0.7)

    def __init__(self):
        self.calls, self.has_rushed = 0, False

    def prepare(self, components, parts):
        self.scales = np.array([component.scale for component in components])
        self.looks = np.zeros(len(components))

    @property
    def patience(self):
        return 500 + self.calls % 7

    @staticmethod
    def slack(group):
        return group.working - group.required + group.output

    def serve(self, item, chance):
        if item.can_join_repair:
            item.join_repair()
        elif item.can_join_visit and chance < self.weights[1]:
            item.join_visit()
        elif item.can_visit and chance < self.weights[0]:
            item.visit()

    def act(self, plant):
        self.calls += 1
        for component in plant.components:
            self.looks[component.index] += 0.001 * component.cycle + component.failed
            if is_worn(component.age + self.looks[component.index], self.scales[component.index], 0.2):
                self.serve(component, plant.random())
            if component.part.free < 0 and not self.has_rushed:
                component.part.rush(1)
                self.has_rushed = True
        for machine in [m for m in plant.machines if m != plant.machines[-1] and self.slack(m.group) > 1]:
            if machine.running and machine.age * machine.ageing > 900 and machine.components[0].machine == machine:
                self.serve(machine, plant.random())
            if machine.waiting or machine.in_repair or machine.in_pm or not machine.crew.on_duty:
                plant.wake_at(machine.crew.opens_at + 5 + machine.crew.free)
        for part in plant.parts:
            if part.position + part.stock < 3 and part.next_delivery > min(plant.now + 99, plant.horizon):
                part.order(len(plant.crews) + len(plant.groups) // 2)
        plant.wake_at(plant.now + self.patience)


def test_it_gives_the_replications_of_the_same_class_in_python():
    rows = assert_same_replications(STATION, Everything, Everything, engine="simpy")
    assert rows.replacements.min() > 10
    assert rows.total.nunique() == 6


def has_news(state):
    return len(state.events) > 1


class Reacting(Policy):
    def decide(self, state):
        return Decision(order={state.parts[0].name: int(has_news(state))})


def test_it_pairs_with_a_policy_in_python():
    both = (Everything, Reacting)
    assert simulate(STATION, both, 2).equals(simulate(STATION, both, 2, engine="simpy"))


def test_tuning_compiles_it_once_and_finds_the_textbook_age():
    simulate(POWER_PLANT, EXAMPLE, 1)
    compiled = len(compiled_policy._machine_code)
    scenario = plant({"repair": "replace", "horizon": 200_000})
    best = tune(scenario, f"{EXAMPLE}(limit=200..1500)", replications=500, jobs=1).cheapest
    assert (best.engine, len(compiled_policy._machine_code)) == ("compiled", compiled)
    assert best.tuned["limit"] == pytest.approx(493.05, rel=0.05)


class Stock(CompiledPolicy):
    def __init__(self, level=1):
        self.level = level

    def act(self, plant):
        plant.parts[0].order(max(int(SHARE * self.level) - plant.parts[0].position, 0))


@pytest.mark.filterwarnings("ignore:.*at an end of its range")
def test_a_changed_global_is_not_met_with_old_machine_code(monkeypatch):
    scenario = plant({"horizon": 1_000}, {"unit_cost": 1}, [{"scale": 1e9}])
    assert compare(scenario, Stock(10), replications=2).cheapest.total.mean == 6
    monkeypatch.setitem(globals(), "SHARE", 0.9)
    assert tune(scenario, Tunable(Stock, level=Range(10, 20)), replications=2).cheapest.total.mean == 9


class Mistaken(CompiledPolicy):
    def __init__(self, mistake):
        self.mistake, self.table = mistake, np.zeros(3)

    def act(self, plant):
        machines, part, mistake = plant.machines, plant.parts[0], self.mistake
        if mistake == 0:
            machines[4].visit()
        elif mistake == 1:
            machines[0].visit()
            machines[0].join_visit()
        elif mistake == 2:
            for machine in machines:
                machine.visit()
        elif mistake == 3:
            machines[0].join_visit()
        elif mistake == 4:
            machines[0].join_repair()
        elif mistake == 5:
            machines[len(machines)].visit()
        elif mistake == 6:
            self.table[-4] = 1
        elif mistake < 10:
            part.order((-1.0, 1.5, math.nan)[mistake - 7])
        elif mistake == 10:
            for _ in range(2):
                part.rush(1_000_000)
        elif mistake < 13:
            plant.wake_at(99.0 if mistake == 11 else math.nan)
        elif mistake == 13:
            self.table[0] = 1 // (mistake - 13)
        elif mistake == 14:
            raise ValueError("mine")
        elif mistake == 15:
            plant.wake_at(plant.now)
        else:
            self.spin()

    def spin(self):
        while self.table[0] >= 0:
            self.table[1] += 1


MISTAKES = [
    r"M5 cannot have PM now: it is not running.*test_compiled.py, line \d+",
    "M1 cannot have PM now: it is not running, or has been taken already",
    "M3 cannot have PM now: its crew has no free place",
    "no visit has been begun",
    "its crew starts no repair",
    r"IndexError: there is no machine \[5\]; there are 5 .*test_compiled.py",
    "IndexError: index -4 is out of bounds",
    "an order is for -1.0 spares",
    "an order is for 1.5 spares",
    "an order is for nan spares",
    "an order is for 2000000 spares",
    "wake_at is 99.0",
    "wake_at is nan",
    "ZeroDivisionError",
    "ValueError: mine",
    "hardly lets time advance",
    "did not return within 0.2 s",
]


@pytest.mark.parametrize(("mistake", "cause"), list(enumerate(MISTAKES)))
def test_a_mistake_ends_the_run_with_the_time_and_the_cause(monkeypatch, mistake, cause):
    if "not return" in cause:
        monkeypatch.setattr(limits, "MAX_DECISION_SECONDS", 0.2)
    start = snapshot({}, {}, {}, {}, {"status": "pm", "remaining": 9}, time=100, stock=3)
    with pytest.raises(PolicyError, match=f"^policy 'Mistaken.*' at hour 100: .*{cause}"):
        simulate(POWER_PLANT, Mistaken(mistake), 1, engine="compiled", start=start)


def test_a_visit_needs_a_spare_for_each_component_and_a_crew_on_duty():
    with pytest.raises(PolicyError, match="M2 cannot have PM now: there is no free spare"):
        simulate(POWER_PLANT, Mistaken(2), 1, start=snapshot(*[{}] * 5, stock=1))
    with pytest.raises(PolicyError, match="cannot have PM now: its crew is off duty"):
        simulate(STATION, Mistaken(2), 1)


TEMPLATE = """
import random, numpy as np
from omicp.sim import CompiledPolicy
NOTES = []

def forever(count):
    return forever(count + 1)

class Mine(CompiledPolicy):
    def __init__(self):
        self.count, self.name, self.pair, self.row, self.same = 0, "pump", (1, 2), *[np.zeros(1)] * 2

    def act(self, plant):
        {}
"""


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("plant._record.plant.now = 0", r"_record is private \(.*mine.py, line 14\)"),
        ("plant.machines[0].age = 0", "Machine.age cannot be changed"),
        ("plant.machines[0].agee", r"Unknown attribute 'agee' of type Machine \(.*mine.py, line 14\)"),
        ("self.count += 0.5", "self.count cannot hold this; start it as a number like 0.0"),
        ("self.other = 1", "self.other has no value"),
        ("print(self.name)", "self.name is a str"),
        ("NOTES.append(1)", "NOTES is a list"),
        ("random.random()", "only math and numpy"),
        ("forever(0)", "forever calls itself"),
        ("try: plant.machines[9]\n        except Exception: pass", "`try` and `with` cannot be compiled"),
        ("plant.wake_at(np.random.random())", r"use plant.random\(\)"),
        ("print(~plant.machines[0].running)", "write `not`"),
        ("print(2 ** -np.arange(3))", "negative power"),
        ("print(self.pair * 2)", "self.pair is a tuple"),
        ("self.row[0] = self.same[0]", "self.row and self.same are one array"),
        ("sum(m.age for m in plant.machines)", "put it in square brackets"),
    ],
)
def test_what_cannot_be_compiled_safely_is_refused_with_its_place(tmp_path, line, cause):
    (tmp_path / "mine.py").write_text(TEMPLATE.format(line))
    with pytest.raises(InputError, match=f"cannot be compiled: .*{cause}.*--engine simpy"):
        simulate(POWER_PLANT, f"{tmp_path / 'mine.py'}:Mine", 1)
