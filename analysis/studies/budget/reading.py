"""Reads a budget off the tally of its lines."""

import math
from bisect import bisect_left
from collections import defaultdict

import numpy as np
from scipy import special

from ....sim.notices import warn
from ....sim.scenario.register import PLANT
from ....sim.world.accounts.sheets import CAUSES, STORE_COSTS
from ....sim.world.ledger import MEASURES
from ...comparison.results import Comparison
from ...statistics.intervals import ALPHA, Estimate, proportion, scaled
from .lines import Line, Section
from .results import Budget, Item, Period, Year
from .tally import MOST_KEPT, PRICED, LineTally
from .years import period_name

FEW_OUTAGES = 30  # replications with one; fewer tell little of their causes

_ROUNDING = 1e-12
_NORMAL_REACH = 1.96
_NEVER = Estimate(0.0, 0.0, 0.0, 0.0)


class Percentile:
    """Of `count` values. Its interval lies between two order statistics, whatever the distribution."""

    def __init__(self, level: float, count: int) -> None:
        low, high = (
            bisect_left(range(count + 1), chance, key=lambda rank: special.bdtr(rank, count, level))
            for chance in (ALPHA / 2, 1 - ALPHA / 2)
        )
        self.is_bounded = low > 0 and high < count
        self._ranks = [math.ceil(level * count - 1e-9) - 1, max(low - 1, 0), min(high, count - 1)]

    def of(self, ascending: np.ndarray) -> Estimate:
        value, low, high = ascending[self._ranks].tolist()
        return Estimate(value, (high - low) / (2 * _NORMAL_REACH), low, high)


def _complement(share: Estimate) -> Estimate:
    return Estimate(1 - share.mean, share.se, 1 - share.high, 1 - share.low).within(0, 1)


class _Reader:
    def __init__(self, comparison: Comparison, tally: LineTally) -> None:
        self.tally, self.plant = tally, comparison.policies[0].metrics
        self.register, self.layout = tally.lines.register, tally.lines.layout
        self.estimates: dict[Section, dict[str, list[Estimate]]] = defaultdict(dict)
        for line, estimates in tally.estimates(self.plant).items():
            self.estimates[line.section][line.figure] = self._mended(line, estimates)
        contract = comparison.scenario.contract
        self.has_target = contract is not None and contract.availability is not None
        self.hours = self.layout.edges[-1] - self.layout.edges[0]

    def _mended(self, line: Line, estimates: list[Estimate]) -> list[Estimate]:
        """A line that holds the whole of a figure gets the plant's interval, and one never met is not ruled out."""
        measure = "total" if line.figure == "total" else line.measure
        if measure is None:
            return estimates
        whole = self.plant[measure]
        if not self.tally.means(Line("periods", measure)).any():
            return [Estimate(own.mean, whole.se, 0.0, whole.high) for own in estimates]
        nearly_all = whole.mean * (1 - _ROUNDING)
        return [whole if own.mean > nearly_all > 0 else own for own in estimates]

    def figures(self, section: Section, row: int, names: tuple[str, ...]) -> dict[str, Estimate]:
        estimates = self.estimates[section]
        return {name: estimates[name][row] for name in names}

    def miss_chance(self, misses: float) -> Estimate:
        return proportion(round(misses), self.tally.count) if self.has_target else _NEVER

    def periods(self) -> tuple[Period, ...]:
        costs = self.tally.period_costs()
        p10, p90 = Percentile(0.1, costs.shape[2]), Percentile(0.9, costs.shape[2])
        parts = self.register.parts
        misses, use = self.tally.missed, self.estimates["use"]["used"]
        periods = []
        for row, (start, end) in enumerate(zip(self.layout.edges, self.layout.edges[1:], strict=False)):
            metrics = self.figures("periods", row, ("total", *MEASURES, "cash"))
            periods.append(
                Period(
                    name=period_name(self.layout, row),
                    start=start,
                    end=end,
                    metrics=metrics | {"availability": _complement(scaled(metrics["down_hours"], 1 / (end - start)))},
                    p10={name: p10.of(own) for name, own in zip(PRICED, costs[:, row], strict=True)},
                    p90={name: p90.of(own) for name, own in zip(PRICED, costs[:, row], strict=True)},
                    miss_chance=self.miss_chance(misses[row]),
                    use={part.name: use[row * len(parts) + place] for place, part in enumerate(parts)},
                )
            )
        return tuple(periods)

    def years(self) -> list[Year]:
        """The last is the whole term."""
        cash, edges, crews = self.tally.yearly_cash(), self.layout.edges, self.register.crews
        p10, p90 = Percentile(0.1, cash.shape[1]), Percentile(0.9, cash.shape[1])
        hours = self.estimates["labour"]["hours"]
        return [
            Year(
                name=name,
                start=edges[periods.start],
                end=edges[periods.stop],
                cash=self.estimates["years"]["cash"][row],
                p10=p10.of(cash[row]),
                p90=p90.of(cash[row]),
                labour={crew.name: hours[row * len(crews) + place] for place, crew in enumerate(crews)},
            )
            for row, (name, periods) in enumerate([*self.tally.lines.years, ("In all", slice(0, self.layout.periods))])
        ]

    def group(self, number: int) -> Item:
        group, own = self.register.groups[number], self.estimates["groups"]
        metrics = self.equipment(group.name, self.tally.lines.equipment.group_rows[number]).metrics
        metrics["lost_hours"] = own["lost_hours"][number]
        if group.demand_interval < math.inf:
            metrics["demands"] = own["demands"][number]
            metrics["unavailability"] = scaled(own["unavailable_hours"][number], 1 / self.hours).within(0, 1)
        return Item(group.name, metrics)

    def task(self, row: int) -> Item:
        figures = "tasks", "done", "hours", "findings", "failures_shown"
        return Item(self.register.tasks[row].name, self.figures("tasks", row, figures))

    def equipment(self, name: str, row: int) -> Item:
        return Item(name, self.figures("equipment", row, ("total", *MEASURES, *CAUSES)))

    def part(self, row: int) -> Item:
        counts = ("used", "demands", "stockouts", "orders", "emergencies", "waiting_hours")
        metrics = self.figures("parts", row, ("total", *STORE_COSTS, *counts))
        unfilled, demands = self.tally.ratio(row, "stockouts"), round(metrics["demands"].mean * self.tally.count)
        if unfilled is None or not demands:
            unfilled = Estimate(0.0, 0.0, 0.0, 1.0)
        elif unfilled.mean in (0, 1):
            unfilled = proportion(round(unfilled.mean * demands), demands)
        metrics |= {
            "mean_stock": scaled(self.estimates["parts"]["stock_hours"][row], 1 / self.hours),
            "fill_rate": _complement(unfilled),
            "mean_wait_hours": self.tally.ratio(row, "waiting_hours") or _NEVER,
            "mean_waiting": scaled(metrics["waiting_hours"], 1 / self.hours),
        }
        return Item(self.register.parts[row].name, metrics)

    def crew(self, row: int) -> Item:
        crew = self.register.crews[row]
        metrics = self.figures("crews", row, ("jobs", "worked_hours", "regular_hours", "callout_hours", "queue_hours"))
        capacity = float(self.tally.means(Line("crews", "capacity_hours"))[row])
        busy = scaled(metrics["regular_hours"], 1 / capacity).within(0, 1) if capacity else _NEVER
        return Item(crew.name, metrics | {"utilisation": busy})


