"""One policy in one world: all that is needed to run any of its replications, on any worker."""

import copy
import hashlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Literal, TypeAlias

import numpy as np

from ..compiler.jit import bound, machine_code_of, version_of
from ..compiler.records import address_of
from ..errors import InputError, PolicyError
from ..limits import MAX_EVENTS, MAX_OPEN_ORDERS
from ..scenario.opening import opening_of
from ..scenario.register import Register
from ..scenario.scenario import Scenario, register_of
from ..scenario.snapshot import Snapshot
from ..world.accounts.entries import enter, keep_accounts
from ..world.accounts.sheets import AccountLayout, with_accounts
from ..world.builds import assumptions_for
from ..world.clock import PACE_WINDOW
from ..world.controls.probe import Probe, with_exposures
from ..world.controls.risks import NOT_EXPOSED
from ..world.deviating import Deviation, deviate, set_deviation
from ..world.ledger import OUTPUTS
from ..world.plant_building import start_explaining
from ..world.world import GAVE_UP, ORDER_BOOK_FULL, World
from ..world.world_building import build_world
from .compiled import compile_engine, run_compiled
from .event_log import EventLog
from .observer import Observer
from .program import IDLE, Program, Rule, UserRule
from .simpy.dispatcher import Decider
from .simpy.mechanics import Mechanics
from .simpy.model import set_up_replication
from .user.booking import Booked
from .user.callback import called_back, mentions_events
from .user.compiled_policy import CompiledPolicy, Interpreted, compile_rule, why_compiled_code_gave_up
from .user.runner import on_simpy
from .user.stepping import DecisionLog, Stepper
from .user.watchdog import Watchdog

Engine: TypeAlias = Literal["auto", "simpy", "compiled"]

# Replications from here on are kept for tuning, so no reported figure shares a random number with it.
TUNING_REPLICATIONS = 2**40


def _outline(register: Register) -> object:
    """What a plan refers to by its place, and so must be the same in the world that happens."""
    machines: list[object] = [(machine.crew, machine.components) for machine in register.machines]
    machines += [component.crew for component in register.components]
    return machines, [part.components for part in register.parts], len(register.crews), len(register.groups)


@lru_cache(maxsize=8)
def _pattern(
    scenario: Scenario, planned: Scenario, start: Snapshot | None, flawless: bool, luck_of: Scenario | None
) -> World:
    """A world to copy for each batch, since tuning runs many small ones."""
    if _outline(register_of(scenario)) != _outline(register_of(planned)):
        raise InputError(
            "the scenario that happens must have as many machines as the one planned with, "
            "and the same components, parts and crews"
        )
    return build_world(scenario, planned, opening_of(scenario, start), flawless, luck_of)


