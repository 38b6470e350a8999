"""A reading as the file that the user corrects, and the choices that it allows."""

import tomli_w

from ...analysis.life_data import Reading
from ...analysis.life_data.reading.options import OPEN

CHOICES: dict[str, dict[str, str]] = {
    "kind": {
        "lives": "a table of lives, one in each row",
        "meters": "a table of meter readings at fitting and at removal",
        "intervals": "a table of failures found between two inspections",
        "inspected": "a table of units that were each inspected once",
        "cumulative": "a table of each machine's ages at its jobs, counted from new",
        "log": "a log with one row for each job",
        "stoppages": "a log of stoppages, each with a start and an end",
    },
    "per": {
        "all": "one life for all the records",
        "kind": "a life for each kind of machine",
        "machine": "a life for each machine",
        "component": "a life for each component of each kind of machine",
    },
    "repair": {
        "replace": "a repair made what had failed as good as new",
        "minimal": "a repair left it as old as it was",
    },
    "role": {
        "unused": "no bearing on the fit",
        "machine": "the machine's name or tag",
        "machine-kind": "the kind or model of machine",
        "component": "the component that the row is about",
        "mode": "the way in which a unit failed; blank if it did not",
        "status": "whether the row is a failure, or the type of job",
        "description": "the job's title, which tells routes and tests from renewals",
        "progress": "whether the work order was done or cancelled",
        "date": "the date of the job; beside a start and an end, when the failure was reported",
        "start": "when a stoppage began, or the last inspection that a unit passed",
        "end": "when a stoppage ended, or the inspection that found a unit failed",
        "installed": "the date, or the meter's reading, when a unit was new",
        "removed": "the date, or the meter's reading, when it came out",
        "time-of-day": "the time that goes with the date before it",
        "meter": "the machine's hour meter at the job",
        "time": "the unit's age",
        "entry": "its age when its record began",
        "unit": "the unit of each row's age",
        "count": "how many units the row stands for",
        "failures": "how many units failed",
        "survivors": "how many units did not fail",
        "inspected": "how many units were inspected",
        "duration": "how long the job took",
        "cost": "what the work cost; several such columns add up",
        "parts-cost": "what its materials cost, which counts only for tasks",
        OPEN: "not yet settled",
    },
    "meaning": {
        "failed": "a failure",
        "found-failed": "found failed, so it failed at some earlier age",
        "repaired": "a repair, which is a failure unless that has a row of its own",
        "planned": "planned work that renews",
        "replaced": "a replacement, for whatever reason",
        "installed": "fitted new",
        "retired": "taken out of service for good",
        "working": "seen working",
        "not-failed": "no failure: a survivor, or in a log a planned renewal",
        "inspect": "an inspection or a reading, which renews nothing",
        "test": "a test, which renews nothing",
        "service": "another job that renews nothing, such as greasing",
        "ignored": "as if the row were deleted",
        "done": "of a work order: it was carried out",
        "not-done": "of a work order: it is still open",
        OPEN: "not yet settled",
    },
    "unit": {
        unit: unit
        for unit in ("seconds", "minutes", "hours", "days", "weeks", "months", "years", "km", "miles", "cycles")
    },
}
_HEADING = """\
# How omicp reads these records. Correct anything here, and pass it with: omicp fit RECORDS --reading THIS_FILE
# Replace each "?". Whatever is left out is worked out again, and a flag overrules this file.
"""
_SECTIONS = {
    "repair": ('By component; "" stands for all others.', "repair"),
    "columns": ("Each column's role.", "role"),
    "values": ("What each value means, by column.", "meaning"),
    "units": ("The unit of a column whose header has none.", ""),
    "files": ("What each row is, in a file that has no status: failed or replaced.", ""),
    "machine_kinds": ("Machines of one kind share their lives. You may rename the kinds.", ""),
}


def reading_toml(reading: Reading, with_as_of: bool = False) -> str:
    """The day on which the records end is left out as a rule, since next month's export ends on another."""
    data = {key: value for key, value in reading.to_dict().items() if value and (with_as_of or key != "as_of")}
    settings = {key: value for key, value in data.items() if key not in _SECTIONS}
    blocks = [_HEADING + _choices("kind", "kind") + _choices("per", "per") + tomli_w.dumps(settings)]
    for key, (explanation, choices) in _SECTIONS.items():
        if key in data or key == "repair":
            blocks.append(f"# {explanation}\n{_choices('Choices', choices)}{tomli_w.dumps({key: data.get(key, {})})}")
    return "\n".join(blocks)


def _choices(label: str, name: str) -> str:
    words = [word for word in CHOICES.get(name, ()) if word != OPEN]
    lines = [", ".join(words[first : first + 10]) for first in range(0, len(words), 10)]
    return f"# {label}: " + ",\n#   ".join(lines) + "\n" if words else ""
