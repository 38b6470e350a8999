"""One table of records while it is being read, with notes on which column was taken for what."""

from functools import partial
from string import digits
from typing import NamedTuple

import numpy as np

from ....sim.errors import InputError
from ....sim.files.table import Column, Table
from ....sim.files.words import fold, quote
from ..lives import HOURS, Floats, Ints
from .cells import Cells, Parsed, is_missing
from .columns import Roles, headers_of
from .measures import NO_UNIT, Unit, converted, header_unit, unit_named
from .options import Reading


class Names:
    """Numbers for machines or components, across files. Names that differ only in case are one, and 0 is no name."""

    def __init__(self) -> None:
        self.spellings = [""]
        self._numbers = {"": 0}

    def number(self, name: str) -> int:
        key = "" if is_missing(name) else fold(name)
        if key not in self._numbers:
            self._numbers[key] = len(self.spellings)
            self.spellings.append(name)
        return self._numbers[key]


class Ages(NamedTuple):
    parsed: Parsed
    unit: Unit


class Source:
    def __init__(self, table: Table, reading: Reading, file_name: str = "", is_one_of_several: bool = False) -> None:
        self.name, self.file_name, self.reading = table.source, file_name, reading
        self.size, self.is_one_of_several = len(table.rows), is_one_of_several
        self.cells = Cells(table)
        self.bad = self.cells.bad
        self.roles = Roles(self.cells, reading, may_lack_named=is_one_of_several)
        self.notes: list[str] = []
        self.is_dated = False  # whether its lives come from dates
        self._used: list[Column] = []
        self._ages: dict[tuple[Column, Unit], Ages] = {}

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")

    def use(self, note: str, *columns: Column | None) -> None:
        self.notes.append(note)
        self._used += filter(None, columns)

    def unused(self) -> list[Column]:
        used = [*self._used, *(self.roles.clocks.get(column) for column in self._used)]
        return [column for column in self.cells.table.columns if column not in used]

    def note_unused(self) -> None:
        if unused := self.unused():
            self.notes.append(f"not used: {headers_of(unused)}")

    def ages(self, column: Column, otherwise: Unit = NO_UNIT) -> Ages:
        """In the unit of the cell, or else of the header, or else of a column of units."""
        if (column, otherwise) not in self._ages:
            unit = header_unit(self.name, column)
            units = None if unit else self.roles.single("unit")
            unit = unit or self._usage_in_cells(column) or otherwise
            self._ages[column, otherwise] = (
                self._ages_by_unit_column(column, units) if units else Ages(self._in_unit(column, unit), unit)
            )
        return self._ages[column, otherwise]

    def _usage_in_cells(self, column: Column) -> Unit | None:
        """A measure such as km that every cell gives."""
        written = {text.lstrip(digits + ".,' ") for text in self.cells.sample(column)}
        unit = unit_named(written.pop()) if len(written) == 1 else None
        return unit if unit and unit.measure != HOURS else None

    def _in_unit(self, column: Column, unit: Unit) -> Parsed:
        return self.cells.numbers(column, partial(converted, column=column, unit=unit))

    def _ages_by_unit_column(self, column: Column, unit_column: Column) -> Ages:
        codes, texts, _ = self.cells.distinct(unit_column)
        units = [unit_named(text) for text in texts]
        measure = next(filter(None, units), NO_UNIT).measure
        parsed = self._in_unit(column, NO_UNIT._replace(measure=measure))
        values = np.full(self.size, np.nan)
        for code, unit in enumerate(units):
            if unit and unit.measure == measure:
                values[codes == code] = self._in_unit(column, unit).values[codes == code]
        self.bad.mark(
            np.isnan(values) & ~np.isnan(parsed.values),
            lambda index: f"{quote(texts[codes[index]])} is not a unit that converts to {measure}",
            unit_column,
        )
        self._used.append(unit_column)
        return Ages(parsed._replace(values=values), Unit(f"the units of {quote(unit_column.header)}", measure, 1.0))

    def moments(self, column: Column, is_needed: bool) -> Floats:
        """Dates as hours, with their time of day where that has a column of its own."""
        self.is_dated = True
        hours = self.cells.accept(self.cells.dates(column), "a date" if is_needed else "")
        if clock := self.roles.clocks.get(column):
            return hours + np.nan_to_num(self.cells.accept(self.cells.times_of_day(clock)))
        return hours

    def counts(self, column: Column, blank_is_zero: bool = False) -> Floats:
        def whole(count: float, unit: str) -> float:
            if not (0 <= count <= 1e12 and count.is_integer()) or unit not in ("", column.unit):
                raise InputError(f"a count is a whole number from 0 to 1e12, not {f'{count:g} {unit}'.strip()}")
            return count

        return np.nan_to_num(self.cells.accept(self.cells.numbers(column, whole), "" if blank_is_zero else "a count"))

    def numbered(self, column: Column | None, names: Names) -> Ints:
        """Each row's machine or component."""
        if column is None:
            return np.zeros(self.size, dtype=np.intp)
        codes, texts, _ = self.cells.distinct(column)
        return np.array([names.number(text) for text in texts], dtype=np.intp)[codes]

    def machines(self, column: Column, names: Names) -> Ints:
        self.use(f"machine from {quote(column.header)}", column)
        numbers = self.numbered(column, names)
        self.bad.mark(numbers == 0, "the cell is empty", column)
        return numbers
