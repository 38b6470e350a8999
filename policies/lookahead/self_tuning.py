"""Sets the dials of `lookahead` by simulating the scenario that it plans with."""

from collections.abc import Iterable

import numpy as np
from joblib import Parallel

from ...sim.engines.program import IDLE, Program, Rule
from ...sim.engines.simulation import Simulation
from ...sim.runner.batches import Runner
from ...sim.runner.racing import Race
from ...sim.scenario.scenario import Scenario
from .building import Dials, Layout, build_table
from .deciding import look_ahead
from .estimates import Estimates
from .reasons import TOPICS

# Each dial's first step, as a factor, in the order in which they are turned.
_STEPS = {"failure": 1.2, "grouping": 2.0, "shortage": 2.0, "joining": 1.7, "eagerness": 2.5}
_LONGEST_WALK = 3
_TRIALS = 120  # about how many first rounds of one candidate the budget holds


def _rule(layout: Layout, dials: Dials) -> Rule:
    return Rule(look_ahead, build_table(layout, dials), TOPICS)


def program_for(layout: Layout, dials: Dials) -> Program:
    return Program("lookahead", layout.estimates.scenario, _rule(layout, dials), IDLE)


def _budget(layout: Layout) -> float:
    """Replications in all. It is reckoned from the plant and not by the clock, so the dials never vary."""
    estimates = layout.estimates
    jobs = len(estimates.components) + layout.horizon * float((estimates.failure_rate + estimates.pm_rate).sum())
    return 700_000 / jobs


def calendars_to_try(layout: Layout) -> list[int]:
    """Numbers of equal periods near the interval of the components that call for most visits."""
    intervals = layout.estimates.interval[layout.estimates.pm_rate > 0]
    if len(intervals) < 2:
        return []
    usual = layout.horizon * float(np.average(1 / intervals, weights=1 / intervals**2))
    counts = {round(usual * factor) for factor in (0.75, 0.87, 1, 1.15, 1.33)} | {int(usual), int(usual) + 1}
    return sorted(count for count in counts if 1 < count <= layout.cells)


class _Search:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.budget = layout, _budget(layout)
        # It has as many workers as the caller's `joblib.parallel_config` gives.
        self.race = Race(Runner(0, Parallel().n_jobs), "Setting up lookahead")
        self.fewest = max(4, round(min(self.budget / _TRIALS, 256)))
        self.dials, self.tried = Dials(), {Dials()}
        self.holder = self._entrant(self.dials)

    def _entrant(self, dials: Dials) -> Simulation:
        return Simulation(self.layout.estimates.scenario, program_for(self.layout, dials))

    def attempt(self, candidates: Iterable[Dials]) -> bool:
        """Move to the best of these, if that is cheaper by more than chance, and return whether it was."""
        fresh = [dials for dials in dict.fromkeys(candidates) if dials not in self.tried]
        if not fresh or self.race.replications + (len(fresh) + 1) * self.fewest > self.budget:
            return False
        self.tried.update(fresh)
        rivals = {self._entrant(dials): dials for dials in fresh}
        self.holder = self.race.challenge(self.holder, list(rivals), self.fewest, 8 * self.fewest)
        self.dials = rivals.get(self.holder, self.dials)
        return self.holder in rivals

    def walk(self, name: str, step: float) -> None:
        """Step either way, and go on in the direction that pays."""
        before, steps = getattr(self.dials, name), (1 / step, step)
        for _ in range(_LONGEST_WALK):
            value = getattr(self.dials, name)
            if not self.attempt(self.dials._replace(**{name: value * factor}) for factor in steps):
                return
            steps = (step if getattr(self.dials, name) > before else 1 / step,)


def tune_dials(layout: Layout) -> Dials:
    search = _Search(layout)
    search.attempt(Dials(calendar=count, grouping=0.25) for count in calendars_to_try(layout))
    for power in (1.0, 0.5):
        for name, step in _STEPS.items():
            search.walk(name, step**power)
    return search.dials


def lookahead(scenario: Scenario) -> Rule:
    layout = Layout(Estimates(scenario))
    return _rule(layout, tune_dials(layout))
