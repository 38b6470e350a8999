"""`omicp fit`. Heavy imports wait until the command runs, so that `--help` is instant."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import Json, Overwrite, out_folder
from ..streams import as_json_text, say, tell

if TYPE_CHECKING:
    from ...analysis.life_data import Fit, Weibull

_READING = "Reading the records"


def fit(
    records: Annotated[
        Path, typer.Argument(metavar="RECORDS", help="A CSV or XLSX table of ages, or of install and removal dates.")
    ],
    shape: Annotated[float | None, typer.Option(metavar="B", help="Fix the shape, and fit only the scale.")] = None,
    per_machine: Annotated[bool, typer.Option("--per-machine", help="Fit each machine on its own.")] = False,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADER",
            help="The column for time, status, count, entry, machine, installed or removed. Repeatable.",
            rich_help_panel=_READING,
        ),
    ] = None,
    failed: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VALUE",
            help="A status that means failure; all others mean still working. Repeatable.",
            rich_help_panel=_READING,
        ),
    ] = None,
    as_of: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="When the records end, for units not removed.", rich_help_panel=_READING),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Such as cp1250 or gbk.", rich_help_panel=_READING)
    ] = None,
    decimal: Annotated[
        str | None,
        typer.Option(metavar="MARK", help="The decimal mark, '.' or ','.", rich_help_panel=_READING),
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="dmy|mdy", help="How to read 01/02/2024.", rich_help_panel=_READING)
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The workbook's sheet.", rich_help_panel=_READING)
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", parser=out_folder, help="Write fit.json, fit.toml and the plot fit.png here."),
    ] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Fit Weibull shape and scale to failure records, for use in a scenario."""
    from ...analysis.life_data import fit as fit_records

    result = fit_records(
        records,
        shape=shape,
        per_machine=per_machine,
        columns=_roles(column or []),
        failed=failed or (),
        as_of=as_of,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        sheet=sheet,
    )
    for note in result.notes:
        tell(f"read: {note}")
    if out:
        _save(result, out, overwrite)
    say(as_json_text(result.to_dict()) if as_json else _summary(result))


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


def _summary(result: "Fit") -> str:
    blocks = [_describe(estimate, result.unit) for estimate in result.estimates]
    return "\n\n".join([*blocks, "For the scenario:", result.snippet().rstrip()])


def _describe(estimate: "Weibull", unit: str) -> str:
    shapes, scales = (
        f"95% interval {_rounded(low)} to {_rounded(high)}"
        for low, high in (estimate.shape_interval, estimate.scale_interval)
    )
    shape, scale = _rounded(estimate.shape), f"{_rounded(estimate.scale)} {unit}"
    title = estimate.name or "All records"
    return (
        f"{title}: {estimate.failures:,} failed, {estimate.censored:,} still working\n"
        f"  shape  {shape:<16}  {shapes if estimate.shape_uncertainty else 'fixed'}\n"
        f"  scale  {scale:<16}  {scales}"
    )


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= value < 1e9 else f"{value:.4g}"


def _save(result: "Fit", folder: Path, overwrite: bool) -> None:
    from ..charts.probability import probability_chart
    from ..charts.style import Picture
    from ..saving import save

    files = {
        "fit.json": (as_json_text(result.to_dict()) + "\n").encode(),
        "fit.toml": result.snippet().encode(),
        "fit.png": Picture(probability_chart, result).png,
    }
    save(folder, files, overwrite)
