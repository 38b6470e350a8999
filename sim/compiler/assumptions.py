"""Fields whose values are known when code is compiled, so that the branches and loops on them fold away."""

from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

from .records import Record, fields_of


class OneMoreThan(NamedTuple):
    """The value of a field that is always another field of the same record, plus 1."""

    field: str


@dataclass(frozen=True, eq=False)
class Assumptions:
    """Code compiled under these is right only for records that agree with them. It still writes every field."""

    name: str
    fields: Mapping[type[Record], Mapping[str, float | OneMoreThan]]

    def __post_init__(self) -> None:
        for record, known in self.fields.items():
            for name in known.keys() - fields_of(record).keys():
                raise AttributeError(f"{record.__name__} has no field {name}")


NO_ASSUMPTIONS = Assumptions("any", {})

# Those of the compilation in progress.
assumed: ContextVar[Assumptions] = ContextVar("assumed", default=NO_ASSUMPTIONS)
