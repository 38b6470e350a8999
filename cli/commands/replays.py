"""The commands that show one run in full: `plan` and `trace`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options import Json, Overwrite, Policy, ScenarioFile, StateFile, out_folder
from ..streams import as_json_text, say, simulating

if TYPE_CHECKING:
    from ...analysis.studies.tracing import Trace
    from ...sim.engines.simulation import Simulation
    from ...sim.runner.batches import Progress

Jobs = Annotated[int | None, typer.Option(metavar="N", help="Workers for any tuning. Default: one for each core.")]


def _simulation(policies: list[str] | None, progress: "Progress | None", **settings: Any) -> "Simulation":
    from ...analysis.api import lone_simulation
    from ...analysis.studies.execution import make_job
    from ...sim.errors import InputError

    if policies and len(policies) > 1:
        raise InputError("--policy: give it once, since this command shows one policy; `omicp compare` takes several")
    return lone_simulation(make_job({"policies": policies or ["omicp"], **settings}), progress)


def _save(trace: "Trace", folder: Path, overwrite: bool) -> None:
    from ...analysis.charts.style import Picture
    from ...analysis.charts.timeline import timeline_chart
    from ...analysis.output.folder import csv_bytes
    from ..saving import save

    files = {"events.csv": csv_bytes(trace.table), "timeline.png": Picture(timeline_chart, trace).png}
    save(folder, files, overwrite)


def plan(
    scenario: ScenarioFile = None,
    policy: Policy = None,
    state: StateFile = None,
    explain: Annotated[bool, typer.Option("--explain", help="Show the figures behind each decision.")] = False,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """The schedule of visits and orders if nothing fails."""
    from ...analysis.studies.tracing import plan_simulation
    from ..tables.replays import explanation, plan_summary, term_records
    from ..terminal import show

    with simulating() as progress:
        result = plan_simulation(_simulation(policy, progress, scenario=scenario, state=state, jobs=jobs))
    if as_json:
        say(as_json_text(result.to_dict() | ({"terms": term_records(result)} if explain else {})))
    else:
        show([*plan_summary(result), *(explanation(result) if explain else ())])


def trace(
    scenario: ScenarioFile = None,
    policy: Policy = None,
    replication: Annotated[int, typer.Option(metavar="N", help="Which replication, counted from 0.")] = 0,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 1,
    state: StateFile = None,
    jobs: Jobs = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", parser=out_folder, help="Write events.csv and timeline.png here.")
    ] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """The event log of one replication: what happened, and why."""
    from ...analysis.api import check_replication
    from ...analysis.studies.tracing import trace_simulation
    from ..tables.replays import trace_summary
    from ..terminal import show

    check_replication(replication)
    with simulating() as progress:
        simulation = _simulation(policy, progress, scenario=scenario, state=state, seed=seed, jobs=jobs)
        result = trace_simulation(simulation, seed, replication)
    if out:
        _save(result, out, overwrite)
    if as_json:
        say(as_json_text(result.to_dict()))
    else:
        show(trace_summary(result))
