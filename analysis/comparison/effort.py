"""How many replications a comparison runs, where the study leaves that open."""

from ...sim.runner.control_variates import PILOT_REPLICATIONS, SMALLEST_PILOT
from ...sim.scenario.scenario import Scenario
from ..definition.study import Study, is_large

LARGE_PLANT_PRECISION = 0.001

# Before a precision is first checked, and at a guess in all. A large plant's total is the steadier.
_FIRST, _LIKELY = 1_000, 5_000
_FIRST_IF_LARGE, _LIKELY_IF_LARGE = 100, 300
# A pilot of n replications leaves about 10/n more variance than the best coefficients would.
_FAIR_PILOT, _LARGEST_PILOT = 100, 1_000
_REPLICATIONS_FOR_ONE_IN_THE_PILOT = 20
_WORTH_A_PILOT = 20  # replications; a shorter run would spend most of its time there


def precision_aimed_at(study: Study, scenario: Scenario) -> float | None:
    return LARGE_PLANT_PRECISION if study.may_stop_early and is_large(scenario) else study.precision


def _open_count(study: Study, scenario: Scenario, usual: int, if_large: int) -> int:
    if precision_aimed_at(study, scenario) is None:
        return study.replications
    return min(if_large if is_large(scenario) and study.estimator != "plain" else usual, study.replications)


def first_replications(study: Study, scenario: Scenario) -> int:
    return _open_count(study, scenario, _FIRST, _FIRST_IF_LARGE)


def likely_replications(study: Study, scenario: Scenario) -> int:
    return _open_count(study, scenario, _LIKELY, _LIKELY_IF_LARGE)


def pilot_range(study: Study, scenario: Scenario) -> range:
    """The replications on which the control variates are fitted. No figure counts them."""
    likely = likely_replications(study, scenario)
    if study.estimator == "plain" or likely < _WORTH_A_PILOT:
        return range(0)
    size = max(likely // _REPLICATIONS_FOR_ONE_IN_THE_PILOT, min(likely, _FAIR_PILOT), SMALLEST_PILOT)
    return range(PILOT_REPLICATIONS, PILOT_REPLICATIONS + min(size, _LARGEST_PILOT))
