"""The first screen of a review."""

from collections.abc import Iterator

from ...analysis.statistics.intervals import scaled
from ...analysis.studies.review.results import Review, ReviewRow
from ...sim.files.words import counted
from ..wording.figures import Units, interval, percent, roughly
from ..wording.limits import Standing
from ..wording.review import action, limit_sentence, stops_a_job, unjudged_sentence
from ..wording.safety import STOPPED_PM_CAVEAT
from .first_screen import MOST_CHANGES, Briefing, KeyFigure, cash_by_year


def _figures(review: Review, units: Units) -> Iterator[KeyFigure]:
    basis = f"With lost output, {'over the term' if review._study.term else 'in the long run'}"
    yield KeyFigure("Cost a year, today", units.money(review.today_cost), basis)
    if not review.changes:
        return
    yield KeyFigure("Cost a year, as advised", units.money(review.advised_cost), "With all changes made")
    saving = review.saving
    if saving.low <= 0 <= saving.high:
        yield KeyFigure("Saving a year", "None shown", "The difference is within the simulation's own error")
        return
    gap = saving if saving.mean > 0 else scaled(saving, -1)
    note = f"{percent(gap.mean / review.today_cost.mean)} of today's cost; the simulation allows {interval(gap)}"
    yield KeyFigure("Saving a year" if saving.mean > 0 else "Extra cost a year", units.money(gap), note)


def _change(row: ReviewRow, units: Units) -> str:
    worth = (
        f"{'saves' if row.saving.mean > 0 else 'costs'} about {units.money(roughly(abs(row.saving.mean), 2))} a year"
    )
    effects = ["keeps a limit"] * row.keeps_limit + [worth] * (not row.saving.low <= 0 <= row.saving.high)
    sentences = [action(row), *[f"It {', and '.join(effects)}"] * bool(effects)]
    return (
        ". ".join([*sentences, *["It would reverse if the plant is worse than stated"] * bool(row.reversed_by)]) + "."
    )


def review_briefing(review: Review) -> Briefing:
    units, changes = Units.of(review.scenario), review.changes
    largest = sorted(changes, key=lambda row: (not row.keeps_limit, -abs(row.saving.mean)))[:MOST_CHANGES]
    return Briefing(
        role="Advice",
        answer=f"Make {counted(len(changes), 'change')} to the programme" if changes else "Keep the programme as it is",
        caveat=unjudged_sentence(review),
        limits=[Standing(limit_sentence(own), own.broken_today or not own.met) for own in review.limits],
        figures=list(_figures(review, units)),
        actions_title="The largest changes" if len(changes) > MOST_CHANGES else "What to change",
        actions=[_change(row, units) for row in largest],
        action_note=STOPPED_PM_CAVEAT * stops_a_job(review),
        cash=cash_by_year(review.advised_budget, review.today_budget if changes else None),
    )
