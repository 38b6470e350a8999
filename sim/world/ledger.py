"""What one replication gives."""

from ..compiler.records import Record, fields_of


class Ledger(Record):
    dispatch: float
    preventive: float
    corrective: float
    downtime: float
    ordering: float
    parts: float
    holding: float
    emergency: float
    penalty: float
    failures: float  # of components
    replacements: float  # components given PM
    down_hours: float  # the integral of the plant's lost output
    luck: float  # a control variate; see controls.py


OUTPUTS = tuple(fields_of(Ledger))
COSTS = OUTPUTS[: OUTPUTS.index("failures")]
