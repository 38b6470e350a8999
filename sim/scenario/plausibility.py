"""Values that a scenario may have, but that are more likely to be a slip. Each gets a warning, and is used as it is."""

import math
from collections.abc import Iterable, Iterator

from ..files.problems import Origin, Problem, place_of
from ..files.units import HOURS_PER_YEAR
from ..files.words import quote
from ..notices import warn
from .programme_slips import programme_slips
from .register import ComponentData, PartData, Register
from .registering import placed_components
from .scenario import Scenario, register_of

_DAY, _WEEK, _MONTH = 24, 168, HOURS_PER_YEAR / 12
_HIGHEST_DISCOUNT_RATE = 0.5
_LOWEST_TARGET = 0.5
_USUAL_SHAPES = (0.2, 20)
_USUAL_WEAR_FACTORS = (0.5, 2)
_HIGHEST_CV = 3
_CALENDAR_YEARS = range(2000, 2100)
_LEAST_CHANCE_OF_AGE = 1e-6
_LEFT_OVER = 0.02  # of a period, such as the leap days in a term of years
_MOST_ALIKE = 3  # warnings about one key


def likely_slips(scenario: Scenario) -> Iterator[Problem]:
    register = register_of(scenario)
    yield from _plant_slips(scenario, register)
    yield from _group_slips(scenario, register)
    yield from programme_slips(scenario)
    for place, component in placed_components(register, scenario.machines):
        yield from (Problem(f"{place}.{key}", cause) for key, cause in _component_slips(component))
    parts = [place_of("parts", number, part.name) for number, part in enumerate(scenario.parts or ())]
    part_places = ["spares"] * bool(scenario.spares) + parts
    for place, part in zip(part_places, register.parts, strict=True):
        yield from (Problem(f"{place}.{key}", cause) for key, cause in _part_slips(part, scenario.system.horizon))
        if not part.components:
            yield Problem(place, "no component uses this part; name it as the part of one, or remove it")
    written = [*filter(None, [scenario.spares]), *(scenario.parts or ())]
    for place, shelf in zip(part_places, written, strict=True):
        if shelf.turnaround is not None and shelf.refurbish_cost is None:
            yield Problem(f"{place}.refurbish_cost", "missing, so each unit is restored for free; give its cost, or 0")
    crews = [place_of("crews", number, crew.name) for number, crew in enumerate(scenario.crews or ())]
    with_tasks = {target.crew for task in register.tasks for target in task.targets}
    for number, place in enumerate(["system.crew"] * bool(scenario.system.crew) + crews):
        if not (register.crews[number].machines or register.crews[number].components or number in with_tasks):
            yield Problem(place, "no machine has this crew; name it as the crew of one, or remove it")


def warn_of(slips: Iterable[Problem], origin: Origin) -> tuple[str, ...]:
    """Return what was said."""
    messages = tuple(map(origin.message, _shortened(slips)))
    for message in messages:
        warn(message)
    return messages


def _shortened(slips: Iterable[Problem]) -> Iterator[Problem]:
    """A slip in a whole column of a large plant should not bury the other warnings."""
    by_key: dict[str, list[Problem]] = {}
    for slip in slips:
        key = slip.place.rpartition(".")[2]
        by_key.setdefault(key if key.isidentifier() else slip.cause, []).append(slip)
    for alike in by_key.values():
        *first, last = alike[:_MOST_ALIKE]
        yield from first
        more = len(alike) - _MOST_ALIKE
        yield last._replace(cause=f"{last.cause} (and {more:,} more like this)") if more > 0 else last


def _only_hours(hours: float, unit: str) -> str:
    return f'{quote(hours)} means {quote(hours)} hours; if that is not meant, add a unit, as in "{quote(hours)} {unit}"'


def _not_per_cent(value: float, per: str = "") -> str:
    return f'{quote(value)} means {value:,.0%}{per}; for {quote(value)} per cent, write "{quote(value)}%"'


def _plant_slips(scenario: Scenario, register: Register) -> Iterator[Problem]:
    system, contract = scenario.system, scenario.contract
    if system.discount_rate > _HIGHEST_DISCOUNT_RATE:
        cause = f"{_not_per_cent(system.discount_rate, ' a year')}. As it is, later costs count for very little"
        yield Problem("system.discount_rate", cause)
    if system.inflation and system.inflation > _HIGHEST_DISCOUNT_RATE:
        yield Problem("system.inflation", _not_per_cent(system.inflation, " a year"))
    shortest_life = min(component.scale for component in register.components)
    if system.horizon < _DAY or system.horizon < min(_MONTH, shortest_life / 10):
        yield Problem("system.horizon", _only_hours(system.horizon, "years" if system.horizon < 50 else "days"))
    if round(years := system.horizon / HOURS_PER_YEAR) in _CALENDAR_YEARS:
        yield Problem(
            "system.horizon", f"it is {years:,.0f} years long; for the end of the contract, give a whole date"
        )
    if contract and contract.period < _DAY:
        yield Problem("contract.period", _only_hours(contract.period, "months"))
    if contract and len(ends := register.period_ends) > 1 and ends[-1] - ends[-2] < _LEFT_OVER * contract.period:
        cause = f"the horizon leaves a last period of only {quote(ends[-1] - ends[-2])} h, which is judged by itself"
        yield Problem("contract.period", f"{cause}; write both in months or years, or both in days")
    if contract and contract.availability and contract.availability < _LOWEST_TARGET:
        cause = f'the target is only {100 * contract.availability:.3g}%; write it as in "99.5%"'
        yield Problem("contract.availability", cause)
    if scenario.shocks and scenario.shocks.mean_interval < _DAY:
        yield Problem("shocks.mean_interval", _only_hours(scenario.shocks.mean_interval, "years"))


