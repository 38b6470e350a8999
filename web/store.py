"""What the page keeps between starts: each plant, work-order log and run, in a folder of its own.

A stored file never changes. Dropping it again makes a new entry, so that an earlier run, or another tab,
keeps the file that it began with.
"""

import re
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Generic, Literal, TypeAlias, TypeVar

from pydantic import AwareDatetime, BaseModel, Field, ValidationError

from ..sim.runner.checkpoints import write_atomically

_ID = re.compile(r"[0-9a-f]{12}")
_RECORD = "record.json"

RunState: TypeAlias = Literal["waiting", "running", "done", "failed", "cancelled"]


class Missing(LookupError):
    """The store holds nothing by that name."""


class Record(BaseModel, frozen=True):
    format: Literal[1] = 1
    id: str = Field(default_factory=lambda: secrets.token_hex(6))
    made: AwareDatetime = Field(default_factory=lambda: datetime.now(UTC))


class Plant(Record, frozen=True):
    """`log` is the work-order log that goes with it. If accepted fits made its file, `words` and `inputs` give
    the command that makes it again, as for a run, and `cautions` say what to check in it."""

    file: str
    title: str
    log: str | None = None
    origin: str = ""
    words: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()


class Log(Record, frozen=True):
    """`choices` is the part of its reading that the user has settled, as JSON."""

    file: str
    choices: str = "{}"


class Run(Record, frozen=True):
    """`words` follow `omicp` in its command, and name its `inputs` as they lie in its folder."""

    plant: str
    plant_title: str
    question: str
    detail: str = ""
    words: tuple[str, ...]
    inputs: tuple[str, ...]
    state: RunState = "waiting"
    reason: str = ""  # why it failed

    @property
    def is_over(self) -> bool:
        return self.state not in ("waiting", "running")


Kept = TypeVar("Kept", bound=Record)


class Shelf(Generic[Kept]):
    """The records of one kind."""

    def __init__(self, root: Path, kind: type[Kept]) -> None:
        self._root, self._kind = root, kind
        root.mkdir(exist_ok=True)

    def folder(self, record: Kept) -> Path:
        return self._root / record.id

    def add(self, record: Kept, files: Mapping[str, bytes]) -> Kept:
        """The record is written last, so that half an entry is never listed."""
        self.folder(record).mkdir()
        for name, content in files.items():
            write_atomically(self.folder(record) / name, content)
        return self._write(record)

    def update(self, record: Kept, **changes: object) -> Kept:
        return self._write(record.model_copy(update=changes))

    def remove(self, record: Kept) -> None:
        shutil.rmtree(self.folder(record), ignore_errors=True)

    def get(self, id: str) -> Kept:
        if _ID.fullmatch(id):
            with suppress(OSError, ValidationError):
                record = self._kind.model_validate_json((self._root / id / _RECORD).read_bytes())
                if record.id == id:
                    return record
        raise Missing(id)

    def newest_first(self) -> list[Kept]:
        """An entry that is damaged, or of a later format, is left where it is and not listed."""
        records: list[Kept] = []
        for folder in self._root.iterdir():
            with suppress(Missing):
                records.append(self.get(folder.name))
        return sorted(records, key=lambda record: record.made, reverse=True)

    def _write(self, record: Kept) -> Kept:
        write_atomically(self.folder(record) / _RECORD, record.model_dump_json(indent=2).encode())
        return record


class Store:
    def __init__(self, root: Path) -> None:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.root = root.resolve()
        self.plants = Shelf(self.root / "plants", Plant)
        self.logs = Shelf(self.root / "logs", Log)
        self.runs = Shelf(self.root / "runs", Run)

    def plant_file(self, plant: Plant) -> Path:
        return self.plants.folder(plant) / plant.file

    def log_file(self, log: Log) -> Path:
        return self.logs.folder(log) / log.file

    def remove_if_unused(self, log: str | None) -> None:
        if log and all(plant.log != log for plant in self.plants.newest_first()):
            self.logs.remove(self.logs.get(log))
