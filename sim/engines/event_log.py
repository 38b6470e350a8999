"""The event log of one replication: what happened, and why."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..policy import Event
from ..world.layout import PM
from .program import Topic


@dataclass(frozen=True)
class Remark:
    """The figures that a built-in rule weighed at `time`, for one machine or one order quantity."""

    time: float
    topic: str
    machine: str
    quantity: int | None
    terms: dict[str, float]


class EventLog:
    def __init__(self, worlds: np.ndarray, names: Sequence[str]) -> None:
        self.world, self.plant, self.names = worlds[0], worlds["plant"][0], names
        self.machines = self.plant["machines"]
        self.clear()

    def clear(self) -> None:
        self.events: list[Event] = []
        self.remarks: list[Remark] = []
        self.reasons: dict[int | str, str] = {}  # of this decision, by machine index or kind of order
        self.placed: dict[int, str] = {}
        self.failed_at: dict[int, float] = {}
        self.down = False

    @property
    def now(self) -> float:
        return float(self.plant["now"])

    def add(self, kind: str, machine: int | None = None, quantity: int = 0, reason: str = "", ahead: int = 0) -> None:
        """`ahead` machines have been booked for PM already, but come later in the log."""
        name = "" if machine is None else self.names[machine]
        stock, running = int(self.plant["stock"]) + ahead, int(self.plant["running"]) + ahead
        self.events.append(Event(self.now, kind, name, quantity, stock, running, reason))

    def _wear(self, index: int) -> str:
        machine = self.machines[index]
        return f"age {machine['age']:,.0f} h in cycle {machine['cycle']}"

    def failure(self, index: int, by_shock: bool) -> None:
        self.failed_at[index] = self.now
        cause = "the shock" if by_shock else "wear"
        self.add("failure", index, reason=f"failed by {cause} at {self._wear(index)}")

    def repair_start(self, index: int) -> None:
        waited = self.now - self.failed_at.get(index, float(self.world["start_time"]))
        reason = f"waited {waited:,.1f} h for a spare or the crew" if waited else "a spare and the crew are free"
        self.add("repair_start", index, 1, reason)

    def work_end(self, index: int, work: int) -> None:
        self.add("pm_end" if work == PM else "repair_end", index, reason=f"runs again at {self._wear(index)}")

    def order(self, kind: str, quantity: int, reason: str = "") -> None:
        """Log the order that has just been placed. `kind` is order or emergency."""
        name = "order" if kind == "order" else "emergency_order"
        self.placed[int(self.world["serial"])] = f"the {name.replace('_', ' ')} of hour {self.now:,.1f}"
        self.add(name, None, quantity, reason or self.reasons.get(kind, ""))

    def delivery(self, serial: int, quantity: int) -> None:
        self.add("delivery", None, quantity, self.placed.pop(serial, "an order placed before the start"))

    def open_decision(self) -> None:
        self.reasons.clear()

    def take_notes(self, topics: Sequence[Topic]) -> None:
        """Read the notes that a built-in rule has just made."""
        for number, place, values in self.plant["notes"][: self.plant["note_count"]].tolist():
            topic, subject = topics[int(number)], int(place)
            terms = dict(zip(topic.terms, values.tolist(), strict=False))
            if topic.about == "machine":
                self.remarks.append(Remark(self.now, topic.name, self.names[subject], None, terms))
            else:
                self.remarks.append(Remark(self.now, topic.name, "", subject, terms))
            if topic.sentence:
                self.reasons[subject if topic.about == "machine" else topic.about] = topic.sentence.format(**terms)
        self.plant["note_count"] = 0

    def decision(self) -> None:
        """Log the visits that the policy has just booked, and whether the system is up after them."""
        ahead = int(self.plant["booked_count"])
        for first, size, joins in self.plant["visits"][: self.plant["visit_count"]].tolist():
            group = self.plant["booked"][first : first + size].tolist()
            for index in group:
                role = "triggers a visit" if index == group[0] else f"joins {self.names[group[0]]}"
                role = "goes with a repair, so pays no dispatch" if joins else role
                ahead -= 1
                reason = ": ".join(filter(None, [role, self.reasons.get(index)]))
                self.add("pm_start", index, size if index == group[0] else 0, reason, ahead)
        running, required = int(self.plant["running"]), int(self.plant["required"])
        if self.down != (running < required):
            self.down = not self.down
            self.add("system_down" if self.down else "system_up", reason=f"{running} run and {required} must")
