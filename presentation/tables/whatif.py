"""The tables of `whatif`."""

from ...analysis.statistics.intervals import scaled
from ...analysis.studies.whatif import WhatIf
from ...sim.files.words import capitalised
from ..wording.figures import Units, amount, duration, supported
from ..wording.metrics import COST_WORDS
from ..wording.policy_names import named
from ..wording.readings import hours_left
from ..wording.whatif import payback
from .cells import Table, with_interval


def options_table(result: WhatIf) -> Table:
    units = Units.of(result.scenario)
    header = ["Option", *map(units.heading, ("Saving", "Investment", "Present value")), "Payback"]
    rows = [
        [
            option.name,
            with_interval(option.saving),
            amount(option.investment),
            with_interval(option.present_value),
            payback(option),
            with_interval(scaled(option.availability_change, 100)),
        ]
        for option in result.options
    ]
    rate = "discounted" if result.scenario.system.discount_rate else "not discounted, since the scenario has no rate"
    note = (
        f"The saving is against the base over {duration(hours_left(result._comparison))}, under "
        f"{named(result.base.policy)}, and is {rate}. The present value is the saving less the investment, and "
        "counts nothing after the term. Availability changes by percentage points. ± is the 95% interval."
    )
    return Table("Each option against the base", [*header, "Change in availability"], rows, note)


def costs_table(result: WhatIf) -> Table:
    """Where a saving comes from."""
    versions = {"Base": result.base.metrics} | {option.name: option.metrics for option in result.options}
    costs = {cost: words for cost, words in COST_WORDS.items() if any(own[cost].mean for own in versions.values())}
    rows = [
        [capitalised(words), *(supported(metrics[cost]) for metrics in versions.values())]
        for cost, words in (costs | {"total": "total"}).items()
    ]
    return Table(Units.of(result.scenario).heading("Costs over the term"), ["Cost", *versions], rows)
