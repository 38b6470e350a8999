"""How some records are read, and what is still in question, before anything is fitted."""

import gc
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from typing import NamedTuple, TypeAlias

import numpy as np

from ...sim.errors import InputError
from ...sim.files.words import quote
from ..presented import presenter
from .estimating.profile import SHAPES
from .reading.attempts import Attempt
from .reading.cells import Cells
from .reading.columns import name_of
from .reading.completed import completed
from .reading.interview import Interview
from .reading.options import Reading, load_reading
from .reading.outcomes import status_key
from .reading.questions import Question
from .reading.tables import RecordTable, Tables

RecordTables: TypeAlias = "RecordTable | Sequence[RecordTable]"
GivenReading: TypeAlias = Reading | str | PathLike[str] | None

_FIRST_ROWS = 10


class TablePreview(NamedTuple):
    name: str
    size: int  # rows
    kind: str | None  # as it is read so far
    headers: list[str]
    rows: list[list[str]]  # the first few
    values: dict[str, dict[str, int]]  # how many rows have each value that the reading gives a meaning, by header


@dataclass(frozen=True)
class Preview:
    """The records can be fitted once there is no question and no error."""

    tables: tuple[TablePreview, ...]
    reading: Reading
    questions: tuple[Question, ...]
    error: str | None
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, object]:
        return {
            "format": 1,
            "tables": [table._asdict() for table in self.tables],
            "reading": self.reading.to_dict(),
            "questions": list(map(_as_json, self.questions)),
            "error": self.error,
            "notes": list(self.notes),
        }


class QuestionsError(InputError):
    """The records could mean two things. `reading` has what is settled, and marks the rest."""

    def __init__(self, found: Preview) -> None:
        super().__init__(presenter().fit_questions(found))
        self.preview, self.questions, self.reading = found, found.questions, found.reading


def preview(records: RecordTables, reading: GivenReading = None, *, shape: float | None = None) -> Preview:
    """The first rows of each table, the reading so far, and all its questions. Only an unreadable file is refused."""
    return examine(records, as_reading(reading), shape)[0]


def as_reading(given: GivenReading) -> Reading:
    return given if isinstance(given, Reading) else Reading() if given is None else load_reading(given)


def as_list(records: RecordTables) -> "list[RecordTable]":
    return list(records) if isinstance(records, Sequence) and not isinstance(records, str) else [records]


def examine(records: RecordTables, said: Reading, shape: float | None) -> tuple[Preview, Attempt]:
    if shape is not None and not SHAPES[0] <= shape <= SHAPES[1]:
        raise InputError(f"--shape must be from {SHAPES[0]:g} to {SHAPES[1]:g}, not {quote(shape)}")
    if said.since and said.as_of and said.since >= said.as_of:
        raise InputError("--since must be before --as-of")
    with _garbage_kept():
        tables = Tables(as_list(records), said)
        said, standard = tables.with_standard(said)
        attempt, questions = Interview(tables, said, shape).findings()
    reading = completed(attempt, said, questions)
    kinds = {source.name: source.layout.kind.value for source in attempt.identified}
    shown = tuple(_first_rows(cells, kinds.get(cells.table.source), reading) for cells in tables.cells)
    notes = presenter().fit_notes(attempt, standard)
    return Preview(shown, reading, tuple(questions), attempt.error and str(attempt.error), notes), attempt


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


def _first_rows(cells: Cells, kind: str | None, reading: Reading) -> TablePreview:
    table, values = cells.table, dict[str, dict[str, int]]()
    for column in table.columns:
        if meanings := reading.values.get(name_of(column)):
            codes, texts, _ = cells.distinct(column)
            counts = Counter[str]()
            for text, count in zip(texts, np.bincount(codes).tolist(), strict=True):
                counts[status_key(text)] += count
            values[name_of(column)] = {value: counts[status_key(value)] for value in meanings}
    cells_shown = [[row.cells[column.position] for column in table.columns] for row in table.rows[:_FIRST_ROWS]]
    rows = [[f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in row] for row in cells_shown]
    return TablePreview(table.source, len(table.rows), kind, list(map(name_of, table.columns)), rows, values)


def _as_json(question: Question) -> dict[str, object]:
    answers = [
        {
            "label": choice.label,
            "flags": presenter().fit_flags(choice.change),
            "change": choice.change.model_dump(mode="json", exclude_unset=True),
            "lives": [life._asdict() for life in choice.lives],
        }
        for choice in question.answers
    ]
    return {"text": question.text, "columns": list(question.columns), "answers": answers}
