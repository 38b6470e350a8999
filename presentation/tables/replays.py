"""The tables of one run in full: a plan, advice, and an event log."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ...analysis.comparison.results import METRICS
from ...analysis.statistics.intervals import scaled
from ...analysis.studies.advise.advising import Advice, Alternative
from ...analysis.studies.plan.recurring import RecurringJob
from ...analysis.studies.plan.schedule import Purchase, Step, Task, item_name, plain_reason
from ...analysis.studies.plan.tracing import Plan, Trace
from ...sim.files.words import capitalised, counted, listed
from ...sim.policy import Event
from ...sim.scenario.scenario import register_of
from ..wording.figures import Units, amount, duration
from ..wording.metrics import meaning_of
from ..wording.plans import by_machine, spares, step_date, stop_name
from ..wording.policy_names import named
from ..wording.readings import units_of
from .cells import Alert, Block, Heading, Table, with_interval

_MOST_PLAN_ROWS = 60
_MOST_LATER_ROWS = 24
_MOST_EVENTS = 300
_MOST_MACHINES = 3
_EVENT_WORDS = {
    "failure": "{item} fails",
    "repair_start": "Repair of {item} starts",
    "repair_end": "Repair of {item} ends",
    "pm_start": "PM of {item} starts",
    "pm_end": "PM of {item} ends",
    "order": "Order of {spares}",
    "emergency_order": "Emergency order of {spares}",
    "delivery": "Delivery of {spares}",
    "refurbishment": "Refurbishment of {spares} from {item}",
    "reduced_output": "Output is reduced",
    "shock": "Shock",
    "task": "{task} on {item}",
    "task_start": "{task} on {item} starts",
    "task_end": "{task} on {item} ends",
    "finding": "{task} finds a defect in {item}",
    "demand": "Demand on {group}",
    "missed_demand": "{group} misses a demand",
    "shutdown_start": "{task} starts",
    "shutdown_end": "{task} ends",
    "system_down": "The plant stops",
    "system_up": "Full output again",
}


def _stop(tasks: Sequence[Task], units: Units, names_crew: bool) -> str:
    repairs, pms = ([task for task in tasks if task.kind == kind] for kind in ("repair", "pm"))
    work = f"Repair {stop_name(repairs)}" if repairs else f"PM on {stop_name(pms)}"
    if repairs and pms:
        work += f", with PM on {listed([task.component for task in pms])}"
    first = tasks[0]
    until = "" if first.end is None else f", until {units.when(first.end)}"
    return f"{work}{f', by {first.crew}' * names_crew}{until}"


def _order(purchase: Purchase, units: Units) -> str:
    return f"Order {purchase}, due {'on' if units.start else 'at'} {units.day(purchase.due)}"


def _actions(step: Step, plan: Plan, reasons: bool) -> Iterator[str]:
    units, names_crew = units_of(plan), len(register_of(plan._simulation.scenario).crews) > 1
    for tasks in by_machine(step.tasks).values():
        yield _stop(tasks, units, names_crew)
        for task in tasks if reasons else ():
            yield from [f"- {f'{task.component}: ' * (len(tasks) > 1)}{task.reason}"] * bool(task.reason)
    for purchase in step.purchases:
        yield _order(purchase, units)
        yield from [f"- {purchase.reason}"] * (reasons and bool(purchase.reason))


def _step_rows(plan: Plan, steps: Iterable[Step], reasons: bool) -> list[list[str]]:
    return [
        ["" if number else capitalised(step_date(plan, step)), action]
        for step in steps
        for number, action in enumerate(_actions(step, plan, reasons))
    ]


def plan_table(plan: Plan, reasons: bool) -> Table | None:
    rows = _step_rows(plan, plan.steps, reasons)
    header = ["When", "What and why" if reasons else "What"]
    return (
        Table("PM and orders, if nothing fails", header, rows, prose=True, most_rows=_MOST_PLAN_ROWS) if rows else None
    )


def _how_often(job: RecurringJob) -> str:
    every = f"every {job.unit.removesuffix('s') if job.frequency == 1 else f'{amount(job.frequency)} {job.unit}'}"
    since = " from its last renewal" * (job.counted_from == "last renewal" and job.unit != "running hours")
    sooner = f", or at {amount(job.or_running_hours)} running hours if sooner" if job.or_running_hours else ""
    return f"{every}{since}{sooner}{', in a shutdown' * job.in_shutdown}"


def recurring_table(plan: Plan) -> Table | None:
    """Machines that have the same job share a row."""
    machines: dict[tuple[str, str], list[str]] = defaultdict(list)
    for job in plan._recurring:
        machines[job.task, _how_often(job)].append(job.machine)
    rows = [[task, f"{listed(names, _MOST_MACHINES)}: {often}"] for (task, often), names in machines.items()]
    return Table("Recurring jobs", ["Job", "Where and how often"], rows, prose=True) if rows else None


def plan_summary(plan: Plan, details: bool) -> list[Block | None]:
    pms = counted(round(plan.metrics["replacements"]), "PM")
    tasks = sum(own.kind != "shutdown" for own in plan._occurrences)
    pms += f" and {counted(tasks, 'task')}," * bool(tasks)
    orders = counted(sum(len(step.purchases) for step in plan.steps), "order")
    term = duration(plan._simulation.scenario.system.horizon - plan._first_hour)
    answer = (
        f"If nothing fails, {named(plan.policy)} does {pms} and places {orders} in {term}, "
        f"and costs {units_of(plan).money(plan.metrics['total'])}."
    )
    hint = "`omicp budget` gives the cost with failures." + " --details adds the reasons." * (not details)
    outcome = _outcome(plan) if details else None
    tables = [recurring_table(plan) if plan._occurrences or details else None, plan_table(plan, reasons=details)]
    return [Heading(answer), *map(Alert, plan.warnings), *tables, outcome, hint]


def _alternative(alternative: Alternative, units: Units) -> str:
    extra = alternative.extra_cost
    if extra.low <= 0 <= extra.high:
        outcome = "costs the same, within chance" if extra.high > extra.low else "costs the same"
    else:
        money = units.money(with_interval(scaled(extra, math.copysign(1, extra.mean))))
        outcome = f"costs {money} {'more' if extra.mean > 0 else 'less'}"
    action = f"do {alternative.action}" if alternative.action.startswith("nothing") else alternative.action
    return f"{capitalised(action)}: {outcome}"


def advice_table(advice: Advice) -> Table | None:
    """All of today's rows are shown, however many."""
    plan, others = advice.plans[advice.cheapest.policy], [each for each in advice.alternatives if not each.chosen]
    today = _step_rows(plan, filter(None, [advice.now]), reasons=True)
    if others and not today:
        today = [[capitalised(units_of(plan).when(plan._first_hour)), "Nothing to do"]]
    today += [["" if place else "Or instead", _alternative(each, units_of(plan))] for place, each in enumerate(others)]
    rows = [*today, *_step_rows(plan, advice.next, reasons=True)]
    title = f"The next steps of {named(plan.policy)}"
    note = "They hold if nothing fails; after a failure, ask again. With --out, plan.xlsx has every step."
    note += " The cost of another action today is over the rest of the contract, with its 95% interval." * bool(others)
    most = len(today) + _MOST_LATER_ROWS
    return Table(title, ["When", "What and why"], rows, note, prose=True, most_rows=most) if rows else None


