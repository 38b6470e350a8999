"""Two groups, two parts and one shared crew, with every time exponential: a Markov chain with exact means.

Two half-size pumps, each with a seal and a motor, are in series with one of two fans, of which the other stands
by. The fans use the seals' part. The chain is written from the description of the model, not from its code.
"""

from typing import NamedTuple

import numpy as np
import pytest
from helpers import simulate, within_chance
from scipy.sparse import dok_array
from scipy.sparse.linalg import expm_multiply

from omicp.sim import Scenario

HORIZON, STANDBY = 3_000, 0.3
PUMPS, FANS = (0, 1), (2, 3)


class Mode(NamedTuple):
    name: str
    part: int
    life: float
    repair: float
    cost: float


class Shelf(NamedTuple):
    name: str
    lead_time: float
    order_up_to: int  # once the position is under 1
    unit_cost: float
    order_cost: float
    holding_cost: float


SEAL, MOTOR, FAN = Mode("Seal", 0, 500, 30, 7), Mode("Motor", 1, 900, 80, 50), Mode("Fan", 0, 350, 50, 11)
SHELVES = (Shelf("Kit", 120, 1, 3, 2, 0.01), Shelf("Motor", 400, 2, 40, 9, 0.05))
FIGURES = ("down_hours", "failures", "corrective", "parts", "ordering", "holding")


class State(NamedTuple):
    waiting: tuple  # (machine, mode), in order of failure
    in_repair: tuple | None
    stock: tuple
    orders: tuple


def with_one(values, place, change):
    return tuple(value + change * (at == place) for at, value in enumerate(values))


def settled(state, paid):
    """The first machine whose own part is there gets the crew, and then each part is ordered."""
    job = next((job for job in state.waiting if state.stock[job[1].part]), None)
    if job and not state.in_repair:
        waiting = tuple(other for other in state.waiting if other != job)
        state = state._replace(waiting=waiting, in_repair=job, stock=with_one(state.stock, job[1].part, -1))
        paid["corrective"] = job[1].cost
    for part, shelf in enumerate(SHELVES):
        claims = sum(mode.part == part for _, mode in state.waiting)
        if state.stock[part] - claims + state.orders[part] * shelf.order_up_to < 1:
            state = state._replace(orders=with_one(state.orders, part, 1))
            paid |= {"parts": shelf.order_up_to * shelf.unit_cost, "ordering": shelf.order_cost}
    return state, paid


def running(state, machines):
    stopped = {job[0] for job in (*state.waiting, state.in_repair) if job}
    return [machine for machine in machines if machine not in stopped]


def output(state):
    return min(len(running(state, PUMPS)) / 2, len(running(state, FANS)))


def changes(state, ageing_while_down):
    """Each thing that can happen next: its rate, the state after it, and what it adds to the figures."""
    if ageing_while_down or output(state):
        fans = running(state, FANS)
        pace = 1 if len(fans) == 1 else (1 + STANDBY) / 2  # they are alike, so it does not matter which stands by
        causes = [(pump, mode, 1) for pump in running(state, PUMPS) for mode in (SEAL, MOTOR)]
        for machine, mode, own_pace in (*causes, *((fan, FAN, pace) for fan in fans)):
            failed = state._replace(waiting=(*state.waiting, (machine, mode)))
            yield own_pace / mode.life, *settled(failed, {"failures": 1})
    if state.in_repair:
        yield 1 / state.in_repair[1].repair, *settled(state._replace(in_repair=None), {})
    for part, shelf in enumerate(SHELVES):
        if state.orders[part]:
            stock, orders = with_one(state.stock, part, shelf.order_up_to), with_one(state.orders, part, -1)
            yield state.orders[part] / shelf.lead_time, *settled(state._replace(stock=stock, orders=orders), {})


def exact_means(ageing_while_down):
    states = [State((), None, tuple(shelf.order_up_to for shelf in SHELVES), (0, 0))]
    # The first columns make the matrix exponential integrate the figures.
    places = {figure: place for place, figure in enumerate((*FIGURES, states[0]))}
    rates = dok_array((5_000, 5_000))
    for state in states:
        row = places[state]
        rates[row, places["down_hours"]] = 1 - output(state)
        rates[row, places["holding"]] = np.dot(state.stock, [shelf.holding_cost for shelf in SHELVES])
        for rate, after, paid in changes(state, ageing_while_down):
            if after not in places:
                places[after] = len(places)
                states.append(after)
            for target, amount in {after: 1, state: -1, **paid}.items():
                rates[row, places[target]] += rate * amount
    means = expm_multiply(rates.tocsr().T * HORIZON, np.eye(1, 5_000, len(FIGURES))[0])
    exact = dict(zip(FIGURES, means, strict=False))
    return exact | {"parts": exact["parts"] + sum(shelf.order_up_to * shelf.unit_cost for shelf in SHELVES)}


def scenario(ageing_while_down):
    def component(mode):
        own = {"name": mode.name, "part": SHELVES[mode.part].name, "shape": 1, "scale": mode.life}
        repair = {"repair_duration": mode.repair, "repair_duration_cv": 1, "repair_cost": mode.cost}
        return own | repair | {"pm_duration": 0, "pm_cost": 0}

    # Every open order is due within so long an emergency lead time, so nothing is rushed.
    supply = {"lead_time_cv": 1, "emergency_lead_time": 1e9, "emergency_cost": 1, "reorder_below": 1}
    pair = {"count": 2, "dispatch_cost": 0, "crew": "Fitter"}
    return Scenario.model_validate(
        {
            "system": {"horizon": HORIZON, "downtime_cost": 1, "ageing_while_down": ageing_while_down},
            "groups": [{"name": "Pumps", "partial": True}, {"name": "Fans", "required": 1, "standby_ageing": STANDBY}],
            "crews": [{"name": "Fitter", "size": 1}],
            "parts": [shelf._asdict() | supply | {"initial_stock": shelf.order_up_to} for shelf in SHELVES],
            "machines": [
                pair | {"name": "Pump", "group": "Pumps", "components": [component(SEAL), component(MOTOR)]},
                pair | {"group": "Fans"} | component(FAN),
            ],
        }
    )


@pytest.mark.parametrize("ageing_while_down", [True, False])
def test_two_groups_that_share_parts_and_a_crew_have_the_means_of_their_markov_chain(ageing_while_down):
    rows, exact = simulate(scenario(ageing_while_down), "current", 20_000), exact_means(ageing_while_down)
    assert not rows.emergency.any()
    wrong = {name: (rows[name].mean(), mean) for name, mean in exact.items() if not within_chance(rows[name], mean)}
    assert not wrong
