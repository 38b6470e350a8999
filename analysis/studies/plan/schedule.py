"""A plan's steps: the work and the orders that an event log sets in motion, with their dates."""

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby
from typing import Literal

from ....sim.policy import Event
from ....sim.scenario.scenario import Scenario, register_of
from ...dates import iso, moment, start_date
from ...presented import presenter

_WORK = ("repair_start", "pm_start")
_ORDERS = ("order", "emergency_order")
_ROLES = {
    re.compile(f"{role}(?:: (?P<why>.*))?", re.DOTALL): words
    for role, words in (
        ("triggers a visit", ""),
        ("joins (.*?)", r"shares the visit to \1"),
        ("goes with [^:]*", "goes with a repair, which saves a dispatch"),
    )
}
_CHEAPEST_TODAY = "it is the cheapest of today's options"
_INSTANT = 1e-6  # hours


def item_name(machine: str, component: str) -> str:
    return f"{machine} / {component}" if component else machine


def plain_reason(event: Event) -> str:
    """The reason of a PM opens with its role in the visit, in words that programs match. A planner needs others."""
    if event.kind != "pm_start":
        return event.reason
    for role, words in _ROLES.items():
        if match := role.fullmatch(event.reason):
            return "; ".join(filter(None, (match.expand(words), match["why"])))
    return event.reason


def with_todays_reason(event: Event) -> Event:
    """No rule gives a reason for what `advise` does in its place."""
    is_bare = ": " not in event.reason if event.kind == "pm_start" else event.kind in _ORDERS and not event.reason
    return replace(event, reason=": ".join(filter(None, (event.reason, _CHEAPEST_TODAY)))) if is_bare else event


@dataclass(frozen=True)
class Task:
    """The PM or repair of one component. `component` is empty where the machine is its own, and `part` if none is used.

    `end` is when the machine runs again, or None if that is after the contract.
    """

    kind: Literal["pm", "repair"]
    machine: str
    component: str
    part: str
    crew: str
    end: float | None
    end_date: datetime | None
    reason: str

    def to_dict(self) -> dict[str, object]:
        return {**vars(self), "end_date": iso(self.end_date)}


@dataclass(frozen=True)
class Purchase:
    """An order for one part. It is delivered at `due`."""

    part: str
    quantity: int
    emergency: bool
    due: float
    due_date: datetime | None
    reason: str

    def __str__(self) -> str:
        return presenter().purchase(self)

    def to_dict(self) -> dict[str, object]:
        return {**vars(self), "due_date": iso(self.due_date)}


@dataclass(frozen=True)
class Step:
    """All that is set in motion at one time. Each visit lists its machines, the trigger first.

    `tasks` has the work component by component, and `purchases` the orders part by part. `order` and `emergency` are
    sums over all parts, as is `stock`, which was on hand just before the visits. `date` is None with no start date.
    """

    time: float
    stock: int
    repairs: tuple[str, ...]
    visits: tuple[tuple[str, ...], ...]
    order: int
    emergency: int
    reasons: tuple[str, ...]
    date: datetime | None = None
    tasks: tuple[Task, ...] = ()
    purchases: tuple[Purchase, ...] = ()

    def __str__(self) -> str:
        return presenter().step(self)

    def to_dict(self) -> dict[str, object]:
        return {
            **vars(self),
            "repairs": list(self.repairs),
            "visits": list(map(list, self.visits)),
            "reasons": list(self.reasons),
            "date": iso(self.date),
            "tasks": [task.to_dict() for task in self.tasks],
            "purchases": [purchase.to_dict() for purchase in self.purchases],
        }


def _visits(events: Iterable[Event]) -> tuple[tuple[str, ...], ...]:
    visits: list[list[str]] = []
    for event in events:
        if event.kind == "pm_start":
            visits += [[]] * (event.quantity > 0)  # only a trigger carries the visit's size
            visits[-1].append(event.machine)
    return tuple(tuple(dict.fromkeys(visit)) for visit in visits)


class _Reader:
    """Goes through a log in order, and looks ahead in it for when each stop ends and each order arrives."""

    def __init__(self, events: Sequence[Event], scenario: Scenario, opening_stocks: Sequence[int]) -> None:
        register = register_of(scenario)
        self.start = start_date(scenario)
        self.parts = {part.name: part for part in register.parts}
        self.crews = {component.label: register.crews[component.crew].name for component in register.components}
        self.stocks = dict(zip(self.parts, opening_stocks, strict=True))
        self.returns: dict[str, deque[float]] = defaultdict(deque)
        self.deliveries: dict[tuple[str, int], list[float]] = defaultdict(list)
        for event in events:
            if event.kind in ("repair_end", "pm_end"):
                self.returns[event.machine].append(event.time)
            elif event.kind == "delivery":
                self.deliveries[event.part, event.quantity].append(event.time)

    def _task(self, event: Event) -> Task:
        end = next(iter(self.returns[event.machine]), None)
        kind = "pm" if event.kind == "pm_start" else "repair"
        end_date = None if end is None else moment(self.start, end)
        crew = self.crews[item_name(event.machine, event.component)]
        return Task(kind, event.machine, event.component, event.part, crew, end, end_date, plain_reason(event))

    def _purchase(self, event: Event) -> Purchase:
        part, emergency = self.parts[event.part], event.kind == "emergency_order"
        due = event.time + (part.emergency_lead_time if emergency else part.lead_time)
        if part.outage_duration:  # the supplier may hold it up
            arrivals = self.deliveries[event.part, event.quantity]
            due = next((time for time in arrivals if time >= due - _INSTANT), due)
        return Purchase(event.part, event.quantity, emergency, due, moment(self.start, due), event.reason)

    def step(self, time: float, events: Sequence[Event]) -> Step:
        tasks: list[Task] = []
        purchases: list[Purchase] = []
        reasons: list[str] = []
        stock = None
        for event in events:
            if event.kind == "pm_start" and stock is None:
                stock = sum(self.stocks.values())
            if event.part:
                self.stocks[event.part] = event.stock
            if event.kind in ("repair_end", "pm_end"):
                self.returns[event.machine].popleft()
            elif event.kind in _WORK:
                tasks.append(self._task(event))
                reasons += [f"{item_name(event.machine, event.component)}: {tasks[-1].reason}"] * bool(tasks[-1].reason)
            elif event.kind in _ORDERS:
                purchases.append(self._purchase(event))
                reasons += [f"Order of {purchases[-1]}: {event.reason}"] * bool(event.reason)
        return Step(
            time=time,
            stock=sum(self.stocks.values()) if stock is None else stock,
            repairs=tuple(task.machine for task in tasks if task.kind == "repair"),
            visits=_visits(events),
            order=sum(purchase.quantity for purchase in purchases if not purchase.emergency),
            emergency=sum(purchase.quantity for purchase in purchases if purchase.emergency),
            reasons=tuple(reasons),
            date=moment(self.start, time),
            tasks=tuple(tasks),
            purchases=tuple(purchases),
        )


def steps_of(events: Sequence[Event], scenario: Scenario, opening_stocks: Sequence[int]) -> tuple[Step, ...]:
    reader = _Reader(events, scenario, opening_stocks)
    steps = (reader.step(time, list(own)) for time, own in groupby(events, key=lambda event: event.time))
    return tuple(step for step in steps if step.tasks or step.purchases)
