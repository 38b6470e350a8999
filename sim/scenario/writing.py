"""A scenario, or part of one, written back as the TOML that users write."""

from collections.abc import Mapping
from typing import TypeAlias

from ..files.toml_writing import toml_text
from .scenario import Scenario

# Partial data has the shape of a scenario file, and may leave out any key.
Writable: TypeAlias = Scenario | Mapping[str, object]


def written_data(scenario: Writable) -> dict[str, object]:
    """The keys that a user would have to write, which leaves out those at their defaults."""
    data = scenario.model_dump(exclude_defaults=True) if isinstance(scenario, Scenario) else scenario
    return {"format": 1, **data}


def scenario_toml(scenario: Writable, heading: str = "") -> str:
    """`heading` becomes a comment at the top."""
    return toml_text(written_data(scenario), heading)
