"""The commands that run a study. Each only says which job it is; `_study_command` does the rest."""

import inspect
from collections.abc import Callable, Iterator
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...presentation.wording.quoting import command_line
from ..options import MinAvailability, Policies, ScenarioFile, StateFile, study_flags
from ..streams import as_json_text, say, simulating, tell

if TYPE_CHECKING:
    from ...analysis.comparison.results import Result
    from ...analysis.execution import Job


def _deciding_words(context: typer.Context) -> Iterator[str]:
    """The arguments as typed, less those that change no number, so that a report does not depend on them."""
    from ...analysis.execution import Placement

    for parameter in context.command.params:
        value = context.params[parameter.name or ""]
        if parameter.name in (*Placement.model_fields, "as_json", "details") or value is None or value is False:
            continue
        if value is True:
            yield parameter.opts[0]
            continue
        for each in value if isinstance(value, list | tuple) else [value]:
            yield from [parameter.opts[0]] * (parameter.param_type_name == "option")
            yield str(each)


def _carry_out(job: "Job", command: str, inputs: list[Path], as_json: bool, details: bool) -> None:
    from ...presentation.tables.summaries import summary
    from ..terminal import show

    out = job.placement.out
    with simulating() as progress:

        def report(result: "Result") -> dict[str, bytes]:
            from ...presentation.files.ical import Revision
            from ...presentation.report.page import report_files

            if progress:
                progress("Writing the results", 0, 1)
            return report_files(result, command, out and Revision.of(out, inputs))

        try:
            result = job.run(progress, report)
        except KeyboardInterrupt:
            tell(
                f"Interrupted. What is done is kept in {out}, and the same command resumes." if out else "Interrupted."
            )
            raise
    if as_json:
        say(as_json_text(result.to_dict()))
    else:
        show(summary(result, details))
    if out:
        tell(f"Wrote {out / 'report.html'}, with results.xlsx, the charts, the CSVs and the manifest.")


def _study_command(describe: Callable[..., "Job"]) -> Callable[..., None]:
    """Typer reads a command's flags from its signature, so `study_flags` take the place of `**settings` there."""

    @wraps(describe)
    def command(context: typer.Context, as_json: bool, details: bool, **given: object) -> None:
        words = ["omicp", describe.__name__, *_deciding_words(context)]
        inputs = [file for key, file in given.items() if isinstance(file, Path) and key != "out"]
        _carry_out(describe(**given), command_line(words), inputs, as_json, details)

    context = inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=typer.Context)
    *own, _ = inspect.signature(describe).parameters.values()
    parameters = [context, *own, *inspect.signature(study_flags).parameters.values()]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def _job(kind: str, policies: list[str] | None, **settings: object) -> "Job":
    from ...analysis.execution import make_job

    return make_job({"kind": kind, "policies": policies or None, **settings})


@_study_command
def compare(
    scenario: ScenarioFile = None,
    policies: Policies = None,
    state: StateFile = None,
    min_availability: MinAvailability = None,
    **settings: object,
) -> "Job":
    """What each policy costs, how sure that is, and which is cheapest."""
    return _job("compare", policies, scenario=scenario, state=state, min_availability=min_availability, **settings)


@_study_command
def tune(
    scenario: ScenarioFile = None,
    policies: Policies = None,
    state: StateFile = None,
    min_availability: MinAvailability = None,
    **settings: object,
) -> "Job":
    """Find the best values of the parameters that a policy's name leaves out."""
    return _job("tune", policies, scenario=scenario, state=state, min_availability=min_availability, **settings)


@_study_command
def sweep(
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=VALUES",
            help="A key and its values, FROM:TO:STEP or A,B,C, as in spares.lead_time=48:240:48. Once or twice.",
        ),
    ],
    scenario: ScenarioFile = None,
    policies: Policies = None,
    state: StateFile = None,
    **settings: object,
) -> "Job":
    """Compare over a range of one or two scenario values, and see where the winner changes."""
    from ...sim.errors import InputError
    from ...sim.files.words import quote

    grid: dict[str, str] = {}
    for assignment in vary:
        key, _, values = (piece.strip() for piece in assignment.rpartition("="))
        if not (key and values) or key in grid:
            raise InputError(f"--vary takes KEY=FROM:TO:STEP or KEY=A,B,C, once for each key, not {quote(assignment)}")
        grid[key] = values
    return _job("sweep", policies, scenario=scenario, state=state, vary=grid, **settings)


