"""One source gives three builds of machine code, so that a plant pays only for the part of the model that it uses.

A run needs just one of them. Without a programme, its code is cut out before it is compiled, which is what keeps
the first compile short. For the paper's simple plant the loops over components, groups and shifts fold away too.
"""

import math

from ..compiler.assumptions import NO_ASSUMPTIONS, Assumptions, OneMoreThan
from .plant import NOWHERE, Component, Crew, Group, Machine, Part, Plant, Visit
from .world import World

NO_PROGRAMME = Assumptions(
    "no_programme",
    {Part: {"findings": 0}, Visit: {"on_overtime": False}},
    switched_off="has_programme",
)
SIMPLE_PLANT = Assumptions(
    "simple",
    {
        Group: {"parent": NOWHERE, "partial": False, "first_subgroup": 0, "end_subgroup": 0},
        Machine: {"group": 0, "crew": 0, "job_crew": 0, "end_component": OneMoreThan("first_component")},
        Component: {"part": 0, "crew": 0, "born": 0.0},
        Part: {"is_repairable": False, "findings": 0},
        Crew: {"first_shift": 0, "end_shift": 0, "first_machine": 0, "opens_at": -math.inf, "closes_at": math.inf},
        Visit: {"on_overtime": False},
        World: {"has_working_hours": False},
    },
    switched_off="has_programme",
)
BUILDS = {build.name: build for build in (SIMPLE_PLANT, NO_PROGRAMME, NO_ASSUMPTIONS)}


def assumptions_for(plant: Plant) -> Assumptions:
    if plant.has_programme:
        return NO_ASSUMPTIONS
    return SIMPLE_PLANT if plant.is_simple else NO_PROGRAMME
