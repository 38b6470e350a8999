"""Small invented plants for `interval_coverage.py`, each with two policies. Some have exact costs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import linalg

from omicp.sim import Scenario

Table: TypeAlias = dict[str, object]
YEAR = 8_760
_MOST_ON_ORDER = 14  # beyond the stock level; the chain is cut off there


class Plant(NamedTuple):
    scenario: Scenario
    policies: tuple[str, str]
    exact: Callable[[], tuple[float, float]] | None = None  # the two mean totals


class Draw:
    def __init__(self, *seeds: int) -> None:
        self.generator = np.random.default_rng(seeds)

    def __call__(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return float(f"{math.exp(self.generator.uniform(math.log(low), math.log(high))):.3g}")

    def whole(self, low: int, high: int) -> int:
        return int(self.generator.integers(low, high + 1))


def _machine(draw: Draw, **own: object) -> Table:
    costs = {"pm_cost": draw(300, 900), "repair_cost": draw(2_000, 6_000), "dispatch_cost": draw(100, 400)}
    return {"name": "Pump", "pm_duration": draw(4, 12), "repair_duration": draw(15, 60), **costs, **own}


def _store(draw: Draw, **own: object) -> Table:
    costs = {"unit_cost": draw(1_000, 20_000), "order_cost": 150, "emergency_cost": 900}
    return {**costs, "holding_cost": draw(0.05, 0.5), "lead_time": draw(200, 1_500), "initial_stock": 1, **own}


def _scenario(system: Table, machines: list[Table], **top: object) -> Scenario:
    system = {"horizon": 2 * YEAR, "crew": 1, "repair": "replace"} | system
    return Scenario.model_validate({"system": system, "machines": machines, **top})


def _levels(level: int) -> tuple[str, str]:
    return f"rtf+ss(s={level},S={level})", f"rtf+ss(s={level + 1},S={level + 1})"


def _ages(scale: float, first: float, second: float, ordering: str = "none") -> tuple[str, str]:
    return f"age(at={first * scale:.0f})+{ordering}", f"age(at={second * scale:.0f})+{ordering}"


@dataclass(frozen=True)
class BaseStockChain:
    """Like machines, of which `required` must run, with exponential lives, repairs and lead times, and a base stock."""

    count: int
    required: int
    crew: int
    life: float
    life_uncertainty: float
    repair_hours: float
    lead_time: float
    level: int
    horizon: float
    downtime_cost: float
    repair_cost: float
    unit_cost: float
    holding_cost: float

    def plant(self) -> Plant:
        system: Table = {"required": self.required, "crew": self.crew, "horizon": self.horizon}
        machine = {
            "name": "Pump",
            "count": self.count,
            "shape": 1,
            "scale": self.life,
            "scale_uncertainty": self.life_uncertainty,
        }
        machine |= {"repair_duration": self.repair_hours, "repair_duration_cv": 1, "repair_cost": self.repair_cost}
        machine |= {"pm_duration": 1, "pm_cost": 1, "dispatch_cost": 0}
        spares = {"unit_cost": self.unit_cost, "order_cost": 0, "emergency_cost": 0, "holding_cost": self.holding_cost}
        spares |= {"lead_time": self.lead_time, "lead_time_cv": 1, "initial_stock": self.level}
        scenario = _scenario(system | {"downtime_cost": self.downtime_cost}, [dict(machine)], spares=spares)
        return Plant(scenario, _levels(self.level), lambda: (self.cost(self.level), self.cost(self.level + 1)))

    def cost(self, level: int) -> float:
        """With one more than the opening stock, that one is ordered at the start."""
        errors, weights = np.polynomial.hermite_e.hermegauss(24 if self.life_uncertainty else 1)
        costs = [self._running_cost(level, self.life * math.exp(self.life_uncertainty * error)) for error in errors]
        return level * self.unit_cost + float(np.average(costs, weights=weights))

    def _running_cost(self, level: int, life: float) -> float:
        """A state has the machines waiting, those under repair, and the spares on order."""

        def settled(waiting: int, repairing: int, ordered: int) -> tuple[tuple[int, int, int], int]:
            starts = min(waiting, level + waiting - ordered, self.crew - repairing)
            return (waiting - starts, repairing + starts, ordered), starts

        def successors(state: tuple[int, int, int]) -> list[tuple[float, tuple[int, int, int], float]]:
            waiting, repairing, ordered = state
            running = (self.count - waiting - repairing) * (ordered < level + _MOST_ON_ORDER)
            moves = [
                (running / life, (waiting + 1, repairing, ordered + 1), self.unit_cost),
                (repairing / self.repair_hours, (waiting, repairing - 1, ordered), 0.0),
                (ordered / self.lead_time, (waiting, repairing, ordered - 1), 0.0),
            ]
            return [
                (rate, to, cost + starts * self.repair_cost)
                for rate, after, cost in moves
                if rate
                for to, starts in [settled(*after)]
            ]

        states = [
            (waiting, repairing, ordered)
            for waiting, repairing in product(range(self.count + 1), range(self.crew + 1))
            for ordered in range(level + waiting + 1)
            if waiting + repairing <= self.count and not settled(waiting, repairing, ordered)[1]
        ]
        place = {state: number for number, state in enumerate(states)}
        generator = np.zeros((len(states) + 1,) * 2)  # its last column has the rate of cost (Van Loan 1978)
        for state, own in place.items():
            is_down = self.count - state[0] - state[1] < self.required
            generator[own, -1] = is_down * self.downtime_cost + (level + state[0] - state[2]) * self.holding_cost
            for rate, to, cost in successors(state):
                generator[own, [place[to], own, -1]] += rate, -rate, rate * cost
        return float(linalg.expm(generator * self.horizon)[place[0, 0, level - self.level], -1])


def _chain(draw: Draw, **own: float) -> BaseStockChain:
    usual = BaseStockChain(
        1, 1, 1, 1, 0, draw(5, 30), 1, 1, 3 * YEAR, 0, draw(2e3, 6e3), draw(2e3, 2e4), draw(0.1, 0.5)
    )
    return replace(usual, **own)


def empty_shelf(draw: Draw) -> Plant:
    """One machine with insurance spares, which seldom fails and waits months if they are gone."""
    own = {"life": draw(6e4, 2e5), "lead_time": draw(1_000, 4_000), "level": draw.whole(1, 3)}
    return _chain(draw, downtime_cost=draw(2e3, 4e4), **own).plant()


def fixed_lead_time(draw: Draw) -> Plant:
    """The same with a fixed lead time, beside machines that often fail."""
    core = _machine(draw, name="Transformer", shape=draw(1, 1.5), scale=draw(4e4, 8e4))
    fans = _machine(draw, name="Fan", count=2, group="Fans", part="none", shape=2.5, scale=draw(8e3, 16e3))
    spares, groups = _store(draw, lead_time=draw(3e3, 7e3), initial_stock=2), [{"name": "Fans", "required": 1}]
    system: Table = {"downtime_cost": draw(2e3, 2e4), "crew": 2}
    return Plant(_scenario(system, [core, fans], spares=spares, groups=groups), _levels(2))


def exhausted_pool(draw: Draw) -> Plant:
    """A fleet with many failures, whose pool of spares runs out only if several come close together."""
    count, away = draw.whole(4, 8), draw(0.3, 0.9)  # the mean number of spares on order
    life = count * 3 * YEAR / draw(8, 30)
    own = {"count": count, "required": count - 1, "crew": 3, "life": life, "lead_time": away * life / count}
    level = draw.whole(4, 5) + (away > 0.6)
    return _chain(draw, level=level, repair_hours=draw(0.3, 1), downtime_cost=draw(2e4, 3e5), **own).plant()


def uncertain_lives(draw: Draw) -> Plant:
    """The stock is ample unless the life is far shorter than its estimate."""
    own = {"count": 3, "required": 2, "crew": 2, "life": draw(4e4, 1e5), "life_uncertainty": draw(0.4, 0.7)}
    own |= {"lead_time": draw(800, 2_000), "level": draw.whole(2, 3), "repair_hours": draw(1, 4)}
    return _chain(draw, downtime_cost=draw(5e3, 5e4), **own).plant()


def penalty(draw: Draw) -> Plant:
    """A year misses its target only after several failures, or a very long repair."""
    scale, hours = draw(7e3, 14e3), draw(15, 40)
    machine = _machine(draw, part="none", shape=draw(1.2, 2), scale=scale, repair_duration=hours, pm_duration=2)
    machine["repair_duration_cv"] = 0.6 * draw.whole(0, 1)
    contract = {"availability": 1 - hours * draw(3.5, 5) * (1 + machine["repair_duration_cv"] / 2) / YEAR}
    scenario = _scenario({"downtime_cost": 20}, [machine], contract=contract | {"penalty": draw(3e5, 3e6)})
    return Plant(scenario, _ages(scale, 0.6, 1.2))


def shock(draw: Draw) -> Plant:
    """A rare shock may break all of a redundant group, of whose spares there are too few."""
    scale, spares = draw(2e4, 4e4), _store(draw, lead_time=draw(300, 900), unit_cost=draw(500, 3_000))
    shocks = {"mean_interval": draw(3e5, 2e6), "probability": draw(0.2, 0.5)}
    machines = [_machine(draw, count=3, shape=3, scale=scale, repair_duration=draw(2, 6))]
    system: Table = {"required": 1, "downtime_cost": draw(5e3, 5e4)}
    return Plant(_scenario(system, machines, spares=spares, shocks=shocks), ("rtf+none", _levels(1)[0]))


def pm_outage(draw: Draw) -> Plant:
    """With two crew places, PM may begin on one of a pair while the other is under repair."""
    scale = draw(2e4, 4e4)
    first = _machine(draw, part="none", shape=draw(1.8, 3), scale=scale, pm_duration=draw(8, 24))
    machines = [first, first | {"name": "Second pump", "age": round(scale / 7)}]
    system: Table = {"required": 1, "crew": 2, "downtime_cost": draw(3e4, 5e5)}
    return Plant(_scenario(system, machines), _ages(scale, 0.3, 0.45))


def missed_demand(draw: Draw) -> Plant:
    """Tested trips with hidden failures, of which one may be out. They are mended at once, and stand beside a pump."""
    count, life, period, repair_cost = draw.whole(2, 3), draw(1e5, 4e5), draw(2_000, 4_300), draw(500, 3_000)
    interval, demand_cost = draw(1e4, 1e5), draw(1e7, 1e8)
    chain = _chain(draw, life=draw(2e4, 5e4), lead_time=draw(300, 1_000), downtime_cost=draw(5, 20))
    pump = chain.plant()
    trips = {
        "name": "Trip",
        "count": count,
        "group": "Trips",
        "hidden": True,
        "part": "none",
        "shape": 1,
        "scale": life,
    }
    trips |= {"pm_duration": 0, "repair_duration": 0, "pm_cost": 1, "repair_cost": repair_cost, "dispatch_cost": 0}
    data = pump.scenario.model_dump(exclude_none=True)
    data["system"]["crew"], data["machines"] = 4, [*data["machines"], trips]
    data["groups"] = [{"name": "Trips", "required": count - 1, "demand_interval": interval, "demand_cost": demand_cost}]
    data["tasks"] = [{"name": "Proof test", "kind": "test", "machines": ["Trips"], "period": period}]

    generator = np.zeros((count + 2,) * 2)  # by the number that have failed, and then the rate of cost
    for failed in range(count + 1):
        generator[failed, min(failed + 1, count)] += (count - failed) / life
        generator[failed, 0] += 1 / interval
        generator[failed, failed] -= (count - failed) / life + 1 / interval
        generator[failed, -1] = (failed * repair_cost + (failed > 1) * demand_cost) / interval
    tests = math.ceil(chain.horizon / period) - 1
    between, last = (linalg.expm(generator * hours)[0] for hours in (period, chain.horizon - tests * period))
    cost = tests * (between[-1] + repair_cost * between[:-1] @ np.arange(count + 1)) + last[-1]
    exact = chain.cost(chain.level) + cost, chain.cost(chain.level + 1) + cost
    return Plant(Scenario.model_validate(data), pump.policies, lambda: exact)


def missed_demand_without_a_spare(draw: Draw) -> Plant:
    """A tested pair of trips, whose cover is gone for months unless a spare is kept."""
    trips = _machine(draw, name="Trip", count=2, group="Trips", hidden=True, shape=1, scale=draw(4e4, 1.5e5))
    pump = _machine(draw, part="none", shape=2, scale=draw(1e4, 3e4))
    group = {"name": "Trips", "required": 1, "demand_interval": draw(1e4, 5e4), "demand_cost": draw(1e6, 2e7)}
    test = {"name": "Proof test", "kind": "test", "machines": ["Trips"], "period": draw(2_000, 4_400), "cost": 100}
    spares = _store(draw, lead_time=draw(1_000, 3_000), initial_stock=0, unit_cost=draw(500, 3_000))
    scenario = _scenario({"downtime_cost": 50}, [trips, pump], spares=spares, groups=[group], tasks=[test])
    return Plant(scenario, ("rtf+none", _levels(1)[0]))


def missed_defect(draw: Draw) -> Plant:
    """A failure is ruinous, and comes only if two or three inspections all miss it."""
    scale, period = draw(1e4, 2e4), draw(400, 700)
    machine = _machine(draw, part="none", shape=4, scale=scale, pf_interval=period * draw(2, 3))
    route = {"name": "Route", "kind": "inspect", "machines": ["Pump"], "period": period, "cost": 20}
    tasks = [route | {"detection": 1 - draw(0.03, 0.1)}]
    scenario = _scenario({"downtime_cost": 30}, [machine | {"repair_cost": draw(2e5, 2e6)}], tasks=tasks)
    return Plant(scenario, _ages(scale, 0.6, 1.5))


def busy_chain(draw: Draw) -> Plant:
    count = draw.whole(2, 5)
    own = {
        "count": count,
        "required": draw.whole(count - 1, count),
        "crew": draw.whole(1, 2),
        "level": draw.whole(1, 2),
    }
    return _chain(draw, life=draw(5e3, 2e4), lead_time=draw(300, 1_500), downtime_cost=draw(20, 200), **own).plant()


def wearing_group(draw: Draw) -> Plant:
    """Like the paper's plant."""
    count, scale = draw.whole(2, 4), draw(8e3, 16e3)
    machines = [_machine(draw, count=count, shape=draw(1.8, 3.5), scale=scale, wear_factor=draw(1, 1.05))]
    system = {"required": count - draw.whole(0, 1), "downtime_cost": draw(30, 300)}
    system |= {"repair": ("minimal", "replace")[draw.whole(0, 1)], "discount_rate": 0.08 * draw.whole(0, 1)}
    spares = _store(draw, unit_cost=draw(300, 2_000), emergency_lead_time=draw(20, 100))
    return Plant(_scenario(system, machines, spares=spares), ("omicp", _ages(scale, 0.6, 1, "ss(s=1,S=2)")[0]))


