"""What a header says about its column. That is only a suggestion, which the cells must bear out."""

from ....sim.files.table import Column
from ....sim.files.units import HOURS_IN, USAGE_UNITS
from .glossary import english_words


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# What true, yes or 1 means under a header. Under the other status headers, conventions differ.
FAILURE_WORDS = _set("failed fail fails failure failures breakdown breakdowns fault cracked defective corrective")
TRUE_IS_FAILURE = FAILURE_WORDS | _set("event events status observed unplanned")
TRUE_IS_SURVIVAL = _set("censored suspended suspension suspensions susp survived survivors survivor intact passed")
RENEWAL_WORDS = _set("replaced replacement replacements renewed renewals preventive pm")
BOUND_WORDS = _set("lower upper left right last first found inspected inspection interval good")
FITTING_WORDS = _set("install installed installation commissioned commissioning fitted fitting mounted")
STOPPAGE_WORDS = _set(
    "down downtime outage stoppage breakdown malfunction malfunct malf repair repaired restored restart job"
)
METER_WORDS = _set("meter hourmeter odometer counter reading smu clock")
LENGTH_WORDS = _set("age ages life lives lifetime lifetimes ttf tbf runtime uptime")
# These make `hours` the length of a life, and not of a job.
LIFE_WORDS = LENGTH_WORDS | _set("run running operating operation service survival between since to cumulative")

INSPECTION_WORDS = _set("inspection inspected found detected")
# A plain `hours` beside one of these is the life, and they are something else.
SIDE_WORDS = INSPECTION_WORDS | _set("cumulative since new last current repair overhaul")

_UNITS = frozenset(unit for unit in (*HOURS_IN, *USAGE_UNITS) if len(unit) > 2 or unit in ("h", "km"))
_UNITS -= _set("day week month year min second")  # more often a date or a minimum than an age
_TIME = _UNITS | LENGTH_WORDS | _set("time times duration t exit")
_MOMENT = _set("date time datetime timestamp stamp on at of actual utc local")
_POINT = _TIME | _MOMENT | METER_WORDS | _set("when running operating engine machine")
_JOB = _set("job work order wo maintenance maint event notification activity task action")
_LABEL = _set("id no number tag name code")
_MACHINE = _set("machine asset equipment vehicle")
_ASIDE = _set("labour labor man wrench price priority serial year")
_NOT_WHAT_HAPPENED = _set("due scheduled planned target next estimated estimate budget required export exported")

# A header has a role if it has one of the role's own words, and otherwise only its companions.
_VOCABULARY: dict[str, tuple[frozenset[str], frozenset[str]]] = {
    "entry": (_set("entry truncation truncated initial"), _TIME | _set("at left of start")),
    "installed": (FITTING_WORDS, _POINT | _set("start")),
    "removed": (_set("removed removal replaced replacement"), _POINT),
    "start": (
        _set("start started from lower left"),
        _POINT | _JOB | STOPPAGE_WORDS | FAILURE_WORDS | _set("bound limit interval"),
    ),
    "end": (
        _set("end ended stop stopped finish finished until upper right restored restart restarted repaired"),
        _POINT | _JOB | STOPPAGE_WORDS | FAILURE_WORDS | _set("bound limit interval state"),
    ),
    "meter": (METER_WORDS, _POINT | FAILURE_WORDS | _set("hour current total")),
    "time": (
        _TIME,
        LIFE_WORDS
        | _set("at in of or on failure fail failed failures event total observed test inspection inspected")
        | _set("new last current removal end stop repair overhaul"),
    ),
    "date": (
        _set("date datetime timestamp day when reported created completed completion closed occurred"),
        _MOMENT | _JOB | FAILURE_WORDS | STOPPAGE_WORDS | _set("inspection inspected found detected service"),
    ),
    "inspected": (_set("inspected examined checked tested"), _set("number no n count units of total")),
    "mode": (_set("mode cause mechanism"), FAILURE_WORDS | _LABEL | _set("of root")),
    "component": (
        _set("component comp part subsystem assembly subassembly"),
        _LABEL | FAILURE_WORDS | RENEWAL_WORDS | _set("type object"),
    ),
    "status": (
        TRUE_IS_FAILURE | TRUE_IS_SURVIVAL | _set("censor censoring cens state outcome result category reason"),
        _JOB | _set("is has was right flag indicator type code or removal for found not number no n count units"),
    ),
    "job type": (_set("type kind class action activity"), _JOB | STOPPAGE_WORDS | _LABEL | _set("of pm")),
    "count": (_set("count counts quantity qty frequency freq n"), _set("unit units of")),
    "machine": (_MACHINE | _set("unit name tag system"), _LABEL | _set("of")),
    "machine-kind": (_set("type kind class model"), _MACHINE | _set("of")),
    "description": (_set("description text title"), _JOB | _set("short of")),
}
_PHRASES = {
    "in service date": "installed",
    "in service since": "installed",
    "hours on": "installed",
    "hours off": "removed",
    "to": "end",
    "down": "start",
    "down at": "start",
    "down time": "duration",
    "time down": "start",
    "up": "end",
    "up at": "end",
    "time up": "end",
    "back in service": "end",
    "last inspected": "start",
    "last inspection": "start",
    "last good": "start",
    "last ok": "start",
    "last seen working": "start",
    "first failed": "end",
    "last inspection date": "start",
    "failed on": "date",
    "failed at": "date",
    "number of units": "count",
    "number in state": "count",
    "functional location": "machine",
}


def words_of(column: Column) -> frozenset[str]:
    return frozenset(english_words(column.header))


def header_role(column: Column) -> str | None:
    """Beside a reading's roles there are "job type", a weaker "status", and "aside", such as a due date or a price."""
    for words in map(english_words, (column.header, column.name)):
        if role := _PHRASES.get(" ".join(words)) or _job_figure(frozenset(words)):
            return role
        if "found" in words and _UNITS.intersection(words):
            return "end"
        for role, (own, companions) in _VOCABULARY.items():
            if own.intersection(words) and set(words) <= own | companions:
                return role
    return "aside" if words_of(column) & (_ASIDE | _NOT_WHAT_HAPPENED) else None


def _job_figure(words: frozenset[str]) -> str | None:
    if words & _NOT_WHAT_HAPPENED:
        return None
    if words & _set("cost costs spend"):
        return "cost"
    lengths = _UNITS | _set("time duration min")
    is_of_a_job = words & _set("downtime ttr") or (
        words & (STOPPAGE_WORDS | _JOB - {"work", "event"}) and words & lengths
    )
    return (
        "duration"
        if is_of_a_job and words <= lengths | STOPPAGE_WORDS | _JOB | _set("ttr to of in total actual")
        else None
    )


def speaks_of_time(column: Column) -> bool:
    """False for a bare `start` or `installed`, which may as well be a year or a serial number."""
    return bool(column.unit or words_of(column) & (_TIME | METER_WORDS))


def is_named(column: Column, header: str) -> bool:
    return english_words(header) in (english_words(column.header), english_words(column.name))
