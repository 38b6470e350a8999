"""What `lookahead` saves against `planned` on the treatment works and on 20 random plants with a programme.

It takes about two CPU minutes. With `--development` it takes the plants that both may be developed on.
"""

import sys
import warnings

from joblib import parallel_config
from timing import ROOT, SCENARIOS, heading, report

from omicp.analysis import compare
from omicp.sim import Scenario, load_scenario

sys.path.insert(0, str(ROOT / "tests"))
from programme_plants import random_programme  # pyright: ignore[reportMissingImports]

DEVELOPMENT_SEEDS = range(20)
HELD_OUT_SEEDS = range(6_000, 6_020)  # once a fault has been mended on these, take new ones
REPLICATIONS = 2_000


def excess(name: str, scenario: Scenario) -> float:
    """Of `lookahead` over `planned`, in per cent."""
    result = compare(scenario, ["lookahead", "planned"], replications=REPLICATIONS, seed=41, jobs=1)
    ours, theirs = result["lookahead"], result["planned"]
    gap = max(ours.excess, theirs.excess, key=lambda excess: excess.mean)
    share, error = 100 * (ours.total.mean / theirs.total.mean - 1), 100 * (gap.high - gap.mean) / theirs.total.mean
    totals = f"{ours.total.mean:,.0f} against {theirs.total.mean:,.0f}"
    gave_up = "; it follows today's practice" * any("lookahead found no plan" in each for each in result.warnings)
    report(name, share, "%", most=1, detail=f"± {error:.2f}; {totals}{gave_up}")
    return share


def main() -> None:
    heading("lookahead's excess over planned")
    seeds = DEVELOPMENT_SEEDS if "--development" in sys.argv else HELD_OUT_SEEDS
    with warnings.catch_warnings(action="ignore"), parallel_config(n_jobs=1):
        excess("treatment works", load_scenario(SCENARIOS / "treatment-works.toml"))
        excesses = [excess(f"random_programme({seed})", random_programme(seed)) for seed in seeds]
    report(f"plants of {len(seeds)} at most 1% above", sum(share <= 1 for share in excesses), "", least=18)


if __name__ == "__main__":
    main()
