"""One replication in full: its event log, and the plan if nothing fails."""

from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass, field, fields, replace
from datetime import datetime
from functools import cached_property

import pandas as pd

from ....policies.planned.fixed_plan import FixedPlan
from ....sim.engines.event_log import Remark
from ....sim.engines.simulation import Simulation
from ....sim.policy import Event
from ....sim.scenario.opening import Opening, opening_of
from ....sim.scenario.scenario import register_of
from ....sim.world.ledger import COSTS, MEASURES
from ...comparison.results import in_released_order
from ...dates import iso, moment, start_date
from ...presented import Displayed, presenter
from .planner_tables import order_list, pm_calendar
from .programme_dates import Occurrence, occurrences_of
from .recurring import RecurringJob, recurring_jobs
from .schedule import Step, item_name, steps_of, with_todays_reason


@dataclass(frozen=True)
class Trace(Displayed):
    """The `events` of one replication, its `metrics`, and any `warnings` about the inputs."""

    policy: str
    events: tuple[Event, ...]
    metrics: dict[str, float]
    _seed: int = field(repr=False)
    _replication: int = field(repr=False)
    _remarks: tuple[Remark, ...] = field(repr=False)
    _simulation: Simulation = field(repr=False, compare=False)
    warnings: tuple[str, ...] = field(default=(), kw_only=True, compare=False)

    def _moment(self, hour: float) -> datetime | None:
        return moment(start_date(self._simulation.scenario), hour)

    @cached_property
    def _opening(self) -> Opening:
        return opening_of(self._simulation.scenario, self._simulation.start)

    @property
    def _first_hour(self) -> float:
        return self._opening.time

    def _stock_levels(self) -> dict[str, list[tuple[float, int]]]:
        """By part, what is on the shelf from each time on."""
        parts = register_of(self._simulation.scenario).parts
        levels = {part.name: {self._first_hour: stock} for part, stock in zip(parts, self._opening.stocks, strict=True)}
        for event in self.events:
            if event.part:
                levels[event.part][event.time] = event.stock
        return {part: list(own.items()) for part, own in levels.items()}

    @property
    def table(self) -> pd.DataFrame:
        """A row per event."""
        table = pd.DataFrame(map(astuple, self.events), columns=[column.name for column in fields(Event)])
        dated = table.assign(date=pd.Series([self._moment(event.time) for event in self.events]))
        return in_released_order(dated, ("task", "group"))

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

    def _head(self, kind: str) -> dict[str, object]:
        names = {"policy": self.policy, "plain_name": presenter().policy_name(self.policy)}
        return {"format": 1, "kind": kind, **names, "warnings": list(self.warnings), "metrics": self.metrics}

    def to_dict(self) -> dict[str, object]:
        events = [asdict(event) | {"date": iso(self._moment(event.time))} for event in self.events]
        return self._head("trace") | {"seed": self._seed, "replication": self._replication, "events": events}


def _quantities(pairs: Iterable[tuple[str, int]]) -> str:
    totals: dict[str, int] = {}
    for part, quantity in pairs:
        totals[part] = totals.get(part, 0) + quantity
    return "; ".join(f"{part}: {quantity}" for part, quantity in totals.items() if part)


@dataclass(frozen=True)
class Plan(Trace):
    """What a policy does if nothing fails and everything takes its mean time."""

    _fixed_plan: FixedPlan | None = field(default=None, kw_only=True, repr=False, compare=False)

    @cached_property
    def _occurrences(self) -> tuple[Occurrence, ...]:
        return occurrences_of(self.events, register_of(self._simulation.scenario))

    @cached_property
    def _recurring(self) -> tuple[RecurringJob, ...]:
        pms = [event for event in self.events if event.kind == "pm_start"]
        first_pms = {item_name(event.machine, event.component): event.time for event in reversed(pms)}
        return recurring_jobs(self._simulation.scenario, self._opening, self.policy, self._fixed_plan, first_pms)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        deviation, events = self._simulation.deviation, self.events
        if deviation and (deviation.components or deviation.purchases):
            events = [with_todays_reason(event) if event.time == deviation.at else event for event in events]
        return steps_of(events, self._simulation.scenario, self._opening.stocks)

    @property
    def table(self) -> pd.DataFrame:
        """A row per step."""
        rows = [
            (
                *(step.time, step.stock, ", ".join(step.repairs), "; ".join(map(", ".join, step.visits))),
                *(step.order, step.emergency, step.date),
                "; ".join(item_name(task.machine, task.component) for task in step.tasks),
                _quantities((task.part, 1) for task in step.tasks),
                _quantities((purchase.part, purchase.quantity) for purchase in step.purchases),
            )
            for step in self.steps
        ]
        columns = "time stock repairs visits order emergency date components parts_used parts_ordered"
        return pd.DataFrame(rows, columns=columns.split())

    @property
    def pm_calendar(self) -> pd.DataFrame:
        """A row per component that is worked on, per task on a machine and per shutdown, with its start and end."""
        return pm_calendar(self.steps, self._occurrences, start_date(self._simulation.scenario))

    @property
    def recurring_jobs(self) -> pd.DataFrame:
        """A row per task, fixed PM and shutdown of each machine, to load into a maintenance system."""
        return pd.DataFrame(self._recurring, columns=list(RecurringJob._fields))

    @property
    def order_list(self) -> pd.DataFrame:
        """A row per order, with the last working day on which to place it."""
        return order_list(self.steps, self._simulation.scenario, self._first_hour)

    def _tables(self) -> dict[str, pd.DataFrame]:
        """The CSV files of `--out`, by name."""
        dated = {"plan": self.table, "pm-calendar": self.pm_calendar, "orders": self.order_list}
        return dated | {"recurring-jobs": self.recurring_jobs}

    def to_dict(self) -> dict[str, object]:
        steps, jobs = [step.to_dict() for step in self.steps], [job.to_dict() for job in self._recurring]
        return self._head("plan") | {"steps": steps, "recurring_jobs": jobs}


def trace_simulation(simulation: Simulation, seed: int, replication: int, flawless: bool = False) -> Trace:
    log, row = simulation.trace(seed, replication, flawless)
    outputs = dict(zip(MEASURES, row.tolist(), strict=False))
    hours = simulation.scenario.system.horizon - (simulation.start.time if simulation.start else 0.0)
    availability = max(1 - outputs["down_hours"] / hours, 0.0)
    metrics = {"total": sum(outputs[cost] for cost in COSTS), **outputs, "availability": availability}
    kind = Plan if flawless else Trace
    return kind(simulation.program.name, tuple(log.events), metrics, seed, replication, tuple(log.remarks), simulation)


def plan_simulation(simulation: Simulation, fixed_plan: FixedPlan | None = None) -> Plan:
    """`fixed_plan` is what `planned` settled on, if that is the policy."""
    plan = trace_simulation(simulation, 0, 0, flawless=True)
    assert isinstance(plan, Plan)
    return replace(plan, _fixed_plan=fixed_plan)
