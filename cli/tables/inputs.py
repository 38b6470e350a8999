"""A study's inputs as tables, so that a report says what it was made from."""

from collections.abc import Iterator, Sequence
from typing import Any

from ...analysis.studies.study import Study
from ...analysis.wording.figures import Units
from ...analysis.wording.keys import with_unit
from ...sim.files.words import quote
from ...sim.scenario.scenario import Scenario
from ...sim.scenario.schema import Model
from ...sim.scenario.snapshot import Snapshot
from .cells import Block, Table, counted


def _exact(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return quote(value) if isinstance(value, bool) else f"{value:,.12g}"


def _records_table(title: str, records: Sequence[Model]) -> Table:
    """A row per record. A key that all leave at its default gets no column."""
    fields = type(records[0]).model_fields
    keys = [key for key, field in fields.items() if any(getattr(own, key) != field.default for own in records)]
    rows = [[_exact(getattr(record, key)) for key in keys] for record in records]
    return Table(title, [with_unit(key, Units()) for key in keys], rows, labels=int("name" in keys))


def scenario_tables(scenario: Scenario) -> Iterator[Table]:
    for section in ("system", "spares", "shocks"):
        if model := getattr(scenario, section):
            given = model.model_dump(exclude_defaults=True)
            rows = [[with_unit(key, Units()), _exact(value)] for key, value in given.items()]
            yield Table(section.capitalize(), ["Key", "Value"], rows)
    yield _records_table(counted(len(scenario.fleet), "machine"), scenario.machines)


def _state_tables(state: Snapshot) -> Iterator[Table]:
    yield _records_table(f"At hour {_exact(state.time)}, with {counted(state.stock, 'spare')} on hand", state.machines)
    if state.orders:
        yield _records_table("Orders on the way", state.orders)


def question_tables(study: Study) -> Iterator[Block]:
    """All but the scenarios."""
    if study.start:
        yield from _state_tables(study.start)
    if study.vary:
        rows = [[with_unit(key, Units()), "; ".join(map(_exact, values))] for key, values in study.vary.items()]
        yield Table("Varied", ["Key", "Values"], rows, prose=True)
    if study.stresses:
        rows = []
        for stress in study.stresses:
            changes = [f"{key} = {_exact(value)}" for key, value in stress.set.items()]
            changes += [f"{key} × {_exact(factor)}" for key, factor in stress.multiply.items()]
            rows.append([stress.name, "; ".join(changes)])
        yield Table(f"Stresses, at size {_exact(study.size)}", ["Name", "Changes"], rows, prose=True)
