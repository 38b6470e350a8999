"""A policy explained: what it services when, and what it stocks.

A fixed plan states its own rules. Those of any other policy are read off what it does if nothing fails.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median, mode
from typing import NamedTuple

from ...analysis.studies.plan.schedule import Purchase, item_name
from ...analysis.studies.plan.tracing import Plan
from ...policies.planned.fixed_plan import FixedPlan, PmEntry, practice_of
from ...policies.planned.kinds import kinds_of
from ...sim.files.words import counted, listed
from ...sim.scenario.register import SPARES_NAME, PartData
from ...sim.scenario.scenario import Scenario, register_of
from .figures import Units, amount, duration
from .policy_names import halves, rule_of
from .stock import holding

NO_PM = "no PM"
_ORDER_AHEAD = "; order ahead for PM"
_NO_STOCK = "hold none, and order when needed"
_LONGEST_SERVICE, _LONGEST_STOCK = 330, 200  # characters, in a summary


class Habit(NamedTuple):
    """What is done about one kind of component, or one part. `detail` is too much for a summary."""

    item: str
    rule: str
    detail: str = ""

    @property
    def in_full(self) -> str:
        return "; ".join(filter(None, (self.rule, self.detail)))


class Routine(NamedTuple):
    service: tuple[Habit, ...]
    stock: tuple[Habit, ...]
    is_exact: bool

    def _service_in_brief(self) -> list[str]:
        items: dict[str, list[str]] = defaultdict(list)
        for habit in self.service:
            items[habit.rule].append(habit.item)
        left = items.pop(NO_PM, [])
        if not items:
            return ["No PM; repair on failure."]
        sentences = [f"{listed(names)}: PM {rule}." for rule, names in items.items()]
        sentences += [f"{listed(left)}: no PM; repair on failure."] if left else []
        if sum(map(len, sentences)) <= _LONGEST_SERVICE:
            return sentences
        rest = f", and repair the other {len(left):,} on failure" * bool(left)
        return [f"Give PM to {counted(len(self.service) - len(left), 'kind')} of component as the plan lists{rest}."]

    @property
    def in_brief(self) -> list[str]:
        """A few short sentences. Where the plant has too much for that, they count it."""
        stock = " ".join(f"{habit.item}: {habit.rule}." for habit in self.stock)
        if len(stock) > _LONGEST_STOCK:
            stock = f"Stock {counted(len(self.stock), 'part')} as the plan lists."
        return [*self._service_in_brief(), *[stock] * bool(stock)]


def _kind_name(entry: PmEntry) -> str:
    """Machines that are numbered in a row are named as a range, such as `P-101 to P-103`."""
    if (first := re.fullmatch(r"(.*?)(\d{1,9})", entry.machines[0])) and len(entry.machines) > 1:
        numbers = range(int(first[2]), int(first[2]) + len(entry.machines))
        if list(entry.machines) == [f"{first[1]}{number:0{len(first[2])}}" for number in numbers]:
            return item_name(
                f"{entry.machines[0]} {'and' if len(numbers) == 2 else 'to'} {entry.machines[-1]}", entry.component
            )
    return entry.label


def kind_names(scenario: Scenario) -> dict[str, str]:
    """By component, the name of its kind, such as `Pump / Seal` for the seals of all pumps that are alike."""
    register = register_of(scenario)
    kinds = zip(kinds_of(register), practice_of(scenario).pm, strict=True)
    return {register.components[number].label: _kind_name(entry) for kind, entry in kinds for number in kind.components}


def part_name(part: PartData) -> str:
    return "Spares" if part.name == SPARES_NAME else part.name


def _stock_rule(part: PartData, reorder_below: int, up_to: int) -> str:
    if part.turnaround is not None and (owned := max(part.initial_stock, up_to if reorder_below else 0)):
        return f"{holding(owned, owned, repairable=True)}, and refurbish after use"
    if reorder_below:
        return holding(up_to, reorder_below, repairable=False)
    return "use up the stock, then order when needed" if part.initial_stock else _NO_STOCK


def _fixed_habit(entry: PmEntry, units: Units) -> Habit:
    rules = [f"every {amount(entry.pm_age)} running hours"] if entry.pm_age else []
    if entry.pm_interval:
        interval = f"{duration(entry.pm_interval)} after its last renewal"
        rules = [f"{rules[0]} or {interval}, whichever comes first" if rules else interval]
    first, detail = entry.pm_period if entry.pm_first is None else entry.pm_first, ""
    if entry.pm_period:
        rules.append(f"every {duration(entry.pm_period)}")
        detail = f"that is {amount(entry.pm_period)} h, from {units.day(first or 0)}"
    elif first is not None:
        rules.append(f"once, on {units.day(first)}")
    waits = ", in the next shutdown" if entry.pm_shutdown else ""
    return Habit(_kind_name(entry), " and ".join(rules) + waits if rules else NO_PM, detail)


def fixed_routine(plan: FixedPlan, scenario: Scenario) -> Routine:
    units = Units.of(scenario)
    register = register_of(scenario)
    parts_for_pm = {
        register.components[kind.components[0]].part
        for kind, entry in zip(kinds_of(register), plan.pm, strict=True)
        if entry.has_pm
    }
    stock = []
    for number, (part, entry) in enumerate(zip(register.parts, plan.stock, strict=True)):
        ahead = _ORDER_AHEAD if plan.order_ahead and number in parts_for_pm else ""
        stock.append(Habit(part_name(part), _stock_rule(part, entry.reorder_below, entry.order_up_to) + ahead))
    return Routine(tuple(_fixed_habit(entry, units) for entry in plan.pm), tuple(stock), is_exact=True)


def _observed_service(plan: Plan) -> Iterator[Habit]:
    scenario = plan._simulation.scenario
    units, times = Units.of(scenario), defaultdict[str, list[float]](list)
    for step in plan.steps:
        for task in step.tasks:
            times[item_name(task.machine, task.component)] += [step.time] * (task.kind == "pm")
    by_kind: dict[str, list[list[float]]] = defaultdict(list)
    for label, kind in kind_names(scenario).items():
        by_kind[kind].append(times[label])
    for kind, histories in sorted(by_kind.items(), key=lambda pair: -sum(map(len, pair[1]))):
        every = [time for history in histories for time in history]
        gaps = [later - earlier for history in histories for earlier, later in pairwise(history)]
        if not every:
            yield Habit(kind, NO_PM)
            continue
        once = "once" if all(histories) else f"once, on {len(every):,} of {len(histories):,}"
        rule = f"about every {duration(median(gaps), rough=True)}" if gaps else once
        yield Habit(kind, rule, f"{counted(len(every), 'PM')} from {units.day(min(every))}")


def _usual_level(levels: Sequence[tuple[float, int]], horizon: float) -> int:
    hours = Counter[int]()
    for (time, level), (until, _) in pairwise([*levels, (horizon, 0)]):
        hours[level] += round(until - time)
    return hours.most_common(1)[0][0]


def _orders_in_words(purchases: Sequence[Purchase]) -> str:
    regular = [purchase.quantity for purchase in purchases if not purchase.emergency]
    rushed = len(purchases) - len(regular)
    orders = [f"{counted(len(regular), 'order')}, mostly of {mode(regular):,}"] if regular else []
    return " and ".join(orders + [counted(rushed, "emergency order")] * bool(rushed)) or "no order unless one fails"


def _observed_stock(plan: Plan) -> Iterator[Habit]:
    purchases: dict[str, list[Purchase]] = defaultdict(list)
    for step in plan.steps:
        for purchase in step.purchases:
            purchases[purchase.part].append(purchase)
    scenario, levels = plan._simulation.scenario, plan._stock_levels()
    ordering, values = rule_of(halves(plan.policy)[-1])
    for part in register_of(scenario).parts:
        if {"s", "S"} <= values.keys():
            rule = _stock_rule(part, int(values["s"]), int(values["S"]))
        elif ordering == "minmax":
            rule = _stock_rule(part, part.reorder_below or 0, part.order_up_to or 0)
        else:
            usual = _usual_level(levels[part.name], scenario.system.horizon)
            rule = f"usually hold {usual:,}" if usual else "usually hold none, and order when needed"
        yield Habit(part_name(part), rule, _orders_in_words(purchases[part.name]))


def observed_routine(plan: Plan) -> Routine:
    return Routine(tuple(_observed_service(plan)), tuple(_observed_stock(plan)), is_exact=False)
