"""Users' words, made safe to show and easy to match."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from ..errors import suggest

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = re.compile(r"[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff\ufffe\uffff]")
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+")
_LONGEST_QUOTE = 60
_LONGEST_ADVICE = 300
_MOST_LISTED = 10


def tidy(text: str) -> str:
    """The text on one line, trimmed, with composed accents and no control characters."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    visible = _INVISIBLE.sub("", _COLOUR_CODE.sub("", text))
    return unicodedata.normalize("NFC", _BLANKS.sub(" ", visible).strip())


def fold(text: str) -> str:
    """The form in which keywords are compared: no case, full-width letters or closing period."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold().rstrip(".")


def quote(value: object) -> str:
    """A value as a message shows it: text in quotes, and nothing long."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    text = tidy(str(value))
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "..."
    return f"'{text}'" if isinstance(value, str) else text


def some_of(names: Sequence[str]) -> str:
    """The first few of a list that may be long."""
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def suggest_name(name: str, known: Iterable[str]) -> str:
    """Like `errors.suggest`, for names that the user chose: these may differ in case, and be thousands."""
    names = list(known)
    advice = suggest(next((other for other in names if fold(other) == fold(name)), name), names)
    return advice if len(advice) <= _LONGEST_ADVICE else advice[:_LONGEST_ADVICE] + "..."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str], most: int | None = None) -> str:
    """As `A, B and C`, or past `most` names as `A, B and 7 more`."""
    if most is not None and len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves PM and users' names alone."""
    return text[:1].upper() + text[1:]
