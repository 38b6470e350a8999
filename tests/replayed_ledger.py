"""A budget's lines rebuilt from the event log and the scenario alone, sharing no code with the engine's accounts."""

import math
from collections import defaultdict

import numpy as np

from omicp.sim.scenario.scenario import register_of

YEAR = 8760


class Replay:
    """`lines[section, figure][row]` for a run from hour 0 whose shifts open and close on whole hours."""

    def __init__(self, scenario, events):
        self.scenario, self.register = scenario, register_of(scenario)
        self.lines = defaultdict(lambda: defaultdict(float))
        self.period = scenario.contract.period if scenario.contract else YEAR
        self.stock = [part.initial_stock for part in self.register.parts]
        self.waiting = []  # failed components, oldest first
        self.jobs = defaultdict(dict)  # by machine: each component's cause and duration
        self.now, horizon = 0.0, scenario.system.horizon
        for place, part in enumerate(self.register.parts):
            self.pay("parts", place, "parts", part.unit_cost * part.initial_stock)
        for event in events:
            self.pass_time(event.time)
            getattr(self, event.kind, lambda event: None)(event)
        self.pass_time(horizon)
        for period in range(math.ceil(horizon / self.period)):
            self.judge(period, min((period + 1) * self.period, horizon))

    def discount(self, time):
        return (1 + self.scenario.system.discount_rate) ** (-time / YEAR)

    def enter(self, section, row, figure, amount):
        self.lines[section, figure][row] += amount
        self.lines["periods", figure][int(self.now // self.period)] += amount

    def pay(self, section, row, cost, price):
        self.enter(section, row, cost, price * self.discount(self.now))

    def judge(self, period, end):
        contract = self.scenario.contract
        availability = 1 - self.lines["periods", "down_hours"][period] / (end - period * self.period)
        if contract and availability < (contract.availability or 0):
            self.lines["periods", "missed"][period] = 1
            self.lines["periods", "penalty"][period] = contract.penalty * self.discount(end)

    def component(self, event):
        label = " / ".join(filter(None, (event.machine, event.component)))
        return next((place, own) for place, own in enumerate(self.register.components) if own.label == label)

    def part(self, event):
        return next((place, own) for place, own in enumerate(self.register.parts) if own.name == event.part)

    def failure(self, event):
        place, component = self.component(event)
        self.enter("equipment", place, "failures", 1)
        self.waiting.append(place)
        if component.part is not None:
            self.lines["parts", "demands"][component.part] += 1
            self.lines["parts", "stockouts"][component.part] += self.lacks_spare(place)

    def lacks_spare(self, place):
        part = self.register.components[place].part
        queue = [other for other in self.waiting if self.register.components[other].part == part]
        return part is not None and queue.index(place) >= self.stock[part]

    def start(self, place, cause, hours, pays_dispatch):
        component = self.register.components[place]
        machine = self.register.machines[component.machine]
        self.lines["crews", "jobs"][machine.crew] += not self.jobs[component.machine]
        self.jobs[component.machine][place] = cause, hours
        self.pay("equipment", place, "dispatch", machine.dispatch_cost * pays_dispatch)
        if component.part is not None:
            self.stock[component.part] -= 1
            self.lines["use", "used"][int(self.now // self.period) * len(self.stock) + component.part] += 1

    def repair_start(self, event):
        place, component = self.component(event)
        self.waiting.remove(place)
        self.pay("equipment", place, "corrective", component.repair_cost)
        self.start(place, "down_repair", component.repair_duration + self.scenario.system.travel_time, True)

    def pm_start(self, event):
        place, component = self.component(event)
        self.pay("equipment", place, "preventive", component.pm_cost)
        self.enter("equipment", place, "replacements", 1)
        self.start(place, "down_pm", component.pm_duration, event.quantity > 0 and "no dispatch" not in event.reason)

    def repair_end(self, event):
        place, component = self.component(event)
        del self.jobs[component.machine][place]

    pm_end = repair_end

    def order(self, event):
        place, part = self.part(event)
        self.pay("parts", place, "ordering", part.order_cost)
        self.pay("parts", place, "parts", part.unit_cost * event.quantity)
        self.lines["parts", "orders"][place] += 1

    def emergency_order(self, event):
        place, part = self.part(event)
        self.pay("parts", place, "emergency", part.emergency_cost * event.quantity)
        self.pay("parts", place, "parts", part.unit_cost * event.quantity)
        self.lines["parts", "emergencies"][place] += event.quantity

    def refurbishment(self, event):
        place, part = self.part(event)
        self.pay("parts", place, "parts", part.refurbish_cost)

    def delivery(self, event):
        self.stock[self.part(event)[0]] += event.quantity

    def members(self, group, stopped):
        """(capacity, output, {machine: its share of that member's loss}) for each."""
        data = self.register.groups[group]
        machines = [(self.register.machines[m].capacity, float(m not in stopped), {m: 1}) for m in data.machines]
        return machines + [(self.register.groups[g].capacity, *self.output(g, stopped)) for g in data.groups]

    def output(self, group, stopped):
        data, members = self.register.groups[group], self.members(group, stopped)
        if data.partial:
            output = min(1, round(sum(capacity * own for capacity, own, _ in members) / data.required, 12))
        else:
            output = sorted((own for _, own, _ in members), reverse=True)[int(data.required) - 1]
        lost = sum(capacity * (1 - own) for capacity, own, _ in members)
        if output == 1:
            return 1, {}
        return output, {m: c * (1 - own) / lost * share for c, own, shares in members for m, share in shares.items()}

    def open_hours(self, crew, end):
        if not crew.shifts:
            return end - self.now
        start = self.scenario.system.start
        hours = np.arange(math.floor(self.now), math.ceil(end))
        in_week = (hours + 24 * (start.weekday() if start else 0)) % 168
        is_open = np.any([(opens <= in_week) & (in_week < closes) for opens, closes in crew.shifts], axis=0)
        return float(((np.minimum(hours + 1, end) - np.maximum(hours, self.now)) * is_open).sum())

    def pass_time(self, time):
        while self.now < time:
            end = min(time, (self.now // self.period + 1) * self.period)
            self.spend(end)
            self.now = end

    def spend(self, end):
        hours, interest = end - self.now, math.log1p(self.scenario.system.discount_rate) / YEAR
        paid = (self.discount(self.now) - self.discount(end)) / interest if interest else hours
        for place, part in enumerate(self.register.parts):
            self.enter("parts", place, "holding", part.holding_cost * self.stock[place] * paid)
            self.lines["parts", "stock_hours"][place] += self.stock[place] * hours
        stops = {machine: job for machine, job in self.jobs.items() if job}
        stops |= {self.register.components[place].machine: {place: ("down_crew", 1)} for place in self.waiting}
        output, shares = self.output(0, stops)
        for machine, tasks in stops.items():
            self.spend_on(machine, tasks, end, paid, (1 - output) * shares.get(machine, 0))

    def spend_on(self, machine, tasks, end, paid, loss):
        hours, crew = end - self.now, self.register.machines[machine].crew
        causes, regular = {cause for cause, _ in tasks.values()}, self.open_hours(self.register.crews[crew], end)
        working = hours if self.register.crews[crew].callout and causes != {"down_pm"} else regular
        whole = sum(duration for _, duration in tasks.values())
        if "down_crew" not in causes:
            self.lines["crews", "regular_hours"][crew] += regular
            self.lines["crews", "callout_hours"][crew] += working - regular
        for place, (cause, duration) in tasks.items():
            share = loss * (duration / whole if whole else 1 / len(tasks))
            self.enter("equipment", place, "down_hours", share * hours)
            self.enter("equipment", place, "downtime", share * paid * self.scenario.system.downtime_cost)
            if cause == "down_crew" and self.lacks_spare(place):
                self.lines["equipment", "down_part"][place] += share * hours
                self.lines["parts", "waiting_hours"][self.register.components[place].part] += hours
                continue
            self.lines["equipment", cause][place] += share * working
            self.lines["equipment", "down_off_hours"][place] += share * (hours - working)
            self.lines["crews", "queue_hours"][crew] += working * (cause == "down_crew")
