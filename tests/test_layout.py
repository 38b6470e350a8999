"""Imports run one way: cli, web → presentation → analysis → policies → sim, and one way between the folders of each."""

import ast
import tomllib
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest
from helpers import ROOT

LAYERS = {"sim": 0, "policies": 1, "analysis": 2, "presentation": 3, "cli": 4, "web": 4}
SIM_LAYERS = ["compiler", "files", "scenario", "policy", "world", "engines", "runner"]
LATE_IMPORT = ("omicp.analysis.presented", "omicp.presentation.presenter")
FILES = {
    ".".join(("omicp", *file.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__"): file
    for layer in LAYERS
    for file in (ROOT / layer).rglob("*.py")
}


def imported_modules(source, package):
    """Late imports and those for type checking count too."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [name if (name := f"{module}.{alias.name}") in FILES else module for alias in node.names]
    return set(names) & FILES.keys()


@cache
def imports():
    """As pairs of importer and imported."""
    return {
        (name, other)
        for name, file in FILES.items()
        for other in imported_modules(
            file.read_text("utf-8"), ".".join(("omicp", *file.parent.relative_to(ROOT).parts))
        )
    } - {LATE_IMPORT}


def circle_in(pairs):
    sorter = TopologicalSorter()
    for importer, imported in pairs:
        sorter.add(importer, *{imported} - {importer})
    try:
        sorter.prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize(
    "source",
    ["from ..cli import main", "from .. import cli", "import omicp.cli", "def f(): from ..cli import main"],
)
def test_every_way_to_import_a_module_is_seen(source):
    assert imported_modules(source, "omicp.sim") == {"omicp.cli"}


def test_a_circle_is_seen():
    assert set(circle_in([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])) == {"a", "b", "c"}


def test_a_layer_imports_only_those_below_it_and_only_serve_starts_the_page():
    upward = {
        (importer, theirs)
        for importer, imported in imports()
        if (own := importer.split(".")[1]) != (theirs := imported.split(".")[1]) and LAYERS[theirs] >= LAYERS[own]
    }
    assert upward <= {("omicp.cli.commands.serve", "web")}


def test_no_modules_import_one_another_in_a_circle():
    assert circle_in(imports()) is None


@pytest.mark.parametrize("layer", LAYERS)
def test_the_folders_of_a_layer_import_one_way(layer):
    inside = [[name.split(".")[2] for name in pair if name.startswith(f"omicp.{layer}.")] for pair in imports()]
    assert circle_in(pair for pair in inside if len(pair) == 2) is None


def test_the_folders_of_sim_are_in_the_order_of_the_manual():
    for pair in imports():
        floors = [place for name in pair for place, own in enumerate(SIM_LAYERS) if f"omicp.sim.{own}." in f"{name}."]
        assert floors == sorted(floors, reverse=True), pair


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert {".".join(("omicp", *file.parent.relative_to(ROOT).parts)) for file in FILES.values()} <= set(listed)
