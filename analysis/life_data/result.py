"""What a fit gives: the estimates, as objects, as JSON, and as lines for a scenario."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple

from ...sim.scenario.sections import UNCERTAINTY_KEYS, RepairKind
from ..presented import Displayed
from .lives import HOURS, Lives

if TYPE_CHECKING:
    from ...sim.scenario.scenario import Scenario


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

    def _job_values(self, fewest_jobs: int = 1) -> dict[str, object]:
        """What the jobs add to a scenario's component."""
        values: dict[str, object] = {"repair": self.repair} if self.repair else {}
        for key in ("pm_duration", "repair_duration", "pm_cost", "repair_cost"):
            if (average := getattr(self, key)) and average.jobs >= fewest_jobs:
                values[key] = float(f"{average.mean:.4g}")
                if key.endswith("duration") and average.jobs > 1:
                    values[f"{key}_cv"] = round(average.cv, 2)
        return values


@dataclass(frozen=True)
class Fit(Displayed):
    """The result of `fit`: one estimate for all records, or one for each machine or component."""

    estimates: tuple[Weibull, ...]
    unit: str  # of the scale: "hours", or the records' own measure of use, such as "miles"
    notes: tuple[str, ...]  # how the records were read
    table_kind: str = "lives"
    per_component: bool = False
    calendar_hours: bool = False  # whether the lives come from dates, and so include idle time
    as_of: datetime | None = None  # when dated records end
    skipped_rows: int = 0
    currency: str = ""
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, object]:
        """What `omicp fit --json` prints. An interval's end that is unbounded is None."""
        first, section = self.estimates[0], "components" if self.per_component else "machines"
        return {
            "format": 1,
            "unit": self.unit,
            **({section: list(map(_as_json, self.estimates))} if first.name else _as_json(first)),
            "table_kind": self.table_kind,
            "calendar_hours": self.calendar_hours,
            "as_of": self.as_of.isoformat() if self.as_of else None,
            "skipped_rows": self.skipped_rows,
            "currency": self.currency or None,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def snippet(self) -> str:
        """TOML for the scenario's `[[machines]]` tables, or for their components."""
        heading = "[[machines.components]]" if self.per_component else "[[machines]]"
        return "\n".join(_as_toml(estimate, heading, self.unit) for estimate in self.estimates)

    def into(self, scenario: "Scenario | str | PathLike[str]") -> "Scenario":
        """A copy of a scenario, or of its file, with the fitted lives, durations, costs and present ages."""
        from .scenarios import fitted_scenario

        return fitted_scenario(self, scenario)


def _as_json(estimate: Weibull) -> dict[str, object]:
    values = {key.name: _plain(getattr(estimate, key.name)) for key in fields(estimate) if key.repr}
    if not estimate.name:
        del values["name"]
    return {**values, "wears_out": estimate.wears_out}


def _plain(value: object) -> object:
    if isinstance(value, Average):
        return {key: _plain(each) for key, each in value._asdict().items()}
    if isinstance(value, tuple):
        return [end if math.isfinite(end) else None for end in value]
    return dict(value) if isinstance(value, Mapping) else value


def _as_toml(estimate: Weibull, heading: str, unit: str) -> str:
    # Left bare, a scale in miles would be pasted in and taken for hours.
    scale = f"{estimate.scale:.6g}" if unit == HOURS else f'"{estimate.scale:.6g} {unit}"'
    lines = [
        heading,
        *([f"name = {json.dumps(estimate.name, ensure_ascii=False)}"] if estimate.name else []),
        f"shape = {estimate.shape:.6g}",
        f"scale = {scale}  # {HOURS if unit == HOURS else 'convert this to running hours'}",
        *(f"{key} = {json.dumps(value)}" for key, value in estimate._job_values().items()),
        "# Uncomment these, and each replication draws its true shape and scale from the fit's uncertainty.",
        *(f"# {key} = {getattr(estimate, key):.4g}" for key in UNCERTAINTY_KEYS),
    ]
    return "\n".join(lines) + "\n"
