"""Numbers as people write them: `7 000`, `7,000.5`, `7.000,5`, `$7000`, `7E+03`, `4:30`."""

import math
import re
import unicodedata
from collections.abc import Iterable

from ..errors import InputError
from .money import CODES
from .words import quote

_PLAIN = re.compile(r"[0-9]{1,18}")
_CURRENCY = "|".join([r"(?:US|R)?\$", "[€£¥₹₩₽₺]", *sorted(CODES)])
_DIGITS = r"[-+]?[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?(?:[eE][-+]?[0-9]+)?"
_QUANTITY = re.compile(rf"([-+]?) ?((?:{_CURRENCY})?) ?({_DIGITS}) ?(\D*)")
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?(?: ?h)?")
_LONGEST = 100


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands}' ])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(rf"[-+]?(?:{grouped}|\d*)(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class AmbiguousNumberError(InputError):
    """`7,000` or `1.035`, where nothing tells the decimal mark."""


def parse_quantity(text: str, decimal: str | None) -> tuple[float, str]:
    """A finite number, and the unit or currency beside it. `decimal` is ".", "," or None for unknown."""
    if _PLAIN.fullmatch(text):
        return float(text), ""
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = map(int, clock.groups("0"))
        return hours + minutes / 60 + seconds / 3600, "h"
    digits, unit = _split(text)
    readings = _readings(digits)
    if not readings:
        raise InputError(f"{quote(text)} is not a number")
    if decimal is not None and decimal not in readings:
        raise InputError(f"{quote(text)} is not a number with '{decimal}' as its decimal mark")
    values = {readings[decimal]} if decimal else set(readings.values())
    if len(values) > 1:
        raise AmbiguousNumberError(f"{quote(text)} could be {min(values):g} or {max(values):g}")
    value = values.pop()
    if not math.isfinite(value):
        raise InputError(f"{quote(text)} is too large")
    return value, unit


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers prove: `3,1` and `1.234.567` both prove the comma."""
    marked = {text for text in texts if "." in text or "," in text}
    readings = (_readings(_split(text)[0]) for text in marked)
    return {next(iter(reading)) for reading in readings if len(reading) == 1}


def _split(text: str) -> tuple[str, str]:
    # Superscripts would fold into digits, and turn 10³ into 103.
    if len(text) > _LONGEST or re.search("[¹²³⁰-₉]", text):
        return "", ""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'").strip()
    match = _QUANTITY.fullmatch(plain)
    return (match[1] + match[3], f"{match[2]} {match[4]}".strip()) if match else ("", "")


def _readings(digits: str) -> dict[str, float]:
    """The value under each decimal mark that makes the digits well formed."""
    return {
        decimal: float(re.sub(rf"[^-+\deE{decimal}]", "", digits).replace(",", "."))
        for decimal, grammar in _GRAMMARS.items()
        if digits and grammar.fullmatch(digits)
    }
