"""The values to try within a range that the user gave."""

import math
from dataclasses import dataclass

import numpy as np

from ...policies.loading.ranges import Range

_WIDE = 20  # a range whose ends are so many times apart is walked in ratios


@dataclass(frozen=True)
class Axis:
    """A place along it runs from 0 at the low end to 1 at the high end."""

    within: Range
    is_whole: bool

    @property
    def _in_ratios(self) -> bool:
        return 0 < _WIDE * self.within.low <= self.within.high

    def clipped(self, value: float) -> float:
        value = min(max(value, self.within.low), self.within.high)
        return int(value) if self.is_whole else float(value)

    def at(self, place: float) -> float:
        low, high = self.within.low, self.within.high
        if not 0 < place < 1:
            return self.clipped(low if place <= 0 else high)
        value = low * (high / low) ** place if self._in_ratios else low + (high - low) * place
        fineness = math.floor(math.log10(value if self._in_ratios else high - low)) - 3
        return self.clipped(round(value, 0 if self.is_whole else -fineness))

    def spread(self, count: int) -> list[float]:
        return sorted({self.at(place) for place in np.linspace(0, 1, count).tolist()})

    def moved(self, value: float, step: float) -> float:
        """A whole number moves by one at least."""
        low, high = self.within.low, self.within.high
        place = math.log(value / low, high / low) if self._in_ratios else (value - low) / (high - low)
        moved = self.at(place + step)
        return self.clipped(value + math.copysign(1, step)) if self.is_whole and moved == value else moved
