"""What goes with any advice to stop maintenance."""

from ...analysis.comparison.results import Comparison
from ...policies.loading.catalog import CURRENT
from ...sim.scenario.scenario import register_of

STOPPED_PM_CAVEAT = (
    "Before you stop a job or do it less often, check that no law, insurer, warranty or safety case requires it: "
    "this advice weighs only the costs and limits in the scenario."
)


def may_stop_pm(comparison: Comparison) -> bool:
    """Whether the chosen policy can leave out a PM that is done today. One that decides as it goes always can."""
    best, scenario = comparison.cheapest, comparison.scenario
    if best.policy == CURRENT:
        return False
    done_today = [number for number, own in enumerate(register_of(scenario).components) if own.has_pm]
    if best.fixed_plan is None:
        return bool(done_today)
    planned = register_of(scenario.with_values(best.fixed_plan.values)).components
    return not all(planned[number].has_pm for number in done_today)
