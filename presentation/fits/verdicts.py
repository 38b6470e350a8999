"""What a fit means, in words: is there wear-out, does a Weibull suit, and what should make the user wary."""

from collections.abc import Iterator

import numpy as np

from ...analysis.life_data import Fit, Weibull
from ...analysis.life_data.estimate import FEWEST_TO_ADOPT
from ...analysis.life_data.estimating.suitability import FEWEST_FAILURES
from ...analysis.life_data.lives import HOURS
from ...sim.files.units import HOURS_PER_YEAR
from ...sim.files.words import listed

# Past this standard deviation of log scale, the 95% interval spans more than a factor of 50.
_VAGUE_SCALE = 1.0
_SHORT_LIFE, _LONG_LIFE = 72.0, 100 * HOURS_PER_YEAR


def wear_out(estimate: Weibull) -> str:
    if estimate.shape_uncertainty and estimate.failures < FEWEST_TO_ADOPT:
        return f"cannot be judged from fewer than {FEWEST_TO_ADOPT} failures"
    if not estimate.shape_uncertainty:
        return "not tested, since the shape is fixed"
    return {
        True: "yes: failures become more likely with age, so preventive maintenance (PM) can pay",
        None: "not proven: the shape's interval includes 1",
        False: "no: failures become less likely with age, so preventive maintenance (PM) cannot pay",
    }[estimate.wears_out]


def suitability(estimate: Weibull) -> str:
    if estimate.weibull_suits is None:
        needed = f"{FEWEST_FAILURES} failures" if estimate.failures < FEWEST_FAILURES else "failures at three ages"
        return f"cannot be tested without {needed}"
    return "suits the records" if estimate.weibull_suits else f"does not suit the records: {_bend(estimate)}"


def _bend(estimate: Weibull) -> str:
    shapes = ", then ".join(f"{shape:.2g}" for shape in estimate._local_shapes)
    return f"from early failures to late ones, the shape is {shapes}"


def cautions(fit: Fit) -> Iterator[str]:
    """Each once, with the names of all the fits that it is about."""
    names: dict[str, list[str]] = {}
    for estimate in fit.estimates:
        for caution in _cautions(estimate, fit.unit):
            names.setdefault(caution, []).append(estimate.name)
    yield from (f"{listed(own, 12)}: {caution}" if any(own) else caution for caution, own in names.items())
    if fit.unit != HOURS:
        yield f"the scale is in {fit.unit}; convert it to running hours for a scenario"


def _cautions(estimate: Weibull, unit: str) -> list[str]:
    found: list[str] = []
    if estimate.shape_uncertainty and estimate.failures < FEWEST_TO_ADOPT:
        found.append("one or two failures cannot show a shape; keep your own life, or fix the shape with --shape")
    elif estimate.shape <= 1:
        found.append(
            f"the shape is {estimate.shape:.3g}: at 1 or less a machine does not wear out, "
            "so preventive maintenance (PM) is pointless"
        )
    elif estimate.shape_interval[0] <= 1:
        found.append("the shape's interval includes 1, so these records do not prove wear-out")
    if estimate.scale_uncertainty > _VAGUE_SCALE:
        found.append("the records say little about the scale; its uncertainty is too wide to simulate with")
    if estimate.weibull_suits is False:
        found.append(
            f"a Weibull life does not suit these records: {_bend(estimate)}. Look at the plot that --out writes; "
            "if the records mix failure modes or kinds of machine, fit each on its own"
        )
    typical = float(np.median(estimate._lives.time))
    if unit == HOURS and typical > _LONG_LIFE:
        found.append(
            f"a typical life is {typical / HOURS_PER_YEAR:,.0f} years, longer than any records; check the unit"
        )
    if unit == HOURS and typical < _SHORT_LIFE:
        found.append(f"a typical life is only {typical:.3g} hours; check the unit, and that these are not repair times")
    return found
