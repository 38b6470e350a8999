"""One table while it is being read, with a record of what each column and value was taken for."""

from functools import partial
from string import digits
from typing import NamedTuple, get_args

import numpy as np

from ....sim.errors import InputError
from ....sim.files.table import Column
from ....sim.files.words import fold, quote
from ..lives import HOURS, Floats, Ints, Mask
from .bad_rows import BadRows
from .cells import Cells, Parsed, is_missing
from .columns import Roles, columns_called, name_of
from .headers import words_of
from .measures import NO_UNIT, Unit, converted, header_unit, unit_named
from .options import Kind, Reading, Role
from .outcomes import FAILURES, Meaning, Outcome

_ROLES: dict[str, Role] = {role.replace("-", "_"): role for role in get_args(Role)}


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


class Layout(NamedTuple):
    """A kind of table, and the columns that place each row in time.

    `end` is the age, reading or date at which a life ended or a job was done. `start` is where the row's life,
    interval or stoppage began. `installed` dates the birth of a unit whose rows are jobs or inspections.
    """

    kind: Kind
    end: Column
    start: Column | None = None
    installed: Column | None = None


class Status(NamedTuple):
    column: Column
    meanings: dict[str, Outcome]  # of each distinct value
    codes: Ints  # of each row: the place of its value among those

    @property
    def outcomes(self) -> Ints:
        return np.array(list(self.meanings.values()), dtype=np.intp)[self.codes]

    def rows(self, *outcomes: Outcome) -> Mask:
        return np.isin(self.outcomes, outcomes)

    def values(self, *outcomes: Outcome) -> list[str]:
        return [value for value, outcome in self.meanings.items() if outcome in outcomes]

    def taking(self, old: tuple[Outcome, ...], new: Outcome) -> "Status":
        return self._replace(meanings=self.meanings | dict.fromkeys(self.values(*old), new))


