"""The world: scenarios, the state of a plant, and the interface of a policy."""

from .engines.user.compiled_policy import CompiledPolicy
from .engines.user.live_plant import LivePlant
from .errors import InputError, PolicyError, RunError
from .policy import (
    ComponentState,
    CrewState,
    Decision,
    Event,
    GroupState,
    MachineState,
    Order,
    PartState,
    Policy,
    State,
)
from .scenario.loading import load_scenario, load_snapshot
from .scenario.scenario import Scenario
from .scenario.snapshot import Snapshot

__all__ = [
    "CompiledPolicy",
    "ComponentState",
    "CrewState",
    "Decision",
    "Event",
    "GroupState",
    "InputError",
    "LivePlant",
    "MachineState",
    "Order",
    "PartState",
    "Policy",
    "PolicyError",
    "RunError",
    "Scenario",
    "Snapshot",
    "State",
    "load_scenario",
    "load_snapshot",
]
