"""What the tables come to, whatever their kind."""

from collections import ChainMap, Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from ....sim.errors import InputError
from ....sim.files.words import fold, listed
from ..lives import HOURS, Floats, Group, Ints
from .bad_rows import settle
from .machine_kinds import kinds_of
from .options import ANY
from .source import Names, Source


class Jobs(NamedTuple):
    """The good rows of a table. Times are hours: of the calendar, or of each machine's meter."""

    machine: Ints
    component: Ints  # 0 where none is named
    title: Ints  # of the description, or else of the status
    start: Floats
    end: Floats  # later than the start only for a stoppage
    outcome: Ints
    date: Floats  # this and the next four are NaN where the table has none
    duration: Floats
    cost: Floats
    parts_cost: Floats
    installed: Floats
    file: Ints


@dataclass
class Records:
    """The names are numbered across all tables, as each is read."""

    machines: Names = field(default_factory=Names)
    components: Names = field(default_factory=Names)
    titles: Names = field(default_factory=Names)
    kinds: list[str] = field(default_factory=list)  # of each machine
    groups: dict[str, Group] = field(default_factory=dict)  # by name, or all under ""
    jobs: Jobs | None = None
    measure: str = HOURS
    currency: str = ""
    skipped_rows: int = 0
    ended: datetime | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def join(self, sources: Sequence[Source]) -> None:
        """Once all are read, settle their bad rows, their measure and the kinds of their machines."""
        reading, self.measure = sources[0].reading, sources[0].measure
        self.skipped_rows = settle([source.bad for source in sources], reading.skip_bad_rows, sources[0].warnings)
        if len(measures := sorted({source.measure for source in sources})) > 1:
            raise InputError(f"{names_of(sources)}: the tables count in {listed(measures)}; use one of them")
        told = {} if ANY in reading.machine_kinds else dict(ChainMap(*(source.kinds_told for source in sources)))
        self.kinds = kinds_of(self.machines.spellings, told | reading.machine_kinds)


def named(groups: Iterable[Group]) -> dict[str, Group]:
    """A component's name has its kind of machine in front only where another kind has one too."""
    groups = list(groups)
    uses = Counter(fold(group.name) for group in groups)
    return {f"{g.machine_kind or 'Machine'} / {g.name}" if uses[fold(g.name)] > 1 else g.name: g for g in groups}


def names_of(sources: Sequence[Source]) -> str:
    return listed([source.name for source in sources], 3)
