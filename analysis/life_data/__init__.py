"""Weibull lives, and today's programme of work, from maintenance records."""

from .adopting.changes import Change, Proposal
from .estimate import Weibull
from .fitting import fit
from .previewing import Preview, QuestionsError, preview
from .reading.options import Reading, load_reading
from .result import Fit

__all__ = [
    "Change",
    "Fit",
    "Preview",
    "Proposal",
    "QuestionsError",
    "Reading",
    "Weibull",
    "fit",
    "load_reading",
    "preview",
]
