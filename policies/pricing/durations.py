"""How long a job keeps its machine down, with nights, weekends and overtime."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from ...sim.scenario.working_hours import HOURS_PER_WEEK
from ...sim.world.plant import Plant
from ...sim.world.shifts import finish_time, keeps_hours, repair_finish_time

_FAILURE_TIMES = (np.arange(24) + 0.5) * HOURS_PER_WEEK / 24  # seven hours apart, so every time of day occurs


def repair_hours(plant: Plant, crew: int, work: float) -> float:
    """From a failure at any time of the week to the end of its repair, on average."""
    if plant.crews[crew].callout or not keeps_hours(plant.crews[crew]):
        return work
    return fmean(repair_finish_time(plant, plant.crews[crew], time, work) - time for time in _FAILURE_TIMES)


def pm_hours(plant: Plant, crew: int, work: float, on_overtime: bool) -> float:
    """If it begins with the shift that suits it best."""
    shifts = () if on_overtime else range(plant.crews[crew].first_shift, plant.crews[crew].end_shift)
    openings = [plant.shifts[place].opens - plant.week_offset + HOURS_PER_WEEK for place in shifts]
    return min((finish_time(plant, plant.crews[crew], time, work) - time for time in openings), default=work)


def hours_beyond_shutdowns(
    plant: Plant, crew: int, work: float, on_overtime: bool, shutdowns: Sequence[tuple[float, float]]
) -> float:
    """By how much a PM overruns a shutdown on average, if it begins as soon as its crew is there."""
    overruns = []
    for starts, ends in shutdowns:
        begins = finish_time(plant, plant.crews[crew], starts, 0.0)
        done = begins + work if on_overtime else finish_time(plant, plant.crews[crew], begins, work)
        overruns.append(max(done - max(begins, ends), 0.0))
    return fmean(overruns)
