"""What every test of a table's kind may look at. Looking marks no row as bad."""

import numpy as np

from .....sim.errors import InputError
from .....sim.files.table import Column
from ...lives import Floats, Ints, Mask
from ..cells import Content
from ..outcomes import TASKS, Outcome
from ..source import Source
from ..status import find_status

LONGEST_JOB = 100.0  # hours; a typical value above this is no job's duration


def ages_in(source: Source, column: Column) -> Floats:
    return source.ages(column).parsed.values


def installation(source: Source, other_than: Column | None = None) -> Column | None:
    found = [column for column in source.roles.holding(Content.DATES, "installed") if column != other_than]
    return source.roles.one_of(found, "installed")


def still_working(source: Source) -> Mask:
    status = find_status(source, is_log=False)
    return status.rows(Outcome.WORKING, Outcome.NOT_FAILED, *TASKS) if status else np.zeros(source.size, dtype=bool)


def series_of(source: Source, by_component: bool = True) -> Ints | None:
    """A number for each machine, or each component of each. None where no column names the machine."""
    roles = source.roles
    try:
        machine, component = roles.machine(), roles.single("component") if by_component else None
    except InputError:  # which of two it is may not matter to this table
        machine, component = next(iter(roles.candidates("machine")), None), None
    machines, components = source.numbered(machine), source.numbered(component)
    return machines * (components.max() + 1) + components if machine else None


def has_repeats(series: Ints | None) -> bool:
    return series is not None and np.unique(series).size < series.size
