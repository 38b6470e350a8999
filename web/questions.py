"""The questions that the page offers, and the command that answers each."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field

from ..sim.errors import InputError
from ..sim.files.words import quote
from ..sim.limits import MAX_REPLICATIONS
from ..sim.scenario.examples import find_example

# Only these can be chosen, since a policy's name may otherwise name a file of code.
POLICIES = ("current", "planned", "lookahead", "omicp", "om+ss", "smp+ss", "rtf+ss")
EFFORTS = {"": "Usual", "200": "Quick: 200 simulated histories", "20": "Trial: 20, only to check the inputs"}


@dataclass(frozen=True)
class Question:
    """`usual_policies` are those that the form proposes, if the plant has them. With none, the command chooses."""

    command: str
    title: str
    explanation: str
    policies: Sequence[str] = ()
    usual_policies: Sequence[str] = ()
    takes: Literal["one policy", "several policies"] = "one policy"
    is_simulated: bool = True


QUESTIONS = {
    question.command: question
    for question in (
        Question(
            "budget",
            "What will it cost?",
            "The cost of each year with its likely range, and where output is lost.",
            POLICIES,
            ("current", "planned"),
        ),
        Question(
            "review",
            "Which tasks should change?",
            "Keep, change or drop each task, PM and stock level, with the saving and the reason.",
        ),
        Question(
            "stock",
            "What should I stock?",
            "How many of each part to hold, and what one more or one fewer would cost.",
            ("current", "planned"),
            ("current", "planned"),
        ),
        Question(
            "compare",
            "Which policy is cheapest?",
            "Today's practice beside other ways to time PM and orders. Tick none to try all the usual ones.",
            POLICIES,
            takes="several policies",
        ),
        Question(
            "whatif",
            "What if I change this, or buy that?",
            "The saving and the payback of another machine, a shorter lead time or any other change.",
            POLICIES,
            ("current", "planned"),
        ),
        Question(
            "stress",
            "What if I am wrong?",
            "Which policy holds up if lives are shorter, repairs slower or suppliers later than you think.",
            POLICIES,
            ("current", "planned", "lookahead"),
            takes="several policies",
        ),
        Question(
            "plan",
            "What is due, and when?",
            "The calendar of work and orders if nothing fails, for Excel and for a calendar program.",
            POLICIES,
            ("current", "planned"),
            is_simulated=False,
        ),
    )
}


class Asked(BaseModel):
    """A question's form. `key` and `value` pair up as the changes of a what-if, and `other` is a stored plant."""

    question: str
    policy: list[str] = []
    replications: Annotated[
        Annotated[int, Field(ge=2, le=MAX_REPLICATIONS)] | None, BeforeValidator(lambda text: text or None)
    ] = None
    term: bool = False
    key: list[str] = []
    value: list[str] = []
    name: str = ""
    investment: str = ""
    other: str = ""

    @property
    def changes(self) -> list[tuple[str, str]]:
        return [(key, value.strip()) for key, value in zip(self.key, self.value, strict=False) if value.strip()]

    @property
    def assignments(self) -> list[str]:
        """As `--set` takes them, where no value clears a figure."""
        return [f"{key}={'' if value.lower() == 'never' else value}" for key, value in self.changes]


def question_of(asked: Asked) -> Question:
    if asked.question not in QUESTIONS:
        raise InputError(f"There is no question {quote(asked.question)}.")
    return QUESTIONS[asked.question]


def command_words(asked: Asked, files: Sequence[str]) -> tuple[str, ...]:
    """What follows `omicp`. Whatever the user typed is the value of a flag, and so never names a file."""
    question = question_of(asked)
    words = [question.command, *files]
    for policy in asked.policy:
        if policy not in question.policies:
            raise InputError(f"The page does not offer the policy {quote(policy)}. Run it from the command line.")
        words += ["--policy", policy]
    if question.command == "review" and asked.term:
        words.append("--term")
    if question.command == "whatif":
        words += _what_if_words(asked)
    if question.is_simulated and asked.replications:
        words += ["--replications", str(asked.replications)]
    if any("\0" in word for word in words):
        raise InputError("A value holds a character that cannot be typed.")
    return tuple(words)


def _what_if_words(asked: Asked) -> Iterator[str]:
    if not (asked.changes or asked.other):
        raise InputError("Type a new value for at least one figure, or choose another version of the plant.")
    if not asked.changes and (asked.name or asked.investment):
        raise InputError("The name and the price belong to values that you type. A file states its own investment.")
    if not re.fullmatch(r"\s*(\d+(\.\d+)?)?\s*", asked.investment):
        raise InputError(f"Write the price as a plain number, such as 25000, not {quote(asked.investment)}.")
    for assignment in asked.assignments:
        yield from ("--set", assignment)
    for flag, text in {"--name": asked.name, "--investment": asked.investment}.items():
        if text.strip():
            yield from (flag, text.strip())


def warm_up_commands() -> list[list[str]]:
    """A small study of each form of plant that has compiled code of its own, the most usual form first."""
    policies = {"treatment-works": "current", "pumping-station": "current", "power-plant": "omicp"}
    return [
        ["budget", str(find_example(name)), "--policy", policy, "--replications", "2"]
        for name, policy in policies.items()
    ]
