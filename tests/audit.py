"""Replays an event log by the model's description alone, checks each step, and gives the ledger that it implies."""

import math
from collections import Counter

from omicp.sim.scenario.opening import opening_of
from omicp.sim.scenario.scenario import register_of

WEEK = 168


def output_of(register, place, running):
    """A group's output, given the places of the machines that run."""
    group = register.groups[place]
    members = [(register.machines[index].capacity, float(index in running)) for index in group.machines]
    members += [(register.groups[index].capacity, output_of(register, index, running)) for index in group.groups]
    if group.partial:
        return min(1.0, round(sum(capacity * output for capacity, output in members) / group.required, 12))
    return sorted((output for _, output in members), reverse=True)[int(group.required) - 1]


def hours_on_duty(scenario, crew, since, until):
    if not crew.shifts:
        return until - since
    offset = 24 * scenario.system.start.weekday() if scenario.system.start else 0
    mondays = [week * WEEK - offset for week in range(int(since // WEEK), int(until // WEEK) + 2)]
    spans = [(monday + opens, monday + closes) for monday in mondays for opens, closes in crew.shifts]
    return sum(max(min(closes, until) - max(opens, since), 0) for opens, closes in spans)


def is_on_duty(scenario, crew, time):
    return hours_on_duty(scenario, crew, time, time + 1e-6) > 0.5e-6


class Audit:
    def __init__(self, scenario, start):
        self.scenario, self.register, opening = scenario, register_of(scenario), opening_of(scenario, start)
        register = self.register
        self.origin = self.now = opening.time
        self.interest = math.log(1 + scenario.system.discount_rate) / 8760
        self.machines = {machine.name: index for index, machine in enumerate(register.machines)}
        self.components = {(register.machines[c.machine].name, c.name): c for c in register.components}
        self.parts = {part.name: part for part in register.parts}
        self.stock = dict(zip(self.parts, opening.stocks, strict=True))
        self.on_order = Counter()
        for order in opening.orders:
            self.on_order[register.parts[order.part].name] += order.quantity
        self.status = ["running" if machine.status == "standby" else machine.status for machine in opening.machines]
        pairs = list(zip(register.components, opening.components, strict=True))
        self.failed = {data.machine: data for data, state in pairs if state.failed}
        self.in_pm = {data.label for data, state in pairs if state.in_pm}
        self.jobs = {}  # by machine: its start, its own hours, and the machines that return with it
        self.visit = []
        bought = sum(part.unit_cost * part.initial_stock for part in register.parts)
        self.ledger = Counter(parts=0 if start else bought)
        self.period = scenario.contract.period if scenario.contract else math.inf
        self.down_by_period = Counter({int(self.origin // self.period): opening.down_hours})

    def worth(self, time):
        return math.exp(-self.interest * (time - self.origin))

    def crew_of(self, machine):
        return self.register.crews[self.register.machines[machine].crew]

    def at_work(self, crew):
        return sum(self.status[index] in ("repair", "pm") for index in crew.machines)

    def pass_time(self, until):
        since, self.now = self.now, until
        assert since <= until
        if since == until:
            return
        paid = (self.worth(since) - self.worth(until)) / self.interest if self.interest else until - since
        running = {index for index, status in enumerate(self.status) if status == "running"}
        lost = 1 - output_of(self.register, 0, running)
        self.ledger["holding"] += paid * sum(self.parts[name].holding_cost * held for name, held in self.stock.items())
        self.ledger.update(down_hours=lost * (until - since), downtime=lost * self.scenario.system.downtime_cost * paid)
        for number in range(int(since // self.period), int(until // self.period) + 1) if self.scenario.contract else ():
            overlap = min(until, (number + 1) * self.period) - max(since, number * self.period)
            self.down_by_period[number] += lost * overlap
        self.check_waiting(since, until)

    def check_waiting(self, since, until):
        waiting = [index for index, status in enumerate(self.status) if status == "waiting"]
        for index in waiting:
            crew, part = self.crew_of(index), self.failed[index].part
            name = None if part is None else self.register.parts[part].name
            can_be_called = crew.callout or hours_on_duty(self.scenario, crew, since, until) > 1e-9
            has_spare = name is None or self.stock[name] > 0
            assert not (has_spare and can_be_called and self.at_work(crew) < crew.size), "a repair could have started"
            needed = sum(self.failed[other].part == part for other in waiting)
            assert name is None or self.stock[name] + self.on_order[name] >= needed, "no spare is coming"

    def move(self, machine, before, after):
        assert self.status[machine] == before
        self.status[machine] = after

    def start_work(self, event, machine, component):
        crew, system = self.crew_of(machine), self.scenario.system
        is_repair = event.kind == "repair_start" or self.status[machine] == "repair"
        assert is_on_duty(self.scenario, crew, event.time) or (is_repair and crew.callout)
        if event.part:
            self.stock[event.part] -= 1
        if event.kind == "repair_start":
            self.move(machine, "waiting", "repair")
            self.jobs[machine] = [event.time, system.travel_time + component.repair_duration, [machine]]
            self.charge("corrective", component.repair_cost)
        else:
            self.start_pm(event, machine, component)
        if event.kind == "repair_start" or event.reason.startswith("triggers"):
            self.charge("dispatch", self.register.machines[machine].dispatch_cost)
        assert self.at_work(crew) <= crew.size

    def start_pm(self, event, machine, component):
        if event.quantity:
            self.visit = []
        if self.status[machine] == "running":
            self.status[machine] = "pm"
            travel = self.scenario.system.travel_time if event.reason.startswith("goes with a repair") else 0
            self.visit.append(machine)
            self.jobs[machine] = [event.time, travel, self.visit]
        assert self.jobs[machine][0] == event.time, "PM joined work that had begun earlier"
        assert len({self.register.machines[index].crew for index in self.visit}) <= 1
        assert component.label not in self.in_pm
        self.in_pm.add(component.label)
        self.jobs[machine][1] += component.pm_duration
        self.ledger["replacements"] += 1
        self.charge("preventive", component.pm_cost)

    def end_work(self, event, machine, component):
        if event.kind == "pm_end":
            self.in_pm.remove(component.label)
        if self.status[machine] != "running":
            assert self.status[machine] == event.kind.removesuffix("_end")
            self.check_duration(machine, event.time)
            self.status[machine] = "running"

    def check_duration(self, machine, end):
        if machine not in self.jobs or any(c.pm_duration_cv or c.repair_duration_cv for c in self.register.components):
            return
        start, _, together = self.jobs[machine]
        crew = self.crew_of(machine)
        round_the_clock = crew.callout and self.status[machine] == "repair"
        worked = end - start if round_the_clock else hours_on_duty(self.scenario, crew, start, end)
        hours = [self.jobs[other][1] for other in together if self.jobs[other][2] is together]
        assert len(hours) < len(together) or math.isclose(worked, max(hours), abs_tol=1e-6)
        assert round_the_clock or end == start or is_on_duty(self.scenario, crew, end - 1e-5), "it ended after hours"

    def charge(self, cost, amount):
        self.ledger[cost] += amount * self.worth(self.now)

    def take_in(self, event):
        assert event.time < self.scenario.system.horizon
        self.pass_time(event.time)
        machine, part = self.machines.get(event.machine), self.parts.get(event.part)
        component = self.components.get((event.machine, event.component))
        match event.kind:
            case "failure":
                self.move(machine, "running", "waiting")
                self.failed[machine] = component
                self.ledger["failures"] += 1
            case "repair_start" | "pm_start":
                self.start_work(event, machine, component)
            case "repair_end" | "pm_end":
                self.end_work(event, machine, component)
            case "order":
                self.charge("ordering", part.order_cost)
            case "emergency_order":
                self.charge("emergency", part.emergency_cost * event.quantity)
            case "refurbishment":
                self.charge("parts", part.refurbish_cost)
                self.on_order[part.name] += 1
            case "delivery":
                self.stock[part.name] += event.quantity
                self.on_order[part.name] -= event.quantity
        if event.kind in ("order", "emergency_order"):
            self.on_order[part.name] += event.quantity
            self.charge("parts", part.unit_cost * event.quantity)
        assert event.running == self.status.count("running")
        assert not part or (event.stock == self.stock[part.name] and min(event.stock, self.on_order[part.name]) >= 0)

    def close(self):
        horizon, contract = self.scenario.system.horizon, self.scenario.contract
        self.pass_time(horizon)
        for number, down in self.down_by_period.items() if contract and contract.penalty else ():
            end = min((number + 1) * self.period, horizon)
            length = end - number * self.period
            if length > 0 and 1 - down / length < contract.availability - 1e-9:
                self.ledger["penalty"] += contract.penalty * self.worth(end)
        return self.ledger


def audit(scenario, start, events):
    replay = Audit(scenario, start)
    for event in events:
        replay.take_in(event)
    return replay.close()
