"""What every input format shares: strict field types, and errors that name the place and the cause."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from ..errors import InputError
from ..files.problems import Origin, Problem, find_problems
from ..files.units import parse_hours
from ..files.words import fold, tidy

# Far above any real cost or time, and low enough that sums and squares stay finite.
_LARGEST = 1e30
_MOST_PROBLEMS_SHOWN = 5


def _hours(value: object) -> object:
    return parse_hours(value) if isinstance(value, str) else value


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _name(value: object) -> object:
    return tidy(str(value)) if isinstance(value, str) or type(value) is int else value


def _keyword(value: object) -> object:
    return fold(value) if isinstance(value, str) else value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-_LARGEST, le=_LARGEST)]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=_LARGEST)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=_LARGEST)]
Share = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1)]
Spread = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=10)]
Hours = Annotated[Amount, BeforeValidator(_hours)]
PositiveHours = Annotated[Positive, BeforeValidator(_hours)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(max_length=200), BeforeValidator(_name)]
AnyCase = BeforeValidator(_keyword)  # for a Literal of lower-case words


class Model(BaseModel):
    """A read-only input record that rejects unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    # Keys that a file may give in place of others. They are restated before the record is built.
    stand_in_keys: ClassVar[tuple[str, ...]] = ()


M = TypeVar("M", bound=Model)


def validate(model: type[M], data: object, source: str | Origin) -> M:
    """Build `model` from `data`, or raise an InputError that starts with `source`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = find_problems(model, data, error)
    raise refusal_of(problems, Origin(source) if isinstance(source, str) else source)


def refusal_of(problems: Sequence[Problem], origin: Origin) -> InputError:
    """With a line for each of the first few problems."""
    lines = [origin.message(problem) for problem in problems[:_MOST_PROBLEMS_SHOWN]]
    if len(problems) > len(lines):
        lines[-1] += " (and there are more problems)"
    return InputError("\n".join(lines))
