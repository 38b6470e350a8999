"""The commands that help to begin: `init` and `policies`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Json
from ..streams import as_json_text, say, tell

_STARTER = Path(__file__).with_name("starter.toml")
_ROLES = {"maintenance": "Maintenance rules", "ordering": "Ordering rules", "joint": "Policies that decide both"}


def init(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A new file. Default: print it.", show_default=False)
    ] = None,
) -> None:
    """Write a commented scenario to start from."""
    from ...sim.errors import InputError

    text = _STARTER.read_text(encoding="utf-8")
    if file is None:
        say(text.rstrip())
        return
    try:
        with file.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except FileExistsError:
        raise InputError(f"{file}: exists already; name a new file") from None
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {error.strerror}") from None
    tell(f"Wrote {file}. Put in your own figures, then give it to `omicp compare`.")


def policies(as_json: Json = False) -> None:
    """List the built-in rules and their parameters."""
    from ...policies import rules
    from ..tables.cells import Table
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
