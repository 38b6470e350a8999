"""How a policy stands against the scenario's safety limits."""

from collections.abc import Iterator
from typing import NamedTuple

from ...analysis.comparison.results import Comparison, Result
from ...analysis.statistics.intervals import scaled
from ...analysis.studies.budget.results import Budget
from ...policies.loading.built_in import BuiltIn
from ...policies.loading.catalog import CURRENT
from ...policies.pricing.limits import Limits
from ...sim.files.words import listed
from ...sim.scenario.scenario import register_of
from .figures import duration, supported
from .policy_names import named


class Standing(NamedTuple):
    sentence: str
    is_broken: bool


def limits_of(budget: Budget) -> Iterator[Standing]:
    """Every limit on unavailability, and any on a task's period that is broken."""
    register = register_of(budget.scenario)
    for group in register.groups:
        if (limit := group.max_unavailability) is not None:
            share = budget.unavailability[group.name]
            stands = "over" if share.low > limit else "within" if share.high <= limit else "too near to tell from"
            state = f"{group.name} is unavailable {supported(scaled(share, 100))}% of the time"
            remedy = " `omicp review` looks for the tests that keep it." * (share.high > limit)
            yield Standing(f"{state}, which is {stands} its limit of {100 * limit:.10g}%.{remedy}", share.high > limit)
    for task in register.tasks:
        if task.schedule.period > task.max_period:
            period, limit = duration(task.schedule.period), duration(task.max_period)
            yield Standing(f"{task.name} is done every {period}, which is over its limit of {limit}.", True)


def breach_warnings(result: Result) -> Iterator[str]:
    """Where a comparison chooses a built-in policy that is less safe than today's practice."""
    if not isinstance(result, Comparison) or (best := result.cheapest).policy == CURRENT:
        return
    spec = next(spec for spec in result._study.specs if spec.label == best.policy)
    if not all(isinstance(part, BuiltIn) for part in spec.parts):  # users' own code gets no runs unasked
        return
    register = register_of(result.scenario)
    groups, parts = Limits(result.scenario, result._study.start).breaches(best._simulation.program)
    faults = [f"{register.groups[group].name} is further from its limit on unavailability" for group in groups]
    faults += [f"required PM waits for {register.parts[part].name}" for part in parts]
    if faults:
        yield (
            f"Do not adopt {named(best.resolved)} as it is: against today's practice, {listed(faults)}. "
            "`omicp review` keeps such limits."
        )
