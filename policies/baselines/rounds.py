"""Visits that take as many due machines of a crew as it has room for, and as the plant has cover for."""

from ...sim.compiler.jit import jitable
from ...sim.world.decisions import add_to_visit, close_visit, make_last_the_trigger, open_visit, trigger_of_open_visit
from ...sim.world.plant import DISPATCHED, NOWHERE, RUNNING, Plant
from ..common.due_list import IF_COVERED, DueList, add_due_components, first_to_serve, may_stop, next_trigger


@jitable
def _take_machine(plant: Plant, due: DueList, index: int, crew: int) -> None:
    """Of the machines in a visit, the one that has been due longest is its trigger."""
    machine = plant.machines[index]
    if due.due_since[index] > plant.now or machine.status != RUNNING:
        return
    first = first_to_serve(plant, due, machine, crew)
    if first != NOWHERE and may_stop(plant, machine, IF_COVERED):
        add_to_visit(plant, first)
        if due.due_since[index] < due.due_since[plant.components[trigger_of_open_visit(plant)].machine]:
            make_last_the_trigger(plant)
        add_due_components(plant, due, machine)


@jitable
def visit_in_rounds(plant: Plant, due: DueList, in_file_order: bool) -> None:
    """One visit for each crew, in file order or else the longest due first. The other machines wait."""
    while True:
        trigger = next_trigger(plant, due, IF_COVERED)
        if trigger == NOWHERE:
            break
        own_crew = plant.components[trigger].crew
        crew = plant.crews[own_crew]
        open_visit(plant, DISPATCHED)
        for place in range(crew.end_machine - crew.first_machine if in_file_order else due.backlog_size):
            index = plant.crew_machines[crew.first_machine + place] if in_file_order else due.backlog[place]
            if crew.free == 0:
                break
            _take_machine(plant, due, index, own_crew)
        close_visit(plant)
