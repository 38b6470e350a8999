"""The plant as a user's policy sees it."""

from ..policy import ComponentState, CrewState, Event, GroupState, MachineState, Order, PartState, State
from ..scenario.scenario import Scenario, register_of
from ..world.planning import clock_at, free_spares, position
from ..world.plant import PM, REPAIR, STATUS_NAMES, Plant
from ..world.shifts import next_opening


class PlantView:
    def __init__(self, plant: Plant, planned: Scenario) -> None:
        self.plant, self.scenario, self.register = plant, planned, register_of(planned)

    def state(self, events: tuple[Event, ...]) -> State:
        plant, register = self.plant, self.register
        parts = tuple(map(self._part, range(len(register.parts))))
        crews = tuple(map(self._crew, range(len(register.crews))))
        return State(
            now=plant.now,
            scenario=self.scenario,
            machines=tuple(map(self._machine, range(len(register.machines)))),
            stock=sum(part.stock for part in parts),
            orders=self._orders(),
            free_crew=plant.free_places,
            repair_starting=any(crew.repair_starting for crew in crews),
            events=events,
            groups=tuple(map(self._group, range(len(register.groups)))),
            parts=parts,
            crews=crews,
        )

    def _component(self, index: int, machine_name: str, clock: float, failed: int) -> ComponentState:
        component, data = self.plant.components[index], self.register.components[index]
        status = "failed" if index == failed else "pm" if component.in_pm else "ok"
        part = None if data.part is None else self.register.parts[data.part].name
        return ComponentState(
            index, data.name, machine_name, status, clock - component.born, component.cycle, part, data
        )

    def _machine(self, index: int) -> MachineState:
        machine, data, now = self.plant.machines[index], self.register.machines[index], self.plant.now
        clock = clock_at(machine, now)
        components = tuple(self._component(own, data.name, clock, machine.failed) for own in data.components)
        oldest = max(components, key=lambda component: component.age)
        return MachineState(
            index=index,
            name=data.name,
            status=STATUS_NAMES[machine.status],
            age=oldest.age,
            cycle=oldest.cycle,
            ageing=machine.pace,
            ready_at=max(machine.ready_at, now) if machine.status in (REPAIR, PM) else None,
            data=data.written,
            components=components,
            group=self.register.groups[data.group].name,
            crew=self.register.crews[data.crew].name,
            repair_starting=machine.status == REPAIR and machine.repair_started_at == now,
        )

    def _group(self, index: int) -> GroupState:
        group, data = self.plant.groups[index], self.register.groups[index]
        parent = None if data.parent is None else self.register.groups[data.parent].name
        return GroupState(data.name, parent, data.required, group.working, group.output)

    def _part(self, index: int) -> PartState:
        part, data = self.plant.parts[index], self.register.parts[index]
        return PartState(index, data.name, part.stock, free_spares(part), position(part), data)

    def _crew(self, index: int) -> CrewState:
        crew, now = self.plant.crews[index], self.plant.now
        opens_at = float(next_opening(self.plant, crew))
        return CrewState(
            self.register.crews[index].name, crew.free, opens_at == now, opens_at, crew.repair_started_at == now
        )

    def _orders(self) -> tuple[Order, ...]:
        plant = self.plant
        return tuple(
            Order(quantity, due_at, emergency, data.name)
            for index, data in enumerate(self.register.parts)
            for due_at, quantity, emergency in plant.orders.array[index, : plant.parts[index].order_count].tolist()
        )
