"""Shared costs, split into prices that each machine pays alone and that never add up to more than the real cost."""

import math
from typing import NamedTuple

import numpy as np

from .fleet import Fleet


class Split(NamedTuple):
    """The free choices in splitting the costs. Every one of them gives a true bound."""

    visits: float = 1.0  # how much of its share of a visit's dispatch and outage a PM pays
    cover: float = 0.9  # how much of the holding cost pays for having a spare ready
    parts: float = 1.0  # how much of the unit cost is charged on use
    opening_hours: float = 0.0  # until when the holding of the opening stock is followed
    counted_hazard: float = 0.0  # for k = n: failures open an outage up to this multiple of the usual hazard rate
    ceiling: float = math.inf  # if finite, downtime pays up to this for each hour that it keeps a machine from ageing


class Prices:
    """What each kind of machine pays. `constant` belongs to the plant as a whole."""

    def __init__(self, fleet: Fleet, split: Split, counted_stock: int) -> None:
        self.fleet, self.split = fleet, split
        part = split.parts * fleet.spares.unit_cost
        self.pm = fleet.pm_cost + part
        self.failure = fleet.repair_cost + fleet.dispatch_cost + part
        self.constant = fleet.spares.unit_cost * fleet.paid_stock - part * fleet.owned_spares
        downtime_cost = self._price_lost_hours()
        self._share_dispatch(downtime_cost)
        self._share_outage(downtime_cost if fleet.redundant == 0 else 0.0)
        self._share_supply()
        self.constant += fleet.spares.holding_cost * counted_stock * split.opening_hours
        self.constant += self.failure @ fleet.waiting

    def _price_lost_hours(self) -> float:
        """Set how long a failure can keep a machine from ageing, and return the downtime cost that is left."""
        fleet, ceiling = self.fleet, self.split.ceiling
        self.failure_hours = fleet.spares.emergency_lead_time + fleet.repair_hours
        self.free_waiting = 0
        if ceiling == math.inf:
            self.failure_hours = self.failure_hours + fleet.crew_wait
            return fleet.system.downtime_cost
        self.free_waiting = max(fleet.redundant - fleet.crew, 0)
        kept_idle = fleet.size - max(fleet.redundant, fleet.crew) if fleet.system.ageing_while_down else fleet.size
        return max(fleet.system.downtime_cost - ceiling * kept_idle, 0.0)

    def _share_dispatch(self, downtime_cost: float) -> None:
        """Each PM pays its share of the largest group, and each repair refunds those that can go along with it."""
        fleet = self.fleet
        shortest_job = min(fleet.pm_hours.min(), fleet.repair_hours.min())

        def shares(group: int) -> np.ndarray:
            return fleet.dispatch_cost if group == 1 else np.full_like(self.pm, fleet.dispatch_cost.min() / group)

        group = fleet.crew
        if 0 < fleet.redundant < group and downtime_cost * shortest_job / group >= shares(fleet.redundant).max():
            group = fleet.redundant  # the members of a larger one pay their shares in downtime
        joiners = group - 1 if shortest_job > 0 else fleet.size
        refundable = self.failure.min() / joiners if joiners else math.inf
        self.dispatch_share = np.minimum(self.split.visits * shares(group), refundable)
        self.failure = np.maximum(self.failure - joiners * self.dispatch_share.max(), 0.0)

    def _share_outage(self, downtime_cost: float) -> None:
        """Where k = n, all work stops the plant."""
        fleet, per_place = self.fleet, downtime_cost / self.fleet.crew
        self.counted_rate = self.split.counted_hazard * fleet.usual_hazard_rate
        if not self.split.counted_hazard:
            self.pm = self.pm + per_place * fleet.pm_hours
            self.failure = self.failure + per_place * fleet.repair_hours
            self.outage_share = self.outage_price = np.zeros_like(self.pm)
            return
        hours, per_place = fleet.repair_hours, per_place * self.split.visits
        self.outage_share = per_place * fleet.pm_hours
        hidden = np.minimum(fleet.count @ fleet.pm_hours - fleet.pm_hours, min(fleet.crew, fleet.size - 1) * hours)
        price = downtime_cost * hours - per_place * hidden
        missed = price * self.counted_rate
        self.outage_price = np.maximum(price - (fleet.count @ missed - missed) * hours, 0.0)

    def _share_supply(self) -> None:
        """A failure finds a spare ready, at `cover_rate` an hour, or pays for an emergency. A PM needs an order."""
        fleet, spares = self.fleet, self.fleet.spares
        wait, in_sight = spares.emergency_lead_time, min(spares.lead_time, spares.emergency_lead_time)
        most = min(spares.order_cost / in_sight if in_sight else math.inf, spares.holding_cost)
        cover = self.split.cover * min(spares.emergency_cost / wait if wait else math.inf, most)
        left_of_emergency = max(spares.emergency_cost - cover * wait, 0.0)
        self.order_share = max(min((spares.order_cost - cover * in_sight) / fleet.size, left_of_emergency), 0.0)
        self.carrying_rate = spares.holding_cost - cover
        # A regular order that overtakes an emergency spare leaves that spare free for other uses.
        overtaken = spares.lead_time < wait
        self.emergency_price = left_of_emergency - self.order_share if overtaken else spares.emergency_cost
        self.cover_rate = cover * fleet.usual_hazard_rate / (fleet.count @ fleet.usual_hazard_rate)
        self.constant -= cover * wait * fleet.open_orders
        if self.split.opening_hours or not fleet.from_new:
            self.constant -= self.order_share * fleet.owned_spares

    def pm_after(self, hours: np.ndarray) -> np.ndarray:
        """The price of a PM after so many hours of ageing, a row for each kind. It never falls with the hours."""
        price = self.pm[:, None] + np.minimum(self.order_share, self.carrying_rate * hours)
        price += self.dispatch_share[:, None] * (hours > 0)
        return price + self.outage_share[:, None] * (hours >= self.fleet.repair_hours.max())
