"""What a part will be needed for, period by period: the PM that is planned, and the failures that ages foretell."""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.world.plant import Plant
from .cost_curves import SLACK, age_in_cells, cell_at, failure_chance, hazard_at, row_of
from .tables import Table

MOST_FAILURES = 400.0  # expected in one period or lead time, so that the chance of none does not underflow


@jitable
def ample_for(failures: float) -> int:
    """So many spares that this many expected failures will hardly ever take them all."""
    return int(min(failures + 4 * np.sqrt(failures), 1e9)) + 3


@jitable
def chance_of_more(failures: float, count: int) -> float:
    """That there are more failures than `count`, or than none if that is negative, when so many are expected."""
    failures = min(failures, MOST_FAILURES)
    if count >= ample_for(failures):
        return 0.0
    chance = np.exp(-failures)
    more = 1 - chance
    for number in range(count):
        chance *= failures / (number + 1)
        more -= chance
    return more


@jitable
def _add_pm(plant: Plant, table: Table, part_index: int, time: float, chance: float) -> None:
    """Count a PM in the period by whose beginning its spare must have been ordered."""
    part, shelf = plant.parts[part_index], table.shelves[part_index]
    periods_ahead = (time - part.lead_time - plant.now - 2 * SLACK) / (shelf.stride * table.cell_hours)
    if periods_ahead <= shelf.periods:
        period = table.forecast[max(math.ceil(periods_ahead), 0)]
        period.pms += chance if periods_ahead > 0 else 1.0
        period.first_pm = min(period.first_pm, time)


@jitable
def _forecast_component(plant: Plant, table: Table, index: int, periods: int) -> None:
    """Add a component's PMs, and each period's failures, to the forecast."""
    curve, part = table.curves[index], plant.components[index].part
    kind, stride = table.kinds[curve.kind], table.shelves[part].stride
    pm_time = table.jobs[index].planned
    today = cell_at(table, plant.now)
    cell, pm_cell = max(today, curve.start), cell_at(table, pm_time)
    cycle, birth = curve.cycle, cell - age_in_cells(table, curve, plant.now)
    wear = plant.components[index].wear * curve.speed
    hazard, survival = hazard_at(table, curve.kind, cell - birth), 1.0
    for period in range(1, periods + 1):
        end = min(today + period * stride, table.cells)
        while cell < end:
            until = max(min(end, pm_cell), cell)
            earlier, hazard = hazard, hazard_at(table, curve.kind, until - birth)
            failures = min(wear * (hazard - earlier), MOST_FAILURES)
            if kind.repair_renews:
                first_failures = survival * failure_chance(failures)
                survival -= first_failures
                # Those fitted after a failure fail too, at the long-run rate once most have been.
                failures = first_failures + (1 - survival) ** 2 * (until - cell) / kind.mean_life
            table.forecast[period].failures_before += failures * kind.failures_per_life
            cell = until
            if pm_cell <= cell < table.cells:
                _add_pm(plant, table, part, pm_time, survival)
                cycle, birth, wear = cycle + 1, cell, plant.components[index].wear * kind.wear_factor
                hazard, survival = 0.0, 1.0
                pm_cell = table.cost_to_go[row_of(kind, cycle), cell].next_pm
                pm_time = pm_cell * table.cell_hours


@jitable
def make_forecast(plant: Plant, table: Table, part_index: int) -> None:
    part, shelf = plant.parts[part_index], table.shelves[part_index]
    period_hours = shelf.stride * table.cell_hours
    periods = shelf.periods + int(min(part.lead_time, plant.horizon) / period_hours) + 2
    for number in range(periods + 1):
        period = table.forecast[number]
        period.failures_before = shelf.shock_rate * period_hours * (number > 0)
        period.pms, period.first_pm = 0.0, math.inf
    for user in range(part.first_user, part.end_user):
        _forecast_component(plant, table, plant.part_users[user], periods)
    failures, pms, spares = 0.0, 0.5 + SLACK, 0
    for number in range(periods + 1):
        period = table.forecast[number]
        failures, pms = failures + period.failures_before, pms + period.pms
        period.failures_before, period.spares_for_pm = failures, int(pms) - spares
        spares = int(pms)


@jitable
def failures_between(table: Table, start: int, periods: float) -> float:
    """Expected from the beginning of period `start`, over so many periods."""
    whole = start + int(periods)
    before, after = table.forecast[whole].failures_before, table.forecast[whole + 1].failures_before
    until_end = before + (start + periods - whole) * (after - before)
    return until_end - table.forecast[start].failures_before
