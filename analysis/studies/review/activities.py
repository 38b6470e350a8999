"""What a review decides: how often each task and each kind of PM is done, and how each shelf is run."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from ....sim.scenario.keys import Place
from ....sim.scenario.register import PartData
from ..shelves import Shelf, neighbours, shelf_fields, shelves_at, spread_levels

_SURVEYED = 5
_SHOWN_EACH_SIDE = 2
_DEAREST_SHOWN = 2  # times the rough cost


class Frequency(NamedTuple):
    """In hours, and whichever comes first. Infinity stands for never. A task has only a `period`."""

    running_hours: float = math.inf
    period: float = math.inf
    since_renewal: float = math.inf

    @property
    def shortest(self) -> float:
        return min(self)


NEVER = Frequency()
PM_KEYS = ("pm_age", "pm_period", "pm_interval")  # in the order of a Frequency

Setting: TypeAlias = Frequency | Shelf
ActivityKind: TypeAlias = Literal["task", "pm", "stock"]
# Why advice may not do less of an activity.
Safeguard: TypeAlias = Literal[
    "required",  # by the scenario
    "no_stated_effect",  # a service, which the lives assume
    "nothing_to_find",  # on some or all of its machines
    "unpriced_failure",  # a hidden one, with neither a price nor a limit
    "unpriced_stop",  # of its machines, where other stops have a price
    "safety_spare",  # for a required PM, or for a group with a limit
    "never_fails",  # a route that was entered as a component
    "no_recurring_date",
]


@dataclass(frozen=True, eq=False, kw_only=True)
class Activity(ABC):
    """`components` are those that it looks after. `rough_cost` is what it and their failures cost an hour."""

    kind: ActivityKind
    name: str
    components: tuple[int, ...]
    today: Setting
    rough_cost: float
    safeguard: Safeguard | None = None
    renews: bool = False  # it takes age off its components

    @abstractmethod
    def allows(self, setting: Setting) -> bool: ...

    @abstractmethod
    def survey(self, cost: float = math.inf) -> list[Setting]:
        """A few allowed settings, over the whole range that might be cheaper than this `cost` an hour."""

    @abstractmethod
    def neighbours(self, setting: Setting) -> list[Setting]: ...

    @abstractmethod
    def shown_around(self, setting: Setting) -> list[Setting]:
        """Those for a chart, in order."""

    @abstractmethod
    def changes(self, setting: Setting) -> dict[Place, object]:
        """Parts too are numbered as in the register. A task with no period is dropped."""


def _within_period(first: float | None, period: float) -> float | None:
    """A first date stays, unless it would come later than a whole period."""
    if first is None or period == math.inf:
        return None
    return first if first <= period else first % period


@dataclass(frozen=True, eq=False, kw_only=True)
class Recurring(Activity):
    """`ladder` has the frequencies that advice may choose, shortest first. `first` is as the scenario writes it."""

    ladder: tuple[Frequency, ...]
    first: float | None
    price: float  # of doing it once on all its machines
    task: int | None = None

    def allows(self, setting: Setting) -> bool:
        return setting in self.ladder

    def survey(self, cost: float = math.inf) -> list[Setting]:
        rungs = [rung for rung in reversed(self.ladder) if self.price / rung.shortest <= cost]
        return list(rungs[:: max(math.ceil(len(rungs) / _SURVEYED), 1)])

    def _around(self, setting: Setting, reach: int) -> list[Frequency]:
        shorter = [rung for rung in self.ladder if rung.shortest < min(setting)]
        longer = [rung for rung in self.ladder if rung.shortest > min(setting)]
        return shorter[-reach:] + longer[:reach]

    def neighbours(self, setting: Setting) -> list[Setting]:
        return list(self._around(setting, 1))

    def shown_around(self, setting: Setting) -> list[Setting]:
        shown = {setting, self.today, *self._around(setting, _SHOWN_EACH_SIDE), *{NEVER}.intersection(self.ladder)}
        if setting == NEVER:
            shown.update(self.survey(_DEAREST_SHOWN * self.rough_cost))
        return sorted(shown, key=min)

    def changes(self, setting: Setting) -> dict[Place, object]:
        assert isinstance(setting, Frequency)
        written = [None if hours == math.inf else hours for hours in setting]
        first = _within_period(self.first, setting.period)
        if self.task is not None:
            return {Place("tasks", self.task, "period"): written[1], Place("tasks", self.task, "first"): first}
        fields = dict(zip(PM_KEYS, written, strict=True)) | {"pm_first": first}
        fields |= {"pm_shutdown": None} if setting == NEVER else {}
        return {Place("components", index, key): value for index in self.components for key, value in fields.items()}


@dataclass(frozen=True, eq=False, kw_only=True)
class Stocked(Activity):
    """No shelf under `least` is advised, and the survey ends at `ample`."""

    part: int
    data: PartData
    least: Shelf
    ample: int
    is_owned: bool

    def allows(self, setting: Setting) -> bool:
        return all(own >= least for own, least in zip(setting, self.least, strict=True))

    def survey(self, cost: float = math.inf) -> list[Setting]:
        levels = spread_levels(self.least.level, self.ample, _SURVEYED)
        return [shelf for level in levels for shelf in shelves_at(self.data, level, 2)[::-1] if self.allows(shelf)]

    def neighbours(self, setting: Setting) -> list[Setting]:
        assert isinstance(setting, Shelf)
        return [shelf for shelf in neighbours(self.data, setting) if self.allows(shelf)]

    def shown_around(self, setting: Setting) -> list[Setting]:
        """At each level, orders are as large as at this one."""
        assert isinstance(setting, Shelf)
        levels = range(max(setting.level - _SHOWN_EACH_SIDE, 0), setting.level + _SHOWN_EACH_SIDE + 1)
        lot = setting.level - setting.reorder_below
        shelves = (Shelf(level, max(level - lot, min(level, 1))) for level in levels)
        return sorted({setting, self.today, *filter(self.allows, shelves)})

    def changes(self, setting: Setting) -> dict[Place, object]:
        assert isinstance(setting, Shelf)
        fields = shelf_fields(self.data, setting, self.is_owned)
        return {Place("parts", self.part, key): value for key, value in fields.items()}