@_study_command
def stress(
    scenario: ScenarioFile = None,
    policies: Policies = None,
    state: StateFile = None,
    stresses: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own stresses, in place of the default suite.")
    ] = None,
    fit: Annotated[
        Path | None, typer.Option(metavar="FIT.json", help="Add a stress with the uncertainty of this `omicp fit`.")
    ] = None,
    size: Annotated[
        float | None, typer.Option(metavar="X", help="Scale every stress: 0 is none, 2 is twice as large. Default: 1.")
    ] = None,
    **settings: object,
) -> "Job":
    """Let the policies plan with the scenario while worse ones happen, and name the most robust."""
    from ...analysis.api import gather_stresses
    from ...analysis.definition.study import as_scenario

    planned = as_scenario(scenario)
    suite = gather_stresses(planned, stresses, fit)
    return _job("stress", policies, scenario=planned, state=state, stresses=suite, size=size, **settings)


@_study_command
def rank(
    scenarios: Annotated[list[Path], typer.Argument(metavar="SCENARIO", help="A scenario file for each plant.")],
    policies: Policies = None,
    **settings: object,
) -> "Job":
    """Compare on several plants, and order the policies by their worst showing."""
    return _job("rank", policies, scenarios=scenarios, **settings)


@_study_command
def advise(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")],
    state: Annotated[Path, typer.Argument(metavar="STATE", help="A state file: the plant as it is today.")],
    policies: Policies = None,
    **settings: object,
) -> "Job":
    """What to maintain and order now and next, why, and what the rest of the contract will cost."""
    return _job("advise", policies, scenario=scenario, state=state, **settings)


@_study_command
def budget(
    scenario: ScenarioFile = None,
    policies: Annotated[
        list[str] | None,
        typer.Option(
            "--policy",
            metavar="SPEC",
            help="The policy. Default: current if the scenario has it, else planned.",
        ),
    ] = None,
    risk: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Give the price that loses money with this chance. Default: 10%."),
    ] = None,
    state: StateFile = None,
    min_availability: MinAvailability = None,
    **settings: object,
) -> "Job":
    """The cost of each period, what causes downtime, and the price of the contract."""
    return _job(
        "budget", policies, scenario=scenario, state=state, risk=risk, min_availability=min_availability, **settings
    )


@_study_command
def stock(
    scenario: ScenarioFile = None,
    policies: Annotated[
        list[str] | None,
        typer.Option("--policy", metavar="SPEC", help="current, planned, or RULE+minmax. Default: as for budget."),
    ] = None,
    parts: Annotated[
        list[str] | None, typer.Option("--part", metavar="NAME", help="Vary only this part. Repeatable. Default: all.")
    ] = None,
    state: StateFile = None,
    min_availability: MinAvailability = None,
    **settings: object,
) -> "Job":
    """How many of each part to hold: cost and availability against the stock level."""
    return _job(
        "stock",
        policies,
        scenario=scenario,
        state=state,
        parts=parts or None,
        min_availability=min_availability,
        **settings,
    )


@_study_command
def review(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file, with today's practice.")],
    term: Annotated[
        bool, typer.Option("--term", help="Judge by the term alone, as a contractor does. Default: the long run.")
    ] = False,
    **settings: object,
) -> "Job":
    """Keep, change, drop or add each task, PM and stock, and what that saves a year."""
    return _job("review", None, scenario=scenario, term=term, **settings)


@_study_command
def whatif(
    base: Annotated[Path, typer.Argument(metavar="BASE", help="The scenario file of the plant as it is.")],
    options: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="OPTION", help="Another scenario file, or values such as 'system.crew=2;spares.lead_time=48'."
        ),
    ] = None,
    values: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="A value to change. Repeatable; together they make one option."
        ),
    ] = None,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The name of that option.")] = None,
    investment: Annotated[float | None, typer.Option(metavar="AMOUNT", help="What that option costs to buy.")] = None,
    policies: Annotated[
        list[str] | None,
        typer.Option("--policy", metavar="SPEC", help="The policy of every version. Default: current."),
    ] = None,
    state: StateFile = None,
    **settings: object,
) -> "Job":
    """Whether a change to the plant pays: its saving, payback and present value."""
    from ...analysis.definition.options import typed_values
    from ...sim.errors import InputError

    if not values and (name is not None or investment is not None):
        raise InputError("--name and --investment describe the option of --set; a file states its system.investment")
    if not (values or options):
        raise InputError("name an option: another scenario file, or values to change, as in --set system.crew=2")
    typed = [{"name": name or "", "values": typed_values(values), "investment": investment}] if values else []
    return _job("whatif", policies, scenario=base, options=[*(options or ()), *typed], state=state, **settings)


@_study_command
def run(
    study: Annotated[
        Path, typer.Argument(metavar="STUDY", help="A study file, or the manifest.json of an earlier run.")
    ],
    **settings: object,
) -> "Job":
    """Run a study file, or repeat a study from its manifest. Flags win over the file."""
    from ...analysis.execution import load_job

    return load_job(study, settings)
