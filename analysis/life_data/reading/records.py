"""What the tables come to, whatever their kind."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ....sim.errors import InputError
from ....sim.files.words import fold, listed
from ..lives import Group
from .logs import Jobs
from .source import Names, Source


@dataclass
class Records:
    groups: dict[str, Group]  # by name, or all under ""
    measure: str
    skipped_rows: int
    ended: datetime | None
    machines: Names
    kinds: list[str]  # of each machine
    currency: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    jobs: Jobs | None = None
    titles: Names = field(default_factory=Names)
    components: Names = field(default_factory=Names)


def named(groups: Iterable[Group]) -> dict[str, Group]:
    """A component's name has its kind of machine in front only where another kind has one too."""
    groups = list(groups)
    uses = Counter(fold(group.name) for group in groups)
    return {f"{g.machine_kind or 'Machine'} / {g.name}" if uses[fold(g.name)] > 1 else g.name: g for g in groups}


def names_of(sources: Sequence[Source]) -> str:
    return listed([source.name for source in sources], 3)


def one_measure(sources: Sequence[Source], measures: Sequence[str]) -> str:
    if len(set(measures)) > 1:
        raise InputError(f"{names_of(sources)}: the tables count in {listed(sorted(set(measures)))}; use one of them")
    return measures[0]
