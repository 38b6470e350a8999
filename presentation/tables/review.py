"""The tables of a review."""

from collections.abc import Iterator

from ...analysis.studies.review.results import Review, ReviewRow
from ...sim.files.words import capitalised
from ..wording.figures import Units, roughly
from ..wording.review import (
    DOUBT_WORDS,
    horizon_words,
    item,
    limit_figures,
    open_questions,
    overlap_sentence,
    practice,
    reason,
    unavailability,
)
from .cells import Table, with_interval

_EVERY_ROW = 60
_FEW_HOURS = 0.1


def _effects(row: ReviewRow) -> Iterator[str]:
    """On each protective group, and on lost output."""
    groups = [own for own in row.unavailability if own.after.low > own.before.high or own.after.high < own.before.low]
    for group, before, after in groups:
        yield f"The unavailability of {group} goes from {unavailability(before)} to {unavailability(after)}."
    hours = row.lost_hours
    if not hours.low <= 0 <= hours.high:
        size = roughly(abs(hours.mean), 2) if abs(hours.mean) >= _FEW_HOURS else f"under {_FEW_HOURS}"
        yield f"The plant's lost output {'rises' if hours.mean > 0 else 'falls'} by {size} h a year."
    elif not groups:
        yield "The plant's lost output changes by no more than chance."


def _advice(row: ReviewRow) -> str:
    is_stopped = row.advice == "drop" and row.kind != "stock"
    words = "Drop" if is_stopped else f"{row.advice.capitalize()}: {practice(row, row.advised)}"
    return words + " *" * bool(row.reversed_by)


def changes_table(review: Review, is_narrow: bool = False) -> Table:
    """A narrow one, for a terminal, has today's practice and the advice in one column that may wrap."""
    heading = Units.of(review.scenario).heading("Saving", "a year")
    cells = [(item(row), practice(row, row.today), _advice(row), with_interval(row.saving)) for row in review.changes]
    marked = f" * It reverses if {' or '.join(DOUBT_WORDS.values())}." * any(row.reversed_by for row in review.changes)
    note = (
        f"Savings are over {horizon_words(review)}. ± is the 95% interval.{marked} {overlap_sentence(review)}".strip()
    )
    if is_narrow:
        rows = [[name, saving, f"{advice} (today: {today})"] for name, today, advice, saving in cells]
        return Table("What to change", ["Item", heading, "Advice"], rows, note, prose=True, most_rows=_EVERY_ROW)
    rows = [[name, capitalised(today), advice, saving] for name, today, advice, saving in cells]
    return Table("What to change", ["Item", "Today", "Advice", heading], rows, note, labels=3, most_rows=_EVERY_ROW)


def reasons_table(review: Review) -> Table:
    units = Units.of(review.scenario)
    rows = [[item(row), " ".join([reason(row, units), *_effects(row)])] for row in review.changes]
    return Table("Why", ["Item", "Reason and effect"], rows, prose=True, most_rows=_EVERY_ROW)


def kept_table(review: Review) -> Table:
    units = Units.of(review.scenario)
    kept = [row for row in review.rows if row.advice == "keep"]
    rows = [[item(row), f"{capitalised(practice(row, row.today))}. {reason(row, units)}"] for row in kept]
    return Table("What to keep", ["Item", "Today, and why it stays"], rows, prose=True, most_rows=_EVERY_ROW)


def limits_table(review: Review) -> Table:
    nouns = {"max_unavailability": "unavailability", "max_period": "interval"}
    rows = [
        [
            f"{limit.name}: {nouns[limit.key]}",
            *limit_figures(limit),
            "Still broken" if not limit.met else "Broken today, and mended" if limit.broken_today else "Kept",
        ]
        for limit in review.limits
    ]
    return Table("Safety limits", ["Limit on", "At most", "Today", "As advised", "State"], rows, prose=True)


def questions_table(review: Review) -> Table:
    rows = [[name, f"{why} {remedy}".replace("`", "")] for name, why, remedy in open_questions(review)]
    return Table("What could not be judged", ["Item", "Why, and what would allow it"], rows, prose=True)


def review_tables(review: Review) -> Iterator[Table]:
    """The main one first. Those without a row are left out."""
    tables = [changes_table(review, is_narrow=True), reasons_table(review), limits_table(review), kept_table(review)]
    return (table for table in (*tables, questions_table(review)) if table.rows)
