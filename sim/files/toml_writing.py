"""Data as the text of a TOML file. The standard library only reads TOML."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import date
from numbers import Integral, Real

from .words import tidy

_LARGEST_EXACT_WHOLE = 2**53


def toml_text(data: Mapping[str, object], heading: str = "") -> str:
    """`heading` becomes a comment at the top. A value of None is left out, since TOML has none."""
    comment = [f"# {tidy(line)}".rstrip() for line in heading.splitlines()]
    return "\n".join([*comment, *_section(data, "")]).lstrip("\n") + "\n"


def _section(data: Mapping[str, object], prefix: str) -> Iterator[str]:
    """Plain keys come first, because any key after a heading belongs to that heading."""
    below: list[str] = []
    for key, value in data.items():
        path = prefix + _key(key)
        if isinstance(value, Mapping):
            below += ["", f"[{path}]", *_section(value, f"{path}.")]
        elif isinstance(value, list | tuple) and value and all(isinstance(entry, Mapping) for entry in value):
            for entry in value:
                below += ["", f"[[{path}]]", *_section(entry, f"{path}.")]
        elif value is not None:
            yield f"{_key(key)} = {_value(value)}"
    yield from below


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case Integral():
            return str(value)
        case Real():
            number = float(value)
            return str(int(number)) if number.is_integer() and abs(number) < _LARGEST_EXACT_WHOLE else repr(number)
        case date():
            return value.isoformat()
        case str():
            return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
        case list() | tuple():
            return f"[{', '.join(map(_value, value))}]"
        case _:
            raise TypeError(f"TOML cannot hold a {type(value).__name__}")
