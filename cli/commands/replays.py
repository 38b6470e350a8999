"""The commands that show one run in full: `plan` and `trace`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import Details, Json, Overwrite, Policy, ScenarioFile, StateFile, out_folder
from ..streams import as_json_text, say, simulating

if TYPE_CHECKING:
    from ...analysis.execution import Job

Jobs = Annotated[int | None, typer.Option(metavar="N", help="Workers for any tuning. Default: one for each core.")]


def _job(policies: list[str] | None, **settings: object) -> "Job":
    from ...analysis.execution import make_job
    from ...sim.errors import InputError

    if policies and len(policies) > 1:
        raise InputError("--policy: give it once, since this command shows one policy; `omicp compare` takes several")
    return make_job({"policies": policies or ["omicp"], **settings})


def plan(
    scenario: ScenarioFile = None,
    policy: Policy = None,
    state: StateFile = None,
    explain: Annotated[bool, typer.Option("--explain", help="Show the figures behind each decision.")] = False,
    jobs: Jobs = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", parser=out_folder, help="Write the calendar, the orders and the recurring jobs."),
    ] = None,
    overwrite: Overwrite = False,
    details: Details = False,
    as_json: Json = False,
) -> None:
    """The calendar of PM, tasks and orders if nothing fails, and the jobs that recur."""
    from ...analysis.api import plan_of
    from ...presentation.files.ical import Revision
    from ...presentation.files.plan_files import planner_files
    from ...presentation.files.result_files import csv_bytes
    from ...presentation.tables.replays import plan_summary
    from ...presentation.tables.terms import explanation, term_records
    from ..saving import save
    from ..terminal import show

    with simulating() as progress:
        result = plan_of(_job(policy, scenario=scenario, state=state, jobs=jobs), progress)
    if out:
        tables = {f"{name}.csv": csv_bytes(table) for name, table in result._tables().items()}
        save(out, tables | planner_files(result, Revision.of(out, filter(None, (scenario, state)))), overwrite)
    if as_json:
        say(as_json_text(result.to_dict() | ({"terms": term_records(result)} if explain else {})))
    else:
        show([*plan_summary(result, details), *(explanation(result) if explain else ())], details or explain)


def trace(
    scenario: ScenarioFile = None,
    policy: Policy = None,
    replication: Annotated[int, typer.Option(metavar="N", help="Which replication, counted from 0.")] = 0,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 1,
    state: StateFile = None,
    jobs: Jobs = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", parser=out_folder, help="Write events.csv and the timeline here.")
    ] = None,
    overwrite: Overwrite = False,
    details: Details = False,
    as_json: Json = False,
) -> None:
    """The event log of one replication: what happened, and why."""
    from ...analysis.api import trace_of
    from ...presentation.tables.replays import trace_summary
    from ..terminal import show

    with simulating() as progress:
        result = trace_of(_job(policy, scenario=scenario, state=state, seed=seed, jobs=jobs), replication, progress)
    if out:
        from ...presentation.charts.style import Picture
        from ...presentation.charts.timeline import timeline_chart
        from ...presentation.files.result_files import csv_bytes
        from ..saving import save

        chart = Picture(timeline_chart, result)
        save(
            out,
            {"events.csv": csv_bytes(result.table), "timeline.png": chart.png, "timeline.svg": chart.svg},
            overwrite,
        )
    if as_json:
        say(as_json_text(result.to_dict()))
    else:
        show(trace_summary(result, details), details)
