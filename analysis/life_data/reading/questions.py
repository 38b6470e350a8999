"""What is asked where a table could mean two things."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from ....sim.errors import InputError
from .options import Reading

# What an answer must show, beyond another fit, to be worth a question. Any class gives other fits by chance.
Evidence: TypeAlias = Literal["kinds differ", "age explains more"] | None


class TrialFit(NamedTuple):
    name: str
    shape: float
    scale: float
    failures: int


class Answer(NamedTuple):
    label: str  # when it is the right one
    change: Reading
    needs: Evidence = None
    lives: tuple[TrialFit, ...] = ()  # what it gives, with the first answer to each other question


@dataclass(frozen=True)
class Question:
    text: str
    columns: tuple[str, ...]  # the headers of those in doubt
    answers: tuple[Answer, ...]
    is_about_a_value: bool = False  # its answers give no fit until those about the other values are known


class Unsettled(InputError):
    """The reading cannot go on without an answer."""

    def __init__(self, question: Question) -> None:
        super().__init__(question.text)
        self.question = question


def answer(label: str, needs: Evidence = None, **change: object) -> Answer:
    return Answer(label, Reading.model_validate(change), needs)


REPAIRS = (
    answer("if a repair made what had failed as good as new", repair={"": "replace"}),
    answer("if a repair left it as old as it was", repair={"": "minimal"}),
)
