"""The sample tables, each with the arguments that fit it rightly."""

import csv
from pathlib import Path

RECORDS = Path(__file__).parent / "data" / "records"
REPLACE = {"repair": "replace"}
BY_COMPONENT = {"per_component": True, **REPLACE}
ARGUMENTS = {
    "as-of-cut": {"as_of": "2022-12-31"},
    "as-of-same-day": {"as_of": "2024-01-31"},
    "cost-taken-for-status": {"failed": 0},
    "counts-n-events": {"columns": {"count": "n_events"}},
    "cumulative-ages": REPLACE,
    "date-in-three-columns": REPLACE,
    "downtime-log": REPLACE,
    "duration-in-seconds": {},
    "durations-days-clock": REPLACE,
    "failed-flag-overrides-words": {"failed": "Seized"},
    "first-failures": {"per_component": True, "shape": 1, "since": "2024-01-01", "as_of": "2026-01-01"},
    "header-missed": {"columns": {"machine": "PIPEREF", "status": ""}, **REPLACE},
    "hours-beside-dates": {},
    "inspected-once": {},
    "inspection-intervals": {},
    "intervals-with-entry": {"kind": "intervals"},
    "left-censored-code": {
        "columns": {"time": "x", "status": "c"},
        "failed": 0,
        "values": {"": {"-1": "found-failed"}},
    },
    "maintenance-log": REPLACE,
    "meter-readings": {},
    "meter-replaced": REPLACE,
    "meter-typo": {"skip_bad_rows": True, **REPLACE},
    "minitab-start-end": {},
    "na-and-zero-ages": {"skip_bad_rows": True},
    "notices-with-planned": {"failed": "T2", **REPLACE},
    "open-end-date": {"as_of": "2024-01-31"},
    "repeated-ids": {"columns": {"machine": "ref"}, "repair": "minimal"},
    "status-log-running": REPLACE,
    "status-log-warnings": {"ignore": "Warning", **REPLACE},
    "two-kinds": BY_COMPONENT,
    "unit-column": {},
    "unknown-start-reading": {"columns": {"start": "Clock on"}, "kind": "meters"},
    "unrelated-flag": {},
    "works-log": BY_COMPONENT,
}


def rows_of(name):
    with (RECORDS / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def write(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def lives(result):
    """Every shape and scale, in one list."""
    return [figure for estimate in result.estimates for figure in (estimate.shape, estimate.scale)]
