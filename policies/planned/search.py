"""Improves on the analytic plans by simulation, within a budget that is reckoned from the plant.

A pass tries many moves against the plan in hand on common random numbers, and takes those that pay together.
So one pass corrects dozens of values, where a search along one value at a time would correct one.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from joblib import Parallel

from ...sim.engines.program import Program, Rule
from ...sim.engines.simulation import Simulation
from ...sim.runner.batches import Runner, workload
from ...sim.runner.racing import Race
from ...sim.scenario.scenario import Scenario
from ..common.ties import TOLERANCE, first_least, ranking
from ..pricing.limits import Limits
from ..pricing.lives import programme_events
from .neighbours import Neighbours
from .plan import NO_PM, Move, Plan, rules_for
from .plant_model import PlantModel
from .renewal import HARDLY_EVER

NewRace: TypeAlias = Callable[[int], Race]  # each number gives a race on other random numbers

# The budget in events, for a plant with the events of the power plant. It grows more slowly than the plant.
_BUDGET, _USUAL_EVENTS, _GROWTH, _MOST_GROWTH = 5e6, 75, 0.4, 7
_EVENTS_PER_JOB = 2
_FOR_STARTING, _FOR_CHECKING = 0.15, 0.1  # shares of the budget
_PASSES = 7
_BRIEF = 0.3  # under this effort, each stage gets one pass
_NEAR = 0.015  # of the cost
# The step of a pass, and whether it also tries large changes. A stage is repeated while it saves enough.
_STAGES = ((0.2, True), (0.08, True), (0.03, False))
_WORTH_REPEATING = 0.004  # of the cost
_RUNS_PER_MOVE = 2.4  # in units of the first round: a third go on to three times as many, and a ninth to nine times
_EVENTS_PER_BUNDLE = 40_000  # a pass needs this times the square of the bundles, to tell their moves from noise
_FEWEST, _MOST = 2, 1_000  # replications in a first round


class _Search:
    def __init__(self, model: PlantModel, new_race: NewRace, effort: float) -> None:
        self.model, self.new_race, self.races = model, new_race, 0
        self.passes_left = passes = _PASSES if effort >= _BRIEF else len(_STAGES)
        # The last pass's last race, with its entrants. The next pass begins with it, which saves a pilot and a run.
        self.confirmation: tuple[Race, dict[Plan, Simulation]] | None = None
        self.todays = model.todays.after(Move({kind: NO_PM for kind in model.open_kinds if model.is_void_today(kind)}))
        timings = next(model.by_age()).timings
        jobs = sum(sum(model.expected(kind, timing)[:2]) for kind, timing in enumerate(timings))
        events = max(workload(model.scenario), _EVENTS_PER_JOB * (jobs + programme_events(model.register, model.now)))
        budget = effort * _BUDGET * min(max(events / _USUAL_EVENTS, 0.1) ** _GROWTH, _MOST_GROWTH)
        self.replications = budget / events
        self.for_a_pass = self.replications * (1 - _FOR_STARTING - _FOR_CHECKING) / passes
        bundles = min(math.sqrt(self.for_a_pass * events / _EVENTS_PER_BUNDLE), self.for_a_pass / (30 * _FEWEST))
        self.neighbours = Neighbours(model, max(round(bundles), 1))

    def _race(self) -> Race:
        """Choices made on the same random numbers would come to fit those numbers."""
        self.races += 1
        return self.new_race(self.races)

    def program(self, plan: Plan) -> Program:
        return Program("planned", self.model.scenario, *rules_for(self.model.scenario, self.model.kinds, plan))

    def _entrant(self, plan: Plan) -> Simulation:
        return Simulation(self.model.scenario, self.program(plan), self.model.start)

    def first_plans(self) -> list[Plan]:
        """The best of all, and the best of the other form if that is so near that small changes may lead further."""
        model, race, replications = self.model, self._race(), _FOR_STARTING * self.replications
        by_age, by_calendar = list(model.by_age()), list(model.by_calendar())
        others = [*model.plans_with({}), *model.plans_with(dict(enumerate(model.todays.timings))), self.todays]
        sound = [
            plan for plan in others if not model.is_clearly_worse(dict(enumerate(plan.timings)), by_age[0].timings)
        ]
        entrants = {plan: self._entrant(plan) for plan in dict.fromkeys([*by_age, *sound, *by_calendar])}
        forms = [_best_of(race, entrants, own, replications / 2) for own in ([*by_age, *sound], by_calendar)]
        count = max(len(race.costs[entrants[plan]]) for plan in forms)
        costs = race.extend([entrants[plan] for plan in forms], count).mean(axis=1)
        return list(
            dict.fromkeys(
                forms[place] for place in ranking(costs) if costs[place] <= costs.min() + _NEAR * abs(costs.min())
            )
        )

    def improved(self, plan: Plan, moves: Sequence[Move]) -> tuple[Plan, float]:
        """The plan after the moves that pay, and the share of its cost that they save."""
        race, entrants = self.confirmation or (self._race(), {})
        holder, fewest = entrants.get(plan) or self._entrant(plan), _first_round(self.for_a_pass, len(moves))
        cost = race.extend([holder], 9 * fewest).mean()
        field = [(move, self._entrant(plan.after(move))) for move in moves]
        for count in (fewest, 3 * fewest):
            gain, error = _gains(race, holder, [entrant for _, entrant in field], count)
            hopeful = [place for place in ranking(cost - gain) if gain[place] + 2 * error[place] > 0]
            field = [field[place] for place in hopeful[: max(math.ceil(len(field) / 3), 4)]]
        gain, error = _gains(race, holder, [entrant for _, entrant in field], 9 * fewest)
        paying = [field[place][0] for place in ranking(cost - gain) if gain[place] > error[place]]
        if not paying:
            self.confirmation = race, {plan: holder}  # nothing was chosen on these numbers
            return plan, 0.0
        # The best of many moves owes some of its lead to chance, so it must show that lead again.
        together = [plan.after(move) for move in _combinations(paying)]
        race, entrants = self._race(), {each: self._entrant(each) for each in together}
        gain, error = _gains(race, holder, [entrants[each] for each in together], 12 * fewest)
        self.confirmation = race, entrants | {plan: holder}
        best = int(first_least(cost - gain))
        return (together[best], gain[best] / max(cost, gain[best])) if gain[best] > error[best] / 2 else (plan, 0.0)

    def descend(self, plan: Plan) -> Plan:
        for step, with_large in _STAGES:
            saved = math.inf
            while saved >= _WORTH_REPEATING and self.passes_left:
                self.passes_left -= 1
                plan, saved = self.improved(plan, self.neighbours.moves(plan, step, with_large, self.passes_left))
        return plan

    def _check_size(self, plans: int) -> int:
        return max(round(min(_FOR_CHECKING * self.replications / plans, 20 * _MOST)), 9 * _FEWEST)

    def without_unreached_ages(self, plan: Plan) -> Plan:
        """Services and repairs that take age off may keep a component from its age, which only a run can show."""
        restored = [kind for kind in self.model.open_kinds if self.model.is_restored[kind]]
        kinds = [kind for kind in restored if plan.timings[kind].age < math.inf]
        if not kinds:
            return plan
        plans = [plan, *(plan.after(Move({kind: NO_PM})) for kind in kinds)]
        costs = self._race().extend(list(map(self._entrant, plans)), min(self._check_size(len(plans)), 200))
        matters = 1 - np.isclose(costs[1:], costs[0], rtol=1e-9).mean(axis=1)
        return plan.after(Move({kind: NO_PM for kind, own in zip(kinds, matters, strict=True) if own <= HARDLY_EVER}))

    def within_limits(self, plan: Plan, limits: Limits) -> Plan:
        """The plan, or else with what is at risk as it is today, or else today's."""
        breaches = limits.breaches(self.program(plan))
        if not breaches:
            return plan
        plan = plan.after(self.model.as_today(breaches, plan))
        return self.todays if limits.breaches(self.program(plan)) else plan

    def checked(self, plans: Sequence[Plan]) -> Plan:
        """The cheapest on new random numbers."""
        plans = list(dict.fromkeys(plans))
        if len(plans) == 1:
            return plans[0]
        costs = self._race().extend(list(map(self._entrant, plans)), self._check_size(max(len(plans), 3)))
        return plans[first_least(costs.mean(axis=1))]


