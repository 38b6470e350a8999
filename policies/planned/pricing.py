"""What a job costs in all: the work, the spare and its supply, and the output that the stop is likely to lose."""

import math
from typing import NamedTuple

from ...sim.scenario.register import ComponentData, PartData
from ...sim.scenario.scenario import Scenario, register_of
from .stops import hours_stopped, losses, paces

# Guesses at the jobs in a time of one Weibull scale, under a sensible plan. They only set prices.
_FAILURES_IN_A_LIFE, _PMS_IN_A_LIFE = 0.4, 1.1


class Prices(NamedTuple):
    pm: float
    visit: float  # what components share if they get their PM together
    failure: float


class Pricing:
    """Lists have an entry for each machine."""

    def __init__(self, scenario: Scenario) -> None:
        self.system, self.register = scenario.system, register_of(scenario)
        self.paces, alone = paces(self.register), losses(self.register)
        self.is_needed = [loss > 0 for loss in alone]
        self.hour_of_repair = self._hourly_costs(waits_for_spare=False)
        self.hour_of_shortage = self._hourly_costs(waits_for_spare=True)
        # PM starts only while the reserve is whole, and so runs about half the risk.
        sure = (self.system.downtime_cost * loss for loss in alone)
        self.hour_of_pm = [(least + usual) / 2 for least, usual in zip(sure, self.hour_of_repair, strict=True)]
        self._order_shares = [self._order_share(part) for part in self.register.parts]

    def _hours(self, component: ComponentData, is_repair: bool) -> float:
        crew = self.register.crews[self.register.machines[component.machine].crew]
        work = self.system.travel_time + component.repair_duration if is_repair else component.pm_duration
        return hours_stopped(crew, work, is_repair)

    def _hourly_costs(self, waits_for_spare: bool) -> list[float]:
        stopped = [0.0] * len(self.register.machines)  # hours, for each hour of running
        for component in self.register.components:
            repair = self._hours(component, is_repair=True)
            if waits_for_spare and component.part is not None:
                repair += self.register.parts[component.part].emergency_lead_time
            in_a_life = _FAILURES_IN_A_LIFE * repair + _PMS_IN_A_LIFE * self._hours(component, is_repair=False)
            stopped[component.machine] += self.paces[component.machine] * in_a_life / component.scale
        chances_down = [hours / (1 + hours) for hours in stopped]
        return [self.system.downtime_cost * loss for loss in losses(self.register, chances_down)]

    def _order_share(self, part: PartData) -> float:
        """What one more use adds to the cost of ordering and holding economic lots."""
        lives = sum(1 / self.register.components[index].scale for index in part.components)
        if part.turnaround is not None or not lives:
            return 0.0
        rate = (_FAILURES_IN_A_LIFE + _PMS_IN_A_LIFE) * lives
        return min(part.emergency_cost, part.order_cost, math.sqrt(part.order_cost * part.holding_cost / (2 * rate)))

    def of(self, component: ComponentData) -> Prices:
        dispatch = self.register.machines[component.machine].dispatch_cost
        spare = self.register.cost_per_use(component)
        spare += 0.0 if component.part is None else self._order_shares[component.part]
        hour_of_pm, hour_of_repair = self.hour_of_pm[component.machine], self.hour_of_repair[component.machine]
        return Prices(
            pm=component.pm_cost + spare + hour_of_pm * self._hours(component, is_repair=False),
            visit=dispatch + hour_of_pm * self.system.travel_time,
            failure=component.repair_cost + spare + dispatch + hour_of_repair * self._hours(component, is_repair=True),
        )
