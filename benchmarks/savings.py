"""What `lookahead` saves on random plants, against the best tuned baseline and against `planned`.

It takes about three CPU minutes, and writes a row for each plant to results/random-plants.csv.
With `--development` it prints the same for the plants that `lookahead` may be developed on, and writes nothing.
"""

import sys
import warnings

import pandas as pd
from joblib import Parallel, delayed, parallel_config
from random_plants import random_plant, trait_of
from timing import ROOT

from omicp.analysis import compare
from omicp.sim import InputError
from omicp.sim.scenario.scenario import register_of

DEVELOPMENT_SEEDS = range(72)
HELD_OUT_SEEDS = range(3_600, 3_624)  # once a fault has been mended on these, take new ones
BASELINES = ["planned", "inspect", "om+ss", "smp+ss", "omicp"]
REPLICATIONS = 3_000


def measure(seed: int) -> dict[str, float | str]:
    """A saving is a share of the rival's cost, and an error is the half-width of a 95% interval."""
    plant, is_wide = random_plant(seed), seed % 2 == 1
    with warnings.catch_warnings(action="ignore"), parallel_config(n_jobs=1):
        try:
            rivals = [*BASELINES, *([] if is_wide else ["mdp"])]
            result = compare(plant, ["lookahead", *rivals], replications=REPLICATIONS, jobs=1)
        except InputError:  # mdp does not apply
            rivals = BASELINES
            result = compare(plant, ["lookahead", *rivals], replications=REPLICATIONS, jobs=1)
    ours, best = result["lookahead"], min((result[name] for name in rivals), key=lambda policy: policy.total.mean)
    gap = max(ours.excess, best.excess, key=lambda excess: excess.mean)  # one of the two is the cheapest of all
    row = {
        "seed": seed,
        "family": "wide" if is_wide else "narrow",
        "trait": trait_of(seed),
        "components": len(register_of(plant).components),
        "lookahead": ours.total.mean,
        "lookahead_error": ours.total.high - ours.total.mean,
        "best_policy": best.policy,
        "saving": 1 - ours.total.mean / best.total.mean,
        "saving_error": (gap.high - gap.mean) / best.total.mean,
        "saving_on_planned": 1 - ours.total.mean / result["planned"].total.mean,
        "saving_on_omicp": 1 - ours.total.mean / result["omicp"].total.mean,
    }
    print(f"{seed} {row['trait']}: {row['saving']:.2%} ± {row['saving_error']:.2%} on {best.policy}", flush=True)
    return row


def main() -> None:
    is_held_out = "--development" not in sys.argv
    seeds = HELD_OUT_SEEDS if is_held_out else DEVELOPMENT_SEEDS
    table = pd.DataFrame(filter(None, Parallel(n_jobs=-1)(delayed(measure)(seed) for seed in seeds)))
    if is_held_out:
        table.to_csv(ROOT / "results" / "random-plants.csv", index=False, float_format="%.6g")
    savings = ["saving", "saving_on_planned", "saving_on_omicp"]
    for family, own in [*table.groupby("family"), ("all", table)]:
        print(f"\n{family}, in per cent\n{(100 * own[savings]).agg(['median', 'min', 'max']).round(2)}")
    print(f"\nMore than 1% above the best baseline: {(table.saving < -0.01).sum()} of {len(table)} plants")


if __name__ == "__main__":
    main()
