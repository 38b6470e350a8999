"""The commands that help to begin: `init` and `policies`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Json
from ..streams import as_json_text, say, tell

_STARTER = Path(__file__).with_name("starter.toml")
_KNOWN_SUFFIXES = (".toml", ".csv", ".xlsx", ".xlsm", ".xls", ".ods")  # which promise a kind of content
_ROLES = {"maintenance": "Maintenance rules", "ordering": "Ordering rules", "joint": "Policies that decide both"}


def init(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE", help="A new file, such as plant.xlsx or plant.toml. Default: print it.", show_default=False
        ),
    ] = None,
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Copy an example, such as pumping-station, to FILE or to this folder. `--example list` names them.",
        ),
    ] = None,
) -> None:
    """Write an explained scenario to start from, as a workbook or as TOML, or copy an example."""
    from ...sim.scenario.examples import example_files, find_example

    if example == "list":
        say("\n".join(found.name for found in example_files()))
        return
    if example is not None:
        source = find_example(example)
        name = source.with_suffix(".xlsx").name if example.lower().endswith(".xlsx") else source.name
        file = Path(name) if file is None else file / name if file.is_dir() else file
    elif file is None:
        say(_STARTER.read_text(encoding="utf-8").rstrip())
        return
    else:
        source = None
    _write_new(file, _content_for(file, source) if source else _starter_for(file))
    tell(f"Wrote {file}." + " Put in your own figures, then give it to `omicp compare`." * (example is None))


def _starter_for(file: Path) -> bytes:
    from ...sim.scenario.starter import starter_workbook

    return starter_workbook() if file.suffix.lower() == ".xlsx" else _content_for(file, _STARTER)


def _content_for(file: Path, source: Path) -> bytes:
    """The bytes of `source`, or the same scenario as a workbook."""
    from ...sim.errors import InputError
    from ...sim.files.toml import read_toml
    from ...sim.notices import collecting
    from ...sim.scenario.loading import load_scenario
    from ...sim.scenario.template import scenario_workbook

    suffix, is_scenario = file.suffix.lower(), source.suffix == ".toml" and "system" in read_toml(source)
    if suffix == ".xlsx" and is_scenario:
        with collecting(quietly=True):  # any warnings come when the copy is used, and name its cells
            return scenario_workbook(load_scenario(source))
    if suffix != source.suffix and (suffix in _KNOWN_SUFFIXES or source.suffix == ".xlsx"):
        raise InputError(f"{file}: end the name with {source.suffix}{' or .xlsx' * is_scenario}")
    return source.read_bytes()


def _write_new(file: Path, content: bytes) -> None:
    from ...sim.errors import InputError

    try:
        with file.open("xb") as stream:
            stream.write(content)
    except FileExistsError:
        raise InputError(f"{file}: exists already; name a new file") from None
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {error.strerror}") from None


def policies(as_json: Json = False) -> None:
    """List the built-in rules and their parameters."""
    from ...policies import rules
    from ...presentation.tables.cells import Table
    from ..terminal import show

    if as_json:
        say(as_json_text({"format": 1, "kind": "policies", "rules": rules()}))
        return
    rows: dict[str, list[list[str]]] = {role: [] for role in _ROLES}
    for rule in rules():
        names = ",".join(parameter["name"] for parameter in rule["parameters"])
        rows[rule["role"]].append([f"{rule['name']}({names})" if names else rule["name"], rule["summary"]])
        rows[rule["role"]] += [
            ["", f"{parameter['name']}: {parameter['meaning']}{'' if parameter['tuned'] else ' (optional)'}"]
            for parameter in rule["parameters"]
        ]
    show(
        [
            "A policy is MAINTENANCE+ORDERING, such as age(at=4500)+ss(s=1,S=2), or one name that decides both. "
            "A parameter that you leave out, as in age+ss, is tuned unless it is optional. "
            "Your own class, as file.py:ClassName, may stand for either half or for the whole.",
            *(Table(title, ["Name", "What it does"], rows[role], prose=True) for role, title in _ROLES.items()),
        ]
    )
