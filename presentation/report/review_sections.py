"""The sections of a review's report."""

from collections.abc import Iterator, Sequence

from ...analysis.studies.review.results import Review, ReviewRow
from ..charts.reviews import curves_chart, savings_chart
from ..charts.style import Picture
from ..tables.review import changes_table, kept_table, limits_table, questions_table, reasons_table
from ..wording.review import stops_a_job
from ..wording.safety import STOPPED_PM_CAVEAT
from .items import Chart, Section

_PANELS = 9  # in one picture, so that it fits a printed page
_MOST_PICTURES = 12


def _curves(review: Review, name: str, rows: Sequence[ReviewRow]) -> Iterator[Chart | str]:
    drawn = [row for row in rows if len(row.curve) > 1]
    for number, first in enumerate(range(0, len(drawn), _PANELS)[:_MOST_PICTURES], start=1):
        yield Chart(f"{name}-{number}", Picture(curves_chart, review, drawn[first : first + _PANELS]))
    if len(drawn) > _PANELS * _MOST_PICTURES:
        yield "The curves of the other rows are in curves.csv."


def review_sections(review: Review) -> Iterator[Section]:
    kept = [row for row in review.rows if row.advice == "keep"]
    if review.limits:
        yield Section("Limits", [limits_table(review)])
    if review.changes:
        chart, caveat = Chart("savings", Picture(savings_chart, review)), STOPPED_PM_CAVEAT * stops_a_job(review)
        yield Section(
            "Changes",
            [chart, changes_table(review), caveat, reasons_table(review), *_curves(review, "changes", review.changes)],
        )
    if kept:
        yield Section("What stays", [kept_table(review), *_curves(review, "kept", kept)])
    if (questions := questions_table(review)).rows:
        yield Section("Not judged", [questions])
