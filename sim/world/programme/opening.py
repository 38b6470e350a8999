"""The programme's state at the start of a replication."""

import math

from ...compiler.jit import jitable
from ..decisions import open_finding
from ..event_queue import empty_queue, set_time
from ..worklist import take
from ..world import World
from .demands import draw_demand
from .outputs import reset_outputs
from .shutdowns import await_shutdown


@jitable
def reset_programme(world: World) -> None:
    """Before the machines are put in their places."""
    plant, programme = world.plant, world.programme
    plant.finding_count = programme.due_task_count = 0
    programme.standing_review_at = plant.now
    while programme.shown.size > 0:  # a replication that was cut short may have left some
        take(programme.shown)
    for index in range(len(plant.machines)):
        asset = world.assets[index]
        asset.unseen_failures, asset.counted_output, asset.true_output = 0, 0.0, 0.0
    for index in range(len(plant.components)):
        component, life = plant.components[index], world.lives[index]
        component.has_finding = life.has_failed_unseen = False
        component.standing_due_at = life.fails_unseen_at = math.inf
        if life.start_found_ago >= 0:
            open_finding(plant, index, plant.now - life.start_found_ago)
    reset_outputs(world)

    empty_queue(programme.coming_tasks)
    for number in range(len(programme.tasks)):
        task = programme.tasks[number]
        task.paid_to = task.first_date
        if task.stops and task.end_date > task.first_date:
            set_time(programme.coming_tasks, number, programme.dates[task.first_date])
    for index in range(len(programme.shutdowns)):
        await_shutdown(world, index, programme.shutdowns[index].first_date)
    for index in range(len(programme.demands)):
        programme.demands[index].count = 0
        draw_demand(world, index)
