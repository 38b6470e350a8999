"""A name in plain words for every policy, to stand beside its code."""

import re
from collections.abc import Callable, Mapping

from ...policies.loading.catalog import ALIASES, CURRENT
from ...sim.files.units import parse_hours
from ...sim.files.words import capitalised
from .figures import amount, duration

_RULE = re.compile(r"\s*([\w-]+)\s*(?:\(([^()]*)\))?\s*")
_CLASS = re.compile(r"(?:.*\.py:)?\s*(\w*)")
_NAMES = {
    "rtf": "run to failure",
    "age": "PM at a fixed age",
    "ipm": "PM at each item's best age",
    "smp": "calendar PM",
    "om": "grouped PM",
    "none": "emergency orders only",
    "ss": "min-max stock",
    "minmax": "today's stock levels",
    "ic": "orders at each visit",
    "inspect": "regular reviews with an age limit",
    "mdp": "regular reviews with a decision table",
    "lookahead": "look-ahead planning",
    "planned": "the best fixed plan",
    "recommended": "the recommended stock",
    CURRENT: "today's practice",
}
# By rule: the parameter that says most about it, and its name where that is given.
_WITH_VALUE: dict[str, tuple[str, Callable[[float], str]]] = {
    "age": ("at", lambda age: f"PM every {amount(age)} running hours"),
    "smp": ("period", lambda period: f"calendar PM every {duration(period)}"),
    "ss": ("S", lambda level: f"stock refilled to {level:,.0f}"),
}


def halves(code: str) -> list[str]:
    """The maintenance rule and the ordering rule, or the one that decides both. A path may hold a + too."""
    code = ALIASES.get(code.strip(), code)
    for plus in re.finditer(r"\+", code):
        left, right = code[: plus.start()], code[plus.end() :]
        names_a_rule = ".py:" in left or ".py:" not in right or rule_of(left)[0]
        if names_a_rule and left.count("(") == left.count(")"):
            return [left, right]
    return [code]


def rule_of(half: str) -> tuple[str, Mapping[str, float]]:
    """A built-in rule's name and the values that it is given. The name is empty for a user's own."""
    match = _RULE.fullmatch(half)
    if not match or match[1] not in _NAMES:
        return "", {}
    values: dict[str, float] = {}
    for argument in (match[2] or "").split(","):
        key, _, text = argument.partition("=")
        try:
            values[key.strip()] = parse_hours(text.strip().strip("'\""))
        except ValueError:  # a range that is still to be tuned
            continue
    return match[1], values


def _half_name(half: str) -> str:
    rule, values = rule_of(half)
    if not rule:
        match = _CLASS.match(half)
        return f"your policy {match[1] if match else ''}".strip()
    if rule in _WITH_VALUE and _WITH_VALUE[rule][0] in values:
        key, name = _WITH_VALUE[rule]
        return name(values[key])
    return _NAMES[rule]


def plain_name(code: str) -> str:
    """As `Grouped PM with stock refilled to 2`."""
    return capitalised(in_words(code).removeprefix("the "))


def in_words(code: str) -> str:
    return " with ".join(map(_half_name, halves(code)))


def named(code: str) -> str:
    """For a sentence, as `today's practice [current]`. A code has round brackets of its own."""
    return f"{in_words(code)} [{code}]"
