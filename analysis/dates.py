"""The dates of a scenario's hours."""

import math
from datetime import date, datetime, time, timedelta

from ..sim.scenario.scenario import Scenario
from ..sim.scenario.working_hours import HOURS_PER_DAY


def start_date(scenario: Scenario) -> date | None:
    """None if the scenario names none, or if its work could end after the year 9999."""
    start = scenario.system.start
    fits = start is not None and 2 * scenario.system.horizon < (date.max - start).days * HOURS_PER_DAY
    return start if fits else None


def moment(start: date | None, hour: float) -> datetime | None:
    """To the minute. Clocks never change for summer time."""
    if start is None:
        return None
    midnight = datetime.combine(start, time())
    # Rounded down, so that work which starts just before closing time is not shown at closing time.
    minutes = min(math.floor(60 * hour + 1e-6), (datetime.max - midnight) // timedelta(minutes=1))
    return midnight + timedelta(minutes=minutes)


def iso(moment: datetime | None) -> str | None:
    """A date for JSON."""
    return moment and moment.isoformat(timespec="minutes")
