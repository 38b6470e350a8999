"""Fill the records of a replication from a scenario."""

import math
from collections.abc import Sequence

import numpy as np

from ..files.units import HOURS_PER_YEAR
from ..scenario.scenario import Scenario
from ..scenario.sections import UNCERTAINTY_KEYS, Machine
from ..scenario.snapshot import Snapshot
from .layout import MACHINE_DATA, PLANT_DATA, RUNNING, STATUS_NAMES, WORLD


def _fill_machines(records: np.ndarray, scenario: Scenario, names: Sequence[str]) -> None:
    counts = [machine.count for machine in scenario.machines]
    for name in names:
        records[name][: sum(counts)] = np.repeat([getattr(machine, name) for machine in scenario.machines], counts)


def _fill_shared(records: np.ndarray, scenario: Scenario) -> None:
    values = vars(scenario.system) | vars(scenario.spares) | {"emergency_lead_time": scenario.spares.emergency_wait}
    for name in (*PLANT_DATA.split(), "crew"):
        records[name] = values[name]


def _fill_structure(plants: np.ndarray, scenario: Scenario) -> None:
    plants["required"], plants["replaces"] = scenario.system.required, scenario.system.repair == "replace"


def fill_plant(plants: np.ndarray, planned: Scenario) -> None:
    _fill_shared(plants, planned)
    losses = [m.depreciation * (m.value_start - m.value_end) for m in planned.machines for _ in range(m.count)]
    plants["size"] = len(losses)
    _fill_structure(plants, planned)
    _fill_machines(plants["machines"][0], planned, MACHINE_DATA.split())
    plants["machines"]["value_loss"][0, : len(losses)] = losses
    plants["machines"]["log2_scale"][0, : len(losses)] = np.log2(plants["machines"]["scale"][0, : len(losses)])


def _families(machines: tuple[Machine, ...]) -> list[int]:
    """Machines with the very same Weibull figures come from one fit, so they share its error."""
    firsts: dict[tuple[float, ...], int] = {}
    families: list[int] = []
    for machine in machines:
        fit = (machine.shape, machine.scale, *(getattr(machine, name) for name in UNCERTAINTY_KEYS))
        families += [firsts.setdefault(fit, len(families))] * machine.count
    return families


def _fill_chance(worlds: np.ndarray, scenario: Scenario) -> None:
    """Every source of chance but the failures themselves, and the supplier's outage."""
    units = worlds["units"][0]
    _fill_machines(units, scenario, ["pm_duration_cv", "repair_duration_cv", *UNCERTAINTY_KEYS])
    families = _families(scenario.machines)
    units["family"][: len(families)] = families
    worlds["lead_time_cv"] = scenario.spares.lead_time_cv
    if scenario.shocks:
        worlds["shock_interval"] = scenario.shocks.mean_interval
        worlds["shock_probability"] = scenario.shocks.probability


def _fill_start(worlds: np.ndarray, scenario: Scenario, start: Snapshot) -> None:
    worlds["start_time"], worlds["start_stock"] = start.time, start.stock
    by_name = {machine.name: machine for machine in start.machines}
    for unit, machine in zip(worlds["units"][0], scenario.fleet, strict=False):
        seen = by_name[machine.name]
        unit["start_age"], unit["start_cycle"], unit["start_remaining"] = (
            seen.age,
            seen.cycle,
            seen.remaining or 0,
        )
        unit["start_standby"] = seen.status == "standby"
        unit["start_status"] = RUNNING if seen.status == "standby" else STATUS_NAMES.index(seen.status)
    worlds["start_order_count"] = len(start.orders)
    for slot, order in enumerate(start.orders):
        worlds["start_orders"][0, slot] = (order.due_in, order.quantity, order.emergency)


def build_world(scenario: Scenario, planned: Scenario, start: Snapshot | None, seed: int, flawless: bool) -> np.ndarray:
    """An array of one WORLD, in which `scenario` happens while the policy plans with `planned`.

    In a `flawless` world nothing fails and everything takes its mean time.
    """
    worlds = np.zeros(1, WORLD)
    system, spares = scenario.system, scenario.spares
    fill_plant(worlds["plant"], planned)
    _fill_structure(worlds["plant"], scenario)  # the world runs by these two, and a planner can see them
    _fill_shared(worlds, scenario)
    _fill_machines(worlds["units"][0], scenario, MACHINE_DATA.split())
    worlds["seed"], worlds["flawless"] = seed, flawless
    worlds["outage_start"], worlds["outage_duration"] = spares.outage_start, spares.outage_duration
    worlds["interest"] = math.log1p(system.discount_rate) / HOURS_PER_YEAR
    worlds["pauses"] = not system.ageing_while_down
    worlds["rates_vary"] = not system.ageing_while_down or system.standby_ageing < 1
    if not flawless:
        _fill_chance(worlds, scenario)
    if start is None:
        worlds["from_new"], worlds["start_stock"] = True, spares.initial_stock
        worlds["units"]["start_cycle"][0, : worlds["plant"]["size"][0]] = 1
    else:
        _fill_start(worlds, scenario, start)
    return worlds
