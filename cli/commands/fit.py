"""`omicp fit`. Heavy imports wait until the command runs, so that `--help` is instant."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import Json, Overwrite, out_folder
from ..streams import as_json_text, say, tell

if TYPE_CHECKING:
    from ...analysis.life_data import Fit, Reading
    from ...sim.scenario.scenario import Scenario

_READING = "Reading the records"
_WORKBOOK, _READING_FILE = "fit.xlsx", "reading.toml"
_MOST_PRINTED = 8  # lives and tasks; the lines for more would fill the screen a second time


def _reading(metavar: str, explanation: str) -> object:
    return typer.Option(metavar=metavar, help=explanation, rich_help_panel=_READING)


def fit(
    records: Annotated[
        list[Path],
        typer.Argument(metavar="RECORDS...", help="CSV or XLSX tables: a job log, stoppages, lives or inspections."),
    ],
    shape: Annotated[float | None, typer.Option(metavar="B", help="Fix the shape, and fit only the scale.")] = None,
    per_machine: Annotated[bool, typer.Option("--per-machine", help="Fit each machine on its own.")] = False,
    per_kind: Annotated[bool, typer.Option("--per-kind", help="Fit each kind of machine as a whole.")] = False,
    per_component: Annotated[
        bool, typer.Option("--per-component", help="Fit each component or failure mode of each kind of machine.")
    ] = False,
    repair: Annotated[
        list[str] | None,
        typer.Option(
            metavar="minimal|replace",
            help="Whether a repair left the age as it was, or renewed. COMPONENT=minimal says it for one. Repeatable.",
        ),
    ] = None,
    reading: Annotated[
        str | None,
        _reading("FILE", "How to read the records: a saved reading, or maximo or sap-pm. Flags overrule it."),
    ] = None,
    save_reading: Annotated[
        Path | None, _reading("FILE", "Write the whole reading here, to be corrected, even if there are questions.")
    ] = None,
    kind: Annotated[
        str | None,
        _reading("NAME", "What the table is: lives, meters, intervals, inspected, cumulative, log or stoppages."),
    ] = None,
    column: Annotated[
        list[str] | None,
        _reading("ROLE=HEADER", "The column for a role such as time, date, status, machine or unused. Repeatable."),
    ] = None,
    failed: Annotated[list[str] | None, _reading("VALUE", "A status that means failure. Repeatable.")] = None,
    planned: Annotated[
        list[str] | None, _reading("VALUE", "A status that means renewal before failure. Repeatable.")
    ] = None,
    ignore: Annotated[list[str] | None, _reading("VALUE", "A status whose rows are as if deleted. Repeatable.")] = None,
    value: Annotated[
        list[str] | None,
        _reading("VALUE=MEANING", "Any other meaning, such as working, found-failed or service. Repeatable."),
    ] = None,
    unit: Annotated[list[str] | None, _reading("HEADER=UNIT", "A column's unit, such as days. Repeatable.")] = None,
    machine_kind: Annotated[
        list[str] | None, _reading("MACHINE=KIND", "A machine's kind. A kind alone pools them all. Repeatable.")
    ] = None,
    since: Annotated[str | None, _reading("DATE", "From when failures were recorded.")] = None,
    as_of: Annotated[str | None, _reading("DATE", "When the records end, for units still in service.")] = None,
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="Go on without rows that cannot be used.", rich_help_panel=_READING)
    ] = False,
    encoding: Annotated[str | None, _reading("NAME", "Such as cp1250 or gbk.")] = None,
    decimal: Annotated[str | None, _reading("MARK", "The decimal mark, '.' or ','.")] = None,
    date_order: Annotated[str | None, _reading("dmy|mdy", "How to read 01/02/2024.")] = None,
    sheet: Annotated[str | None, _reading("NAME", "The workbook's sheet.")] = None,
    into: Annotated[
        Path | None,
        typer.Option(metavar="SCENARIO", help="Make fit.xlsx a copy of this scenario, with the fit put in."),
    ] = None,
    accept: Annotated[
        str | None,
        typer.Option(
            metavar="NUMBERS", help="Which of the listed changes --into makes: such as 1,4-6, or all, or none."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            parser=out_folder,
            help="Write the scenario workbook fit.xlsx, fit.json, fit.toml, reading.toml and the plot fit.png here.",
        ),
    ] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Fit Weibull lives to maintenance records, and find the jobs that recur, for use in a scenario."""
    from ...analysis.life_data import QuestionsError
    from ...analysis.life_data import fit as fit_records
    from ...presentation.fits.changes import change_rows, changes_text
    from ...presentation.fits.summary import fit_summary
    from ...sim.errors import InputError

    if into and not out:
        raise InputError("--into leaves the scenario as it is, and writes a copy; say where with --out DIR")
    if accept and not into:
        raise InputError("--accept chooses among the changes to a scenario; name that with --into SCENARIO")
    with _warnings_last() as heard:
        try:
            result = fit_records(
                records,
                shape=shape,
                per_machine=per_machine,
                per_kind=per_kind,
                per_component=per_component,
                reading=reading,
                kind=kind,
                repair=_by_name("--repair", repair),
                columns=_roles(column or []),
                failed=failed or (),
                planned=planned or (),
                ignore=ignore or (),
                values=_meanings(value or []),
                units=_by_name("--unit", unit, form="HEADER=UNIT"),
                machine_kinds=_by_name("--machine-kind", machine_kind),
                since=since,
                as_of=as_of,
                skip_bad_rows=skip_bad_rows,
                encoding=encoding,
                decimal=decimal,
                date_order=date_order,
                sheet=sheet,
            )
        except QuestionsError as asked:
            _save_reading(asked.reading, save_reading, overwrite)
            raise
        for note in result.notes:
            tell(f"read: {note}")
        _save_reading(result.reading, save_reading, overwrite)
        proposal = result.changes(into) if into else None
        numbers = _numbers(accept, len(proposal.changes)) if proposal and accept else None
        scenario = proposal.apply(numbers) if proposal else None
    result = replace(result, warnings=tuple(heard))
    printed, next_step = result.to_dict(), _next_step(result, scenario, out)
    if proposal:
        chosen = proposal.chosen(numbers)
        accepted = {change.number for change in chosen}
        printed["changes"] = [row | {"accepted": row["number"] in accepted} for row in change_rows(proposal)]
        next_step = f"{changes_text(proposal, chosen)}\n{next_step}"
    if out:
        _save(result, printed, scenario, out, overwrite, reading)
    say(as_json_text(printed) if as_json else fit_summary(result, next_step))


