"""The warnings that today's plan does what no planner would, each with the key that mends it."""

from collections.abc import Iterator, Sequence

from ...analysis.studies.practice_symptoms import InterruptedJob, RepeatedPm, RushedPart, Symptom, practice_symptoms
from ...policies.loading.spec import Spec
from ...sim.files.words import counted, quote
from ...sim.scenario.scenario import Scenario, register_of
from .figures import duration


def practice_warnings(scenario: Scenario, specs: Sequence[Spec]) -> Iterator[str]:
    """Only a study that has today's practice among its policies is given them."""
    if any(spec.label == "current" for spec in specs):
        yield from (_warning(symptom, scenario) for symptom in practice_symptoms(scenario))


def _warning(symptom: Symptom, scenario: Scenario) -> str:
    match symptom:
        case InterruptedJob(machine, crew, work_hours, stopped_hours):
            is_default = scenario.system.crew and not crew
            where = "in [system]" if is_default else f"for the crew {quote(register_of(scenario).crews[crew].name)}"
            return (
                f"In today's plan, a job of {duration(work_hours)} on {quote(machine)} stops output for "
                f"{duration(stopped_hours, rough=True)}, because its crew goes home. If they would stay to finish it, "
                f"set overtime = true {where}; if not, set it to false."
            )
        case RushedPart(part, emergencies):
            return (
                f"Even if nothing fails, today's plan rushes {counted(emergencies, 'unit')} of the part {quote(part)} "
                "for PM that is known in advance. If you order such parts in time, set order_ahead = true in [system]; "
                "if not, set it to false."
            )
        case RepeatedPm(component, hours_apart):
            return (
                f"In today's plan, {quote(component)} has two PMs only {duration(hours_apart, rough=True)} apart, "
                "because the fixed dates of pm_period take no account of a PM by pm_age. For whichever comes first, "
                "write pm_interval in place of pm_period."
            )
