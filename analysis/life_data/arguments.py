"""The arguments of `fit`, which are also its flags, as parts of a reading."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime
from os import PathLike
from pathlib import PurePath
from typing import TypeAlias, get_args

from ...sim.errors import InputError, suggest
from ...sim.files.dates import parse_date
from ...sim.files.words import fold, quote
from .reading.options import ANY, OPEN, SHARED_ROLES, Role
from .reading.outcomes import Meaning, status_key

Values: TypeAlias = Collection[str | int] | str | int


def choice(flag: str, word: str, allowed: Sequence[str]) -> str:
    if fold(word) not in allowed or word == OPEN:
        raise InputError(f"{flag} {quote(word)}; {suggest(fold(word), [each for each in allowed if each != OPEN])}")
    return fold(word)


def roles(columns: Mapping[str, str | Sequence[str]]) -> dict[str, object]:
    """From headers by role, where an empty one says that no column has the role."""
    by_header: dict[str, str] = {}
    absent: list[str] = []
    for word, headers in columns.items():
        role, headers = choice("--column: unknown role", word, get_args(Role)), _texts(headers)
        if len(headers) > 1 and role not in SHARED_ROLES:
            raise InputError(f"--column: only one column can be the {role}")
        absent += [role] * ("" in headers)
        for header in filter(None, headers):
            both = {by_header.setdefault(header, role), role}
            if both == {"status", "component"}:
                by_header[header] = "mode"
            elif len(both) > 1:
                raise InputError(f"--column: {quote(header)} cannot be both the {' and the '.join(sorted(both))}")
    return {"columns": by_header, "absent": absent}


def meanings(
    by_meaning: Mapping[str, Values], others: Mapping[str, Mapping[str, str]], records: Sequence[object]
) -> dict[str, object]:
    """A value that is the name of one of the files stands for all its rows."""
    paths = [PurePath(table) for table in records if isinstance(table, str | PathLike)]
    file_names = {status_key(str(name)): path.name for path in paths for name in (path, path.name)}
    file_names |= {f"records {number}": f"records {number}" for number in range(1, len(records) + 1)}
    values = {
        header: {value: choice("--value: unknown meaning", word, get_args(Meaning)) for value, word in own.items()}
        for header, own in others.items()
    }
    files: dict[str, str] = {}
    for meaning, given in by_meaning.items():
        for key in map(status_key, _texts(given)):
            if key in file_names and meaning != "ignored":
                files[file_names[key]] = "replaced" if meaning == "planned" else meaning
            elif values.setdefault(ANY, {}).setdefault(key, meaning) != meaning:
                raise InputError(f"{quote(key)} is given to more than one of --failed, --planned, --ignore and --value")
    return {"values": values, "files": files}


def repairs(repair: str | Mapping[str, str] | None) -> dict[str, str]:
    said = {ANY: repair} if isinstance(repair, str) else repair or {}
    for kind in said.values():
        if fold(kind) not in ("minimal", "replace"):
            raise InputError(f"--repair must be minimal or replace, not {quote(kind)}")
    return {fold(name): fold(kind) for name, kind in said.items()}


def moment(flag: str, value: date | str | None, order: str | None) -> datetime | None:
    try:
        return None if value is None else parse_date(str(value), order)
    except InputError:
        raise InputError(f"{flag} must be a date such as 2024-01-31, not {quote(value)}") from None


def _texts(values: Values) -> list[str]:
    return list(map(str, [values] if isinstance(values, str | int) else values))
