"""Imports run one way: cli → analysis → policies → sim."""

import ast
from importlib.util import resolve_name

import pytest
from helpers import ROOT

LAYERS = ["sim", "policies", "analysis", "cli"]


def imported_layers(source, package):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("omicp.")} & set(LAYERS)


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
