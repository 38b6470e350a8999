"""A State as arrays of numbers near 1."""

from typing import TypeAlias

import numpy as np
from gymnasium import spaces

from ...sim.policy import State
from ...sim.scenario.register import Register

Observation: TypeAlias = dict[str, np.ndarray]

_BOUND = 100.0
_COLUMNS = {"components": 6, "parts": 3, "crews": 3}


def observation_space(register: Register) -> spaces.Dict:
    rows = {"components": register.components, "parts": register.parts, "crews": register.crews}
    shapes = {"plant": (2,)} | {name: (len(rows[name]), width) for name, width in _COLUMNS.items() if rows[name]}
    return spaces.Dict({name: spaces.Box(-_BOUND, _BOUND, shape) for name, shape in shapes.items()})


def observe(state: State, register: Register) -> Observation:
    """docs/own-policy.md lists the columns."""
    horizon, shelves = state.scenario.system.horizon, state.parts
    components = [
        (
            component.age / component.data.scale,
            machine.ageing,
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
    plant = [1 - state.now / horizon, state.groups[0].output]
    tables = {"components": components, "crews": crews, "parts": parts, "plant": plant}
    return {name: np.array(rows).clip(-_BOUND, _BOUND).astype(np.float32) for name, rows in tables.items() if rows}
