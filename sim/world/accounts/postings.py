"""How the mechanics tell the itemised accounts what happens."""

from ...compiler.jit import jitable
from ...compiler.lowering import call_at
from ..world import World

# What is posted. `entries.enter` says what the subject and the amount of each are.
OPENING, TIME, FAILURE, REPAIR_START, VISIT, RETURN, ORDER, EMERGENCY, REFURBISHMENT, HOLDING, PERIOD_END = range(11)
TASK_START, TASKS_DONE, FINDING, SHOWN_BY_TEST, DEMAND, SHUTDOWN = range(11, 17)


@jitable
def post(world: World, posting: int, subject: int, amount: float) -> None:
    """The accounts are reached by address, so that a run which keeps none does not even compile them."""
    accounts = world.accounts
    if accounts.enter != 0:
        accounts.posting, accounts.amount = posting, amount
        call_at(accounts.enter, world, subject)
