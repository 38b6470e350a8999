"""What itemised accounts cost, in time and in memory."""

from functools import partial

from timing import SCENARIOS, command, heading, race, report

from omicp.analysis import budget, compare
from omicp.sim import load_scenario

STATION = SCENARIOS / "pumping-station.toml"


def beside_compare() -> None:
    heading("The time of budget, as a multiple of compare's on the same work, on one core")
    for name, policy, count, engine in (
        ("pumping-station", "current", 10_000, "compiled"),
        ("pumping-station", "current", 50_000, "compiled"),
        ("power-plant", "omicp", 100_000, "compiled"),
        ("power-plant", "rtf+none", 200_000, "compiled"),
        ("machine-fleet", "current", 1_000, "compiled"),
        ("pumping-station", "current", 200, "simpy"),
    ):
        scenario = load_scenario(SCENARIOS / f"{name}.toml")
        works = (
            partial(study, scenario, policy, replications=count, engine=engine, jobs=1) for study in (budget, compare)
        )
        itemised, plain = race(*works, rounds=3)
        what = f"{name}, {policy}, {count:,}, {engine}"
        report(what, itemised / plain, "×", most=2, detail=f"{itemised:.2f} s against {plain:.2f} s")


def memory() -> None:
    heading("The peak memory of budget with ten times the replications")
    fewer, more = (command("budget", str(STATION), f"--replications={count}") for count in (100_000, 1_000_000))
    detail = f"{more / 1e6:.0f} MB against {fewer / 1e6:.0f} MB"
    report("pumping-station, 1,000,000 against 100,000", more / fewer, "×", most=1.05, detail=detail)


if __name__ == "__main__":
    beside_compare()
    memory()
