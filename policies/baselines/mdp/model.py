"""The plant as `mdp` sees it: machines that are all alike, and a price for each thing that can happen."""

import math
from dataclasses import dataclass
from statistics import fmean, harmonic_mean

import numpy as np

from ....sim.scenario.scenario import Scenario
from ....sim.scenario.sections import Machine
from ...omicp.machine_layer import cheapest_cycle
from .grid import Grid, choose_grid

_LARGEST_LOG_HAZARD = 30.0


@dataclass(frozen=True, eq=False)
class Model:
    """`cycles` holds each machine's own usual time between renewals, and `cycle` the typical one."""

    scenario: Scenario
    grid: Grid
    cycles: np.ndarray
    cycle: float
    failure_cost: float  # a repair, its dispatch and its expected outage
    shortage_cost: float  # the expected outage while a failed machine waits for an emergency spare
    pm_costs: np.ndarray  # of replacing 0, 1, 2, … machines at one review

    @property
    def stretches(self) -> np.ndarray:
        """The hours of each machine's age that count as one hour of the typical machine's."""
        return self.cycles / self.cycle

    def hazards(self, review: int, start: float, end: float) -> np.ndarray:
        """The hazard that a machine of each band lives through from `start` to `end` hours after a review."""
        fleet, period = self.scenario.fleet, self.grid.period
        shape, scale, wear_factor = np.array([(m.shape, m.scale, m.wear_factor) for m in fleet]).T
        # The state does not hold the cycle, so each machine is taken to be in the one that is usual by now.
        log_wear = np.log(wear_factor) * np.maximum(review * period / self.cycles - 0.5, 0)
        ages = np.add.outer([start, end], period * np.arange(self.grid.bands))[..., None] * self.stretches
        with np.errstate(divide="ignore"):
            before, after = np.exp(np.minimum(log_wear + shape * np.log(ages / scale), _LARGEST_LOG_HAZARD))
        return ((after - before) / self.stretches).mean(axis=1)


def _room(scenario: Scenario) -> int:
    """The largest visit that `room_for_visit` allows."""
    size = len(scenario.fleet)
    return min(scenario.system.crew, size - scenario.system.required or size)


def _own_cycle(machine: Machine, scenario: Scenario, room: int, stops_plant: bool) -> float:
    """T* at the full costs of PM and of a failure, or the usual life where PM does not pay sooner."""
    system, unit_cost = scenario.system, scenario.spares.unit_cost
    outage = system.downtime_cost * stops_plant
    planned = machine.pm_cost + (machine.dispatch_cost + outage * machine.pm_duration) / room
    failure = machine.repair_cost + machine.dispatch_cost + outage * (machine.repair_duration + system.travel_time)
    extra = max(failure - planned, 0) if system.repair == "replace" else failure + unit_cost
    full = machine.model_copy(update={"pm_cost": planned, "repair_cost": extra, "pm_duration": 0, "repair_duration": 0})
    best = cheapest_cycle(full, unit_cost, 1.0)[0] if machine.shape > 1.01 else math.inf
    longest = machine.scale * (2 if system.repair == "minimal" and best < math.inf else 1)
    return min(max(best, machine.scale / 50), longest, system.horizon)


def _chances_down(machines: int, share: float) -> np.ndarray:
    """The chance that 0, 1, 2, … of some machines are down, if each is so for a `share` of the time."""
    chances = np.ones(1)
    for _ in range(machines):
        chances = np.convolve(chances, [1 - share, share])
    return chances


def _pm_costs(scenario: Scenario, grid: Grid, share_down: float) -> np.ndarray:
    """Visits follow one another, each as large as there is room for, and as many as fit into a period."""
    fleet, room = scenario.fleet, _room(scenario)
    redundant, durations = grid.size - scenario.system.required, sorted(m.pm_duration for m in fleet)
    visits = [0.0]
    for size in range(1, room + 1):
        longest = sum(hours * math.comb(place, size - 1) for place, hours in enumerate(durations))
        longest /= math.comb(grid.size, size)
        chance_down = _chances_down(grid.size - size, share_down)[max(redundant - size + 1, 0) :].sum()
        visits.append(fmean(m.dispatch_cost for m in fleet) + scenario.system.downtime_cost * longest * chance_down)
    fitting = room * max(grid.period // durations[-1], 1) if durations[-1] else math.inf
    counts = np.arange(int(min(grid.size, fitting)) + 1)
    return counts * fmean(m.pm_cost for m in fleet) + counts // room * visits[room] + np.array(visits)[counts % room]


def build_model(scenario: Scenario, period: float | None = None, bands: int | None = None) -> Model:
    system, fleet, room = scenario.system, scenario.fleet, _room(scenario)
    redundant = len(fleet) - system.required
    own = [_own_cycle(machine, scenario, room, redundant == 0) for machine in scenario.machines]
    cycles = np.repeat(own, [machine.count for machine in scenario.machines])
    cycle = harmonic_mean(cycles.tolist())
    grid = choose_grid(scenario, cycle, period, bands)
    rate = fmean((hours / m.scale) ** m.shape / hours for m, hours in zip(fleet, cycles, strict=True))

    def share_down(hours: float) -> float:
        return rate * hours / (1 + rate * hours)

    def outage(hours: float) -> float:
        """What a stop of this length costs: it counts while the other machines have used up the redundancy."""
        return system.downtime_cost * hours * _chances_down(len(fleet) - 1, share_down(hours))[redundant:].sum()

    repair = system.travel_time + fmean(m.repair_duration for m in fleet)
    failure_cost = fmean(m.repair_cost + m.dispatch_cost for m in fleet) + outage(repair)
    shortage_cost = outage(repair + scenario.spares.emergency_wait) - outage(repair)
    pm_costs = _pm_costs(scenario, grid, share_down(repair))
    return Model(scenario, grid, cycles, cycle, failure_cost, shortage_cost, pm_costs)
