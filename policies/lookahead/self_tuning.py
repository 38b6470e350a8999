"""Sets the dials of `lookahead` by simulating the scenario that it plans with."""

import math
from collections.abc import Iterable
from statistics import harmonic_mean

from joblib import Parallel

from ...sim.engines.program import IDLE, Program, Rule
from ...sim.engines.simulation import Simulation
from ...sim.runner.batches import Runner
from ...sim.runner.racing import Race
from ...sim.scenario.scenario import Scenario
from .deciding import look_ahead
from .notebook import TOPICS
from .outline import Outline
from .tables import Dials, build_table

# Each dial's first step, as a factor, in the order in which they are turned.
_STEPS = {
    "safety": 4.0,
    "failure": 1.15,
    "lot": 1.7,
    "rounds": 2.5,
    "sharing": 1.8,
    "eagerness": 2.5,
    "joining": 2.0,
    "shortage": 2.5,
    "cushion": 3.0,
    "leftover": 3.0,
    "cover": 2.0,
    "exposure": 4.0,
}
_PASSES = (1.0, 0.5, 1.0, 0.5, 0.25)  # powers of those steps
_WORTH_ANOTHER_PASS = 0.0025  # of the cost
_LONGEST_WALK = 3
_FOR_CHECKING = 0.3  # of the budget
_MOST_CHECKED = 5
_TRIALS = 1_000  # about how many first rounds of one candidate the budget holds


def _rule(outline: Outline, dials: Dials) -> Rule:
    return Rule(look_ahead, build_table(outline, dials), TOPICS)


def program_for(outline: Outline, dials: Dials) -> Program:
    return Program("lookahead", outline.scenario, _rule(outline, dials), IDLE)


def _budget(outline: Outline) -> float:
    """Replications in all. It is reckoned from the plant and not by the clock, so the dials never vary."""
    jobs = outline.size + outline.demand * outline.scenario.system.horizon
    jobs += outline.cells / 3 * (outline.pace < 1)  # under standby it plans anew every other cell
    microseconds = jobs * (1.5 + 0.5 * outline.slots + 0.04 * outline.size) * (1 + 0.7 / outline.scenario.system.crew)
    return min(8 + 1.5 * outline.size, 24) * 1e6 / microseconds


def _race(seed: int) -> Race:
    """With as many workers as the caller's `joblib.parallel_config` gives."""
    return Race(Runner(seed, Parallel().n_jobs), "Setting up lookahead")


class _Search:
    def __init__(self, outline: Outline) -> None:
        self.outline, self.budget = outline, _budget(outline)
        self.race = _race(seed=0)
        self.fewest = max(4, round(min(self.budget / _TRIALS, 256)))
        self.dials, self.tried = Dials(), {Dials()}
        self.former: list[Dials] = []
        self.holder = self._entrant(self.dials)

    def _entrant(self, dials: Dials) -> Simulation:
        return Simulation(self.outline.scenario, program_for(self.outline, dials))

    def attempt(self, name: str, values: Iterable[float]) -> bool:
        """Set one dial to the best of these values, and return whether that moved it."""
        fresh = [dials for value in values if (dials := self.dials._replace(**{name: value})) not in self.tried]
        if not fresh or self.race.replications + (len(fresh) + 1) * self.fewest > (1 - _FOR_CHECKING) * self.budget:
            return False
        self.tried.update(fresh)
        rivals = {self._entrant(dials): dials for dials in dict.fromkeys(fresh)}
        self.holder = self.race.challenge(self.holder, list(rivals), self.fewest, 16 * self.fewest)
        if self.holder in rivals:
            self.former.append(self.dials)
            self.dials = rivals[self.holder]
        return self.holder in rivals

    def checked_dials(self) -> Dials:
        """Many choices on the same random numbers fit those numbers, so earlier stages get a race on new ones."""
        stride = math.ceil(len(self.former) / _MOST_CHECKED) or 1
        rivals = {self._entrant(dials): dials for dials in self.former[::stride]}
        most = max(round(_FOR_CHECKING * self.budget / 4), 4)
        return rivals.get(_race(seed=1).challenge(self.holder, list(rivals), max(most // 4, 4), most), self.dials)

    def walk(self, name: str, step: float, wide: bool) -> None:
        """Step either way, and go on in the direction that pays. A `wide` start gets across a flat stretch."""
        before = getattr(self.dials, name)
        moved = self.attempt(name, [before * step**power for power in ((-2, -1, 1, 2) if wide else (-1, 1))])
        step = step if getattr(self.dials, name) > before else 1 / step
        for _ in range(_LONGEST_WALK):
            moved = moved and self.attempt(name, [getattr(self.dials, name) * step])

    def choose_structure(self) -> None:
        outline = self.outline
        horizon = outline.scenario.system.horizon
        if outline.size > 1 and outline.alone > 1.1 * outline.share:
            self.attempt("in_step", (0.0, 1.0))
            usual = self.dials.calendar or horizon / harmonic_mean(outline.cycles.tolist(), outline.counts.tolist())
            near = [round(usual) + step * max(round(0.07 * usual), 1) for step in range(-2, 3)]
            self.attempt("calendar", [0, *(count for count in (*near, round(2 * usual)) if 1 < count <= outline.cells)])
        if outline.scenario.system.crew > 1:
            self.attempt("head_start", (0.0, 0.25, 0.5, 1.0))
        self.attempt("ending", (0.0, 0.5, 1.0))


def tune_dials(outline: Outline) -> Dials:
    search = _Search(outline)
    for number, power in enumerate(_PASSES):
        saved, coarse = search.race.saved, power == 1
        if coarse:
            search.choose_structure()
        for name, step in _STEPS.items():
            search.walk(name, step**power, wide=number == 0)
        if coarse and search.race.saved - saved < _WORTH_ANOTHER_PASS:
            break
    return search.checked_dials()


def lookahead(scenario: Scenario) -> Rule:
    outline = Outline(scenario)
    return _rule(outline, tune_dials(outline))
