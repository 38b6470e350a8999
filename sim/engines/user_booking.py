"""Checks the visits and orders of a user's policy, and books them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Integral

from .. import limits
from ..files.words import quote, suggest_name
from ..policy import ComponentState, MachineState
from ..scenario.register import Register
from ..world.decisions import add_to_visit, close_visit, open_visit
from ..world.planning import free_spares
from ..world.plant import BESIDE_REPAIR, DISPATCHED, PM, REPAIR, RUNNING, STATUS_NAMES, WITHIN_REPAIR, Plant
from ..world.shifts import is_on_duty


class Impossible(Exception):
    """A decision that cannot be carried out. The message is the cause."""


class Booking:
    def __init__(self, plant: Plant, register: Register) -> None:
        self.plant, self.register = plant, register
        self._equipment = {data.label: range(index, index + 1) for index, data in enumerate(register.components)}
        self._equipment |= {data.name: data.components for data in register.machines}
        self._parts = {data.name: index for index, data in enumerate(register.parts)}

    def components_of(self, named: Sequence[object]) -> list[int]:
        return [index for item in named for index in self._components_named(item)]

    def _components_named(self, item: object) -> range:
        if isinstance(item, MachineState) and 0 <= item.index < len(self.register.machines):
            return self.register.machines[item.index].components
        if isinstance(item, ComponentState) and 0 <= item.index < len(self.register.components):
            return range(item.index, item.index + 1)
        if not isinstance(item, str):
            raise Impossible(f"a visit holds {item!r}; it takes machines from state.running, or their components")
        if item not in self._equipment:
            raise Impossible(f"there is no machine or component {quote(item)}; {suggest_name(item, self._equipment)}")
        return self._equipment[item]

    def visit(self, components: Sequence[int], kind: int = DISPATCHED) -> None:
        self._check_machines(components, kind)
        self._check_spares(components)
        if kind != WITHIN_REPAIR:
            self._check_crew(components, kind)
        open_visit(self.plant, kind)
        for index in components:
            add_to_visit(self.plant, index)
        close_visit(self.plant)

    def join_repairs(self, components: Sequence[int]) -> None:
        """Those of a machine whose repair is starting go into that job, and the others into a visit for each crew."""
        plant = self.plant
        if all(crew.repair_started_at != plant.now for crew in plant.crews):
            raise Impossible("join_repair names machines, but no repair starts at this instant")
        visits: dict[tuple[int, int], list[int]] = {}
        for index in components:
            owner = plant.components[index].machine
            machine = plant.machines[owner]
            is_own = machine.status == REPAIR and machine.repair_started_at == plant.now and machine.failed != index
            visits.setdefault((WITHIN_REPAIR, owner) if is_own else (BESIDE_REPAIR, machine.crew), []).append(index)
        for (kind, _), visit in visits.items():
            self.visit(visit, kind)

    def _labels(self, components: Sequence[int]) -> str:
        return ", ".join(self.register.components[index].label for index in components)

    def _check_machines(self, components: Sequence[int], kind: int) -> None:
        taken: set[int] = set()
        for index in components:
            component = self.plant.components[index]
            status = PM if index in taken or component.in_pm else self.plant.machines[component.machine].status
            if status != (REPAIR if kind == WITHIN_REPAIR else RUNNING):
                label = self._labels([index])
                raise Impossible(f"a visit takes {label}, which is not running (status {STATUS_NAMES[status]})")
            taken.add(index)

    def _check_room(self, components: Sequence[int], what: str, needed: int, free: int) -> None:
        if needed > free:
            names = self._labels(components)
            raise Impossible(f"the visit to {names} needs {needed} of the free {what}, and there are {max(free, 0)}")

    def _check_spares(self, components: Sequence[int]) -> None:
        parts = self.register.parts
        for part, needed in Counter(self.register.components[index].part for index in components).items():
            if part is not None:
                what = "spares" if len(parts) == 1 else f"spares of {quote(parts[part].name)}"
                self._check_room(components, what, needed, free_spares(self.plant.parts[part]))

    def _check_crew(self, components: Sequence[int], kind: int) -> None:
        plant, crews = self.plant, self.register.crews
        machines = {plant.components[index].machine for index in components}
        first, *others = sorted({plant.machines[index].crew for index in machines})
        crew, name = plant.crews[first], quote(crews[first].name)
        if others:
            both = f"{name} and {quote(crews[others[0]].name)}"
            raise Impossible(f"the visit to {self._labels(components)} needs both {both}; a visit has one crew")
        if kind == BESIDE_REPAIR and crew.repair_started_at != plant.now:
            raise Impossible(
                f"join_repair names {self._labels(components)}, but {name} starts no repair at this instant"
            )
        if not is_on_duty(plant, crew):
            raise Impossible(f"the visit to {self._labels(components)} falls outside the working hours of {name}")
        self._check_room(
            components, "crew places" if len(crews) == 1 else f"places of {name}", len(machines), crew.free
        )

    def quantities(self, field: str, value: object) -> dict[int, int]:
        """The spares that `order` or `emergency` asks for, by part."""
        if not isinstance(value, Mapping):
            if not _whole_number(field, value):
                return {}
            if len(self._parts) != 1:
                raise Impossible(
                    f"{field} is {value!r}, but the plant has {len(self._parts)} parts; give one for each name"
                )
            return {0: _whole_number(field, value)}
        for name in value:
            if name not in self._parts:
                advice = f"; {suggest_name(str(name), self._parts)}" if self._parts else ""
                raise Impossible(f"{field} names the part {quote(name)}, which the plant does not have{advice}")
        wanted = {self._parts[name]: _whole_number(f"{field} of {quote(name)}", each) for name, each in value.items()}
        return {part: quantity for part, quantity in wanted.items() if quantity}


def _whole_number(what: str, value: object) -> int:
    if not isinstance(value, Integral) or not 0 <= int(value) <= limits.MAX_SPARES:
        raise Impossible(f"{what} is {value!r}; it must be a whole number from 0 to {limits.MAX_SPARES:,}")
    return int(value)
