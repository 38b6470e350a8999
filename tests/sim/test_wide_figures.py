"""Whole plants against figures that came from elsewhere: a separate implementation, and Palm's theorem."""

import pytest
from helpers import SCENARIOS, plant, simulate, simulation, within_chance

from omicp.sim import load_scenario

# Means and standard errors of 40,000 replications of a separate implementation of the model.
PUMPING_STATION = {
    "dispatch": (33_319, 10),
    "preventive": (44_443, 5),
    "corrective": (99_664, 106),
    "downtime": (8_588, 86),
    "ordering": (1_824, 1),
    "parts": (49_042, 31),
    "holding": (19_041, 3),
    "emergency": (475, 4),
    "penalty": (995, 25),
    "failures": (25.201, 0.024),
    "replacements": (37.258, 0.008),
    "down_hours": (9.542, 0.096),
    "total": (257_391, 179),
}


@pytest.fixture(scope="module")
def station_rows():
    return simulate(load_scenario(SCENARIOS / "pumping-station.toml"), "current", 40_000)


@pytest.mark.parametrize("figure", PUMPING_STATION)
def test_the_pumping_station_agrees_with_a_separate_implementation(station_rows, figure):
    assert within_chance(station_rows[figure], *PUMPING_STATION[figure])


def fixed_lives(crew, travel_time, repairs):
    """A, (B or C) and D in series, which fail after all but exactly 100, 120, 140 and 160 running hours."""
    machines = [
        {"name": name, "shape": 1e6, "scale": life, "repair_duration": hours, "part": "none"}
        | ({"group": "B or C"} if name in "BC" else {})
        for name, life, hours in zip("ABCD", (100, 120, 140, 160), repairs, strict=True)
    ]
    # With one crew, A is due to fail again at 300 h exactly, so the run ends just before.
    system = {"required": 3, "horizon": 299.9, "repair": "replace", "ageing_while_down": False}
    system |= {"crew": crew, "travel_time": travel_time}
    return plant(system, machines=machines, groups=[{"name": "B or C", "required": 1}])


@pytest.mark.parametrize(
    ("scenario", "stops", "down_hours"),
    [
        (fixed_lives(4, 0, (10, 10, 10, 10)), "A 100-110, B 130-140, C 150-160, D 170-180, A 220-230, B 280-290", 30),
        (fixed_lives(1, 20, (10, 20, 20, 10)), "A 100-130, B 150-190, C 170-230, D 210-260", 100),
    ],
    ids=["an unlimited crew", "one crew that travels"],
)
def test_with_fixed_lives_each_stop_comes_when_worked_out_by_hand(scenario, stops, down_hours):
    events = simulation(scenario, "rtf+none").trace(1, 0)[0].events
    seen = []
    for place, event in enumerate(events):
        if event.kind == "failure":
            end = next(e for e in events[place:] if e.kind == "repair_end" and e.machine == event.machine)
            seen.append(f"{event.machine} {event.time:.0f}-{end.time:.0f}")
    assert ", ".join(seen) == stops
    assert simulate(scenario, "rtf+none", 1).down_hours[0] == pytest.approx(down_hours, abs=0.05)


@pytest.mark.parametrize(("stock", "waiting"), list(enumerate([3, 2.0498, 1.2489, 0.6721, 0.3194])))
def test_machines_wait_for_a_repairable_spare_as_palms_theorem_says(stock, waiting):
    """Three spares are away on average. One that is away is always due within Lem, so none is rushed."""
    size, turnaround, horizon = 2_000, 30, 30_000
    machine = {"count": size, "shape": 1, "scale": size * turnaround / 3}
    spares = {"initial_stock": stock, "turnaround": turnaround, "lead_time": 2 * turnaround, "emergency_cost": 1}
    scenario = plant({"required": size, "partial": True, "horizon": horizon}, spares, [machine])
    rows = simulate(scenario, "rtf+none", 40)
    # Waiting machines make no demand, and the pipeline starts empty: together under 0.2% of the demand.
    assert within_chance(rows.down_hours * size / horizon, waiting, 0.001)
    assert not rows.emergency.any()
