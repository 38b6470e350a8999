"""One attempt to read the tables, which ends in lives, a question or an error."""

from dataclasses import dataclass, field

from ....sim.errors import InputError
from ....sim.files.dates import AmbiguousDateError
from ....sim.files.numbers import AmbiguousNumberError
from ....sim.files.words import fold, listed, quote, suggest_name
from .columns import columns_called, name_of
from .from_life_tables import from_life_tables
from .from_logs import from_logs
from .kinds.deciding import find_layout
from .options import ANY, OPEN, Reading
from .outcomes import status_key
from .questions import Question, Unsettled, answer
from .records import Records, names_of
from .source import Source
from .status import find_status
from .tables import Tables

# A named column with one of these roles may have no use in this fit, and still be what the reading says.
_OPTIONAL = ("unused", "machine", "machine-kind", "component", "mode", "date", "description", "progress", "time-of-day")
_SPELLINGS = {
    AmbiguousDateError: (
        answer("if the day comes first", date_order="dmy"),
        answer("if the month does", date_order="mdy"),
    ),
    AmbiguousNumberError: (
        answer("if the decimal mark is a point", decimal="."),
        answer("if it is a comma", decimal=","),
    ),
}


@dataclass
class Attempt:
    reading: Reading
    sources: list[Source] = field(default_factory=list)
    identified: list[Source] = field(default_factory=list)  # those whose layout and status were found
    records: Records | None = None
    question: Question | None = None
    error: InputError | None = None


def try_reading(tables: Tables, reading: Reading, is_ageless: bool) -> Attempt:
    attempt = Attempt(reading)
    try:
        _read(attempt, tables, is_ageless)
    except Unsettled as doubt:
        attempt.question = doubt.question
    except (AmbiguousDateError, AmbiguousNumberError) as doubt:
        attempt.question = Question(str(doubt).rpartition("; ")[0], (), _SPELLINGS[type(doubt)])
    except InputError as error:
        attempt.error = error
    return attempt


def _read(attempt: Attempt, tables: Tables, is_ageless: bool) -> None:
    attempt.sources = sources = tables.sources(attempt.reading)
    needed = [header for header, role in attempt.reading.columns.items() if role not in ("unused", OPEN)]
    for header in (*needed, *attempt.reading.units, *attempt.reading.values):
        if header and not columns_called(header, tables.columns):
            advice = suggest_name(header, map(name_of, tables.columns))
            raise InputError(f"{names_of(sources)}: there is no column {quote(header)}; {advice}")
    for source in sources:
        source.layout = find_layout(source)
        source.status = find_status(source, source.layout.kind.is_history)
        attempt.identified.append(source)
    if len({source.layout.kind.is_history for source in sources}) > 1:
        kinds = "; ".join(f"{source.name} is of the kind {source.layout.kind}" for source in sources)
        raise InputError(f"these tables cannot be fitted together: {kinds}")
    _check_named_values(sources)
    records = from_logs(sources, is_ageless) if sources[0].layout.kind.is_history else from_life_tables(sources)
    for source in sources:
        for column, role in source.roles.named.items():
            if role not in _OPTIONAL and not any(name_of(column) in map(name_of, each.used) for each in sources):
                lack = f"a table of the kind {source.layout.kind} has no use for {quote(column.header)} as its {role}"
                if not role.endswith(("cost", "duration", "unit")):
                    raise source.refusal(f"{lack}; drop that, or give another --kind")
                source.warn(lack)
    recorded = set(map(fold, records.machines.spellings))
    if strangers := [quote(name) for name in attempt.reading.machine_kinds if fold(name) not in recorded]:
        records.warnings.append(f"a kind is given for {listed(strangers, 5)}, which the records do not have")
    attempt.records = records


def _check_named_values(sources: list[Source]) -> None:
    """Each value that a flag names must be a status or a description in some table."""
    statuses = [source.status for source in sources if source.status]
    known = {value for status in statuses for value in status.meanings}
    known |= {value for source in sources for meanings in source.meanings.values() for value in meanings}
    for value in sources[0].reading.values.get(ANY, ()):
        described = (s.cells.few_values(c, s.size) for s in sources for c in s.roles.candidates("description"))
        if status_key(value) in known or any(status_key(value) in values for values in described):
            continue
        if not statuses:
            raise sources[0].refusal(f"no status column holds {quote(value)}; name it with --column status=HEADER")
        advice = suggest_name(status_key(value), sorted(known))
        raise sources[0].refusal(f"{quote(value)} is not in the column {quote(statuses[0].column.header)}; {advice}")
