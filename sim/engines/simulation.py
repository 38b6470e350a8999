"""One policy in one world: all that is needed to run any of its replications, on any worker."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal, TypeAlias

import numpy as np

from ..compiler.jit import direct, fingerprint
from ..errors import InputError, PolicyError
from ..limits import MAX_EVENTS, MAX_OPEN_ORDERS
from ..scenario.loading import check_snapshot
from ..scenario.scenario import Scenario
from ..scenario.snapshot import Snapshot
from ..world.building import build_world
from ..world.clock import PACE_WINDOW
from ..world.layout import TOO_MANY_ORDERS, WORLD
from ..world.ledger import OUTPUTS
from .compiled import kernel, run_compiled
from .event_log import EventLog
from .mechanics import Mechanics
from .program import Program, Rule, UserRule, compile_step
from .simpy_engine import SimPyWorld
from .user_rule import UserRuleRunner
from .watchdog import Watchdog

Engine: TypeAlias = Literal["auto", "simpy", "compiled"]

# Replications from here on are kept for tuning, so no reported figure shares a random number with it.
TUNING_REPLICATIONS = 2**40


@dataclass(frozen=True, eq=False)
class Simulation:
    """`scenario` is what happens; the program has its own, which it plans with."""

    scenario: Scenario
    program: Program
    start: Snapshot | None = None
    engine: Engine = "auto"

    def __post_init__(self) -> None:
        if self.engine == "compiled" and self._has_user_rule:
            raise InputError(f"policy '{self.program.name}' is Python code, which needs the engine simpy or auto")
        sizes = {sum(machine.count for machine in s.machines) for s in (self.scenario, self.program.planned)}
        if len(sizes) > 1:
            raise InputError("the scenario that happens must have as many machines as the one planned with")
        if self.start is not None:
            check_snapshot(self.start, self.scenario)

    @property
    def _rules(self) -> tuple[Rule | UserRule, Rule | UserRule]:
        return self.program.maintenance, self.program.ordering

    @property
    def _has_user_rule(self) -> bool:
        return any(isinstance(rule, UserRule) for rule in self._rules)

    @property
    def is_compiled(self) -> bool:
        return self.engine != "simpy" and not self._has_user_rule

    @cached_property
    def identity(self) -> str:
        """A digest of all that decides the results, but for the text of a user's policy."""
        inputs = [model.model_dump_json() for model in (self.scenario, self.program.planned, self.start) if model]
        steps = [fingerprint(rule.step) for rule in self._rules if isinstance(rule, Rule)]
        return hashlib.sha256(repr((self.program.name, self.is_compiled, inputs, steps)).encode()).hexdigest()

    def prepare(self) -> None:
        """Compile all that `run` needs, so that workers find it in the cache."""
        for rule in self._rules:
            if isinstance(rule, Rule):
                compile_step(rule.step)
        if self.is_compiled:
            kernel()
        else:
            Mechanics(np.zeros(1, WORLD))

    def run(self, seed: int, first: int, count: int) -> np.ndarray:
        """A row of OUTPUTS for each of `count` replications from `first` on."""
        worlds = self._build(seed, flawless=False)
        maintenance, ordering = self._rules
        if self.is_compiled and isinstance(maintenance, Rule) and isinstance(ordering, Rule):
            rows = run_compiled(worlds, maintenance, ordering, first, count)
            self._check(worlds)
            return rows
        rows = np.empty((count, len(OUTPUTS)))
        with self._simpy_world(worlds, self._log(worlds) if self._has_user_rule else None) as world:
            for row in range(count):
                world.run(first + row)
                self._check(worlds)
                rows[row] = worlds["ledger"][0].tolist()
        return rows

    def trace(self, seed: int, replication: int, flawless: bool = False) -> tuple[EventLog, np.ndarray]:
        """The event log of one replication, and its row of OUTPUTS. If `flawless`, nothing fails."""
        worlds = self._build(seed, flawless)
        worlds["plant"]["explaining"] = True
        log = self._log(worlds)
        with self._simpy_world(worlds, log) as world:
            world.run(replication)
        self._check(worlds)
        return log, np.array(worlds["ledger"][0].tolist())

    def _build(self, seed: int, flawless: bool) -> np.ndarray:
        worlds = build_world(self.scenario, self.program.planned, self.start, seed, flawless)
        ordering = self.program.ordering
        worlds["plant"]["wants_forecast"] = isinstance(ordering, Rule) and ordering.wants_forecast
        return worlds

    def _log(self, worlds: np.ndarray) -> EventLog:
        return EventLog(worlds, [machine.name for machine in self.scenario.fleet])

    @contextmanager
    def _simpy_world(self, worlds: np.ndarray, log: EventLog | None) -> Iterator[SimPyWorld]:
        do, plants = Mechanics(worlds), worlds["plant"]
        calls: list[Callable[[], None]] = []
        with ExitStack() as stack:
            for rule in self._rules:
                if isinstance(rule, Rule):
                    calls.append(partial(direct(compile_step(rule.step)), plants, rule.table.copy()))
                    if log and plants["explaining"][0]:
                        calls.append(partial(log.take_notes, rule.topics))
                elif log:
                    calls.append(UserRuleRunner(rule, self.program, plants, do, log, stack.enter_context(Watchdog())))
            yield stack.enter_context(closing(SimPyWorld(worlds, do, calls, log)))

    def _check(self, worlds: np.ndarray) -> None:
        world = worlds[0]
        if not world["fault"]:
            return
        place = self.program.place(world["plant"]["now"])
        if world["fault"] == TOO_MANY_ORDERS:
            raise PolicyError(f"{place}: more than {MAX_OPEN_ORDERS:,} orders are open at once")
        pace = f"at the pace of the last {PACE_WINDOW:,} events, a replication would pass the limit of {MAX_EVENTS:,}"
        if world["ledger"]["failures"] + world["shocks"] > world["instants"] / 5:
            raise InputError(f"{place}: failures come too fast: {pace}. Check scale, wear_factor and horizon")
        raise PolicyError(f"{place}: it hardly lets time advance: {pace}")
