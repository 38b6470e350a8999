"""Periods as planners write them, and months that follow the calendar."""

import io
import pickle
from datetime import date, datetime, timedelta
from itertools import pairwise

import openpyxl
import pytest
from helpers import ROOT, plant
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from omicp.analysis.execution import make_job
from omicp.sim import InputError, load_scenario
from omicp.sim.scenario.scenario import register_of
from omicp.sim.scenario.schedules import Months, schedule_of
from omicp.sim.scenario.template import scenario_workbook

PRACTICE = ROOT / "tests/data/inputs/practice"
START = {"start": date(2027, 1, 1)}


def pm_days(scenario):
    start = datetime.combine(scenario.system.start, datetime.min.time())
    hours = register_of(scenario).components[0].pm_schedule.dates(scenario.system.horizon)
    return [f"{start + timedelta(hours=hour):%Y-%m-%d}" for hour in hours]


def from_each_kind_of_file(text, folder):
    """`text` as the pm_period of a dict, a machine table and a workbook."""
    data = plant(START).model_dump(exclude_defaults=True)
    machine = data["machines"][0] | {"name": "A", "pm_period": text}
    (folder / "m.csv").write_text(f"{','.join(machine)}\n{','.join(map(str, machine.values()))}\n")
    (folder / "m.xlsx").write_bytes(scenario_workbook(data | {"machines": [machine]}))
    return data | {"machines": [machine]}, data | {"machines": str(folder / "m.csv")}, folder / "m.xlsx"


@pytest.mark.parametrize(
    ("texts", "hours", "months"),
    [
        (["2 Yearly", "two-yearly", "every other year", "biennial", "24 months"], 17520, 24),
        (["3-monthly", "Quarterly", "4 per year", "4 times a year", "every 3 months", "1 quarter"], 2190, 3),
        (["twice yearly", "2x a year", "six monthly", "half-yearly"], 4380, 6),
        (["6 weekly", "every 42 days"], 1008, None),
        (["500 hourly"], 500, None),
        (["1.5 months", "8 per year"], 1095, None),
    ],
)
def test_a_period_reads_alike_in_toml_a_table_and_a_workbook(texts, hours, months, tmp_path):
    for text in texts:
        sources = from_each_kind_of_file(text, tmp_path)
        for source in sources if text == texts[0] else sources[:2]:
            period = load_scenario(source).machines[0].pm_period
            assert (period, getattr(period, "count", None)) == (hours, months), text


@pytest.mark.parametrize("text", ["bi-monthly", "Biannual", "2 daily"])
def test_a_wording_with_two_meanings_is_asked_about(text, tmp_path):
    for source in from_each_kind_of_file(text, tmp_path):
        with pytest.raises(InputError, match=r'could mean every 2 \w+ or 2 times in each \w+; write "2 \w+" or "2 per'):
            load_scenario(source)


def test_storms_that_come_2_yearly_could_come_twice_a_year():
    with pytest.raises(ValueError, match="could mean every 2 years or 2 times in each year"):
        plant(shocks={"mean_interval": "2 yearly", "probability": 1})


@pytest.mark.parametrize(
    ("name", "days"),
    [
        ("two-yearly", ["2029-01-01", "2031-01-01"]),
        ("three-monthly", ["2027-02-01", "2027-05-01", "2027-08-01", "2027-11-01"]),
        ("calendar-yearly", [f"{year}-01-01" for year in range(2027, 2031)]),
        ("calendar-monthly", [f"2027-{month:02}-01" for month in range(1, 13)]),
    ],
)
def test_pm_falls_on_the_days_that_a_planner_means(name, days):
    assert pm_days(load_scenario(PRACTICE / f"{name}.toml")) == days


def test_named_periods_in_a_machine_table_are_read():
    assert [each.pm_period for each in load_scenario(PRACTICE / "fans.toml").machines] == [2190, 8760]


