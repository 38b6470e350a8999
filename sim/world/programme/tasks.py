"""What inspections, tests and services do to a running machine."""

import math

from ...compiler.jit import jitable
from ..accounts.postings import FINDING, SHOWN_BY_TEST, post
from ..controls.bias import MISSED_DEFECTS
from ..controls.biasing import biased_chance
from ..decisions import open_finding, set_pace
from ..lives import aim_failure, defect_time, find_weakest, settle_hazard, take_off_age
from ..plant import RUNNING, TASK
from ..streams import DETECTION, branch, stream, uniform
from ..worklist import add
from ..world import World
from .hidden_failures import reveal, stop_for_repair
from .state import INSPECT, SERVICE, TEST, Task


@jitable
def _is_detected(world: World, task: Task, index: int) -> bool:
    """The draw belongs to the n-th look at this very failure, so it stays the same when a task's period changes."""
    life = world.lives[index]
    life.looks += 1
    key = branch(stream(world.key, life.subject, DETECTION), life.life_draws)
    return not biased_chance(world, MISSED_DEFECTS, uniform(key, life.looks), 1 - task.detection)


@jitable
def effect_from(world: World, task: Task, index: int) -> float:
    """From when a task could have an effect on a component of its running machine, if nothing else changes."""
    component, now = world.plant.components[index], world.plant.now
    if task.kind == INSPECT:
        return math.inf if component.has_finding else defect_time(world, index)
    has_effect = world.lives[index].has_failed_unseen if task.kind == TEST else task.restores > 0
    return now if has_effect else math.inf


@jitable
def _service(world: World, task: Task, index: int) -> None:
    settle_hazard(world, index)
    take_off_age(world, index, task.restores)
    aim_failure(world, index)
    find_weakest(world, task.machine)
    set_pace(world.plant, task.machine, 0.0)  # sharing the load sets it again, and with it the time of the failure
    add(world.switched, task.machine)


@jitable
def do_task(world: World, number: int) -> bool:
    """Give a task its effect, if its machine runs. Return whether that has changed anything that a planner sees."""
    plant, task = world.plant, world.programme.tasks[number]
    if plant.machines[task.machine].status != RUNNING:
        return False
    has_effect = False
    for place in range(task.first_component, task.end_component):
        index = world.programme.task_components[place]
        if effect_from(world, task, index) > plant.now or (
            task.kind != SERVICE and not _is_detected(world, task, index)
        ):
            continue
        has_effect = True
        if task.kind == SERVICE:
            _service(world, task, index)
        elif task.kind == TEST:
            reveal(world, index)
            post(world, SHOWN_BY_TEST, number, 0.0)
        else:
            open_finding(plant, index, plant.now)
            world.ledger.findings += 1
            post(world, FINDING, number, float(index))
    if has_effect:
        world.programme.standing_review_at = plant.now
        stop_for_repair(world, task.machine)
    return has_effect


@jitable
def after_work(world: World, index: int, status: int) -> None:
    """A machine is back from a job of this kind. A task has its effect now, and a further failure has its turn."""
    if status == TASK:
        do_task(world, world.assets[index].task)
    else:
        stop_for_repair(world, index)
