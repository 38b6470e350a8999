"""The event log of one replication: what happened, and why."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..files.money import money_prefix
from ..policy import Event
from ..scenario.scenario import Scenario, register_of
from ..world.decisions import RESCUE_REASON
from ..world.planning import age_at
from ..world.plant import BESIDE_REPAIR, FOLLOW_UP, PM, STANDING_PM, TASK, WITHIN_REPAIR, Visit
from ..world.world import World
from .observer import Observer
from .program import Topic

_STANDING_ROLES = {FOLLOW_UP: "follows up a finding", STANDING_PM: "is due as standing work"}


@dataclass(frozen=True)
class Remark:
    """The figures that a built-in rule weighed at `time`, for one component or one quantity of a part."""

    time: float
    topic: str
    machine: str
    quantity: int | None
    terms: dict[str, float]
    component: str = ""
    part: str = ""


class EventLog(Observer):
    def __init__(self, world: World, scenario: Scenario) -> None:
        register, self._currency = register_of(scenario), money_prefix(scenario.currency or "")
        self.world, self.plant, self.register = world, world.plant, register
        # What buffers deliver is settled only when the load is shared, so within an instant it lags a little.
        self._groups = (
            world.programme.delivered if any(group.buffer for group in register.groups) else self.plant.groups
        )
        self._top, self._parts = self._groups[0], list(self.plant.parts)
        self._components, self._machines = list(self.plant.components), list(self.plant.machines)
        self._part_names = [*(part.name for part in register.parts), ""]
        self.begin(0)

    def begin(self, replication: int) -> None:
        self.replication = replication
        self.events: list[Event] = []
        self.hidden_failures: list[tuple[float, int]] = []  # time and component; not among what a policy is told
        self.remarks: list[Remark] = []
        self.reasons: dict[tuple[str, int], str] = {}  # of the decision in hand, by what a Topic is `about`
        self._sources: dict[int, str] = {}  # of open orders, by serial
        self._failed_at: dict[int, float] = {}
        self._ending: list[tuple[str, int]] = []
        self._output = 1.0
        self._found = {  # by component: the time and cycle of the last finding that was logged, or open at the start
            index: (each.found_at, each.cycle) for index, each in enumerate(self._components) if each.has_finding
        }

    def _add_for_plant(self, kind: str, reason: str, machine: str = "", task: str = "", group: str = "") -> None:
        plant, stock = self.plant, sum(part.stock for part in self._parts[:-1])
        self.events.append(
            Event(plant.now, kind, machine, 0, stock, plant.running, reason, "", "", self._top.output, task, group)
        )

    def _add_for_task(self, kind: str, number: int, reason: str) -> None:
        task = self.world.programme.tasks[number]
        self._add_for_plant(
            kind, reason, self.register.machines[task.machine].name, self.register.tasks[task.number].name
        )

    def _add_for_part(self, kind: str, part: int, quantity: int, reason: str) -> None:
        plant, name, stock = self.plant, self._part_names[part], self._parts[part].stock
        self.events.append(
            Event(plant.now, kind, "", quantity, stock, plant.running, reason, "", name, self._top.output)
        )

    def _add_for_component(
        self, kind: str, index: int, quantity: int, reason: str, spares_ahead: int = 0, machines_ahead: int = 0
    ) -> None:
        """Those `ahead` have been booked for PM already, but come later in the log."""
        data, plant = self.register.components[index], self.plant
        machine = self.register.machines[data.machine].name
        part, stock = "", 0
        if data.part is not None:
            part, stock = self._part_names[data.part], self._parts[data.part].stock + spares_ahead
        running = plant.running + machines_ahead
        self.events.append(
            Event(plant.now, kind, machine, quantity, stock, running, reason, data.name, part, self._top.output)
        )

    def _age(self, index: int) -> float:
        return age_at(self.plant, self._components[index], self.plant.now)

    def failure(self, component: int, cause: str) -> None:
        self._failed_at[component] = self.plant.now
        age = f"{self._age(component):,.0f} h"
        when = f"at an age of {age}" if self._components[component].is_hidden else f"after {age} of running"
        self._add_for_component("failure", component, 0, f"{cause}, {when}" if cause else when)

    def hidden_failure(self, component: int) -> None:
        self.hidden_failures.append((self.plant.now, component))

    def task(self, number: int) -> None:
        runs = self._machines[self.world.programme.tasks[number].machine].output > 0
        self._add_for_task("task", number, "its date has come" + ("" if runs else ", but the machine is stopped"))

    def task_has_had_effect(self, number: int) -> None:
        """The findings that it has made are those of its components that are of this time, and not yet logged."""
        task, programme = self.world.programme.tasks[number], self.world.programme
        for index in programme.task_components.array[task.first_component : task.end_component].tolist():
            component = self._components[index]
            if component.has_finding and self._found.get(index) != (component.found_at, component.cycle):
                self._found[index] = component.found_at, component.cycle
                self._add_for_component(
                    "finding", index, 0, f"a defect is found at an age of {self._age(index):,.0f} h"
                )
                self.events[-1] = replace(self.events[-1], task=self.register.tasks[task.number].name)

    def after_work(self, machine: int, job: int) -> None:
        if job == TASK:
            self.task_has_had_effect(self.world.assets[machine].task)

    def standing_job(self, machine: int) -> None:
        self.reasons.clear()
        if self._machines[machine].status == TASK:
            self._add_for_task("task_start", self.world.assets[machine].task, "its date has come")
        else:
            self._log_visits()

    def demand(self, index: int) -> None:
        demands = self.world.programme.demands[index]
        name, given = self.register.groups[demands.group].name, 1 - demands.shortfall
        kind, outcome = ("demand", "meets it") if given == 1 else ("missed_demand", f"gives {given:.0%}")
        self._add_for_plant(kind, f"{name} is called on, and {outcome}", group=name)

    def shutdown(self, index: int) -> None:
        data = self.register.shutdowns[index]
        kind, verb = ("shutdown_start", "begins") if self.plant.shutdowns[index].is_on else ("shutdown_end", "ends")
        self._add_for_plant(kind, f"{data.name} {verb}", task=data.name, group=self.register.groups[data.group].name)

    def shock(self) -> None:
        self._add_for_plant("shock", "a common-cause shock hits the plant")

    def repair_start(self, machine: int) -> None:
        failed = self._machines[machine].failed
        waited = self.plant.now - self._failed_at.get(failed, self.world.start_time)
        has_hours = self.register.crews[self._machines[machine].job_crew].shifts
        causes = "a spare, the crew or working hours" if has_hours else "a spare or the crew"
        reason = f"waited {waited:,.1f} h for {causes}" if waited else "a spare and the crew are free"
        self._add_for_component("repair_start", failed, 1, reason)

    def work_is_ending(self, machine: int) -> None:
        state, own = self._machines[machine], self.register.machines[machine].components
        self._ending = [] if state.status in (PM, TASK) else [("repair_end", state.failed)]
        self._ending += [("pm_end", index) for index in own if self._components[index].in_pm]

    def work_has_ended(self, machine: int) -> None:
        if not self._ending:
            self._add_for_task("task_end", self.world.assets[machine].task, "runs again")
        for kind, index in self._ending:
            age = self._age(index)
            self._add_for_component(kind, index, 0, f"runs again at age {age:,.0f} h" if age else "runs again as new")

    def order(self, part: int, quantity: int, reason: str) -> None:
        self._sources[self.world.serial] = "a regular order"
        self._add_for_part("order", part, quantity, reason or self.reasons.get(("order", part), ""))

    def emergency_order(self, part: int, quantity: int, reason: str) -> None:
        self._sources[self.world.serial] = "an emergency order"
        reason = reason or self.reasons.get(("emergency", part), RESCUE_REASON)
        self._add_for_part("emergency_order", part, quantity, reason)

    def refurbishment(self, component: int) -> None:
        self._sources[self.world.serial] = "back from refurbishment"
        self._add_for_component("refurbishment", component, 1, "the unit that came out is sent away")

    def delivery(self, part: int, serial: int, quantity: int) -> None:
        self._add_for_part("delivery", part, quantity, self._sources.pop(serial, "an order placed before the start"))

    def open_decision(self) -> None:
        self.reasons.clear()

    def take_notes(self, topics: Sequence[Topic]) -> None:
        """Read the notes that a built-in rule has just made."""
        plant = self.plant
        for place in range(plant.note_count):
            note = plant.notes[place]
            topic = topics[note.topic]
            terms = dict(zip(topic.terms, plant.note_values.array[place].tolist(), strict=False))
            if topic.about == "component":
                data = self.register.components[note.subject]
                machine = self.register.machines[data.machine].name
                self.remarks.append(Remark(plant.now, topic.name, machine, None, terms, component=data.name))
            else:
                part = self._part_names[note.subject]
                self.remarks.append(Remark(plant.now, topic.name, "", note.quantity, terms, part=part))
            if sentence := topic.sentence:
                reason = sentence.format(**terms) if isinstance(sentence, str) else sentence(terms)
                self.reasons[topic.about, note.subject] = reason.replace("¤", self._currency)
        plant.note_count = 0

    def decision(self) -> None:
        """Log the visits that the policy has just booked."""
        if self.plant.visit_count:
            self._log_visits()

    def close_instant(self) -> None:
        if self._top.output != self._output:
            self._output = self._top.output
            kind = {0.0: "system_down", 1.0: "system_up"}.get(self._output, "reduced_output")
            self._add_for_plant(kind, self._state_of_groups())

    def _log_visits(self) -> None:
        plant = self.plant
        booked = [(index, self._components[index]) for index in plant.booked.array[: plant.booked_count].tolist()]
        spares_ahead = Counter(component.part for _, component in booked)
        machines_ahead = {c.machine for _, c in booked if self._machines[c.machine].status == PM}
        for number in range(plant.visit_count):
            visit = plant.visits[number]
            trigger = booked[visit.first][0]
            for index, component in booked[visit.first : visit.end]:
                spares_ahead[component.part] -= 1
                machines_ahead.discard(component.machine)
                reason = ": ".join(
                    filter(None, [self._role(visit, index, trigger), self.reasons.get(("component", index))])
                )
                size = visit.end - visit.first if index == trigger else 0
                self._add_for_component(
                    "pm_start", index, size, reason, spares_ahead[component.part], len(machines_ahead)
                )

    def _role(self, visit: Visit, index: int, trigger: int) -> str:
        if visit.origin in _STANDING_ROLES:
            return _STANDING_ROLES[visit.origin]
        if visit.kind == BESIDE_REPAIR:
            return "goes with a repair, so pays no dispatch"
        if visit.kind == WITHIN_REPAIR:
            return "goes with the repair of its own machine, so pays no dispatch"
        return "triggers a visit" if index == trigger else f"joins {self.register.components[trigger].label}"

    def _state_of_groups(self) -> str:
        top = self._top
        if len(self.register.groups) == 1 and not top.partial:
            return f"{top.working} run and {top.required:.0f} must"
        groups = zip(self.register.groups[1:], list(self._groups)[1:], strict=True)
        short = [f"{data.name} is at {group.output:.0%}" for data, group in groups if group.output < 1]
        return "; ".join([f"the plant gives {top.output:.0%}"] * (0 < top.output < 1) + short[:3])