def _best_of(race: Race, entrants: Mapping[Plan, Simulation], plans: Sequence[Plan], replications: float) -> Plan:
    """By successive halving: a third go on to three times as many replications."""
    field = list(dict.fromkeys(plans))
    fewest = min(max(round(replications / (3 * len(field))), _FEWEST), _MOST)
    for count in (fewest, 3 * fewest, 9 * fewest):
        leaders = ranking(race.extend([entrants[plan] for plan in field], count).mean(axis=1))
        field = [field[place] for place in leaders[: max(math.ceil(len(field) / 3), 2)]]
    return field[0]


def _first_round(replications: float, candidates: int) -> int:
    """The holder and a few combinations run to the end, which is as much as twenty more candidates."""
    return min(max(round(replications / (_RUNS_PER_MOVE * (candidates + 20))), _FEWEST), _MOST)


def _gains(race: Race, holder: Simulation, rivals: Sequence[Simulation], count: int) -> tuple[np.ndarray, np.ndarray]:
    """What each rival saves beyond a tie, and the standard error of that."""
    costs = race.extend([holder, *rivals], count)
    gains = costs[0] - costs[1:] - TOLERANCE * abs(costs[0].mean())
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
    search, limits = _Search(model, new_race, effort), Limits(model.scenario, model.start)
    plans = [search.without_unreached_ages(search.descend(plan)) for plan in search.first_plans()]
    plans = [search.within_limits(plan, limits) for plan in plans]
    return search.checked([*plans, search.todays] if model.register.has_current_practice else plans)


def planned(scenario: Scenario) -> tuple[Rule, Rule]:
    """Outside a study: from the start of the contract, with the workers of the caller's `joblib.parallel_config`."""
    model, jobs = PlantModel(scenario, None), Parallel().n_jobs
    return rules_for(
        scenario, model.kinds, cheapest_plan(model, lambda seed: Race(Runner(seed, jobs), "Tuning planned"))
    )
