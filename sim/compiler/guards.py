"""Passes that numba runs over a user's function: they end endless loops, and keep it as Python would run it.

They work on numba's intermediate code, which it ships without types; tests/policies/test_compiled.py pins them.
"""

# pyright: reportAttributeAccessIssue=false, reportArgumentType=false, reportIncompatibleMethodOverride=false

import ctypes
import math
import operator
import time
from collections.abc import Collection, Mapping

from numba import types
from numba.core import ir, ir_utils
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs
from numba.core.compiler import CompilerBase, DefaultPassBuilder, StateDict
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.dispatcher import Dispatcher
from numba.core.errors import TypingError
from numba.core.typed_passes import NativeLowering, NopythonTypeInference
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import register_jitable

from .. import limits
from .arithmetic import POWERS, CheckedLowering, operation_of

Members = Mapping[str, tuple[type, Dispatcher]]  # of a class, by name: what kind each is, and its compiled function

_ROUNDS_UNTIMED = 1 << 14  # a look at the clock takes the interpreter's lock


@ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)
def _deadline_or_nan(deadline: float) -> float:
    """The first call, with no deadline yet, sets one."""
    now = time.monotonic()
    return math.nan if now > deadline else min(deadline, now + limits.MAX_DECISION_SECONDS)


@register_jitable(forceinline=True)
def _go_round(timer: tuple[int, float]) -> tuple[int, float]:
    rounds, deadline = timer
    if rounds % _ROUNDS_UNTIMED == 0:
        deadline = _deadline_or_nan(deadline)
        if math.isnan(deadline):
            raise TimeoutError
    return rounds + 1, deadline


def _assign(block: ir.Block, value: object, name: str) -> ir.Assign:
    return ir.Assign(value, block.scope.redefine(name, block.loc), block.loc)


class _Pass(FunctionPass):
    def __init__(self) -> None:
        FunctionPass.__init__(self)


@register_pass(mutates_CFG=False, analysis_only=False)
class _TimeLoops(_Pass):
    """Nothing can interrupt machine code, so each round of each loop counts itself, and now and then reads a clock."""

    _name = "omicp_time_loops"

    def run_pass(self, state: StateDict) -> bool:
        blocks = state.func_ir.blocks
        graph = compute_cfg_from_blocks(blocks)
        if not graph.loops():
            return False
        first = blocks[graph.entry_point()]
        start = _assign(first, ir.Global("start", (1, math.inf), first.loc), "timer")
        timer = start.target
        for loop in graph.loops().values():
            block = blocks[loop.header]
            function = _assign(block, ir.Global("go_round", _go_round, block.loc), "$go_round")
            call = ir.Expr.call(function.target, [timer], (), block.loc)
            block.body[:0] = [function, ir.Assign(call, timer, block.loc)]
        first.body.insert(0, start)
        state.func_ir._definitions = ir_utils.build_definitions(blocks)
        return True


@register_jitable
def _require_value(has_value: bool) -> None:
    if not has_value:
        raise UnboundLocalError


def _read_before_set(blocks: Mapping[int, ir.Block]) -> list[str]:
    """The names that some path through the code reads before it sets them."""
    graph, (read, written) = compute_cfg_from_blocks(blocks), compute_use_defs(blocks)

    def is_read_first(name: str) -> bool:
        reached = [graph.entry_point()]
        for label in reached:
            if name not in written[label]:
                reached += [after for after, _ in graph.successors(label) if after not in reached]
        return any(name in read[label] for label in reached)

    return sorted(name for name in set().union(*read.values()) if name[0] != "$" and is_read_first(name))


@register_pass(mutates_CFG=False, analysis_only=False)
class _CheckUnsetNames(_Pass):
    """numba reads 0 from a name that has not been set. Each name that may not have been gets a flag."""

    _name = "omicp_check_unset_names"

    def run_pass(self, state: StateDict) -> bool:
        blocks = state.func_ir.blocks
        first = blocks[min(blocks)]
        flags = {name: _assign(first, ir.Const(False, first.loc), "has_value") for name in _read_before_set(blocks)}
        for block in blocks.values():
            statements, block.body = block.body, list(flags.values()) if block is first else []
            for statement in statements:
                read, place = statement.list_vars(), statement.loc
                written = statement.target if isinstance(statement, ir.Assign) else None
                if written:
                    read.remove(written)
                for name in flags.keys() & {variable.name for variable in read}:
                    function = _assign(block, ir.Global("require_value", _require_value, place), "$require")
                    call = ir.Expr.call(function.target, [flags[name].target], (), place)
                    block.body += [function, _assign(block, call, "$required")]
                block.body.append(statement)
                if written and written.name in flags:
                    block.body.append(ir.Assign(ir.Const(True, place), flags[written.name].target, place))
        state.func_ir._definitions = ir_utils.build_definitions(blocks)
        return True


