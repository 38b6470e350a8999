"""Takes a dropped file, under a name that can be neither a path, a flag nor code."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath, PureWindowsPath
from typing import NamedTuple

from fastapi import UploadFile

from ..sim.errors import InputError
from ..sim.files.words import quote, tidy
from ..sim.limits import MAX_FILE_BYTES, MAX_TABLE_BYTES

_LONGEST_STEM = 50  # characters of up to four bytes, where a file's name may have 255


class Accepted(NamedTuple):
    noun: str
    suffixes: Sequence[str]
    most_bytes: int


PLANT_FILES = Accepted("a plant", (".xlsx", ".xlsm", ".toml"), MAX_FILE_BYTES)
LOG_FILES = Accepted("a work-order log", (".csv", ".xlsx", ".xlsm", ".tsv", ".txt"), MAX_TABLE_BYTES)


def safe_name(given: str, accepted: Accepted) -> str:
    name = PurePosixPath(tidy(given).replace("\\", "/"))
    suffix = name.suffix.lower()
    if suffix not in accepted.suffixes:
        endings = f"{', '.join(accepted.suffixes[:-1])} or {accepted.suffixes[-1]}"
        raise InputError(f"{quote(name.name)} cannot be {accepted.noun}. Choose a file that ends in {endings}.")
    stem = re.sub(r"[^\w ()-]+", "_", name.stem)[:_LONGEST_STEM].strip(" -") or "file"
    return f"_{stem}{suffix}" if PureWindowsPath(stem).is_reserved() else f"{stem}{suffix}"


def received(upload: UploadFile, accepted: Accepted) -> tuple[str, bytes]:
    """Its name and its content."""
    name = safe_name(upload.filename or "", accepted)
    content = upload.file.read(accepted.most_bytes + 1)
    if len(content) > accepted.most_bytes:
        raise InputError(f"{quote(name)} is larger than the limit of {accepted.most_bytes / 1e6:g} MB.")
    return name, content