@dataclass(frozen=True, eq=False)
class Simulation:
    """`scenario` is what happens; the program has its own, which it plans with."""

    scenario: Scenario
    program: Program
    start: Snapshot | None = None
    engine: Engine = "auto"
    itemised: bool = False  # `run` adds each replication's accounts to its row
    controlled: bool = True  # else the columns of the control variates mean nothing, and the run is quicker
    watch: int = NOT_EXPOSED  # the last kind of exposure for which controls are kept; each costs time
    deviation: Deviation | None = None
    luck_of: Scenario | None = None  # what has the same name there meets the same luck as there
    probe: Probe | None = None  # how replications are biased toward rare events, and weighed

    def __post_init__(self) -> None:
        if self.engine == "compiled" and self._python_rules:
            raise InputError(f"policy '{self.program.name}' is Python code, which needs the engine simpy or auto")
        _pattern(self.scenario, self.program.planned, self.start, False, self.luck_of)  # refuses what cannot run

    @property
    def _rules(self) -> tuple[Rule | UserRule, Rule | UserRule]:
        return self.program.maintenance, self.program.ordering

    @property
    def _python_rules(self) -> list[UserRule]:
        return [r for r in self._rules if isinstance(r, UserRule) and not issubclass(r.kind, CompiledPolicy)]

    @property
    def is_compiled(self) -> bool:
        """Whether it runs as machine code throughout."""
        return self.engine != "simpy" and not self._python_rules

    @property
    def _needs_simpy(self) -> bool:
        """The compiled engine can call one Python policy, but SimPy is quicker for one that reads the events."""
        in_python = self._python_rules
        return self.engine == "simpy" or len(in_python) > 1 or any(mentions_events(rule.kind) for rule in in_python)

    @cached_property
    def identity(self) -> str:
        """A digest of all that decides the results, but for the text of a user's policy."""
        models = self.scenario, self.program.planned, self.start, self.luck_of
        inputs = [model.model_dump_json() for model in models if model]
        steps = [version_of(rule.step) for rule in self._rules if isinstance(rule, Rule)]
        steps += [version_of(enter)] if self.itemised else []
        steps += [repr(self.deviation), version_of(deviate)] if self.deviation else []
        steps += [self.probe.identity] if self.probe else []
        return hashlib.sha256(repr((self.program.name, self.is_compiled, inputs, steps)).encode()).hexdigest()

    @cached_property
    def account_layout(self) -> AccountLayout:
        return AccountLayout.of(self.scenario, self.start.time if self.start else 0.0)

    def prepare(self) -> None:
        """Compile all that `run` needs, so that workers find it in the cache."""
        world = _pattern(self.scenario, self.program.planned, self.start, False, self.luck_of)
        assumptions = assumptions_for(world.plant)
        if self._needs_simpy:
            Mechanics(world)
        else:
            compile_engine(assumptions)
            self._compiled_rules()
        # After the engine, since another process may be compiling the rules meanwhile.
        for rule in self._rules:
            if isinstance(rule, Rule) and rule.step is not IDLE.step:
                machine_code_of(rule.step, assumptions)
        if self.itemised:
            machine_code_of(enter, assumptions)

    def _compiled_rules(self) -> list[Rule | UserRule]:
        """Only a policy in Python stays a UserRule."""
        in_python = self._python_rules
        return [r if isinstance(r, Rule) or r in in_python else compile_rule(r, self.program) for r in self._rules]

    def run(self, seed: int, first: int, count: int) -> np.ndarray:
        """A row of OUTPUTS for each of `count` replications from `first` on."""
        world = self._build(seed, flawless=False)
        if self.probe and self.probe.is_survey:
            return with_exposures(self._ledgers(world, first, count), world.risks.bias)
        if not self.itemised:
            return self._ledgers(world, first, count)
        keep_accounts(world, self.account_layout, first, count)
        return with_accounts(self._ledgers(world, first, count), world.accounts)

    def _ledgers(self, world: World, first: int, count: int) -> np.ndarray:
        if self._needs_simpy:
            log = EventLog(world, self.scenario) if self._python_rules else Observer()
            with self._on_simpy(world, log) as replicate:
                return np.array([replicate(first + row) for row in range(count)]).reshape(count, len(OUTPUTS))
        seed = int(world.seed)
        with ExitStack() as stack:
            maintenance, ordering = (
                stack.enter_context(called_back(rule, self.program, world.plant, first, partial(self.stepper, seed)))
                if isinstance(rule, UserRule)
                else rule
                for rule in self._compiled_rules()
            )
            rows = run_compiled(world, maintenance, ordering, first, count)
        if world.fault == GAVE_UP:
            self.trace(seed, first + len(rows))  # as Python, the policy meets the same trouble and can name it
        self._check(world)
        return rows

    def stepper(self, seed: int, replication: int) -> Stepper:
        """One replication, at its first decision. The caller decides in place of the program's one Python policy."""
        (replaced,) = self._python_rules
        world = self._build(seed, flawless=False)
        log, mechanics = EventLog(world, self.scenario), Mechanics(world)
        stepper, deciders = Stepper(world, log, register_of(self.program.planned), replaced.role), []
        for rule in self._rules:
            deciders += [stepper.ask] if rule is replaced else self._deciders(rule, world, log, Watchdog())
        stepper.begin(set_up_replication(replication, mechanics, deciders, log), partial(self._finish, mechanics))
        return stepper

    def trace(self, seed: int, replication: int, flawless: bool = False) -> tuple[EventLog, np.ndarray]:
        """The event log of one replication, and its row of OUTPUTS. If `flawless`, nothing fails."""
        world = self._build(seed, flawless)
        start_explaining(world.plant)
        log = EventLog(world, self.scenario)
        with self._on_simpy(world, log) as replicate:
            return log, replicate(replication)

    def decisions(self, seed: int, replication: int) -> list[tuple[float, Booked]]:
        """All that the program decides in one replication, each with its time, as a Stepper would take it."""
        world = self._build(seed, flawless=False)
        log = DecisionLog(world, self.scenario)
        with self._on_simpy(world, log) as replicate:
            replicate(replication)
        return log.decisions

    def _build(self, seed: int, flawless: bool) -> World:
        world = copy.deepcopy(_pattern(self.scenario, self.program.planned, self.start, flawless, self.luck_of))
        ordering = self.program.ordering
        world.seed, world.risks.watch = np.uint64(seed), self.watch
        world.risks.counts = self.controlled
        if self.probe:
            world.risks.bias = self.probe.bias(len(world.lives), world.horizon - world.start_time)
        world.plant.wants_forecast = isinstance(ordering, Rule) and ordering.wants_forecast
        maintenance = self.program.maintenance
        world.programme.does_standing_pm = not (isinstance(maintenance, Rule) and maintenance.covers_standing_pm)
        if self.deviation:
            set_deviation(world, self.deviation)
        return world

    def _deciders(self, rule: Rule | UserRule, world: World, log: Observer, watchdog: Watchdog) -> Iterator[Decider]:
        """What the SimPy engine calls for one rule's part of each decision."""
        if isinstance(rule, UserRule):
            if issubclass(rule.kind, CompiledPolicy):
                yield Interpreted(rule, self.program, world.plant, watchdog)
            elif isinstance(log, EventLog):
                yield on_simpy(rule, self.program, log, watchdog)
        elif rule.step is not IDLE.step:
            table = copy.deepcopy(rule.table)
            step = partial(bound(rule.step, world.plant, assumptions_for(world.plant)), address_of(table))
            vars(step)["table"] = table  # it must outlive the call, which holds only its address
            yield step
            if world.plant.explaining and isinstance(log, EventLog):
                yield partial(log.take_notes, rule.topics)

    def _finish(self, mechanics: Mechanics) -> np.ndarray:
        self._check(mechanics.world)
        mechanics.finish()
        return np.array([getattr(mechanics.world.ledger, name) for name in OUTPUTS])

    @contextmanager
    def _on_simpy(self, world: World, log: Observer) -> Iterator[Callable[[int], np.ndarray]]:
        """A function that runs one replication, and gives its row."""
        mechanics, watchdog = Mechanics(world), Watchdog()
        deciders = [decider for rule in self._rules for decider in self._deciders(rule, world, log, watchdog)]

        def replicate(replication: int) -> np.ndarray:
            clock = set_up_replication(replication, mechanics, deciders, log)
            clock.run(until=clock.end)
            return self._finish(mechanics)

        with watchdog if any(isinstance(rule, UserRule) for rule in self._rules) else nullcontext():
            yield replicate

    def _check(self, world: World) -> None:
        if not world.fault:
            return
        place = self.program.place(world.plant.now)
        if world.fault == GAVE_UP:
            raise PolicyError(f"{place}: {why_compiled_code_gave_up()}")
        if world.fault == ORDER_BOOK_FULL:
            raise PolicyError(f"{place}: more than {MAX_OPEN_ORDERS:,} orders are open at once")
        pace = f"at the pace of the last {PACE_WINDOW:,} events, a replication would pass the limit of {MAX_EVENTS:,}"
        if world.ledger.failures + world.shocks > world.instants / 5:
            raise InputError(f"{place}: failures come too fast: {pace}. Check scale, wear_factor and horizon")
        raise PolicyError(f"{place}: it hardly lets time advance: {pace}")
