"""A scenario's keys and values, as tables and charts show them."""

from collections.abc import Mapping

from .figures import Units, amount

_MONEY = "{money}"
# By how a key ends; the first that fits.
_UNITS = {
    ("downtime_cost",): f"{_MONEY} per hour",
    ("holding_cost",): f"{_MONEY} per spare-hour",
    ("value_start", "value_end", "penalty", "investment", "cost"): _MONEY,
    ("time", "_interval", "horizon", "scale", "outage_start", "age", "remaining", "due_in"): "h",
    ("duration", "buffer", "found", "renewed"): "h",
    ("period", "first", "last_done", "turnaround", "down_hours", "mtbf", "mttr"): "h",
    ("discount_rate", "inflation"): "per year",
}


def unit_of(key: str, units: Units) -> str:
    unit = next((unit for endings, unit in _UNITS.items() if key.endswith(endings)), "")
    return unit.replace(_MONEY, units.currency or ("" if unit == _MONEY else "cost"))


def with_unit(key: str, units: Units) -> str:
    unit = unit_of(key, units)
    return f"{key} ({unit})" if unit else key


def shown(value: object) -> str:
    """A value of a sweep."""
    return amount(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value).lower()


def point_name(values: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {shown(value)}" for key, value in values.items())
