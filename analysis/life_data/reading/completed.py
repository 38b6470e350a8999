"""The whole reading that an attempt came to, so that it can be shown, corrected and used again."""

from ....sim.limits import MAX_MACHINES
from .attempts import Attempt
from .columns import name_of
from .options import ANY, OPEN, Reading
from .outcomes import MEANINGS, Meaning
from .questions import Question


def completed(attempt: Attempt, said: Reading, questions: list[Question]) -> Reading:
    """What is in question is marked, and nothing that rests on a provisional answer is stated."""
    sources, records = attempt.sources, attempt.records
    columns, units = dict[str, str](), dict(said.units)
    for source in sources:
        for column in source.cells.table.columns:
            role = source.used.get(column) or source.roles.named.get(column) or ("unused" if records else OPEN)
            # One header may have two roles in two files, and then each file must speak for itself.
            columns[name_of(column)] = role if columns.get(name_of(column), role) == role else OPEN
        units |= {name_of(column): unit for column, unit in source.units_found.items() if column in source.used}
    columns |= {header: OPEN for question in questions if not question.is_about_a_value for header in question.columns}
    found: dict[str, object] = {"columns": columns, "values": _values(attempt, said, questions), "known_by": ()}
    if records and not questions:
        kinds = {source.layout.kind for source in sources}
        found |= {"kind": kinds.pop() if len(kinds) == 1 else None, "units": units}
        found["files"] = {s.file_name: MEANINGS[s.outcome] for s in sources if s.outcome and s.is_one_of_several}
    is_by_name = attempt.reading.per in ("kind", "component") and "machine-kind" not in columns.values()
    if records and is_by_name and len(set(records.kinds) - {""}) > 1:
        found["machine_kinds"] = dict(
            sorted(zip(records.machines.spellings, records.kinds, strict=True))[1:MAX_MACHINES]
        )
    return said.model_copy(update=found)


def _values(attempt: Attempt, said: Reading, questions: list[Question]) -> dict[str, dict[str, Meaning]]:
    values = {header: said.meanings(header) for header in said.values if header != ANY}
    for header, meanings in (pair for source in attempt.sources for pair in source.meanings.items()):
        values[header] = values.get(header, {}) | meanings
    for choice in (choice for question in questions for choice in question.answers):
        for header, meanings in choice.change.values.items():
            values.setdefault(header, {}).update(dict.fromkeys(meanings, OPEN))
    placed = {value for meanings in values.values() for value in meanings}
    values[ANY] = {value: meaning for value, meaning in said.meanings(ANY).items() if value not in placed}
    return {header: meanings for header, meanings in values.items() if meanings}
