"""The tables of studies that hold many comparisons: sweeps, stress tests and rankings."""

from collections.abc import Iterator

from ...analysis.comparison.results import Comparison
from ...analysis.statistics.intervals import Estimate
from ...analysis.studies.stress_and_rank import Ranking, Standing, StressTest
from ...analysis.studies.sweep import Sweep
from ..wording.figures import Units, amount
from ..wording.keys import point_name, shown, with_unit
from ..wording.readings import case_noun, regrets
from .cells import Table, chance, policy_cell, share, with_interval

_MOST_POINTS = 50


def _winner(comparison: Comparison) -> str:
    return comparison.cheapest.policy + ("" if comparison.decided else " (?)")


def _doubt(sweep: Sweep) -> str:
    return "" if all(point.comparison.decided for point in sweep.points) else " (?) marks a lead within chance."


def _points(sweep: Sweep) -> list[tuple[list[str], Comparison]]:
    return [(list(map(shown, values.values())), comparison) for values, comparison in sweep.points]


def _keys(sweep: Sweep) -> list[str]:
    return [with_unit(key, Units.of(sweep._study.scenario)) for key in sweep._study.vary]


def sweep_table(sweep: Sweep) -> Table:
    keys, points = _keys(sweep), _points(sweep)
    names = [policy_cell(policy.policy) for policy in points[0][1].policies]
    rows = [[*at, _winner(result), *(with_interval(p.total) for p in result.policies)] for at, result in points]
    title, note = Units.of(sweep._study.scenario).heading("Mean total cost"), f"With 95% intervals.{_doubt(sweep)}"
    return Table(title, [*keys, "Cheapest", *names], rows, note, labels=len(keys), most_rows=_MOST_POINTS)


def sweep_details(sweep: Sweep) -> Iterator[Table]:
    keys, points = _keys(sweep), _points(sweep)
    names = [policy_cell(policy.policy) for policy in points[0][1].policies]
    if changes := sweep.crossovers:
        rows = [
            [
                f"{change.key} from {shown(change.between[0])} to {shown(change.between[1])}",
                "" if change.at is None else amount(change.at),
                f"from {change.before} to {change.after}"
                + (f", at {point_name(change.fixed)}" if change.fixed else "")
                + ("" if change.decided else " (within chance)"),
            ]
            for change in changes
        ]
        yield Table("Where the winner changes", ["Between", "Near", "The lead passes"], rows, prose=True)
    tuned = [place for place, policy in enumerate(points[0][1].policies) if policy.tuned]
    if tuned:
        rows = [[*at, *(result.policies[place].resolved for place in tuned)] for at, result in points]
        yield Table("Tuned at each point", [*keys, *(names[place] for place in tuned)], rows, labels=len(keys))


def _regret(mean: float, low: float, high: float) -> str:
    return with_interval(Estimate(mean, 0.0, low, high), percent=True)


def _standing_row(own: Standing) -> list[str]:
    worst = _regret(own.worst_regret, own.worst_regret_low, own.worst_regret_high)
    return [
        policy_cell(own.policy),
        str(own.wins),
        share(own.median_regret),
        worst,
        own.worst_case if own.worst_regret else "",
    ]


def standings_table(result: StressTest | Ranking) -> Table:
    rows = list(map(_standing_row, result.standings))
    noun = case_noun(result)
    note = f"With 95% intervals. Regret is how much more a policy costs than the cheapest for the same {noun}."
    header = ["Policy", "Wins", "Median regret", "Worst regret", f"Worst {noun}"]
    return Table("Standings", header, rows, note, prose=True)


def case_tables(result: StressTest | Ranking) -> Iterator[Table]:
    for (name, comparison), own in zip(result.cases, regrets(result).tolist(), strict=True):
        ranked = sorted(zip(comparison.policies, own, strict=True), key=lambda pair: pair[1])
        rows = [
            [
                policy_cell(p.policy),
                with_interval(p.total),
                with_interval(p.tail_mean),
                chance(p.outage_chance),
                _regret(*regret),
            ]
            for p, regret in ranked
        ]
        units, notes = Units.of(comparison.scenario), []
        header = ["Policy", units.heading("Mean total"), units.heading("Worst 5%"), "Chance of outage", "Regret"]
        if isinstance(result, Ranking):
            notes += [f"{p.policy} is tuned to {p.resolved}." for p, _ in ranked if p.tuned]
            notes += [] if comparison.floor is None else [f"The lower bound is {units.money(comparison.floor)}."]
        yield Table(name, header, rows, " ".join(notes))


def stressed_costs_table(result: StressTest) -> Table:
    """For a lone policy, which has no regret: what each case costs, the dearest first."""
    planned, units = result.cases[0].comparison.cheapest.total.mean, Units.of(result.cases[0].comparison.scenario)
    totals = sorted(((own.cheapest.total, name) for name, own in result.cases), reverse=True)
    rows = [
        [name, with_interval(total), f"{total.mean / planned - 1:+z.0%}" if planned else ""] for total, name in totals
    ]
    header = ["Case", units.heading("Cost"), "Against the plan"]
    return Table("What each case costs", header, rows, "Over the whole term, with 95% intervals.")
