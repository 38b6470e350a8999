"""Control variates: figures whose mean is known to be 0, and that move with the costs.

`luck` is the failures less the hazard lived through, in money.
"""

from ..compiler.jit import jitable
from .world import Life, World


@jitable
def count_hazard(world: World, life: Life, hazard: float) -> None:
    """A component has lived through this much more hazard."""
    world.ledger.luck -= life.failure_price * hazard


@jitable
def count_failure(world: World, life: Life) -> None:
    """A component is about to fail by wear."""
    world.ledger.luck += life.failure_price
