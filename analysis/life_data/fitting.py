"""`fit`: from failure records to Weibull lives."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import TypeAlias, get_args

import numpy as np
from scipy.special import stdtrit

from ...sim.errors import InputError, suggest
from ...sim.files.dates import parse_date
from ...sim.files.table import TableOptions
from ...sim.files.words import fold, quote
from ...sim.limits import MAX_MACHINES
from ...sim.notices import collecting, warn
from ...sim.scenario.sections import RepairKind
from .estimating.likelihood import fit_weibull
from .estimating.profile import SHAPES
from .lives import HOURS, Floats
from .reading.histories import History
from .reading.options import Kind, Reading
from .reading.outcomes import status_key
from .reading.records import Records
from .reading.tables import RecordTable, read_records
from .result import Average, Fit, Weibull
from .verdicts import cautions

Values: TypeAlias = Collection[str | int] | str | int


def fit(
    records: "RecordTable | Sequence[RecordTable]",
    *,
    shape: float | None = None,
    per_machine: bool = False,
    per_component: bool = False,
    kind: str | None = None,
    repair: str | Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    failed: Values = (),
    planned: Values = (),
    ignore: Values = (),
    since: date | str | None = None,
    as_of: date | str | None = None,
    skip_bad_rows: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> Fit:
    """Fit Weibull lives by maximum likelihood to a CSV file, a workbook, a DataFrame, or a list of those.

    The arguments are the flags of `omicp fit`. `shape` fixes the shape. `kind` says what the table is, where it
    could be two things. `repair` is "minimal" or "replace", or maps components to those, with "" for all others.
    `columns` gives the header for a role, or "" for none. `failed`, `planned` and `ignore` say what statuses mean.
    `since` and `as_of` are the dates on which the records begin and end. The last four settle an ambiguous file.
    Doubts about the records or the result come as warnings.
    """
    if shape is not None and not SHAPES[0] <= shape <= SHAPES[1]:
        raise InputError(f"--shape must be from {SHAPES[0]:g} to {SHAPES[1]:g}, not {quote(shape)}")
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be '.' or ',', not {quote(decimal)}")
    if date_order not in (None, "dmy", "mdy"):
        raise InputError(f"--date-order must be dmy or mdy, not {quote(date_order)}")
    reading = Reading(
        columns=columns or {},
        kind=_kind(kind),
        failed=_texts(failed),
        planned=_texts(planned),
        ignored=_texts(ignore),
        repairs=_repairs(repair),
        since=_date("--since", since, date_order),
        as_of=_date("--as-of", as_of, date_order),
        per_machine=per_machine,
        per_component=per_component,
        skip_bad_rows=skip_bad_rows,
    )
    _refuse_contradictions(reading)
    tables = list(records) if isinstance(records, Sequence) and not isinstance(records, str) else [records]
    if not tables:
        raise InputError("there are no records to fit; give a file")

    with collecting() as heard:
        found = read_records(tables, reading, TableOptions(encoding, decimal, date_order, sheet))
        estimates = _fit_groups(found, shape, "component" if per_component else "machine")
        for estimate in estimates:
            for caution in cautions(estimate, found.measure):
                warn(f"{estimate.name}: {caution}" if estimate.name else caution)
        if found.measure != HOURS:
            warn(f"the scale is in {found.measure}; convert it to running hours for a scenario")
    return Fit(
        estimates=tuple(estimates),
        unit=found.measure,
        notes=tuple(found.notes),
        table_kind=found.kind.value,
        per_component=per_component,
        calendar_hours=found.is_dated,
        as_of=found.ended,
        skipped_rows=found.skipped_rows,
        currency=found.currency,
        warnings=tuple(heard),
    )


def _texts(values: Values) -> tuple[str, ...]:
    return tuple(map(str, [values] if isinstance(values, str | int) else values))


def _kind(name: str | None) -> Kind | None:
    try:
        return None if name is None else Kind(fold(name))
    except ValueError:
        raise InputError(f"--kind: unknown kind {quote(name)}; {suggest(str(name), Kind)}") from None


def _repairs(repair: str | Mapping[str, str] | None) -> dict[str, RepairKind]:
    kinds: dict[str, RepairKind] = {kind: kind for kind in get_args(RepairKind)}
    said = {"": repair} if isinstance(repair, str) else repair or {}
    for kind in said.values():
        if fold(kind) not in kinds:
            raise InputError(f"--repair must be minimal or replace, not {quote(kind)}")
    return {fold(name): kinds[fold(kind)] for name, kind in said.items()}


def _date(flag: str, value: date | str | None, order: str | None) -> datetime | None:
    try:
        return None if value is None else parse_date(str(value), order)
    except InputError:
        raise InputError(f"{flag} must be a date such as 2024-01-31, not {quote(value)}") from None


def _refuse_contradictions(reading: Reading) -> None:
    if reading.per_machine and reading.per_component:
        raise InputError("choose either --per-machine or --per-component")
    if reading.since and reading.as_of and reading.since >= reading.as_of:
        raise InputError("--since must be before --as-of")
    named = [key for values in (reading.failed, reading.planned, reading.ignored) for key in {*map(status_key, values)}]
    for key in named:
        if named.count(key) > 1:
            raise InputError(f"{quote(key)} is given to more than one of --failed, --planned and --ignore")


def _fit_groups(records: Records, shape: float | None, noun: str) -> list[Weibull]:
    """A machine or component that has no finite fit is left out, as long as another has one."""
    if len(records.lives) > MAX_MACHINES:
        count = len(records.lives)
        raise InputError(f"{records.source}: there are {count:,} {noun}s, and the limit is {MAX_MACHINES:,}")
    estimates: list[Weibull] = []
    refusals: list[str] = []
    for name, lives in records.lives.items():
        try:
            estimate = fit_weibull(lives, name, None if shape is None else float(shape))
            estimates.append(_with_history(estimate, records.histories[name]))
        except InputError as refusal:
            refusals.append(f"{noun} {quote(name)}: {refusal}" if name else str(refusal))
    if not estimates:
        others = f"; no other {noun} has a fit either" if len(refusals) > 1 else ""
        cause = refusals[0] if refusals else "no finite fit exists: there is no failure in the records"
        raise InputError(f"{records.source}: {cause}{others}")
    for refusal in refusals:
        warn(f"left out {refusal}")
    return estimates


def _with_history(estimate: Weibull, history: History) -> Weibull:
    repairs, pms = (np.array(jobs, dtype=float).reshape(-1, 2) for jobs in (history.repairs, history.pms))
    return replace(
        estimate,
        repair=history.repair,
        repair_duration=_average(repairs[:, 0]),
        pm_duration=_average(pms[:, 0]),
        repair_cost=_average(repairs[:, 1]),
        pm_cost=_average(pms[:, 1]),
        ages={machine: age for machine, age in history.ages.items() if machine},
    )


def _average(figures: Floats) -> Average | None:
    known = figures[np.isfinite(figures) & (figures > 0)]
    if not known.size:
        return None
    mean = float(known.mean())
    if known.size == 1:
        return Average(mean, 0.0, 1, (0.0, math.inf))
    cv = float(known.std(ddof=1)) / mean
    # Durations and costs are positive and lean to the right, so Student's interval is taken on the mean's logarithm.
    factor = math.exp(float(stdtrit(known.size - 1, 0.975)) * cv / math.sqrt(known.size))
    return Average(mean, cv, known.size, (mean / factor, mean * factor))
