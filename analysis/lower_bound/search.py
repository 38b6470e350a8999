"""Where the floor holds, and the search for the split of costs and the wages that make it highest."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...sim.files.units import HOURS_PER_YEAR
from ...sim.scenario.loading import check_snapshot
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.simple import why_not_simple
from ...sim.scenario.snapshot import Snapshot
from .cycles import Effort, Relaxation, followed_cycles
from .fleet import Fleet
from .prices import Prices, Split

_ROUGH = Effort(cells=100_000, steps=100, cycles=30)
_FINE = Effort(cells=2_000_000, steps=2_000, cycles=600)
_GOLDEN = (math.sqrt(5) - 1) / 2
_WAGE_TRIALS = 14


@dataclass(frozen=True)
class Floor:
    """No policy's expected total is under `value`. Where none is proved it is None, and `reason` says why."""

    value: float | None
    reason: str = ""


class _Bound(NamedTuple):
    value: float
    split: Split
    wages: np.ndarray


def cost_floor(scenario: Scenario, start: Snapshot | None = None) -> Floor:
    """A lower bound on the expected total cost of any policy, from `start` or from new."""
    if start is not None:
        check_snapshot(start, scenario)
    if reason := _obstacle(scenario):
        return Floor(None, reason)
    fleet = Fleet(scenario, start)
    paid_at_once = fleet.spares.unit_cost * fleet.paid_stock
    if fleet.horizon <= 0:
        return Floor(paid_at_once)
    return Floor(float(max(_bound(fleet, _best_split(fleet), _FINE).value, paid_at_once)))


def _obstacle(scenario: Scenario) -> str:
    if difference := why_not_simple(scenario):
        return f"{difference}, and the proof holds only for one group of machines with one spare and one crew"
    (spares,), machines = register_of(scenario).parts, register_of(scenario).components
    unbounded = "the proof needs a limit on how long a failed machine can stand idle"
    if any(machine.shape_uncertainty or machine.scale_uncertainty for machine in machines):
        return "the Weibull parameters are uncertain, and the proof needs a known hazard"
    if any(m.pm_duration_cv * m.pm_duration or m.repair_duration_cv * m.repair_duration for m in machines):
        return f"work takes a random time, and {unbounded}"
    if spares.lead_time_cv and (spares.lead_time or spares.emergency_lead_time):
        return f"lead times are random, and {unbounded}"
    if spares.outage_duration and spares.outage_start < scenario.system.horizon:
        return "the supplier has an outage, and the proof needs every emergency spare to come on time"
    return ""


def _best_split(fleet: Fleet) -> Split:
    """Try each choice in turn on a rough grid, and keep what helps."""
    split = Split()
    if not fleet.system.ageing_while_down:
        split = Split(ceiling=min(fleet.system.downtime_cost / fleet.size, 3 * fleet.usual_rate.max()))
    best = _bound(fleet, split, _ROUGH)
    # The opening hours come last, since how far they may go depends on all other prices.
    for choice in ("counted_hazard", "visits", "cover", "parts", "ceiling", "opening_hours"):
        splits = [best.split._replace(**{choice: value}) for value in _alternatives(fleet, choice, best)]
        best = max([best, *(_bound(fleet, split, _ROUGH) for split in splits)], key=lambda bound: bound.value)
    return best.split


def _alternatives(fleet: Fleet, choice: str, best: _Bound) -> Iterator[float]:
    spares, system = fleet.spares, fleet.system
    if choice == "counted_hazard" and fleet.redundant == 0 and fleet.crew > 1:
        yield from (1.3, 3.0)
    elif choice == "visits":
        yield 0.0
    elif choice == "cover" and spares.holding_cost:
        yield from (0.0, 0.6, 1.0)
    elif choice == "parts" and fleet.owned_spares > fleet.size:
        yield 0.0
    elif choice == "opening_hours" and fleet.free_stock and spares.holding_cost:
        prices = Prices(fleet, best.split, 0)
        # A refund must leave a failure a price, and past that of a PM it only invites needless ones.
        longest = min(prices.pm.min() * 1.25, prices.failure.min() / 2) / spares.holding_cost
        used_up = fleet.usual_cycle.mean() * max(fleet.free_stock / fleet.size, 1)
        yield from (share * min(longest, used_up, fleet.horizon) for share in (0.4, 0.6, 0.8, 1.0))
    elif choice == "ceiling" and (fleet.crew_wait or not system.ageing_while_down):
        yield min(1.1 * best.wages.max(), system.downtime_cost / fleet.size)


def _bound(fleet: Fleet, split: Split, effort: Effort) -> _Bound:
    cycles = followed_cycles(fleet, effort, split.opening_hours > 0)
    counted_stock = min(fleet.free_stock, cycles) if split.opening_hours else 0
    prices = Prices(fleet, split, counted_stock)
    relaxation = Relaxation(prices, cycles, counted_stock, effort)
    hours = fleet.pace * (fleet.horizon - fleet.delay)
    # Under standby only the fleet's ageing as a whole is known, so all machines earn one wage.
    pooled = fleet.pace < 1

    def worth(wages: np.ndarray) -> np.ndarray:
        own = fleet.count * (wages * hours + relaxation.value(wages))
        return np.full_like(own, own.mean()) if pooled else own

    highest = relaxation.highest_wage
    wages = _maximise(worth, np.full_like(highest, highest.min()) if pooled else highest)
    total = prices.constant + worth(wages).sum() - wages.max() * prices.free_waiting * fleet.horizon
    return _Bound(_discounted(fleet, split, total, fleet.pace * float(fleet.count @ wages)), split, wages)


def _maximise(worth: Callable[[np.ndarray], np.ndarray], highest: np.ndarray) -> np.ndarray:
    """Golden-section search from 0 to `highest` for all kinds at once, which SciPy's scalar search cannot do."""
    near, far, best = np.zeros_like(highest), highest, _GOLDEN * highest
    most = worth(best)
    for _ in range(_WAGE_TRIALS):
        trial = near + (1 - _GOLDEN) * (far - near)
        value = worth(trial)
        better = value > most
        near, far = np.where(better, near, far), np.where(better, best, trial)
        best, most = np.where(better, trial, best), np.maximum(value, most)
    return np.where(worth(highest) > most, highest, best)


def _discounted(fleet: Fleet, split: Split, total: float, slope: float) -> float:
    """The bound for an earlier end is lower by `slope` an hour, so money is spent no later than on that line."""
    interest = math.log1p(fleet.system.discount_rate) / HOURS_PER_YEAR
    if not interest or total <= 0:
        return total
    hours = min(fleet.horizon - split.opening_hours, total / slope if slope else math.inf)
    flow = -slope * math.expm1(-interest * hours) / interest
    return math.exp(-interest * (fleet.horizon + fleet.margin - hours)) * (total - slope * hours + flow)