@register_pass(mutates_CFG=False, analysis_only=False)
class _CallMembers(_Pass):
    """`self` is a record of numbers there, so `self.helper(x)` becomes `helper(self, x)`."""

    _name = "omicp_call_members"

    def run_pass(self, state: StateDict) -> bool:
        members, code, bound = state.pipeline.members, state.func_ir, {}
        for block in code.blocks.values():
            for statement in list(block.find_insts(ir.Assign)):
                read = statement.value
                if not (isinstance(read, ir.Expr) and read.op == "getattr" and read.attr in members):
                    continue
                source = ir_utils.guard(ir_utils.get_definition, code, read.value)
                if not (isinstance(source, ir.Arg) and isinstance(state.args[source.index], types.Record)):
                    continue
                kind, function = members[read.attr]
                statement.value = ir.Global(read.attr, function, read.loc)
                if kind is property:
                    getter = _assign(block, statement.value, "$getter")
                    block.body.insert(block.body.index(statement), getter)
                    statement.value = ir.Expr.call(getter.target, [read.value], (), read.loc)
                elif kind is not staticmethod:
                    bound[statement.target.name] = read.value
        for block in code.blocks.values():
            for call in block.find_exprs("call"):
                if call.func.name in bound:
                    call.args = [bound[call.func.name], *call.args]
        code._definitions = ir_utils.build_definitions(code.blocks)
        return True


@register_pass(mutates_CFG=False, analysis_only=True)
class _RefuseDifferences(_Pass):
    """What numba would compile, but to mean something else than in Python."""

    _name = "omicp_refuse_differences"

    def run_pass(self, state: StateDict) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.body:
                if cause := _difference(statement, state):
                    raise TypingError(cause, statement.loc)
        return False


def _difference(statement: ir.Stmt, state: StateDict) -> str:
    type_of = state.typemap.get
    if isinstance(statement, ir.SetAttr):
        return _misfit(type_of(statement.target.name), statement.attr, types.unliteral(type_of(statement.value.name)))
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        return _tuple_taken_for_array([statement.target], state)
    if not (isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Expr)):
        return ""
    operation, operands = operation_of(statement.value, type_of)
    result = type_of(statement.target.name)
    if operation is operator.invert and isinstance(result, types.Boolean):
        return "~ does not negate True or False in Python; write `not`"
    if operation in POWERS and isinstance(result, types.Array) and isinstance(result.dtype, types.Integer):
        is_safe = getattr(type_of(operands[1].name), "literal_value", -1) >= 0
        return "" if is_safe else "whole numbers may meet a negative power; give them a point, as in 2.0 ** n"
    return _tuple_taken_for_array(operands, state) if "binop" in statement.value.op else ""


def _misfit(owner: types.Type, name: str, value: types.Type) -> str:
    """numba would cut 0.5 to 0 to fit it into a whole number."""
    if not isinstance(owner, types.Record):
        return f"{owner}.{name} cannot be changed"
    if isinstance(owner.typeof(name), types.Array):
        return f"self.{name} is an array; fill it, as in self.{name}[:] = 0"
    if _width(value) > _width(owner.typeof(name)):
        return f"self.{name} cannot hold this; start it as a number like {0.0 if _width(value) == 2 else 0}"
    return ""


def _tuple_taken_for_array(variables: Collection[ir.Var], state: StateDict) -> str:
    for variable in variables:
        source = ir_utils.guard(ir_utils.get_definition, state.func_ir, variable)
        if isinstance(source, ir.Expr) and source.op == "getattr" and source.attr in state.pipeline.tuples:
            return f"self.{source.attr} is a tuple, of which only the items can be used; make it a NumPy array"
    return ""


def _width(number: types.Type) -> int:
    return 0 if isinstance(number, types.Boolean) else 1 if isinstance(number, types.Integer) else 2


def guarded_pipeline(members: Members, tuples: Collection[str]) -> type[CompilerBase]:
    """numba's usual passes and ours, for the functions that a class with these members reaches.

    `tuples` names the attributes that are tuples in Python, and arrays in its record.
    """

    class Guarded(CompilerBase):
        def define_pipelines(self) -> list[PassManager]:
            self.members, self.tuples = members, tuples
            passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
            passes.add_pass_after(_CallMembers, InlineClosureLikes)
            passes.add_pass_after(_TimeLoops, _CallMembers)
            passes.add_pass_after(_CheckUnsetNames, _TimeLoops)
            passes.add_pass_after(_RefuseDifferences, NopythonTypeInference)
            passes.passes = [
                (CheckedLowering if step is NativeLowering else step, name) for step, name in passes.passes
            ]
            passes.finalize()
            return [passes]

    return Guarded
