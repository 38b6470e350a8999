"""The times and stock levels that are usual for a plant, around which a built-in rule's values are sought."""

import math

from ...policies.pricing.criticality import Criticality
from ...sim.scenario.opening import opening_of
from ...sim.scenario.register import ComponentData, PartData
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.snapshot import Snapshot
from ...sim.world.plant_building import build_plant

_USES_IN_A_CYCLE = 1.4  # one PM, and some failures
_MOST_SPARES = 1e5


def _rough_cycle(component: ComponentData, price_of_a_job: float, price_of_an_hour: float) -> float:
    """The cheapest interval between PMs if work took no time, and at most a mean life or so."""
    planned = component.pm_cost + price_of_a_job
    failure = component.repair_cost + price_of_a_job + price_of_an_hour * component.repair_duration
    if not 0 < planned < failure * (component.shape - 1):
        return component.scale
    return component.scale * (planned / (failure * (component.shape - 1))) ** (1 / component.shape)


class PlantScales:
    """One s and S serve every part, so the stock figures are those of the part that needs most."""

    def __init__(self, scenario: Scenario, start: Snapshot | None) -> None:
        register, opening = register_of(scenario), opening_of(scenario, start)
        self.now, self.horizon = opening.time, scenario.system.horizon
        self.oldest = max(component.age for component in opening.components)
        self.longest_life = max(component.scale for component in register.components)
        prices = [register.groups[group].downtime_cost for group in register.priced_groups]
        hourly = (prices @ Criticality(register, build_plant(scenario)).alone).tolist()
        self.cycles = [
            _rough_cycle(c, register.machines[c.machine].dispatch_cost + register.cost_per_use(c), hourly[c.machine])
            for c in register.components
        ]
        self.most_users = max((len(part.components) for part in register.parts), default=0)
        self.usual_level = max((self._demand(part) * part.lead_time for part in register.parts), default=0.0)
        self.usual_level = min(self.usual_level, _MOST_SPARES)
        self.usual_lot = max(map(self._economic_lot, register.parts), default=0.0)

    def _demand(self, part: PartData) -> float:
        return sum(_USES_IN_A_CYCLE / self.cycles[component] for component in part.components)

    def _economic_lot(self, part: PartData) -> float:
        demand = self._demand(part)
        lot = math.sqrt(2 * part.order_cost * demand / part.holding_cost) if part.holding_cost else math.inf
        return min(lot, demand * self.horizon, _MOST_SPARES)
