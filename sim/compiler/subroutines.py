"""Functions that compiled code calls, and that become machine code only as part of their caller.

numba's `register_jitable` optimises and assembles every function on its own, together with all that it calls, and
then again inside each caller. In a call tree as deep as the engine's that is over half of the first compile. numba
has no switch for it, so this overrides two of its private steps; if it renames them, compiling is only slower.
"""

# pyright: reportAttributeAccessIssue=false, reportArgumentType=false, reportIncompatibleMethodOverride=false

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache

from llvmlite import ir
from numba import typeof, types
from numba.core import compiler
from numba.core.base import BaseContext
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numba.extending import lower_builtin

from .assumptions import Assumptions, assumed
from .lowering import CHECKS_BOUNDS


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _flags() -> compiler.Flags:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model = False, "numpy"
    flags.forceinline = not CHECKS_BOUNDS  # that build should compile quickly, and need not run so
    return flags


@cache
def _lowered(
    function: Callable[..., object], arguments: tuple[types.Type, ...], assumptions: Assumptions
) -> compiler.CompileResult:
    """`assumptions` are those in force, and are here for the cache's key."""
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _LinkOnlyLibrary(target.codegen(), function.__qualname__)
    return compiler.compile_extra(typing, target, function, arguments, None, _flags(), {}, library=library)


def register_subroutine(function: Callable[..., object]) -> None:
    parameters = inspect.signature(function)

    class Call(AbstractTemplate):
        key = function

        def generic(self, positional: Sequence[types.Type], named: Mapping[str, types.Type]) -> Signature:
            given = parameters.bind(*positional, **named).arguments
            kinds = [
                given[name] if name in given else typeof(each.default) for name, each in parameters.parameters.items()
            ]
            lowered = _lowered(function, tuple(map(types.unliteral, kinds)), assumed.get())
            return lowered.signature.replace(pysig=parameters)

    infer_global(function, types.Function(Call))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
        lowered = _lowered(function, signature.args, assumed.get())
        # Most loops run once or twice, over a machine's components or a visit. Unrolling those only slows them.
        builder.function.attributes.add("optsize")
        context.add_linking_libs([lowered.library])
        return context.call_internal(builder, lowered.fndesc, signature, values)
