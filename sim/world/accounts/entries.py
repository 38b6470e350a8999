"""Enters what happens in the itemised accounts. Both engines post to it, but only for a budget."""

from ...compiler.jit import jitable, machine_code_of
from ...compiler.records import clear
from ..plant import DISPATCHED, NOWHERE, REPAIR, RUNNING, WAITING, WITHIN_REPAIR, Machine, Plant
from ..shifts import working_hours_between
from ..structure import plant_output
from ..world import World
from .postings import EMERGENCY, FAILURE, HOLDING, OPENING, ORDER, REFURBISHMENT, REPAIR_START, RETURN, TIME, VISIT
from .sheets import AccountLayout


@jitable
def _note_stop(world: World, machine: int) -> None:
    accounts = world.accounts
    accounts.stopped[accounts.stopped_count] = machine
    accounts.stopped_count += 1


@jitable
def _open_accounts(world: World, replication: int) -> None:
    """Begin a replication's row, once the plant is in its opening state. It may hold an abandoned attempt."""
    accounts, plant = world.accounts, world.plant
    accounts.row = row = replication - accounts.first_replication
    for index in range(accounts.components.width):
        clear(accounts.components[row, index])
    for index in range(accounts.crews.width):
        clear(accounts.crews[row, index])
        hours = working_hours_between(plant, plant.crews[index], plant.now, world.horizon)
        accounts.crews[row, index].capacity_hours = world.crew_sizes[index] * hours
    for index in range(accounts.use.width):
        accounts.use[row, index] = 0.0
    for index in range(accounts.parts.width):
        account, supplier = accounts.parts[row, index], world.suppliers[index]
        clear(account)
        account.parts = supplier.unit_cost * supplier.start_stock if world.is_contract_start else 0.0
        accounts.shelves[index].counted_at = plant.now
    accounts.period = accounts.stopped_count = 0
    accounts.entered_at = plant.now
    for index in range(len(plant.machines)):
        if plant.machines[index].status != RUNNING:
            _note_stop(world, index)


@jitable
def _enter_failure(world: World, failed: int) -> None:
    """Its machine is counted as waiting already."""
    accounts, component = world.accounts, world.plant.components[failed]
    part, account = world.plant.parts[component.part], accounts.parts[accounts.row, component.part]
    accounts.components[accounts.row, failed].failures += 1
    account.demands += 1
    account.stockouts += part.waiting > part.stock
    _note_stop(world, component.machine)


@jitable
def _enter_use(world: World, component: int) -> None:
    accounts = world.accounts
    accounts.use[accounts.row, accounts.period * accounts.parts.width + world.plant.components[component].part] += 1


@jitable
def _enter_repair(world: World, index: int) -> None:
    accounts, machine = world.accounts, world.plant.machines[index]
    account = accounts.components[accounts.row, machine.failed]
    account.dispatch += world.assets[index].dispatch_cost * world.discount
    account.corrective += world.lives[machine.failed].repair_cost * world.discount
    accounts.crews[accounts.row, machine.crew].jobs += 1
    _enter_use(world, machine.failed)


@jitable
def _has_just_stopped(world: World, machine: int, since: int) -> bool:
    accounts = world.accounts
    for place in range(accounts.stopped_count - 1, since - 1, -1):  # noqa: SIM110 (numba compiles no generator)
        if accounts.stopped[place] == machine:
            return True
    return False


@jitable
def _enter_visit(world: World, number: int) -> None:
    accounts, plant = world.accounts, world.plant
    visit, stopped_before = plant.visits[number], accounts.stopped_count
    for place in range(visit.first, visit.end):
        component = plant.booked[place]
        account, machine = accounts.components[accounts.row, component], plant.components[component].machine
        if place == visit.first and visit.kind == DISPATCHED:
            account.dispatch += world.assets[machine].dispatch_cost * world.discount
        account.preventive += world.lives[component].pm_cost * world.discount
        account.replacements += 1
        _enter_use(world, component)
        if visit.kind != WITHIN_REPAIR and not _has_just_stopped(world, machine, stopped_before):
            accounts.crews[accounts.row, plant.machines[machine].crew].jobs += 1
            _note_stop(world, machine)


@jitable
def _enter_return(world: World, machine: int) -> None:
    accounts, kept = world.accounts, 0
    for place in range(accounts.stopped_count):
        accounts.stopped[kept] = accounts.stopped[place]
        kept += accounts.stopped[place] != machine
    accounts.stopped_count = kept


@jitable
def _enter_order(world: World, part: int, quantity: float, emergency: bool) -> None:
    account, supplier = world.accounts.parts[world.accounts.row, part], world.suppliers[part]
    account.parts += supplier.unit_cost * quantity * world.discount
    if emergency:
        account.emergency += supplier.emergency_cost * quantity * world.discount
        account.emergencies += quantity
    else:
        account.ordering += supplier.order_cost * world.discount
        account.orders += 1


@jitable
def _enter_refurbishment(world: World, part: int) -> None:
    world.accounts.parts[world.accounts.row, part].parts += world.suppliers[part].refurbish_cost * world.discount


@jitable
def _enter_holding(world: World, part: int, cost: float) -> None:
    """For the stock that has been held since this was last entered."""
    account, shelf = world.accounts.parts[world.accounts.row, part], world.accounts.shelves[part]
    account.holding += cost
    account.stock_hours += world.suppliers[part].held * (world.plant.now - shelf.counted_at)
    shelf.counted_at = world.plant.now


