"""A study's report: one HTML page that needs no other file, with its charts and its workbook beside it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ... import __version__
from ...analysis.comparison.results import Comparison, Result
from ...analysis.studies.advise.advising import Advice
from ...analysis.studies.review.results import Review
from ...policies.loading.user_policy import ObjectPolicy
from ...sim.files.words import counted
from ..diagram.drawing import STYLE
from ..files.ical import Revision
from ..files.plan_files import planner_files
from ..tables.cells import Alert, Glossed, Table
from ..tables.summaries import method, subject
from ..wording.readings import without_codes
from .briefing import briefing_of
from .findings import Findings, findings_of, split_warnings
from .first_screen import Briefing, facts
from .items import Chart, Diagram, Folded, Section
from .page_tables import figure_pieces, first_rows, header_pieces, is_too_wide, other_rows, parts
from .results_workbook import results_workbook
from .review_briefing import review_briefing
from .sections import sections_of

REPORT = "report.html"

_KINDS = {
    "compare": "Comparison of policies",
    "tune": "Tuning",
    "sweep": "Sweep",
    "stress": "Stress test",
    "rank": "Ranking",
    "advise": "Advice",
    "budget": "Budget",
    "stock": "What to stock",
    "review": "Review of the maintenance programme",
    "whatif": "What if",
}
# The charts that have been written as PNG since the first release.
_ALSO_AS_PNG = ("costs", "breakdown", "sweep", "winners", "stress", "rank")


def _page(
    result: Result, findings: Findings, briefing: Briefing | None, sections: Sequence[Section], command: str
) -> bytes:
    pressing, about_inputs, others = split_warnings(result, findings)
    pages = Environment(
        loader=FileSystemLoader([Path(__file__).parent, STYLE.parent]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for kind in (Table, Glossed, Alert, Chart, Diagram, Folded):
        pages.tests[kind.__name__.lower()] = lambda item, kind=kind: isinstance(item, kind)
    pages.filters |= {own.__name__: own for own in (parts, header_pieces, figure_pieces, first_rows, other_rows)}
    pages.tests["too_wide"] = is_too_wide
    page = pages.get_template("report.html.j2").render(
        kind=_KINDS[result._study.kind],
        subject=subject(result),
        facts=facts(result),
        briefing=briefing,
        pressing=[without_codes(warning, result) for warning in pressing],
        about_inputs=about_inputs,
        inputs_line=f"{counted(len(about_inputs), 'warning')} about the inputs",
        plain_verdict=without_codes(result.verdict, result),
        other_warnings=f"{counted(len(others), 'further warning')} below" * bool(others),
        verdict=result.verdict,
        method=method(result),
        sections=sections,
        command=command,
        has_objects=any(isinstance(part, ObjectPolicy) for spec in result._study.specs for part in spec.parts),
        version=__version__,
    )
    return page.encode(errors="backslashreplace")


def _briefing(result: Result, findings: Findings) -> Briefing | None:
    if isinstance(result, Review):
        return review_briefing(result)
    return briefing_of(findings) if isinstance(result, Comparison) else None


def report_files(result: Result, command: str = "", revision: Revision | None = None) -> dict[str, bytes]:
    """By name. `command` is the one that ran the study, if one did."""
    findings = findings_of(result)
    briefing, sections = _briefing(result, findings), list(sections_of(result, findings))
    files = {
        REPORT: _page(result, findings, briefing, sections, command),
        "results.xlsx": results_workbook(result, findings, briefing),
    }
    for chart in (item for section in sections for item in section.items if isinstance(item, Chart)):
        files[f"{chart.name}.svg"] = chart.picture.svg
        if chart.name in _ALSO_AS_PNG:
            files[f"{chart.name}.png"] = chart.picture.png
    if isinstance(result, Advice) and findings.plan:
        files |= planner_files(replace(findings.plan, warnings=result.warnings), revision or Revision())
    return files
