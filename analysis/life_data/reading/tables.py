"""Records, in one table or several, read into lives, with notes on how they were read."""

import gc
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import PurePath
from typing import TYPE_CHECKING, TypeAlias

from ....sim.errors import InputError
from ....sim.files.layout import frame_table, read_table
from ....sim.files.table import Column, TableOptions
from ....sim.files.words import counted, quote, suggest_name
from .from_life_tables import from_life_tables
from .from_logs import from_logs
from .headers import header_role, is_named
from .kinds.clues import Layout
from .kinds.deciding import find_layout
from .options import Reading
from .records import Records, names_of
from .source import Source
from .status import check_named_values, find_status, find_tallies

if TYPE_CHECKING:
    from pandas import DataFrame

RecordTable: TypeAlias = "str | PathLike[str] | DataFrame"


def read_records(tables: Sequence[RecordTable], reading: Reading, options: TableOptions) -> Records:
    files = [os.path.abspath(table) for table in tables if isinstance(table, str | PathLike)]
    if twice := [file for file in files if files.count(file) > 1]:
        raise InputError(f"{quote(PurePath(twice[0]).name)} is given twice; give each file once")
    with _garbage_kept():
        sources = [_open(table, number, len(tables), reading, options) for number, table in enumerate(tables, 1)]
        _check_named_columns(sources)
        layouts = [find_layout(source) for source in sources]
        if len({layout.kind.is_history for layout in layouts}) > 1:
            kinds = "; ".join(map(_what_it_is, sources, layouts))
            raise InputError(f"these tables cannot be fitted together: {kinds}")
        is_log = layouts[0].kind.is_history
        statuses = [None if not is_log and find_tallies(source) else find_status(source, is_log) for source in sources]
        check_named_values(sources, statuses)
        records = (from_logs if is_log else from_life_tables)(sources, layouts, statuses)
    notes: list[str] = []
    for source, layout in zip(sources, layouts, strict=True):
        source.note_unused()
        notes += [_what_it_is(source, layout), *source.notes]
    records.notes[:0] = notes
    records.source, records.kind = names_of(sources), layouts[0].kind
    records.is_dated = any(source.is_dated for source in sources)
    return records


@contextmanager
def _garbage_kept() -> Iterator[None]:
    """A million rows hold no cycles, and the collector would search them again and again as they pile up."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _open(records: RecordTable, number: int, tables: int, reading: Reading, options: TableOptions) -> Source:
    def recognises(column: Column) -> bool:
        return header_role(column) is not None or any(is_named(column, header) for header in reading.columns.values())

    if isinstance(records, str | PathLike):
        return Source(read_table(records, recognises, options), reading, PurePath(records).name, tables > 1)
    name = f"records {number}" if tables > 1 else "records"
    if not hasattr(records, "notna"):
        raise InputError(f"the records must be a file, a DataFrame or a list of those, not {type(records).__name__}")
    table = frame_table(records, name, options)
    if not table.rows:
        raise InputError(f"{name}: the table has no rows")
    return Source(table, reading, "", tables > 1)


def _what_it_is(source: Source, layout: Layout) -> str:
    return f"{source.name} is {layout.kind.description} ({counted(source.size, 'row')})"


def _check_named_columns(sources: Sequence[Source]) -> None:
    """Of several tables, one is enough to have a named column."""
    for role, header in sources[0].reading.columns.items():
        if not any(role in source.roles.named for source in sources):
            headers = (column.header for source in sources for column in source.cells.table.columns)
            raise InputError(
                f"{names_of(sources)}: there is no column {quote(header)}; {suggest_name(header, headers)}"
            )
