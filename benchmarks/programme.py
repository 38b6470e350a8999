"""What the maintenance programme costs: to plants that have none, to the first compile, and for each idle task."""

import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from timing import SCENARIOS, heading, last_release, report
from whole_plants import Release

from omicp.sim import load_scenario
from omicp.sim.scenario.writing import scenario_toml

BEFORE_THE_PROGRAMME = "f256dda"
WORKS = SCENARIOS / "treatment-works.toml"
CASES = (
    ("power-plant", "omicp", 40_000),
    ("peer", "age(at=4500)+none", 80_000),
    ("pumping-station", "current", 20_000),
)


def ratio(first: Callable[[], float], second: Callable[[], float]) -> tuple[float, float, float]:
    """The median of `first`'s seconds over `second`'s, and the median seconds of each. They take turns."""
    laps = [(first(), second()) for _ in range(9)]
    return median(one / other for one, other in laps), median(lap[0] for lap in laps), median(lap[1] for lap in laps)


def run(release: Release, scenario: Path, policy: str, count: int) -> float:
    return release.compare(scenario=str(scenario), policies=[policy], replications=count, estimator="plain")


def compile_seconds(release: Release, scenario: Path, policy: str) -> float:
    return run(release, scenario, policy, 10) - run(release, scenario, policy, 10)


def first_compile(old: Release, new: Release, examples: Path) -> None:
    heading(f"The first compile of the engine and a policy, as a multiple of {BEFORE_THE_PROGRAMME}'s CPU time")
    before = now = 0.0
    for name in ("power-plant", "pumping-station"):
        before, now = (compile_seconds(release, examples / f"{name}.toml", "omicp") for release in (old, new))
        report(f"{name}, omicp", now / before, "×", most=1.25, detail=f"{now:.1f} s against {before:.1f} s")
    # To warn of poor practice, `current` is also played once on the SimPy engine, whose steps are compiled apart.
    more, also = (compile_seconds(release, examples / "pumping-station.toml", "current") for release in (old, new))
    before, now = before + more, now + also
    report("and then current", now / before, "×", most=1.25, detail=f"{now:.1f} s against {before:.1f} s in all")
    now = compile_seconds(new, WORKS, "current")
    report("treatment-works, against the pumping station's then", now / before, "×", detail=f"{now:.1f} s")


def rates(old: Release, new: Release, examples: Path) -> None:
    heading(f"Replications a CPU second of plants with no programme, as a multiple of {BEFORE_THE_PROGRAMME}'s")
    for name, policy, count in CASES:
        both = [partial(run, release, examples / f"{name}.toml", policy, count) for release in (old, new)]
        for warm_up in both:
            warm_up()
        times, before, now = ratio(*both)
        report(
            f"{name}, {policy}", times, "×", least=0.9, detail=f"{count / now:,.0f}/s against {count / before:,.0f}/s"
        )


def frequent_tasks(new: Release, folder: Path) -> None:
    heading("The treatment works with every task that stops nothing ten times as often, as a multiple of its time")
    works, count = load_scenario(WORKS), 500
    periods = {f"tasks.{task.name}.period": task.period / 10 for task in works.tasks or () if not task.stops}
    frequent = folder / "frequent.toml"
    frequent.write_text(scenario_toml(works.with_values(periods), "Frequent tasks"), "utf-8")
    times, often, usual = ratio(*(partial(run, new, scenario, "current", count) for scenario in (frequent, WORKS)))
    report("current", times, "×", most=2, detail=f"{count / often:,.0f}/s against {count / usual:,.0f}/s")


if __name__ == "__main__":
    release = last_release(BEFORE_THE_PROGRAMME)
    its_examples = Path(release["PYTHONPATH"].split(os.pathsep)[0], "omicp", "experiments", "scenarios")
    with tempfile.TemporaryDirectory() as empty:
        then = Release(release | {"NUMBA_CACHE_DIR": f"{empty}/then"})
        today = Release({"NUMBA_CACHE_DIR": f"{empty}/today"})
        first_compile(then, today, its_examples)
        rates(then, today, its_examples)
        frequent_tasks(today, Path(empty))
