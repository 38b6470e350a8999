"""A plan's workbook and calendar, as `plan --out` and `advise --out` write them beside the CSV files."""

import logging

from ...analysis.studies.plan.tracing import Plan
from ...sim.files.words import capitalised
from ..wording.policy_names import named
from ..wording.readings import units_of
from .ical import CALENDAR, Revision, calendar_bytes
from .workbook import Sheet, sheet_of, workbook_bytes

log = logging.getLogger("omicp")


def planner_sheets(plan: Plan) -> list[Sheet]:
    """Where there are dates, the hours since the start are of no use to a planner."""
    tables = {"PM calendar": plan.pm_calendar, "Orders": plan.order_list, "Recurring jobs": plan.recurring_jobs}
    if units_of(plan).start:
        tables = {title: table.drop(columns=table.filter(regex="_hour$").columns) for title, table in tables.items()}
    return [sheet_of(title, table, units_of(plan)) for title, table in tables.items()]


def planner_files(plan: Plan, revision: Revision) -> dict[str, bytes]:
    scenario = plan._simulation.scenario
    facts = [
        ("Plant", scenario.name),
        ("Policy", capitalised(named(plan.policy))),
        ("From", units_of(plan).when(plan._first_hour)),
        ("Until", units_of(plan).when(scenario.system.horizon)),
        ("Holds", "If nothing fails. After a failure, run `omicp advise` on the plant as it then is."),
        *(("Warning", warning) for warning in plan.warnings),
    ]
    files = {"plan.xlsx": workbook_bytes([*planner_sheets(plan), Sheet("About", ["About", "This plan"], facts)])}
    if calendar := calendar_bytes(plan, revision):
        return files | {CALENDAR: calendar}
    undated = "a calendar needs dates. Add one to [system], as in start = 2027-01-01"
    log.info(
        f"There is no {CALENDAR}, since {'the plan holds no job and no order' if units_of(plan).start else undated}."
    )
    return files
