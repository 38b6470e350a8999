"""Replays an event log by the model's description alone, checks each step, and gives the ledger that it implies."""

import math
from collections import Counter
from itertools import pairwise

from omicp.sim.scenario.opening import opening_of
from omicp.sim.scenario.scenario import register_of

WEEK = 168
JOBS = ("repair", "pm", "task")
STANDING = ("follows up", "is due as standing work")  # how the reasons for such PM begin


def own_output(register, place, running, output_of_group):
    group = register.groups[place]
    members = [(register.machines[index].capacity, float(index in running)) for index in group.machines]
    members += [(register.groups[index].capacity, output_of_group(index)) for index in group.voting_groups]
    needs = [*(float(index in running) for index in group.needs_machines), *map(output_of_group, group.needs_groups)]
    if not members:
        return min([1.0, *needs])
    if group.partial:
        return min(1.0, round(sum(capacity * output for capacity, output in members) / group.required, 12), *needs)
    return min([sorted((output for _, output in members), reverse=True)[int(group.required) - 1], *needs])


def output_of(register, place, running, shut=()):
    """A group's output without buffers, given the places of the machines that run and of the groups in a shutdown."""
    if place in shut:
        return 1.0
    return own_output(register, place, running, lambda other: output_of(register, other, running, shut))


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
        self.ledger = Counter(parts=0 if start or register.stock_owned else bought)
        self.periods = list(pairwise([0, *register.period_ends])) if scenario.contract else []
        self.down_by_period = Counter(
            {span: opening.down_hours for span in self.periods if span[0] <= self.now < span[1]}
        )
        self.job_crews = {data.machine: data.crew for data, state in pairs if state.failed or state.in_pm}

        self.tasks = {task.name: task for task in register.tasks}
        self.shutdowns = {shutdown.name: shutdown for shutdown in register.shutdowns}
        self.groups = {group.name: place for place, group in enumerate(register.groups)}
        self.findings = {data for data, state in pairs if state.found is not None}
        self.shut, self.spells = set(), {}  # the groups in a shutdown; when each buffered group's short spell began
        self.dates = {  # those that have yet to be served
            (task, target): list(schedule.dates(scenario.system.horizon, since=opening.time))
            for task, schedules in zip(register.tasks, opening.task_schedules, strict=True)
            for target, schedule in zip(task.targets, schedules, strict=True)
        }
        everything = set(range(len(register.machines)))
        self.essential_to = [
            {group for group in register.priced_groups if output_of(register, group, everything - {machine}) < 1}
            for machine in range(len(register.machines))
        ]

    def worth(self, time):
        return math.exp(-self.interest * (time - self.origin))

    def crew_of(self, machine):
        return self.register.crews[self.job_crews[machine]]

    def at_work(self, crew):
        return sum(status in JOBS and self.crew_of(index) is crew for index, status in enumerate(self.status))

    @property
    def running(self):
        return {index for index, status in enumerate(self.status) if status == "running"}

    def may_stop(self, machine):
        outputs = [
            [
                output_of(self.register, group, running, self.shut)
                for running in (self.running, self.running - {machine})
            ]
            for group in set(self.register.priced_groups) - self.essential_to[machine]
        ]
        return all(before == after for before, after in outputs)

    def delivered(self, time):
        """Each group's output from `time` on, and when the first buffer that is drawn on runs out."""
        outputs, until = {}, math.inf
        for place in self.register.group_order:
            own = 1.0 if place in self.shut else own_output(self.register, place, self.running, outputs.get)
            if own == 1:
                self.spells.pop(place, None)
            elif time < (empty := self.spells.setdefault(place, time) + self.register.groups[place].buffer):
                own, until = 1.0, min(until, empty)
            outputs[place] = own
        return outputs, until

    def pass_time(self, until):
        assert self.now <= until
        if self.now < until:
            self.check_waiting(self.now, until)
            self.check_standing_work(self.now, until)
        while self.now < until:
            outputs, buffer_ends = self.delivered(self.now)
            since, self.now = self.now, min(until, buffer_ends)
            self.charge_for_time(since, self.now, outputs)

    def charge_for_time(self, since, until, outputs):
        paid = (self.worth(since) - self.worth(until)) / self.interest if self.interest else until - since
        lost = 1 - outputs[0]
        rate = sum((1 - outputs[place]) * group.downtime_cost for place, group in enumerate(self.register.groups))
        self.ledger["holding"] += paid * sum(self.parts[name].holding_cost * held for name, held in self.stock.items())
        self.ledger.update(down_hours=lost * (until - since), downtime=rate * paid)
        for first, last in self.periods:
            if (overlap := min(until, last) - max(since, first)) > 0:
                self.down_by_period[first, last] += lost * overlap

    def could_start(self, machine, crew, since, until):
        crew = self.register.crews[crew]
        is_free = self.status[machine] == "running" and self.at_work(crew) < crew.size and since < until
        return is_free and hours_on_duty(self.scenario, crew, since, until) > 1e-9 and self.may_stop(machine)

    def check_standing_work(self, since, until):
        waiting = Counter(self.failed[index].part for index, status in enumerate(self.status) if status == "waiting")
        for found in self.findings:
            name = None if found.part is None else self.register.parts[found.part].name
            has_spare = name is None or self.stock[name] > waiting[found.part]
            assert not (has_spare and self.could_start(found.machine, found.crew, since, until)), "a follow-up waits"
            needed = waiting[found.part] + sum(other.part == found.part for other in self.findings)
            assert name is None or self.stock[name] + self.on_order[name] >= needed, "a finding has no spare coming"
        for (task, target), dates in self.dates.items():
            if not dates or dates[0] >= until:
                continue
            due, crew = max(since, dates[0]), self.register.crews[target.crew]
            if not task.stops:
                assert hours_on_duty(self.scenario, crew, due, until) < 1e-9, "a task was left out"
            elif not task.shutdown or self.register.machines[target.machine].group in self.shut:
                assert not self.could_start(target.machine, target.crew, due, until), "a task waits"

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

    def do_task(self, event, machine):
        task = self.tasks[event.task]
        (target,) = (target for target in task.targets if target.machine == machine)
        dates = self.dates[task, target]
        assert dates[0] <= event.time and is_on_duty(self.scenario, self.register.crews[target.crew], event.time)
        dates[:] = [date for date in dates if date > event.time]
        self.charge("tasks", task.cost)
        if task.stops:
            assert self.may_stop(machine) and (not task.shutdown or self.register.machines[machine].group in self.shut)
            self.move(machine, "running", "task")
            self.job_crews[machine], self.jobs[machine] = target.crew, [event.time, task.duration, [machine]]
            assert self.at_work(self.crew_of(machine)) <= self.crew_of(machine).size

    def meet_demand(self, event):
        place = self.groups[event.group]
        shortfall = 1 - output_of(self.register, place, self.running, self.shut)
        assert (shortfall > 0) == (event.kind == "missed_demand")
        self.ledger["missed_demands"] += shortfall > 0
        self.charge("consequences", shortfall * self.register.groups[place].demand_cost)

    def turn_shutdown(self, event):
        shutdown = self.shutdowns[event.task]
        self.shut ^= set(shutdown.groups)
        if event.kind == "shutdown_start" and event.time in shutdown.schedule.dates(event.time + 1):
            self.charge("tasks", shutdown.cost)

    def start_work(self, event, machine, component):
        if self.status[machine] == "running":
            self.job_crews[machine] = component.crew
            assert not event.reason.startswith(STANDING) or self.may_stop(machine)
        assert self.job_crews[machine] == component.crew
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
        if event.kind == "repair_start" or (event.quantity and event.reason.startswith(("triggers", *STANDING))):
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
        assert len({self.job_crews[index] for index in self.visit}) <= 1
        assert component.label not in self.in_pm
        assert component in self.findings or not event.reason.startswith("follows up")
        self.findings.discard(component)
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
        round_the_clock |= (
            crew.overtime and self.status[machine] != "repair" and any(self.essential_to[other] for other in together)
        )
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
                self.failed[machine], self.job_crews[machine] = component, component.crew
                self.findings.discard(component)
                self.ledger["failures"] += 1
            case "repair_start" | "pm_start":
                self.start_work(event, machine, component)
            case "repair_end" | "pm_end" | "task_end":
                self.end_work(event, machine, component)
            case "task" | "task_start":
                self.do_task(event, machine)
            case "finding":
                assert component not in self.findings and self.status[machine] == "running"
                self.findings.add(component)
                self.ledger["findings"] += 1
            case "demand" | "missed_demand":
                self.meet_demand(event)
            case "shutdown_start" | "shutdown_end":
                self.turn_shutdown(event)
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
        is_one_of_several = event.reason.startswith("shown") and event.running < len(self.running)
        assert event.running == len(self.running) or is_one_of_several
        assert not part or (event.stock == self.stock[part.name] and min(event.stock, self.on_order[part.name]) >= 0)

    def close(self):
        horizon, contract = self.scenario.system.horizon, self.scenario.contract
        self.pass_time(horizon)
        for (start, end), down in self.down_by_period.items() if contract and contract.penalty else ():
            if 1 - down / (end - start) < contract.availability - 1e-9:
                self.ledger["penalty"] += contract.penalty * self.worth(end)
        return self.ledger


def audit(scenario, start, events):
    replay = Audit(scenario, start)
    for event in events:
        replay.take_in(event)
    return replay.close()
