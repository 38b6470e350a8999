"""`mdp`: replacements and orders chosen together, by dynamic programming over age bands and stock."""

from .rule import mdp

__all__ = ["mdp"]
