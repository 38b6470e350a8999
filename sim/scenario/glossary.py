"""Each section's keys, with what they measure and mean, as `sections.py` declares them. A workbook keeps this order."""

from collections.abc import Iterator
from datetime import date
from typing import Literal, NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo

from .measures import Measure
from .schema import Model
from .sections import MACHINE_KEYS, Component, Contract, Crew, Group, Machine, Part, Shocks, Shutdown, System, Task
from .snapshot import ComponentSnapshot, MachineSnapshot, OrderSnapshot, Snapshot, TaskSnapshot


class Term(NamedTuple):
    measure: Measure
    meaning: str = ""
    choices: tuple[str, ...] = ()
    is_required: bool = False


# Keys that may be given in place of another.
STAND_INS = {"mtbf": "scale", "mttr": "repair_duration", "installed": "age"}
_STAND_IN_TERMS = {
    "mtbf": Term(Measure.TIME, "The mean life of a new one, in place of the scale."),
    "mttr": Term(Measure.TIME),
    "installed": Term(Measure.DATE, "In place of the age, if it has run ever since this date."),
}


def _marks(annotation: object) -> Iterator[object]:
    """A type and all that it is made of, with the outermost annotations last."""
    if not (isinstance(annotation, type) and issubclass(annotation, Model)):
        for argument in get_args(annotation):
            yield from _marks(argument)
    yield annotation


def _term(field: FieldInfo) -> Term | None:
    """None for a field that holds further sections."""
    marks = [*_marks(field.annotation), *field.metadata]
    if any(isinstance(mark, type) and issubclass(mark, Model) for mark in marks):
        return None
    measures = [mark for mark in marks if isinstance(mark, Measure)]
    choices = next((get_args(mark) for mark in marks if get_origin(mark) is Literal), ())
    measure = measures[-1] if measures else Measure.DATE if date in marks else Measure.TEXT
    return Term(measure, field.description or "", choices, field.is_required())


def terms_of(model: type[Model]) -> dict[str, Term]:
    """The name comes first, and a stand-in follows the key that it stands for."""
    terms: dict[str, Term] = {}
    for key, field in sorted(model.model_fields.items(), key=lambda item: item[0] != "name"):
        if term := _term(field):
            terms[key] = term
        terms |= {other: _STAND_IN_TERMS[other] for other in model.stand_in_keys if STAND_INS[other] == key}
    return terms


TOP = {
    "name": Term(Measure.NAME, "A title for reports."),
    "currency": Term(Measure.NAME, "Of every cost in this workbook, such as EUR."),
    "format": Term(Measure.COUNT, "The version of this workbook's layout. Leave it as it is."),
}
SYSTEM, PART, COMPONENT, MACHINE = map(terms_of, (System, Part, Component, Machine))
SINGLE_SECTIONS = {"system": SYSTEM, "contract": terms_of(Contract), "shocks": terms_of(Shocks)}
# The lists of a scenario but its machines, which hold lists of their own.
LISTS = {
    "groups": terms_of(Group),
    "parts": PART,
    "crews": terms_of(Crew),
    "tasks": terms_of(Task),
    "shutdowns": terms_of(Shutdown),
}
MACHINE_ONLY = {key: MACHINE[key] for key in MACHINE_KEYS if key not in ("name", "components")}
# A row of a table of equipment holds a machine's keys, and names one of its components.
COMPONENT_COLUMNS = {"name": "component", "crew": "component_crew"}
EQUIPMENT = {
    "name": Term(Measure.NAME, "Repeat the name on each row of the machine."),
    "component": COMPONENT["name"],
    **MACHINE_ONLY,
    **{COMPONENT_COLUMNS.get(key, key): term for key, term in COMPONENT.items()},
}

STATE, STATE_ORDER, STATE_TASK = map(terms_of, (Snapshot, OrderSnapshot, TaskSnapshot))
STATE_MACHINE, STATE_COMPONENT = map(terms_of, (MachineSnapshot, ComponentSnapshot))

# No key measures one thing in one section and another elsewhere, but `required`, which has no unit in either.
MEASURES = {
    key: term.measure
    for terms in (STATE, STATE_ORDER, STATE_MACHINE, MACHINE, *SINGLE_SECTIONS.values(), *LISTS.values())
    for key, term in terms.items()
}
