"""How often the intervals of a total and of a paired difference hold the truth, and how often a verdict is wrong.

The truth comes from an exact Markov chain or from a long plain run, and never from the estimator under test.
`--draw` chooses the plants and all their random numbers. Draws under 100 were used to develop the estimator.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from coverage_plants import EVERYDAY, RARE, Draw, Plant
from timing import heading, report

from omicp.analysis import Comparison, Estimate, compare
from omicp.policies.loading.spec import parse_policy
from omicp.sim.engines.simulation import Simulation
from omicp.sim.runner.batches import workload
from omicp.sim.world.ledger import COSTS

BLOCK = 50_000
FIGURES = ("first", "second", "difference")
SETTINGS: dict[str, dict[str, int | str]] = {
    "default": {},
    "1,000": {"replications": 1_000},
    "plain": {"replications": 1_000, "estimator": "plain"},
}
HEADER = """\
                                  worst     default       1,000       plain   width  truth   says  repli-
                                     1%  total diff  total diff  total diff / plain  / run unsure cations"""


class Truth(NamedTuple):
    """Of each of FIGURES. `rare_share` is how much of a total's variance the worst 1% of replications make."""

    means: np.ndarray
    errors: np.ndarray
    rare_share: float


def plain_totals(plant: Plant, seed: int, count: int) -> np.ndarray:
    """A row for each of FIGURES, straight from the simulator."""
    totals = []
    for policy in plant.policies:
        simulation = Simulation(plant.scenario, parse_policy(policy).program(plant.scenario), controlled=False)
        blocks = (simulation.run(seed, first, BLOCK)[:, : len(COSTS)].sum(axis=1) for first in range(0, count, BLOCK))
        totals.append(np.concatenate(list(blocks)))
    return np.array([*totals, totals[0] - totals[1]])


def truth_of(plant: Plant, seed: int, events: float) -> Truth:
    totals = plain_totals(plant, seed, BLOCK if plant.exact else round(events / workload(plant.scenario)))
    means, errors = totals.mean(axis=1), totals.std(axis=1) / np.sqrt(totals.shape[1])
    squares = np.square(np.sort(totals[:2]) - means[:2, None])
    rare_share = float((squares[:, -totals.shape[1] // 100 :].sum(axis=1) / squares.sum(axis=1)).max())
    if plant.exact:
        first, second = plant.exact()
        means, errors = np.array([first, second, first - second]), np.zeros(len(FIGURES))
    return Truth(means, errors, rare_share)


def estimates_of(result: Comparison) -> list[Estimate]:
    first, second = result.policies
    mean, se, low, high = second.excess
    return [first.total, second.total, Estimate(-mean, se, -high, -low) if result.cheapest is first else first.excess]


def trials(plant: Plant, truth: Truth, seeds: range) -> Iterator[dict[str, object]]:
    for setting, options in SETTINGS.items():
        for seed in seeds:
            result = compare(plant.scenario, plant.policies, seed=seed, jobs=1, **options)  # pyright: ignore[reportArgumentType]
            is_wrong = result.decided and (result.cheapest is result.policies[0]) != (truth.means[2] < 0)
            for figure, own, mean, error in zip(FIGURES, estimates_of(result), truth.means, truth.errors, strict=True):
                yield {
                    "setting": setting,
                    "figure": "difference" if figure == "difference" else "total",
                    "covers": own.low <= mean <= own.high,
                    "width": own.high - own.low,
                    "truth_width": 2 * 1.96 * error,
                    "decided": result.decided,
                    "wrong": is_wrong,
                    "warns": any(policy.doubt for policy in result.policies),
                    "replications": result.cheapest.replications,
                }


def line(name: str, truth: Truth, own: pd.DataFrame) -> str:
    groups = own.groupby(["setting", "figure"], sort=False)
    covers, widths = groups["covers"].mean(), groups["width"].median()
    cells = (f"{covers[setting, 'total']:>7.0%}{covers[setting, 'difference']:>5.0%}" for setting in SETTINGS)
    default = own[own["setting"] == "default"]
    return (
        f"  {name:<32}{truth.rare_share:>5.0%}{''.join(cells)}"
        f"{widths['1,000', 'total'] / widths['plain', 'total']:>8.2f}"
        f"{(default['truth_width'] / default['width']).median():>7.2f}"
        f"{default['warns'].mean():>7.0%}{default['replications'].median():>8,.0f}"
    )


def summarise(table: pd.DataFrame) -> None:
    widths = table.groupby(["setting", "figure", "plant"])["width"].median()
    for setting, own in table.groupby("setting", sort=False):
        heading(f"{setting}: {own['plant'].nunique()} plants")
        is_judged = setting != "plain"
        for figure, rows in own.groupby("figure", sort=False):
            by_plant = rows.groupby("plant")["covers"].mean()
            ratio = widths[setting, figure] / widths["plain", figure]
            rare, others = (rows[rows["is_rare"] == kind]["covers"].mean() for kind in (True, False))
            detail = f"rare {rare:.1%}, others {others:.1%}; median width {ratio.median():.2f} of plain's at 1,000"
            least = (93, 85) if is_judged else (None, None)
            report(f"{figure}: covered", 100 * rows["covers"].mean(), "%", least=least[0], detail=detail)
            report(f"{figure}: on the worst plant", 100 * by_plant.min(), "%", least[1], detail=str(by_plant.idxmin()))
        decided, detail = own[own["decided"]], f"{own['decided'].mean():.0%} of runs were decided"
        report(
            "decided verdicts that are wrong", 100 * decided["wrong"].mean(), "%", None, 2 * is_judged or None, detail
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draw", type=int, default=100)
    parser.add_argument("--runs", type=int, default=40, help="of each plant, under each setting")
    parser.add_argument("--events", type=float, default=1.5e7, help="in the plain run that gives a truth")
    parser.add_argument("--only", nargs="*", default=[], help="kinds of plant")
    parser.add_argument("--each", type=int, default=100, help="the most plants of a kind")
    options, began, tables = parser.parse_args(), time.process_time(), []
    heading("Runs whose interval holds the truth")
    print(HEADER)
    for place, (kind, (build, count)) in enumerate((RARE | EVERYDAY).items()):
        for number in range(min(count, options.each) if kind in (options.only or [kind]) else 0):
            plant, name = build(Draw(options.draw, place, number)), f"{kind} {number + 1}"
            seed = ((options.draw * 100 + place) * 100 + number) * 10_000
            truth = truth_of(plant, seed, options.events)
            own = pd.DataFrame(trials(plant, truth, range(seed + 1, seed + 1 + options.runs)))
            print(line(name, truth, own), flush=True)
            tables.append(own.assign(plant=name, is_rare=kind in RARE))
    summarise(pd.concat(tables))
    print(f"\n{time.process_time() - began:.0f} s of processor time")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # remarks on invented inputs
    main()
