"""Passes that numba runs over a user's function: they end endless loops, and keep it as Python would run it.

They work on numba's intermediate code, which it ships without types; tests/policies/test_compiled.py pins them.
"""

# pyright: reportAttributeAccessIssue=false, reportArgumentType=false, reportIncompatibleMethodOverride=false

import ctypes
import math
import time
from collections.abc import Mapping

from numba import types
from numba.core import ir, ir_utils
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler import CompilerBase, DefaultPassBuilder, StateDict
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.dispatcher import Dispatcher
from numba.core.errors import TypingError
from numba.core.typed_passes import NopythonTypeInference
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import register_jitable

from .. import limits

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
class _RefuseRounding(_Pass):
    """numba would cut 0.5 to 0 to fit it into a whole number, where Python keeps it."""

    _name = "omicp_refuse_rounding"

    def run_pass(self, state: StateDict) -> bool:
        for block in state.func_ir.blocks.values():
            for store in block.find_insts(ir.SetAttr):
                owner, value = state.typemap[store.target.name], types.unliteral(state.typemap[store.value.name])
                if not isinstance(owner, types.Record):
                    raise TypingError(f"{owner}.{store.attr} cannot be changed", store.loc)
                field = owner.typeof(store.attr)
                if isinstance(field, types.Array):
                    raise TypingError(
                        f"self.{store.attr} is an array; fill it, as in self.{store.attr}[:] = 0", store.loc
                    )
                if _width(value) > _width(field):
                    first = "0.0" if isinstance(value, types.Float) else "0"
                    raise TypingError(
                        f"self.{store.attr} cannot hold this; start it as a number like {first}", store.loc
                    )
        return False


def _width(number: types.Type) -> int:
    return 0 if isinstance(number, types.Boolean) else 1 if isinstance(number, types.Integer) else 2


def guarded_pipeline(members: Members) -> type[CompilerBase]:
    """numba's usual passes and ours, for the functions that a class with these members reaches."""

    class Guarded(CompilerBase):
        def define_pipelines(self) -> list[PassManager]:
            self.members = members
            passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
            passes.add_pass_after(_CallMembers, InlineClosureLikes)
            passes.add_pass_after(_TimeLoops, _CallMembers)
            passes.add_pass_after(_RefuseRounding, NopythonTypeInference)
            passes.finalize()
            return [passes]

    return Guarded
