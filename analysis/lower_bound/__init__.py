"""The floor: a lower bound on the expected cost of any policy. docs/floor.md derives it."""

from .search import Floor, cost_floor

__all__ = ["Floor", "cost_floor"]
