"""A State as arrays of numbers near 1."""

from typing import TypeAlias

import numpy as np
from gymnasium import spaces

from ...sim.policy import State
from ...sim.scenario.register import Register

Observation: TypeAlias = dict[str, np.ndarray]

_BOUND = 100.0


def _has_findings(register: Register) -> bool:
    return any(component.pf_interval for component in register.components)


def table_shapes(register: Register) -> dict[str, tuple[int, ...]]:
    """A table with no rows is left out."""
    shapes = {
        "plant": (2,),
        "components": (len(register.components), 6),
        "parts": (len(register.parts), 3),
        "crews": (len(register.crews), 3),
        "findings": (len(register.components) * _has_findings(register), 2),
        "shutdowns": (len(register.shutdowns), 2),
    }
    return {name: shape for name, shape in shapes.items() if shape[0]}


def observation_space(register: Register) -> spaces.Dict:
    return spaces.Dict({name: spaces.Box(-_BOUND, _BOUND, shape) for name, shape in table_shapes(register).items()})


def observe(state: State, register: Register) -> Observation:
    """docs/own-policy.md lists the columns."""
    horizon, shelves = state.scenario.system.horizon, state.parts
    components = [
        (
            component.age / component.data.scale,
            component.ageing,
            machine.status == "running",
            component.status == "failed",
            component.status == "pm",
            ((machine.ready_at or state.now) - state.now) / component.data.scale,
        )
        for machine in state.machines
        for component in machine.components
    ]
    soonest = {order.part: order.due_at for order in reversed(state.orders)}
    parts = [
        (
            part.free / max(len(part.data.components), 1),
            part.position / max(len(part.data.components), 1),
            max(soonest.get(part.name, state.now) - state.now, 0) / max(part.data.lead_time, 1),
        )
        for part in shelves
    ]
    crews = [
        (crew.free / data.size, crew.on_duty, crew.repair_starting)
        for crew, data in zip(state.crews, register.crews, strict=True)
    ]
    findings = [
        (0, 0) if each.found_at is None else (1, (state.now - each.found_at) / each.data.pf_interval)
        for each in (state.components if _has_findings(register) else ())
    ]
    shutdowns = [
        (each.is_on, min(((each.ends_at if each.is_on else each.starts_at) - state.now) / horizon, 1))
        for each in state.shutdowns
    ]
    plant = [1 - state.now / horizon, state.groups[0].output]
    tables = {"components": components, "crews": crews, "parts": parts, "plant": plant}
    tables |= {"findings": findings, "shutdowns": shutdowns}
    return {name: np.array(rows).clip(-_BOUND, _BOUND).astype(np.float32) for name, rows in tables.items() if rows}
