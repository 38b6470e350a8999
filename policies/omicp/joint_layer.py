"""`ic`, the joint layer of OMICP: when a visit takes spares of a part, order what saves most until the next."""

import math
from collections.abc import Mapping

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import Record, Rows
from ...sim.engines.program import Rule, Topic
from ...sim.scenario.register import PartData
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.world.decisions import note, order
from ...sim.world.planning import position, returns_renewed
from ...sim.world.plant import Part, Plant
from ...sim.world.plant_building import build_plant
from ...sim.world.structure import output_lost_without, set_output
from ..common import stock_rules
from ..common.stock_rules import rescue_due_component


def _why_so_many(terms: Mapping[str, float]) -> str:
    next_pm = f"in {terms['tau']:,.0f} h" if terms["tau"] >= 1 else "now"
    failures = f"about {terms['F']:,.1f} failures are" if terms["F"] >= 0.05 else "hardly any failure is"
    return (
        f"{stock_rules.position_in_words(terms['v'])}, the next PM is due {next_pm}, and {failures} expected "
        "before then; this quantity costs least"
    )


_OPTION, _CHOICE = range(len(stock_rules.TOPICS), len(stock_rules.TOPICS) + 2)
TOPICS = (
    *stock_rules.TOPICS,
    Topic("option", "order", ("emergency", "outage", "maintenance", "fixed", "holding", "IPS")),
    Topic("choice", "order", ("v", "tau", "F", "IPS"), _why_so_many),
)


class Reserve(Record):
    """What a shortage of one part does to the plant."""

    machines: int  # n − k: so many of its users can be out before output is lost
    loss: float  # the share of the output that the next one costs


class Reserves(Record):
    by_part: Rows[Reserve]


@jitable
def _failures_from_new(plant: Plant, part: Part, hours: float) -> float:
    """F. The paper counts from age 0, whatever the ages are."""
    failures, log_hours = 0.0, np.log2(hours)  # one logarithm serves all users, which a power each would not
    for place in range(part.first_user, part.end_user):
        index = plant.part_users[place]
        component = plant.components[index]
        wear = component.wear * component.wear_factor if returns_renewed(plant, index) else component.wear
        failures += wear * np.exp2(component.shape * (log_hours - component.log2_scale))
    return failures


@jitable
def _failed_users(plant: Plant, part: Part) -> int:
    failed = 0
    for place in range(part.first_user, part.end_user):
        index = plant.part_users[place]
        failed += plant.machines[plant.components[index].machine].failed == index
    return failed


@jitable
def choose_order(plant: Plant, index: int, reserve: Reserve) -> int:
    """The y of largest IPS (eq. 15-22), given the part's forecast visit."""
    part = plant.parts[index]
    held, wait = position(part), part.next_visit - plant.now
    failures = _failures_from_new(plant, part, wait)
    short = max(failures - held, 0.0)
    fewest = max(0, max(1 - held, _failed_users(plant, part) - reserve.machines))
    most = max(fewest, part.end_user - part.first_user - held)
    chosen, best, maintenance = fewest, -math.inf, 0.0
    for quantity in range(most + 1):
        if quantity > 0 and 0 < held + quantity <= part.forecast_size:
            maintenance += plant.forecast_savings[part.first_user + held + quantity - 1]
        emergency = part.emergency_cost * min(short, quantity)
        outage = reserve.loss * plant.downtime_cost * part.lead_time * min(max(short - reserve.machines, 0.0), quantity)
        fixed = part.order_cost * (quantity > 0)
        holding = part.holding_cost * max(quantity - failures, 0.0) * max(wait - part.lead_time, 0.0)
        saving = emergency + outage + maintenance - fixed - holding
        if quantity < fewest:
            continue
        if saving > best:
            chosen, best = quantity, saving
        if plant.explaining:
            note(plant, _OPTION, index, quantity, (emergency, outage, maintenance, fixed, holding, saving))
        elif quantity >= short and quantity >= part.forecast_size - held:
            break  # further spares would only be held
    if plant.explaining:
        note(plant, _CHOICE, index, chosen, (float(held), wait, failures, best))
    return chosen


def order_for_next_visit(plant: Plant, table: Reserves) -> None:
    for place in range(plant.changed_parts.size):
        index = plant.changed_parts.items[place]
        part = plant.parts[index]
        if part.taken > 0 and part.is_stocked and part.next_visit < plant.horizon:
            order(plant, index, choose_order(plant, index, table.by_part[index]))
        rescue_due_component(plant, index)


def _reserve_among(plant: Plant, machines: list[int]) -> tuple[int, float] | None:
    """How many of these machines can stop before output is lost, and how much then is; None if none ever is."""
    found = None
    for stopped, index in enumerate(machines):
        if loss := output_lost_without(plant, plant.machines[index]):
            found = stopped, loss
            break
        set_output(plant, plant.machines[index], 0.0)
    for index in machines:
        set_output(plant, plant.machines[index], 1.0)
    return found


def _reserve_of(plant: Plant, part: PartData) -> tuple[int, float]:
    """That of the group in which a shortage tells soonest, or else that of all its users together."""
    machines = list(dict.fromkeys(plant.components[index].machine for index in part.components))
    by_group: dict[int, list[int]] = {}
    for index in machines:
        by_group.setdefault(plant.machines[index].group, []).append(index)
    reserves = [reserve for own in by_group.values() if (reserve := _reserve_among(plant, own))]
    return min(reserves, default=None) or _reserve_among(plant, machines) or (len(machines), 0.0)


def ic(scenario: Scenario) -> Rule:
    table, plant, parts = Reserves(), build_plant(scenario), register_of(scenario).parts
    table.by_part = Rows(Reserve, len(parts))
    for reserve, part in zip(table.by_part, parts, strict=True):
        reserve.machines, reserve.loss = _reserve_of(plant, part)
    return Rule(order_for_next_visit, table, TOPICS, wants_forecast=True, follows_parts=True)
