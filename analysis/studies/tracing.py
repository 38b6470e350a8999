"""One replication in full: its event log, the plan if nothing fails, and advice from today's state."""

from dataclasses import asdict, astuple, dataclass, field, fields
from typing import Any

import pandas as pd

from ...sim.engines.event_log import Remark
from ...sim.engines.simulation import Simulation
from ...sim.policy import Event
from ...sim.runner.batches import Runner
from ...sim.world.ledger import COSTS, OUTPUTS
from ..wording.figures import amount, listed
from .comparing import run_comparison
from .results import Comparison
from .study import Study

_ACTIONS = ("repair_start", "pm_start", "order", "emergency_order")
_STEPS_AHEAD = 5


@dataclass(frozen=True)
class Trace:
    """The `events` of one replication, and its `metrics`."""

    policy: str
    events: tuple[Event, ...]
    metrics: dict[str, float]
    _seed: int = field(repr=False)
    _replication: int = field(repr=False)
    _remarks: tuple[Remark, ...] = field(repr=False)
    _simulation: Simulation = field(repr=False, compare=False)

    @property
    def table(self) -> pd.DataFrame:
        """A row per event."""
        return pd.DataFrame(map(astuple, self.events), columns=[column.name for column in fields(Event)])

    @property
    def terms(self) -> pd.DataFrame:
        """What the built-in rules weighed: a row per time, topic, machine or order quantity, and term."""
        rows = [
            (remark.time, remark.topic, remark.machine, remark.quantity, term, value)
            for remark in self._remarks
            for term, value in remark.terms.items()
        ]
        columns = ["time", "topic", "machine", "quantity", "term", "value"]
        return pd.DataFrame(rows, columns=columns).astype({"quantity": "Int64"})

    def to_dict(self) -> dict[str, Any]:
        head = {"format": 1, "kind": "trace", "seed": self._seed, "replication": self._replication}
        return head | {"policy": self.policy, "metrics": self.metrics, "events": list(map(asdict, self.events))}


@dataclass(frozen=True)
class Step:
    """All that is set in motion at one time. Each visit lists its machines, the trigger first.

    `stock` is what was on hand just before the visits.
    """

    time: float
    stock: int
    repairs: tuple[str, ...]
    visits: tuple[tuple[str, ...], ...]
    order: int
    emergency: int
    reasons: tuple[str, ...]

    def __str__(self) -> str:
        actions = [f"repair {listed(list(self.repairs))}"] if self.repairs else []
        actions += [f"start PM on {listed(list(visit))}" for visit in self.visits]
        for quantity, how in ((self.order, ""), (self.emergency, " as an emergency")):
            actions += [f"order {quantity} spare{'s' * (quantity > 1)}{how}"] * (quantity > 0)
        return "; ".join(actions)

    def to_dict(self) -> dict[str, Any]:
        lists = {"repairs": list(self.repairs), "visits": list(map(list, self.visits)), "reasons": list(self.reasons)}
        return asdict(self) | lists


def _step(events: list[Event]) -> Step:
    visits: list[list[str]] = []
    for event in events:
        if event.kind == "pm_start":
            visits += [[]] * (event.quantity > 0)  # only a trigger carries the visit's size
            visits[-1].append(event.machine)
    return Step(
        time=events[0].time,
        stock=next((event.stock + 1 for event in events if event.kind == "pm_start"), events[-1].stock),
        repairs=tuple(event.machine for event in events if event.kind == "repair_start"),
        visits=tuple(map(tuple, visits)),
        order=sum(event.quantity for event in events if event.kind == "order"),
        emergency=sum(event.quantity for event in events if event.kind == "emergency_order"),
        reasons=tuple(f"{e.machine or e.kind.replace('_', ' ') + ':'} {e.reason}" for e in events if e.reason),
    )


@dataclass(frozen=True)
class Plan(Trace):
    """What a policy does if nothing fails and everything takes its mean time."""

    @property
    def steps(self) -> tuple[Step, ...]:
        by_time: dict[float, list[Event]] = {}
        for event in self.events:
            if event.kind in _ACTIONS:
                by_time.setdefault(event.time, []).append(event)
        return tuple(map(_step, by_time.values()))

    @property
    def table(self) -> pd.DataFrame:
        """A row per step."""
        rows = [
            (s.time, s.stock, ", ".join(s.repairs), "; ".join(map(", ".join, s.visits)), s.order, s.emergency)
            for s in self.steps
        ]
        return pd.DataFrame(rows, columns=["time", "stock", "repairs", "visits", "order", "emergency"])

    def to_dict(self) -> dict[str, Any]:
        head = {"format": 1, "kind": "plan", "policy": self.policy, "metrics": self.metrics}
        return head | {"steps": [step.to_dict() for step in self.steps]}


def trace_simulation(simulation: Simulation, seed: int, replication: int, flawless: bool = False) -> Trace:
    log, row = simulation.trace(seed, replication, flawless)
    outputs = dict(zip(OUTPUTS, row.tolist(), strict=True))
    del outputs["luck"]
    hours = simulation.scenario.system.horizon - (simulation.start.time if simulation.start else 0.0)
    availability = max(1 - outputs["down_hours"] / hours, 0.0)
    metrics = {"total": sum(outputs[cost] for cost in COSTS), **outputs, "availability": availability}
    kind = Plan if flawless else Trace
    return kind(simulation.program.name, tuple(log.events), metrics, seed, replication, tuple(log.remarks), simulation)


def plan_simulation(simulation: Simulation) -> Plan:
    plan = trace_simulation(simulation, 0, 0, flawless=True)
    assert isinstance(plan, Plan)
    return plan


@dataclass(frozen=True)
class Advice(Comparison):
    """The cost of the rest of the contract under each policy, and what the cheapest of them does.

    `now` is its step at this very instant, if any, and `next` its next steps if nothing fails.
    `plans` has every policy's whole plan, by name.
    """

    plans: dict[str, Plan] = field(repr=False)

    def _split(self, policy: str) -> tuple[Step | None, tuple[Step, ...]]:
        steps, start = self.plans[policy].steps, self._study.start
        acts_now = bool(steps) and start is not None and steps[0].time == start.time
        return steps[0] if acts_now else None, steps[acts_now : acts_now + _STEPS_AHEAD]

    @property
    def now(self) -> Step | None:
        return self._split(self.cheapest.policy)[0]

    @property
    def next(self) -> tuple[Step, ...]:
        return self._split(self.cheapest.policy)[1]

    @property
    def verdict(self) -> str:
        today = self._study.start.time if self._study.start else 0.0
        coming = "Nothing more is planned."
        if self.next:
            coming = f"Next, in {amount(self.next[0].time - today)} h if nothing fails: {self.next[0]}."
        return f"Now: {self.now or 'nothing to do'}. {coming} For the rest of the contract: {super().verdict}"

    def _tables(self) -> dict[str, pd.DataFrame]:
        return super()._tables() | {"plan": self.plans[self.cheapest.policy].table}

    def _details(self) -> dict[str, Any]:
        details = super()._details()
        for entry in details["policies"]:
            now, coming = self._split(entry["policy"])
            entry |= {"now": now and now.to_dict(), "next": [step.to_dict() for step in coming]}
        return details


def run_advice(study: Study, runner: Runner) -> Advice:
    result = run_comparison(study, runner)
    plans = {policy.policy: plan_simulation(policy._simulation) for policy in result.policies}
    return Advice(study, result.scenario, result.policies, result.precise, plans)
