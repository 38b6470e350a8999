"""What the tables come to, whatever their kind."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ....sim.errors import InputError
from ....sim.files.words import listed
from ..lives import Lives
from .histories import History
from .options import Kind
from .source import Source


@dataclass
class Records:
    lives: dict[str, Lives]  # by machine or component, or all under ""
    histories: dict[str, History]  # under the same names; those of a table of lives hold only present ages
    measure: str
    skipped_rows: int
    ended: datetime | None
    currency: str = ""
    notes: list[str] = field(default_factory=list)
    source: str = ""
    kind: Kind = Kind.LIVES
    is_dated: bool = False


def names_of(sources: Sequence[Source]) -> str:
    return listed([source.name for source in sources], 3)


def one_measure(sources: Sequence[Source], measures: Sequence[str]) -> str:
    if len(set(measures)) > 1:
        raise InputError(f"{names_of(sources)}: the tables count in {listed(sorted(set(measures)))}; use one of them")
    return measures[0]
