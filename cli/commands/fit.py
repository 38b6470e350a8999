"""`omicp fit`. Heavy imports wait until the command runs, so that `--help` is instant."""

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
    from ...analysis.life_data import Fit
    from ...sim.scenario.scenario import Scenario

_READING = "Reading the records"
_WORKBOOK = "fit.xlsx"


def _reading(metavar: str, explanation: str) -> object:
    return typer.Option(metavar=metavar, help=explanation, rich_help_panel=_READING)


def fit(
    records: Annotated[
        list[Path],
        typer.Argument(metavar="RECORDS...", help="CSV or XLSX tables: a job log, stoppages, lives or inspections."),
    ],
    shape: Annotated[float | None, typer.Option(metavar="B", help="Fix the shape, and fit only the scale.")] = None,
    per_machine: Annotated[bool, typer.Option("--per-machine", help="Fit each machine on its own.")] = False,
    per_component: Annotated[
        bool, typer.Option("--per-component", help="Fit each component or failure mode, across the fleet.")
    ] = False,
    repair: Annotated[
        list[str] | None,
        typer.Option(
            metavar="minimal|replace",
            help="Whether a repair left the age as it was, or renewed. COMPONENT=minimal says it for one. Repeatable.",
        ),
    ] = None,
    kind: Annotated[
        str | None,
        _reading("NAME", "What the table is: lives, meters, intervals, inspected, cumulative, log or stoppages."),
    ] = None,
    column: Annotated[
        list[str] | None,
        _reading("ROLE=HEADER", "The column for a role such as time, date, status, machine or component. Repeatable."),
    ] = None,
    failed: Annotated[list[str] | None, _reading("VALUE", "A status that means failure. Repeatable.")] = None,
    planned: Annotated[
        list[str] | None, _reading("VALUE", "A status that means renewal before failure. Repeatable.")
    ] = None,
    ignore: Annotated[
        list[str] | None, _reading("VALUE", "A status that changes nothing, such as an inspection. Repeatable.")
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
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            parser=out_folder,
            help="Write the scenario workbook fit.xlsx, fit.json, fit.toml and the plot fit.png here.",
        ),
    ] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Fit Weibull lives to maintenance records, for use in a scenario."""
    from ...analysis.life_data import fit as fit_records
    from ...presentation.tables.fits import fit_summary
    from ...sim.errors import InputError

    if into and not out:
        raise InputError("--into leaves the scenario as it is, and writes a copy; say where with --out DIR")
    with _warnings_last() as heard:
        result = fit_records(
            records,
            shape=shape,
            per_machine=per_machine,
            per_component=per_component,
            kind=kind,
            repair=_repairs(repair or []),
            columns=_roles(column or []),
            failed=failed or (),
            planned=planned or (),
            ignore=ignore or (),
            since=since,
            as_of=as_of,
            skip_bad_rows=skip_bad_rows,
            encoding=encoding,
            decimal=decimal,
            date_order=date_order,
            sheet=sheet,
        )
        for note in result.notes:
            tell(f"read: {note}")
        scenario = result.into(into) if into else None
    result = replace(result, warnings=tuple(heard))
    if out:
        _save(result, scenario, out, overwrite)
    say(as_json_text(result.to_dict()) if as_json else fit_summary(result, _next_step(result, scenario, out)))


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


def _roles(assignments: list[str]) -> dict[str, str]:
    from ...sim.errors import InputError
    from ...sim.files.words import fold, quote

    roles: dict[str, str] = {}
    for assignment in assignments:
        role, equals, header = assignment.partition("=")
        if not equals or fold(role) in roles:
            raise InputError(f"--column takes ROLE=HEADER, once for each role, not {quote(assignment)}")
        roles[fold(role)] = header.strip()
    return roles


def _repairs(values: list[str]) -> dict[str, str]:
    from ...sim.errors import InputError

    repairs = {name: kind for name, _, kind in (value.rpartition("=") for value in values)}
    if len(repairs) < len(set(values)):
        raise InputError("--repair takes one kind for all, and COMPONENT=KIND once for each that differs")
    return repairs


def _next_step(result: "Fit", scenario: "Scenario | None", folder: Path | None) -> str:
    from ...presentation.wording.quoting import command_line

    if scenario and folder:
        return f"The scenario now has this fit. Next: {command_line(['omicp', 'compare', str(folder / _WORKBOOK)])}"
    return f"For the scenario (--into SCENARIO --out DIR puts it in for you):\n\n{result.snippet().rstrip()}"


def _save(result: "Fit", scenario: "Scenario | None", folder: Path, overwrite: bool) -> None:
    from ...analysis.life_data.scenarios import partial_scenario
    from ...presentation.charts.probability import probability_chart
    from ...presentation.charts.style import Picture
    from ...sim.scenario.template import scenario_workbook
    from ..saving import save

    files = {
        "fit.json": (as_json_text(result.to_dict()) + "\n").encode(),
        "fit.toml": result.snippet().encode(),
        _WORKBOOK: scenario_workbook(scenario or partial_scenario(result)),
        "fit.png": Picture(probability_chart, result).png,
    }
    save(folder, files, overwrite)
