"""The example files. They are installed with the package, so they are there outside a checkout too."""

from pathlib import Path

from ..errors import InputError
from ..files.words import fold, quote

_EXPERIMENTS = Path(__file__).parents[2] / "experiments"
POWER_PLANT = _EXPERIMENTS / "scenarios" / "power-plant.toml"
PUMPING_STATION = _EXPERIMENTS / "scenarios" / "pumping-station.toml"
_SUFFIXES = (".toml", ".csv", ".xlsx")  # where a name has several files, the first of these is meant


def example_files() -> list[Path]:
    folders = (_EXPERIMENTS / "scenarios", _EXPERIMENTS / "data")
    return [file for suffix in _SUFFIXES for folder in folders for file in sorted(folder.glob(f"*{suffix}"))]


def find_example(name: str) -> Path:
    """By its name, with or without the suffix. `NAME.xlsx` also finds the scenario NAME.toml."""
    files = example_files()
    wanted = fold(name).replace("_", "-").replace(" ", "-")
    for candidate in (wanted, *(wanted + suffix for suffix in _SUFFIXES), wanted.removesuffix(".xlsx") + ".toml"):
        for file in files:
            if file.name.replace("_", "-") == candidate:
                return file
    names = ", ".join(dict.fromkeys(file.stem if file.suffix == ".toml" else file.name for file in files))
    raise InputError(f"there is no example {quote(name)}; choose from {names}")
