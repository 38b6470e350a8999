"""What the words of a status or a job type mean."""

import re
from enum import IntEnum, auto
from typing import Literal, TypeAlias, get_args

from ....sim.files.words import fold
from .glossary import english_words

# An `Outcome`, as a reading spells it.
Meaning: TypeAlias = Literal[
    "failed", "found-failed", "repaired", "planned", "replaced", "installed", "retired",
    "working", "inspect", "test", "service", "not-failed", "ignored", "done", "not-done", "?",
]  # fmt: skip


class Outcome(IntEnum):
    FAILED = auto()
    FOUND_FAILED = auto()  # at an inspection, so it failed at some earlier age
    REPAIRED = auto()  # a failure, unless the failure has a row of its own
    PLANNED = auto()  # renewed while it still worked
    REPLACED = auto()  # which does not say why
    INSTALLED = auto()
    RETIRED = auto()
    WORKING = auto()  # seen working, and left as it was
    INSPECT = auto()  # this and the next two are the kinds of task: jobs that renew nothing
    TEST = auto()
    SERVICE = auto()
    NOT_FAILED = auto()  # a 0 in a column of failures, or whatever --failed does not name
    IGNORED = auto()
    BLANK = auto()
    UNKNOWN = auto()


FAILURES = (Outcome.FAILED, Outcome.FOUND_FAILED, Outcome.REPAIRED)
RENEWALS = (Outcome.PLANNED, Outcome.REPLACED)
TASKS = (Outcome.INSPECT, Outcome.TEST, Outcome.SERVICE)
UNREAD = (Outcome.UNKNOWN, Outcome.BLANK)
OUTCOMES: dict[Meaning, Outcome] = {
    meaning: Outcome[name]
    for meaning in get_args(Meaning)
    if (name := meaning.upper().replace("-", "_")) in Outcome.__members__
}
MEANINGS: dict[Outcome, Meaning] = {outcome: meaning for meaning, outcome in OUTCOMES.items()}

_PHRASES = {
    Outcome.FAILED: "f, fail, failed, failure, fault, faulty, broken, broke, breakdown, dead, event, exact, "
    "uncensored, corrective, cm, em, emergency, unplanned, unscheduled, reactive, not planned, forced, defective, "
    "cracked, not ok, interval censored",
    Outcome.FOUND_FAILED: "left censored, lc, found failed",
    Outcome.REPAIRED: "repair, repaired",
    Outcome.PLANNED: "pm, ppm, preventive, preventative, planned, scheduled, overhaul, overhauled, predictive",
    Outcome.REPLACED: "replacement, replaced, replace, renewal, renewed, removed, removal",
    Outcome.INSTALLED: "install, installed, installation, fitted, new, commissioned, commissioning",
    Outcome.RETIRED: "retired, scrapped, sold, decommissioned, disposed",
    Outcome.WORKING: "c, s, rc, censor, censored, right censored, suspended, suspension, survived, survivor, alive, "
    "running, working, operating, active, ok, in service, still running, not failed, no failure, not failure, "
    "end, end of observation, end of test",
    Outcome.INSPECT: "inspection, inspected, inspect, insp, check, checks, reading, readings, vibration, thermography",
    Outcome.TEST: "test, testing, calibration, calibrate, cal",
    Outcome.SERVICE: "lubrication, lubricate, lube, greasing, grease, cleaning, clean",
}
_BY_PHRASE = {phrase: outcome for outcome, phrases in _PHRASES.items() for phrase in phrases.split(", ")}
_FILLERS = {"maintenance", "maint", "work", "order", "job", "stop", "stoppage", "outage", "downtime", "shutdown"}
_FILLERS |= {"in", "service", "machine", "equipment", "mechanical", "electrical", "routine", "annual", "monthly"}
# In `planned repair` and `emergency replacement`, the first word decides.
_ACTIONS = {Outcome.REPAIRED, Outcome.REPLACED}

TRUTH = dict.fromkeys(("1", "true", "t", "yes", "y", "j", "x"), True)
TRUTH |= dict.fromkeys(("0", "false", "f", "no", "n"), False)

# The states of a work order, which say nothing of why the job was needed.
_STATES: dict[Meaning, str] = {
    "done": "completed, complete, comp, closed, close, done, finished, teco, clsd, noco, cnf",
    "ignored": "cancelled, cancel, can, rejected, void, deleted, duplicate, dlfl, ncmp",
    "not-done": "open, planned, scheduled, approved, appr, wappr, pending, in progress, inprg, new, crtd, rel, osno",
}
PROGRESS: dict[str, Meaning] = {state: meaning for meaning, states in _STATES.items() for state in states.split(", ")}


def progress_of(key: str) -> Meaning | None:
    """SAP lists several states in one cell, as in `TECO CNF PRT`."""
    found = set(map(PROGRESS.get, key.split())) if re.fullmatch(r"\w{3,4}( \w{3,4})+", key) else ()
    return PROGRESS.get(in_english(key)) or next((m for m in ("ignored", "done", "not-done") if m in found), None)


def status_key(text: str) -> str:
    """The form in which values are compared: `1.0` and `1E+00` are 1."""
    return re.sub(r"^(\d+)(?:[.,]0*)?(?:e\+?0+)?$", r"\1", fold(text))


def in_english(key: str) -> str:
    return key if key in _BY_PHRASE or key in TRUTH or not key[:1].isalpha() else " ".join(english_words(key))


def outcome_of(key: str) -> Outcome:
    if not key:
        return Outcome.BLANK
    phrase = in_english(key)
    if phrase in _BY_PHRASE:
        return _BY_PHRASE[phrase]
    words = [word for word in phrase.split() if word not in _FILLERS]
    if " ".join(words) in _BY_PHRASE:
        return _BY_PHRASE[" ".join(words)]
    meanings = {_BY_PHRASE.get(word, Outcome.UNKNOWN) for word in words}
    if meanings - {Outcome.PLANNED} and meanings <= {Outcome.PLANNED, Outcome.WORKING, *TASKS}:  # a planned inspection
        return max(meanings)
    meanings = meanings - _ACTIONS or meanings
    return meanings.pop() if len(meanings) == 1 else Outcome.UNKNOWN


def described_outcome(text: str) -> Outcome:
    """What a planned job did, by any word of its description. `Inspect and replace belts` renews."""
    words = english_words(text)
    found = {_BY_PHRASE.get(word) for word in words}
    if Outcome.REPLACED in found or {"overhaul", "renew", "change", "rebuild"}.intersection(words):
        return Outcome.PLANNED
    return max((task for task in TASKS if task in found), default=Outcome.UNKNOWN)


def is_status_word(text: str) -> bool:
    key = status_key(text)
    return in_english(key) in TRUTH or outcome_of(key) is not Outcome.UNKNOWN
