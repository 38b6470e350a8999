"""Lets a user's code call machine code that is kept on disk, so that it is not compiled again in each process.

This is numba's low-level extension interface, which it ships without types; tests/policies/test_compiled.py pins it.
"""

# pyright: reportAttributeAccessIssue=false, reportArgumentType=false, reportCallIssue=false

from collections.abc import Callable, Sequence
from typing import TypeVar, cast

from llvmlite.ir import FunctionType, IRBuilder, Value
from numba import types
from numba.core.base import BaseContext
from numba.core.cgutils import unpack_tuple
from numba.core.typing.templates import Signature
from numba.extending import intrinsic, overload

from .jit import machine_code_of
from .views import INLINE_OPTIONS

F = TypeVar("F", bound=Callable[..., int])


@intrinsic
def _call_kept(
    typing: object, address: types.Type, plant: types.Type, table: types.Type, numbers: types.Type
) -> tuple[Signature, object]:
    def emit(context: BaseContext, builder: IRBuilder, signature: Signature, values: Sequence[Value]) -> object:
        arguments = [*values[1:3], *unpack_tuple(builder, values[3])]
        kind = FunctionType(values[0].type, [each.type for each in arguments])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), arguments)

    return types.int64(types.int64, plant, table, types.UniTuple(types.int64, len(numbers))), emit


_precompiled: list[Callable[..., int]] = []


def precompiled(function: F) -> F:
    """For a function of two records and whole numbers, which returns a whole number."""

    def in_python(*arguments: object) -> object:
        return function(*arguments)

    @overload(in_python, strict=False, jit_options=INLINE_OPTIONS)
    def in_machine_code(*kinds: types.Type) -> Callable[..., object]:
        address = machine_code_of(function)
        return lambda *arguments: _call_kept(address, arguments[0], arguments[1], arguments[2:])

    _precompiled.append(function)
    return cast(F, in_python)


def load_precompiled() -> None:
    """Call it before numba starts on a user's code, or two threads could take our lock and its in opposite orders."""
    for function in _precompiled:
        machine_code_of(function)
