"""Enters the time that passes: what each stopped machine loses and why, and the hours that crews work on it."""

from ...compiler.jit import jitable
from ..plant import REPAIR, TASK, WAITING, Machine
from ..shifts import working_hours_between
from ..world import World
from .blame import blame_of, pass_blame_down


@jitable
def note_stop(world: World, machine: int) -> None:
    accounts = world.accounts
    accounts.stopped[accounts.stopped_count] = machine
    accounts.stopped_count += 1


@jitable
def enter_labour(world: World, crew: int, regular_hours: float, other_hours: float) -> None:
    accounts = world.accounts
    accounts.crews[accounts.row, crew].regular_hours += regular_hours
    accounts.crews[accounts.row, crew].callout_hours += other_hours
    accounts.labour[accounts.row, accounts.period * accounts.crews.width + crew] += regular_hours + other_hours


@jitable
def _enter_wait(world: World, machine: Machine, hours: float, open_hours: float, share: float) -> None:
    """The spares on the shelf belong to the oldest failures. A machine without one waits for that, whatever else."""
    accounts, part = world.accounts, world.plant.components[machine.failed].part
    account, shelf = accounts.components[accounts.row, machine.failed], accounts.shelves[part]
    shelf.claims += 1
    if shelf.claims > world.plant.parts[part].stock:
        accounts.parts[accounts.row, part].waiting_hours += hours
        account.down_part += share * hours
    else:
        accounts.crews[accounts.row, machine.job_crew].queue_hours += open_hours
        account.down_crew += share * open_hours
        account.down_off_hours += share * (hours - open_hours)


@jitable
def _hours_in_job(world: World, index: int, component: int) -> float:
    """What a component adds to its machine's stop on average, or −1 if the stop is not about it."""
    machine = world.plant.machines[index]
    if world.plant.has_programme and machine.status == TASK:
        task = world.programme.tasks[world.assets[index].task]
        for place in range(task.first_component, task.end_component):
            if world.programme.task_components[place] == component:
                return task.duration
    if component == machine.failed:
        return world.travel_time + world.lives[component].repair_duration
    return world.lives[component].pm_duration if world.plant.components[component].in_pm else -1.0


@jitable
def size_of_job(world: World, index: int) -> tuple[float, int]:
    """The hours of the components that a machine's stop is about, and their number."""
    machine, hours, components = world.plant.machines[index], 0.0, 0
    for component in range(machine.first_component, machine.end_component):
        own = _hours_in_job(world, index, component)
        hours += max(own, 0.0)
        components += own >= 0
    return hours, components


@jitable
def share_in_job(world: World, index: int, component: int, size: tuple[float, int]) -> float:
    """The components of one job share its loss by their durations, or alike if none takes any time."""
    own = _hours_in_job(world, index, component)
    return 0.0 if own < 0 else own / size[0] if size[0] > 0 else 1 / size[1]


@jitable
def _enter_job(world: World, index: int, hours: float, open_hours: float, cost: float, share: float) -> None:
    machine, size = world.plant.machines[index], size_of_job(world, index)
    for component in range(machine.first_component, machine.end_component):
        own = share_in_job(world, index, component, size)
        account = world.accounts.components[world.accounts.row, component]
        account.downtime += own * cost
        account.down_off_hours += own * share * (hours - open_hours)
        if component == machine.failed:
            account.down_repair += own * share * open_hours
        elif machine.status == TASK:
            account.down_task += own * share * open_hours
        else:
            account.down_pm += own * share * open_hours


@jitable
def _enter_groups(world: World, hours: float, paid_hours: float) -> None:
    """Enter what each group has lost, and trace the plant's lost output and all costs of downtime to their machines."""
    accounts, plant = world.accounts, world.plant
    groups = world.programme.delivered if plant.has_programme else plant.groups
    for index in range(len(groups)):
        account, lost = accounts.groups[accounts.row, index], 1 - groups[index].output
        price = world.downtime_cost if index == 0 else groups[index].downtime_cost
        accounts.cost_blame[index].amount = lost * price * paid_hours
        account.downtime += lost * price * paid_hours
        account.down_hours += lost * hours
    for place in range(len(world.programme.demands) if plant.has_programme else 0):
        index = world.programme.demands[place].group
        accounts.groups[accounts.row, index].unavailable_hours += (
            1 - world.programme.true_outputs[index].output
        ) * hours
    accounts.hours_blame[0].amount = 1 - groups[0].output
    if accounts.stopped_count > 0:
        pass_blame_down(plant, groups, accounts.hours_blame)
        pass_blame_down(plant, groups, accounts.cost_blame)


@jitable
def enter_time(world: World, paid_hours: float) -> None:
    """Nothing has changed since time was last entered, but that shifts may have opened and closed."""
    accounts, plant = world.accounts, world.plant
    since, accounts.entered_at = accounts.entered_at, plant.now
    hours = plant.now - since
    if hours == 0 or (accounts.stopped_count == 0 and not plant.has_programme):
        return
    _enter_groups(world, hours, paid_hours)
    for place in range(accounts.stopped_count):
        machine = plant.machines[accounts.stopped[place]]
        if machine.status == WAITING:
            accounts.shelves[plant.components[machine.failed].part].claims = 0
    for place in range(accounts.stopped_count):
        machine = plant.machines[accounts.stopped[place]]
        crew = plant.crews[machine.job_crew]
        share, cost = blame_of(plant, accounts.hours_blame, machine), blame_of(plant, accounts.cost_blame, machine)
        regular_hours = working_hours_between(plant, crew, since, plant.now)
        is_called_out = crew.callout and (machine.status == WAITING or machine.status == REPAIR)
        open_hours = hours if is_called_out or machine.on_overtime else regular_hours
        if machine.status == WAITING:
            accounts.components[accounts.row, machine.failed].downtime += cost
            _enter_wait(world, machine, hours, open_hours, share)
        else:
            enter_labour(world, machine.job_crew, regular_hours, open_hours - regular_hours)
            if share > 0 or cost > 0:
                _enter_job(world, accounts.stopped[place], hours, open_hours, cost, share)
