"""The world: scenarios, the state of a plant, and the interface of a policy."""

from typing import TYPE_CHECKING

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
    ShutdownState,
    State,
)
from .scenario.loading import load_scenario, load_snapshot
from .scenario.scenario import Scenario
from .scenario.snapshot import Snapshot

if TYPE_CHECKING:
    from .engines.user.compiled_policy import CompiledPolicy, LivePlant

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
    "ShutdownState",
    "Snapshot",
    "State",
    "load_scenario",
    "load_snapshot",
]


def __getattr__(name: str) -> object:
    """These two bring in numba, which reading a scenario or fitting records can do without."""
    if name not in ("CompiledPolicy", "LivePlant"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .engines.user import compiled_policy

    return getattr(compiled_policy, name)
