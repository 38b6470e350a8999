"""The plant as `mdp` sees it: machines that are all alike, and a price for each thing that can happen."""

import math
from dataclasses import dataclass
from statistics import fmean, harmonic_mean

import numpy as np

from ....sim.scenario.register import ComponentData
from ....sim.scenario.scenario import Scenario, register_of
from ....sim.world.plant import Component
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
        fleet, period = register_of(self.scenario).components, self.grid.period
        shape, scale, wear_factor = np.array([(m.shape, m.scale, m.wear_factor) for m in fleet]).T
        # The state does not hold the cycle, so each machine is taken to be in the one that is usual by now.
        log_wear = np.log(wear_factor) * np.maximum(review * period / self.cycles - 0.5, 0)
        ages = np.add.outer([start, end], period * np.arange(self.grid.bands))[..., None] * self.stretches
        with np.errstate(divide="ignore"):
            before, after = np.exp(np.minimum(log_wear + shape * np.log(ages / scale), _LARGEST_LOG_HAZARD))
        return ((after - before) / self.stretches).mean(axis=1)


def _redundant(scenario: Scenario) -> int:
    """n − k."""
    register = register_of(scenario)
    return len(register.machines) - int(register.groups[0].required)


def _room(scenario: Scenario) -> int:
    """The largest visit: as many as the crew takes and, if k < n, as leave k running."""
    register = register_of(scenario)
    return min(register.crews[0].size, _redundant(scenario) or len(register.machines))


def _own_cycle(data: ComponentData, dispatch_cost: float, scenario: Scenario) -> float:
    """T* at the full costs of PM and of a failure, or the usual life where PM does not pay sooner."""
    system, unit_cost = scenario.system, register_of(scenario).parts[0].unit_cost
    outage = system.downtime_cost * (_redundant(scenario) == 0)
    planned = data.pm_cost + (dispatch_cost + outage * data.pm_duration) / _room(scenario)
    failure = data.repair_cost + dispatch_cost + outage * (data.repair_duration + system.travel_time)
    priced = Component()
    priced.shape, priced.scale, priced.pm_cost = data.shape, data.scale, planned
    priced.repair_cost = max(failure - planned, 0) if data.repair == "replace" else failure + unit_cost
    best = cheapest_cycle(priced, unit_cost, 1.0)[0] if data.shape > 1.01 else math.inf
    longest = data.scale * (2 if data.repair == "minimal" and best < math.inf else 1)
    return min(max(best, data.scale / 50), longest, system.horizon)


def _chances_down(machines: int, share: float) -> np.ndarray:
    """The chance that 0, 1, 2, … of some machines are down, if each is so for a `share` of the time."""
    chances = np.ones(1)
    for _ in range(machines):
        chances = np.convolve(chances, [1 - share, share])
    return chances


def _pm_costs(scenario: Scenario, grid: Grid, share_down: float) -> np.ndarray:
    """Visits follow one another, each as large as there is room for, and as many as fit into a period."""
    register, room = register_of(scenario), _room(scenario)
    fleet, dispatch_cost = register.components, fmean(machine.dispatch_cost for machine in register.machines)
    redundant, durations = _redundant(scenario), sorted(m.pm_duration for m in fleet)
    visits = [0.0]
    for size in range(1, room + 1):
        longest = sum(hours * math.comb(place, size - 1) for place, hours in enumerate(durations))
        longest /= math.comb(grid.size, size)
        chance_down = _chances_down(grid.size - size, share_down)[max(redundant - size + 1, 0) :].sum()
        visits.append(dispatch_cost + scenario.system.downtime_cost * longest * chance_down)
    fitting = room * max(grid.period // durations[-1], 1) if durations[-1] else math.inf
    counts = np.arange(int(min(grid.size, fitting)) + 1)
    return counts * fmean(m.pm_cost for m in fleet) + counts // room * visits[room] + np.array(visits)[counts % room]


def build_model(scenario: Scenario, period: float | None = None, bands: int | None = None) -> Model:
    system, register, redundant = scenario.system, register_of(scenario), _redundant(scenario)
    fleet, machines = register.components, register.machines
    one_of_each = {machine.entry: (data, machine.dispatch_cost) for data, machine in zip(fleet, machines, strict=True)}
    own = {entry: _own_cycle(*figures, scenario) for entry, figures in one_of_each.items()}
    cycles = np.array([own[machine.entry] for machine in machines])
    cycle = harmonic_mean(cycles.tolist())
    grid = choose_grid(scenario, cycle, period, bands)
    rate = fmean((hours / m.scale) ** m.shape / hours for m, hours in zip(fleet, cycles, strict=True))

    def share_down(hours: float) -> float:
        return rate * hours / (1 + rate * hours)

    def outage(hours: float) -> float:
        """What a stop of this length costs: it counts while the other machines have used up the redundancy."""
        return system.downtime_cost * hours * _chances_down(len(fleet) - 1, share_down(hours))[redundant:].sum()

    repair = system.travel_time + fmean(m.repair_duration for m in fleet)
    failure_cost = fmean(m.repair_cost + machines[m.machine].dispatch_cost for m in fleet) + outage(repair)
    shortage_cost = outage(repair + register.parts[0].emergency_lead_time) - outage(repair)
    pm_costs = _pm_costs(scenario, grid, share_down(repair))
    return Model(scenario, grid, cycles, cycle, failure_cost, shortage_cost, pm_costs)
