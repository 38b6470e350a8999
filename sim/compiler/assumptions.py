"""Fields whose values are known when code is compiled, so that the branches and loops on them fold away."""

from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

from numba.core import ir
from numba.core.rewrites.registry import Rewrite, register_rewrite

from .records import Record, fields_of


class OneMoreThan(NamedTuple):
    """The value of a field that is always another field of the same record, plus 1."""

    field: str


@dataclass(frozen=True, eq=False)
class Assumptions:
    """Code compiled under these is right only for records that agree with them. It still writes every field."""

    name: str
    fields: Mapping[type[Record], Mapping[str, float | OneMoreThan]]
    switched_off: str = ""  # a field, of whichever record, that is false; what it guards is not even compiled

    def __post_init__(self) -> None:
        for record, known in self.fields.items():
            for name in known.keys() - fields_of(record).keys():
                raise AttributeError(f"{record.__name__} has no field {name}")


NO_ASSUMPTIONS = Assumptions("any", {})

# Those of the compilation in progress.
assumed: ContextVar[Assumptions] = ContextVar("assumed", default=NO_ASSUMPTIONS)


@register_rewrite("before-inference")
class _SwitchOff(Rewrite):
    """Puts False in place of the field that is switched off. numba then drops the dead branches untyped."""

    def match(self, func_ir: object, block: ir.Block, typemap: object, calltypes: object) -> bool:  # pyright: ignore
        name, self._block = assumed.get().switched_off, block
        self._reads = [
            statement
            for statement in block.find_insts(ir.Assign)
            if isinstance(statement.value, ir.Expr) and statement.value.op == "getattr" and statement.value.attr == name
        ]
        return bool(self._reads)

    def apply(self) -> ir.Block:
        for statement in self._reads:
            statement.value = ir.Const(False, statement.loc)
        return self._block
