"""The whole reading that an attempt came to, so that it can be shown, corrected and used again."""

from ....sim.limits import MAX_MACHINES
from .attempts import Attempt
from .columns import name_of
from .options import ANY, OPEN, Reading, Role
from .outcomes import MEANINGS, Meaning, status_key
from .questions import Question


def completed(attempt: Attempt, said: Reading, questions: list[Question]) -> Reading:
    """What is in question is marked, and nothing that rests on a provisional answer is stated."""
    sources, records = attempt.sources, attempt.records
    columns: dict[str, Role] = {}
    values: dict[str, dict[str, Meaning]] = {}
    for source in sources:
        for column in source.cells.table.columns:
            role = source.used.get(column) or source.roles.named.get(column) or ("unused" if records else OPEN)
            # One header may have two roles in two files, and then each file must speak for itself.
            is_alike = columns.get(name_of(column), role) == role
            columns[name_of(column)] = role if is_alike else OPEN  # pyright: ignore[reportArgumentType]
        values |= {header: values.get(header, {}) | own for header, own in source.meanings.items() if own}
    found: dict[str, object] = {"units": {header: unit for source in sources for header, unit in source.units.items()}}
    for question in questions:
        columns |= dict.fromkeys(() if question.is_about_a_value else question.columns, OPEN)
        for header, own in (pair for choice in question.answers for pair in choice.change.values.items()):
            values[header] = values.get(header, {}) | dict.fromkeys(own, OPEN)
    if records and not questions:
        kinds = {layout.kind for layout in attempt.layouts}
        found["kind"] = kinds.pop() if len(kinds) == 1 else None
        found["files"] = {s.file_name: MEANINGS[s.outcome] for s in sources if s.outcome and s.is_one_of_several}
    if records and attempt.reading.per in ("kind", "component") and len(set(records.kinds) - {""}) > 1:
        pairs = sorted(zip(records.machines.spellings, records.kinds, strict=True))[1:MAX_MACHINES]
        found["machine_kinds"] = dict(pairs) if "machine-kind" not in columns.values() else said.machine_kinds
    placed = {value for own in values.values() for value in own}
    unplaced = {
        value: meaning for value, meaning in said.values.get(ANY, {}).items() if status_key(value) not in placed
    }
    values = {header: own | values.get(header, {}) for header, own in said.values.items() if header} | {
        header: own
        for header, own in {**values, ANY: unplaced}.items()
        if own and (not header or header not in said.values)
    }
    return said.model_copy(update=found | {"known_by": (), "columns": columns, "values": values})
