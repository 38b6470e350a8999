"""A plan as an iCalendar file (RFC 5545), for Outlook and other calendars.

An event's UID says which occurrence of which job it is, and never its date. So a calendar that imports a revised
plan moves the jobs that it has, provided that their SEQUENCE has risen.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple, Self

from icalendar import Calendar, Component, Event

from ... import __version__
from ...analysis.studies.plan.programme_dates import Occurrence
from ...analysis.studies.plan.schedule import Task
from ...analysis.studies.plan.tracing import Plan
from ...sim.files.words import listed, tidy
from ..wording.figures import weekday
from ..wording.plans import by_machine, spares, stop_name
from ..wording.policy_names import plain_name
from ..wording.readings import units_of

CALENDAR = "plan.ics"

_EPOCH = datetime(2020, 1, 1, tzinfo=UTC)  # a SEQUENCE counts seconds from it, and must fit in 32 bits
_OUR_UID = "-omicp"
_CONTENT = ("dtstart", "dtend", "summary", "description", "status")
_MOST_MACHINES = 3  # in a title


class Revision(NamedTuple):
    """What makes this calendar later than others: when its inputs were last saved, and the file that it replaces."""

    number: int = 0
    earlier: bytes = b""

    @classmethod
    def of(cls, folder: Path, inputs: Iterable[Path]) -> Self:
        saved = max((file.stat().st_mtime for file in inputs if file.is_file()), default=0.0)
        earlier = b""
        with suppress(OSError):
            earlier = (folder / CALENDAR).read_bytes()
        return cls(max(int(saved - _EPOCH.timestamp()), 0), earlier)


class _Entry(NamedTuple):
    """With dates it lasts all day. A time has no zone, so it is the plant's own wherever the calendar is read."""

    job: tuple[str, ...]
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
    job = tasks[0].kind, tasks[0].machine, min(task.component for task in tasks)
    return _Entry(job, start, tasks[0].end_date or last, "Maintenance", f"{work}: {stop_name(tasks)}", lines)


def _programme_entries(plan: Plan, last: datetime) -> Iterator[_Entry]:
    """A route over many machines is one event, and takes as long as they do together."""
    units, rounds = units_of(plan), defaultdict[tuple[str, str, float, str], list[Occurrence]](list)
    for own in plan._occurrences:
        rounds[own.name, own.crew, own.start, own.machine * own.stops].append(own)
    for visited in rounds.values():
        first, machines = visited[0], [own.machine for own in visited]
        start = units.moment(first.start) or last
        end = last if first.end is None else start + len(visited) * timedelta(hours=first.end - first.start)
        job = first.kind, first.name, first.machine if first.stops else first.crew
        if first.kind == "shutdown":
            yield _Entry(job, start, end, "Shutdowns", first.name, [f"Stops: {first.machine}"])
            continue
        lines = [f"Crew: {first.crew}", f"{'Stops' if first.stops else 'Does not stop'}: {listed(machines)}"]
        yield _Entry(job, start, end, "Tasks", f"{first.name}: {listed(machines, _MOST_MACHINES)}", lines)


def _entries(plan: Plan, last: datetime) -> Iterator[_Entry]:
    for step in plan.steps:
        if step.date:
            yield from (_stop(step.date, tasks, last) for tasks in by_machine(step.tasks).values())
    yield from _programme_entries(plan, last)
    purchases = [purchase for step in plan.steps for purchase in step.purchases]
    orders = plan.order_list
    for purchase, day, due in zip(purchases, orders["order_by"], orders["due"], strict=True):
        lines = [f"Due: {weekday(due)}", *[f"Why: {purchase.reason}"] * bool(purchase.reason)]
        yield _Entry(("order", purchase.part), day, day + timedelta(days=1), "Orders", f"Order {purchase}", lines)


def _events(plan: Plan, plant: str, last: datetime) -> Iterator[Event]:
    seen = Counter[tuple[str, ...]]()
    closing = f"Plan: {plain_name(plan.policy)}, if nothing fails"
    for entry in _entries(plan, last):
        seen[entry.job] += 1
        event = Event()
        digest = hashlib.sha256(repr((plant, *entry.job)).encode()).hexdigest()[:32]
        event.add("uid", f"{digest}-{seen[entry.job]}{_OUR_UID}")
        event.add("dtstart", entry.start)
        if entry.end > entry.start:
            event.add("dtend", entry.end)
        event.add("summary", tidy(entry.title))
        event.add("description", "\n".join(map(tidy, [*entry.lines, closing])))
        event.add("categories", [entry.category])
        event.add("transp", "TRANSPARENT")  # the planner is not busy while a pump is
        if plant:
            event.add("location", plant)
        yield event


def _earlier_events(content: bytes, plant: str) -> dict[str, Component]:
    """By UID, those that we wrote for this plant."""
    try:
        events = Calendar.from_ical(content.decode()).walk("VEVENT")
    except ValueError:
        return {}
    return {
        str(event["uid"]): event
        for event in events
        if str(event.get("uid")).endswith(_OUR_UID) and event.get("location", "") == plant
    }


def _content(event: Component) -> list[bytes | str]:
    return [event[key].to_ical() for key in _CONTENT if key in event]


def _cancelled(earlier: Component) -> Event:
    event = Event(earlier)
    for key in ("status", "sequence", "dtstamp"):
        event.pop(key, None)
    event.add("status", "CANCELLED")
    return event


def _sequence(event: Event, earlier: Component | None, revision: Revision) -> int:
    if earlier is None:
        return revision.number
    before = number if isinstance(number := earlier.get("sequence"), int) else 0
    as_read = Event.from_ical(event.to_ical().decode())  # as `earlier` was, since reading can alter a backslash
    return before if _content(as_read) == _content(earlier) else max(before + 1, revision.number)


def calendar_bytes(plan: Plan, revision: Revision) -> bytes | None:
    """None if the scenario has no start date, or if there is no event, since a calendar must hold one."""
    scenario = plan._simulation.scenario
    plant, last = tidy(scenario.name), units_of(plan).moment(scenario.system.horizon)
    if last is None:
        return None
    earlier = _earlier_events(revision.earlier, plant)
    events = {str(event["uid"]): event for event in _events(plan, plant, last)}
    events |= {uid: _cancelled(event) for uid, event in earlier.items() if uid not in events}
    calendar = Calendar()
    calendar.add("prodid", f"-//omicp//omicp {__version__}//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", f"{plant or 'Plant'}: maintenance plan")
    for uid, event in events.items():
        sequence = _sequence(event, earlier.get(uid), revision)
        event.add("sequence", sequence)
        event.add("dtstamp", _EPOCH + timedelta(seconds=sequence))  # not the time of writing, so that the file repeats
        calendar.add_component(event)
    return calendar.to_ical() if events else None
