"""What the user says about the records."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from ....sim.scenario.sections import RepairKind


class Kind(StrEnum):
    """The kinds of table, by the names that `--kind` takes."""

    LIVES = "lives"
    METERS = "meters"
    INTERVALS = "intervals"
    INSPECTED = "inspected"
    CUMULATIVE = "cumulative"
    LOG = "log"
    STOPPAGES = "stoppages"

    @property
    def is_history(self) -> bool:
        """Whether a row is an event, so that lives lie between the rows."""
        return self in (Kind.CUMULATIVE, Kind.LOG, Kind.STOPPAGES)

    @property
    def description(self) -> str:
        return {
            Kind.LIVES: "a table of lives, one in each row",
            Kind.METERS: "a table of meter readings at fitting and at removal",
            Kind.INTERVALS: "a table of failures found between two inspections",
            Kind.INSPECTED: "a table of units that were each inspected once",
            Kind.CUMULATIVE: "a table of each machine's ages at its jobs, counted from new",
            Kind.LOG: "a log with one row for each job",
            Kind.STOPPAGES: "a log of stoppages, each with a start and an end",
        }[self]


@dataclass(frozen=True)
class Reading:
    """The checked arguments of `fit` that bear on what the rows mean."""

    columns: Mapping[str, str]
    kind: Kind | None
    failed: tuple[str, ...]
    planned: tuple[str, ...]
    ignored: tuple[str, ...]
    repairs: Mapping[str, RepairKind]  # by folded name of the component; "" stands for all others
    since: datetime | None
    as_of: datetime | None
    per_machine: bool
    per_component: bool
    skip_bad_rows: bool