def warn_of_too_few(budget: Budget) -> None:
    """Where the replications are too few for a figure to mean what it seems to."""
    policy, risk = budget.policies[0], budget.risk
    kept = min(policy.replications, MOST_KEPT)
    if not Percentile(1 - risk, kept).is_bounded:
        needed = math.ceil(math.log(ALPHA / 2) / math.log1p(-risk))
        remedy = f"Run at least {needed:,}" if needed <= MOST_KEPT else "Choose a larger risk"
        warn(
            f"{kept:,} replications are too few to price a risk of {100 * risk:g}%: the true price may lie "
            f"above the interval shown. {remedy}"
        )
    outages = round(policy.outage_chance.mean * policy.replications)
    if outages < min(FEW_OUTAGES, policy.replications / 2) and budget.metrics["down_hours"].mean > 0:
        is_met = outages or policy._probe
        split = "is rough" if is_met else "is unknown; the tables spread them evenly, as repair"
        warn(
            f"{outages:,} of {policy.replications:,} replications lost output, so how the lost hours split by period, "
            f"machine and cause {split}. Run more replications"
        )


def read_budget(comparison: Comparison, tally: LineTally) -> Budget:
    """`comparison` has the one policy, with the plant's figures that the lines are to add up to."""
    reader, totals = _Reader(comparison, tally), tally.totals()
    register, equipment = reader.register, tally.lines.equipment
    groups, (*years, term) = list(map(reader.group, range(len(register.groups)))), reader.years()
    risk = comparison._study.risk
    return Budget(
        comparison._study,
        comparison.scenario,
        comparison.policies,
        comparison.precise,
        periods=reader.periods(),
        machines=tuple(map(reader.equipment, (machine.name for machine in register.machines), equipment.machine_rows)),
        components=tuple(reader.equipment(component.label, row) for row, component in enumerate(register.components)),
        groups=tuple(groups[PLANT + 1 :]),
        parts=tuple(map(reader.part, range(len(register.parts)))),
        crews=tuple(map(reader.crew, range(len(register.crews)))),
        tasks=tuple(map(reader.task, range(len(register.tasks)))),
        years=tuple(years),
        term=term,
        unavailability={own.name: own.metrics["unavailability"] for own in groups if "unavailability" in own.metrics},
        causes={cause: groups[PLANT].metrics[cause] for cause in CAUSES},
        p10=Percentile(0.1, len(totals)).of(totals),
        p90=Percentile(0.9, len(totals)).of(totals),
        miss_chance=reader.miss_chance(tally.missed_any),
        risk=risk,
        price=Percentile(1 - risk, len(totals)).of(totals),
    )
