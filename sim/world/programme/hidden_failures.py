"""Failures that stop nothing, and that no one knows of until a test, a demand or a load shows them."""

import math

from ...compiler.jit import jitable
from ..ageing import share_load
from ..decisions import end_finding
from ..event_queue import earliest
from ..lives import hide_failure, wear_out
from ..machines import break_down
from ..plant import RUNNING
from ..worklist import add, take
from ..world import World
from .outputs import update_outputs, update_true_output


@jitable
def fail_unseen(world: World, index: int) -> None:
    """A hidden component wears out."""
    wear_out(world, index)
    hide_failure(world, index)
    update_true_output(world, world.plant.components[index].machine)


@jitable
def reveal(world: World, index: int) -> None:
    """A component's hidden failure becomes known. `stop_for_repair` must follow."""
    component, life = world.plant.components[index], world.lives[index]
    life.has_failed_unseen, life.fails_unseen_at, component.has_failed = False, math.inf, True
    world.assets[component.machine].unseen_failures -= 1
    end_finding(world.plant, index)


@jitable
def stop_for_repair(world: World, index: int) -> None:
    """Stop a running machine for the first of its known failures, if it has any. The others wait their turn."""
    machine = world.plant.machines[index]
    for component in range(machine.first_component, machine.end_component):
        if world.plant.components[component].has_failed:
            break_down(world, index, component)
            add(world.programme.shown, index)
            return


@jitable
def show_failures(world: World, index: int) -> None:
    """A machine is called on. If it runs, that shows all its hidden failures."""
    machine = world.plant.machines[index]
    if world.assets[index].unseen_failures > 0 and machine.status == RUNNING:
        for component in range(machine.first_component, machine.end_component):
            if world.lives[component].has_failed_unseen:
                reveal(world, component)
        stop_for_repair(world, index)


@jitable
def _call_on_newly_loaded(world: World) -> None:
    machines = len(world.plant.machines)
    while world.programme.newly_loaded.size > 0:
        member = take(world.programme.newly_loaded)
        is_machine, sharing = member < machines, world.sharing[max(member - machines, 0)]
        for place in range(1 if is_machine else sharing.end_machine - sharing.first_machine):
            show_failures(world, member if is_machine else world.machines_by_group[sharing.first_machine + place])


@jitable
def settle_load(world: World) -> None:
    """Load is shared; what that shows fails, and load is shared again."""
    programme = world.programme
    is_stale = programme.changed_groups.size > 0 or earliest(programme.buffer_ends).time <= world.plant.now
    while is_stale or world.switched.size > 0:
        update_outputs(world)
        share_load(world)
        _call_on_newly_loaded(world)
        is_stale = False
