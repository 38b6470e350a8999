"""What a fit gives: the estimates, as objects, as JSON, and as lines for a scenario."""

import json
import math
from dataclasses import dataclass, field, fields
from typing import Any

from ...sim.scenario.sections import UNCERTAINTY_KEYS
from .lives import Lives

HOURS = "hours"


@dataclass(frozen=True)
class Weibull:
    """One fitted life. Intervals are 95%, by profile likelihood; that of a fixed shape has no width.

    The uncertainties are the standard deviations of log shape and log scale, as a scenario takes them.
    """

    name: str  # of the machine; empty in a pooled fit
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


@dataclass(frozen=True)
class Fit:
    """The result of `fit`: one estimate for all records, or one for each machine."""

    estimates: tuple[Weibull, ...]
    unit: str  # of the scale: "hours", or the records' own measure of use, such as "miles"
    notes: tuple[str, ...]  # how the records were read

    def to_dict(self) -> dict[str, Any]:
        """What `omicp fit --json` prints. An interval's end that is unbounded is None."""
        first = self.estimates[0]
        body = {"machines": list(map(_as_json, self.estimates))} if first.name else _as_json(first)
        return {"format": 1, "unit": self.unit, **body}

    def snippet(self) -> str:
        """TOML for the scenario's `[[machines]]` tables."""
        return "\n".join(_as_toml(estimate, self.unit) for estimate in self.estimates)


def _as_json(estimate: Weibull) -> dict[str, Any]:
    values = {key.name: getattr(estimate, key.name) for key in fields(estimate) if key.repr}
    for key in ("shape_interval", "scale_interval"):
        values[key] = [end if math.isfinite(end) else None for end in values[key]]
    if not estimate.name:
        del values["name"]
    return values


def _as_toml(estimate: Weibull, unit: str) -> str:
    # Left bare, a scale in miles would be pasted in and taken for hours.
    scale = f"{estimate.scale:.6g}" if unit == HOURS else f'"{estimate.scale:.6g} {unit}"'
    lines = [
        "[[machines]]",
        *([f"name = {json.dumps(estimate.name, ensure_ascii=False)}"] if estimate.name else []),
        f"shape = {estimate.shape:.6g}",
        f"scale = {scale}  # {HOURS if unit == HOURS else 'convert this to running hours'}",
        "# Uncomment these, and each replication draws its true shape and scale from the fit's uncertainty.",
        *(f"# {key} = {getattr(estimate, key):.4g}" for key in UNCERTAINTY_KEYS),
    ]
    return "\n".join(lines) + "\n"
