"""The tables of records: opened once, and then read in as many ways as their questions need."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import compress
from os import PathLike
from pathlib import PurePath
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ....sim.errors import InputError
from ....sim.files.layout import frame_table, read_table
from ....sim.files.table import Column, Table, TableOptions
from ....sim.files.words import counted, fold, quote
from .cells import Cells
from .columns import name_of
from .headers import header_role, is_named
from .options import SHARED_ROLES, Kind, Reading, Role, standard_readings
from .outcomes import FAILURES, Outcome, status_key
from .source import Source
from .split_dates import with_joined_dates
from .status import find_status, said_outcomes

if TYPE_CHECKING:
    from pandas import DataFrame

RecordTable: TypeAlias = "str | PathLike[str] | DataFrame"

_CLOCK_ROLES = {"date", "start", "end", "time", "meter", "removed"}


class Tables:
    def __init__(self, records: Sequence[RecordTable], reading: Reading) -> None:
        if not records:
            raise InputError("there are no records to fit; give a file")
        files = [os.path.abspath(table) for table in records if isinstance(table, str | PathLike)]
        if twice := [file for file in files if files.count(file) > 1]:
            raise InputError(f"{quote(PurePath(twice[0]).name)} is given twice; give each file once")
        names = [f"records {number}" for number in range(1, len(records) + 1)] if records[1:] else ["records"]
        self.cells = [
            Cells(_told_apart(with_joined_dates(_open(*each, reading)))) for each in zip(records, names, strict=True)
        ]
        self.file_names = [
            PurePath(table).name if isinstance(table, str | PathLike) else name
            for table, name in zip(records, names, strict=True)
        ]
        self.columns = [column for cells in self.cells for column in cells.table.columns]
        self._without = cache(_without)

    def sources(self, reading: Reading) -> list[Source]:
        return [self._source(cells, name, reading) for cells, name in zip(self.cells, self.file_names, strict=True)]

    def _source(self, cells: Cells, file_name: str, reading: Reading) -> Source:
        """An ignored row is deleted, before anything is worked out from the table."""
        whole = Source(cells, reading, file_name, len(self.cells) > 1)
        if not any("ignored" in meanings.values() for meanings in reading.values.values()):
            return whole
        status = find_status(whole, is_log=True)
        columns = [*whole.roles.candidates("description"), *whole.roles.candidates("progress"), *(status or ())[:1]]
        columns += [column for column in cells.table.columns if name_of(column) in reading.values]
        ignored: dict[str, set[str]] = {}
        rows = np.zeros(whole.size, dtype=bool)
        for column in columns:
            keys = {key for key, outcome in said_outcomes(whole, column).items() if outcome is Outcome.IGNORED}
            rows |= cells.distinct(column).where(lambda text, keys=keys: status_key(text) in keys)
            ignored[name_of(column)] = keys & cells.few_values(column, whole.size)
        if rows.all():
            raise whole.refusal("every row is to be ignored")
        pinned = reading.merged(Reading(columns={name_of(status.column): "status"})) if status else reading
        source = Source(self._without(cells, rows.tobytes()), pinned, file_name, whole.is_one_of_several)
        source.meanings = {header: dict.fromkeys(sorted(keys), "ignored") for header, keys in ignored.items() if keys}
        failures = counted(int(status.rows(*FAILURES)[rows].sum()) if status else 0, "failure")
        source.use(f"ignored {counted(int(rows.sum()), 'row')}, with {failures}" * bool(rows.any()))
        return source

    def with_standard(self, said: Reading) -> tuple[Reading, str]:
        """The reading on top of that of any well-known export which these tables are, and the name of that."""
        present = {fold(name_of(column)): name_of(column) for column in self.columns}
        for name, standard in standard_readings().items():
            if said.known_by != standard.known_by and sum(fold(header) in present for header in standard.known_by) < 2:
                continue
            has_clock = said.kind or _CLOCK_ROLES.intersection(said.columns.values())
            columns: dict[str, Role] = {}
            for header, role in standard.columns.items():
                if fold(header) in present and not (has_clock and role in _CLOCK_ROLES):
                    is_taken = role in columns.values() and role not in SHARED_ROLES
                    columns[present[fold(header)]] = "unused" if is_taken else role
            values = {present[fold(header)]: own for header, own in standard.values.items() if fold(header) in present}
            kind = Kind.STOPPAGES if {"start", "end"} <= set(columns.values()) else None
            return Reading(kind=kind, columns=columns, values=values).merged(said), name
        return said, ""


def _told_apart(table: Table) -> Table:
    """A reading knows columns by their headers, so no two may have the same."""
    headers = [column.header for column in table.columns if column.header]
    columns = [
        column._replace(header=f"{column.header} #{column.position + 1}")
        if headers.count(column.header) > 1
        else column
        for column in table.columns
    ]
    return replace(table, columns=columns)


def _without(cells: Cells, rows: bytes) -> Cells:
    kept = list(compress(cells.table.rows, ~np.frombuffer(rows, dtype=bool)))
    return cells if len(kept) == len(rows) else Cells(replace(cells.table, rows=kept))


def _open(records: RecordTable, name: str, reading: Reading) -> Table:
    def recognises(column: Column) -> bool:
        return header_role(column) not in (None, "aside") or any(is_named(column, header) for header in reading.columns)

    options = TableOptions(reading.encoding, sheet=reading.sheet)
    if isinstance(records, str | PathLike):
        return read_table(records, recognises, options)
    if not hasattr(records, "notna"):
        raise InputError(f"the records must be a file, a DataFrame or a list of those, not {type(records).__name__}")
    table = frame_table(records, name, options)
    if not table.rows:
        raise InputError(f"{name}: the table has no rows")
    return table
