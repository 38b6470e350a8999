"""`plan` and `advise` in dates, and the PM calendar and order list of their `--out`."""

import contextlib
import io
import json
import re
from datetime import date, datetime

import icalendar
import openpyxl
import pandas as pd
import pytest
from helpers import ROOT, SCENARIOS
from wide_plants import random_plant, random_state

from omicp import analysis
from omicp.cli import main
from omicp.presentation.tables.replays import advice_table, plan_table
from omicp.presentation.wording.figures import supported
from omicp.sim import Decision, Policy

STATION = SCENARIOS / "pumping-station.toml"
MACHINE, COMPONENT, PART, CREW = "=1+1", "<b>A;B,C\\n</b>", "#N/A", "@发电机"
# 1 January 2027 is a Friday. The PM is due on Saturday, so starts on Monday, and its 10 h run into Tuesday.
PLANT = f"""
name = "+Plant"
currency = "EUR"
[system]
horizon = "500 h"
downtime_cost = 10
start = 2027-01-01
[[crews]]
name = '{CREW}'
size = 1
hours = "Mon-Fri 08:00-16:00"
[[parts]]
name = '{PART}'
unit_cost = 450
order_cost = 10
emergency_cost = 60
holding_cost = 0.01
lead_time = 120
initial_stock = 1
reorder_below = 1
order_up_to = 3
[[machines]]
name = '{MACHINE}'
crew = '{CREW}'
dispatch_cost = 70
[[machines.components]]
name = '{COMPONENT}'
part = '{PART}'
shape = 3
scale = 9000
pm_duration = 10
repair_duration = 12
pm_cost = 500
repair_cost = 3200
pm_period = 1000
pm_first = 30
"""
STARTS, ENDS = datetime(2027, 1, 4, 8), datetime(2027, 1, 5, 10)


def omicp(*words, code=0):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*map(str, words), "--jobs", "1"]) == code
    return printed.getvalue()


def rows(sheet):
    header, *others = sheet.iter_rows()
    return [{heading.value: cell for heading, cell in zip(header, row, strict=True)} for row in others]


@pytest.fixture
def plant_file(tmp_path):
    (tmp_path / "plant.toml").write_text(PLANT, encoding="utf-8")
    return tmp_path / "plant.toml"


@pytest.fixture
def out(plant_file, tmp_path):
    omicp("plan", plant_file, "--policy", "current", "--out", tmp_path / "out")
    return tmp_path / "out"


def test_a_step_keeps_its_old_fields_and_gains_dates_components_and_parts(plant_file):
    (step,) = json.loads(omicp("plan", plant_file, "--policy", "current", "--json"))["steps"]
    old = {"time": 80, "stock": 1, "repairs": [], "visits": [[MACHINE]], "order": 3, "emergency": 0}
    assert {key: step[key] for key in old} == old
    (task,), (purchase,) = step["tasks"], step["purchases"]
    assert (step["date"], task["end_date"], purchase["due_date"]) == (
        "2027-01-04T08:00",
        "2027-01-05T10:00",
        "2027-01-09T08:00",
    )
    assert (task["component"], task["part"], task["crew"], purchase["part"]) == (COMPONENT, PART, CREW, PART)


def test_the_terminal_speaks_in_dates(plant_file):
    printed = " ".join(omicp("plan", plant_file, "--policy", "current").split())
    assert f"Mon 4 Jan 2027 08:00 PM on {MACHINE} ({COMPONENT}), until Tue 5 Jan 2027 10:00" in printed
    assert f"Order 3 × {PART}, due on 9 Jan 2027" in printed


def test_the_workbook_has_real_dates_and_numbers_and_the_names_as_text(out):
    workbook = openpyxl.load_workbook(out / "plan.xlsx")
    (job,), (order,) = rows(workbook["PM calendar"]), rows(workbook["Orders"])
    assert (job["Start"].value, job["End"].value) == (STARTS, ENDS)
    names = [job[heading] for heading in ("Machine", "Component", "Part", "Crew")]
    assert [(cell.value, cell.data_type) for cell in names] == [
        (name, "s") for name in (MACHINE, COMPONENT, PART, CREW)
    ]
    assert (order["Order by"].value, order["Quantity"].value, order["Value (EUR)"].value) == (
        datetime(2027, 1, 4),
        3,
        1350,
    )


