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


def effect(row: ReviewRow) -> str:
    """On lost output, and on each protective group."""
    effects = [
        f"{own.group} unavailable {unavailability(own.after)}, from {unavailability(own.before)}"
        for own in row.unavailability
        if own.after.low > own.before.high or own.after.high < own.before.low
    ]
    if not row.lost_hours.low <= 0 <= row.lost_hours.high:
        hours = roughly(abs(row.lost_hours.mean), 2)
        effects.append(f"{hours} h a year {'more' if row.lost_hours.mean > 0 else 'less'} lost output")
    return "; ".join(effects) or "none beyond chance on the plant's output"


def _advice(row: ReviewRow) -> str:
    words = "Drop" if row.advice == "drop" else f"{row.advice.capitalize()}: {practice(row, row.advised)}"
    return words + " *" * bool(row.reversed_by)


def changes_table(review: Review, is_brief: bool = False) -> Table:
    """A brief one leaves out the effects and the reasons."""
    units = Units.of(review.scenario)
    header = ["Item", "Today", "Advice", units.heading("Saving", "a year"), "Effect and reason"]
    rows = [
        [
            item(row),
            capitalised(practice(row, row.today)),
            _advice(row),
            with_interval(row.saving),
            f"Effect: {effect(row)}. {reason(row, units)}",
        ]
        for row in review.changes
    ]
    marked = f" * It reverses if {' or '.join(DOUBT_WORDS.values())}." * any(row.reversed_by for row in review.changes)
    note = (
        f"Each saving is over {horizon_words(review)}, with all other advice in place. ± is the 95% interval."
        f"{marked} {overlap_sentence(review)}"
    )
    columns = slice(len(header) - is_brief)
    shown = [row[columns] for row in rows]
    return Table("What to change", header[columns], shown, note.strip(), 3, prose=not is_brief, most_rows=_EVERY_ROW)


def kept_table(review: Review) -> Table:
    units = Units.of(review.scenario)
    kept = [row for row in review.rows if row.advice == "keep"]
    rows = [[item(row), capitalised(practice(row, row.today)), reason(row, units)] for row in kept]
    return Table("What to keep", ["Item", "Today", "Reason"], rows, labels=2, prose=True, most_rows=_EVERY_ROW)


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


def review_tables(review: Review, details: bool) -> Iterator[Table]:
    """The main one first. Those without a row are left out."""
    tables = changes_table(review, not details), limits_table(review), kept_table(review), questions_table(review)
    return (table for table in tables if table.rows)
