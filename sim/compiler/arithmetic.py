"""Stops a user's compiled code wherever its arithmetic would part from Python's.

Machine code wraps a whole number round, cuts 2 ** -1 to 0, and takes the root of -1 for NaN, all in silence. Here it
raises instead, and the replication is run again as Python, which either names the error or shows that there is none.
This is numba's lowering to LLVM, which it ships without types; tests/policies/test_arithmetic.py pins it.
"""

# pyright: reportAttributeAccessIssue=false, reportArgumentType=false

import ctypes
import math
import operator
import threading
from collections.abc import Callable, Sequence

import numpy as np
from llvmlite.ir import Value
from numba import types
from numba.core import ir
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

POWERS = (operator.pow, pow, np.power)
_DIVISIONS = (operator.truediv, operator.floordiv, operator.mod, divmod)
_ROUNDINGS = (int, round, math.floor, math.ceil, math.trunc)
# Each result that can overflow, worked out in floating point, where it cannot.
_ESTIMATES: dict[object, Callable[[float, float], float]] = {
    operator.add: lambda left, right: left + right,
    operator.sub: lambda left, right: left - right,
    operator.mul: lambda left, right: left * right,
    operator.lshift: lambda left, right: left * 2.0**right,
    **dict.fromkeys(POWERS, lambda left, right: left**right),
}

_causes: list[str] = []  # of every check in the code compiled so far, each with its line
_last = threading.local()


@ctypes.CFUNCTYPE(None, ctypes.c_int64)
def _note_cause(number: int) -> None:
    _last.cause = _causes[number]


def _stop(number: int) -> None:
    _note_cause(number)
    raise ArithmeticError


def take_last_cause() -> str:
    """Of the check that last stopped this thread's compiled code, if one did."""
    return vars(_last).pop("cause", "")


def _is_outside(value: float, low: float, high: float) -> bool:
    return not low <= value < high


def _has_no_value(result: float, first: float, last: float) -> bool:
    if math.isnan(result):
        return not (math.isnan(first) or math.isnan(last))
    return math.isinf(result) and math.isfinite(first) and math.isfinite(last)


def operation_of(expr: ir.Expr, type_of: Callable[[str], types.Type]) -> tuple[object, Sequence[ir.Var]]:
    """The operator or library function that an expression applies, and to what."""
    if expr.op in ("binop", "inplace_binop"):
        return expr.fn if expr.op == "binop" else expr.immutable_fn, (expr.lhs, expr.rhs)
    if expr.op == "unary":
        return expr.fn, [expr.value]
    if expr.op == "call" and isinstance(function := type_of(expr.func.name), types.Function):
        return function.typing_key, expr.args
    return None, ()


class _CheckedLower(Lower):
    def lower_expr(self, resty: types.Type, expr: ir.Expr) -> Value:
        operation, operands = operation_of(expr, self.typeof)
        kinds = [types.unliteral(self.typeof(each.name)) for each in operands]
        if not kinds or not all(isinstance(kind, types.Integer | types.Float | types.Boolean) for kind in kinds):
            return super().lower_expr(resty, expr)
        values = [self._cast_var(each, types.float64) for each in operands]
        self._check_operands(operation, kinds, values, isinstance(resty, types.Integer))
        result = super().lower_expr(resty, expr)
        if resty == types.float64 and (operation in POWERS or getattr(operation, "__module__", "") == "math"):
            has_no_value = self._call(_has_no_value, types.boolean, result, values[0], values[-1])
            self._stop_if(has_no_value, "this has no finite value; test the numbers first")
        return result

    def lower_setitem(self, target_var: ir.Var, index_var: ir.Var, value_var: ir.Var, signature: object) -> Value:
        item = getattr(self.typeof(target_var.name), "dtype", None)
        if isinstance(item, types.Integer) and isinstance(self.typeof(value_var.name), types.Integer | types.Float):
            self._check_fit(self._cast_var(value_var, types.float64), [item])
        return super().lower_setitem(target_var, index_var, value_var, signature)

    def _check_operands(self, operation: object, kinds: list[types.Type], values: list[Value], is_whole: bool) -> None:
        builder, zero = self.builder, values[0].type(0)
        if operation in _DIVISIONS:
            self._stop_if(builder.fcmp_ordered("==", values[1], zero), "this divides by zero; test the divisor first")
        if not is_whole:
            return
        if operation in POWERS:
            cause = "a whole number has a negative power; give it a point, as in 2.0 ** n"
            self._stop_if(builder.fcmp_ordered("<", values[1], zero), cause)
        if operation in (operator.lshift, operator.rshift):
            is_outside = self._call(_is_outside, types.boolean, values[1], zero, zero.type(64))
            self._stop_if(is_outside, "a shift must be by 0 to 63 places")
        if operation is operator.add and set(kinds) == {types.boolean} and self._handles_arrays():
            cause = "True + True is 2 in Python, but True in NumPy; put int() around each"
            self._stop_if(builder.fcmp_ordered("!=", builder.fmul(*values), zero), cause)
        if operation in _ESTIMATES:
            self._check_fit(self._call(_ESTIMATES[operation], types.float64, *values), kinds)
        elif operation in _ROUNDINGS:
            self._check_fit(values[0], [])

    def _handles_arrays(self) -> bool:
        return any(isinstance(kind, types.Array) for kind in self.fndesc.typemap.values())

    def _check_fit(self, value: Value, kinds: Sequence[types.Type]) -> None:
        """NumPy keeps a result as narrow as the array that a number came from."""
        wholes = [kind for kind in (*kinds, types.int64) if isinstance(kind, types.Integer)]
        narrowest = min(wholes, key=lambda kind: kind.bitwidth)
        limits = value.type(float(narrowest.minval)), value.type(float(narrowest.maxval + 1))
        cause = f"a whole number does not fit in {narrowest}; use a float"
        self._stop_if(self._call(_is_outside, types.boolean, value, *limits), cause)

    def _call(self, function: Callable[..., object], result: types.Type, *floats: Value) -> Value:
        return self.context.compile_internal(self.builder, function, result(*[types.float64] * len(floats)), floats)

    def _stop_if(self, condition: Value, cause: str) -> None:
        _causes.append(f"{cause} ({self.loc.filename}, line {self.loc.line})")
        with self.builder.if_then(condition, likely=False):
            number = self.context.get_constant(types.int64, len(_causes) - 1)
            self.context.compile_internal(self.builder, _stop, types.void(types.int64), [number])


@register_pass(mutates_CFG=True, analysis_only=False)
class CheckedLowering(NativeLowering):
    _name = "omicp_checked_lowering"

    @property
    def lowering_class(self) -> type[Lower]:
        return _CheckedLower
