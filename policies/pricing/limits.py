"""Checks by simulation that a policy keeps each `max_unavailability`, and the PM that it must not cut."""

import math
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...sim.engines.program import Program
from ...sim.engines.simulation import TUNING_REPLICATIONS, Simulation
from ...sim.runner.batches import workload
from ...sim.scenario.register import ComponentData, members_of
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.snapshot import Snapshot
from ...sim.world.ledger import OUTPUTS
from ..baselines.current import current
from .lives import programme_events

_EVENTS = 200_000
_FEWEST, _MOST = 50, 1_000  # replications
_NEGLIGIBLE_RISE = 0.005  # of a limit
_NEGLIGIBLE_FALL = 0.03  # of today's PMs, since a job near the horizon may fall on either side of it


def keeps_todays_pm(component: ComponentData) -> bool:
    """It is statutory, or it guards against hidden failures, which only a review of the tests can weigh."""
    return component.pm_required or component.hidden


class Outcome(NamedTuple):
    """A column for each replication."""

    unavailability: np.ndarray  # a row for each group with a limit
    kept_pms: np.ndarray  # a row for each part whose spares such PM needs


class Breaches(NamedTuple):
    groups: list[int]  # whose limit is at risk
    parts: list[int]  # for lack of which PM is cut

    def __bool__(self) -> bool:
        return bool(self.groups or self.parts)


class Limits:
    """A policy keeps a limit if it is clearly under it, or else no nearer to breaking it than today's practice.

    Tests and the PM of hidden components set most of a group's unavailability, and no policy changes those. So where
    today's practice breaks a limit, all that a policy can do is to make that no worse. Nor can it cancel statutory
    PM, but it could leave it waiting for spares, and so it must get as much of it done as today's practice does.
    """

    def __init__(self, scenario: Scenario, start: Snapshot | None = None) -> None:
        self.scenario, self.start, register = scenario, start, register_of(scenario)
        self.groups = [index for index, group in enumerate(register.groups) if group.max_unavailability is not None]
        self.limits = np.array([register.groups[index].max_unavailability for index in self.groups], dtype=float)
        parts = (each.part if each.has_pm and keeps_todays_pm(each) else None for each in register.components)
        self.users = {part: list(own) for part, own in enumerate(members_of(parts, len(register.parts))) if own}
        events = workload(scenario) + programme_events(register)
        self.count = min(max(round(_EVENTS / events), _FEWEST), _MOST)

    def outcome(self, program: Program) -> Outcome:
        simulation = Simulation(self.scenario, program, self.start, itemised=True, controlled=False)
        sheets = simulation.account_layout.sheets(simulation.run(0, TUNING_REPLICATIONS, self.count)[:, len(OUTPUTS) :])
        hours = self.scenario.system.horizon - (self.start.time if self.start else 0.0)
        pms = [sheets.components["replacements"][users].sum(axis=0) for users in self.users.values()]
        return Outcome(sheets.groups["unavailable_hours"][self.groups] / hours, np.reshape(pms, (-1, self.count)))

    @cached_property
    def _todays(self) -> Outcome:
        return self.outcome(Program("current", self.scenario, *current(self.scenario)))

    def breaches(self, program: Program) -> Breaches:
        if not (self.groups or self.users):
            return Breaches([], [])
        own, todays = self.outcome(program), self._todays
        rise = own.unavailability - todays.unavailability
        is_under = own.unavailability.mean(axis=1) + 2 * self._error(own.unavailability) <= self.limits
        is_worse = rise.mean(axis=1) > self._error(rise) + _NEGLIGIBLE_RISE * self.limits
        # An overloaded crew does more of one such job only by doing less of another, and no plan can help that.
        is_cut = self._has_fallen(own.kept_pms, todays.kept_pms)
        is_cut &= self._has_fallen(*(each.kept_pms.sum(axis=0, keepdims=True) for each in (own, todays)))
        return Breaches(list(compress(self.groups, is_worse & ~is_under)), list(compress(self.users, is_cut)))

    def _has_fallen(self, counts: np.ndarray, todays: np.ndarray) -> np.ndarray:
        fall = todays - counts
        return fall.mean(axis=1) > 2 * self._error(fall) + _NEGLIGIBLE_FALL * todays.mean(axis=1)

    def _error(self, values: np.ndarray) -> np.ndarray:
        return values.std(axis=1, ddof=1) / math.sqrt(self.count)
