"""What goes into a maintenance system: the recurring jobs, and a calendar that can be imported again."""

import os
import tomllib
from datetime import datetime

import icalendar
import pandas as pd
import pytest
from helpers import ROOT

from omicp import analysis
from omicp.cli import main
from omicp.sim import load_scenario

WORKS = ROOT / "experiments/scenarios/treatment-works.toml"
CHILLER = """
[system]
start = 2027-01-01
horizon = 2031-01-01
downtime_cost = 100
crew = 1
[[machines]]
name = "Chiller"
shape = 2
scale = "30 years"
part = "none"
pm_duration = 2
repair_duration = 8
pm_cost = 300
repair_cost = 4000
dispatch_cost = 0
"""
YEARLY, MOVED = (f'pm_period = "yearly"\npm_first = 2027-01-0{day}' for day in (1, 4))


def exported(folder, practice, out="out", saved=1.8e9, policy="current"):
    """The calendar's events by UID."""
    file = folder / "plant.toml"
    file.write_text(CHILLER + practice, "utf-8")
    os.utime(file, (saved, saved))
    assert main(["plan", str(file), "--policy", policy, "--out", str(folder / out), "--overwrite"]) == 0
    calendar = folder / out / "plan.ics"
    events = icalendar.Calendar.from_ical(calendar.read_bytes()).walk("VEVENT") if calendar.exists() else None
    return events and {str(event["uid"]): event for event in events}


@pytest.mark.parametrize(("out", "saved"), [("out", 1.8e9), ("another", 1.8e9 + 60)])
def test_a_moved_job_keeps_its_uid_with_a_higher_sequence(tmp_path, out, saved):
    before, after = exported(tmp_path, YEARLY), exported(tmp_path, MOVED, out, saved)
    assert len(before) == 4 and before.keys() == after.keys()
    for uid, event in after.items():
        assert (before[uid].decoded("dtstart").day, event.decoded("dtstart").day) == (1, 4)
        assert event["sequence"] > before[uid]["sequence"]
        assert event.decoded("dtstamp") > before[uid].decoded("dtstamp")


def test_an_unchanged_job_keeps_its_sequence_and_a_dropped_one_is_cancelled(tmp_path):
    before = exported(tmp_path, YEARLY)
    content = (tmp_path / "out/plan.ics").read_bytes()
    exported(tmp_path, YEARLY, saved=1.9e9)
    assert (tmp_path / "out/plan.ics").read_bytes() == content
    after = exported(tmp_path, YEARLY.replace('"yearly"', '"2 years"'))
    assert [event.get("status") for event in after.values()] == [None, None, "CANCELLED", "CANCELLED"]
    assert [after[uid]["sequence"] > event["sequence"] for uid, event in before.items()] == [False, True, True, True]


def test_an_empty_plan_has_no_calendar(tmp_path, capsys):
    assert exported(tmp_path, "", policy="rtf+none") is None
    assert "the plan holds no job" in capsys.readouterr().err
    assert pd.read_csv(tmp_path / "out/recurring-jobs.csv").empty


@pytest.mark.parametrize(
    ("policy", "practice", "frequency"),
    [
        ("current", YEARLY, (1, "years")),
        ("current", 'pm_period = "quarterly"', (3, "months")),
        ("current", "pm_period = 8760", (365, "days")),
        ("age(at=5000)+none", YEARLY, (5000, "running hours")),
        ("smp(period=4368)+none", "", (26, "weeks")),
    ],
)
def test_a_fixed_rule_is_listed_in_a_planners_unit(policy, practice, frequency):
    plan = analysis.plan(tomllib.loads(CHILLER + practice), policy)
    (job,) = plan.recurring_jobs.itertuples()
    assert (job.frequency, job.unit, job.first_date) == (*frequency, plan.steps[0].date)


@pytest.fixture(scope="module")
def works():
    return analysis.plan(WORKS, "current")


def test_each_task_pm_and_shutdown_of_each_machine_has_a_row(works):
    jobs = works.recurring_jobs.set_index(["machine", "task"])
    assert jobs["kind"].value_counts().to_dict() == {"service": 13, "inspect": 11, "pm": 10, "test": 4, "shutdown": 1}
    assert jobs["job"].is_unique
    columns = ["frequency", "unit", "duration_hours", "crew", "parts", "stops"]
    assert list(jobs.loc[("Pump 2", "Vibration route"), columns]) == [13, "weeks", 0.5, "Fitters", "", False]
    seal = jobs.loc["Pump 1", "PM: Seal"]
    assert list(seal[[*columns, "or_running_hours"]]) == [1, "years", 6, "Fitters", "Seal kit", True, 8000]
    assert seal["first_hour"] == 8760 - 2000
    assert jobs.loc["Switchboard", "Switchboard test"][["in_shutdown", "required"]].all()
    assert jobs.loc[("plant", "Summer shutdown"), "first_date"] == datetime(2027, 7, 12, 7, 30)


def test_a_jobs_number_outlasts_other_changes(works):
    changes = {
        "tasks.Lubrication route.period": None,
        "tasks.Vibration route.period": "2 months",
        "system.horizon": 999,
    }
    before, after = (
        plan.recurring_jobs.set_index(["machine", "task"])["job"]
        for plan in (works, analysis.plan(load_scenario(WORKS).with_values(changes), "current"))
    )
    assert len(after) == len(before) - 10
    assert after.equals(before[after.index])


def test_the_dated_calendar_holds_every_task_and_shutdown_that_is_paid_for(works):
    calendar = works.pm_calendar
    scenario = load_scenario(WORKS)
    costs = {own.name: own.cost for own in (*scenario.tasks, *scenario.shutdowns)}
    assert calendar["task"].map(costs).sum() == pytest.approx(works.metrics["tasks"])
    shutdowns = calendar.query("work == 'shutdown'")
    assert list(shutdowns["end_hour"] - shutdowns["start_hour"]) == [34] * 5
    assert calendar["start_hour"].is_monotonic_increasing
