"""The tables of one comparison of policies."""

from collections.abc import Iterator

from ...analysis.statistics.intervals import student
from ...analysis.studies.results import METRICS, Comparison
from ...analysis.wording.figures import amount
from ...analysis.wording.readings import by_cost
from .cells import Block, Table, chance, counted, share, with_interval

_BEST_CANDIDATES = 5


def totals_table(comparison: Comparison) -> Table:
    best = comparison.cheapest
    header, rows = ["Policy", "Mean total"], [[p.policy, with_interval(p.total)] for p in by_cost(comparison)]
    if len(rows) == 1:
        return Table("Total cost", header, rows, "With its 95% interval.")
    for row, policy in zip(rows, by_cost(comparison), strict=True):
        relative = share(policy.excess.mean / best.total.mean) if best.total.mean else ""
        row += ["cheapest", ""] if policy is best else [with_interval(policy.excess), relative]
    note = "With 95% intervals. Differences are paired, and corrected for the number of comparisons."
    return Table("Total cost", [*header, "Above the cheapest", "Dearer"], rows, note)


def floor_sentence(comparison: Comparison) -> str:
    floor, best = comparison.floor, comparison.cheapest
    if floor is None:
        return f"There is no floor on the cost here: {comparison._floor.reason.rstrip('.')}."
    gap = best.total.mean - floor
    sentence = f"Floor: no policy can cost less than {amount(floor)} on average."
    if gap <= 0:
        return f"{sentence} {best.policy} is at that floor, within chance."
    return f"{sentence} {best.policy} is {amount(gap)}{f', or {share(gap / floor)},' if floor else ''} above it."


def risk_table(comparison: Comparison) -> Table:
    rows = [
        [policy.policy, with_interval(policy.p95), with_interval(policy.tail_mean), chance(policy.outage_chance)]
        for policy in by_cost(comparison)
    ]
    note = "With 95% intervals. One contract in 20 costs more than p95, and Worst 5% is the mean cost of those."
    return Table("Tail costs and outages", ["Policy", "p95", "Worst 5%", "Chance of any outage"], rows, note)


def metrics_table(comparison: Comparison) -> Table:
    policies = by_cost(comparison)
    rows = [[name, *(with_interval(p.metrics[name], name == "availability") for p in policies)] for name in METRICS]
    return Table("Costs and counts: means with 95% intervals", ["", *(policy.policy for policy in policies)], rows)


def tuned_table(comparison: Comparison) -> Table | None:
    rows = [[policy.policy, policy.resolved] for policy in comparison.policies if policy.tuned]
    note = "Tuning used other random numbers than the figures shown."
    return Table("Tuned parameters", ["Policy", "Tuned to"], rows, note, prose=True) if rows else None


def tuning_blocks(comparison: Comparison) -> Iterator[Block]:
    if not any(policy.tuned for policy in comparison.policies):
        yield "There was nothing to tune. Leave a parameter out of a policy's name, as in age+ss."
    for policy in comparison.policies:
        if policy._tried is None:
            continue
        best = policy._tried.head(_BEST_CANDIDATES)
        columns = [*policy.tuned, "replications", "tuning_cost", "tuning_cost_se"]
        rows = []
        for place, (*values, count, mean, se) in enumerate(best[columns].to_numpy().tolist(), start=1):
            cost = with_interval(student(mean, se, count))
            rows.append([str(place) if place > 1 else "chosen", *map(amount, (*values, count)), cost])
        title = f"{policy.policy}: the last {len(rows)} in the race of {counted(len(policy._tried), 'candidate')}"
        yield Table(title, ["", *policy.tuned, "Replications", "Cost in tuning"], rows)


def published_tables(comparison: Comparison) -> Iterator[Table]:
    if not comparison._study.published:
        return
    pairs = list(zip(comparison.policies, comparison._study.published, strict=True))
    totals = [
        [
            policy.policy,
            row.policy,
            amount(row.costs["total"]),
            with_interval(policy.total),
            f"{policy.total.mean / row.costs['total'] - 1:+.1%}" if row.costs["total"] else "",
        ]
        for policy, row in pairs
    ]
    yield Table("Published totals", ["Policy", "Published as", "Published", "Simulated", "Gap"], totals, labels=2)
    costs = [name for name in METRICS if name in pairs[0][1].costs and name != "total"]
    rows = []
    for policy, row in pairs:
        rows.append([row.policy, "published", *(amount(row.costs[cost]) for cost in costs)])
        rows.append(["", "simulated", *(with_interval(policy.metrics[cost]) for cost in costs)])
    yield Table("Published and simulated, cost by cost", ["Published as", "", *costs], rows, labels=2)
