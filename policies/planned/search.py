"""Improves on the analytic plans by simulation, within a budget that is reckoned from the plant.

A pass tries many moves against the plan in hand on common random numbers, and takes those that pay together.
So one pass corrects dozens of values, where a search along one value at a time would correct one.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from joblib import Parallel

from ...sim.engines.program import Program, Rule
from ...sim.engines.simulation import Simulation
from ...sim.runner.batches import Runner, workload
from ...sim.runner.racing import Race
from ...sim.scenario.scenario import Scenario
from .neighbours import Neighbours
from .plan import NO_PM, Move, Plan, rules_for, todays_plan
from .plant_model import PlantModel

NewRace: TypeAlias = Callable[[int], Race]  # each number gives a race on other random numbers

# The budget in events, for a plant with the events of the power plant. It grows more slowly than the plant.
_BUDGET, _USUAL_EVENTS, _GROWTH, _MOST_GROWTH = 1e7, 75, 0.5, 7
_EVENTS_PER_JOB = 2
_FOR_STARTING, _FOR_CHECKING = 0.15, 0.1  # shares of the budget
_PASSES = 7
# The step of a pass, and whether it also tries large changes. A stage is repeated while it saves enough.
_STAGES = ((0.2, True), (0.08, True), (0.03, False))
_WORTH_REPEATING = 0.004  # of the cost
_RUNS_PER_MOVE = 2.4  # in units of the first round: a third go on to three times as many, and a ninth to nine times
_EVENTS_PER_BUNDLE = 25_000  # a pass needs this times the square of the bundles, to tell their moves from noise
_FEWEST, _MOST = 2, 1_000  # replications in a first round


class _Search:
    def __init__(self, model: PlantModel, new_race: NewRace, effort: float) -> None:
        self.model, self.new_race, self.races = model, new_race, 0
        self.passes_left = _PASSES
        jobs = sum(sum(model.expected(kind, own.best_age(1.0))[:2]) for kind, own in enumerate(model.renewals))
        events = max(workload(model.scenario), _EVENTS_PER_JOB * jobs)
        budget = effort * _BUDGET * min(max(events / _USUAL_EVENTS, 0.1) ** _GROWTH, _MOST_GROWTH)
        self.replications = budget / events
        self.for_a_pass = self.replications * (1 - _FOR_STARTING - _FOR_CHECKING) / _PASSES
        bundles = min(math.sqrt(self.for_a_pass * events / _EVENTS_PER_BUNDLE), self.for_a_pass / (30 * _FEWEST))
        self.neighbours = Neighbours(model, max(round(bundles), 1))

    def _race(self) -> Race:
        """Choices made on the same random numbers would come to fit those numbers."""
        self.races += 1
        return self.new_race(self.races)

    def _entrant(self, plan: Plan) -> Simulation:
        scenario = self.model.scenario
        program = Program("planned", scenario, *rules_for(scenario, self.model.kinds, plan))
        return Simulation(scenario, program, self.model.start)

    def best_of(self, plans: Sequence[Plan], replications: float) -> Plan:
        entrants = {self._entrant(plan): plan for plan in dict.fromkeys(plans)}
        fewest = min(max(round(replications / (6 * len(entrants))), _FEWEST), _MOST)
        return entrants[self._race().winner(list(entrants), fewest, 9 * fewest)]

    def improved(self, plan: Plan, moves: Sequence[Move]) -> tuple[Plan, float]:
        """The plan after the moves that pay, and the share of its cost that they save."""
        race, holder, fewest = self._race(), self._entrant(plan), _first_round(self.for_a_pass, len(moves))
        cost = race.extend([holder], 9 * fewest).mean()
        field = [(move, self._entrant(plan.after(move))) for move in moves]
        for count in (fewest, 3 * fewest):
            gain, error = _gains(race, holder, [entrant for _, entrant in field], count)
            hopeful = [place for place in np.argsort(-gain, kind="stable") if gain[place] + 2 * error[place] > 0]
            field = [field[place] for place in hopeful[: max(math.ceil(len(field) / 3), 4)]]
        gain, error = _gains(race, holder, [entrant for _, entrant in field], 9 * fewest)
        paying = [field[place][0] for place in np.argsort(-gain, kind="stable") if gain[place] > error[place]]
        if not paying:
            return plan, 0.0
        # The best of many moves owes some of its lead to chance, so it must show that lead again.
        together = [plan.after(move) for move in _combinations(paying)]
        gain, error = _gains(self._race(), holder, list(map(self._entrant, together)), 12 * fewest)
        best = int(gain.argmax())
        return (together[best], gain[best] / max(cost, gain[best])) if gain[best] > error[best] / 2 else (plan, 0.0)

    def first_plans(self, today: Plan) -> list[Plan]:
        """The best of all, and then the best of the other form, from which small changes may lead further."""
        model, replications = self.model, _FOR_STARTING * self.replications
        by_age, by_calendar = list(model.by_age()), list(model.by_calendar())
        others = [model.stocked([NO_PM] * len(model.kinds)), model.stocked(today.timings), today]
        sound = [
            plan for plan in others if not model.is_clearly_worse(dict(enumerate(plan.timings)), by_age[0].timings)
        ]
        forms = [
            self.best_of([*map(model.stocked_for_rounds, own), *own], replications / 3) for own in (by_age, by_calendar)
        ]
        return list(dict.fromkeys([self.best_of([*forms, *sound], replications / 3), *forms]))

    def descend(self, plan: Plan) -> Plan:
        for step, with_large in _STAGES:
            saved = math.inf
            while saved >= _WORTH_REPEATING and self.passes_left:
                self.passes_left -= 1
                plan, saved = self.improved(plan, self.neighbours.moves(plan, step, with_large, self.passes_left))
        return plan

    def checked(self, plans: Sequence[Plan]) -> Plan:
        """The cheapest on new random numbers."""
        race, entrants = self._race(), {self._entrant(plan): plan for plan in dict.fromkeys(plans)}
        count = max(round(min(_FOR_CHECKING * self.replications / len(entrants), 20 * _MOST)), 9 * _FEWEST)
        return list(entrants.values())[int(race.extend(list(entrants), count).mean(axis=1).argmin())]


def _first_round(replications: float, candidates: int) -> int:
    """The holder and a few combinations run to the end, which is as much as twenty more candidates."""
    return min(max(round(replications / (_RUNS_PER_MOVE * (candidates + 20))), _FEWEST), _MOST)


def _gains(race: Race, holder: Simulation, rivals: Sequence[Simulation], count: int) -> tuple[np.ndarray, np.ndarray]:
    """What each rival saves, and the standard error of that."""
    costs = race.extend([holder, *rivals], count)
    gains = costs[0] - costs[1:]
    return gains.mean(axis=1), gains.std(axis=1, ddof=1) / math.sqrt(count)


def _combinations(moves: Sequence[Move]) -> list[Move]:
    """The best move alone, the best few together, and all together, leaving out those that clash with better ones."""
    stages = [moves[0]]
    for move in moves[1:]:
        if not stages[-1].overlaps(move):
            stages.append(stages[-1].joined(move))
    return [stages[place] for place in sorted({0, len(stages) // 4, len(stages) // 2, len(stages) - 1})]


def cheapest_plan(model: PlantModel, new_race: NewRace, effort: float = 1.0) -> Plan:
    """`effort` multiplies the budget."""
    search, today = _Search(model, new_race, effort), todays_plan(model.scenario, model.kinds)
    plans = [search.descend(plan) for plan in search.first_plans(today)]
    return search.checked([*plans, today] if model.register.has_current_practice else plans)


def planned(scenario: Scenario) -> tuple[Rule, Rule]:
    """Outside a study: from the start of the contract, with the workers of the caller's `joblib.parallel_config`."""
    model, jobs = PlantModel(scenario, None), Parallel().n_jobs
    return rules_for(
        scenario, model.kinds, cheapest_plan(model, lambda seed: Race(Runner(seed, jobs), "Tuning planned"))
    )