@pytest.mark.parametrize(
    ("start", "first"),
    [(date(2026, 12, 31), None), (date(2026, 10, 31), "3 months"), (date(2027, 1, 1), date(2027, 1, 31))],
)
def test_monthly_from_the_31st_keeps_to_the_end_of_the_month(start, first):
    scenario = plant({"start": start}, machines=[{"pm_period": "monthly", "pm_first": first}])
    assert pm_days(scenario)[:3] == ["2027-01-31", "2027-02-28", "2027-03-31"]


def test_only_horizons_and_periods_follow_the_calendar_and_only_with_a_start():
    machine = {"scale": "2 years", "pm_age": "2 years", "pm_interval": "2 years"}
    dated = plant(START | {"horizon": "2 years"}, {"lead_time": "2 years"}, [machine], contract={})
    own = dated.machines[0]
    assert {dated.spares.lead_time, own.scale, own.pm_age, own.pm_interval} == {17520}
    assert register_of(dated).period_ends == (8760, dated.system.horizon) == (8760, 17544)
    assert register_of(plant({"horizon": "2 years"})).period_ends == (8760, 17520)


def test_hours_stay_hours_as_an_old_manifest_holds_them():
    in_hours = plant(START | {"horizon": 26280}, machines=[{"pm_period": 730}], contract={"period": 8760})
    assert register_of(in_hours).period_ends == (8760, 17520, 26280)
    assert register_of(in_hours).components[0].pm_schedule.dates(2000) == (730, 1460)
    by_calendar = in_hours.with_values({"machines.pm_period": "1 month"})
    assert by_calendar != in_hours
    assert register_of(pickle.loads(pickle.dumps(by_calendar))).components[0].pm_schedule.dates(2000) == (744, 1416)


def test_a_horizon_in_years_moves_with_the_start():
    assert plant(START | {"horizon": "1 year"}).with_values({"system.start": "2028-01-01"}).system.horizon == 8784


def test_the_months_of_a_sweep_follow_the_calendar_and_survive_its_manifest():
    request = {"kind": "sweep", "scenario": plant(START), "policies": ["rtf+none"]}
    study = make_job(request | {"vary": {"machines.pm_period": "3 months:1 year:3 months"}}).study
    assert [period.count for period in study.vary["machines.pm_period"]] == [3, 6, 9, 12]
    assert study.to_dict()["vary"] == {"machines.pm_period": ["3 months", "6 months", "9 months", "1 year"]}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    start=st.dates(date(2000, 1, 1), date(2100, 1, 1)),
    period=st.integers(1, 30).map(Months) | st.floats(100, 20_000),
    last_done=st.floats(0, 50_000),
    since=st.floats(0, 30_000),
)
def test_passed_dates_count_once_and_the_others_stay_where_they_were(start, period, last_done, since):
    schedule = schedule_of(start, period, last_done=last_done)
    every = [schedule.date(number) for number in range(1_001) if number * period < 100_000]
    assert all(0.9 < (later - earlier) / period < 1.1 for earlier, later in pairwise([-last_done, *every]))
    expected = sorted({max(hour, since) for hour in every if hour < 40_000})
    assert list(schedule.dates(40_000, since)) == expected


def test_a_start_that_is_a_plain_number_counts_from_its_workbooks_own_epoch(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(scenario_workbook(plant(START))))
    [cell] = (row[1] for row in book["Plant"].rows if row[0].value == "Start")
    book.epoch, cell.value, cell.number_format = CALENDAR_MAC_1904, (START["start"] - date(1904, 1, 1)).days, "General"
    book.save(tmp_path / "mac.xlsx")
    assert load_scenario(tmp_path / "mac.xlsx").system.start == START["start"]


def test_a_leap_day_that_becomes_a_period_of_its_own_is_warned_of():
    scenario = plant(START | {"horizon": "2 years"}, contract={"period": "365 days"})
    with pytest.warns(UserWarning, match="contract.period: the horizon leaves a last period of only 24 h"):
        load_scenario(scenario.model_dump())
