"""Compiles a study's rules in a second process, while the first compiles the engine. It only fills the cache."""

import subprocess
import sys
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress

from ...sim.compiler.jit import machine_code_of, on_first_compile
from ...sim.scenario.scenario import Scenario
from ...sim.world.builds import BUILDS, assumptions_for
from ...sim.world.plant_building import build_plant
from ..baselines.inspection import review_periodically
from ..baselines.mdp.rule import follow_table
from ..baselines.one_by_one import maintain_when_due
from ..baselines.periodic import maintain_periodically
from ..lookahead.deciding import look_ahead

# By rule. The study takes them in much the opposite order, but for the first, which is the slowest.
_STEPS = {
    "lookahead": look_ahead,
    "inspect": review_periodically,
    "mdp": follow_table,
    "smp": maintain_periodically,
    "ipm": maintain_when_due,
}


@contextmanager
def compiling_alongside(rules: Collection[str], scenario: Scenario) -> Iterator[None]:
    """The second process starts only if something has to be compiled, and does not outlive the block."""
    wanted = [name for name in _STEPS if name in rules]
    with ExitStack() as stack:

        def start() -> None:
            command = [sys.executable, "-P", "-m", __name__, assumptions_for(build_plant(scenario)).name, *wanted]
            with suppress(OSError):  # then this process compiles them all
                quiet = subprocess.DEVNULL
                process = stack.enter_context(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))
                stack.callback(process.kill)

        if len(wanted) > 1:
            stack.enter_context(on_first_compile(start))
        yield


if __name__ == "__main__":
    for rule in sys.argv[2:]:
        machine_code_of(_STEPS[rule], BUILDS[sys.argv[1]])
