"""Imports run one way: cli → analysis → policies → sim, and one way between the folders of sim."""

import ast
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest
from helpers import ROOT

LAYERS = ["sim", "policies", "analysis", "cli"]
SIM_LAYERS = ["limits", "errors", "notices", "quick_dataclasses", "compiler", "files", "scenario", "policy"]
SIM_LAYERS += ["world", "engines", "runner"]


def imported_names(source, package):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    return names


def imported_layers(source, package):
    return {name.split(".")[1] for name in imported_names(source, package) if name.startswith("omicp.")} & set(LAYERS)


@pytest.mark.parametrize(
    "source",
    [
        "from ..cli import main",
        "from .. import cli",
        "import omicp.cli.commands.fit",
        "def f(): from ..cli.fit import g",
    ],
)
def test_every_way_to_import_a_layer_is_seen(source):
    assert imported_layers(source, "omicp.sim") == {"cli"}


@pytest.mark.parametrize("layer", LAYERS)
def test_no_layer_imports_one_above_it(layer):
    files = sorted((ROOT / layer).rglob("*.py"))
    assert files
    for file in files:
        package = ".".join(("omicp", *file.parent.relative_to(ROOT).parts))
        assert imported_layers(file.read_text("utf-8"), package) <= set(LAYERS[: LAYERS.index(layer) + 1]), file


def test_no_folder_of_sim_imports_one_above_it():
    files = sorted(set((ROOT / "sim").rglob("*.py")) - {ROOT / "sim" / "__init__.py"})
    assert files
    for file in files:
        place = file.relative_to(ROOT)
        names = imported_names(file.read_text("utf-8"), ".".join(("omicp", *place.parent.parts)))
        imported = {name.split(".")[2] for name in names if name.startswith("omicp.sim.")}
        assert imported <= set(SIM_LAYERS[: SIM_LAYERS.index(Path(place.parts[1]).stem) + 1]), file


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    found = [file.parent.relative_to(ROOT) for layer in LAYERS for file in (ROOT / layer).rglob("*.py")]
    assert {".".join(("omicp", *folder.parts)) for folder in found} <= set(listed)