def test_the_calendar_has_each_stop_and_order_and_the_names_as_text(out):
    content = (out / "plan.ics").read_bytes()
    stop, order = icalendar.Calendar.from_ical(content).walk("VEVENT")
    assert (stop.decoded("dtstart"), stop.decoded("dtend"), order.decoded("dtstart")) == (
        STARTS,
        ENDS,
        date(2027, 1, 4),
    )
    assert f"SUMMARY:PM: {MACHINE} (<b>A\\;B\\,C\\\\n</b>)\r\n".encode() in content  # RFC 5545, 3.3.11
    assert CREW in stop["description"]
    assert stop["uid"] != order["uid"]
    assert max(map(len, content.split(b"\r\n"))) <= 75


def test_the_csv_files_keep_the_old_columns_first_and_hold_no_formula(out):
    assert list(pd.read_csv(out / "plan.csv"))[:7] == [
        "time",
        "stock",
        "repairs",
        "visits",
        "order",
        "emergency",
        "date",
    ]
    calendar = pd.read_csv(out / "pm-calendar.csv", parse_dates=["start"])
    assert (calendar["start"][0], calendar["machine"][0]) == (STARTS, f"'{MACHINE}")
    assert pd.read_csv(out / "orders.csv")[["order_by", "due"]].values.tolist() == [["2027-01-04", "2027-01-09"]]


def test_a_plan_may_be_written_again_but_a_workbook_that_the_user_edited_is_kept(plant_file, out):
    again = ("plan", plant_file, "--policy", "current", "--out", out)
    omicp(*again)
    workbook = openpyxl.load_workbook(out / "plan.xlsx")
    workbook["Orders"]["K2"] = "placed"
    workbook.save(out / "plan.xlsx")
    omicp(*again, code=2)
    assert openpyxl.load_workbook(out / "plan.xlsx")["Orders"]["K2"].value == "placed"


def test_an_order_that_falls_on_a_weekend_is_listed_for_the_friday_before(plant_file):
    class OrdersOnSunday(Policy):
        def decide(self, state):
            return Decision(order={PART: 1}) if state.now == 219 else Decision(wake_at=219 if state.now < 219 else None)

    plan = analysis.plan(plant_file, OrdersOnSunday)
    assert plan.steps[0].date == datetime(2027, 1, 10, 3)
    assert plan.order_list["order_by"].tolist() == [date(2027, 1, 8)]
    assert plan_table(plan, reasons=False).rows[0][0] == "Fri 8 Jan 2027"


def test_without_a_start_there_is_no_calendar_and_the_user_is_told_why(tmp_path, capfd):
    omicp("plan", "--out", tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "plan.csv",
        "pm-calendar.csv",
        "orders.csv",
        "plan.xlsx",
        "recurring-jobs.csv",
    }
    assert "start = " in capfd.readouterr().err
    assert rows(openpyxl.load_workbook(tmp_path / "plan.xlsx")["PM calendar"])[0]["Starts (h)"].value == pytest.approx(
        4230, abs=1
    )


@pytest.mark.parametrize("policy", ["current", "omicp"])
def test_a_whole_plants_calendar_has_every_pm_within_its_crews_hours_and_every_order(policy):
    plan = analysis.plan(STATION, policy)
    calendar, orders = plan.pm_calendar, plan.order_list
    assert len(calendar) == plan.metrics["replacements"] > 20
    opens, closes = (
        calendar["crew"].map(hours)
        for hours in ({"Fitters": 8, "Electricians": 7}, {"Fitters": 16, "Electricians": 17})
    )
    assert (calendar["start"].dt.day_of_week < 5).all()
    assert calendar["start"].dt.hour.between(opens, closes, inclusive="left").all()
    assert (calendar["end"].dropna().dt.day_of_week < 5).all()
    opening_stock = 2 * 450 + 1300 + 18_000
    refurbishment = 5_500 * (calendar["part"] == "Motor").sum()
    assert opening_stock + orders["value"].sum() + refurbishment == pytest.approx(plan.metrics["parts"])


