"""Tables of lives, joined, and grouped by machine, kind of machine, component or failure mode."""

from collections.abc import Iterator

import numpy as np

from ..lives import Group, Ints, Lives
from .life_tables import LifeTable, read_life_table
from .records import Records, named
from .source import Names, Source


def from_life_tables(sources: list[Source]) -> Records:
    reading, records, kinds = sources[0].reading, Records(), Names()
    machines, components = records.machines, records.components
    tables = [read_life_table(source, records, kinds) for source in sources]
    records.join(sources)
    all_lives, *others = zip(*tables, strict=True)
    table = LifeTable(Lives.joined(all_lives), *map(np.concatenate, others))
    records.ended = reading.as_of
    kind_of = np.where(table.kinds > 0, table.kinds, np.array(list(map(kinds.number, records.kinds)))[table.machines])
    are_modes = reading.per == "component" and _are_modes(sources[0], table)
    if are_modes:
        records.notes.append("each mode can end any life, so a unit that failed in one way is a survivor of the others")
    numbers, names = {"machine": (table.machines, machines), "kind": (kind_of, kinds)}.get(
        reading.per, (table.components, components)
    )
    groups: list[Group] = []
    for kind, of_kind in _rows_by_number(kind_of * (reading.per in ("kind", "component"))):
        for number, places in _rows_by_number(numbers[of_kind]):
            rows = of_kind if are_modes else of_kind[places]
            lives = table.lives.select(rows)
            lives = lives.counting_only(numbers[rows] == number) if are_modes else lives
            if lives.failed.any() or not are_modes:
                own = [machines.spellings[machine] for machine in np.unique(table.machines[rows]) if machine]
                name = names.spellings[number] or ("" if reading.per == "all" else "Machine")
                ages = _present_ages(table, rows, machines)
                groups.append(Group(name, kinds.spellings[kind], lives, own, ages, reading.repair.get("")))
    records.groups = named(groups)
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
    is_mode = "mode" in source.used.values()
    if (surviving == 0).any() and not is_mode:
        raise source.refusal("some survivors name their component, and some do not")
    return is_mode


def _present_ages(table: LifeTable, rows: Ints, machines: Names) -> dict[str, float | None]:
    """Only where each machine has one unit in service."""
    rows = rows[table.in_service[rows] & (table.machines[rows] > 0)]
    ages: dict[str, float | None] = {
        machines.spellings[machine]: age
        for machine, age in zip(table.machines[rows].tolist(), table.lives.time[rows].tolist(), strict=True)
    }
    return ages if len(ages) == table.lives.censored[rows].sum() else {}
