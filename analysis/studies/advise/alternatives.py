"""The few things that a planner could do today in place of what a policy does."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from ....sim.scenario.register import ComponentData
from ....sim.scenario.scenario import register_of
from ....sim.world.deviating import Deviation, Purchase
from ....sim.world.lifetime import cumulative_hazard
from ....sim.world.plant_building import build_plant
from ....sim.world.shifts import keeps_hours, shift_at
from ..plan.schedule import Step
from ..plan.tracing import Plan

OptionKind = Literal["policy", "pm", "order", "rush", "wait", "await_delivery"]

_WAITS = (24.0, 168.0)
_MOST_VISITS, _MOST_ORDERS, _MOST_RUSHES = 3, 2, 2


class Option(NamedTuple):
    """The policy's own has no deviation."""

    kind: OptionKind
    deviation: Deviation | None


class Today:
    """Reads the options off a policy's plan: what it does now can wait, and what it does next can be done now."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.scenario, self.opening = plan, plan._simulation.scenario, plan._opening
        self.register, self.now = register_of(self.scenario), self.opening.time
        self.step = next((step for step in plan.steps if step.time == self.now), None)
        self.later = [step for step in plan.steps if step.time > self.now]
        self.parts = {part.name: index for index, part in enumerate(self.register.parts)}
        machines = self.register.machines
        self.components = {(machines[c.machine].name, c.name): i for i, c in enumerate(self.register.components)}

    def options(self) -> list[Option]:
        own = Option("policy", None)
        return [own, *self._waits(), *self._visits(), *self._orders(), *self._rushes(), *self._deliveries()]

    def _free_spares(self, part: int) -> int:
        failed = zip(self.register.components, self.opening.components, strict=True)
        waiting = [data for data, state in failed if state.failed and self._status(data) == "waiting"]
        return self.opening.stocks[part] - sum(data.part == part for data in waiting)

    def _status(self, component: ComponentData) -> str:
        return self.opening.machines[component.machine].status

    def _owed(self, part: int) -> int:
        """The emergency spares that the model itself sends for now, for failed machines."""
        deadline = self.register.parts[part].emergency_lead_time
        coming = sum(o.quantity for o in self.opening.orders if o.part == part and o.due_in <= deadline)
        return max(-self._free_spares(part) - coming, 0)

    def _waits(self) -> Iterator[Option]:
        if self.step is None:
            return
        bought = sum(purchase.quantity for purchase in self.step.purchases)
        if self.step.visits or bought > sum(map(self._owed, self.parts.values())):
            for hours in _WAITS:
                if self.now + hours < self.scenario.system.horizon:
                    yield Option("wait", Deviation(hold_until=self.now + hours))

    def _jobs_of(self, step: Step) -> dict[int, list[int]]:
        """The components in a step's PM, by machine."""
        jobs: dict[int, list[int]] = {}
        for task in step.tasks:
            if task.kind == "pm":
                index = self.components[task.machine, task.component]
                jobs.setdefault(self.register.components[index].machine, []).append(index)
        return jobs

    def _can_be_served(self, index: int) -> bool:
        data = self.register.components[index]
        has_spare = data.part is None or self._free_spares(data.part) > 0
        return has_spare and self._status(data) in ("running", "standby") and self.opening.components[index].age > 0

    def _wear(self, index: int) -> float:
        data = self.register.components[index]
        age = self.opening.components[index].age
        return float(cumulative_hazard(age, data.shape, data.scale, 1.0)) * data.repair_cost * (data.shape > 1)

    def _likely_jobs(self) -> dict[int, list[int]]:
        """For a few machines: the most worn component, and the PM that the plan has next."""
        jobs: dict[int, list[int]] = {}
        for step in self.later:
            for machine, components in self._jobs_of(step).items():
                jobs.setdefault(machine, list(filter(self._can_be_served, components)))
        busy = self._jobs_of(self.step) if self.step else {}
        jobs = {machine: components for machine, components in jobs.items() if components and machine not in busy}
        idle = [i for i, data in enumerate(self.register.components) if data.machine not in busy]
        worn = max(filter(self._can_be_served, idle), key=self._wear, default=None)
        if worn is not None and self._wear(worn) > 0:
            machine = self.register.components[worn].machine
            jobs = {machine: []} | jobs | {machine: sorted({worn, *jobs.get(machine, ())})}
        return dict(list(jobs.items())[:_MOST_VISITS])

    def _visits(self) -> Iterator[Option]:
        plant = build_plant(self.scenario)
        for machine, components in self._likely_jobs().items():
            data = self.register.machines[machine]
            crew = plant.crews[data.crew]
            at = max(float(shift_at(plant, crew, self.now)[0]), self.now) if keeps_hours(crew) else self.now
            yield Option("pm", Deviation(at, tuple(components)))

    def _next_purchases(self) -> dict[int, int]:
        """By part: first those that the plan orders, in its quantity, and then one of each other, scarcest first."""
        quantities: dict[int, int] = {}
        for step in self.later:
            for purchase in step.purchases:
                quantities.setdefault(self.parts[purchase.part], purchase.quantity)
        used = [index for index, part in enumerate(self.register.parts) if part.components]
        return quantities | {part: 1 for part in sorted(used, key=self._free_spares) if part not in quantities}

    def _orders(self) -> Iterator[Option]:
        ordered = {self.parts[purchase.part] for purchase in self.step.purchases} if self.step else set()
        fresh = [(part, quantity) for part, quantity in self._next_purchases().items() if part not in ordered]
        for part, quantity in fresh[:_MOST_ORDERS]:
            yield Option("order", Deviation(self.now, purchases=(Purchase(part, quantity, False),)))

    def _rushes(self) -> Iterator[Option]:
        rushed = {self.parts[each.part] for each in self.step.purchases if each.emergency} if self.step else set()
        out = [part for part in self._next_purchases() if self._free_spares(part) <= 0 and part not in rushed]
        for part in out[:_MOST_RUSHES]:
            yield Option("rush", Deviation(self.now, purchases=(Purchase(part, 1, True),)))

    def _deliveries(self) -> Iterator[Option]:
        """The model sends for an emergency spare unless one is due within Lem, even where that gains little."""
        for index, part in enumerate(self.register.parts):
            later = [o.due_in for o in self.opening.orders if o.part == index and o.due_in > part.emergency_lead_time]
            if later and self._owed(index):
                yield Option("await_delivery", Deviation(patience=(index, self.now + min(later))))
