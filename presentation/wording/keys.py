"""A scenario's keys and values, as tables and charts show them."""

from collections.abc import Mapping

from ...sim.scenario.glossary import MEASURES
from ...sim.scenario.measures import TIMES, Measure
from .figures import Units, amount


def unit_of(key: str, units: Units) -> str:
    field = key.rpartition(".")[2]
    measure = MEASURES.get(field)
    if measure is Measure.MONEY_RATE:
        return f"{units.currency or 'cost'} per {'spare-hour' if field == 'holding_cost' else 'hour'}"
    if measure is Measure.MONEY:
        return units.currency or ""
    if measure is Measure.YEARLY_SHARE:
        return "per year"
    return "h" if measure in TIMES else ""


def with_unit(key: str, units: Units) -> str:
    unit = unit_of(key, units)
    return f"{key} ({unit})" if unit else key


def shown(value: object) -> str:
    """A value of a sweep."""
    return amount(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value).lower()


def point_name(values: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {shown(value)}" for key, value in values.items())
