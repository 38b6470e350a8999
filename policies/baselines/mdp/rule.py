"""The step of `mdp`: find the plant's state in the solved table, and do what stands there."""

import math

import numpy as np

from ....sim.compiler.jit import jitable
from ....sim.engines.program import Rule, Topic
from ....sim.scenario.scenario import Scenario
from ....sim.world.layout import Record, Table
from ....sim.world.plant import age_at, free_spares, note, position, returns_renewed
from ...omicp.joint_layer import rescue_due_machine
from .. import inspection
from ..inspection import follow_machines, set_due, visit_due_machines
from ..periodic import next_tick
from .model import build_model
from .solver import Solver
from .states import rank

_PLANNED, _SHORT = len(inspection.TOPICS), len(inspection.TOPICS) + 1
TOPICS = (
    *inspection.TOPICS,
    Topic("planned", "order", ("v", "review"), "at position {v:.0f} it is the cheapest order for hour {review:,.0f}"),
    Topic("short", "emergency", ("due",), "the review replaces {due:.0f}, and the stock does not cover them"),
)

# After this header come the width of a band for each machine, room to count a state in, and the decisions.
_PERIOD, _REVIEWS, _BANDS, _PENDING, _MOST_SPARES, _FLEETS, _STORES, _NEXT_REVIEW, _NEXT_ORDER, _HEADER = range(10)


@jitable
def _next_turn(plant: Record, table: Table) -> tuple[float, bool]:
    """When the rule acts next, and whether with a review. Reviews and orders alternate, also within one instant."""
    review, arrival = table[_NEXT_REVIEW], table[_NEXT_ORDER]
    if review + table[_PENDING] >= arrival and arrival < table[_REVIEWS]:
        return arrival * table[_PERIOD] - plant.lead_time, False
    if review >= table[_REVIEWS]:
        return math.inf, True
    # Summed as the store sums it, so that a delivery never misses its review by a rounding.
    return (review * table[_PERIOD] - plant.lead_time) + plant.lead_time, True


@jitable
def _bands_of_age(plant: Record, table: Table, index: int, time: float) -> float:
    machine = plant.machines[index]
    age = time - plant.now if returns_renewed(plant, machine) else age_at(machine, plant.now) + (time - plant.now)
    return age / table[_HEADER + index]


@jitable
def _decisions(plant: Record, table: Table, review: float, ahead: float) -> int:
    """The entry of the period that opens with `review`. Ages are read `ahead` reviews on, and counted back."""
    bands, slots = int(table[_BANDS]), int(table[_PENDING]) + 1
    fleet = _HEADER + plant.size
    store = fleet + bands
    for cell in range(fleet, store + slots):
        table[cell] = 0
    time = max((review + ahead) * table[_PERIOD], plant.now)
    for index in range(plant.size):
        table[fleet + int(min(max(_bands_of_age(plant, table, index, time) + 0.5 - ahead, 0.0), bands - 1.0))] += 1
    table[store] = free_spares(plant)
    for slot in range(plant.order_count):
        order = plant.orders[slot]
        wait = 0.0 if order.emergency else order.due_at / table[_PERIOD] - review + 0.5
        table[store + int(min(max(wait, 0.0), slots - 1.0))] += order.quantity
    room, owed = table[_MOST_SPARES], 0.0
    for cell in range(store, store + slots):  # waiting machines have first call on the spares
        held = table[cell] + owed
        table[cell], owed = min(max(held, 0.0), room), min(held, 0.0)
        room -= table[cell]
    state = (review * table[_FLEETS] + rank(table, fleet, bands - 1)) * table[_STORES] + rank(table, store, slots)
    return int(table[store + slots + int(state)])


@jitable
def _review(plant: Record, table: Table, review: float) -> None:
    """Make the oldest machines due, as many as the table says."""
    count = _decisions(plant, table, review, 0.0) % (plant.size + 1)
    for index in range(plant.size):
        set_due(plant, index, math.inf)
    for place in range(count):
        chosen, oldest = -1, 0.0
        for index in range(plant.size):
            age = _bands_of_age(plant, table, index, plant.now)
            if age > oldest and plant.machines[index].due_at == math.inf:
                chosen, oldest = index, age
        if chosen < 0:
            count = place
            break
        set_due(plant, chosen, plant.now - oldest)
    covered = int(table[_HEADER + plant.size + int(table[_BANDS])])
    if count > covered:
        plant.emergency = count - covered
        if plant.explaining:
            note(plant, _SHORT, plant.emergency, (float(count),))


@jitable
def _order(plant: Record, table: Table, arrival: float) -> None:
    plant.order = _decisions(plant, table, arrival - 1 - table[_PENDING], 1.0) // (plant.size + 1)
    if plant.explaining and plant.order > 0:
        note(plant, _PLANNED, plant.order, (float(position(plant)), arrival * table[_PERIOD]))


@jitable
def follow_table(plant: Record, table: Table) -> None:
    follow_machines(plant)
    period = table[_PERIOD]
    if plant.opening:  # a run that starts between reviews catches up with the last review and the last order
        table[_NEXT_REVIEW] = min(np.rint(next_tick(plant.now, period) / period), table[_REVIEWS]) - 1
        last_order = np.rint(next_tick(plant.now + plant.lead_time, period) / period) - 1
        table[_NEXT_ORDER] = max(last_order, table[_PENDING] + 1)
    time, reviewing = _next_turn(plant, table)
    if time <= plant.now:
        if reviewing:
            _review(plant, table, table[_NEXT_REVIEW])
        else:
            _order(plant, table, table[_NEXT_ORDER])
        table[_NEXT_REVIEW if reviewing else _NEXT_ORDER] += 1
    visit_due_machines(plant)
    rescue_due_machine(plant, table)
    plant.wake_at = max(_next_turn(plant, table)[0], plant.now)


def mdp(scenario: Scenario, period: float | None = None, bands: int | None = None) -> Rule:
    model = build_model(scenario, period, bands)
    grid, solution = model.grid, Solver(model).solve()
    header = [grid.period, grid.reviews, grid.bands, grid.pending, grid.most_spares, *solution.values.shape, 0, 0]
    counting_room = np.zeros(grid.bands + grid.pending + 1)
    decisions = solution.orders * (grid.size + 1) + solution.replacements
    table = np.concatenate([header, grid.period * model.stretches, counting_room, decisions.ravel()])
    return Rule(follow_table, table, TOPICS)
