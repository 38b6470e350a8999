"""All the questions about some tables at once, and what each answer would give.

Where a reading stops at a question, it goes on with a provisional answer, to find the questions behind that one.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, xlogy

from ....sim.errors import InputError
from ..estimating.likelihood import evidence_of_ageing, point_estimate
from .attempts import Attempt, try_reading
from .options import Reading
from .questions import Answer, Evidence, Question, TrialFit
from .records import Records
from .suspicions import suspicions
from .tables import Tables

_SAME = 1e-3  # two fits that differ by less than this share are one
_DEEPEST = 2  # further questions that an answer may bring with it
_BY_CHANCE = 0.01
_CLEAR_GAIN = 3.0  # in log-likelihood


class Interview:
    def __init__(self, tables: Tables, said: Reading, shape: float | None) -> None:
        self._tables, self._said, self._shape = tables, said, shape
        self._provisional: dict[str, Answer] = {}  # by the text of the question

    def _try(self, reading: Reading) -> Attempt:
        return try_reading(self._tables, reading, is_ageless=self._shape == 1)

    def findings(self) -> tuple[Attempt, list[Question]]:
        """The attempt takes a provisional answer to each question."""
        attempt, asked = self._try(self._said), list[Question]()
        while (question := attempt.question) and question.text not in self._provisional:
            asked.append(question)
            before = attempt.reading
            for choice in question.answers:
                self._provisional[question.text], attempt = choice, self._try(before.merged(choice.change))
                if not attempt.error:
                    break
        questions = [self._with_results(question) for question in asked]
        questions += filter(None, (self._if_it_matters(each, attempt.records) for each in suspicions(attempt)))
        return attempt, questions

    def _outcomes(self, choice: Answer, depth: int = 0) -> Iterator[tuple[Answer, Records | None]]:
        """The answer with its fit, or one such for each answer to a question that it raises. None where it fails."""
        attempt, met = self._try(self._said.merged(choice.change)), set[str]()
        while (question := attempt.question) and question.text in self._provisional.keys() - met:
            met.add(question.text)
            attempt = self._try(attempt.reading.merged(self._provisional[question.text].change).merged(choice.change))
        fits = self._fits(attempt.records) if attempt.records else ()
        if fits or (attempt.records and "status" in choice.change.columns.values()):
            yield choice._replace(lives=fits), attempt.records
        elif question and (question.is_about_a_value or depth == _DEEPEST):
            yield choice, None
        elif question and not question.answers[0].change.skip_bad_rows:
            for further in question.answers:
                both = Answer(f"{choice.label}, and {further.label}", choice.change.merged(further.change))
                yield from self._outcomes(both, depth + 1)

    def _fits(self, records: Records) -> tuple[TrialFit, ...]:
        fits: list[TrialFit] = []
        for name, group in records.groups.items():
            with suppress(InputError):
                fits.append(TrialFit(name, *point_estimate(group.lives, self._shape), round(group.lives.failed.sum())))
        return tuple(fits)

    def _with_results(self, question: Question) -> Question:
        if question.is_about_a_value:
            return question
        # One that gives no fit stays, since to offer only the others would lead to a wrong one.
        outcomes = (list(self._outcomes(choice)) or [(choice, None)] for choice in question.answers)
        return replace(question, answers=tuple(outcome for own in outcomes for outcome, _ in own))

    def _if_it_matters(self, question: Question, records: Records | None) -> Question | None:
        """The first answer of such a question is the reading as it stands."""
        as_it_stands, *choices = question.answers
        present = self._fits(records) if records and choices else ()
        others = [
            outcome
            for choice in choices
            for outcome, own in self._outcomes(choice)
            if not (present and _are_alike(present, outcome.lives)) and _is_shown(choice.needs, records, present, own)
        ]
        return replace(question, answers=(as_it_stands._replace(lives=present), *others)) if others else None


def _is_shown(needed: Evidence, present: Records | None, fits: tuple[TrialFit, ...], other: Records | None) -> bool:
    if not (needed and present and other):
        return not needed
    if needed == "kinds differ":
        return bool(fits) and _kinds_differ(present, fits, other)
    # Lives that are cut by routes, or mixed with those of other components, seem to end at random.
    before, after = (sum(evidence_of_ageing(group.lives) for group in own.groups.values()) for own in (present, other))
    return after - before > _CLEAR_GAIN


def _are_alike(some: tuple[TrialFit, ...], others: tuple[TrialFit, ...]) -> bool:
    figures = [[(fit.shape, fit.scale) for fit in fits] for fits in (some, others)]
    return len(some) == len(others) and np.allclose(*figures, rtol=_SAME, atol=0)


def _kinds_differ(pooled: Records, fits: tuple[TrialFit, ...], apart: Records) -> bool:
    """By the Poisson deviance of each kind's failures from those that the pooled life expects of it."""
    by_component = {pooled.groups[fit.name].name: fit for fit in fits}
    deviance, freedom = 0.0, -len(fits)
    for group in apart.groups.values():
        if fit := by_component.get(group.name) or by_component.get(""):
            seen, expected = group.lives.failed.sum(), group.lives.hazard(fit.shape, fit.scale)
            deviance += 2 * (xlogy(seen, seen / expected) - seen + expected) if 0 < expected < math.inf else 0
            freedom += 1
    return freedom > 0 and chdtrc(freedom, deviance) < _BY_CHANCE
