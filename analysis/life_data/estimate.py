"""One fitted life, with the durations and costs of its jobs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ...sim.scenario.sections import RepairKind
from .lives import Floats, Group, Lives

FEWEST_TO_ADOPT = 3  # failures or jobs; fewer change no figure of a scenario unasked


class Average(NamedTuple):
    """The duration or the cost of one kind of job."""

    mean: float
    cv: float  # the standard deviation over the mean
    jobs: int
    interval: tuple[float, float]  # of the mean, 95%


@dataclass(frozen=True)
class Weibull:
    """One fitted life. Intervals are 95%, by profile likelihood; that of a fixed shape has no width.

    The uncertainties are the standard deviations of log shape and log scale, as a scenario takes them.
    """

    name: str  # of the machine or component; empty in a pooled fit
    shape: float
    scale: float
    shape_interval: tuple[float, float]
    scale_interval: tuple[float, float]
    shape_uncertainty: float
    scale_uncertainty: float
    uncertainty_correlation: float
    failures: int
    censored: int
    log_likelihood: float
    _lives: Lives = field(repr=False, compare=False)
    weibull_suits: bool | None = None  # None where the failures are too few to tell
    weibull_p_value: float | None = None
    _local_shapes: tuple[float, ...] = field(default=(), repr=False)  # of early, middle and late failures
    machine_kind: str | None = None
    repair: RepairKind | None = None
    repair_duration: Average | None = None
    pm_duration: Average | None = None
    repair_cost: Average | None = None
    pm_cost: Average | None = None
    # By machine, at the end of the records; None where no renewal is on record.
    ages: Mapping[str, float | None] = field(default_factory=dict, hash=False)

    @property
    def wears_out(self) -> bool | None:
        """Whether the shape is surely above 1 or surely not. None where its interval includes 1, or it was fixed."""
        low, high = self.shape_interval
        return None if low <= 1 <= high or not self.shape_uncertainty else low > 1


def job_averages(group: Group) -> dict[str, Average]:
    """By the keys of a scenario's component."""
    repairs, pms = (np.array(jobs, dtype=float).reshape(-1, 2).T for jobs in (group.repairs, group.pms))
    figures = {"pm_duration": pms[0], "repair_duration": repairs[0], "pm_cost": pms[1], "repair_cost": repairs[1]}
    return {key: own for key, values in figures.items() if (own := average(values))}


def job_values(key: str, figure: Average) -> dict[str, float]:
    """As a scenario takes them."""
    spread = {f"{key}_cv": round(figure.cv, 2)} if key.endswith("duration") and figure.jobs > 1 else {}
    return {key: float(f"{figure.mean:.4g}"), **spread}


def average(figures: Floats) -> Average | None:
    known = figures[np.isfinite(figures) & (figures > 0)]
    if not known.size:
        return None
    mean = float(known.mean())
    if known.size == 1:
        return Average(mean, 0.0, 1, (0.0, math.inf))
    cv = float(known.std(ddof=1)) / mean
    # Durations and costs are positive and lean to the right, so Student's interval is taken on the mean's logarithm.
    factor = math.exp(float(stdtrit(known.size - 1, 0.975)) * cv / math.sqrt(known.size))
    return Average(mean, cv, known.size, (mean / factor, mean * factor))