def _whole_plant(draw: Draw, with_programme: bool) -> Plant:
    """A duty and a standby pump, a screen of two components, and a crew that works by day."""
    scale = draw(1e4, 2e4)
    pumps = _machine(draw, count=2, group="Pumps", shape=draw(1.5, 3), scale=scale, repair_duration_cv=0.5)
    parts = [_machine(draw, name=name, part="none", shape=2, scale=draw(2e4, 4e4)) for name in ("Chain", "Drive")]
    screen = {"name": "Screen", "dispatch_cost": 200, "components": [_without_dispatch(own) for own in parts]}
    group: Table = {"name": "Pumps", "required": 1, "standby_ageing": draw(0.05, 0.5)}
    system: Table = {"downtime_cost": draw(20, 200), "hours": "Mon-Fri 08:00-16:00", "callout": True}
    tasks: list[Table] = []
    if with_programme:
        pumps["pf_interval"], group["buffer"] = draw(800, 2_000), draw(2, 20)
        route: Table = {"name": "Route", "kind": "inspect", "machines": ["Pumps"], "period": 730, "detection": 0.8}
        service: Table = {
            "name": "Service",
            "kind": "service",
            "machines": ["Screen"],
            "period": 4_000,
            "restores": 0.3,
        }
        tasks = [route | {"cost": 30}, service | {"cost": 200}]
    spares = _store(draw, unit_cost=draw(300, 3_000), emergency_lead_time=draw(40, 150))
    scenario = _scenario(system, [pumps, screen], spares=spares, groups=[group], tasks=tasks or None)
    return Plant(scenario, _ages(scale, 0.6, 0.75, "ss(s=1,S=1)"))


def _without_dispatch(component: Table) -> Table:
    return {key: value for key, value in component.items() if key != "dispatch_cost"}


# Each kind of plant, and how many of it are drawn.
RARE: dict[str, tuple[Callable[[Draw], Plant], int]] = {
    "empty shelf": (empty_shelf, 6),
    "empty shelf, fixed lead time": (fixed_lead_time, 1),
    "exhausted pool": (exhausted_pool, 3),
    "uncertain lives": (uncertain_lives, 3),
    "penalty": (penalty, 3),
    "shock": (shock, 3),
    "PM outage": (pm_outage, 3),
    "missed demand": (missed_demand, 3),
    "missed demand, no spare": (missed_demand_without_a_spare, 2),
    "missed defect": (missed_defect, 2),
}
EVERYDAY: dict[str, tuple[Callable[[Draw], Plant], int]] = {
    "busy store": (busy_chain, 6),
    "wearing group": (wearing_group, 4),
    "whole plant": (partial(_whole_plant, with_programme=False), 3),
    "whole programme": (partial(_whole_plant, with_programme=True), 3),
}
