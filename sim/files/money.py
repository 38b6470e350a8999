"""Units of money: `$`, `EUR`, `k€`, `USD million`, `万元`."""

import re
from typing import NamedTuple

from .words import fold

# What a sign or a word may stand for. Several countries share the dollar and the crown.
_SIGNS = {
    "$ dollar dollars": "USD AUD CAD NZD SGD HKD TWD MXN ARS CLP COP",
    "us$ 美元": "USD",
    "€ euro euros": "EUR",
    "£": "GBP EGP",
    "¥": "CNY JPY",
    "rmb yuan 元": "CNY",
    "円": "JPY",
    "kr": "SEK NOK DKK ISK",
    "₹ rs": "INR",
    "₩ 원": "KRW",
    "₽ руб": "RUB",
    "r$": "BRL",
    "zł": "PLN",
    "kč": "CZK",
    "₺": "TRY",
}
_OTHER_CODES = "AED CHF HUF IDR ILS KWD MYR NGN PHP QAR RON SAR THB UAH VND ZAR"
CODES = frozenset(" ".join([*_SIGNS.values(), _OTHER_CODES]).split())
_MEANINGS = {code.lower(): frozenset([code]) for code in CODES} | {
    sign: frozenset(codes.split()) for signs, codes in _SIGNS.items() for sign in signs.split()
}
_MULTIPLES = {
    **dict.fromkeys(("k", "thousand", "thousands", "000", "000s", "1000", "1000s", "tsd", "千"), 1_000),
    "万": 10_000,
    **dict.fromkeys(("m", "mn", "mio", "million", "millions", "百万"), 1_000_000),
}
_FILLING = re.compile(r"\bof\b|[\s'’,.×]")


class MoneyUnit(NamedTuple):
    currency: str  # as written, or empty
    multiple: int


def money_unit(text: str, own_currency: str = "") -> MoneyUnit | None:
    """None if the text is no unit of money. `own_currency` is known too, whatever it is called."""
    word = _FILLING.sub("", fold(text))
    own = {_FILLING.sub("", fold(own_currency)), ""}
    if word in _MEANINGS or word in own:
        return MoneyUnit(word, 1)
    for mark, multiple in _MULTIPLES.items():
        for rest in {word.removeprefix(mark), word.removesuffix(mark)} - {word}:
            if rest in _MEANINGS or rest in own:
                return MoneyUnit(rest, multiple)
    return None


def is_money(text: str) -> bool:
    """Whether the text names a currency, so that a lone `m` or `k` is not taken for one."""
    unit = money_unit(text)
    return unit is not None and unit.currency != ""


def may_be_same_currency(one: str, other: str) -> bool:
    """`$` may be USD or CAD. Nothing can be said against a currency that is not known."""
    first, second = _MEANINGS.get(fold(one)), _MEANINGS.get(fold(other))
    return not (first and second and first.isdisjoint(second))


def money_prefix(currency: str) -> str:
    """What stands before an amount: a sign touches it, as in €500, and a code does not, as in EUR 500."""
    return f"{currency} " if currency[-1:].isalpha() else currency
