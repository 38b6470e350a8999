"""Enters tasks, findings, demands and shutdowns in the itemised accounts."""

from ...compiler.jit import jitable
from ..programme.state import Task
from ..world import World
from .blame import blame_of, pass_blame_down
from .postings import DEMAND, FINDING, SHOWN_BY_TEST, TASK_START, TASKS_DONE
from .stops import enter_labour, note_stop, share_in_job, size_of_job


@jitable
def _enter_task(world: World, task: Task, times: int, worth: float) -> None:
    """It has been done so many times, whose discounts add up to `worth`."""
    accounts = world.accounts
    account = accounts.tasks[accounts.row, task.number]
    account.done += times
    account.tasks += task.cost * worth
    account.hours += task.duration * times
    accounts.cash += task.cost * times
    for place in range(task.first_component, task.end_component):
        component = accounts.components[accounts.row, world.programme.task_components[place]]
        component.tasks += task.cost * worth / (task.end_component - task.first_component)


@jitable
def _enter_demand(world: World, index: int) -> None:
    accounts, plant, demands = world.accounts, world.plant, world.programme.demands[index]
    account, cost = accounts.groups[accounts.row, demands.group], demands.cost * demands.shortfall * world.discount
    account.demands += 1
    if demands.shortfall == 0:
        return
    account.missed_demands += 1
    account.consequences += cost
    accounts.hours_blame[demands.group].amount = 1.0
    pass_blame_down(plant, plant.groups, accounts.hours_blame)
    for place in range(accounts.stopped_count):
        stopped = accounts.stopped[place]
        machine, size = plant.machines[stopped], size_of_job(world, stopped)
        for component in range(machine.first_component, machine.end_component):
            share = blame_of(plant, accounts.hours_blame, machine) * share_in_job(world, stopped, component, size)
            accounts.components[accounts.row, component].missed_demands += share
            accounts.components[accounts.row, component].consequences += share * cost


@jitable
def _enter_shutdown(world: World, index: int) -> None:
    """Its machines share the cost evenly; all the plant's do, if its group has none."""
    accounts, cost = world.accounts, world.programme.shutdowns[index].cost
    accounts.cash += cost
    within = world.sharing[world.plant.shutdowns[index].group]
    within = within if within.end_machine > within.first_machine else world.sharing[0]
    each = cost * world.discount / (within.end_machine - within.first_machine)
    for place in range(within.first_machine, within.end_machine):
        machine = world.plant.machines[world.machines_by_group[place]]
        for component in range(machine.first_component, machine.end_component):
            accounts.components[accounts.row, component].tasks += each / (
                machine.end_component - machine.first_component
            )


@jitable
def enter_for_programme(world: World, posting: int, subject: int, amount: float) -> None:
    accounts, programme = world.accounts, world.programme
    if posting == TASK_START:
        task = programme.tasks[subject]
        _enter_task(world, task, 1, world.discount)
        accounts.crews[accounts.row, task.crew].jobs += 1
        note_stop(world, task.machine)
    elif posting == TASKS_DONE:  # the amount is the place in `programme.dates` up to which they are
        task, end = programme.tasks[subject], int(amount)
        _enter_task(world, task, end - task.paid_to, programme.worth_before[end] - programme.worth_before[task.paid_to])
        enter_labour(world, task.crew, task.duration * (end - task.paid_to), 0.0)
    elif posting == FINDING:  # the amount is the component
        accounts.tasks[accounts.row, programme.tasks[subject].number].findings += 1
        accounts.components[accounts.row, int(amount)].findings += 1
    elif posting == SHOWN_BY_TEST:
        accounts.tasks[accounts.row, programme.tasks[subject].number].failures_shown += 1
    elif posting == DEMAND:
        _enter_demand(world, subject)
    else:
        _enter_shutdown(world, subject)
