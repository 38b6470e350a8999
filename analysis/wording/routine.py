"""A policy explained: what it services when, and what it stocks.

A fixed plan states its own rules. Those of any other policy are read off what it does if nothing fails.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median, mode
from typing import NamedTuple

from ...policies.planned.fixed_plan import FixedPlan, PmEntry, practice_of
from ...policies.planned.kinds import kinds_of
from ...sim.scenario.register import SPARES_NAME
from ...sim.scenario.scenario import Scenario, register_of
from ..studies.schedule import Purchase, item_name
from ..studies.tracing import Plan
from .figures import Units, amount, capitalised, counted, duration, listed
from .policy_names import halves, rule_of

NO_PM = "no PM"
_MOST_ITEMS = 4  # in a sentence


class Habit(NamedTuple):
    """What is done about one kind of component, or one part. `detail` is too much for a summary."""

    item: str
    rule: str
    detail: str = ""

    @property
    def in_full(self) -> str:
        return ", ".join(filter(None, (self.rule, self.detail)))


class Routine(NamedTuple):
    service: tuple[Habit, ...]
    stock: tuple[Habit, ...]
    is_exact: bool

    @property
    def service_sentence(self) -> str:
        serviced = [f"{habit.item} {habit.rule}" for habit in self.service if habit.rule != NO_PM]
        left = [habit.item for habit in self.service if habit.rule == NO_PM]
        if not serviced:
            return "Plan no PM: repair what fails."
        rest = f" Plan no PM for {listed(left, _MOST_ITEMS)}." if left else ""
        return f"Service {listed(serviced, _MOST_ITEMS)}.{rest}"

    @property
    def stock_sentence(self) -> str:
        shown = [f"{capitalised(own.item) if own.item == SPARES_NAME else own.item}: {own.rule}." for own in self.stock]
        more = len(shown) - _MOST_ITEMS
        return " ".join(shown[:_MOST_ITEMS]) + (f" The plan lists {counted(more, 'more part')}." if more > 0 else "")


def kind_names(scenario: Scenario) -> dict[str, str]:
    """By component, the name of its kind, such as `Pump / Seal` for the seals of all pumps that are alike."""
    register = register_of(scenario)
    kinds = zip(kinds_of(register), practice_of(scenario).pm, strict=True)
    return {register.components[number].label: entry.label for kind, entry in kinds for number in kind.components}


def _reorder_rule(below: float, up_to: float) -> str:
    return f"reorder at {below - 1:,.0f}, up to {up_to:,.0f}" if below else "no regular orders"


def _fixed_habit(entry: PmEntry, units: Units) -> Habit:
    rules = [f"every {amount(entry.pm_age)} running hours"] if entry.pm_age else []
    first = entry.pm_period if entry.pm_first is None else entry.pm_first
    if entry.pm_period:
        rules.append(f"every {duration(entry.pm_period)}")
        detail = f"that is {amount(entry.pm_period)} h, from {units.day(first or 0)}"
        return Habit(entry.label, " and ".join(rules), detail)
    rules += [] if first is None else [f"once, on {units.day(first)}"]
    return Habit(entry.label, " and ".join(rules) or NO_PM)


def fixed_routine(plan: FixedPlan, scenario: Scenario) -> Routine:
    units = Units.of(scenario)
    stock = [Habit(entry.part, _reorder_rule(entry.reorder_below, entry.order_up_to)) for entry in plan.stock]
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
        rule = f"about every {duration(median(gaps))}" if gaps else once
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
    ordering, values = rule_of(halves(plan.policy)[-1])
    for part, levels in plan._stock_levels().items():
        usual = _usual_level(levels, plan._simulation.scenario.system.horizon)
        if ordering in ("ss", "inspect") and {"s", "S"} <= values.keys():
            rule = _reorder_rule(values["s"], values["S"])
        elif usual:
            rule = f"usually {usual:,} on the shelf"
        else:
            rule = "order when needed, and usually hold none"
        yield Habit(part, rule, _orders_in_words(purchases[part]))


def observed_routine(plan: Plan) -> Routine:
    return Routine(tuple(_observed_service(plan)), tuple(_observed_stock(plan)), is_exact=False)
