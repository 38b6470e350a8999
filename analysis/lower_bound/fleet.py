"""The facts that the floor works from, as arrays with one entry for each kind of machine."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...sim.scenario.opening import opening_of
from ...sim.scenario.register import PLANT
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.snapshot import Snapshot

_LOG_HAZARD_RANGE = (-600.0, 100.0)


class Fleet:
    """Times are counted from the start of the run. Machines are of one kind only if they also start alike."""

    def __init__(self, scenario: Scenario, start: Snapshot | None) -> None:
        register, opening = register_of(scenario), opening_of(scenario, start)
        self.system, self.spares = system, spares = scenario.system, register.parts[0]
        # In a simple plant each machine has one component, so one number serves for both.
        kinds = [number if start else machine.entry for number, machine in enumerate(register.machines)]
        _, samples, counts = np.unique(kinds, return_index=True, return_counts=True)

        def column(records: Sequence[object], name: str) -> np.ndarray:
            return np.array([getattr(records[number], name) for number in samples])

        lives = partial(column, register.components)
        self.count, self.shape, self.scale = counts.astype(float), lives("shape"), lives("scale")
        self.wear_factor, self.dispatch_cost = lives("wear_factor"), column(register.machines, "dispatch_cost")
        self.pm_cost, self.repair_cost = lives("pm_cost"), lives("repair_cost")
        self.pm_hours, self.repair_hours = lives("pm_duration"), lives("repair_duration") + system.travel_time
        self.size, required = len(register.machines), int(register.groups[PLANT].required)
        self.crew, self.redundant = min(register.crews[0].size, self.size), self.size - required
        self.replaces = register.components[0].repair == "replace"
        self.shock_rate = scenario.shocks.probability / scenario.shocks.mean_interval if scenario.shocks else 0.0
        # The least mean pace of ageing among running machines: k carry a load, and the rest stand by.
        self.pace = (required + system.standby_ageing * self.redundant) / self.size

        status = column(opening.machines, "status")
        self.waiting = status == "waiting"
        renewed = (status == "pm") | (self.replaces & (self.waiting | (status == "repair")))
        self.start_age = np.where(renewed, 0.0, column(opening.components, "age"))
        self.past_cycles = column(opening.components, "cycle") - 1 + renewed
        self.paid_stock = 0 if start else spares.initial_stock
        stock, orders = opening.stocks[0], opening.orders
        self.free_stock = max(stock - int(self.waiting.sum()), 0)
        self.owned_spares, self.open_orders = stock + sum(order.quantity for order in orders), len(orders)
        self.from_new = start is None

        in_hand = column(opening.machines, "remaining")
        self.longest_pm = self.pm_hours.max() + system.travel_time
        jobs = np.maximum(np.maximum(self.repair_hours, self.longest_pm), in_hand)
        self.crew_wait = self._longest_crew_wait(jobs)
        longest_wait = spares.emergency_lead_time + self.crew_wait
        # What happens up to `horizon` is sure to be paid for in full before the contract ends.
        self.margin = max(longest_wait + self.repair_hours.max() * (self.redundant == 0), jobs.max())
        self.horizon = system.horizon - opening.time - self.margin
        self.delay = np.where(self.waiting, longest_wait + self.repair_hours, in_hand)
        self.usual_cycle, self.usual_rate = self._usual_cycle()

    def _longest_crew_wait(self, jobs: np.ndarray) -> float:
        """No PM starts while a machine waits, so each other machine holds the crew for one job at most."""
        if self.crew == self.size:
            return 0.0
        return min((self.count @ jobs - jobs.min()) / self.crew, (self.size - 1) // self.crew * jobs.max())

    def _usual_cycle(self) -> tuple[np.ndarray, np.ndarray]:
        """A rough cheapest cycle and its cost an hour. They only steer the grids and the search."""
        outage = self.system.downtime_cost * (self.redundant == 0)
        pm = self.pm_cost + self.spares.unit_cost + (self.dispatch_cost + outage * self.pm_hours) / self.crew
        failure = self.repair_cost + self.spares.unit_cost + self.dispatch_cost + outage * self.repair_hours
        longest = np.minimum(max(self.horizon, 1e-9), self.scale * (1.5 if self.replaces else np.inf))
        ages = longest[:, None] * np.geomspace(1e-4, 1, 100)
        rates = pm[:, None] / ages + (failure / self.shape)[:, None] * self.hazard_rate(ages, 0)
        return ages[np.arange(len(ages)), rates.argmin(axis=1)], rates.min(axis=1)

    def hazard_rate(self, ages: np.ndarray, renewals: int) -> np.ndarray:
        """h at a row of ages for each kind, after so many more renewals. Where it would overflow it errs downward."""
        log_level = (self.past_cycles + renewals) * np.log(self.wear_factor) + np.log(self.shape / self.scale)
        log_ages = np.log(np.maximum(ages, 1e-300)) - np.log(self.scale)[:, None]
        return np.exp(np.clip(log_level[:, None] + (self.shape - 1)[:, None] * log_ages, *_LOG_HAZARD_RANGE))

    @property
    def usual_hazard_rate(self) -> np.ndarray:
        return self.hazard_rate(self.usual_cycle[:, None], 0)[:, 0]
