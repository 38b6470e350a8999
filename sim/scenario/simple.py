"""How much of the model a plant uses: the paper's simple plant, a wider one, or one with a maintenance programme."""

import math

from .register import Register
from .scenario import Scenario, register_of


def _programme_of(register: Register) -> dict[str, bool]:
    groups, components = register.groups, register.components
    return {
        "the plant has tasks": bool(register.tasks),
        "the plant has shutdowns": bool(register.shutdowns),
        "some failures are hidden": any(component.hidden for component in components),
        "a component has a P-F interval": any(component.pf_interval for component in components),
        "some PM is standing work": any(component.pm_required or component.pm_shutdown for component in components),
        "a repair takes off age": any(component.repair_restores for component in components),
        "a component has a crew of its own": any(c.crew != register.machines[c.machine].crew for c in components),
        "a crew works overtime": any(crew.overtime for crew in register.crews),
        "a group has demands": any(group.demand_interval < math.inf for group in groups),
        "a group has its own cost of downtime": len(register.priced_groups) > 1,
        "a group does not affect the output": not all(group.affects_output for group in groups[1:]),
        "a group has needs": any(group.needs_machines or group.needs_groups for group in groups),
        "a group has a buffer": any(group.buffer for group in groups),
        "a group rotates its duty": any(group.rotation for group in groups),
    }


def _wider_layout_of(register: Register) -> dict[str, bool]:
    return {
        "the plant has several groups": len(register.groups) > 1,
        "the plant has partial output": register.groups[0].partial,
        "a machine has several components": len(register.components) > len(register.machines),
        "some work needs no part": any(component.part is None for component in register.components),
        "the plant has several parts": len(register.parts) > 1,
        "the spare is repairable": any(part.turnaround is not None for part in register.parts),
        "the plant has several crews": len(register.crews) > 1,
        "the crew keeps working hours": any(crew.shifts for crew in register.crews),
    } | _programme_of(register)


def has_programme(register: Register) -> bool:
    return any(_programme_of(register).values())


def has_simple_layout(register: Register) -> bool:
    """One k-out-of-n group of one-component machines, one bought spare, a crew that is always on, and no programme."""
    return not any(_wider_layout_of(register).values())


def why_not_simple(scenario: Scenario) -> str | None:
    """None for the plant of the paper: a simple layout, one kind of repair, no penalty, and a stock that is bought.

    Otherwise the first thing that is different, as a clause such as "the plant has several groups".
    """
    register = register_of(scenario)
    differences = _wider_layout_of(register) | {
        "some repairs replace and others do not": len({component.repair for component in register.components}) > 1,
        "the contract has a penalty": bool(scenario.contract and scenario.contract.penalty),
        "the opening stock is owned": register.stock_owned and any(part.initial_stock for part in register.parts),
    }
    return next((difference for difference, holds in differences.items() if holds), None)
