"""What every test of a table's kind may look at. Looking marks no row as bad."""

from typing import NamedTuple

import numpy as np

from .....sim.errors import InputError
from .....sim.files.table import Column
from ...lives import Floats, Ints, Mask
from ..cells import Content
from ..headers import (
    INSPECTION_WORDS,
    LIFE_WORDS,
    SIDE_WORDS,
    words_of,
)
from ..options import Kind
from ..outcomes import Outcome
from ..source import Names, Source
from ..status import find_status, find_tallies

LONGEST_JOB = 100.0  # hours; a typical value above this is no job's duration


class Layout(NamedTuple):
    """A kind of table, and the two columns that place each row in time.

    `end` is the age, reading or date at which a life ended or a job was done. `start` is where the row's life,
    interval or stoppage began. `installed` dates the birth of a unit whose rows are jobs or inspections.
    """

    kind: Kind
    end: Column
    start: Column | None = None
    installed: Column | None = None

    @property
    def is_of_inspections(self) -> bool:
        """Whether a failure in a row came at some unknown time before it."""
        return bool(words_of(self.end) & INSPECTION_WORDS)


class Clues:
    def __init__(self, source: Source) -> None:
        self._source, self._roles, self._cells = source, source.roles, source.cells
        self._said = source.reading.kind

    def named(self, role: str) -> bool:
        return self._roles.named.get(role) is not None

    def time(self) -> Column | None:
        """Of several columns of hours, pass over those of a job, and then those such as `hours since overhaul`."""
        found = self._roles.candidates("time")
        if any(words_of(column) & LIFE_WORDS for column in found):
            found = [column for column in found if "duration" not in words_of(column)] or found
        return self._roles.one_of([column for column in found if not words_of(column) & SIDE_WORDS] or found, "time")

    def installed(self, other_than: Column | None = None) -> Column | None:
        found = [column for column in self._roles.holding(Content.DATES, "installed") if column != other_than]
        return self._roles.one_of(found, "installed")

    def _question(self, doubt: str, *choices: str) -> InputError:
        return self._source.refusal(f"{doubt}. Say which it is:" + "".join(f"\n  {choice}" for choice in choices))

    def _ages(self, column: Column) -> Floats:
        return self._source.ages(column).parsed.values

    def _dates(self, column: Column) -> Floats:
        values = self._cells.dates(column, roughly=True).values
        return np.where(np.isfinite(values), values, np.nan)

    def _rows(self, *outcomes: Outcome) -> Mask:
        status = None if find_tallies(self._source) else find_status(self._source, is_log=False)
        return status.rows(*outcomes) if status else np.full(self._source.size, Outcome.FAILED in outcomes)

    def _series(self, by_component: bool = True) -> Ints | None:
        """A number for each machine, or each component of each. None where no column names the machine."""
        try:
            machine, component = self._roles.machine(), self._roles.single("component") if by_component else None
        except InputError:  # which of two it is may not matter to this table
            machine, component = next(iter(self._roles.candidates("machine")), None), None
        machines, components = (self._source.numbered(column, Names()) for column in (machine, component))
        return machines * (components.max() + 1) + components if machine else None
