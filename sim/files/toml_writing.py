"""Data as the text of a TOML file."""

from collections.abc import Mapping

import numpy as np
import tomli_w

from .words import tidy

_LARGEST_EXACT_WHOLE = 2**53


def toml_text(data: Mapping[str, object], heading: str = "") -> str:
    """`heading` becomes a comment at the top."""
    comment = "".join(f"# {tidy(line)}".rstrip() + "\n" for line in heading.splitlines())
    return comment + tomli_w.dumps(_stated(data))


def _stated(section: Mapping[str, object]) -> dict[str, object]:
    """TOML has no None."""
    return {key: _plain(value) for key, value in section.items() if value is not None}


def _plain(value: object) -> object:
    match value:
        case Mapping():
            return _stated(value)
        case list() | tuple():
            return [_plain(item) for item in value]
        case np.generic():
            return _plain(value.item())
        case float() if value.is_integer() and abs(value) < _LARGEST_EXACT_WHOLE:
            return int(value)
        case _:
            return value
