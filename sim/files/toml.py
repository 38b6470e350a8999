"""TOML files: scenarios, states, studies."""

import re
import tomllib
from os import PathLike

from ..errors import InputError
from .text import decode, read_bytes
from .words import quote, tidy
from .workbooks import is_workbook

_DEEPEST = 32
# The parser's time and memory grow with the square of a dotted key's length, so look before parsing.
_ENDLESS_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{_DEEPEST}}}""")
_PASTED_SPACE = re.compile(r"[\xa0\u2007\u2009\u202f\u3000]")
_HINTS = {
    r"[“”‘’]": 'use straight quotes (")',
    r'"[^"]*\\': "write a path with forward slashes",
    r"=\s*\d+[-./]\d+[-./]\d+": "write a date as 2027-01-31",
    r"=\s*\d+[, ]\d": "write a number with a decimal point and no thousands separator",
    r"=\s*[\d.]+\s*[^\W\d]+\s*(#|$)": 'put a time with its unit in quotes, as in "4 d"',
    r"=\s*[\d.]+\s*(%|per\b|/)": 'put a value with its unit in quotes, as in "8%" or "120 per year"',
    r"=\s*(True|False|TRUE|FALSE)\b": "write true or false in lower case",
    r"=\s*[^\W\d]": "put text in quotes",
}


def read_toml(path: str | PathLike[str]) -> dict[str, object]:
    """The content of a TOML file in any encoding, or an InputError that shows the line at fault."""
    source = tidy(str(path))
    if is_workbook(content := read_bytes(path)):
        raise InputError(f"{source}: a TOML file is needed here; only a scenario can be a workbook")
    text = _PASTED_SPACE.sub(" ", decode(content, source))
    too_deep = InputError(f"{source}: values are nested more than {_DEEPEST} deep")
    if _ENDLESS_KEY.search(text):
        raise too_deep
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{source}: {_explain(str(error), text)}") from None
    if _is_too_deep(data):
        raise too_deep
    return data


def _explain(message: str, text: str) -> str:
    match = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", message, re.DOTALL)
    if not match:
        return f"not valid TOML: {tidy(message)}"
    lines = text.split("\n")
    number = int(match[2]) if match[2] else text.rstrip().count("\n") + 1
    line, cause = lines[number - 1], tidy(match[1])[:100]
    if cause.startswith("Cannot overwrite"):
        return f"line {number} sets a key for the second time: {quote(line)}"
    hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, line[:200])), None)
    return f"line {number} is not valid TOML: {quote(line)}; {hint or cause[0].lower() + cause[1:]}"


def _is_too_deep(data: dict[str, object]) -> bool:
    level: list[dict[str, object] | list[object]] = [data]
    for _ in range(_DEEPEST):
        inside = (item.values() if isinstance(item, dict) else item for item in level)
        level = [child for children in inside for child in children if isinstance(child, dict | list)]
    return bool(level)