class Source:
    layout: Layout  # these two are found first, and all else is read by them
    status: Status | None

    def __init__(self, cells: Cells, reading: Reading, file_name: str, is_one_of_several: bool) -> None:
        self.cells, self.reading, self.file_name, self.is_one_of_several = cells, reading, file_name, is_one_of_several
        self.name, self.size = cells.table.source, len(cells.table.rows)
        self.bad, self.roles = BadRows(cells.table), Roles(cells, reading)
        self.notes: list[str] = []
        self.warnings: list[str] = []  # held back, since most readings are only trials
        self.is_dated = False  # whether its lives come from dates
        self.measure, self.currencies = HOURS, set[str]()
        self.kinds_told: dict[str, str] = {}  # by machine, where a column of a log gives them
        self.outcome: Outcome | None = None  # of every row, in a log that has no status
        self.outcomes: Ints = np.zeros(self.size, dtype=np.intp)  # of each good row of a log
        self.used: dict[Column, Role] = {}
        columns = cells.table.columns
        self.units = {
            name_of(c): unit for header, unit in reading.units.items() for c in columns_called(header, columns)
        }
        self.units_found: dict[Column, str] = {}
        self.meanings: dict[str, dict[str, Meaning]] = {}

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")

    def warn(self, doubt: str) -> None:
        self.warnings.append(f"{self.name}: {doubt}")

    def use(self, note: str, **columns: Column | None) -> None:
        """Each keyword is a role."""
        self.notes += filter(None, [note])
        self.used |= {column: _ROLES[role] for role, column in columns.items() if column and column not in self.used}

    def failures(self) -> Mask:
        return self.status.rows(*FAILURES) if self.status else np.full(self.size, self.outcome in FAILURES)

    def unused(self) -> list[Column]:
        return [column for column in self.cells.table.columns if column not in self.used]

    def accept(self, parsed: Parsed, what: str = "") -> Floats:
        """The values, once the bad cells are marked. If `what` names a value, each row must have one."""
        codes, texts, _ = self.cells.distinct(parsed.column)

        def lack(index: int) -> str:
            return f"{quote(text)} is not {what}" if (text := texts[codes[index]]) else "the cell is empty"

        self.bad.mark(np.isin(codes, list(parsed.faults)), lambda row: parsed.faults[int(codes[row])], parsed.column)
        self.bad.mark(~np.isfinite(parsed.values) & bool(what), lack, parsed.column)
        return parsed.values

    def ages(self, column: Column, otherwise: Unit = NO_UNIT) -> Ages:
        """In the unit of the cell, or else of the reading, the header, or a column of units."""
        unit = header_unit(self.name, column, self.units.get(name_of(column)))
        if not unit and (units := self.roles.single("unit")):
            return self._ages_by_unit_column(column, units)
        written = {text.lstrip(digits + ".,' ") for text in self.cells.sample(column)}
        in_every_cell = unit_named(written.pop()) if len(written) == 1 else None
        unit = unit or (in_every_cell if in_every_cell and in_every_cell.measure != HOURS else otherwise)
        if unit is not NO_UNIT or column not in self.units_found:
            self.units_found[column] = unit.written if unit_named(unit.written) else unit.measure
        return Ages(self._in_unit(column, unit), unit)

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
        self.use("", unit=unit_column)
        return Ages(parsed._replace(values=values), Unit(f"the units of {quote(unit_column.header)}", measure, 1.0))

    def moments(self, column: Column, is_needed: bool) -> Floats:
        """Dates as hours, with their time of day where that has a column of its own."""
        hours = self.accept(self.cells.dates(column), "a date" if is_needed else "")
        if clock := self.roles.clocks.get(column):
            self.use("", time_of_day=clock)
            return hours + np.nan_to_num(self.accept(self.cells.times_of_day(clock)))
        return hours

    def rough_dates(self, column: Column) -> Floats:
        """For a glance, which marks no row as bad."""
        values = self.cells.dates(column, roughly=True).values
        return np.where(np.isfinite(values), values, np.nan)

    def counts(self, column: Column, blank_is_zero: bool = False) -> Floats:
        def whole(count: float, unit: str) -> float:
            if not (0 <= count <= 1e12 and count.is_integer()) or unit not in ("", column.unit):
                raise InputError(f"a count is a whole number from 0 to 1e12, not {f'{count:g} {unit}'.strip()}")
            return count

        parsed = self.cells.numbers(column, whole)
        parsed = parsed._replace(values=np.nan_to_num(parsed.values, posinf=np.nan)) if blank_is_zero else parsed
        return np.nan_to_num(self.accept(parsed, "a count"), posinf=0)

    def numbered(self, column: Column | None, names: Names | None = None) -> Ints:
        """Each row's machine or component."""
        if column is None:
            return np.zeros(self.size, dtype=np.intp)
        codes, texts, _ = self.cells.distinct(column)
        return np.array(list(map((names or Names()).number, texts)), dtype=np.intp)[codes]

    def machines(self, names: Names) -> Ints:
        if column := self.roles.machine():
            self.use(f"machine from {quote(column.header)}", machine=column)
            self.bad.mark(self.cells.distinct(column).where(is_missing), "the cell is empty", column)
        elif self.reading.per == "machine":
            raise self.roles.which("no column names the machine", "machine", self.roles.classes())
        else:
            self.use("no column names the machine, so all rows are taken to be of one")
        return self.numbered(column, names)

    def machine_kinds(self, names: Names) -> Ints:
        column = self.roles.single("machine-kind") if self.reading.per in ("kind", "component") else None
        self.use(f"kind of machine from {quote(column.header)}" if column else "", machine_kind=column)
        return self.numbered(column, names)

    def components(self) -> tuple[Column, bool]:
        """The column that names them, and whether they are failure modes, of which planned work has none."""
        column = self.roles.single("component") or self.roles.single("mode")
        if column is None:
            raise self.roles.which("no column names the component or failure mode", "component", self.roles.classes())
        is_mode = column in self.roles.candidates("mode") or bool(words_of(column) & {"mode", "cause"})
        self.notes.append(f"component from {quote(column.header)}")
        self.used[column] = "mode" if is_mode or column in self.used else "component"
        return column, is_mode