def _outcome(trace: Trace) -> Table:
    rows = [
        [meaning.heading(units_of(trace)), f"{value:.4%}" if meaning.measure == "share" else amount(value)]
        for meaning, value in ((meaning_of(name), trace.metrics[name]) for name in METRICS)
    ]
    return Table("Costs and counts", ["", "Value"], rows)


def _happening(event: Event) -> str:
    words = _EVENT_WORDS.get(event.kind, f"{capitalised(event.kind.replace('_', ' '))} {{item}}")
    item, quantity = item_name(event.machine, event.component), spares(event.quantity, event.part)
    what = words.format(item=item, spares=quantity, task=event.task, group=event.group)
    return ": ".join(filter(None, (what.strip(), plain_reason(event))))


def outcome_sentence(trace: Trace) -> str:
    failures, pms = (round(trace.metrics[name]) for name in ("failures", "replacements"))
    return (
        f"Replication {trace._replication:,} of {named(trace.policy)}, with seed {trace._seed}, has "
        f"{counted(failures, 'failure')}, {counted(pms, 'PM')} and {amount(trace.metrics['down_hours'])} h of plant "
        f"downtime. It costs {units_of(trace).money(trace.metrics['total'])}."
    )


def trace_summary(trace: Trace, details: bool) -> list[Block | None]:
    units = units_of(trace)
    rows = [
        [
            capitalised(units.when(event.time)),
            str(event.stock) if event.part else "",
            str(event.running),
            _happening(event),
        ]
        for event in trace.events
    ]
    note = "Stock is that of the event's part. It and the machines running are counted just after the event."
    header = ["When", "Stock", "Running", "Event"]
    events = Table("Event log", header, rows, note, prose=True, most_rows=_MOST_EVENTS)
    return [Heading(outcome_sentence(trace)), *map(Alert, trace.warnings), events, _outcome(trace) if details else None]
