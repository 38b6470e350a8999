"""An agent's actions: which are possible, and the Decision that each stands for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias, cast

import numpy as np
from gymnasium import spaces

from ...sim.engines.user.booking import Booked
from ...sim.errors import InputError
from ...sim.policy import ComponentState, Decision, MachineState, State
from ...sim.scenario.register import Register

Action: TypeAlias = np.ndarray | Mapping[str, np.ndarray]
ChoiceMask: TypeAlias = tuple[np.ndarray, ...]
Mask: TypeAlias = ChoiceMask | dict[str, ChoiceMask | None]

# For each component. JOIN + 1 goes with its crew's second visit, and so on.
LEAVE, WITH_REPAIR, VISIT, JOIN = range(4)
_MOST_JOINABLE = 16  # visits of one crew at one instant


class _Work:
    """The PM of one decision, as far as the spares and the crews reach."""

    def __init__(self, state: State, register: Register) -> None:
        self._state, self._register = state, register
        self._spares = [part.free for part in state.parts]
        self._places = [crew.free if crew.on_duty else 0 for crew in state.crews]
        self._visits_of_crew: dict[int, list[list[ComponentState]]] = {}
        self._visit_of_machine: dict[int, list[ComponentState]] = {}
        self.with_repair: list[ComponentState] = []

    @property
    def visits(self) -> list[list[ComponentState]]:
        return [visit for visits in self._visits_of_crew.values() for visit in visits]

    def allows(self, component: ComponentState, with_repair: bool) -> bool:
        part, machine = component.data.part, self._state.machines[component.data.machine]
        if component.status != "ok" or (part is not None and self._spares[part] <= 0):
            return False
        if machine.index in self._visit_of_machine or (with_repair and machine.repair_starting):
            return True
        crew = self._crew_of(machine)
        is_called = not with_repair or self._state.crews[crew].repair_starting
        return machine.status == "running" and self._places[crew] > 0 and is_called

    def _crew_of(self, machine: MachineState) -> int:
        return self._register.machines[machine.index].crew

    def take(self, component: ComponentState, choice: int) -> None:
        """A machine stops once, so all its components go with the first that is taken."""
        machine = self._state.machines[component.data.machine]
        if machine.index not in self._visit_of_machine:
            self._places[self._crew_of(machine)] -= machine.status == "running"
            self._visit_of_machine[machine.index] = self._visit_for(machine, choice)
        self._visit_of_machine[machine.index].append(component)
        if component.data.part is not None:
            self._spares[component.data.part] -= 1

    def _visit_for(self, machine: MachineState, choice: int) -> list[ComponentState]:
        if choice == WITH_REPAIR:
            return self.with_repair
        visits = self._visits_of_crew.setdefault(self._crew_of(machine), [])
        if choice == VISIT or not visits:
            visits.append([])
        return visits[-1 if choice == VISIT else min(choice - JOIN, len(visits) - 1)]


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
        largest_crew = max(min(crew.size, len(crew.machines)) for crew in self.register.crews)
        joinable = 1 if self.review else min(largest_crew, _MOST_JOINABLE)
        return [JOIN + joinable] * len(self.register.components) + [most + 1 for most in self.most_spares] * 2

    def space(self) -> spaces.MultiDiscrete | spaces.Dict:
        choices = spaces.MultiDiscrete(self._sizes)
        if self.review:
            return choices
        return spaces.Dict({"choices": choices, "wake_at": spaces.Box(0, self.horizon, (1,), np.float64)})

    def choice_mask(self, state: State) -> ChoiceMask:
        """What is possible for each choice on its own."""
        work, count = _Work(state, self.register), len(self.register.components)
        masks = np.ones((count, self._sizes[0]), np.int8)
        masks[:, WITH_REPAIR] = [work.allows(component, True) for component in state.components]
        masks[:, VISIT:] = [[work.allows(component, False)] for component in state.components]
        return *masks, *(np.ones(size, np.int8) for size in self._sizes[count:])

    def mask(self, state: State) -> Mask:
        """As the space's `sample` takes it."""
        return self.choice_mask(state) if self.review else {"choices": self.choice_mask(state), "wake_at": None}

    def decision(self, state: State, action: Action) -> tuple[Decision, int]:
        """With the number of choices that were dropped as impossible."""
        choices, wake_at = self._read(action)
        count, work, dropped = len(self.register.components), _Work(state, self.register), 0
        for choice, index in sorted((choice, index) for index, choice in enumerate(choices[:count]) if choice != LEAVE):
            if work.allows(state.components[index], choice == WITH_REPAIR):
                work.take(state.components[index], choice)
            else:
                dropped += 1
        names = [part.name for part in self.register.parts]
        order = dict(zip(names, choices[count : count + len(names)], strict=True))
        emergency = dict(zip(names, choices[count + len(names) :], strict=True))
        if self.review:
            wake_at = _next_review(state, self.review)
        wake = wake_at if state.now < wake_at < self.horizon else None
        return Decision(work.visits, order, wake, emergency, work.with_repair), dropped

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
            machine = self.register.components[trigger].machine
            crew = self.register.machines[machine].crew
            choices[trigger] = VISIT
            for index in others:
                choices[index] = JOIN + (0 if self.register.components[index].machine == machine else begun[crew])
            begun[crew] += 1
        if max(choices) >= self._sizes[0]:
            raise InputError(f"the policy begins more than {_MOST_JOINABLE} visits of one crew at once")
        choices += [ordered.get(part, 0) for ordered in (decision.orders, decision.emergencies) for part in parts]
        if any(choice >= size for choice, size in zip(choices, self._sizes, strict=True)):
            raise InputError(f"the policy orders {max(choices[count:])} spares at once; raise most_spares")
        return {"choices": np.array(choices), "wake_at": np.array([min(decision.wake_at, self.horizon)])}


def _next_review(state: State, review: float) -> float:
    """A crew that is off duty at every review could never be sent, so the agent is also asked when it comes on."""
    count = math.floor(state.now / review) + 1
    regular = count * review if count * review > state.now else (count + 1) * review
    return min([regular, *(crew.opens_at for crew in state.crews if not crew.on_duty)])
