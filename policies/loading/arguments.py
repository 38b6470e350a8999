"""The arguments of a user's class: read from text, shown in a label, and held against its signature."""

import ast
import dataclasses
import inspect
import re
from collections.abc import Mapping
from numbers import Integral

import numpy as np

from ...sim.errors import InputError, suggest
from ...sim.files.words import tidy
from .ranges import Free, Range

_NUMBER = r"[-+]?\d[\d_]*(?:\.\d+)?(?:[eE][-+]?\d+)?"
_TEXT = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_TEXT_OR_RANGE = re.compile(rf"{_TEXT}|=\s*({_NUMBER})\s*\.\.\s*({_NUMBER})")
_RANGE_CALL = "__range__"
_LONGEST_SHOWN = 40  # characters of one value in a label


def _literal(node: ast.expr) -> object:
    match node:
        case ast.Call(ast.Name(name), [low, high]) if name == _RANGE_CALL:
            return Range(ast.literal_eval(low), ast.literal_eval(high))
    return ast.literal_eval(node)


def read_arguments(text: str) -> dict[str, object]:
    """From text such as `limit=3000..6000, note='x'`. No code is run."""
    python = _TEXT_OR_RANGE.sub(lambda found: f"={_RANGE_CALL}({found[1]}, {found[2]})" if found[1] else found[0], text)
    try:
        call = ast.parse(f"f({python})", mode="eval").body
        if isinstance(call, ast.Call) and not call.args and all(keyword.arg for keyword in call.keywords):
            arguments = {str(keyword.arg): _literal(keyword.value) for keyword in call.keywords}
            if len(arguments) < len(call.keywords):
                raise InputError(f"an argument is given twice in '{text}'")
            return arguments
    except InputError:
        raise
    except (SyntaxError, TypeError, ValueError):
        pass
    raise InputError(f"cannot read the arguments '{text}'; write them as name=literal, or name=LOW..HIGH to tune one")


def plain(value: object) -> object:
    """A NumPy number as a Python one."""
    return value.item() if isinstance(value, np.generic) else value


def shown(value: object) -> str | None:
    """The value as it would be typed, or None if it is no short literal."""
    value = plain(value)
    if isinstance(value, Range):
        return str(value)
    items = value if isinstance(value, list | tuple) else [value]
    if not all(type(item) in (bool, int, float, str, type(None)) for item in items):
        return None
    return tidy(repr(value)) if len(repr(value)) <= _LONGEST_SHOWN else None


def labelled(name: str, arguments: Mapping[str, object]) -> str:
    given = [f"{key}={text}" for key, value in arguments.items() if (text := shown(value))]
    return f"{name}({', '.join(given)})" if given else name


def parameters_of(kind: type) -> dict[str, inspect.Parameter]:
    """What the class takes by name."""
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return {name: found for name, found in inspect.signature(kind).parameters.items() if found.kind in named}


def arguments_of(instance: object) -> dict[str, object]:
    """What an instance was made with, as far as its attributes show."""
    parameters = parameters_of(type(instance))
    held = getattr(instance, "__dict__", None) or {name: getattr(instance, name, ...) for name in parameters}
    named = {name: held.get(name, held.get(f"_{name}", ...)) for name in parameters}
    found = {name: value for name, value in named.items() if value is not ...}
    return found or {name: value for name, value in held.items() if not name.startswith("_")}


def has_own_repr(instance: object) -> bool:
    """Whether its author wrote one. That of a dataclass may hold whole arrays, and addresses in memory."""
    writer = type(instance).__repr__
    is_generated = dataclasses.is_dataclass(instance) and hasattr(writer, "__wrapped__")
    return writer is not object.__repr__ and not is_generated


def _is_declared_real(parameter: inspect.Parameter | None) -> bool:
    return parameter is not None and (parameter.annotation in (float, "float") or type(parameter.default) is float)


def free_arguments(kind: type, arguments: Mapping[str, object]) -> tuple[Free, ...]:
    """One for each range. Whole ends mean whole numbers, unless the class declares a float."""
    parameters, free = parameters_of(kind), []
    takes_any = any(found.kind is found.VAR_KEYWORD for found in inspect.signature(kind).parameters.values())
    for name, value in arguments.items():
        if not isinstance(value, Range):
            continue
        if name not in parameters and not takes_any:
            hint = f"; {suggest(name, parameters)}" if parameters else ""
            raise InputError(f"{kind.__name__} has no parameter '{name}'{hint}")
        has_whole_ends = isinstance(value.low, Integral) and isinstance(value.high, Integral)
        is_whole = has_whole_ends and not _is_declared_real(parameters.get(name))
        free.append(Free(name, "count" if is_whole else "number", value, ""))
    return tuple(free)
