"""One value as people have it, such as "8%", "120 per year" or a date, in the units that the model uses."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from ..errors import InputError
from ..files.dates import looks_like_date, parse_date
from ..files.grids import Quantity
from ..files.money import may_be_same_currency, money_unit
from ..files.numbers import parse_quantity
from ..files.units import HOURS_IN, HOURS_PER_MONTH, HOURS_PER_YEAR, hours_in, split_rate
from ..files.words import fold, quote, tidy
from .measures import RECURRING, TIMES, Measure
from .periods import multiple_period, worded_period
from .schedules import HOUR, Months

_MOST_MONTHS = 12_000  # beyond which a date may not exist
_PER_CENT = ("%", "percent", "per cent")
_PIECES = ("pc", "pcs", "piece", "pieces", "ea", "each", "unit", "units", "x", "×", "stk", "台", "个", "件")


def scaled(value: float, times: float = 1, over: float = 1) -> float:
    """In decimal arithmetic, so that 99.5% is the very same number as 0.995."""
    return float(Decimal(str(value)) * Decimal(str(times)) / Decimal(str(over)))


def as_moment(value: object) -> datetime | None:
    """A date stands for its midnight. Clocks are the plant's own, so a time zone is dropped. None if it is no date."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, date):
        return datetime.combine(value, time())
    return parse_date(tidy(value)) if isinstance(value, str) and looks_like_date(tidy(value)) else None


def as_quantity(value: object) -> Quantity | None:
    """None for a bare number, and for whatever is no number at all."""
    if isinstance(value, Months):
        return Quantity(value.count, "months")
    if isinstance(value, timedelta):
        return Quantity(value / HOUR, "h")
    if isinstance(value, str | time):
        return Quantity(*parse_quantity(tidy(str(value)), "."))
    return value if isinstance(value, Quantity) else None


def named_period(value: object, measure: Measure) -> Quantity | None:
    """The length of a period such as "quarterly"."""
    if isinstance(value, str) and measure in RECURRING:
        return worded_period(value, is_random=measure is Measure.MEAN_INTERVAL)
    return None


def hours(quantity: Quantity, measure: Measure) -> float:
    """`Months`, if it is a whole number of them, written in months or in a longer unit."""
    if measure in RECURRING:
        quantity = multiple_period(quantity, is_random=measure is Measure.MEAN_INTERVAL)
    what, period = split_rate(quantity.unit)
    if measure in RECURRING and period and what in ("", "times", "x"):
        if quantity.value <= 0:
            raise InputError(f"must be above 0, not {quote(quantity.value)}; leave it out for never")
        unit = HOURS_IN[period]
        length = unit / quantity.value
    else:
        # A cell's `6M` under a heading in hours arrives as `M/h`, since M could also be millions.
        unit = hours_in(what if what and period and what not in HOURS_IN else quantity.unit)
        length = quantity.value * unit
    months = length / HOURS_PER_MONTH
    is_calendar = unit >= HOURS_PER_MONTH and 1 <= months <= _MOST_MONTHS and months.is_integer()
    return Months(int(months)) if is_calendar else length


def period_of(text: str) -> float:
    return hours(worded_period(text) or Quantity(*parse_quantity(tidy(text), ".")), Measure.PERIOD)


def plain_number(quantity: Quantity, measure: Measure) -> float:
    unit = fold(quantity.unit)
    if measure is Measure.YEARLY_SHARE:
        unit, period = split_rate(unit)
        if period and HOURS_IN[period] != HOURS_PER_YEAR:
            raise InputError(f'must be a yearly rate, such as "8%", not one per {period}')
    if unit in _PER_CENT and measure is not Measure.COUNT:
        return scaled(quantity.value, over=100)
    if unit and unit not in _PIECES:
        raise InputError(f"this is a plain number, and cannot be in {quote(quantity.unit)}")
    return quantity.value


class Money:
    """Reads the amounts of one scenario, and sees to it that they share a currency."""

    def __init__(self, currency: str) -> None:
        self._own = currency
        self._seen = [currency] if currency else []

    def amount(self, quantity: Quantity) -> float:
        unit = money_unit(quantity.unit, self._own)
        if unit is None:
            fix = "give the full amount with no unit, or make this the scenario's currency"
            raise InputError(f"{quote(quantity.unit)} is not a known currency; {fix}")
        if unit.currency and unit.currency not in self._seen:
            self._seen.append(unit.currency)  # first, so that a clash is told only once
            for other in self._seen:
                if not may_be_same_currency(other, unit.currency):
                    both = f"{other.upper()} and {unit.currency.upper()}"
                    raise InputError(f"the scenario mixes {both}; give all costs in one currency")
        return scaled(quantity.value, unit.multiple)

    def hourly(self, quantity: Quantity, price: object) -> float:
        """From an amount for some period, or from a share of `price`, which is yearly unless it says otherwise."""
        what, period = ("", fold(quantity.unit)) if fold(quantity.unit) in HOURS_IN else split_rate(quantity.unit)
        if what not in _PER_CENT:
            return scaled(self.amount(Quantity(quantity.value, what)), over=hours_in(period))
        if not isinstance(price, int | float):
            raise InputError('a per cent needs a unit_cost to be a share of; give an amount, as in "120 per day"')
        return scaled(quantity.value, price, over=100 * hours_in(period or "year"))


def refuse_unclear_amount(text: str) -> None:
    """Money seldom has three decimals, so "6.500 €" is more likely to be thousands."""
    with_point, _ = parse_quantity(tidy(text), ".")
    try:
        with_comma, _ = parse_quantity(tidy(text), ",")
    except InputError:
        return
    if with_comma > with_point:
        raise InputError(f"{quote(text)} could be {with_point:g} or {with_comma:g}; write it with no thousands mark")


def suits(unit: str, measure: Measure) -> bool:
    """Whether a unit that stands over several columns can be meant for a column of this kind."""
    what, period = split_rate(unit)
    if measure in TIMES:
        return fold(unit) in HOURS_IN
    if measure in (Measure.MONEY, Measure.MONEY_RATE):
        return money_unit(what) is not None and (measure is Measure.MONEY_RATE or not period)
    return measure in (Measure.NUMBER, Measure.SHARE, Measure.YEARLY_SHARE) and what in _PER_CENT
