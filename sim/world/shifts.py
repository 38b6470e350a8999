"""A crew's working hours on the plant's clock. A shift includes its opening time, and not its closing time."""

import numpy as np

from ..compiler.jit import jitable
from ..scenario.working_hours import HOURS_PER_WEEK
from .plant import Crew, Plant

# A job that fills a shift but for a rounding error must neither spill into the next, nor leave time to start one.
_SLACK = 1e-9


@jitable
def keeps_hours(crew: Crew) -> bool:
    return crew.end_shift > crew.first_shift


@jitable
def _monday_before(plant: Plant, time: float) -> float:
    return np.floor((time + plant.week_offset) / HOURS_PER_WEEK) * HOURS_PER_WEEK - plant.week_offset


@jitable
def shift_at(plant: Plant, crew: Crew, time: float) -> tuple[float, float]:
    """When the shift that holds `time`, or else the next one, opens and closes."""
    monday = _monday_before(plant, time)
    for place in range(crew.first_shift, crew.end_shift):
        shift = plant.shifts[place]
        if time < monday + shift.closes:
            return monday + shift.opens, monday + shift.closes
    shift, monday = plant.shifts[crew.first_shift], monday + HOURS_PER_WEEK
    return monday + shift.opens, monday + shift.closes


@jitable
def next_opening(plant: Plant, crew: Crew) -> float:
    """The first time from now on at which the crew is on duty."""
    if plant.now >= crew.closes_at:
        crew.opens_at, crew.closes_at = shift_at(plant, crew, plant.now)
    return max(crew.opens_at, plant.now)


@jitable
def is_on_duty(plant: Plant, crew: Crew) -> bool:
    return next_opening(plant, crew) == plant.now


@jitable
def working_hours_between(plant: Plant, crew: Crew, start: float, end: float) -> float:
    if not keeps_hours(crew):
        return end - start
    weeks = np.floor((end - start) / HOURS_PER_WEEK)
    monday, hours, rest_ends = _monday_before(plant, start), weeks * crew.weekly_hours, end - weeks * HOURS_PER_WEEK
    while monday < rest_ends:
        for place in range(crew.first_shift, crew.end_shift):
            shift = plant.shifts[place]
            hours += max(min(monday + shift.closes, rest_ends) - max(monday + shift.opens, start), 0.0)
        monday += HOURS_PER_WEEK
    return hours


@jitable
def finish_time(plant: Plant, crew: Crew, start: float, hours: float) -> float:
    """When work of so many working hours ends, if it begins at `start` or else at the next opening."""
    if not keeps_hours(crew):
        return start + hours
    weeks = max(np.ceil((hours - _SLACK) / crew.weekly_hours) - 1, 0.0)
    time, left = start + weeks * HOURS_PER_WEEK, hours - weeks * crew.weekly_hours
    for _ in range(crew.end_shift - crew.first_shift + 1):  # at most a week's work is left
        opens, closes = shift_at(plant, crew, time)
        time = max(time, opens)
        if left <= closes - time + _SLACK:
            return time + left if time + left < closes - _SLACK else closes
        left -= closes - time
        time = closes
    return time


@jitable
def repair_finish_time(plant: Plant, crew: Crew, start: float, hours: float) -> float:
    """A crew on call-out repairs round the clock."""
    return start + hours if crew.callout else finish_time(plant, crew, start, hours)
