"""The tables of studies that hold many comparisons: sweeps, stress tests and rankings."""

from collections.abc import Iterator

from ...analysis.statistics.intervals import Estimate
from ...analysis.studies.cases import Ranking, Standing, StressTest
from ...analysis.studies.results import Comparison
from ...analysis.studies.sweeping import Sweep
from ...analysis.wording.figures import amount
from ...analysis.wording.keys import point_name, shown
from ...analysis.wording.readings import case_noun, regrets
from .cells import Table, chance, share, with_interval


def _winner(comparison: Comparison) -> str:
    return comparison.cheapest.policy + ("" if comparison.decided else " (?)")


def _doubt(sweep: Sweep) -> str:
    return "" if all(point.comparison.decided for point in sweep.points) else " (?) marks a lead within chance."


def sweep_tables(sweep: Sweep) -> Iterator[Table]:
    keys, names = list(sweep._study.vary), [spec.label for spec in sweep._study.specs]
    points = [(list(map(shown, values.values())), comparison) for values, comparison in sweep.points]
    rows = [[*at, _winner(result), *(with_interval(p.total) for p in result.policies)] for at, result in points]
    note = f"With 95% intervals.{_doubt(sweep)}"
    yield Table("Mean total cost", [*keys, "Cheapest", *names], rows, note, labels=len(keys))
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
    return [own.policy, str(own.wins), share(own.median_regret), worst, own.worst_case if own.worst_regret else ""]


def standings_table(result: StressTest | Ranking) -> Table:
    rows = list(map(_standing_row, result.standings))
    noun = case_noun(result)
    note = f"With 95% intervals. Regret is how much dearer a policy is than the cheapest for the same {noun}."
    header = ["Policy", "Wins", "Median regret", "Worst regret", f"Worst {noun}"]
    return Table("Standings", header, rows, note, prose=True)


def case_tables(result: StressTest | Ranking) -> Iterator[Table]:
    header = ["Policy", "Mean total", "Worst 5%", "Chance of outage", "Regret"]
    for (name, comparison), own in zip(result.cases, regrets(result).tolist(), strict=True):
        ranked = sorted(zip(comparison.policies, own, strict=True), key=lambda pair: pair[1])
        rows = [
            [p.policy, with_interval(p.total), with_interval(p.tail_mean), chance(p.outage_chance), _regret(*regret)]
            for p, regret in ranked
        ]
        notes = []
        if isinstance(result, Ranking):
            notes += [f"{p.policy} is tuned to {p.resolved}." for p, _ in ranked if p.tuned]
            notes += [] if comparison.floor is None else [f"The floor is {amount(comparison.floor)}."]
        yield Table(name, header, rows, " ".join(notes))
