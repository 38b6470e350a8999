"""A study's report: one HTML page that needs no other file, and its main charts as PNG files."""

from base64 import b64encode
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TypeAlias

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ... import __version__
from ...analysis.charts.costs import breakdown_chart, distribution_chart, totals_chart
from ...analysis.charts.regrets import regret_chart
from ...analysis.charts.style import Picture, label
from ...analysis.charts.sweeps import curves_chart, winners_chart
from ...analysis.charts.timeline import timeline_chart
from ...analysis.studies.cases import Ranking, StressTest
from ...analysis.studies.results import Comparison, Result
from ...analysis.studies.sweeping import Sweep
from ...analysis.studies.tracing import Advice, trace_simulation
from ...analysis.wording.figures import amount
from ...analysis.wording.keys import point_name
from ...analysis.wording.readings import case_noun
from ...policies.user_policy import ObjectPolicy
from ...sim.errors import PolicyError
from ..tables import comparisons as tables
from ..tables.cells import Block, Table, counted, with_interval
from ..tables.inputs import question_tables, scenario_tables
from ..tables.replays import advice_table
from ..tables.studies import case_tables, standings_table, sweep_tables
from ..tables.summaries import method, subject
from .page_tables import header_pieces, parts

REPORT = "report.html"

_KINDS = {
    "compare": "Comparison of policies",
    "tune": "Tuning",
    "sweep": "Sweep",
    "stress": "Stress test",
    "rank": "Ranking",
    "advise": "Advice",
}
_MOST_OPEN_CASES = 12


class Chart(NamedTuple):
    """One with a `file` name is also written beside the page."""

    picture: Picture
    file: str = ""

    @property
    def source(self) -> str:
        return "data:image/svg+xml;base64," + b64encode(self.picture.svg).decode()


class Folded(NamedTuple):
    """Blocks that the reader opens with a click."""

    title: str
    blocks: list[Block]


Item: TypeAlias = Block | Chart | Folded | None


class Section(NamedTuple):
    title: str
    items: list[Item]

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")


def _first_case(result: Result) -> str:
    """The name of the comparison that is shown in full, where a study has many."""
    if isinstance(result, Sweep):
        return point_name(result.points[0].values)
    return result.cases[0].name if isinstance(result, StressTest | Ranking) else ""


def _cost_sections(first: Comparison, case: str) -> Iterator[Section]:
    where = f": {label(case, 56)}" if case else ""
    yield Section(
        "Costs",
        [
            case and f"Costs, breakdown, risk and timeline are those of the study's first case: {case}.",
            Chart(Picture(totals_chart, first, where), "costs.png"),
            tables.totals_table(first),
            tables.floor_sentence(first),
            tables.tuned_table(first),
            *(tables.tuning_blocks(first) if first._study.kind == "tune" else ()),
        ],
    )
    breakdown = Chart(Picture(breakdown_chart, first, where), "breakdown.png")
    yield Section("Breakdown", [breakdown, *tables.published_tables(first), tables.metrics_table(first)])
    yield Section("Risk", [Chart(Picture(distribution_chart, first, where)), tables.risk_table(first)])


def _sweep_section(sweep: Sweep) -> Section:
    two_keys = len(sweep._study.vary) == 2 and len(sweep._study.specs) > 1
    winners = Chart(Picture(winners_chart, sweep), "winners.png") if two_keys else None
    return Section("Sweep", [Chart(Picture(curves_chart, sweep), "sweep.png"), winners, *sweep_tables(sweep)])


def _cases_section(result: StressTest | Ranking) -> Section:
    chart = Chart(Picture(regret_chart, result), f"{result._study.kind}.png")
    cases: list[Block] = list(case_tables(result))
    shown = (
        cases if len(cases) <= _MOST_OPEN_CASES else [Folded(f"All {counted(len(cases), case_noun(result))}", cases)]
    )
    return Section(_KINDS[result._study.kind], [chart, standings_table(result), *shown])


def _timeline_section(first: Comparison) -> Section:
    best = first.cheapest
    try:
        trace = trace_simulation(best._simulation, first._study.seed, 0)
    except PolicyError as error:  # one that draws its own random numbers may fail only now; the figures still hold
        return Section("Timeline", [f"The replication could not be played again: {error}"])
    outcome = (
        f"One replication under {best.resolved}, with {counted(round(trace.metrics['failures']), 'failure')}. It cost "
        f"{amount(trace.metrics['total'])}, against a mean of {with_interval(best.total)}. "
        "Short stops are drawn wider than they were, so that they show."
    )
    return Section("Timeline", [outcome, Chart(Picture(timeline_chart, trace))])


def _input_items(result: Result) -> Iterator[Item]:
    study = result._study
    yield "A key that is not listed has its default."
    if isinstance(result, Ranking):
        yield from (Folded(name, list(scenario_tables(comparison.scenario))) for name, comparison in result.cases)
    else:
        yield from scenario_tables(study.scenario)
    yield from question_tables(study)


def _sections(result: Result) -> Iterator[Section]:
    first = next(result._comparisons())
    if isinstance(result, Advice) and (steps := advice_table(result)):
        yield Section("What to do", [steps])
    yield from _cost_sections(first, _first_case(result))
    if isinstance(result, Sweep):
        yield _sweep_section(result)
    elif isinstance(result, StressTest | Ranking):
        yield _cases_section(result)
    yield _timeline_section(first)
    yield Section("Inputs", list(_input_items(result)))


def report_files(result: Result, command: str = "") -> dict[str, bytes]:
    """The page and its PNG files, by name. `command` is the one that ran the study, if one did."""
    study, sections = result._study, list(_sections(result))
    pages = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for kind in (Table, Chart, Folded):
        pages.tests[kind.__name__.lower()] = lambda item, kind=kind: isinstance(item, kind)
    pages.filters |= {"parts": parts, "header_pieces": header_pieces}
    page = pages.get_template("report.html.j2").render(
        kind=_KINDS[study.kind],
        subject=subject(result),
        verdict=result.verdict,
        method=method(result),
        sections=sections,
        command=command,
        has_objects=any(isinstance(part, ObjectPolicy) for spec in study.specs for part in spec.parts),
        version=__version__,
    )
    charts = [item for section in sections for item in section.items if isinstance(item, Chart) and item.file]
    return {REPORT: page.encode(errors="backslashreplace"), **{chart.file: chart.picture.png for chart in charts}}
