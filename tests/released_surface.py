"""Describes what a program can rely on. Run against a release, it prints the data that later ones are held to."""

import contextlib
import csv
import dataclasses
import importlib
import inspect
import io
import json
import shlex
import shutil
import sys
from pathlib import Path

import typer

from omicp.cli import main
from omicp.cli.app import app

STORED = Path(__file__).parent / "data" / "format-1"
TWO = "--policy omicp --policy ipm+none --replications 20 --jobs 1"
COMMANDS = {
    "compare": f"scenario.toml {TWO} --out compare",
    "tune": "scenario.toml --policy age+none --replications 20 --jobs 1 --out tune",
    "sweep": f"scenario.toml --vary spares.order_cost=0,90000 {TWO} --out sweep",
    "stress": f"scenario.toml --stresses stresses.toml --fit fit.json {TWO} --out stress",
    "rank": f"scenario.toml other.toml {TWO} --out rank",
    "advise": f"scenario.toml state.toml {TWO} --out advise",
    "plan": "scenario.toml --explain",
    "trace": "scenario.toml --replication 3 --out trace",
    "fit": "lives.csv --out fit",
    "policies": "",
    "budget": "wide.xlsx --replications 20 --jobs 1 --out budget",
    "stock": "wide.xlsx --replications 20 --jobs 1 --out stock",
}


def parameters(function):
    """Each as `name`, or `name=default`, with a star in front if it cannot be given by position."""
    return [
        "*" * (own.kind >= own.VAR_POSITIONAL) + own.name + ("" if own.default is own.empty else f"={own.default!r}")
        for own in inspect.signature(function).parameters.values()
    ]


def members(kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    ours = [name for base in kind.__mro__ if base.__module__.startswith("omicp") for name in vars(base)]
    names = {*fields, *getattr(kind, "model_fields", ()), *ours}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def python_names():
    found = {}
    for package in ("sim", "policies", "analysis", "analysis.learning", "cli"):
        module = importlib.import_module(f"omicp.{package}")
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{package}.{name}"] = members(value) if inspect.isclass(value) else parameters(value)
    return found


def flags():
    commands = typer.main.get_command(app).commands
    return {name: sorted(flag for own in command.params for flag in own.opts) for name, command in commands.items()}


def json_keys(value, path=""):
    """Each as `path:type`. A null says nothing about a type."""
    if isinstance(value, dict):
        return {key for name, inner in value.items() for key in json_keys(inner, f"{path}.{name}")}
    if isinstance(value, list):
        return {path}.union(*(json_keys(inner, f"{path}[]") for inner in value))
    return {path} if value is None else {path, f"{path}:{type(value).__name__}"}


def write_inputs():
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    shutil.copy(STORED.with_name("release-1.1.0") / "wide.xlsx", ".")
    Path("other.toml").write_text(Path("scenario.toml").read_text("utf-8").replace("Every key", "Other"), "utf-8")
    Path("lives.csv").write_text("hours,status\n900,failed\n1500,failed\n2100,failed\n2500,running\n", "utf-8")


def header(file):
    return next(csv.reader(file.read_text("utf-8-sig").splitlines())) if file.suffix == ".csv" else []


def outputs(command, *more):
    """Runs it in the current folder. Gives the printed object, and each file's columns."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([command, *shlex.split(COMMANDS[command]), *more, "--json"]) == 0
    return json.loads(printed.getvalue()), {file.name: header(file) for file in sorted(Path(command).glob("*.*"))}


def totals(answer):
    """Of a comparison, or of each in a sweep, stress test or ranking."""
    comparisons = answer.get("points") or answer.get("cases") or [answer]
    return [policy["metrics"]["total"]["mean"] for own in comparisons for policy in own.get("policies", ())]


if __name__ == "__main__":
    write_inputs()
    runs = {}
    for name in COMMANDS:
        answer, files = outputs(name)
        keys = json_keys(answer)
        briefest = sorted(key for key in keys if not any(other.startswith(f"{key}:") for other in keys))
        columns = {file: " ".join(names) for file, names in files.items()}
        runs[name] = {"json": " ".join(briefest), "files": columns, "totals": []}
        if totals(answer):
            runs[name]["totals"] = totals(outputs(name, "--estimator", "plain", "--out", f"{name}-plain")[0])
    json.dump({"python": python_names(), "flags": flags(), "runs": runs}, sys.stdout, indent=1)
