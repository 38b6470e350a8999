"""A plan as a planner files it: a PM calendar and an order list."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

import pandas as pd

from ....sim.scenario.register import Register
from ....sim.scenario.scenario import Scenario, register_of
from ....sim.scenario.working_hours import HOURS_PER_DAY
from ...dates import moment, start_date
from .programme_dates import Occurrence
from .schedule import Step

_CALENDAR = ("start", "end", "work", "machine", "component", "part", "crew", "start_hour", "end_hour", "reason", "task")
_ORDER_LIST = ("order_by", "due", "part", "quantity", "kind", "value", "order_hour", "due_hour", "reason")
_EVERY_DAY = frozenset(range(7))


def working_days(register: Register) -> frozenset[int]:
    """The days of the week, from Monday as 0, on which some crew works regular hours. If none has any, every day."""
    return (
        frozenset(int(shift.opens // HOURS_PER_DAY) for crew in register.crews for shift in crew.shifts) or _EVERY_DAY
    )


def order_by(placed: datetime, days: frozenset[int], today: date) -> date:
    """The model orders at any hour, but people do so on the last working day that is not too late."""
    latest = placed.date()
    while latest > today and latest.weekday() not in days:
        latest -= timedelta(days=1)
    return latest


def pm_calendar(steps: Sequence[Step], occurrences: Sequence[Occurrence], start: date | None) -> pd.DataFrame:
    rows = [
        (
            *(step.date, task.end_date, "PM" if task.kind == "pm" else "repair"),
            *(task.machine, task.component, task.part, task.crew, step.time, task.end, task.reason, ""),
        )
        for step in steps
        for task in step.tasks
    ]
    rows += [
        (
            *(moment(start, own.start), None if own.end is None else moment(start, own.end), own.kind),
            *(own.machine, "", "", own.crew, own.start, own.end, "", own.name),
        )
        for own in occurrences
    ]
    return pd.DataFrame(rows, columns=list(_CALENDAR)).sort_values("start_hour", kind="stable", ignore_index=True)


def order_list(steps: Sequence[Step], scenario: Scenario, first_hour: float) -> pd.DataFrame:
    """`value` is the price of the parts alone."""
    register, now = register_of(scenario), moment(start_date(scenario), first_hour)
    prices, days = {part.name: part.unit_cost for part in register.parts}, working_days(register)
    rows = [
        (
            step.date and now and (step.date.date() if own.emergency else order_by(step.date, days, now.date())),
            own.due_date and own.due_date.date(),
            *(own.part, own.quantity, "emergency" if own.emergency else "regular"),
            *(float(own.quantity * prices[own.part]), step.time, own.due, own.reason),
        )
        for step in steps
        for own in step.purchases
    ]
    return pd.DataFrame(rows, columns=list(_ORDER_LIST))
