"""The time to a stated precision, beside RePyability at its best settings."""

import math
from functools import partial
from typing import NamedTuple

import surpyval
from repyability import RepairableRBD
from timing import SCENARIOS, heading, report, seconds

from omicp.analysis import compare
from omicp.sim import Scenario, load_scenario

POLICY = "rtf+none"
PRECISION = 0.01
MARGIN = 1.05  # on the replications that a trial says are needed
TRIAL = 100_000


class Answer(NamedTuple):
    """Hours down, and half the width of their 95% interval."""

    hours: float
    reach: float

    def replications_needed(self, replications: int) -> int:
        """An even number, since antithetic replications come in pairs."""
        return 2 * math.ceil(MARGIN * replications * (self.reach / (PRECISION * self.hours)) ** 2 / 2)

    def __str__(self) -> str:
        return f"{self.hours:.4f} h ± {self.reach / self.hours:.2%}"


def peer_model(scenario: Scenario) -> RepairableRBD:
    components = {
        machine.name: {
            "reliability": surpyval.Weibull.from_params([machine.scale, machine.shape]),
            "repairability": surpyval.ExactEventTime.from_params([machine.repair_duration]),
        }
        for machine in scenario.machines
    }
    edges = [edge for name in components for edge in (("in", name), (name, "out"))]
    required = int(scenario.system.required or len(components))
    return RepairableRBD(edges, components, k={"out": required}, repair_crews=scenario.system.crew)


def theirs(model: RepairableRBD, horizon: float, antithetic: bool, replications: int, seed: int) -> Answer:
    best = {"engine": "numba", "control_variate": True, "antithetic": antithetic, "curve_points": 1}
    up = model.availability(horizon, mc_samples=replications, seed=seed, n_jobs=1, **best).mean_availability_interval()
    return Answer((1 - up.estimate) * horizon, 1.96 * up.standard_error * horizon)


def ours(scenario: Scenario, replications: int, seed: int) -> Answer:
    down = compare(scenario, POLICY, replications=replications, seed=seed, jobs=1).cheapest.metrics["down_hours"]
    return Answer(down.mean, max(down.high - down.mean, down.mean - down.low))


def beside_the_peer() -> None:
    heading(f"Down hours to ±{PRECISION:.0%} with one crew and no PM: RePyability's time over ours, on one core each")
    scenario = load_scenario(SCENARIOS / "peer.toml").with_values({"system.crew": 1})
    peer = partial(theirs, peer_model(scenario), scenario.system.horizon)
    sides = {
        "omicp": partial(ours, scenario),
        "RePyability with its control variate": partial(peer, False),
        "RePyability with antithetic pairs too": partial(peer, True),
    }
    answers: list[Answer] = []
    times: list[float] = []
    for name, side in sides.items():
        # A trial on other random numbers, which is not timed, compiles the side and tells how long it must run.
        count = side(TRIAL, 2).replications_needed(TRIAL)
        # Our allowance for unseen events shrinks faster than the square root, so a long trial says too little of it.
        while name == "omicp" and (trial := side(count, 2)).reach > PRECISION * trial.hours:
            count = round(MARGIN**2 * count)
        spent = seconds(lambda side=side, count=count: answers.append(side(count, 1)))
        own, answer = answers[0], answers[-1]
        print(f"  {name}: {answer} from {count:,} replications in {spent:.3g} s", flush=True)
        if abs(answer.hours - own.hours) > 2 * math.hypot(answer.reach, own.reach):
            raise SystemExit("the two simulators disagree")
        # Where the interval came out wider or narrower than was asked, the time is scaled to the precision.
        times.append(spent * (answer.reach / (PRECISION * answer.hours)) ** 2)
    for name, spent in zip(list(sides)[1:], times[1:], strict=True):
        report(name, spent / times[0], "×", least=100)


if __name__ == "__main__":
    beside_the_peer()
