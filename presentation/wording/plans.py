"""A plan's steps, and today's options, in a planner's words."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from ...analysis.studies.advise.alternatives import Option
from ...analysis.studies.plan.planner_tables import order_by, working_days
from ...analysis.studies.plan.schedule import Purchase, Step, Task
from ...analysis.studies.plan.tracing import Plan
from ...sim.files.words import counted, listed
from ...sim.scenario.register import SPARES_NAME
from ...sim.scenario.scenario import register_of
from .figures import Units, duration, weekday
from .readings import units_of

_MOST_NAMES = 4  # in a sentence
_WAITS = {24: "a day", 168: "a week"}


def spares(quantity: int, part: str) -> str:
    return counted(quantity, "spare") if part == SPARES_NAME else f"{quantity:,} × {part}"


def by_machine(tasks: Iterable[Task]) -> dict[str, list[Task]]:
    stops: dict[str, list[Task]] = defaultdict(list)
    for task in tasks:
        stops[task.machine].append(task)
    return stops


def stop_name(tasks: Sequence[Task]) -> str:
    """The tasks of one machine, as `Pump 1 (Seal, Bearing)`."""
    components = ", ".join(task.component for task in tasks if task.component)
    return f"{tasks[0].machine} ({components})" if components else tasks[0].machine


def purchase_in_words(purchase: Purchase) -> str:
    return f"{spares(purchase.quantity, purchase.part)}{' as an emergency' * purchase.emergency}"


def step_in_words(step: Step) -> str:
    def stops(kind: str) -> str:
        own = by_machine(task for task in step.tasks if task.kind == kind)
        return listed(list(map(stop_name, own.values())), _MOST_NAMES) if own else ""

    def orders(emergency: bool) -> str:
        own = Counter[str]()
        for order in step.purchases:
            own[order.part] += order.quantity * (order.emergency == emergency)
        return listed([spares(count, part) for part, count in own.items() if count] or [""], _MOST_NAMES)

    actions = {
        "repair {}": stops("repair"),
        "start PM on {}": stops("pm"),
        "order {}": orders(emergency=False),
        "order {} as an emergency": orders(emergency=True),
    }
    return "; ".join(action.format(subject) for action, subject in actions.items() if subject)


def step_date(plan: Plan, step: Step) -> str:
    """A step that only places regular orders is given the working day of the order list, and no time."""
    units = units_of(plan)
    today = units.moment(plan._first_hour)
    if step.tasks or step.emergency or step.date is None or today is None:
        return units.when(step.time)
    return weekday(order_by(step.date, working_days(register_of(plan._simulation.scenario)), today.date()))


def option_in_words(option: Option, plan: Plan) -> str:
    """`plan` is the policy's own, from which the option deviates."""
    scenario, now, deviation = plan._simulation.scenario, plan._first_hour, option.deviation
    register = register_of(scenario)
    if deviation is None:
        return next((step_in_words(step) for step in plan.steps if step.time == now), "nothing today")
    if option.kind == "wait":
        return f"put off PM and orders for {_WAITS[round(deviation.hold_until - now)]}"
    if option.kind == "pm":
        components = [register.components[index] for index in deviation.components]
        names = ", ".join(component.name for component in components if component.name)
        on_duty = f"when the crew comes on duty, {Units.of(scenario).when(deviation.at)}"
        machine = register.machines[components[0].machine].name
        return f"start PM on {machine}{f' ({names})' if names else ''} {'now' if deviation.at == now else on_duty}"
    if deviation.patience:
        index, arrival = deviation.patience
        part = register.parts[index]
        subject = "the delivery" if len(register.parts) == 1 else f"the delivery of {part.name}"
        return f"wait {duration(arrival - now - part.emergency_lead_time)} longer for {subject} that is on its way"
    index, quantity, is_emergency = deviation.purchases[0]
    return f"order {spares(quantity, register.parts[index].name)} now{' as an emergency' * is_emergency}"
