"""How often the intervals of a total and of a paired difference hold the truth, and how often a verdict is wrong.

The truth comes from an exact Markov chain or from a long plain run, and never from the estimator under test.
`--draw` chooses the plants and all their random numbers. Draws under 100 were used to develop the estimator.
"""

import argparse
import math
import time
import warnings
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from coverage_plants import EVERYDAY, RARE, Draw, Plant
from joblib import Memory, Parallel, delayed
from timing import heading, report

from omicp.analysis import Comparison, Estimate, compare
from omicp.policies.loading.spec import parse_policy
from omicp.sim.engines.simulation import Simulation
from omicp.sim.runner.batches import workload
from omicp.sim.world.ledger import COSTS

KINDS = RARE | EVERYDAY
BLOCK = 50_000
FIGURES = ("first", "second", "difference")
SETTINGS = ("default", "1,000", "plain")
LEAST_FOR_A_PLANT, LONGER = 0.85, 4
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


def covers(estimate: Estimate, truth: float, error: float) -> bool:
    """A simulated truth has an error of its own, which adds to the interval's reach as independent errors do."""
    reach = estimate.high - estimate.mean if truth > estimate.mean else estimate.mean - estimate.low
    return abs(truth - estimate.mean) <= math.hypot(reach, 1.96 * error)


def run_all(plant: Plant, seeds: range) -> dict[str, list[Comparison]]:
    run = partial(compare, plant.scenario, plant.policies, jobs=1)
    return {
        "default": [run(seed=seed) for seed in seeds],
        "1,000": [run(seed=seed, replications=1_000) for seed in seeds],
        "plain": [run(seed=seed, replications=1_000, estimator="plain") for seed in seeds],
    }


def judged(results: dict[str, list[Comparison]], truth: Truth) -> Iterator[dict[str, object]]:
    for setting, result in ((setting, result) for setting, own in results.items() for result in own):
        is_wrong = result.decided and (result.cheapest is result.policies[0]) != (truth.means[2] < 0)
        for figure, own, mean, error in zip(FIGURES, estimates_of(result), truth.means, truth.errors, strict=True):
            yield {
                "setting": setting,
                "figure": "difference" if figure == "difference" else "total",
                "covers": covers(own, mean, error),
                "is_exact": error == 0,
                "width": own.high - own.low,
                "truth_width": 2 * 1.96 * error,
                "decided": result.decided,
                "wrong": is_wrong,
                "warns": any(policy.doubt for policy in result.policies),
                "replications": result.cheapest.replications,
            }


def trial(plant: Plant, seed: int, runs: int, events: float) -> tuple[Truth, pd.DataFrame, str]:
    """A simulated truth may be what is off. So where it is often missed, a longer run takes its place."""
    truth, results = truth_of(plant, seed, events), run_all(plant, range(seed + 1, seed + 1 + runs))
    table = pd.DataFrame(judged(results, truth))
    shares = table[table["setting"] != "plain"].groupby(["setting", "figure"])["covers"].mean()
    if plant.exact or shares.min() >= LEAST_FOR_A_PLANT:
        return truth, table, ""
    truth = truth_of(plant, seed, LONGER * events)
    return truth, pd.DataFrame(judged(results, truth)), f"  ({shares.min():.0%} against a shorter truth)"


def line(name: str, truth: Truth, own: pd.DataFrame) -> str:
    groups = own.groupby(["setting", "figure"], sort=False)
    shares, widths = groups["covers"].mean(), groups["width"].median()
    cells = (f"{shares[setting, 'total']:>7.0%}{shares[setting, 'difference']:>5.0%}" for setting in SETTINGS)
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
            detail = f"rare {rare:.1%}, others {others:.1%}, exact truth {rows[rows['is_exact']]['covers'].mean():.1%}"
            least = (93, 100 * LEAST_FOR_A_PLANT) if is_judged else (None, None)
            report(f"{figure}: covered", 100 * rows["covers"].mean(), "%", least=least[0], detail=detail)
            report(
                f"{figure}: median width, over plain's at 1,000", ratio.median(), "×", detail=f"most {ratio.max():.2f}"
            )
            worst = by_plant.idxmin()
            detail = f"{worst}, where {rows[rows['plant'] == worst]['warns'].mean():.0%} of runs say they are unsure"
            report(f"{figure}: on the worst plant", 100 * by_plant.min(), "%", least[1], detail=detail)
        decided, detail = own[own["decided"]], f"{own['decided'].mean():.0%} of runs were decided"
        report(
            "decided verdicts that are wrong", 100 * decided["wrong"].mean(), "%", None, 2 * is_judged or None, detail
        )


def study_plant(kind: str, number: int, draw: int, runs: int, events: float) -> tuple[str, pd.DataFrame, float]:
    """Its line of the table, its runs, and the processor time that they took."""
    warnings.simplefilter("ignore", UserWarning)  # remarks on invented inputs
    place, name, began = list(KINDS).index(kind), f"{kind} {number + 1}", time.process_time()
    seed = ((draw * 100 + place) * 100 + number) * 10_000
    truth, own, remark = trial(KINDS[kind][0](Draw(draw, place, number)), seed, runs, events)
    return line(name, truth, own) + remark, own.assign(plant=name, is_rare=kind in RARE), time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draw", type=int, default=100)
    parser.add_argument("--runs", type=int, default=34, help="of each plant, under each setting")
    parser.add_argument("--events", type=float, default=1e7, help="in the plain run that gives a truth")
    parser.add_argument("--only", nargs="*", default=list(KINDS), choices=list(KINDS), help="kinds of plant")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--keep", help="a folder for finished plants, to resume from; empty it when omicp changes")
    options, tables, seconds = parser.parse_args(), [], 0.0
    heading("Runs whose interval holds the truth")
    print(HEADER)
    task, effort = delayed(Memory(options.keep, verbose=0).cache(study_plant)), (options.runs, options.events)
    tasks = (task(kind, number, options.draw, *effort) for kind in options.only for number in range(KINDS[kind][1]))
    for text, table, spent in Parallel(options.jobs, return_as="generator")(tasks):  # pyright: ignore[reportGeneralTypeIssues]
        print(text, flush=True)
        tables.append(table)
        seconds += spent
    summarise(pd.concat(tables))
    print(f"\n{seconds:.0f} s of processor time")


if __name__ == "__main__":
    main()