@jitable
def _enter_period(world: World, missed: bool) -> None:
    """The period takes the ledger as it stands; `sheets` makes differences of these."""
    accounts, ledger = world.accounts, world.ledger
    account = accounts.periods[accounts.row, accounts.period]
    account.dispatch = ledger.dispatch
    account.preventive = ledger.preventive
    account.corrective = ledger.corrective
    account.downtime = ledger.downtime
    account.ordering = ledger.ordering
    account.parts = ledger.parts
    account.holding = ledger.holding
    account.emergency = ledger.emergency
    account.penalty = ledger.penalty
    account.failures = ledger.failures
    account.replacements = ledger.replacements
    account.down_hours = ledger.down_hours
    account.missed = missed + (accounts.periods[accounts.row, accounts.period - 1].missed if accounts.period else 0.0)
    accounts.period += 1


@jitable
def _lost_output_share(plant: Plant, machine: Machine) -> float:
    """The output that the plant loses to a stopped machine. Over all of those, it adds up to 1 − the plant's output.

    Each group that is short passes its share to its members, in proportion to the capacity that each has lost.
    A group at full output has nothing to pass on.
    """
    share, lost, place = 1 - plant_output(plant), machine.capacity, machine.group
    while place != NOWHERE:
        group = plant.groups[place]
        if group.output == 1:
            return 0.0
        share *= lost / (group.full_supply - group.supply)
        lost, place = group.capacity * (1 - group.output), group.parent
    return share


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
        accounts.crews[accounts.row, machine.crew].queue_hours += open_hours
        account.down_crew += share * open_hours
        account.down_off_hours += share * (hours - open_hours)


@jitable
def _task_hours(world: World, machine: Machine, component: int) -> float:
    """What a component adds to its machine's job on average, or −1 if it is not in that job."""
    if component == machine.failed:
        return world.travel_time + world.lives[component].repair_duration
    return world.lives[component].pm_duration if world.plant.components[component].in_pm else -1.0


@jitable
def _enter_job(world: World, machine: Machine, hours: float, open_hours: float, cost: float, share: float) -> None:
    """The components of one job share its loss by their durations, or alike if none takes any time."""
    job_hours, tasks = 0.0, 0
    for component in range(machine.first_component, machine.end_component):
        task_hours = _task_hours(world, machine, component)
        job_hours += max(task_hours, 0.0)
        tasks += task_hours >= 0
    for component in range(machine.first_component, machine.end_component):
        task_hours = _task_hours(world, machine, component)
        if task_hours >= 0:
            own = share * (task_hours / job_hours if job_hours > 0 else 1 / tasks)
            account = world.accounts.components[world.accounts.row, component]
            account.downtime += own * cost
            account.down_off_hours += own * (hours - open_hours)
            if component == machine.failed:
                account.down_repair += own * open_hours
            else:
                account.down_pm += own * open_hours


@jitable
def _enter_time(world: World, paid_hours: float) -> None:
    """Nothing has changed since time was last entered, but that shifts may have opened and closed."""
    accounts, plant = world.accounts, world.plant
    since, accounts.entered_at = accounts.entered_at, plant.now
    hours, cost = plant.now - since, world.downtime_cost * paid_hours
    for place in range(accounts.stopped_count):
        machine = plant.machines[accounts.stopped[place]]
        if machine.status == WAITING:
            accounts.shelves[plant.components[machine.failed].part].claims = 0
    for place in range(accounts.stopped_count):
        machine = plant.machines[accounts.stopped[place]]
        crew, share = plant.crews[machine.crew], _lost_output_share(plant, machine)
        regular_hours = working_hours_between(plant, crew, since, plant.now)
        is_called_out = crew.callout and (machine.status == WAITING or machine.status == REPAIR)
        open_hours = hours if is_called_out else regular_hours
        if machine.status == WAITING:
            accounts.components[accounts.row, machine.failed].downtime += share * cost
            _enter_wait(world, machine, hours, open_hours, share)
        else:
            accounts.crews[accounts.row, machine.crew].regular_hours += regular_hours
            accounts.crews[accounts.row, machine.crew].callout_hours += open_hours - regular_hours
            if share > 0:
                _enter_job(world, machine, hours, open_hours, cost, share)


def enter(world: World, subject: int) -> None:
    """Enter the posting in hand."""
    posting, amount = world.accounts.posting, world.accounts.amount
    if posting == TIME:
        _enter_time(world, paid_hours=amount)
    elif posting == HOLDING:
        _enter_holding(world, part=subject, cost=amount)
    elif posting == FAILURE:
        _enter_failure(world, failed=subject)
    elif posting == REPAIR_START:
        _enter_repair(world, index=subject)
    elif posting == VISIT:
        _enter_visit(world, number=subject)
    elif posting == RETURN:
        _enter_return(world, machine=subject)
    elif posting in (ORDER, EMERGENCY):
        _enter_order(world, part=subject, quantity=amount, emergency=posting == EMERGENCY)
    elif posting == REFURBISHMENT:
        _enter_refurbishment(world, part=subject)
    elif posting == OPENING:
        _open_accounts(world, replication=subject)
    else:
        _enter_period(world, missed=subject != 0)


def keep_accounts(world: World, layout: AccountLayout, first: int, replications: int) -> None:
    """Have the world itemise these replications. Without a contract, it then closes a period each year."""
    world.period, world.accounts = layout.period, layout.new_accounts(first, replications)
    world.accounts.enter = machine_code_of(enter)
