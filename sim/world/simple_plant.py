"""The paper's plant gets machine code of its own, from the same source, in which the wider model costs nothing."""

import math

from ..compiler.assumptions import NO_ASSUMPTIONS, Assumptions, OneMoreThan
from .plant import NOWHERE, Component, Crew, Group, Machine, Part, Plant
from .shifts import keeps_hours
from .world import World

SIMPLE_PLANT = Assumptions(
    "simple",
    {
        Group: {"parent": NOWHERE, "partial": False, "first_subgroup": 0, "end_subgroup": 0},
        Machine: {"group": 0, "crew": 0, "end_component": OneMoreThan("first_component")},
        Component: {"part": 0, "born": 0.0},
        Part: {"is_repairable": False},
        Crew: {"first_shift": 0, "end_shift": 0, "first_machine": 0, "opens_at": -math.inf, "closes_at": math.inf},
        World: {"has_working_hours": False},
    },
)


def assumptions_for(plant: Plant) -> Assumptions:
    is_simple = (
        len(plant.groups) == len(plant.crews) == 1
        and not plant.groups[0].partial
        and not keeps_hours(plant.crews[0])
        and len(plant.components) == len(plant.machines)
        and plant.parts[0].end_user == len(plant.components)
        and not any(part.is_repairable for part in plant.parts)
    )
    return SIMPLE_PLANT if is_simple else NO_ASSUMPTIONS
