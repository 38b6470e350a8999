"""Turn pydantic's errors into short messages that give the place and the cause."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple, TypeAlias, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ..errors import suggest
from .words import fold, quote, tidy

_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}
_KINDS = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "path": "a path in quotes",
    "tuple": "a list",
    "list": "a list",
    "dict": "a section of keys",
    "model": "a section of keys",
}
# Words that users try, and that look nothing like the key.
_USUAL_WORDS = {
    "crew": "size",
    "parent": "group",
    "k": "required",
    "beta": "shape",
    "eta": "scale",
    "mttf": "mtbf",
    "install_date": "installed",
    "price": "unit_cost",
    "stock": "initial_stock",
    "spare": "part",
    "quantity": "count",
    "end": "horizon",
    "frequency": "period",
    "interval": "period",
    "every": "period",
    "type": "kind",
    "depends_on": "needs",
}
# Enough to find what is worth showing, without weighing every key of a vast wrong file.
_MOST_EXAMINED = 200

Keys = tuple[str, ...]
_ANY_KEY = "*"  # stands for the keys that the user chooses, in a field that is a dict


class Problem(NamedTuple):
    place: str  # such as `machines[2] (M2).scale`; empty for the file as a whole
    cause: str


class Refusal(ValueError):
    """What a check of a whole file raises, since it knows the place better than pydantic does."""

    def __init__(self, place: str, cause: str, others: Sequence[Problem] = ()) -> None:
        super().__init__(place, cause, others)
        self.problems = [Problem(place, cause), *others]

    def __str__(self) -> str:
        return "\n".join(": ".join(problem) for problem in self.problems)


class Refusals:
    """Gathers what several checks refuse, so that a user can mend it all in one go."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self.problems += refusal.problems

    def raise_any(self) -> None:
        if problems := list(dict.fromkeys(self.problems)):
            raise Refusal(*problems[0], problems[1:])


def place_of(section: str, number: int, name: object) -> str:
    """How a message names the entry at index `number` of a list."""
    return f"{section}[{number + 1}]" + (f" ({quote(name)[1:-1]})" if name and isinstance(name, str) else "")


# Names the file, row and cell of one key of an entry, or with an empty key, of the entry itself.
Locator: TypeAlias = Callable[[str], str]


@dataclass(frozen=True)
class Origin:
    """Where some data came from. `locators` are for the places that came from a table."""

    source: str
    locators: Mapping[str, Locator] = field(default_factory=dict)

    def message(self, problem: Problem) -> str:
        entry, _, key = problem.place.rpartition(".")
        if problem.place in self.locators:
            return f"{self.locators[problem.place]('')}: {problem.cause}"
        if entry in self.locators:
            return f"{self.locators[entry](key)}: {problem.cause}"
        return ": ".join(filter(None, (tidy(self.source), *problem)))


def find_problems(model: type[BaseModel], data: object, error: ValidationError) -> list[Problem]:
    """What is wrong with `data`, leaving out whatever only follows from another fault."""
    details = error.errors(include_url=False)[:_MOST_EXAMINED]
    for detail in details:
        if detail["loc"] == ("format",) and type(detail["input"]) is int and detail["input"] > 1:
            cause = f"{quote(detail['input'])} is newer than this version of omicp reads; upgrade omicp"
            return [Problem("format", cause)]
    sections: dict[Keys, list[str]] = {}
    for keys, names in _sections(model, ()):
        sections.setdefault(keys, []).extend(names)
    problems: dict[str, str] = {}
    refused: list[Problem] = []
    explained: set[tuple[Keys, str]] = set()
    for detail in sorted(details, key=lambda detail: detail["type"] != "extra_forbidden"):
        place, keys = _locate(detail, data)
        if isinstance(refusal := detail.get("ctx", {}).get("error"), Refusal):
            refused += [Problem(f"{place}.{inner}".removeprefix("."), cause) for inner, cause in refusal.problems]
        elif detail["type"] == "extra_forbidden":
            problems[place], meant = _unknown_key(keys, sections)
            explained.update(meant)
        elif not (detail["type"] == "missing" and keys and (keys[:-1], keys[-1]) in explained):
            problems.setdefault(place, _cause(detail))
    # A list whose entries all failed is also called too short, and a union fails once for each member.
    places = [*problems, *(problem.place for problem in refused)]
    return refused + [
        Problem(place, cause)
        for place, cause in problems.items()
        if not any(other.startswith((f"{place}[", f"{place}.")) for other in places)
    ]


