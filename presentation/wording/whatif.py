"""Whether each option pays, in a few sentences."""

from ...analysis.statistics.intervals import Estimate, scaled
from ...analysis.studies.whatif import OptionResult, WhatIf
from ...sim.files.units import HOURS_PER_YEAR
from ...sim.files.words import listed
from .figures import Units, duration, interval, roughly, supported
from .readings import hours_left

_MOST_NAMES = 3
_FAR_OFF = 100  # years


def payback(option: OptionResult) -> str:
    if option.investment <= 0:
        return "nothing to pay back"
    if option.saving.low <= 0 < option.saving.high:
        return "cannot tell"
    if (years := option.payback_years) is None:
        return "never"
    return (
        f"over {_FAR_OFF} years" if years > _FAR_OFF else duration(float(f"{years:.2g}") * HOURS_PER_YEAR, rough=True)
    )


def _money(estimate: Estimate, units: Units) -> str:
    return units.money(estimate) + f" ({interval(estimate)})" * (estimate.low < estimate.high)


def _availability(result: WhatIf, option: OptionResult) -> str:
    change = option.availability_change
    if change.low <= 0 <= change.high:
        return "Availability changes by no more than chance." if change.low < change.high else ""
    gain = scaled(change, 1 if change.mean > 0 else -1)
    hours = roughly(gain.mean * min(hours_left(result._comparison), HOURS_PER_YEAR), 2)
    when = "a year" if hours_left(result._comparison) >= HOURS_PER_YEAR else "in the term"
    rises, fewer = ("rises", "fewer") if change.mean > 0 else ("falls", "more")
    return (
        f"Availability {rises} by {supported(scaled(gain, 100))} percentage points: {hours} {fewer} lost hours {when}."
    )


def _figures(result: WhatIf, option: OptionResult) -> str:
    units, saving, term = Units.of(result.scenario), option.saving, duration(hours_left(result._comparison))
    if saving.low == saving.high == 0:
        running = f"It changes no cost over {term}"
    elif saving.low <= 0 <= saving.high:
        running = f"Its saving over {term} is within chance: {units.money(interval(saving))}"
    elif saving.mean > 0:
        running = f"It saves {_money(saving, units)} over {term}"
    else:
        running = f"It adds {_money(scaled(saving, -1), units)} to the cost over {term}"
    if option.investment > 0:
        running += f", for an investment of {units.money(option.investment)}"
        if saving.low > 0:
            running += f". The payback is {payback(option)}, and the present value {units.money(option.present_value)}"
    return f"{running}. {_availability(result, option)}".strip()


def _names(options: list[OptionResult]) -> str:
    return listed([f"'{option.name}'" for option in options], _MOST_NAMES)


def whatif_verdict(result: WhatIf) -> str:
    best, is_alone = result.best, len(result.options) == 1
    if best:
        rivals = [own for own in result.options if own is not best and own.present_value.high >= best.present_value.low]
        close = f" {_names(rivals)} may pay as well as that." if rivals else ""
        return f"'{best.name}' pays{'' if is_alone else ' best'}. {_figures(result, best)}{close}"
    nearest = max(result.options, key=lambda option: option.present_value.mean)
    if open_ones := [option for option in result.options if option.present_value.high > 0]:
        nearest = max(open_ones, key=lambda option: option.present_value.mean)
        answer = f"This run cannot tell whether '{nearest.name}' pays; more replications may settle it."
    elif is_alone:
        answer = f"'{nearest.name}' does not pay within the term."
    else:
        answer = f"No option pays within the term. '{nearest.name}' comes closest."
    return f"{answer} {_figures(result, nearest)}"
