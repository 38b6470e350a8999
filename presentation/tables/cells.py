"""Text and tables that the terminal and the report both show, and how figures are written in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

from ...analysis.statistics.intervals import Estimate, scaled
from ...sim.files.words import counted
from ..wording.figures import amount, percent, reach, to_place, useful_error
from ..wording.policy_names import plain_name

__all__ = [
    "GAP",
    "Alert",
    "Block",
    "Glossed",
    "Heading",
    "Table",
    "chance",
    "column_groups",
    "counted",
    "policy_cell",
    "share",
    "with_interval",
]

GAP = 2  # characters between columns
_LOPSIDED = 0.15  # an interval whose sides differ by more than this share is written with both ends,
_LOOSE = 0.02  # unless it is within this share of its mean; then ± gives its longer side


@dataclass(frozen=True)
class Table:
    """Plain text in cells. The first `labels` columns say what a row is, and the rest hold figures.

    With `prose`, the last column holds words, which may wrap. Readers are first shown `most_rows` at most.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    labels: int = 1
    prose: bool = False
    most_rows: int = 20

    def holds_words(self, column: int) -> bool:
        return column < self.labels or (self.prose and column == len(self.header) - 1)

    def shortened(self, rest: str) -> Self:
        """Its first rows, if it has too many. `rest` says where the others are."""
        if len(self.rows) <= self.most_rows:
            return self
        note = f"These are the first {self.most_rows} of {len(self.rows):,} rows; {rest}. {self.note}"
        return replace(self, rows=self.rows[: self.most_rows], note=note.strip())


class Alert(str):
    """A warning."""


class Heading(str):
    """A paragraph that stands out."""


class Glossed(str):
    """A cell that holds a code, with the `words` that say what it means."""

    words: str

    def __new__(cls, code: str, words: str) -> Self:
        cell = super().__new__(cls, code)
        cell.words = words
        return cell


def policy_cell(code: str) -> Glossed:
    return Glossed(code, plain_name(code))


Block: TypeAlias = str | Table


def column_groups(widths: Sequence[int], labels: int, width: int) -> list[list[int]]:
    """The columns of each part of a table. Every part repeats the labels, and the parts are about equally wide."""
    room = width + GAP - sum(widths[:labels]) - GAP * labels

    def split(most: int) -> list[list[int]]:
        groups: list[list[int]] = []
        for column in range(labels, len(widths)):
            if groups and len(groups[-1]) < most and sum(widths[c] + GAP for c in (*groups[-1], column)) <= room:
                groups[-1].append(column)
            else:
                groups.append([column])
        return groups or [[]]

    fewest = split(len(widths))
    even = split(math.ceil((len(widths) - labels) / len(fewest)))
    return [[*range(labels), *group] for group in min(even, fewest, key=len)]


def with_interval(estimate: Estimate, percent: bool = False) -> str:
    """As `68,110 ± 120` or `1,350 (980 to 1,900)`, to the digits that the interval supports."""
    factor, unit = (100, "%") if percent else (1, "")
    estimate = scaled(estimate, factor)
    mean, _, low, high = estimate
    narrow, wide = min(mean - low, high - mean), reach(estimate)
    if wide <= 1e-10 * abs(mean):
        return amount(mean) + unit
    if wide < useful_error(mean, wide) / 10:  # the interval lies within the last digit shown
        return to_place(mean, wide) + unit

    def written(value: float) -> str:
        return (amount(value) if value in (0, factor) else to_place(value, wide, mean)) + unit

    is_loose = wide > _LOOSE * abs(mean) or (percent and mean + wide > factor)
    if is_loose and wide - narrow > _LOPSIDED * wide:
        return f"{written(mean)} ({written(low)} to {written(high)})"
    return f"{written(mean)} ± {written(wide)}"


share = percent


def chance(estimate: Estimate) -> str:
    """Of an outage. That none was seen does not make one impossible."""
    return with_interval(estimate, percent=True) if estimate.mean else f"none seen, under {share(estimate.high)}"