def _sections(annotation: object, keys: Keys, above: tuple[type, ...] = ()) -> Iterator[tuple[Keys, list[str]]]:
    """The keys that each section of a format takes."""
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        inner = (*keys, _ANY_KEY) if get_origin(annotation) in (dict, Mapping) else keys
        for argument in get_args(annotation):
            yield from _sections(argument, inner, above)
    elif annotation not in above:
        fields = {info.alias or name: info for name, info in annotation.model_fields.items()}
        yield keys, [*fields, *getattr(annotation, "stand_in_keys", ())]
        for name, info in fields.items():
            yield from _sections(info.annotation, (*keys, name), (*above, annotation))


def _locate(detail: ErrorDetails, data: object) -> tuple[str, Keys]:
    """Follow the error's path through the data. Steps that the data lacks are pydantic's own labels."""
    place, keys, steps = "", (), detail["loc"]
    for count, step in enumerate(steps, start=1):
        if isinstance(step, int) and isinstance(data, Sequence) and step < len(data):
            data = data[step]
            place = place_of(place, step, data.get("name") if isinstance(data, Mapping) else None)
        elif isinstance(data, Mapping) and (step in data or (count == len(steps) and detail["type"] == "missing")):
            data, keys = data.get(step), (*keys, str(step))
            place += f".{quote(str(step))[1:-1]}"
    return place.removeprefix("."), keys


def _unknown_key(keys: Keys, sections: dict[Keys, list[str]]) -> tuple[str, list[tuple[Keys, str]]]:
    """The message, and the keys that may have been meant, which then need not be called missing."""
    section, key = keys[:-1], fold(keys[-1])
    here = next((names for pattern, names in sections.items() if _matches(pattern, section)), [])
    if (usual := _USUAL_WORDS.get(key)) in here:
        return f"unknown key; did you mean '{usual}'?", [(section, usual)]
    homes = {name: home for home, names in reversed(sections.items()) for name in names}
    homes |= dict.fromkeys(here, section)
    nearest = get_close_matches(key, homes, n=1, cutoff=0.8) or get_close_matches(key, here, n=1)
    if not nearest:
        return "unknown key" + (f"; {suggest(key, here)}" if here else ""), []
    meant, home = nearest[0], homes[nearest[0]]
    where = _where_it_belongs(meant, sections)
    if home == section:
        message = f"unknown key; {suggest(meant, here)}"
    elif meant == keys[-1]:
        message = f"this key belongs {where}"
    else:
        message = f"unknown key; did you mean '{meant}', which belongs {where}?"
    return message, [(home, meant)]


def _where_it_belongs(key: str, sections: dict[Keys, list[str]]) -> str:
    """Several sections may take one key, as `spares` and `parts` do."""
    homes = [f"'{'.'.join(home)}'" for home, names in sections.items() if home and key in names]
    places = ["at the top of the file, above the first section"] if key in sections.get((), ()) else []
    if homes:
        places.append(f"in the section {' or '.join(homes)}")
    return ", or ".join(places)


def _matches(pattern: Keys, keys: Keys) -> bool:
    return len(pattern) == len(keys) and all(a in (b, _ANY_KEY) for a, b in zip(pattern, keys, strict=True))


def _cause(detail: ErrorDetails) -> str:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    if kind == "missing":
        return "missing"
    if kind in ("value_error", "assertion_error"):
        return str(context["error"])
    if kind in _BOUNDS and value == value:
        bound, words = _BOUNDS[kind]
        may_be_per_cent = bound == "le" and context[bound] in (1, 10) and value <= 100
        hint = f'; for a per cent, write "{quote(value)}%"' if may_be_per_cent else ""
        return f"must be {words} {quote(context[bound])}, not {quote(value)}{hint}"
    if kind == "too_short":
        return f"needs at least {context['min_length']}, and has {context['actual_length']}"
    if kind == "too_long":
        return f"has more entries than the limit of {context['max_length']:,}"
    if kind == "literal_error":
        return f"must be {context['expected']}, not {_describe(value)}"
    expected = _KINDS.get("finite" if kind in _BOUNDS else kind.partition("_")[0])
    if expected is None or not kind.endswith(("_type", "_parsing", "_number", "_from_float", *_BOUNDS)):
        return tidy(detail["msg"][0].lower() + detail["msg"][1:])
    return f"must be {expected}, not {_describe(value)}{_hint(kind, value)}"


def _describe(value: object) -> str:
    if isinstance(value, Mapping):
        return "a section"
    return "a list" if isinstance(value, list | tuple) else quote(value)


def _hint(kind: str, value: object) -> str:
    if kind in ("float_type", "int_type", "bool_type") and isinstance(value, str):
        return "; write it without quotes or a unit"
    if kind in ("tuple_type", "list_type"):
        return "; head each entry with [[double brackets]]" if isinstance(value, Mapping) else "; put it in [ ]"
    return ""
