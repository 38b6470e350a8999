"""What a fit gives: the estimates and the recurring jobs, as objects and as JSON."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from datetime import date
from os import PathLike

from ...sim.scenario.scenario import Scenario
from ..presented import Displayed, presenter
from .adopting.changes import Proposal
from .estimate import Average, Weibull
from .evidence import Evidence
from .programme import RecurringTask


@dataclass(frozen=True)
class Fit(Evidence, Displayed):
    """The result of `fit`: one estimate for all records, or one for each machine, kind of machine or component."""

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
            "tasks": list(map(_plain, self.tasks)),
            "pm_intervals": [
                {"name": name, "key": self.pm_key, **own._asdict()} for name, own in self.pm_intervals.items()
            ],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def snippet(self) -> str:
        """TOML for the scenario's `[[machines]]` tables or their components, and for its tasks."""
        return presenter().fit_snippet(self)

    def changes(self, scenario: Scenario | str | PathLike[str]) -> Proposal:
        """What the records would change in a scenario, or in its file, and on how much evidence."""
        return Proposal(self, scenario)

    def into(self, scenario: Scenario | str | PathLike[str], accept: Collection[int] | None = None) -> Scenario:
        """A copy of a scenario with the `changes` of these numbers, or else with those that are recommended."""
        return self.changes(scenario).apply(accept)


def _as_json(estimate: Weibull) -> dict[str, object]:
    values = {key.name: _plain(getattr(estimate, key.name)) for key in fields(estimate) if key.repr}
    if not estimate.name:
        del values["name"]
    return {**values, "wears_out": estimate.wears_out}


def _plain(value: object) -> object:
    match value:
        case Average() | RecurringTask():
            return _plain(value._asdict())
        case Mapping():
            return {key: _plain(each) for key, each in value.items()}
        case tuple():
            return list(map(_plain, value))
        case date():
            return value.isoformat()
        case float():
            return float(value) if math.isfinite(value) else None
    return value
