"""OMICP, its baselines and `lookahead`. A policy is named by a string; `rules` lists what names may hold."""

from .catalog import rules
from .ranges import Range
from .user_policy import Tunable

__all__ = ["Range", "Tunable", "rules"]
