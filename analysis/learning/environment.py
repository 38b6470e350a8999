"""A scenario as a Gymnasium environment."""

import math
from collections.abc import Mapping
from numbers import Integral, Real

import gymnasium
import numpy as np

from ...policies.loading.spec import PolicyLike, parse_policy
from ...sim.compiler.jit import bound
from ...sim.engines.program import Rule
from ...sim.engines.simulation import Simulation
from ...sim.engines.user.booking import Booked
from ...sim.engines.user.runner import generator_for
from ...sim.engines.user.states import StateMaker
from ...sim.engines.user.stepping import Stepper
from ...sim.errors import InputError
from ...sim.limits import MAX_SPARES
from ...sim.policy import Decision, Policy, State
from ...sim.runner.pilots import PILOT_REPLICATIONS
from ...sim.scenario.register import Register
from ...sim.scenario.scenario import register_of
from ...sim.world.ledger import COSTS
from ...sim.world.programme.task_costs import charge_tasks
from ...sim.world.shifts import next_opening
from ...sim.world.world import World
from ..api import ScenarioLike, StateLike, trace
from ..definition.study import as_scenario, as_snapshot
from .actions import Action, Actions, Mask
from .agent_policy import Agent, AgentPolicy
from .observations import Observation, observation_space, observe

# Episodes come from here on, so that an agent is never judged on random numbers that it has learnt from.
_TRAINING_REPLICATIONS = 2 * PILOT_REPLICATIONS
_REVIEWS_IN_A_LIFE = 20
_FEWEST_REVIEWS, _MOST_REVIEWS = 20, 2_000  # in an episode, by default


class _Caller(Policy):
    """Stands in the program for whoever calls `step`."""

    def decide(self, state: State) -> Decision:
        raise AssertionError("a Stepper asks its caller")


def _usual_review(register: Register, horizon: float) -> float:
    hours = min(component.scale for component in register.components) / _REVIEWS_IN_A_LIFE
    return min(max(hours, horizon / _MOST_REVIEWS), horizon / _FEWEST_REVIEWS)


def _costs_so_far(world: World) -> dict[str, float]:
    """The ledger is charged for tasks once a period, and for holding only when a shelf changes."""
    if world.plant.has_programme:
        bound(charge_tasks, world)()
    costs = {name: getattr(world.ledger, name) for name in COSTS}
    costs["holding"] += sum(
        own.holding_cost * own.held * (world.paid_hours - own.held_since) for own in world.suppliers
    )
    return costs


