"""The simple plant of the paper, for the methods that hold only there."""

import math

from .register import PLANT
from .scenario import Scenario, register_of


def why_not_simple(scenario: Scenario) -> str | None:
    """None for one k-out-of-n group of one-component machines, with one bought spare and one crew that is always on.

    Otherwise the first thing that is different, as a clause such as "the plant has several groups".
    """
    register = register_of(scenario)
    plant = register.groups[PLANT]
    differences = {
        "the plant has several groups": len(register.groups) > 1,
        "the plant has partial output": plant.partial,
        "a machine has several components": len(register.components) > len(register.machines),
        "some work needs no part": any(component.part is None for component in register.components),
        "the plant has several parts": len(register.parts) > 1,
        "the spare is repairable": any(part.turnaround is not None for part in register.parts),
        "the plant has several crews": len(register.crews) > 1,
        "the crew keeps working hours": any(crew.shifts for crew in register.crews),
        "some repairs replace and others do not": len({component.repair for component in register.components}) > 1,
        "the contract has a penalty": bool(scenario.contract and scenario.contract.penalty),
        "the plant has tasks": bool(register.tasks),
        "the plant has shutdowns": bool(register.shutdowns),
        "the plant has a buffer": plant.buffer > 0,
        "the plant depends on certain machines": bool(plant.needs_machines),
        "the plant has demands": plant.demand_interval < math.inf,
        "duty is rotated": plant.rotation,
        "some failures are hidden": any(component.hidden for component in register.components),
        "some failures give warning": any(component.pf_interval for component in register.components),
        "some repairs take age off": any(component.repair_restores for component in register.components),
        "some PM is statutory": any(component.pm_required for component in register.components),
        "the opening stock is owned": register.stock_owned and any(part.initial_stock for part in register.parts),
    }
    return next((difference for difference, holds in differences.items() if holds), None)
