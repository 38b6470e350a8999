"""A trained agent as a policy."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Self, TypeAlias

from ...sim.errors import InputError
from ...sim.files.words import listed
from ...sim.policy import Decision, Policy, State
from ...sim.scenario.register import Register
from ...sim.scenario.scenario import register_of
from .actions import Action, Actions, Mask
from .observations import Observation, observe, table_shapes

Agent: TypeAlias = Callable[[Observation, Mask], Action]


def _sizes(register: Register) -> str:
    """What fixes the shape of an observation."""
    rows = {name: shape[0] for name, shape in table_shapes(register).items()}
    sizes = [f"{rows.get(name, 0)} {name}" for name in ("components", "parts", "crews", "shutdowns")]
    return listed(sizes + ["P-F intervals"] * ("findings" in rows))


class AgentPolicy(Policy):
    def __init__(self, agent: Agent, actions: Actions, name: str) -> None:
        self._agent, self._trained_with, self._name = agent, actions, name
        self._actions: Actions | None = None

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        """For each replication: the agent may have a memory, but the plant's description never changes."""
        return type(self)(copy.deepcopy(self._agent, memo), self._trained_with, self._name)

    def __repr__(self) -> str:
        return self._name

    def _actions_on(self, state: State) -> Actions:
        """A sweep, a ranking or a comparison may use another plant than the one that it was trained on."""
        register, trained = register_of(state.scenario), self._trained_with
        if _sizes(register) != _sizes(trained.register):
            raise InputError(f"the agent knows a plant of {_sizes(trained.register)}, and this has {_sizes(register)}")
        return replace(trained, register=register, horizon=state.scenario.system.horizon)

    def decide(self, state: State) -> Decision:
        actions = self._actions = self._actions or self._actions_on(state)
        return actions.decision(state, self._agent(observe(state, actions.register), actions.mask(state)))[0]
