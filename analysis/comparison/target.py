"""The choice among policies, or among stock levels, where the plant must reach a minimum availability."""

from collections.abc import Sequence

from ..statistics.intervals import Estimate


def meets(availability: Estimate, minimum: float | None) -> bool:
    """The mean over the whole term decides. Without a minimum, anything does."""
    return minimum is None or availability.mean >= minimum


def is_borderline(availability: Estimate, minimum: float) -> bool:
    """Whether other random numbers could put it on the other side of the minimum."""
    return availability.low < minimum <= availability.high


def choose(totals: Sequence[float], availabilities: Sequence[Estimate], minimum: float | None) -> int:
    """The place of the cheapest that meets the minimum or, if none does, of the most available."""
    qualified = [place for place, own in enumerate(availabilities) if meets(own, minimum)]
    if qualified:
        return min(qualified, key=lambda place: totals[place])
    return min(range(len(totals)), key=lambda place: (-availabilities[place].mean, totals[place]))
