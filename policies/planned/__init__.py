"""`planned`: the cheapest fixed plan of the form that `current` follows."""

from .search import planned

__all__ = ["planned"]
