"""A reading: all that must be known about a table, beyond its cells, to take lives from it.

Flags, a reading file and the answer to a question are each part of one, and are merged.
"""

from collections.abc import Mapping
from enum import StrEnum
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Final, Literal, Self, TypeAlias

from pydantic import NaiveDatetime

from ....sim.errors import InputError
from ....sim.files.toml import read_toml
from ....sim.files.words import fold, quote, tidy
from ....sim.scenario.schema import Model, validate
from ....sim.scenario.sections import RepairKind
from .outcomes import Meaning, status_key

FORMAT = 1
OPEN: Final = "?"  # a role or a meaning that is still in question
ANY = ""  # in place of a header, a component or a machine: whichever it is

Role: TypeAlias = Literal[
    "time", "entry", "start", "end", "installed", "removed", "date", "meter", "time-of-day", "unit",
    "status", "progress", "description", "count", "failures", "survivors", "inspected",
    "machine", "machine-kind", "component", "mode", "duration", "cost", "parts-cost", "unused", "?",
]  # fmt: skip
SHARED_ROLES = ("time-of-day", "progress", "cost", "parts-cost", "unused", OPEN)  # several columns may have these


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


class Reading(Model):
    """What is left out is worked out from the table, or asked."""

    format: Literal[1] = FORMAT
    kind: Kind | None = None
    per: Literal["all", "kind", "machine", "component"] = "all"
    since: NaiveDatetime | None = None
    as_of: NaiveDatetime | None = None
    skip_bad_rows: bool = False
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    sheet: str | None = None
    known_by: tuple[str, ...] = ()  # headers that mark an export as one that this standard reading is for
    absent: tuple[Role, ...] = ()  # roles that no column has
    repair: dict[str, RepairKind] = {}  # by component
    columns: dict[str, Role] = {}  # by header
    units: dict[str, str] = {}  # by header
    values: dict[str, dict[str, Meaning]] = {}  # by header, and then by value
    files: dict[str, Meaning] = {}  # what each row is, in a file that has no status
    machine_kinds: dict[str, str] = {}  # by machine

    @classmethod
    def from_dict(cls, data: Mapping[str, object], source: str = "reading") -> Self:
        if isinstance(version := data.get("format"), int) and version > FORMAT:
            raise InputError(f"{source}: format {quote(version)} needs a newer omicp")
        return validate(cls, data, source)

    def to_dict(self) -> dict[str, object]:
        return self.model_dump(mode="json")

    def merged(self, later: "Reading") -> "Reading":
        """With `later` prevailing wherever the two differ."""
        taken = {*later.columns.values()}.difference(SHARED_ROLES).union(later.absent)
        everywhere = set(map(status_key, later.values.get(ANY, ())))
        values = {
            header: {value: meaning for value, meaning in own.items() if status_key(value) not in everywhere}
            for header, own in self.values.items()
        }
        joined = {
            "absent": (*(role for role in self.absent if role not in taken), *later.absent),
            "columns": {header: role for header, role in self.columns.items() if role not in taken} | later.columns,
            "values": values | {header: values.get(header, {}) | own for header, own in later.values.items()},
            **{key: getattr(self, key) | getattr(later, key) for key in ("repair", "units", "files", "machine_kinds")},
        }
        return self.model_copy(update={key: getattr(later, key) for key in later.model_fields_set} | joined)

    def meanings(self, header: str) -> dict[str, Meaning]:
        """Those that are given under a header, by `status_key`."""
        pairs = (pair for own, values in self.values.items() if fold(own) == fold(header) for pair in values.items())
        return {status_key(value): meaning for value, meaning in pairs if meaning != OPEN}


@cache
def standard_readings() -> dict[str, Reading]:
    """Those of well-known maintenance systems, by name."""
    files = sorted(Path(__file__).with_name("standard").glob("*.toml"))
    return {file.stem: Reading.from_dict(read_toml(file)) for file in files}


def load_reading(file: str | PathLike[str]) -> Reading:
    """From a reading file, or by the name of a standard one."""
    if standard := standard_readings().get(str(file)):
        return Reading(known_by=standard.known_by)  # which of its columns apply depends on the export
    return Reading.from_dict(read_toml(file), tidy(str(file)))