@contextmanager
def _warnings_last() -> Iterator[list[str]]:
    """A warning makes more sense once the user has been told how the records were read."""
    from ...sim.notices import collecting

    with collecting() as heard, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            yield heard
        finally:
            for message in heard:
                tell(f"warning: {message}")


def _roles(assignments: list[str]) -> dict[str, list[str]]:
    from ...sim.errors import InputError
    from ...sim.files.words import fold, quote

    roles: dict[str, list[str]] = {}
    for assignment in assignments:
        role, equals, header = assignment.partition("=")
        if not equals:
            raise InputError(f"--column takes ROLE=HEADER, not {quote(assignment)}")
        roles.setdefault(fold(role), []).append(header.strip())
    return roles


def _by_name(flag: str, assignments: list[str] | None, form: str = "") -> dict[str, str]:
    """A value with no name is for all, unless the flag has a `form` that needs one."""
    from ...sim.errors import InputError

    values = {name.strip(): value.strip() for name, _, value in (each.rpartition("=") for each in assignments or ())}
    if len(values) < len(set(assignments or ())) or "" in values.values() or (form and "" in values):
        raise InputError(f"{flag} takes {form or 'one kind for all, and NAME=KIND'}, once for each that differs")
    return values


def _meanings(assignments: list[str]) -> dict[str, dict[str, str]]:
    """Each is VALUE=MEANING or HEADER=VALUE=MEANING."""
    meanings: dict[str, dict[str, str]] = {}
    for name, meaning in _by_name("--value", assignments, form="VALUE=MEANING").items():
        header, _, value = name.rpartition("=")
        meanings.setdefault(header, {})[value] = meaning
    return meanings


def _numbers(text: str, count: int) -> set[int]:
    from ...sim.errors import InputError
    from ...sim.files.words import quote

    if text.lower() in ("all", "none"):
        return set(range(1, count + 1) if text.lower() == "all" else ())
    numbers: set[int] = set()
    for part in text.split(","):
        span = re.fullmatch(r" *(\d{1,5})(?:-(\d{1,5}))? *", part)
        if not span or int(span[1]) > int(span[2] or span[1]):
            raise InputError(f"--accept takes numbers such as 1,4-6, or all, or none; not {quote(text)}")
        numbers.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return numbers


def _next_step(result: "Fit", scenario: "Scenario | None", folder: Path | None) -> str:
    from ...presentation.wording.quoting import command_line

    if scenario and folder:
        return f"The copy has these changes. Next: {command_line(['omicp', 'compare', str(folder / _WORKBOOK)])}"
    if len(result.estimates) + len(result.tasks) > _MOST_PRINTED:
        return "--out DIR writes all this as a scenario workbook, and with --into SCENARIO puts it into your own."
    return f"For the scenario (--into SCENARIO --out DIR puts it in for you):\n\n{result.snippet().rstrip()}"


def _save_reading(reading: "Reading", file: Path | None, overwrite: bool) -> None:
    from ...presentation.fits.reading_file import reading_toml
    from ..saving import save

    if file:
        save(file.parent, {file.name: reading_toml(reading).encode()}, overwrite)


def _save(
    result: "Fit",
    printed: dict[str, object],
    scenario: "Scenario | None",
    folder: Path,
    overwrite: bool,
    given: str | None,
) -> None:
    from ...presentation.charts.probability import probability_chart
    from ...presentation.charts.style import Picture
    from ...presentation.fits.files import partial_scenario
    from ...presentation.fits.reading_file import reading_toml
    from ...sim.scenario.template import scenario_workbook
    from ..saving import save

    files = {
        "fit.json": (as_json_text(printed) + "\n").encode(),
        "fit.toml": result.snippet().encode(),
        _WORKBOOK: scenario_workbook(scenario or partial_scenario(result)),
        "fit.png": Picture(probability_chart, result).png,
    }
    # The reading that the user corrected and passed stays as it is.
    if not given or Path(given).resolve() != (folder / _READING_FILE).resolve():
        files[_READING_FILE] = reading_toml(result.reading).encode()
    save(folder, files, overwrite)
