"""The errors that omicp raises. The command line prints them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, flag or argument is wrong. The message gives the place and the cause."""


class NotApplicable(InputError):
    """A method does not hold for this plant, or is too large for it. The message says why."""


class PolicyError(RuntimeError):
    """A policy made an impossible decision, raised, or kept time from advancing."""


class RunError(RuntimeError):
    """The machine let a run down: workers keep dying, the cluster is out of reach, or the disk is full."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: its nearest match, or else all the choices."""
    choices = list(known)
    nearest = get_close_matches(word, choices, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(choices)}"