class MaintenanceEnv(gymnasium.Env[Observation, Action]):
    """An episode is one replication, a step is one decision, and the reward is minus the cost since the last step.

    The agent is asked at each event, when a crew comes on duty, and every `review` hours. With `agent_wakes`, it names
    a time itself in place of the reviews.
    `most_spares` bounds one order; by default it is the number of components that use the part.
    """

    def __init__(
        self,
        scenario: ScenarioLike = None,
        *,
        state: StateLike = None,
        review: float | None = None,
        agent_wakes: bool = False,
        most_spares: int | None = None,
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            raise InputError(f"render_mode: the environment draws nothing, so it must be None, not {render_mode!r}")
        if review is not None and (agent_wakes or not isinstance(review, Real) or not 0 < review < math.inf):
            raise InputError(
                f"review: must be a number of hours above 0, and not go with agent_wakes; it is {review!r}"
            )
        if most_spares is not None and not (isinstance(most_spares, Integral) and 0 <= most_spares <= MAX_SPARES):
            raise InputError(f"most_spares: must be a whole number from 0 to {MAX_SPARES:,}, not {most_spares!r}")
        plant = as_scenario(scenario)
        self._simulation = Simulation(plant, parse_policy(_Caller).program(plant), as_snapshot(state, plant))
        register, horizon = register_of(plant), plant.system.horizon
        usual = [max(len(part.components), part.order_up_to or 0) for part in register.parts]
        most = tuple(own if most_spares is None else most_spares for own in usual)
        hours = None if agent_wakes else review or _usual_review(register, horizon)
        self._actions = Actions(register, horizon, hours, most)
        self.action_space = self._actions.space()  # pyright: ignore[reportAttributeAccessIssue]
        self.observation_space = observation_space(register)  # pyright: ignore[reportAttributeAccessIssue]
        self._seed: int | None = None
        self._episodes, self._stepper = 0, None

    def reset(
        self, *, seed: int | None = None, options: Mapping[str, object] | None = None
    ) -> tuple[Observation, dict[str, object]]:
        """`options={"replication": n}` plays the very one that `compare` counts under that seed and number."""
        super().reset(seed=seed)
        if seed is not None or self._seed is None:
            self._seed, self._episodes = int(self.np_random.integers(2**63)) if seed is None else seed % 2**64, 0
        replication = (options or {}).get("replication", _TRAINING_REPLICATIONS + self._episodes)
        if not isinstance(replication, Integral) or not 0 <= int(replication) < 2**62:
            raise InputError(f"replication: must be a whole number from 0, not {replication!r}")
        self._episodes += 1
        self._stepper = self._simulation.stepper(self._seed, int(replication))
        plant = self._stepper.world.plant
        self._states, self._random = StateMaker(plant, self._simulation.scenario), generator_for(plant, "all")
        self._paid = 0.0  # so the opening stock counts in the first reward
        return self._look()

    def step(self, action: Action) -> tuple[Observation, float, bool, bool, dict[str, object]]:
        """Choices that are impossible, alone or after the others, are dropped; `info["dropped"]` counts them."""
        stepper = self._stepper
        if stepper is None or stepper.is_over:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset")
        decision, dropped = self._actions.decision(self._state, action)
        stepper.decide(stepper.booking.read(decision, self._state))
        costs = _costs_so_far(stepper.world)
        before, self._paid = self._paid, sum(costs.values())
        observation, info = self._look()
        return observation, before - self._paid, stepper.is_over, False, info | {"costs": costs, "dropped": dropped}

    def _look(self) -> tuple[Observation, dict[str, object]]:
        assert self._stepper is not None
        state = self._state = self._states.state(self._random, self._stepper.unread.take())
        mask: Mask = self._actions.mask(state)
        return observe(state, self._actions.register), {"action_mask": mask, "now": state.now}

    def action_masks(self) -> np.ndarray:
        """The mask in one row, for libraries that ask for it by this name."""
        return np.concatenate(self._actions.choice_mask(self._state)).astype(bool)

    def as_policy(self, agent: Agent, name: str = "agent") -> Policy:
        """A policy for any study, which calls `agent(observation, action_mask)` for each action."""
        return AgentPolicy(agent, self._actions, name)

    def actions_of(self, policy: PolicyLike, seed: int = 1, replication: int = 0) -> list[Action]:
        """What a policy does in one replication, step by step: to play again, or for an agent to imitate."""
        if self._actions.review:
            raise InputError("a policy chooses when it is woken, so make the environment with agent_wakes=True")
        own = self._simulation
        played = trace(own.scenario, policy, replication=replication, seed=seed, state=own.start)._simulation
        stepper, actions, idle = own.stepper(seed, replication), [], Booked((), (), {}, {}, math.inf)
        plant, rule = stepper.world.plant, played.program.maintenance
        has_standing_pm = plant.has_programme and len(stepper.world.programme.standing_pms) > 0
        if has_standing_pm and isinstance(rule, Rule) and rule.covers_standing_pm:
            raise InputError(
                f"policy '{played.program.name}' decides the PM of hidden, statutory and shutdown components, which is "
                "standing work in the environment, so no actions stand for it; try another policy"
            )
        for time, decision in [*played.decisions(seed, replication), (math.inf, None)]:
            # An agent is also asked when a crew comes on duty, which the policy may not have been.
            while plant.now < time and not stepper.is_over:
                actions.append(self._play(stepper, idle))
            if decision:
                actions.append(self._play(stepper, decision))
                idle = idle._replace(wake_at=decision.wake_at)
        return actions

    def _play(self, stepper: Stepper, decision: Booked) -> Action:
        plant = stepper.world.plant
        openings = [opening for crew in plant.crews if (opening := next_opening(plant, crew)) > plant.now]
        stepper.decide(decision._replace(next_shift=min(openings, default=math.inf)))
        return self._actions.action_for(decision)


gymnasium.register("omicp/Maintenance-v0", entry_point=f"{__name__}:MaintenanceEnv")