def test_advice_gives_dates_and_writes_the_calendar_too(plant_file, tmp_path):
    (tmp_path / "today.toml").write_text(
        f"time = 10\nparts = [{{ name = '{PART}', stock = 1 }}]\n"
        f"machines = [{{ name = '{MACHINE}', components = [{{ name = '{COMPONENT}', age = 10 }}] }}]",
        encoding="utf-8",
    )
    words = ("advise", plant_file, tmp_path / "today.toml", "--policy", "current", "--replications", 10)
    verdict = json.loads(omicp(*words, "--out", tmp_path / "out", "--json"))["verdict"]
    assert verdict.startswith(
        "Now (Fri 1 Jan 2027 10:00): nothing to do. Next, on Mon 4 Jan 2027 08:00 if nothing fails"
    )
    assert (
        icalendar.Calendar.from_ical((tmp_path / "out/plan.ics").read_bytes()).walk("VEVENT")[0].decoded("dtstart")
        == STARTS
    )
    assert {"plan.xlsx", "pm-calendar.csv", "orders.csv"} <= {path.name for path in (tmp_path / "out").iterdir()}


def advised(name, policy):
    files = [ROOT / f"tests/data/inputs/{name}{suffix}.toml" for suffix in ("", "-state")]
    advice = analysis.advise(*files, policy, replications=200, jobs=1)
    return advice, [cell for _, cell in advice_table(advice).rows]


def test_advice_says_that_an_emergency_is_the_models_rule_and_what_waiting_would_save():
    advice, lines = advised("emergency-for-two-hours", "omicp")
    (waiting,) = (each for each in advice.alternatives if each.kind == "await_delivery")
    saving = re.findall(r"a rule of the model.* To wait 2 h longer .* would save about ([\d,]+)", advice.verdict)[0]
    assert int(saving.replace(",", "")) == pytest.approx(-waiting.extra_cost.mean, rel=0.01)
    assert any(re.fullmatch(f"Wait 2 h longer .*: costs {saving} .* less", line) for line in lines)


def test_advice_that_departs_from_the_policy_says_so_and_why():
    advice, lines = advised("overdue-pm-waits", "rtf+none")
    assert advice.now.reasons == ("Pump 2: it is the cheapest of today's options",)
    assert f"so the rest of the contract costs {supported(advice.alternatives[0].total)}." in advice.verdict
    assert any(re.fullmatch("Do nothing today: costs .* more", line) for line in lines)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(6))
def test_on_a_random_plant_the_steps_account_for_every_job_order_and_spare(seed):
    scenario = random_plant(seed)
    state = random_state(scenario, seed) if seed % 2 else None
    plan = analysis.plan(scenario, "om+ss(s=1,S=3)", state=state)
    tasks = [(step, task) for step in plan.steps for task in step.tasks]
    assert sum(task.kind == "pm" for _, task in tasks) == plan.metrics["replacements"] > 0
    deliveries = {(event.part, round(event.time, 6)) for event in plan.events if event.kind == "delivery"}
    ends = {(event.machine, event.component, event.time) for event in plan.events if event.kind.endswith("_end")}
    for step, task in tasks:
        assert task.end is None or (task.end >= step.time and (task.machine, task.component, task.end) in ends)
        assert step.stock >= sum(bool(other.part) for other in step.tasks if other.kind == "pm")
    for purchase in (purchase for step in plan.steps for purchase in step.purchases):
        assert purchase.due >= scenario.system.horizon or (purchase.part, round(purchase.due, 6)) in deliveries
    assert json.loads(json.dumps(plan.to_dict(), allow_nan=False))["steps"][0]["time"] == plan.steps[0].time
