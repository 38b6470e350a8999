"""An agent's actions: which are possible, and the Decision that each stands for."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias, cast

import numpy as np
from gymnasium import spaces

from ...sim.compiler.jit import bound
from ...sim.engines.user.actions import POSSIBLE, obstacle_to_pm
from ...sim.engines.user.booking import Booked
from ...sim.engines.user.states import plant_behind
from ...sim.errors import InputError
from ...sim.policy import Decision, State
from ...sim.scenario.register import Register
from ...sim.world.decisions import add_to_visit
from ...sim.world.plant import Plant

Action: TypeAlias = np.ndarray | Mapping[str, np.ndarray]
ChoiceMask: TypeAlias = tuple[np.ndarray, ...]
Mask: TypeAlias = ChoiceMask | dict[str, ChoiceMask | None]

# For each component. JOIN + 1 goes with its crew's second visit, and so on.
LEAVE, WITH_REPAIR, VISIT, JOIN = range(4)
_MOST_JOINABLE = 16  # visits of one crew at one instant


def _share_out(plant: Plant, choices: Sequence[int]) -> tuple[list[int], list[list[int]]]:
    """The components that go with repairs, and the visits, as far as the spares and the crews reach.

    A machine stops once, so all its components go with the first that is taken.
    """
    wanted = sorted((choice, index) for index, choice in enumerate(choices) if choice != LEAVE)
    trial = copy.deepcopy(plant) if wanted else plant
    with_repair: list[int] = []
    visits_of_crew: dict[int, list[list[int]]] = {}
    visit_of_machine: dict[int, list[int]] = {}
    for choice, index in wanted:
        machine = trial.components[index].machine
        if obstacle_to_pm(trial, index, index + 1, choice == WITH_REPAIR, machine in visit_of_machine) != POSSIBLE:
            continue
        add_to_visit(trial, index)
        if choice == WITH_REPAIR:
            visit_of_machine[machine] = with_repair
        elif machine not in visit_of_machine:
            visits = visits_of_crew.setdefault(trial.components[index].crew, [])
            if choice == VISIT or not visits:
                visits.append([])
            visit_of_machine[machine] = visits[-1 if choice == VISIT else min(choice - JOIN, len(visits) - 1)]
        visit_of_machine[machine].append(index)
    return with_repair, [visit for visits in visits_of_crew.values() for visit in visits]


@dataclass(frozen=True)
class Actions:
    """A choice for each component, then each part's order, then each part's emergency order.

    With no `review`, the agent also says when to wake it, and which of several visits a component joins.
    """

    register: Register = field(repr=False)
    horizon: float
    review: float | None
    most_spares: tuple[int, ...]  # in one order of each part

    @cached_property
    def _sizes(self) -> list[int]:
        components = self.register.components
        largest_crew = max(
            min(crew.size, len({components[index].machine for index in crew.components}))
            for crew in self.register.crews
        )
        joinable = 1 if self.review else min(largest_crew, _MOST_JOINABLE)
        return [JOIN + joinable] * len(self.register.components) + [most + 1 for most in self.most_spares] * 2

    def space(self) -> spaces.MultiDiscrete | spaces.Dict:
        choices = spaces.MultiDiscrete(self._sizes)
        if self.review:
            return choices
        return spaces.Dict({"choices": choices, "wake_at": spaces.Box(0, self.horizon, (1,), np.float64)})

    def choice_mask(self, state: State) -> ChoiceMask:
        """What is possible for each choice on its own."""
        obstacle, count = bound(obstacle_to_pm, plant_behind(state)), len(self.register.components)
        masks = np.ones((count, self._sizes[0]), np.int8)
        masks[:, WITH_REPAIR] = [obstacle(index, index + 1, True, False) == POSSIBLE for index in range(count)]
        masks[:, VISIT:] = [[obstacle(index, index + 1, False, False) == POSSIBLE] for index in range(count)]
        return *masks, *(np.ones(size, np.int8) for size in self._sizes[count:])

    def mask(self, state: State) -> Mask:
        """As the space's `sample` takes it."""
        return self.choice_mask(state) if self.review else {"choices": self.choice_mask(state), "wake_at": None}

    def decision(self, state: State, action: Action) -> tuple[Decision, int]:
        """With the number of choices that were dropped as impossible."""
        choices, wake_at = self._read(action)
        count, components = len(self.register.components), state.components
        with_repair, visits = _share_out(plant_behind(state), choices[:count])
        dropped = count - choices[:count].count(LEAVE) - len(with_repair) - sum(map(len, visits))
        names = [part.name for part in self.register.parts]
        order = dict(zip(names, choices[count : count + len(names)], strict=True))
        emergency = dict(zip(names, choices[count + len(names) :], strict=True))
        if self.review:
            wake_at = _next_review(state.now, self.review)
        wake = wake_at if state.now < wake_at < self.horizon else None
        visited = [[components[index] for index in visit] for visit in visits]
        return Decision(visited, order, wake, emergency, [components[index] for index in with_repair]), dropped

    def _read(self, action: Action) -> tuple[list[int], float]:
        try:
            named = {"choices": action, "wake_at": 0} if self.review else cast(Mapping[str, np.ndarray], action)
            choices, wake_at = np.asarray(named["choices"]).tolist(), np.asarray(named["wake_at"], float).item()
            pairs = zip(choices, self._sizes, strict=True)
            if all(0 <= choice < size and choice == int(choice) for choice, size in pairs) and not math.isnan(wake_at):
                return list(map(int, choices)), wake_at
        except (LookupError, TypeError, ValueError):
            pass
        raise InputError(f"the action {action!r} is not in the action space, {self.space()}")

    def action_for(self, decision: Booked) -> dict[str, np.ndarray]:
        """The action that stands for a decision, where the agent says when to wake it."""
        count, parts = len(self.register.components), range(len(self.register.parts))
        choices = [LEAVE] * count
        for index in decision.joining:
            choices[index] = WITH_REPAIR
        begun = dict.fromkeys(range(len(self.register.crews)), 0)
        for trigger, *others in sorted(map(list, decision.visits)):
            machine, crew = self.register.components[trigger].machine, self.register.components[trigger].crew
            choices[trigger] = VISIT
            for index in others:
                choices[index] = JOIN + (0 if self.register.components[index].machine == machine else begun[crew])
            begun[crew] += 1
        if max(choices) >= self._sizes[0]:
            raise InputError(f"the policy begins more than {_MOST_JOINABLE} visits of one crew at once")
        choices += [int(each.get(part, 0)) for each in (decision.orders, decision.emergencies) for part in parts]
        if any(choice >= size for choice, size in zip(choices, self._sizes, strict=True)):
            raise InputError(f"the policy orders {max(choices[count:])} spares at once; raise most_spares")
        return {"choices": np.array(choices), "wake_at": np.array([min(decision.wake_at, self.horizon)])}


def _next_review(now: float, review: float) -> float:
    count = math.floor(now / review) + 1
    return count * review if count * review > now else (count + 1) * review
