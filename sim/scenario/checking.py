"""All that is wrong or doubtful in a scenario file at once, as data for a page to show."""

import re
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files.words import tidy
from ..notices import collecting
from .loading import scenario_from
from .scenario import Scenario
from .schema import InvalidInputError

# What follows the file's name in a message, as `Table.place` and `Origin.message` write it.
_IN_SHEET = re.compile(
    r"(?P<place>sheet '(?P<sheet>.*?)'"
    r"(?:: row (?P<row>\d+)(?:, .*?\((?:cell (?P<cell>[A-Z]+\d+)|it has no column)\))?)?): (?P<cause>.*)"
)
_AT_KEY = re.compile(r"(?P<place>\w+(?:\[\d+\](?: \(.*?\))?|\.\w+)*): (?P<cause>.*)")


class Remark(NamedTuple):
    """An error or a warning. `place` is as a message gives it, and is empty for the file as a whole."""

    place: str
    cause: str
    sheet: str | None = None
    row: int | None = None
    cell: str | None = None  # such as H4


class CheckedScenario(NamedTuple):
    scenario: Scenario | None  # None if there are errors
    errors: tuple[Remark, ...]
    warnings: tuple[Remark, ...]


def check_scenario(path: str | PathLike[str], self_contained: bool = True) -> CheckedScenario:
    """Nothing is raised or printed. If `self_contained`, a scenario that names another file is an error."""
    file = Path(path)
    scenario, errors = None, ()
    with collecting(quietly=True) as warnings:
        try:
            scenario = scenario_from(file, Path(), self_contained)
        except InputError as error:
            errors = error.messages if isinstance(error, InvalidInputError) else (str(error),)
    source = tidy(str(file))
    return CheckedScenario(
        scenario,
        tuple(_remark(message, source) for message in errors),
        tuple(_remark(message, source) for message in warnings),
    )


def _remark(message: str, source: str) -> Remark:
    text = message.removeprefix(source).lstrip(",: ")
    if found := _IN_SHEET.fullmatch(text):
        row = int(found["row"]) if found["row"] else None
        return Remark(found["place"], found["cause"], found["sheet"], row, found["cell"])
    if found := _AT_KEY.fullmatch(text):
        return Remark(found["place"], found["cause"])
    return Remark("", text)
