"""What a spreadsheet's number format adds to a number: `0%`, `0 "days"`, `[$€-407] #,##0`."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from .grids import Quantity
from .money import is_money, money_unit
from .words import tidy

# Quoted text, an escaped letter, a currency, a colour or condition, padding, General, an exponent, or one character.
_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]|[_*].|General|E[-+]|(.)', re.IGNORECASE)
_DIGIT_PLACES = "0#?"


class _Format(NamedTuple):
    unit: str
    is_percent: bool = False  # the number is shown a hundred times as large


def as_shown(number: float, code: str) -> float | Quantity:
    """The number with the unit that the user sees beside it."""
    unit, is_percent = _read_format(code)
    if not unit:
        return number
    return Quantity(float(Decimal(repr(number)) * 100) if is_percent else number, unit)


@lru_cache(maxsize=1024)
def _read_format(code: str) -> _Format:
    before = after = marks = ""
    for token in _TOKEN.finditer(code):
        quoted, escaped, currency, plain = token.groups("")
        if plain == ";":  # the other sections are for negative numbers, zero and text
            break
        currency = currency if is_money(currency) else ""  # one that we do not know changes no number
        if token[0].lower() == "general":
            marks += "0"
        elif plain and plain in f"{_DIGIT_PLACES}.,%@":
            marks += plain
        elif marks.strip("%"):
            after += quoted + escaped + currency + plain
        else:
            before += quoted + escaped + currency + plain
    before, after = (tidy(text).strip("()+- ") for text in (before, after))
    if "%" in marks:
        return _Format(f"% {after}".strip(), is_percent=True)
    # Other text before the digits makes a label of them, as in P-007.
    unit = f"{before} {after}".strip() if is_money(before) else after
    if marks.endswith(","):  # 6500 is shown as 6.5 k$, but the number is still 6500
        money = money_unit(unit)
        return _Format(money.currency if money else "")
    return _Format(unit if unit.strip("/,.'’ ") else "")
