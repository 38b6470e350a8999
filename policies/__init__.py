"""OMICP, its baselines and `lookahead`. A policy is named by a string; `rules` lists what names may hold."""

from .loading.catalog import rules
from .loading.ranges import Range
from .loading.user_policy import Tunable

__all__ = ["Range", "Tunable", "rules"]
