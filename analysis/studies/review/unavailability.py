"""Measures the unavailability of protective groups, and tells whether a programme keeps their limits."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from ....sim.engines.simulation import Simulation
from ....sim.runner.batches import Arrays, Batch, Runner
from ....sim.scenario.scenario import register_of
from ....sim.world.accounts.sheets import AccountLayout
from ....sim.world.ledger import OUTPUTS
from ...statistics.intervals import Estimate, student
from ..subplants import feeding_machines
from .long_run import LIVES
from .trials import Ground, Programme, Trials

_SAFE_BY, _CLEARLY_WORSE = 3.0, 2.5  # standard errors
_LONGEST_LOOK = 32  # times the first, for a figure that is close to its limit
_CELLS_IN_A_BATCH = 400_000


class _UnavailableHours:
    __name__ = "unavailable_hours"

    def __init__(self, layout: AccountLayout) -> None:
        self._layout = layout

    def __call__(self, rows: np.ndarray) -> Arrays:
        return {"hours": self._layout.sheets(rows[:, len(OUTPUTS) :]).groups["unavailable_hours"].copy()}


def _longest_spell(simulation: Simulation, group: int) -> float:
    """The share of a replication for which a failure stays hidden on average, under the rarest of its tests."""
    register, hours = register_of(simulation.scenario), simulation.scenario.system.horizon
    machines = feeding_machines(register)[group]
    tests = [task for task in register.tasks if task.kind == "test"]
    periods = [task.schedule.period for task in tests if any(own.machine in machines for own in task.targets)]
    return min(max(periods, default=hours), register.groups[group].demand_interval, hours) / hours / 2


class Gauge:
    """Runs replications from `first` on, and remembers them. It takes so many `looks` for a start."""

    def __init__(self, trials: Trials, runner: Runner, first: int, looks: int = 1) -> None:
        self._trials, self._runner, self._first, self._looks = trials, runner, first, looks
        self._shares: dict[Simulation, np.ndarray] = {}  # by group and replication
        self._itemised = cache(lambda simulation: replace(simulation, itemised=True, controlled=False))

    def _extend(self, simulation: Simulation, count: int) -> np.ndarray:
        known = [self._shares[simulation]] if simulation in self._shares else []
        done, itemised = known[0].shape[1] if known else 0, self._itemised(simulation)
        if done < count:
            layout = itemised.account_layout
            size = max(_CELLS_IN_A_BATCH // layout.width, 1)
            batches = [
                Batch(itemised, self._first + first, min(size, count - first), _UnavailableHours(layout))
                for first in range(done, count, size)
            ]
            hours = simulation.scenario.system.horizon
            fresh = [arrays["hours"] / hours for arrays in self._runner.run(batches, "Measuring unavailability")]
            self._shares[simulation] = np.hstack([*known, *fresh])
        return self._shares[simulation][:, :count]

    def measure(self, ground: Ground, programme: Programme, group: int, limit: float | None = None) -> Estimate:
        """It runs longer while it cannot tell on which side of the `limit` the figure lies."""
        simulation, place = self._trials.simulation(ground, programme), ground.subplant.groups[group]
        count, most = self._trials.replications(ground, self._looks), _LONGEST_LOOK * self._trials.replications(ground)
        spell = _longest_spell(simulation, place)
        while True:
            shares = self._extend(simulation, count)[place]
            # One more spell than was seen keeps the error above 0 where they are rare.
            error = math.hypot(float(shares.std(ddof=1)) / math.sqrt(count), spell / count)
            estimate = student(float(shares.mean()), error, count).within(0, 1)
            if limit is None or abs(estimate.mean - limit) > _SAFE_BY * error or count >= most:
                return estimate
            count *= 2

    def worst(self, ground: Ground, programme: Programme, group: int, limit: float | None = None) -> Estimate:
        """Over the term or the long run, whichever is higher: a limit must hold in both."""
        grounds = dict.fromkeys([ground, ground._replace(hours=None)])
        return max((self.measure(own, programme, group, limit) for own in grounds), key=safe_bound)

    def in_plant(self, ground: Ground, programme: Programme, group: int) -> Estimate:
        """That of the group's own part of the plant is the finer figure, unless the whole plant is clearly worse."""
        limit = self._trials.register.groups[group].max_unavailability
        part = self.worst(ground, programme, group, limit)
        whole = self.worst(ground._replace(subplant=self._trials.subplants.whole), programme, group)
        return whole if whole.mean - part.mean > _CLEARLY_WORSE * math.hypot(whole.se, part.se) else part


def safe_bound(unavailability: Estimate) -> float:
    """What the true figure is all but sure to lie under."""
    return unavailability.mean + _SAFE_BY * unavailability.se


class Limits:
    """`targets` has each group's limit, or something tighter where the whole plant proved worse than its part."""

    def __init__(self, trials: Trials, gauge: Gauge) -> None:
        register, self._gauge = trials.register, gauge
        limits = ((number, group.max_unavailability) for number, group in enumerate(register.groups))
        self.targets = {number: limit for number, limit in limits if limit is not None}
        feeding, machines = feeding_machines(register), register.machines
        self.grounds = {
            group: trials.ground_for([index for own in feeding[group] for index in machines[own].components], LIVES)
            for group in self.targets
        }

    def bound(self, programme: Programme, group: int) -> float:
        return safe_bound(self._gauge.worst(self.grounds[group], programme, group, self.targets[group]))

    def glance(self, programme: Programme, group: int) -> float:
        """From the first replications alone. Its errors largely cancel between programmes."""
        return self._gauge.measure(self.grounds[group], programme, group).mean

    def seem_to_allow(self, programme: Programme, instead_of: Programme) -> bool:
        """A quick forecast of `allow`."""
        return all(
            self.glance(programme, group) - self.glance(instead_of, group)
            <= max(target - self.bound(instead_of, group), 0.0)
            for group, target in self.targets.items()
        )

    def is_kept(self, programme: Programme, group: int) -> bool:
        return self.bound(programme, group) <= self.targets[group]

    def allow(self, programme: Programme, instead_of: Programme) -> bool:
        """A limit that nothing can keep is at least not broken by more."""
        return all(
            self.is_kept(programme, group) or self.bound(programme, group) <= self.bound(instead_of, group)
            for group in self.targets
        )
