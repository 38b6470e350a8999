"""What the SimPy model reports as it runs."""


class Observer:
    """Takes no notice; the event log is one that does. Arguments are places in the register."""

    def begin(self, replication: int) -> None: ...

    def failure(self, component: int, cause: str) -> None:
        """The cause is empty if it has worn out in plain sight."""

    def hidden_failure(self, component: int) -> None: ...

    def shock(self) -> None: ...

    def repair_start(self, machine: int) -> None: ...

    def work_is_ending(self, machine: int) -> None: ...

    def work_has_ended(self, machine: int) -> None: ...

    def after_work(self, machine: int, job: int) -> None:
        """A task that stopped the machine has now had its effect."""

    def task(self, number: int) -> None:
        """One of `programme.tasks` that stops nothing is about to be done."""

    def task_has_had_effect(self, number: int) -> None: ...

    def standing_job(self, machine: int) -> None: ...

    def demand(self, index: int) -> None: ...

    def shutdown(self, index: int) -> None:
        """It has begun or ended."""

    def open_decision(self) -> None: ...

    def decision(self) -> None:
        """The policy has decided, and its visits are booked."""

    def close_instant(self) -> None:
        """The load has been shared again, so the plant's output is settled."""

    def order(self, part: int, quantity: int, reason: str) -> None:
        """The reason is empty if the order is part of the policy's decision."""

    def emergency_order(self, part: int, quantity: int, reason: str) -> None: ...

    def refurbishment(self, component: int) -> None: ...

    def delivery(self, part: int, serial: int, quantity: int) -> None: ...
