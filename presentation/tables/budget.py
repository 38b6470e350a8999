"""The tables of a budget. Long ones have their largest rows first."""

from collections.abc import Iterator, Sequence

from ...analysis.statistics.intervals import Estimate, scaled
from ...analysis.studies.budget.lines import CASH_COSTS
from ...analysis.studies.budget.results import Budget, Item, Period
from ...sim.files.words import capitalised
from ...sim.world.ledger import COSTS
from ..wording.budget import CAUSE_WORDS, as_given, odds
from ..wording.figures import Units, supported
from ..wording.metrics import COST_WORDS
from .cells import Table, chance, share, with_interval

_MOST_YEARS = 41


def _figures(metrics: dict[str, Estimate], *names: str) -> list[str]:
    return [with_interval(metrics[name]) for name in names]


def _period_figures(budget: Budget, own: Period | Budget, is_brief: bool) -> list[str]:
    metrics, p90 = own.metrics, own.p90["total"] if isinstance(own, Period) else own.p90
    counts = [supported(metrics[count]) for count in ("failures", "replacements")]
    if is_brief:
        availability, missing = f"{supported(scaled(metrics['availability'], 100))}%", odds(own.miss_chance)
    else:
        availability, missing = with_interval(metrics["availability"], percent=True), chance(own.miss_chance)
    figures = [with_interval(metrics["total"]), supported(p90), *counts, availability]
    return figures if budget.target is None else [*figures, missing]


def periods_table(budget: Budget, is_brief: bool = False) -> Table:
    """A brief one fits a narrow terminal: it has no dates, and only the cost has its interval."""
    units, labels = Units.of(budget.scenario), 1 if is_brief else 2
    rows = [
        [*(period.name, units.day(period.start))[:labels], *_period_figures(budget, period, is_brief)]
        for period in budget.periods
    ]
    if len(rows) > 1:
        rows.append([*("In all", "")[:labels], *_period_figures(budget, budget, is_brief)])
    header = [
        *("Period", "From")[:labels],
        units.heading("Cost"),
        units.heading("P90"),
        "Failures",
        "PMs",
        "Availability",
    ]
    note = "± is the 95% interval of a mean. In nine cases out of ten, the cost stays within its P90."
    if budget.target is not None:
        header.append("Chance of a miss")
        note += f" The target is {as_given(budget.target)}; the whole term misses it if any period does."
    if budget.scenario.system.discount_rate:
        note += " Costs are present values."
    return Table("Budget by period", header, rows, note, labels)


def cash_table(budget: Budget) -> Table:
    """Where the periods are years, what is not cash stands beside it."""
    units, system = Units.of(budget.scenario), budget.scenario.system
    years = [*budget.years, *[budget.term] * (len(budget.years) > 1)]
    rows = [[year.name, with_interval(year.cash), supported(year.p10), supported(year.p90)] for year in years]
    header = ["Year", *map(units.heading, ("Cash", "P10", "P90"))]
    if len(budget.years) == len(budget.periods) and not system.discount_rate and not system.inflation:
        others = [cost for cost in COSTS if cost not in CASH_COSTS and budget.metrics[cost].mean]
        header += [units.heading(capitalised(COST_WORDS[cost])) for cost in others]
        for row, own in zip(rows, (*budget.periods, budget), strict=False):
            row += [supported(own.metrics[cost]) for cost in others]
    note = "Cash is every cost but lost output and consequences. In eight cases out of ten it lies from P10 to P90."
    if len(budget.years) > 1:
        note += " The years' P90s do not add up to the term's, since the years are seldom all bad at once."
    if system.inflation:
        note += f" Prices change by {as_given(system.inflation)} at the start of each year, in this table only."
    note += " Cash is not discounted." * bool(system.discount_rate)
    return Table("Cash by year", header, rows, note, most_rows=_MOST_YEARS)


def labour_table(budget: Budget) -> Table:
    rows = [[crew.name, *(supported(year.labour[crew.name]) for year in budget.years)] for crew in budget.crews]
    header = ["Crew", *(f"{year.name} (h)" for year in budget.years)]
    return Table("Labour by crew and year", header, rows, "Hours of repairs, PM and tasks, with travel.")


def tasks_table(budget: Budget) -> Table | None:
    rows = [
        [task.name, *_figures(task.metrics, "tasks", "done", "hours", "findings", "failures_shown")]
        for task in sorted(budget.tasks, key=lambda task: -task.metrics["tasks"].mean)
    ]
    cost = Units.of(budget.scenario).heading("Cost")
    header = ["Task", cost, "Times done", "Labour (h)", "Findings", "Hidden failures shown"]
    return Table("By task, over the whole term", header, rows, "Each machine counts by itself.") if rows else None


def protection_table(budget: Budget) -> Table | None:
    rows = [
        [group.name, with_interval(share, percent=True), *_figures(group.metrics, "demands", "missed_demands")]
        for group in budget.groups
        if (share := budget.unavailability.get(group.name))
    ]
    header = ["Group", "Unavailable", "Demands", "Missed demands"]
    return Table("Protective groups, over the whole term", header, rows) if rows else None


