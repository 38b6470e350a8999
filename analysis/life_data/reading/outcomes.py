"""What the words of a status or a job type mean."""

import re
from enum import IntEnum, auto

from ....sim.files.words import fold
from .glossary import english_words


class Outcome(IntEnum):
    FAILED = auto()
    FOUND_FAILED = auto()  # at an inspection, so it failed at some earlier age
    REPAIRED = auto()  # a failure, unless the failure has a row of its own
    PLANNED = auto()  # renewed while it still worked
    REPLACED = auto()  # which does not say why
    INSTALLED = auto()
    RETIRED = auto()
    WORKING = auto()  # seen working, and left as it was
    NOT_FAILED = auto()  # a 0 in a column of failures, or whatever --failed does not name
    BLANK = auto()
    UNKNOWN = auto()


FAILURES = (Outcome.FAILED, Outcome.FOUND_FAILED, Outcome.REPAIRED)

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
    "end, end of observation, end of test, inspection, inspected, insp, check, lubrication, lube, greasing, "
    "cleaning, calibration, cal, reading",
}
_MEANINGS = {phrase: outcome for outcome, phrases in _PHRASES.items() for phrase in phrases.split(", ")}
_FILLERS = {"maintenance", "maint", "work", "order", "job", "stop", "stoppage", "outage", "downtime", "shutdown"}
_FILLERS |= {"in", "service", "machine", "equipment", "mechanical", "electrical", "routine", "annual", "monthly"}
# In `planned repair` and `emergency replacement`, the first word decides.
_ACTIONS = {Outcome.REPAIRED, Outcome.REPLACED}

TRUTH = dict.fromkeys(("1", "true", "t", "yes", "y", "j", "x"), True)
TRUTH |= dict.fromkeys(("0", "false", "f", "no", "n"), False)

# The states of a work order, which say nothing of why the job was needed.
DONE = {"completed", "complete", "comp", "closed", "close", "done", "finished", "teco", "clsd"}
CALLED_OFF = {"cancelled", "cancel", "can", "rejected", "void", "deleted", "duplicate"}
NOT_YET_DONE = {"open", "planned", "scheduled", "approved", "appr", "wappr", "pending", "in progress", "inprg", "new"}


def status_key(text: str) -> str:
    """The form in which values are compared: `1.0` and `1E+00` are 1."""
    return re.sub(r"^(\d+)(?:[.,]0*)?(?:e\+?0+)?$", r"\1", fold(text))


def in_english(key: str) -> str:
    return key if key in _MEANINGS or key in TRUTH or not key[:1].isalpha() else " ".join(english_words(key))


def outcome_of(key: str) -> Outcome:
    if not key:
        return Outcome.BLANK
    phrase = in_english(key)
    if phrase in _MEANINGS:
        return _MEANINGS[phrase]
    words = [word for word in phrase.split() if word not in _FILLERS]
    if " ".join(words) in _MEANINGS:
        return _MEANINGS[" ".join(words)]
    meanings = {_MEANINGS.get(word, Outcome.UNKNOWN) for word in words}
    if meanings == {Outcome.PLANNED, Outcome.WORKING}:  # a planned inspection
        return Outcome.WORKING
    meanings = meanings - _ACTIONS or meanings
    return meanings.pop() if len(meanings) == 1 else Outcome.UNKNOWN


def is_status_word(text: str) -> bool:
    key = status_key(text)
    return in_english(key) in TRUTH or outcome_of(key) is not Outcome.UNKNOWN
