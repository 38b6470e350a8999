"""What every input format shares: strict field types, and errors that name the place and the cause."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializationInfo,
    Strict,
    StringConstraints,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from ..errors import InputError
from ..files.problems import Origin, Problem, find_problems
from ..files.units import parse_hours
from ..files.words import fold, tidy
from .measures import Measure
from .schedules import Months
from .values import period_of

# Far above any real cost or time, and low enough that sums and squares stay finite.
_LARGEST = 1e30
_MOST_PROBLEMS_SHOWN = 5


def _hours(value: object) -> object:
    return parse_hours(value) if isinstance(value, str) else value


def _period(value: object) -> object:
    return period_of(value) if isinstance(value, str) else value


def _keep_months(value: object, check: ValidatorFunctionWrapHandler) -> object:
    """pydantic would make a plain float of it."""
    checked = check(value)
    return value if isinstance(value, Months) else checked


def _written_months(value: float, info: SerializationInfo) -> object:
    """In Python it stays a number, which remembers its months. JSON can keep them only as text."""
    return value.text if isinstance(value, Months) and info.mode_is_json() else value


def _one_or_more(value: object) -> object:
    return (value,) if isinstance(value, str) else value


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _name(value: object) -> object:
    return tidy(str(value)) if isinstance(value, str) or type(value) is int else value


def _keyword(value: object) -> object:
    return fold(value) if isinstance(value, str) else value


_Finite = Annotated[float, Field(strict=True, allow_inf_nan=False), Measure.NUMBER]
Number = Annotated[_Finite, Field(ge=-_LARGEST, le=_LARGEST)]
Amount = Annotated[_Finite, Field(ge=0, le=_LARGEST)]
Positive = Annotated[_Finite, Field(gt=0, le=_LARGEST)]
Share = Annotated[_Finite, Field(ge=0, le=1), Measure.SHARE]
Spread = Annotated[_Finite, Field(ge=0, le=10)]
Money = Annotated[Amount, Measure.MONEY]
MoneyRate = Annotated[Amount, Measure.MONEY_RATE]
Hours = Annotated[Amount, BeforeValidator(_hours), Measure.TIME]
PositiveHours = Annotated[Positive, BeforeValidator(_hours), Measure.TIME]
Moment = Annotated[Hours, Measure.MOMENT]
Age = Annotated[Hours, Measure.AGE]
Interval = Annotated[PositiveHours, Measure.INTERVAL]
MeanInterval = Annotated[PositiveHours, Measure.MEAN_INTERVAL]
_KEEP_MONTHS, _WRITE_MONTHS = WrapValidator(_keep_months), PlainSerializer(_written_months)
Period = Annotated[Positive, _KEEP_MONTHS, BeforeValidator(_period), _WRITE_MONTHS, Measure.PERIOD]
CalendarMoment = Annotated[Hours, _KEEP_MONTHS, _WRITE_MONTHS, Measure.CALENDAR_MOMENT]
Horizon = Annotated[PositiveHours, _KEEP_MONTHS, _WRITE_MONTHS, Measure.CALENDAR_MOMENT]
# Not a lone Field() in these, since older versions of pydantic would keep in it the default of the first key to use it.
Whole = Annotated[int, Strict(), BeforeValidator(_whole), Measure.COUNT]
Flag = Annotated[bool, Strict(), Measure.FLAG]
Name = Annotated[str, StringConstraints(max_length=200), BeforeValidator(_name), Measure.NAME]
OwnName = Annotated[Name, Field(min_length=1)]
Names = Annotated[tuple[OwnName, ...], BeforeValidator(_one_or_more), Measure.NAMES]
AnyCase = BeforeValidator(_keyword)  # for a Literal of lower-case words


class Model(BaseModel):
    """A read-only input record that rejects unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)
    # Keys that a file may give in place of others. They are converted before the record is built.
    stand_in_keys: ClassVar[tuple[str, ...]] = ()

    def __eq__(self, other: object) -> bool:
        """Three months by the calendar are not 2,190 hours."""
        return super().__eq__(other) is True and _in_months(self) == _in_months(other)


def _in_months(record: object) -> list[str]:
    return [key for key, value in vars(record).items() if isinstance(value, Months)]


M = TypeVar("M", bound=Model)


class InvalidInputError(InputError):
    """It shows the first few of its `messages`, each on a line."""

    def __init__(self, *messages: str) -> None:
        super().__init__(*messages)
        self.messages = messages

    def __str__(self) -> str:
        more = " (and there are more problems)" if len(self.messages) > _MOST_PROBLEMS_SHOWN else ""
        return "\n".join(self.messages[:_MOST_PROBLEMS_SHOWN]) + more


def validate(model: type[M], data: object, source: str | Origin, known: Sequence[Problem] = ()) -> M:
    """Build `model` from `data`, or raise an InputError that starts with `source`.

    `known` problems, of values that had to be left out of `data`, are told together with any others.
    """
    problems = list(known)
    try:
        built = model.model_validate(data)
        if not known:
            return built
    except ValidationError as error:
        # Whatever else is wrong with the same entry may only follow from the value that is left out.
        entries = {_entry_of(problem) for problem in known}
        problems += [problem for problem in find_problems(model, data, error) if _entry_of(problem) not in entries]
    raise refusal_of(problems, Origin(source) if isinstance(source, str) else source)


def _entry_of(problem: Problem) -> str:
    return problem.place.rpartition(".")[0] or problem.place


def refusal_of(problems: Sequence[Problem], origin: Origin) -> InputError:
    return InvalidInputError(*map(origin.message, problems))
