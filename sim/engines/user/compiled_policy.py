"""A user's policy that opts into compilation, as machine code and as Python."""

import copy
import inspect
import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeAlias, cast
from weakref import WeakKeyDictionary

import numpy as np
from numba import cfunc
from numba.core.ccallback import CFunc

from ...compiler.arithmetic import take_last_cause
from ...compiler.lowering import numba_type
from ...compiler.records import Rows
from ...compiler.user_code import Method, NotCompilable, Word, record_at
from ...errors import InputError
from ...scenario.register import ComponentData, PartData
from ...scenario.scenario import register_of
from ...world.plant import Plant
from ..program import Program, Rule, UserRule
from .actions import end_turn, set_role
from .booking import Malformed
from .live_plant import LivePlant, PolicyTable, Scope
from .runner import POLICY_ERRORS, policy_error
from .watchdog import Watchdog

log = logging.getLogger("omicp")

Step: TypeAlias = Callable[[Plant, PolicyTable], None]

_lock = threading.Lock()
_machine_code: dict[str, tuple[Step, CFunc]] = {}  # by Method.key
_rules: WeakKeyDictionary[UserRule, Rule] = WeakKeyDictionary()  # not on the rule, since an address must not travel


class CompiledPolicy(ABC):
    """Subclass this and write `act`. It is compiled, and each replication starts from the same attributes."""

    def prepare(self, components: Sequence[ComponentData], parts: Sequence[PartData]) -> None:  # noqa: B027
        """Runs as plain Python before any replication, to work out attributes from the plant's data."""

    @abstractmethod
    def act(self, plant: LivePlant) -> None:
        """Called at the start and whenever something has happened."""


def made_policy(rule: UserRule, program: Program) -> object:
    """A user's policy of either kind, ready for its first decision."""
    register = register_of(program.planned)
    with Watchdog() as watchdog:
        try:
            watchdog.call += 1
            policy = rule.make()
            if isinstance(policy, CompiledPolicy) and not getattr(rule.make, "is_prepared", False):
                policy.prepare(register.components, register.parts)
        except POLICY_ERRORS as error:
            raise policy_error(error, program, 0) from None
        finally:
            watchdog.call += 1
    return policy


def _table(rule: UserRule, attributes: Rows[Word]) -> PolicyTable:
    table = PolicyTable()
    set_role(table, rule.role)
    table.first_attributes, table.attributes = attributes, copy.deepcopy(attributes)
    return table


def _compile_step(act: Callable[[object, LivePlant], object], layout: np.dtype) -> tuple[Step, CFunc]:
    def step(plant: Plant, table: PolicyTable) -> None:
        if plant.opening:
            table.draws = 0
            for place in range(len(table.attributes)):
                table.attributes[place].bits = table.first_attributes[place].bits
        try:
            plant.gave_up |= act(record_at(table.attributes[0], layout), LivePlant(Scope(plant, table), 0)) is not None
        except Exception:
            plant.gave_up = True
        end_turn(plant, table)

    return step, cfunc(numba_type(None)(numba_type(Plant), numba_type(PolicyTable)))(step)


def compile_rule(rule: UserRule, program: Program) -> Rule:
    """Machine code is made once for a class, whatever the values of its attributes."""
    take_last_cause()  # one from an earlier run
    if rule not in _rules:
        _rules[rule] = _compile_rule(rule, program)
    return _rules[rule]


def _compile_rule(rule: UserRule, program: Program) -> Rule:
    try:
        method = Method(made_policy(rule, program), "act")
        with _lock:
            if (key := method.key) not in _machine_code:
                log.info(f"Compiling {rule.kind.__name__}. This takes a few seconds.")
                _machine_code[key] = method.compile(lambda act: _compile_step(act, method.layout))
    except NotCompilable as cause:
        raise InputError(
            f"policy '{program.name}' cannot be compiled: {cause}. Change that, or run it as Python with --engine simpy"
        ) from cause
    step, code = _machine_code[key]
    return Rule(step, _table(rule, method.attributes()), address=cast(int, code.address))


def why_compiled_code_gave_up() -> str:
    """For a replication that has since run without an error as Python."""
    if cause := take_last_cause():
        return f"compiled, it would not compute as Python does: {cause}. Change that, or run it with --engine simpy"
    return "it fails when compiled, but not as Python. Run it with --engine simpy"


class Interpreted:
    """What the SimPy engine calls for each decision: the same `act`, as Python."""

    def __init__(self, rule: UserRule, program: Program, plant: Plant, watchdog: Watchdog) -> None:
        self._program, self._watchdog, self._original = (
            program,
            watchdog,
            cast(CompiledPolicy, made_policy(rule, program)),
        )
        # An array of the class would keep what one replication writes into it for the next.
        arrays = inspect.getmembers(rule.kind, lambda member: isinstance(member, np.ndarray))
        vars(self._original).update(dict(arrays) | vars(self._original))
        self._scope = Scope(plant, _table(rule, Rows(Word, 0)))

    def __call__(self) -> None:
        scope = self._scope
        try:
            self._watchdog.call += 1
            if scope.plant.opening:
                self._policy, scope.table.draws = copy.deepcopy(self._original), 0
            with np.errstate(over="ignore"):  # the mixing of random numbers relies on it
                returned = self._policy.act(LivePlant(scope, 0))
            if returned is not None:
                raise Malformed(f"act returned {returned!r}; it must act on the plant, and return nothing")
            end_turn(*scope)
        except POLICY_ERRORS as error:
            raise policy_error(error, self._program, scope.plant.now) from None
        finally:
            self._watchdog.call += 1
