"""Whether the scenario says what a failure costs. Where it does not, doing less would only seem to be free."""

import math
from collections.abc import Iterable

from ....sim.scenario.register import ComponentData, Register
from ..subplants import feeding_machines


class Consequences:
    def __init__(self, register: Register) -> None:
        self._register, self._feeding = register, feeding_machines(register)
        self._priced, self._guarded, self._standing_by = set[int](), set[int](), set[int]()
        self.limited = set[int]()  # the machines on which a limit depends
        for number, (group, machines) in enumerate(zip(register.groups, self._feeding, strict=True)):
            if group.downtime_cost:
                self._priced |= machines
            if group.demand_cost or group.max_unavailability is not None:
                self._guarded |= machines
            if group.max_unavailability is not None:
                self.limited |= machines
            if group.standby_ageing < 1 and not group.rotation:
                self._standing_by.update(register.machines_within(number))

    def stop_counts(self, machine: int) -> bool:
        return machine in self._priced or machine in self._guarded

    def lack_a_price(self, machines: Iterable[int]) -> bool:
        """Whether their stops cost nothing, in a scenario that does price others."""
        return bool(self._priced or self._guarded) and not any(map(self.stop_counts, machines))

    def is_unpriced_and_hidden(self, component: ComponentData) -> bool:
        """A hidden failure stops nothing, so it counts only at a demand, or when a standby is called on."""
        machine = component.machine
        counts = machine in self._guarded or (machine in self._priced and machine in self._standing_by)
        return component.hidden and not counts

    def protective_groups(self, machines: set[int]) -> list[int]:
        """Those with demands that depend on any of these machines."""
        groups = enumerate(zip(self._register.groups, self._feeding, strict=True))
        return [number for number, (group, own) in groups if group.demand_interval < math.inf and own & machines]
