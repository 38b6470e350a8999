"""The world: scenarios, the state of a plant, and the interface of a policy."""

from .errors import InputError, PolicyError, RunError
from .policy import Decision, Event, MachineState, Order, Policy, State
from .scenario.loading import load_scenario, load_snapshot
from .scenario.scenario import Scenario
from .scenario.snapshot import Snapshot

__all__ = [
    "Decision",
    "Event",
    "InputError",
    "MachineState",
    "Order",
    "Policy",
    "PolicyError",
    "RunError",
    "Scenario",
    "Snapshot",
    "State",
    "load_scenario",
    "load_snapshot",
]
