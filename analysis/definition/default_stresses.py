"""The default stresses. Each is at least as bad as what the scenario already holds."""

import math
from collections.abc import Iterable, Iterator

from ...sim.scenario.changes import Editor
from ...sim.scenario.keys import Keys
from ...sim.scenario.register import Register
from ...sim.scenario.scenario import Scenario, register_of
from .stresses import WIDEST_SPREAD, Stress

_OUTAGE_STARTS, _OUTAGE_LASTS = 0.35, 0.05  # shares of the horizon


def _widened(spreads: Iterable[float], more: float) -> float:
    return min(math.hypot(max(spreads), more), WIDEST_SPREAD)


def default_stresses(scenario: Scenario) -> tuple[Stress, ...]:
    """Those that have nothing to act on in this plant are left out."""
    register = register_of(scenario)
    keys, components = Editor(scenario, register).keys, register.components
    uncertain: dict[str, object] = {
        "machines.shape_uncertainty": _widened((each.shape_uncertainty for each in components), 0.15),
        "machines.scale_uncertainty": _widened((each.scale_uncertainty for each in components), 0.15),
    }
    repair_spread = _widened((each.repair_duration_cv for each in components), 1)
    return (
        Stress(name="lives 20% shorter", multiply={"machines.scale": 0.8}),
        Stress(name="shape 30% lower", multiply={"machines.shape": 0.7}),
        Stress(name="uncertain Weibull parameters", set=uncertain),
        *_poor_supply(keys, scenario.system.horizon),
        Stress(name="random repair times", set={"machines.repair_duration_cv": repair_spread}),
        *_smaller_crews(keys),
        _shocks(scenario),
        *_weaker_programme(register),
    )


def _weaker_programme(register: Register) -> Iterator[Stress]:
    if any(component.pf_interval for component in register.components):
        yield Stress(name="P-F intervals halved", multiply={"machines.pf_interval": 0.5})
    finding = {f"tasks.{task.name}.detection": 0.8 for task in register.tasks if task.kind != "service"}
    if finding:
        yield Stress(name="inspections and tests find 20% less", multiply=finding)
    demands = {
        f"groups.{group.name}.demand_interval": 0.5 for group in register.groups if group.demand_interval < math.inf
    }
    if demands:
        yield Stress(name="demands twice as often", multiply=demands)


def _poor_supply(keys: Keys, horizon: float) -> Iterator[Stress]:
    parts = keys.register.parts
    if not any(part.components for part in parts):
        return
    section = "spares" if keys.has_spares and len(parts) == 1 else "parts"
    waits = ["lead_time", "emergency_lead_time", *["turnaround"] * any(part.turnaround for part in parts)]
    yield Stress(name="lead times doubled", multiply={f"{section}.{wait}": 2.0 for wait in waits})
    spread = _widened((part.lead_time_cv for part in parts), 1)
    yield Stress(name="random lead times", set={f"{section}.lead_time_cv": spread})
    outage: dict[str, object] = {
        f"{section}.outage_start": _OUTAGE_STARTS * horizon,
        f"{section}.outage_duration": _OUTAGE_LASTS * horizon,
    }
    for number, part in enumerate(parts):
        if part.outage_duration:
            outage[keys.for_part(number, "outage_start")] = part.outage_start
            outage[keys.for_part(number, "outage_duration")] = part.outage_duration + _OUTAGE_LASTS * horizon
    yield Stress(name="supplier outage", set=outage)


def _smaller_crews(keys: Keys) -> Iterator[Stress]:
    register = keys.register
    served = [len({register.components[index].machine for index in crew.components}) for crew in register.crews]
    halved: dict[str, object] = {
        keys.for_crew_size(number): max(1, min(crew.size, served[number]) // 2)
        for number, crew in enumerate(register.crews)
        if crew.size > 1 and served[number]
    }
    if halved:
        yield Stress(name="smaller crew", set=halved)


def _shocks(scenario: Scenario) -> Stress:
    name = "common-cause shocks"
    if scenario.shocks and scenario.shocks.probability:
        return Stress(name=name, multiply={"shocks.mean_interval": 0.5})
    return Stress(name=name, set={"shocks.mean_interval": scenario.system.horizon / 2, "shocks.probability": 0.4})
