"""The folder of a study's results: whose it is, what is kept while it runs, and what it holds at the end."""

import contextlib
import hashlib
import json
import platform
import shutil
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from ... import __version__
from ...policies.user_policy import ObjectPolicy
from ...sim.engines.compiled import engine_fingerprint
from ...sim.errors import InputError, RunError
from ...sim.files.words import tidy
from ...sim.runner.checkpoints import Journal, write_atomically
from ..studies.results import Result
from ..studies.study import Study

MANIFEST = "manifest.json"
# What a manifest holds beside the study itself.
RECORD_KEYS = ("versions", "finished", "files")
_BATCHES = ".omicp-batches"
_LOCK = ".omicp-lock"
_LIBRARIES = ("numpy", "scipy", "numba", "simpy", "pandas", "joblib")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A CSV file in which a spreadsheet takes no text for a formula."""

    def as_text(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

    safe = table.rename(columns=as_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(as_text)
    text = safe.to_csv(index=False, float_format="%.12g", lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _versions() -> dict[str, str]:
    return {"omicp": __version__, "python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


def _identity(study: Study) -> dict[str, Any]:
    objects = [part.digest for spec in study.specs for part in spec.parts if isinstance(part, ObjectPolicy)]
    return json.loads(json.dumps(study.to_dict() | ({"policy_objects": objects} if objects else {})))


def _expected_files(study: Study) -> list[str]:
    """Known ahead, so that a clash with the user's own files shows before a long run and not after it."""
    tables = {
        "compare": ["replications", *["published"] * bool(study.published)],
        "tune": ["replications", "candidates"],
        "sweep": [],
        "stress": ["standings"],
        "rank": ["standings"],
        "advise": ["replications", "plan"],
    }
    return ["report.html", *(f"{name}.csv" for name in ("summary", *tables[study.kind]))]


def _is_manifest(data: Any) -> bool:
    """Other programs write a manifest.json too, and the files that it lists are not ours to remove."""
    is_ours = isinstance(data, dict) and isinstance(data.get("versions"), dict) and "omicp" in data["versions"]
    return is_ours and isinstance(data.get("files"), list)


class OutputFolder:
    """Belongs to one study from the moment that its manifest is there."""

    def __init__(self, path: Path, study: Study) -> None:
        self.path, self._identity, self._files = path, _identity(study), []
        self._expected, self._overwrite = _expected_files(study), False
        salt = json.dumps([self._identity, _versions(), engine_fingerprint()])
        self.journal = Journal(path / _BATCHES, hashlib.sha256(salt.encode()).hexdigest())

    def _refuse(self, cause: str) -> InputError:
        return InputError(f"{tidy(str(self.path))}: {cause}. Choose another folder, or pass --overwrite")

    def _earlier(self) -> dict[str, Any]:
        try:
            manifest = json.loads((self.path / MANIFEST).read_bytes())
        except (OSError, ValueError, RecursionError):
            return {}
        return manifest if _is_manifest(manifest) else {}

    def _claim(self, overwrite: bool) -> None:
        earlier = self._earlier()
        keys = sorted((earlier.keys() | self._identity.keys()) - set(RECORD_KEYS))
        differing = [key for key in keys if earlier.get(key) != self._identity.get(key)]
        self._files = [name for name in earlier.get("files", []) if name == Path(str(name)).name]
        self._overwrite = overwrite
        if not overwrite:
            if earlier and differing:
                raise self._refuse(f"it holds the results of another study, which differs in {', '.join(differing)}")
            self._check_free(self._expected if earlier else [MANIFEST, *self._expected])
        # An earlier study's files stay, with their manifest, until the new ones are ready to replace them.
        if not earlier:
            self._write_manifest(finished=False)

    def _check_free(self, names: list[str]) -> None:
        for name in names:
            if name not in self._files and (self.path / name).exists():
                raise self._refuse(f"it holds a {name} that is not from this study")

    def _write_manifest(self, finished: bool) -> None:
        manifest = self._identity | {"versions": _versions(), "finished": finished, "files": self._files}
        write_atomically(self.path / MANIFEST, (json.dumps(manifest, indent=1, ensure_ascii=False) + "\n").encode())

    @contextlib.contextmanager
    def claimed(self, overwrite: bool) -> Iterator[None]:
        """Hold the folder for this run. A run that ends before it has kept anything leaves no claim behind."""
        lock, batches = FileLock(self.path / _LOCK), self.path / _BATCHES
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire(blocking=False)
        except Timeout:
            raise InputError(f"{tidy(str(self.path))}: another run is writing here") from None
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(f"{tidy(str(self.path))}: cannot be a folder of results: {error.strerror}") from None
        except OSError as error:
            raise RunError(f"{tidy(str(self.path))}: cannot be written: {error.strerror}") from None
        try:
            self._claim(overwrite)
            try:
                yield
            except BaseException:
                if not any(batches.glob("*.npz")) and not self._earlier().get("files"):
                    (self.path / MANIFEST).unlink(missing_ok=True)
                raise
        finally:
            with contextlib.suppress(OSError):
                Path(lock.lock_file).unlink()
            lock.release()

    def finish(self, result: Result, extras: Mapping[str, bytes]) -> None:
        """Write the tables and `extras`. The manifest says `finished` only once all are there."""
        files = {f"{name}.csv": csv_bytes(table) for name, table in result._tables().items()} | dict(extras)
        if not self._overwrite:
            self._check_free(list(files))
        for name in self._files:
            if self._overwrite and (self.path / name).is_file():
                (self.path / name).unlink()
        self._files = sorted(files.keys() | (set() if self._overwrite else set(self._files)))
        self._write_manifest(finished=False)
        for name, content in files.items():
            write_atomically(self.path / name, content)
        self._write_manifest(finished=True)
        shutil.rmtree(self.path / _BATCHES, ignore_errors=True)
