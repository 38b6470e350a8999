"""Tables of lives, joined, and grouped by machine, component or failure mode."""

from collections.abc import Iterator

import numpy as np

from ....sim.files.words import quote
from ..lives import Ints, Lives
from .bad_rows import settle
from .headers import words_of
from .histories import History
from .kinds.clues import Layout
from .life_tables import LifeTable, read_life_table
from .records import Records, one_measure
from .source import Names, Source
from .status import Status


def from_life_tables(sources: list[Source], layouts: list[Layout], statuses: list[Status | None]) -> Records:
    reading, machines, components = sources[0].reading, Names(), Names()
    tables = [read_life_table(*each, machines, components) for each in zip(sources, layouts, statuses, strict=True)]
    skipped = settle([source.bad for source in sources], reading.skip_bad_rows)
    table = LifeTable(
        Lives.joined([each.lives for each in tables]),
        one_measure(sources, [each.measure for each in tables]),
        np.concatenate([each.machines for each in tables]),
        np.concatenate([each.components for each in tables]),
        np.concatenate([each.in_service for each in tables]),
    )
    numbers, names = (table.machines, machines) if reading.per_machine else (table.components, components)
    groups = {names.spellings[number]: rows for number, rows in _rows_by_number(numbers)}
    records = Records({}, {}, table.measure, skipped, reading.as_of)
    if reading.per_component and _are_modes(sources[0], table):
        records.notes.append("each mode can end any life, so a unit that failed in one way is a survivor of the others")
        failing = {name: rows for name, rows in groups.items() if table.lives.failed[rows].any()}
        for name, rows in failing.items():
            records.lives[name] = table.lives.counting_only(numbers == numbers[rows[0]])
        groups = dict.fromkeys(failing, np.arange(numbers.size))
    else:
        records.lives = {name: table.lives.select(rows) for name, rows in groups.items()}
    for name, rows in groups.items():
        records.histories[name] = History(ages=_present_ages(table, rows, machines), repair=reading.repairs.get(""))
    return records


def _rows_by_number(numbers: Ints) -> Iterator[tuple[int, Ints]]:
    order = np.argsort(numbers, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
        if rows.size:
            yield int(numbers[rows[0]]), rows


def _are_modes(source: Source, table: LifeTable) -> bool:
    """Whether the names are ways in which one unit can fail, and not kinds of unit. Survivors show it best."""
    failing, surviving = (table.components[counts > 0] for counts in (table.lives.failed, table.lives.censored))
    if surviving.size and not np.isin(surviving, failing).any():
        return True
    column = source.roles.component()
    assert column
    is_mode = column in source.roles.candidates("mode") or bool(words_of(column) & {"mode", "cause"})
    if (surviving == 0).any() and not is_mode:
        raise source.refusal(f"some survivors name their component in {quote(column.header)}, and some do not")
    return is_mode


def _present_ages(table: LifeTable, rows: Ints, machines: Names) -> dict[str, float | None]:
    """Only where each machine has one unit in service."""
    rows = rows[table.in_service[rows] & (table.machines[rows] > 0)]
    ages: dict[str, float | None] = {
        machines.spellings[machine]: age
        for machine, age in zip(table.machines[rows].tolist(), table.lives.time[rows].tolist(), strict=True)
    }
    return ages if len(ages) == table.lives.censored[rows].sum() else {}