def period_costs_table(budget: Budget) -> Table:
    units = Units.of(budget.scenario)
    costs = [cost for cost in COSTS if budget.metrics[cost].mean]
    rows = [
        [period.name, figure, *(with_interval(estimates[cost]) for cost in (*costs, "total"))]
        for period in budget.periods
        for figure, estimates in (("mean", period.metrics), ("p90", period.p90))
    ]
    header = ["Period", "Figure", *(capitalised(COST_WORDS[cost]) for cost in costs), "Total"]
    note = "Means add up to the total. Percentiles do not, since the costs are seldom all high at once."
    return Table(units.heading("Each cost by period"), header, rows, note, labels=2)


def _share_of_lost(budget: Budget, hours: Estimate) -> str:
    lost = budget.metrics["down_hours"].mean
    return share(hours.mean / lost) if lost and budget.policies[0].outage_chance.mean else ""


def causes_table(budget: Budget) -> Table:
    rows = [
        [capitalised(CAUSE_WORDS[cause]), with_interval(hours), _share_of_lost(budget, hours)]
        for cause, hours in sorted(budget.causes.items(), key=lambda pair: -pair[1].mean)
    ]
    note = "An hour at half output is half a lost hour. Work that pauses overnight is waiting for working hours."
    return Table("Why the plant loses output", ["Cause", "Lost (h)", "Share"], rows, note)


def equipment_table(budget: Budget, noun: str, items: Sequence[Item]) -> Table:
    causes = [cause for cause, hours in budget.causes.items() if hours.mean]
    rows = [
        [
            item.name,
            *_figures(item.metrics, "failures", "replacements", "total", "down_hours"),
            _share_of_lost(budget, item.metrics["down_hours"]),
            *_figures(item.metrics, *causes),
        ]
        for item in sorted(items, key=lambda item: (-item.metrics["down_hours"].mean, -item.metrics["total"].mean))
    ]
    header = [capitalised(noun), "Failures", "PMs", Units.of(budget.scenario).heading("Cost"), "Lost (h)", "Share"]
    header += [f"{capitalised(CAUSE_WORDS[cause])} (h)" for cause in causes]
    note = (
        "Lost hours are the plant's: a stop that redundancy covers loses none, and stops that overlap share the loss "
        "by the output that each takes away. Cost includes a share of the spares and of any penalty."
    )
    return Table(f"By {noun}, over the whole term", header, rows, note if noun == "machine" else "")


def parts_table(budget: Budget) -> Table:
    rows = [
        [
            part.name,
            *_figures(part.metrics, "total", "used", "mean_stock"),
            with_interval(part.metrics["fill_rate"], percent=True) if part.metrics["demands"].mean else "no failure",
            *_figures(part.metrics, "mean_wait_hours", "emergencies"),
        ]
        for part in sorted(budget.parts, key=lambda part: -part.metrics["total"].mean)
    ]
    cost = Units.of(budget.scenario).heading("Cost")
    header = ["Part", cost, "Used", "Mean stock", "Fill rate", "Mean wait (h)", "Emergencies"]
    note = (
        "The fill rate is the share of failures that find a spare on the shelf. The wait is a mean over all failures."
    )
    return Table("By part, over the whole term", header, rows, note)


def use_table(budget: Budget) -> Table:
    rows = [[part.name, *(with_interval(period.use[part.name]) for period in budget.periods)] for part in budget.parts]
    return Table("Parts used in each period", ["Part", *(period.name for period in budget.periods)], rows)


def crews_table(budget: Budget) -> Table:
    rows = [
        [
            crew.name,
            *_figures(crew.metrics, "jobs", "worked_hours", "callout_hours"),
            with_interval(crew.metrics["utilisation"], percent=True),
            with_interval(crew.metrics["queue_hours"]),
        ]
        for crew in sorted(budget.crews, key=lambda crew: -crew.metrics["utilisation"].mean)
    ]
    header = ["Crew", "Jobs", "Worked (h)", "On call-out (h)", "Busy", "Queue (h)"]
    note = (
        "Busy is the share of the crew's own working hours that go to jobs, travel included. "
        "Queue is the time that failed machines wait because the whole crew is at work."
    )
    return Table("By crew, over the whole term", header, rows, note)


def budget_details(budget: Budget) -> Iterator[Table]:
    """All tables but those of the periods and of cash."""
    yield period_costs_table(budget)
    yield from filter(None, (tasks_table(budget), protection_table(budget)))
    yield causes_table(budget)
    yield equipment_table(budget, "machine", budget.machines)
    if [item.name for item in budget.components] != [item.name for item in budget.machines]:
        yield equipment_table(budget, "component", budget.components)
    if budget.groups:
        yield equipment_table(budget, "group", budget.groups)
    if budget.parts:
        yield from (parts_table(budget), use_table(budget))
    yield from (crews_table(budget), labour_table(budget))
