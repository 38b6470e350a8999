"""`fit`: from maintenance records to Weibull lives and recurring jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from ...sim.errors import InputError
from ...sim.files.words import listed, quote
from ...sim.limits import MAX_MACHINES
from ...sim.notices import collecting, warn
from ..presented import presenter
from . import arguments
from .arguments import Values
from .estimate import Weibull, job_averages
from .estimating.likelihood import fit_weibull
from .lives import Group
from .previewing import GivenReading, QuestionsError, RecordTables, as_list, as_reading, examine
from .programme import recurrence, recurring_tasks
from .reading.options import ANY, Kind, Reading
from .reading.records import names_of
from .result import Fit


def fit(
    records: RecordTables,
    *,
    shape: float | None = None,
    per_machine: bool = False,
    per_kind: bool = False,
    per_component: bool = False,
    reading: GivenReading = None,
    kind: str | None = None,
    repair: str | Mapping[str, str] | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    failed: Values = (),
    planned: Values = (),
    ignore: Values = (),
    values: Mapping[str, Mapping[str, str]] | None = None,
    units: Mapping[str, str] | None = None,
    machine_kinds: str | Mapping[str, str] | None = None,
    since: date | str | None = None,
    as_of: date | str | None = None,
    skip_bad_rows: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> Fit:
    """Fit Weibull lives by maximum likelihood to a CSV file, a workbook, a DataFrame, or a list of those.

    The arguments are the flags of `omicp fit`. `shape` fixes the shape. `reading` is a reading or its file, and the
    arguments after it overrule it. `kind` says what the table is. `repair` is "minimal" or "replace", or maps
    components to those, with "" for all others. `columns` gives the header for a role, or "" for none. `failed`,
    `planned` and `ignore` say what statuses mean, and `values` gives any other meaning, by header and value.
    `units` is by header. `machine_kinds` is one kind for all, or each machine's. `since` and `as_of` are the dates
    on which the records begin and end. The last four settle an ambiguous file.

    Where the records could mean two things, an InputError lists all the questions. Lesser doubts come as warnings.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be '.' or ',', not {quote(decimal)}")
    if date_order not in (None, "dmy", "mdy"):
        raise InputError(f"--date-order must be dmy or mdy, not {quote(date_order)}")
    if per_machine + per_kind + per_component > 1:
        raise InputError("choose either --per-machine, --per-kind or --per-component")
    said = {
        "per": "machine" if per_machine else "kind" if per_kind else "component" if per_component else None,
        "kind": kind and arguments.choice("--kind: unknown kind", kind, list(Kind)),
        "repair": arguments.repairs(repair),
        **arguments.roles(columns or {}),
        **arguments.meanings({"failed": failed, "planned": planned, "ignored": ignore}, values or {}, as_list(records)),
        "units": units,
        "machine_kinds": {ANY: machine_kinds} if isinstance(machine_kinds, str) else machine_kinds,
        "since": arguments.moment("--since", since, date_order),
        "as_of": arguments.moment("--as-of", as_of, date_order),
        "skip_bad_rows": skip_bad_rows,
        "encoding": encoding,
        "decimal": decimal,
        "date_order": date_order,
        "sheet": sheet,
    }
    flags = Reading.from_dict({key: value for key, value in said.items() if value})
    with collecting() as heard:
        result = _fit(records, as_reading(reading).merged(flags), None if shape is None else float(shape))
        for caution in presenter().fit_cautions(result):
            warn(caution)
    return replace(result, warnings=tuple(heard))


def _fit(records: RecordTables, said: Reading, shape: float | None) -> Fit:
    seen, attempt = examine(records, said, shape)
    if seen.questions:
        raise QuestionsError(seen)
    if (found := attempt.records) is None:
        raise InputError(seen.error)
    name, is_dated = names_of(attempt.sources), any(source.is_dated for source in attempt.sources)
    for source in attempt.sources:
        for doubt in dict.fromkeys(source.warnings):
            warn(doubt)
    for doubt in found.warnings:
        warn(f"{name}: {doubt}")
    intervals = {name: recurrence(group.pm_gaps, is_dated) for name, group in found.groups.items()}
    return Fit(
        estimates=_fit_groups(found.groups, shape, name, "component" if said.per == "component" else "machine"),
        unit=found.measure,
        notes=seen.notes,
        table_kind=attempt.sources[0].layout.kind.value,
        per_component=said.per == "component",
        calendar_hours=is_dated,
        as_of=found.ended,
        skipped_rows=found.skipped_rows,
        currency=found.currency,
        tasks=recurring_tasks(found),
        pm_intervals={name: interval for name, interval in intervals.items() if interval},
        reading=seen.reading,
        fixed_shape=shape,
        groups=found.groups,
    )


def _fit_groups(groups: Mapping[str, Group], shape: float | None, source: str, noun: str) -> tuple[Weibull, ...]:
    """A machine or component that has no finite fit is left out, as long as another has one."""
    if len(groups) > MAX_MACHINES:
        raise InputError(f"{source}: there are {len(groups):,} {noun}s, and the limit is {MAX_MACHINES:,}")
    estimates: list[Weibull] = []
    refused: dict[str, list[str]] = {}  # names, by the cause
    for name, group in groups.items():
        try:
            estimate = fit_weibull(group.lives, name, shape)
        except InputError as refusal:
            refused.setdefault(str(refusal), []).append(name)
        else:
            kind, averages = group.machine_kind or None, job_averages(group)
            estimates.append(replace(estimate, machine_kind=kind, repair=group.repair, ages=group.ages, **averages))
    refusals = [
        f"{noun}{'s' * (len(names) > 1)} {listed(list(map(quote, names)), 12)}: {cause}" if any(names) else cause
        for cause, names in refused.items()
    ]
    if not estimates:
        raise InputError(
            f"{source}: {'; '.join(refusals) or 'no finite fit exists: there is no failure in the records'}"
        )
    for refusal in refusals:
        warn(f"left out {refusal}")
    return tuple(estimates)
