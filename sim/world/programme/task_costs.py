"""The cost of the tasks that stop nothing. Their dates are known, so a whole period's are charged at its end."""

from ...compiler.jit import jitable
from ..accounts.postings import TASKS_DONE, post
from ..calendars import place_from
from ..world import World


@jitable
def charge_tasks(world: World) -> None:
    """For all that have been done before now."""
    programme = world.programme
    for number in range(len(programme.tasks)):
        task = programme.tasks[number]
        if not task.stops:
            end = place_from(programme.dates, task.paid_to, task.end_date, world.plant.now)
            world.ledger.tasks += task.cost * (programme.worth_before[end] - programme.worth_before[task.paid_to])
            post(world, TASKS_DONE, number, float(end))
            task.paid_to = end