def _group_slips(scenario: Scenario, register: Register) -> Iterator[Problem]:
    places = ["system", *(place_of("groups", number, group.name) for number, group in enumerate(scenario.groups or ()))]
    for place, group in zip(places, register.groups, strict=True):
        if group.demand_interval < _DAY:
            yield Problem(f"{place}.demand_interval", _only_hours(group.demand_interval, "years"))
        if group.max_unavailability and group.max_unavailability > 1 - _LOWEST_TARGET:
            cause = f'it may be out of action for {group.max_unavailability:.1%} of the time; write a limit as in "1%"'
            yield Problem(f"{place}.max_unavailability", cause)
        if group.rotation and group.standby_ageing == 1:
            cause = "it has no effect while members on standby age as fast as those on duty; add standby_ageing = 0"
            yield Problem(f"{place}.rotation", cause)


def _component_slips(component: ComponentData) -> Iterator[tuple[str, str]]:
    shape, scale = quote(component.shape), quote(component.scale)
    # A huge shape alone is a way to write a fixed life. A swapped one leaves a few hours or days as the scale.
    if component.shape > max(_USUAL_SHAPES[1], component.scale) and component.scale < _USUAL_SHAPES[1] * _DAY:
        yield "shape", f"a shape of {shape} and a scale of {scale} h look swapped; a shape is usually from 0.5 to 10"
    elif component.shape < _USUAL_SHAPES[0]:
        yield "shape", f"{shape} is very low, and is used as it is; a shape is usually from 0.5 to 10"
    elif component.scale < max(_DAY, component.repair_duration):
        yield "scale", f"the life is very short: {_only_hours(component.scale, 'years')}"
    elif _is_too_old(component):
        cause = f"with a scale of {scale} h, hardly any lives to {quote(component.age)} h"
        yield "age", f"{cause}; count the age from its last renewal"
    if not _USUAL_WEAR_FACTORS[0] <= component.wear_factor <= _USUAL_WEAR_FACTORS[1]:
        cause = f"each renewal multiplies the failure rate by {quote(component.wear_factor)}"
        yield "wear_factor", f"{cause}; for 5% more each time, write 1.05"
    if component.pm_cost and not component.repair_cost:
        yield "repair_cost", f"a repair is free, but a PM costs {quote(component.pm_cost)}; check both"
    for key in ("pm_duration_cv", "repair_duration_cv"):
        if getattr(component, key) > _HIGHEST_CV:
            yield key, _not_per_cent(getattr(component, key))
    for key in ("pm_age", "pm_interval", "pm_period"):
        if getattr(component, key) < min(_WEEK, component.scale / 50):
            yield key, _only_hours(getattr(component, key), "months")


def _is_too_old(component: ComponentData) -> bool:
    """Under minimal repair a component can reach any age."""
    if component.repair != "replace" or not component.age:
        return False
    log_hazard = component.shape * (math.log(component.age) - math.log(component.scale))
    return log_hazard > math.log(-math.log(_LEAST_CHANCE_OF_AGE))


def _part_slips(part: PartData, horizon: float) -> Iterator[tuple[str, str]]:
    if 0 < part.unit_cost < part.holding_cost * _WEEK:
        cost = quote(part.holding_cost)
        cause = f"{cost} an hour is more than the part's price each week"
        yield "holding_cost", f'{cause}; if that is not meant, name the period, as in "{cost} per year"'
    if 0 < (yearly := part.holding_cost * HOURS_PER_YEAR) < min(100, part.unit_cost / 200):
        yield "holding_cost", f'it is only {yearly:.3g} a year; for a share of the price, write it as in "25%"'
    if part.reorder_below == 0 and part.order_up_to:
        cause = "stock is never below 0, so no regular order goes out"
        yield "reorder_below", f"{cause}; to order when the last one is used, write 1"
    if part.emergency_lead_time > part.lead_time:
        times = f"{quote(part.emergency_lead_time)} h is longer than the regular {quote(part.lead_time)} h"
        yield "emergency_lead_time", f"{times}; check their units"
    if part.lead_time_cv > _HIGHEST_CV:
        yield "lead_time_cv", _not_per_cent(part.lead_time_cv)
    if part.outage_duration and part.outage_start >= horizon:
        yield "outage_start", "the outage begins after the horizon, and so has no effect"
