"""Enters what happens in the itemised accounts. Both engines post to it, but only for a budget."""

from ...compiler.jit import jitable, machine_code_of
from ...compiler.records import clear, rows_of
from ..builds import assumptions_for
from ..plant import DISPATCHED, RUNNING, WITHIN_REPAIR
from ..shifts import working_hours_between
from ..world import World
from .postings import (
    EMERGENCY,
    FAILURE,
    HOLDING,
    OPENING,
    ORDER,
    PERIOD_END,
    REFURBISHMENT,
    REPAIR_START,
    RETURN,
    TIME,
    VISIT,
)
from .programme_entries import enter_for_programme
from .sheets import AccountLayout
from .stops import enter_time, note_stop


@jitable
def _paid(world: World, amount: float) -> float:
    """Enter an amount as cash, and return what it counts for."""
    world.accounts.cash += amount
    return amount * world.discount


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
    for index in range(accounts.labour.width):
        accounts.labour[row, index] = 0.0
    for index in range(accounts.groups.width):
        clear(accounts.groups[row, index])
    for index in range(accounts.tasks.width):
        clear(accounts.tasks[row, index])
    accounts.cash = 0.0
    for index in range(accounts.parts.width):
        account, supplier = accounts.parts[row, index], world.suppliers[index]
        clear(account)
        account.parts = _paid(world, supplier.unit_cost * supplier.start_stock) if world.pays_for_stock else 0.0
        accounts.shelves[index].counted_at = plant.now
    accounts.period = accounts.stopped_count = 0
    accounts.entered_at = plant.now
    for index in range(len(plant.machines)):
        if plant.machines[index].status != RUNNING:
            note_stop(world, index)


@jitable
def _enter_failure(world: World, failed: int) -> None:
    """Its machine is counted as waiting already."""
    accounts, component = world.accounts, world.plant.components[failed]
    part, account = world.plant.parts[component.part], accounts.parts[accounts.row, component.part]
    accounts.components[accounts.row, failed].failures += 1
    account.demands += 1
    account.stockouts += part.waiting > part.stock
    note_stop(world, component.machine)


@jitable
def _enter_use(world: World, component: int) -> None:
    accounts = world.accounts
    accounts.use[accounts.row, accounts.period * accounts.parts.width + world.plant.components[component].part] += 1


@jitable
def _enter_repair(world: World, index: int) -> None:
    accounts, machine = world.accounts, world.plant.machines[index]
    account = accounts.components[accounts.row, machine.failed]
    account.dispatch += _paid(world, world.assets[index].dispatch_cost)
    account.corrective += _paid(world, world.lives[machine.failed].repair_cost)
    accounts.crews[accounts.row, machine.job_crew].jobs += 1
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
            account.dispatch += _paid(world, world.assets[machine].dispatch_cost)
        account.preventive += _paid(world, world.lives[component].pm_cost)
        account.replacements += 1
        _enter_use(world, component)
        if visit.kind != WITHIN_REPAIR and not _has_just_stopped(world, machine, stopped_before):
            accounts.crews[accounts.row, plant.machines[machine].job_crew].jobs += 1
            note_stop(world, machine)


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
    account.parts += _paid(world, supplier.unit_cost * quantity)
    if emergency:
        account.emergency += _paid(world, supplier.emergency_cost * quantity)
        account.emergencies += quantity
    else:
        account.ordering += _paid(world, supplier.order_cost)
        account.orders += 1


@jitable
def _enter_refurbishment(world: World, part: int) -> None:
    world.accounts.parts[world.accounts.row, part].parts += _paid(world, world.suppliers[part].refurbish_cost)


@jitable
def _enter_holding(world: World, part: int, cost: float) -> None:
    """For the stock that has been held since this was last entered."""
    account, shelf = world.accounts.parts[world.accounts.row, part], world.accounts.shelves[part]
    account.holding += cost
    stock_hours = world.suppliers[part].held * (world.plant.now - shelf.counted_at)
    account.stock_hours += stock_hours
    world.accounts.cash += world.suppliers[part].holding_cost * stock_hours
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
    account.tasks = ledger.tasks
    account.consequences = ledger.consequences
    account.failures = ledger.failures
    account.replacements = ledger.replacements
    account.down_hours = ledger.down_hours
    account.findings = ledger.findings
    account.missed_demands = ledger.missed_demands
    accounts.cash += missed * world.penalty
    account.cash = accounts.cash
    account.missed = missed + (accounts.periods[accounts.row, accounts.period - 1].missed if accounts.period else 0.0)
    accounts.period += 1


def enter(world: World, subject: int) -> None:
    """Enter the posting in hand."""
    posting, amount = world.accounts.posting, world.accounts.amount
    if posting == TIME:
        enter_time(world, paid_hours=amount)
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
    elif posting == PERIOD_END:
        _enter_period(world, missed=subject != 0)
    elif world.plant.has_programme:
        enter_for_programme(world, posting, subject, amount)


def keep_accounts(world: World, layout: AccountLayout, first: int, replications: int) -> None:
    """Have the world itemise these replications. Without a contract, it then closes a period each year."""
    world.period_edges = rows_of(float, (0.0, *layout.period_ends))
    world.accounts = layout.new_accounts(first, replications)
    world.accounts.enter = machine_code_of(enter, assumptions_for(world.plant))
