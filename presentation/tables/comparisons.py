"""The tables of one comparison of policies."""

from collections.abc import Iterator

from ...analysis.comparison.results import METRICS, Comparison, PolicyResult
from ...analysis.statistics.intervals import student
from ...sim.files.words import counted, listed
from ..wording.figures import Units, amount, duration, percent, reach, supported, to_place
from ..wording.metrics import meaning_of
from ..wording.policy_names import named
from ..wording.readings import by_cost, hours_left, saving_share, yearly
from .cells import Block, Table, chance, policy_cell, with_interval

_BEST_CANDIDATES = 5
_ALL_POLICIES = 100


def totals_table(comparison: Comparison) -> Table:
    """Stress tests and rankings give each gap as a regret, so there it gets no second percentage."""
    units, policies, study = Units.of(comparison.scenario), by_cost(comparison), comparison._study
    columns: dict[str, list[str]] = {"Policy": [policy_cell(policy.resolved) for policy in policies]}
    if each_year := [own for policy in policies if (own := yearly(comparison, policy.total))]:
        columns[units.heading("A year")] = list(map(supported, each_year))
    columns[units.heading("In all")] = [with_interval(policy.total) for policy in policies]
    note = "± is the 95% interval of a mean."
    if len(policies) > 1:
        columns[units.heading("Saving")] = ["", *(with_interval(policy.excess) for policy in policies[1:])]
        note += " The saving is what the first policy saves against that row"
        if study.kind in ("stress", "rank"):
            note += "."
        else:
            columns["Saving (%)"] = ["", *(percent(saving_share(policy)) for policy in policies[1:])]
            note += ", in all and as a share of that row's cost."
    if brief := [policy.policy for policy in policies if policy.briefly_tuned]:
        note += f" Too far behind to be tuned finely: {listed(brief)}. `omicp tune` does that."
    if study.min_availability is not None:
        columns["Availability"] = [_availability(comparison, policy) for policy in policies]
    title = f"Mean cost over {duration(hours_left(comparison))}"
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)), note, most_rows=_ALL_POLICIES)


def _availability(comparison: Comparison, policy: PolicyResult) -> str:
    too_low = all(policy is not own for own in comparison.qualified)
    return with_interval(policy.metrics["availability"], percent=True) + ", too low" * too_low


def floor_sentence(comparison: Comparison) -> str:
    floor, best, units = comparison.floor, comparison.cheapest, Units.of(comparison.scenario)
    if floor is None:
        return f"No lower bound (floor) on the cost is known here: {comparison._floor.reason.rstrip('.')}."
    gap = best.total.mean - floor
    sentence = f"Lower bound (floor): no policy can cost less than {units.money(floor)} on average."
    if gap <= 0:
        return f"{sentence} {best.resolved} reaches that, within chance."
    most = f"{units.money(to_place(gap, reach(best.total)))} ({percent(gap / best.total.mean)})"
    return f"{sentence} So none can save more than {most} against {named(best.resolved)}."


def risk_table(comparison: Comparison) -> Table:
    units = Units.of(comparison.scenario)
    rows = [
        [policy_cell(own.resolved), with_interval(own.p95), with_interval(own.tail_mean), chance(own.outage_chance)]
        for own in by_cost(comparison)
    ]
    header = ["Policy", units.heading("p95"), units.heading("Worst 5%"), "Chance of any outage"]
    note = "With 95% intervals. One contract in 20 costs more than p95, and Worst 5% is the mean cost of those."
    return Table("Tail costs and outages", header, rows, note)


def metrics_table(comparison: Comparison) -> Table:
    """A cost that no policy has gets no row."""
    units, policies = Units.of(comparison.scenario), by_cost(comparison)
    rows = [
        [meaning.heading(units), *(with_interval(p.metrics[name], meaning.measure == "share") for p in policies)]
        for name, meaning in ((name, meaning_of(name)) for name in METRICS)
        if name == "total" or meaning.measure != "money" or any(policy.metrics[name].high for policy in policies)
    ]
    header = ["Mean", *(policy_cell(policy.resolved) for policy in policies)]
    return Table(f"Costs and counts over {duration(hours_left(comparison))}", header, rows, "With 95% intervals.")


def tuned_table(comparison: Comparison) -> Table | None:
    rows = [[policy_cell(own.policy), own.resolved] for own in comparison.policies if own.resolved != own.policy]
    note = "Tuning used other random numbers than the figures shown."
    return Table("Tuned parameters", ["Policy", "Tuned to"], rows, note, prose=True) if rows else None


def candidate_tables(comparison: Comparison) -> Iterator[Block]:
    cost_heading = Units.of(comparison.scenario).heading("Cost in tuning")
    for policy in comparison.policies:
        if policy._tried is None:
            continue
        best = policy._tried.head(_BEST_CANDIDATES)
        columns = [*policy.tuned, "replications", "tuning_cost", "tuning_cost_se"]
        rows = []
        for place, (*values, count, mean, se) in enumerate(best[columns].to_numpy().tolist(), start=1):
            cost = with_interval(student(mean, se, count))
            rows.append([str(place) if place > 1 else "chosen", *map(amount, (*values, count)), cost])
        title = f"{policy.policy}: the best {len(rows)} of {counted(len(policy._tried), 'candidate')}"
        yield Table(title, ["Place", *policy.tuned, "Replications", cost_heading], rows)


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
