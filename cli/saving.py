"""What `--out` does for the commands that are not studies, and so have no manifest to mark a folder as theirs."""

import csv
import json
import math
from collections.abc import Mapping
from pathlib import Path

from ..sim.errors import InputError
from ..sim.files.words import listed, tidy
from ..sim.runner.checkpoints import replace_together
from .streams import tell

_RELEASED = ("events.csv", "fit.json")


def _values(name: str, content: bytes) -> object:
    """What a file says, less its wording. None if it cannot be read."""
    try:
        text = content.decode("utf-8-sig")
        if name.endswith(".csv"):
            return [{key: row[key] for key in row if key != "reason"} for row in csv.DictReader(text.splitlines())]
        return json.loads(text)
    except (ValueError, csv.Error, RecursionError):
        return None


def _is_within(earlier: object, now: object) -> bool:
    if isinstance(earlier, dict) and isinstance(now, dict):
        return all(key in now and _is_within(value, now[key]) for key, value in earlier.items())
    if isinstance(earlier, list) and isinstance(now, list):
        return len(earlier) == len(now) and all(map(_is_within, earlier, now))
    if isinstance(earlier, float) and isinstance(now, float):
        return math.isclose(earlier, now, rel_tol=1e-6)
    return earlier == now


def _is_ours(file: Path, content: bytes) -> bool:
    """An earlier release wrote the same answer with fewer keys or columns."""
    if not file.is_file():
        return False
    if (earlier := file.read_bytes()) == content:
        return True
    values = _values(file.name, earlier) if file.name in _RELEASED else None
    return bool(values) and _is_within(values, _values(file.name, content))


def _check_free(folder: Path, files: Mapping[str, bytes]) -> None:
    """A chart's bytes vary with the fonts installed, so it is known by the first file."""
    for name in files:
        witness = next(iter(files)) if name.endswith((".png", ".svg")) else name
        if (folder / name).exists() and not _is_ours(folder / witness, files[witness]):
            place = tidy(str(folder / name))
            raise InputError(f"{place}: holds something else. Choose another folder, or pass --overwrite")


def save(folder: Path, files: Mapping[str, bytes], overwrite: bool) -> None:
    """Write `files` by name, or none of them if one would replace other content."""
    try:
        if not overwrite:
            _check_free(folder, files)
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{tidy(str(folder))}: cannot be a folder of results: {error.strerror}") from None
    replace_together({folder / name: content for name, content in files.items()})
    tell(f"Wrote {listed(list(files))} to {tidy(str(folder))}.")
