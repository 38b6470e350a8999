"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

_SPEC = "such as omicp, age(at=4500)+ss or mine.py:Mine; see `omicp policies`"


def out_folder(text: str) -> Path:
    """An unset shell variable would otherwise scatter files over the current folder."""
    if not text:
        raise typer.BadParameter("name a folder, or '.' for the current one")
    return Path(text)


ScenarioFile = Annotated[
    Path | None,
    typer.Argument(metavar="SCENARIO", help="A scenario file. Default: the paper's power plant.", show_default=False),
]
Policies = Annotated[list[str] | None, typer.Option("--policy", metavar="SPEC", help=f"A policy, {_SPEC}. Repeatable.")]
Policy = Annotated[
    list[str] | None, typer.Option("--policy", metavar="SPEC", help=f"The policy, {_SPEC}. Default: omicp.")
]
StateFile = Annotated[
    Path | None, typer.Option("--state", metavar="FILE", help="Start from this state of the plant, not from new.")
]
MinAvailability = Annotated[
    str | None,
    typer.Option(metavar="SHARE", help="Choose the cheapest that reaches this availability on average, such as 99.5%."),
]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Details = Annotated[bool, typer.Option("--details", help="Print every table, and every row of each.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace other files of those names there.")]

_ACCURACY, _WHERE = "Accuracy", "Where it runs and writes"


def study_flags(
    replications: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Replications of each policy. Default: as many as the answer needs. "
            "With --precision it is the cap; default: 1,000,000.",
            rich_help_panel=_ACCURACY,
        ),
    ] = None,
    precision: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE",
            help="Run until every total's 95% interval is within this share of its mean, such as 0.2%.",
            rich_help_panel=_ACCURACY,
        ),
    ] = None,
    estimator: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="controlled or plain. Default: controlled, which gives narrower intervals from the same replications.",
            rich_help_panel=_ACCURACY,
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The random seed. Default: 1.", rich_help_panel=_ACCURACY)
    ] = None,
    engine: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="auto, simpy or compiled. Default: auto, the quickest that the policy allows.",
            rich_help_panel=_WHERE,
        ),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Workers. Default: one for each core.", rich_help_panel=_WHERE)
    ] = None,
    backend: Annotated[
        str | None, typer.Option(metavar="NAME", help="local or dask. Default: local.", rich_help_panel=_WHERE)
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="The Dask scheduler, for --backend dask.", rich_help_panel=_WHERE),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            parser=out_folder,
            help="Write report.html, charts, CSVs and a manifest here. A run that is cut short resumes.",
            rich_help_panel=_WHERE,
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace another study's results there.", rich_help_panel=_WHERE)
    ] = False,
    details: Details = False,
    as_json: Json = False,
) -> None:
    """Only a signature: the flags that every study takes. None leaves a value to the study file or the default."""
