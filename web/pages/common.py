"""What several pages do: check a stored plant, show a command and hand over a file."""

from collections.abc import Collection, Iterable
from functools import lru_cache
from pathlib import Path
from urllib.parse import quote

from fastapi import Response

from ...presentation.wording.quoting import command_line
from ...sim.errors import InputError
from ...sim.scenario.checking import CheckedScenario, check_scenario
from ...sim.scenario.scenario import Scenario
from ..store import Plant, Store


@lru_cache(maxsize=8)
def checked(file: Path) -> CheckedScenario:
    """A stored file never changes. It may name no other file."""
    return check_scenario(file, self_contained=True)


def scenario_of(store: Store, plant: Plant) -> Scenario:
    """No command is given a plant that has not passed here, since a command would follow the paths in it."""
    if scenario := checked(store.plant_file(plant)).scenario:
        return scenario
    raise InputError(f"{plant.file} has errors. Mend them, and drop the file again.")


def repeating_command(words: Iterable[str], folder: Path, inputs: Collection[str]) -> str:
    """It names the stored copies in full, so it works from anywhere and after the user's own files have changed."""
    return command_line(["omicp", *(str(folder / word) if word in inputs else word for word in words)])


def download(name: str, content: bytes) -> Response:
    disposition = f"attachment; filename*=utf-8''{quote(name)}"
    return Response(content, media_type="application/octet-stream", headers={"Content-Disposition": disposition})
