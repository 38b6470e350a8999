"""A study's inputs as tables, so that a report says what it was made from."""

from collections.abc import Iterator, Sequence
from datetime import date

from ...analysis.definition.study import Study
from ...sim.files.words import counted, listed, quote
from ...sim.scenario.scenario import Scenario
from ...sim.scenario.schedules import Months
from ...sim.scenario.schema import Model
from ...sim.scenario.sections import Machine
from ...sim.scenario.snapshot import MachineSnapshot, Snapshot
from ..wording.figures import Units, day
from ..wording.keys import with_unit
from .cells import Block, Table

_MOST_CHANGES = 12  # of one stress; the manifest has them all


def _exact(value: object) -> str:
    if isinstance(value, bool):
        return quote(value)
    if isinstance(value, Months):
        return value.text
    if isinstance(value, tuple | list):
        return ", ".join(map(_exact, value))
    if isinstance(value, int | float):
        return f"{value:,.12g}"
    return day(value) if isinstance(value, date) else str(value or "")


def _records_table(title: str, records: Sequence[Model], units: Units, owners: Sequence[str] = ()) -> Table:
    """A row per record, after the name of its machine if it has `owners`. A key that none sets gets no column."""
    fields = {key: field for key, field in type(records[0]).model_fields.items() if key != "components"}
    keys = [key for key, field in fields.items() if any(getattr(own, key) != field.default for own in records)]
    keys.sort(key=lambda key: key != "name")
    rows = [[_exact(getattr(record, key)) for key in keys] for record in records]
    header = [with_unit(key, units) for key in keys]
    if owners:
        header, rows = ["machine", *header], [[owner, *row] for owner, row in zip(owners, rows, strict=True)]
    return Table(title, header, rows, labels=("name" in keys) + bool(owners))


def _machine_tables(title: str, machines: Sequence[Machine | MachineSnapshot], units: Units) -> Iterator[Table]:
    yield _records_table(title, machines, units)
    if owned := [(machine.name, component) for machine in machines for component in machine.components or ()]:
        yield _records_table("Their components", [own for _, own in owned], units, [name for name, _ in owned])


def scenario_tables(scenario: Scenario) -> Iterator[Table]:
    units = Units.of(scenario)
    sections = {
        "System": scenario.system,
        "Contract": scenario.contract,
        "Spares": scenario.spares,
        "Shocks": scenario.shocks,
    }
    for title, section in sections.items():
        if section and (given := section.model_dump(exclude_defaults=True)):
            yield Table(title, ["Key", "Value"], [[with_unit(key, units), _exact(own)] for key, own in given.items()])
    lists = {"Groups": scenario.groups, "Crews": scenario.crews, "Parts": scenario.parts}
    for title, records in (lists | {"Tasks": scenario.tasks, "Shutdowns": scenario.shutdowns}).items():
        if records:
            yield _records_table(title, records, units)
    yield from _machine_tables(counted(len(scenario.fleet), "machine"), scenario.machines, units)


def _state_tables(state: Snapshot, units: Units) -> Iterator[Table]:
    stock = "" if state.stock is None else f", with {counted(state.stock, 'spare')} on hand"
    yield from _machine_tables(f"The machines as of {units.when(state.time)}{stock}", state.machines, units)
    for title, records in {
        "Parts on hand": state.parts,
        "Orders on the way": state.orders,
        "Tasks done": state.tasks,
    }.items():
        if records:
            yield _records_table(title, records, units)


def question_tables(study: Study) -> Iterator[Block]:
    """All but the scenarios."""
    units = Units.of(study.scenario)
    if study.start:
        yield from _state_tables(study.start, units)
    if study.vary:
        rows = [[with_unit(key, units), "; ".join(map(_exact, values))] for key, values in study.vary.items()]
        yield Table("Varied", ["Key", "Values"], rows, prose=True)
    if study.stresses:
        rows = []
        for stress in study.stresses:
            changes = [f"{key} = {_exact(value)}" for key, value in stress.set.items()]
            changes += [f"{key} × {_exact(factor)}" for key, factor in stress.multiply.items()]
            rows.append([stress.name, listed(changes, _MOST_CHANGES)])
        yield Table(f"Stresses, at size {_exact(study.size)}", ["Name", "Changes"], rows, prose=True)
