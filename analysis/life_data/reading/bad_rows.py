"""The rows that cannot be used, gathered so that the user can mend them all at once."""

from collections.abc import Callable, Sequence

import numpy as np

from ....sim.errors import InputError
from ....sim.files.table import Column, Table
from ....sim.files.words import counted, listed, quote
from ..lives import Floats, Mask
from .questions import Question, Unsettled, answer

_MOST_CAUSES = 50
_MOST_ROWS_OF_A_CAUSE = 50


class BadRows:
    """Each row of one table keeps its first fault."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._rows_by_cause: dict[tuple[Column | None, str], list[int]] = {}
        self._is_left_out, self._is_bad = np.zeros((2, len(table.rows)), dtype=bool)
        self.failures: Floats = np.zeros(len(table.rows))  # how many each row holds

    @property
    def good(self) -> Mask:
        return ~self._is_left_out

    @property
    def count(self) -> int:
        return int(self._is_bad.sum())

    @property
    def failures_lost(self) -> int:
        return round(self.failures[self._is_bad].sum())

    def leave_out(self, rows: Mask) -> None:
        """For rows that are not faulty, only beside the point, such as cancelled jobs."""
        self._is_left_out |= rows

    def mark(self, rows: Mask, cause: str | Callable[[int], str], column: Column | None = None) -> None:
        for index in np.flatnonzero(rows & self.good).tolist():
            text = cause if isinstance(cause, str) else cause(index)
            self._rows_by_cause.setdefault((column, text), []).append(self._table.rows[index].number)
            self._is_bad[index] = True
        self.leave_out(rows)

    def lines(self) -> list[str]:
        lines: list[str] = []
        for (column, cause), numbers in sorted(self._rows_by_cause.items(), key=lambda item: item[1][0]):
            first, *others = map(str, numbers)
            place = f"{self._table.source}: row {first}" + (f", column {quote(column.header)}" if column else "")
            also = f" (also row{'s' * (len(others) > 1)} {listed(others, _MOST_ROWS_OF_A_CAUSE)})" if others else ""
            lines.append(f"{place}: {cause}{also}")
        return lines


def settle(tables: Sequence[BadRows], skip: bool, warnings: list[str]) -> int:
    """Ask about the bad rows, or with `skip` say which are left out, and return their number."""
    count, failures = sum(table.count for table in tables), sum(table.failures_lost for table in tables)
    if not count:
        return 0
    lines = [line for table in tables for line in table.lines()]
    if len(lines) > _MOST_CAUSES:
        lines[_MOST_CAUSES:] = [f"and {len(lines) - _MOST_CAUSES:,} more"]
    listing = "".join(f"\n  {line}" for line in lines)
    if not any(table.good.any() for table in tables):
        raise InputError(f"no row can be used:{listing}")
    them = "it" if count == 1 else "them"
    held = f"{counted(failures, 'failure')} in {them}{', so the lives look longer' * bool(failures)}"
    if not skip:
        going_on = answer(f"to go on without {them}, and without the {held}", skip_bad_rows=True)
        text = f"{counted(count, 'row')} cannot be used:{listing}\nCorrect {them}, or add:"
        raise Unsettled(Question(text, (), (going_on,)))
    warnings.append(f"skipped {counted(count, 'bad row')}, with {held}:{listing}")
    return count
