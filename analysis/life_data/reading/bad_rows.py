"""The rows that cannot be used, gathered so that the user can mend them all at once."""

from collections.abc import Callable, Sequence

import numpy as np

from ....sim.errors import InputError
from ....sim.files.table import Column, Table
from ....sim.files.words import counted, listed, quote
from ....sim.notices import warn
from ..lives import Mask

_MOST_CAUSES = 50
_MOST_ROWS_OF_A_CAUSE = 50


class BadRows:
    """Each row of one table keeps its first fault."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._rows_by_cause: dict[tuple[Column | None, str], list[int]] = {}
        self.may_be_skipped = True
        self._is_left_out = np.zeros(len(table.rows), dtype=bool)

    @property
    def good(self) -> Mask:
        return ~self._is_left_out

    @property
    def count(self) -> int:
        return sum(map(len, self._rows_by_cause.values()))

    def leave_out(self, rows: Mask) -> None:
        """For rows that are not faulty, only beside the point, such as cancelled jobs."""
        self._is_left_out |= rows

    def mark(self, rows: Mask, cause: str | Callable[[int], str], column: Column | None = None) -> None:
        for index in np.flatnonzero(rows & self.good).tolist():
            text = cause if isinstance(cause, str) else cause(index)
            self._rows_by_cause.setdefault((column, text), []).append(self._table.rows[index].number)
        self.leave_out(rows)

    def lines(self) -> list[str]:
        lines: list[str] = []
        for (column, cause), numbers in sorted(self._rows_by_cause.items(), key=lambda item: item[1][0]):
            first, *others = map(str, numbers)
            place = f"{self._table.source}: row {first}" + (f", column {quote(column.header)}" if column else "")
            also = f" (also row{'s' * (len(others) > 1)} {listed(others, _MOST_ROWS_OF_A_CAUSE)})" if others else ""
            lines.append(f"{place}: {cause}{also}")
        return lines


def settle(tables: Sequence[BadRows], skip: bool) -> int:
    """Refuse the records if any row is bad, or with `skip` say which are left out, and return their number."""
    count = sum(table.count for table in tables)
    if not count:
        return 0
    lines = [line for table in tables for line in table.lines()]
    if len(lines) > _MOST_CAUSES:
        lines[_MOST_CAUSES:] = [f"and {len(lines) - _MOST_CAUSES:,} more"]
    listing = "".join(f"\n  {line}" for line in lines)
    if not any(table.good.any() for table in tables):
        raise InputError(f"no row can be used:{listing}")
    if not all(table.may_be_skipped for table in tables):
        raise InputError(f"{counted(count, 'row')} cannot be used:{listing}")
    if not skip:
        them = "it" if count == 1 else "them"
        raise InputError(
            f"{counted(count, 'row')} cannot be used:{listing}\n"
            f"Correct {them}, or add --skip-bad-rows to go on without {them}."
        )
    warn(f"skipped {counted(count, 'bad row')}; each failure among them makes the lives look longer:{listing}")
    return count
