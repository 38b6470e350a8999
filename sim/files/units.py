"""Times with units, and the other units that tables carry. A bare time is hours."""

import re

from ..errors import InputError
from .money import is_money, money_unit
from .numbers import parse_quantity
from .words import fold, quote, tidy

HOURS_PER_YEAR = 8760.0
HOURS_PER_MONTH = HOURS_PER_YEAR / 12

_TIME_UNITS = {
    "s sec secs second seconds 秒": 1 / 3600,
    "min mins minute minutes 分钟": 1 / 60,
    "h hr hrs hour hours std stunden heures horas ч 小时 小時": 1.0,
    "d day days tage jours días dias 天 日": 24.0,
    "w wk wks week weeks wochen semaines semanas 周": 168.0,
    "mo month months monate mois meses 月 个月": HOURS_PER_MONTH,
    "qtr qtrs quarter quarters": 3 * HOURS_PER_MONTH,
    "a y yr yrs year years annum jahr jahre ans años anos 年": HOURS_PER_YEAR,
}
HOURS_IN = {name: hours for names, hours in _TIME_UNITS.items() for name in names.split()}
_RATE = re.compile(r"(.*?)(?:/|\bper |\ban? |\beach |每) ?(\w+)")
_PER_ITEM = re.compile(r"(?:/ ?|\bper |\ba )(?:spare|unit|piece|item)\b(?=.)| ?\bof (?:the |its )?(?:price|unit.cost)")
_PERIOD_WORDS = {"p.a": "year", "yearly": "year", "annually": "year", "monthly": "month", "daily": "day"}
# Measures of use that a life may be counted in, and that do not convert to hours.
USAGE_UNITS = {
    **dict.fromkeys(("mi", "mile", "miles", "mileage"), "miles"),
    **dict.fromkeys(("km", "kilometers", "kilometres", "公里"), "km"),
    **{name: name for name in ("distance", "cycles", "kilocycles", "revolutions", "starts", "operations")},
}


def parse_hours(text: str) -> float:
    """Hours from `96`, `4 d` or `3 years`. A year is 8760 h, and a month a twelfth of that."""
    value, unit = parse_quantity(tidy(text), ".")
    return value * hours_in(unit)


def hours_in(unit: str) -> float:
    """The length of a unit of time."""
    if not unit:
        return 1.0
    if fold(unit) not in HOURS_IN:
        raise InputError(f"{quote(unit)} is not a unit of time; use s, min, h, d, weeks, months or years")
    return HOURS_IN[fold(unit)]


def split_rate(unit: str) -> tuple[str, str]:
    """What is counted, and in which unit of time: `$/spare/year` gives `$` and `year`. Either may be empty."""
    words = _PER_ITEM.sub("", fold(unit))
    for phrase, period in _PERIOD_WORDS.items():
        if words.endswith(phrase):
            return words.removesuffix(phrase).strip(), period
    match = _RATE.fullmatch(words)
    return (match[1].strip(), match[2]) if match and match[2] in HOURS_IN else (unit, "")


def unit_in_column(own: str, column: str) -> str:
    """A cell's own unit wins over its column's, but `$` or `%` in a column `per year` is still per year."""
    if not (own and column):
        return own or column
    (what, period), (column_what, column_period) = split_rate(own), split_rate(column)
    money, column_money = money_unit(what), money_unit(column_what)
    if what and money and column_money and money.multiple == 1 != column_money.multiple:
        raise InputError(f"the cell is in {quote(own)}, but its column is in {quote(column)}; make the two agree")
    if fold(column) in HOURS_IN and (money or what == "%"):  # from a header such as `cost/day`
        column_what, column_period = "", column
    what, period = what or column_what, period or column_period
    return f"{what}/{period}" if period and (what == "%" or money) else own


def is_unit(text: str) -> bool:
    what, period = split_rate(text)
    word = fold(what)
    return word in HOURS_IN or word in USAGE_UNITS or word == "%" or is_money(word) or bool(period and not word)
