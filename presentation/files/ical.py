"""A plan as an iCalendar file (RFC 5545), for Outlook and other calendars."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from icalendar import Calendar, Event

from ... import __version__
from ...analysis.studies.plan.schedule import Task
from ...analysis.studies.plan.tracing import Plan
from ...sim.files.words import tidy
from ..wording.figures import Units, weekday
from ..wording.plans import by_machine, spares, stop_name
from ..wording.policy_names import named


class _Entry(NamedTuple):
    """With dates it lasts all day. A time has no zone, so it is the plant's own wherever the calendar is read."""

    start: date
    end: date
    category: str
    title: str
    lines: Sequence[str]


def _stop(start: datetime, tasks: Sequence[Task], last: datetime) -> _Entry:
    work = " and ".join(dict.fromkeys("PM" if task.kind == "pm" else "Repair" for task in tasks))
    parts = Counter(task.part for task in tasks if task.part)
    lines = [
        f"Crew: {tasks[0].crew}",
        f"Parts: {', '.join(spares(count, part) for part, count in parts.items()) or 'none'}",
        *(f"{task.component or 'Why'}: {task.reason}" for task in tasks if task.reason),
    ]
    return _Entry(start, tasks[0].end_date or last, "Maintenance", f"{work}: {stop_name(tasks)}", lines)


def _entries(plan: Plan, last: datetime) -> Iterator[_Entry]:
    for step in plan.steps:
        if step.date:
            yield from (_stop(step.date, tasks, last) for tasks in by_machine(step.tasks).values())
    purchases = [purchase for step in plan.steps for purchase in step.purchases]
    orders = plan.order_list
    for purchase, day, due in zip(purchases, orders["order_by"], orders["due"], strict=True):
        lines = [f"Due: {weekday(due)}", *[f"Why: {purchase.reason}"] * bool(purchase.reason)]
        yield _Entry(day, day + timedelta(days=1), "Orders", f"Order {purchase}", lines)


def calendar_bytes(plan: Plan) -> bytes | None:
    """None if the scenario has no start date. Importing the same plan twice adds nothing twice."""
    scenario = plan._simulation.scenario
    units, plant = Units.of(scenario), tidy(scenario.name)
    first, last = units.moment(plan._first_hour), units.moment(scenario.system.horizon)
    if first is None or last is None:
        return None
    calendar, seen = Calendar(), Counter[str]()
    calendar.add("prodid", f"-//omicp//omicp {__version__}//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", f"{plant or 'Plant'}: maintenance plan")
    for entry in _entries(plan, last):
        identity = f"{plant}\n{entry.start}\n{entry.title}"
        seen[identity] += 1
        event = Event()
        event.add("uid", f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}-{seen[identity]}-omicp")
        event.add("dtstamp", first.replace(tzinfo=UTC))  # not the time of writing, so that the file repeats
        event.add("dtstart", entry.start)
        if entry.end > entry.start:
            event.add("dtend", entry.end)
        event.add("summary", tidy(entry.title))
        event.add("description", "\n".join(map(tidy, [*entry.lines, f"Plan: {named(plan.policy)}, if nothing fails"])))
        event.add("categories", [entry.category])
        event.add("transp", "TRANSPARENT")  # the planner is not busy while a pump is
        if plant:
            event.add("location", plant)
        calendar.add_component(event)
    return calendar.to_ical()
