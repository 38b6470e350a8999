"""Dates as people write them: `2024-01-31`, `31/01/2024`, `31 Jan 2024`, `2024年1月31日 10:30`."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from ..errors import InputError
from .words import quote

_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)(?!\d)日?(.*)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)(.*)")
_NAMED_MONTH = re.compile(r"(\d\d?\w{0,2}\W+[a-z]{3,9}|[a-z]{3,9}\W+\d\d?\w{0,2})\W+\d\d.*", re.IGNORECASE)
_ISO = re.compile(r"\d{4}-\d\d-\d\d|\d{8}(T|$)")
_WORD = re.compile(r"[^\W\d]{3}")
_RUN_TOGETHER = re.compile(r"(\d\d?)([a-z]{3})(\d{4}|\d\d)(?!\d):?", re.IGNORECASE)  # 31JAN2024
_COMPACT = re.compile(r"(19|20)\d{6}T\d{4}.*")
_WEEKDAY = re.compile(r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\.?,? ", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?(?: ?([AP])M)?", re.IGNORECASE)
# What databases and spreadsheets write for a date that was never entered.
_NO_DATE = re.compile(r"([0./-]+|(0001|1753|1900)-01-0[01]|1899-12-3[01]|0?[01][./]0?[01][./](1900|1753))([ T][0:.]+)?")
# In German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_FOREIGN_MONTHS = {
    "Jan": "januar janner janv janvier ene enero janeiro gen gennaio januari",
    "Feb": "februar fev fevr fevrier febrero fevereiro febbraio februari",
    "Mar": "mrz marz mars marzo marco mrt maart",
    "Apr": "avr avril abr abril aprile",
    "May": "mai mayo maio mag maggio mei",
    "Jun": "juni juin junio junho giu giugno",
    "Jul": "juli juil juillet julio julho lug luglio",
    "Aug": "aout ago agosto augustus",
    "Sep": "septembre septiembre set setembro settembre",
    "Oct": "okt oktober octobre octubre out outubro ott ottobre",
    "Nov": "novembre noviembre novembro",
    "Dec": "dez dezember decembre dic diciembre dezembro dicembre",
}
_ENGLISH_WORDS = {name: month for month, names in _FOREIGN_MONTHS.items() for name in names.split()} | {"de": ""}
_CLOCK = re.compile(r"(?:[ ,T]+\d\d?:\d\d[\d:. +-]*(?:[AP]M|Z|UTC)?)?", re.IGNORECASE)
_SERIAL_ZERO = datetime(1899, 12, 30)
_SERIAL_OF_1904 = 1462
_SERIALS = (10_000, 80_000)  # 1927 to 2119
_LAST_SERIAL = 2_958_465  # 31 December 9999


class AmbiguousDateError(InputError):
    """`01/02/2024`, where nothing tells whether the day or the month comes first."""


def parse_date(text: str, order: str | None = None) -> datetime:
    """A time without a zone; one that has a zone is turned into UTC. `order` is "dmy", "mdy" or None."""
    try:
        moment = _parse(_plain(text), order)
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except AmbiguousDateError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"{quote(text)} is not a date; write it as 2024-01-31") from None


def looks_like_date(text: str) -> bool:
    plain = _plain(text)
    if _NAMED_MONTH.fullmatch(plain):
        return bool(re.search(rf"\b({'|'.join(_FOREIGN_MONTHS)})", plain, re.IGNORECASE))
    return any(form.fullmatch(plain) for form in (_YEAR_FIRST, _YEAR_LAST, _COMPACT))


def is_no_date(text: str) -> bool:
    """Whether this is a placeholder such as `00.00.0000` or `1900-01-01`."""
    return bool(_NO_DATE.fullmatch(text))


def time_of_day(text: str) -> timedelta:
    """The time since midnight, from `14:30`, `14:30:00` or `2:30 PM`. `24:00` is the end of the day."""
    match = _TIME_OF_DAY.fullmatch(text)
    if match is None or int(match[1]) > (12 if match[4] else 24 if match[2] == "00" else 23):
        raise InputError(f"{quote(text)} is not a time of day; write it as 14:30")
    hours = int(match[1]) % 12 + 12 * (match[4].upper() == "P") if match[4] else int(match[1])
    return timedelta(hours=hours, minutes=int(match[2]), seconds=int(match[3] or 0))


def date_from_serial(days: float, counts_from_1904: bool = False) -> datetime:
    """The date that a spreadsheet stores as this number."""
    serial = days + _SERIAL_OF_1904 * counts_from_1904
    if not _SERIALS[0] <= serial <= _SERIALS[1] and serial != _LAST_SERIAL:
        raise InputError(f"{quote(days)} is not a date; write it as 2024-01-31")
    return _SERIAL_ZERO + timedelta(seconds=round(serial * 86_400))


def date_orders(texts: Iterable[str]) -> set[str]:
    """The orders that these dates prove: `31/01/2024` proves "dmy"."""
    orders: set[str] = set()
    days = {text.partition(":")[0] for text in texts if not _ISO.match(text)}
    for match in filter(None, map(_YEAR_LAST.fullmatch, map(_plain, days))):
        if int(match[1]) > 12:
            orders.add("dmy")
        elif int(match[3]) > 12:
            orders.add("mdy")
    return orders


def _plain(text: str) -> str:
    """Without full-width digits or a weekday, and with the month's name in English."""
    text = text if text.isascii() else unicodedata.normalize("NFKC", text)
    if not _WORD.search(text):
        return text
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    if match := _RUN_TOGETHER.match(text):
        text = " ".join([*match.groups(), text[match.end() :]])
    return " ".join(re.sub(r"[A-Za-z]+", lambda word: _ENGLISH_WORDS.get(word[0].lower(), word[0]), text).split())


def _parse(text: str, order: str | None) -> datetime:
    if _ISO.match(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day, clock = match.groups()
    elif match := _YEAR_LAST.fullmatch(text):
        first, mark, second, year, clock = match.groups()
        # No country puts the month first with dots.
        if order is None and mark != "." and int(first) != int(second):
            raise AmbiguousDateError(f"{quote(text)} could have the day or the month first")
        month, day = (first, second) if order == "mdy" else (second, first)
        if len(year) == 2:
            year = datetime.strptime(year, "%y").year
    elif _NAMED_MONTH.fullmatch(text):
        from dateutil import parser

        # The parser fills in what is missing, so a date is whole only if the filling makes no difference.
        one, other = (parser.parse(text, default=datetime(n, n, n), dayfirst=True, ignoretz=True) for n in (1, 3))
        if one != other:
            raise ValueError(text)
        return one
    else:
        raise ValueError(text)
    if not _CLOCK.fullmatch(clock):
        raise ValueError(text)
    midnight = datetime(int(year), int(month), int(day))
    return _at(midnight, clock.lstrip(" ,T")) if clock else midnight


def _at(midnight: datetime, clock: str) -> datetime:
    # The general parser is ten times slower, which a long log would feel.
    if _TIME_OF_DAY.fullmatch(clock):
        return midnight + time_of_day(clock)
    from dateutil import parser

    return parser.parse(clock, default=midnight)
