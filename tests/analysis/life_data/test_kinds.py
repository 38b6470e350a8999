"""Each kind of table is told apart, under other headers, languages and layouts too, or else the user is asked."""

from pathlib import Path

import pandas as pd
import pytest

from omicp.analysis import fit
from omicp.analysis.life_data import preview
from omicp.sim.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

RECORDS = Path(__file__).parents[2] / "data" / "records"
REPLACE = {"repair": "replace"}
# The shapes and scales come from a separate likelihood.
RIGHT = {
    "cumulative-ages": (REPLACE, "cumulative", 2.340, 2565),
    "inspection-intervals": ({}, "intervals", 2.133, 3981),
    "minitab-start-end": ({}, "intervals", 2.133, 3981),
    "inspected-once": ({}, "inspected", 2.292, 2905),
    "downtime-log": (REPLACE, "stoppages", 11.17, 2620),
    "maintenance-log": (REPLACE, "log", 5.565, 6141),
    "hours-beside-dates": ({}, "lives", 5.740, 23675),
    "meter-readings": ({}, "meters", 4.159, 4194),
    "open-end-date": ({"as_of": "2024-01-31"}, "lives", 6.178, 24051),
    "unit-column": ({}, "lives", 2.866, 24832),
    "failed-flag-overrides-words": ({"failed": "Seized"}, "lives", 5.239, 6866),
    "na-and-zero-ages": ({"skip_bad_rows": True}, "lives", 2.175, 343.1),
    "as-of-same-day": ({"as_of": "2024-01-31"}, "lives", 5.126, 5889),
    "cost-taken-for-status": ({"failed": 0}, "lives", 2.286, 397.1),
}


@pytest.fixture
def rewritten(tmp_path):
    """A sample under another header, with some of its text replaced."""

    def write(name, header=None, changes=(), reverse=False):
        first, *rows = (RECORDS / f"{name}.csv").read_text().splitlines()
        body = "\n".join(rows[::-1] if reverse else rows) + "\n"
        for old, new in dict(changes).items():
            assert old in body
            body = body.replace(old, new)
        (tmp_path / "records.csv").write_text(f"{header or first}\n{body}", encoding="utf-8")
        return tmp_path / "records.csv"

    return write


def assert_right(name, records, **more):
    options, kind, shape, scale = RIGHT[name]
    result = fit(records, **options | more)
    assert (result.estimates[0].shape, result.estimates[0].scale) == pytest.approx((shape, scale), rel=4e-4)
    return result, kind


@pytest.mark.parametrize("name", RIGHT)
def test_each_sample_gives_its_right_fit_in_any_order_and_as_a_data_frame(rewritten, name):
    path = RECORDS / f"{name}.csv"
    for records in (path, rewritten(name, reverse=True), pd.read_csv(path)):
        result, kind = assert_right(name, records)
        assert result.table_kind == kind
        assert " is a " in result.notes[0]


@pytest.mark.parametrize(
    ("name", "header", "changes"),
    [
        ("cumulative-ages", "Maschine,Betriebsstunden,Zustand", {",F": ",Ausfall", ",C": ",läuft"}),
        ("cumulative-ages", "System ID,Cumulative hours,Event", {",F": ",1", ",C": ",0"}),
        ("cumulative-ages", "Asset,Age at event (h),Event", {",F": ",Repair", ",C": ",End of observation"}),
        ("inspection-intervals", "Last inspected,State end time,State F or S,Number in state", {",C": ",S"}),
        ("inspection-intervals", "von (h),bis (h),Status,Anzahl", {}),
        ("inspection-intervals", "lower,upper,censoring,n", {"0,1000,F": "0,1000,left censored"}),
        ("minitab-start-end", "left,right,count", {"*,1000": "NA,1000", "4000,*": "4000,Inf"}),
        ("minitab-start-end", "Lower bound,Upper bound,Qty", {"*,1000": "0,1000", "4000,*": "4000,"}),
        ("minitab-start-end", "From hours,To hours,Count", {"*,1000": ",1000", "4000,*": "4000,"}),
        ("minitab-start-end", "Last good (h),Found failed (h),Count", {"*": ""}),
        ("inspected-once", "Age (h),Number inspected,Number cracked", {}),
        ("inspected-once", "Betriebsstunden,geprüft,defekt", {}),
        ("inspected-once", "Hours at inspection,n,failed", {}),
        ("inspected-once", "hours,Units tested,Found failed", {}),
        ("downtime-log", "Anlage,Beginn,Ende,Art", {"Breakdown": "Störung", "Planned": "Wartung"}),
        ("downtime-log", "Équipement,Début,Fin,Type d'arrêt", {"Breakdown": "Panne", "Planned": "Préventif"}),
        ("downtime-log", "设备,开始时间,结束时间,类型", {"Breakdown": "故障", "Planned": "保养"}),
        ("downtime-log", "Asset,Down at,Back in service,Reason", {"Breakdown": "Unplanned outage"}),
        ("downtime-log", "Asset,Stopped,Started,Reason", {}),
        ("downtime-log", "Asset,Outage start,Outage end,Category", {"Breakdown": "Forced"}),
        ("downtime-log", "Asset,Actual Start,Actual Finish,WORKTYPE", {"Breakdown": "CM", "Planned": "PM"}),
        ("downtime-log", "Asset,Failure date,Repair date,Type", {}),
        ("downtime-log", "Equipment,Start date,Start time,End date,End time,Type", {"Pump ": "P", " ": ","}),
        ("maintenance-log", "Fecha,Equipo,Tipo de mantenimiento", {"PM": "Preventivo", "Failure": "Correctivo"}),
        ("maintenance-log", "Data,Equipamento,Tipo de manutenção", {"PM": "Preventiva", "Failure": "Corretiva"}),
        ("maintenance-log", "Дата,Оборудование,Событие", {"PM": "ТО", "Failure": "Отказ"}),
        ("maintenance-log", "Completed,Asset No.,Work Order Type", {"PM": "Preventive Maintenance"}),
        ("maintenance-log", "TIMESTAMP,MACHINEID,Job", {"Failure": "Emergency repair", "PM": "Planned replacement"}),
        ("maintenance-log", "date,machine,event,Hours", {"\n": ",6\n"}),
        ("maintenance-log", "date,machine,Work type,Status,Due date", {"\n": ",Closed,2021-01-01\n"}),
        ("maintenance-log", "date,machine,Breakdown", {"PM": "", "Failure": "X"}),
        ("maintenance-log", None, {"2022-10-30": "2022-08-01,P2,Inspection\n2022-10-30"}),
        ("maintenance-log", None, {"2022-01-05": "5 janv. 2022", "2022-10-30": "30. Okt 2022", "-06-20": "/06/20"}),
        ("hours-beside-dates", "Anlage,Einbaudatum,Ausfalldatum,Stunden,Status", {}),
        ("hours-beside-dates", "Equipment,Installed,Removed,Duration (h),Status", {}),
        ("hours-beside-dates", "Equipment,Start date,End date,Repair time,Status", {}),
        ("meter-readings", "Unit,Meter at fitting,Meter at removal,Status", {}),
        ("meter-readings", "Unit,Start meter,End meter,Status", {}),
        ("meter-readings", "Unit,Hours at install,Hours at failure,Status", {}),
        ("meter-readings", "Maschine,Zählerstand Einbau,Zählerstand Ausbau,Status", {}),
        ("meter-readings", "Unit,Hours on,Hours off,Status", {}),
        ("open-end-date", None, {"31.12.9999": "2099-12-31"}),
        ("open-end-date", None, {"31.12.9999": "00.00.0000"}),
        ("open-end-date", None, {"31.12.9999": "2958465"}),
        ("open-end-date", None, {"31.12.9999": "9999-12-31 23:59:59"}),
        ("open-end-date", None, {"31.12.9999,Running": "NULL,"}),
        ("unit-column", "Alter,Einheit,Status", {"months": "Monate"}),
        ("unit-column", "age,UoM,status", {"36,months": "3,years", "14,months": "10220,h"}),
        ("cost-taken-for-status", "Spares,RunningTime,Flag", {}),
    ],
)
def test_other_headers_languages_and_layouts_give_the_same_fit(rewritten, name, header, changes):
    assert_right(name, rewritten(name, header, changes))


def test_a_workbook_with_dates_and_times_of_day_in_columns_of_their_own(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Equipment", "Malfunction start", "Start time", "Malfunction end", "End time", "Type"])
    for name, start, end, kind in pd.read_csv(RECORDS / "downtime-log.csv", parse_dates=[1, 2]).to_numpy():
        book.active.append([name, start.date(), start.time(), end.date(), end.time(), kind])
    book.save(tmp_path / "log.xlsx")
    assert_right("downtime-log", tmp_path / "log.xlsx")


def test_cumulative_ages_under_minimal_repair():
    (estimate,) = fit(RECORDS / "cumulative-ages.csv", repair="minimal").estimates
    assert (estimate.shape, estimate.scale) == pytest.approx((1.189, 3017), rel=4e-4)
    assert estimate.ages == {"P1": 9000, "P2": 9000, "P3": 9000}


@pytest.mark.parametrize(
    ("name", "header", "changes", "question", "answer"),
    [
        ("cumulative-ages", None, {}, "(?s)--repair replace.*--repair minimal.*--kind lives", REPLACE),
        ("maintenance-log", None, {}, "(?s)--repair replace.*--repair minimal", REPLACE),
        ("meter-readings", "Unit,Start hours,End hours,Status", {}, "several ways", {"kind": "meters"}),
        ("meter-readings", "Unit,Install hours,Hours,Status", {}, "several ways", {"kind": "meters"}),
        ("inspection-intervals", None, {"4000,4000": "3000,4000"}, "several ways", {"kind": "intervals"}),
        ("inspected-once", "hours,batch,failed", {}, "seems to count units", {"columns": {"inspected": "batch"}}),
        ("maintenance-log", "date,Kennung,event", {}, "--column machine=Kennung", {"columns": {"machine": "Kennung"}}),
        (
            "maintenance-log",
            "date,machine,Order type",
            {"PM": "PM02", "Failure": "PM01"},
            "--failed",
            {"failed": "PM01"},
        ),
        (
            "maintenance-log",
            "date,machine,Zeta",
            {"PM": "a", "Failure": "b"},
            "--column status=Zeta --failed b --planned a",
            {"failed": "b"},
        ),
        (
            "maintenance-log",
            "BscStartDate,Asset,PMType",
            {"PM": "ZM2", "Failure": "ZM1"},
            "--failed",
            {"failed": "ZM1"},
        ),
        ("open-end-date", None, {}, "'31.12.9999' is no date of removal.*--as-of", {}),
    ],
)
def test_where_a_table_could_mean_two_things_it_asks_and_the_answer_works(
    rewritten, name, header, changes, question, answer
):
    path = rewritten(name, header, changes)
    with pytest.raises(InputError, match=question):
        fit(path)
    assert_right(name, path, **answer)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Asset,Repair time (h)\nA,4\nB,9\nA,6", "how long a job took"),
        ("Asset,Start,End\nA,2023-01-01 08:00,2023-01-01 12:00\nB,2023-03-01 08:00,2023-03-02 09:00", "or a stoppage"),
        ("Asset,Installed,Failure date\nA,2020-01-01,2021-01-01\nA,2020-01-01,2022-03-01", "again and again"),
        ("Installed,Removed,Hours\n2020-01-01,2021-01-01,31000\n2020-01-01,2022-01-01,45000", "--column time= "),
        ("Date,Asset,Duration\n2020-01-01,A,400\n2020-06-01,A,900\n2021-03-01,A,300", "--kind log"),
        ("Date,Asset,Run hours\n2020-01-01,A,30900\n2020-03-01,A,31500", "rise within each machine"),
        ("Last inspected,Found failed\n2020-01-01,2020-06-01", "install date"),
        ("Date,Asset,Hours\n2020-01-01,A,4\n2020-06-01,B,9", "--kind log"),
    ],
)
def test_hours_that_may_not_be_lives_are_never_fitted_as_lives(tmp_path, text, message):
    (tmp_path / "records.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        fit(tmp_path / "records.csv")


@pytest.mark.parametrize("layout", ["dated bounds", "dated rounds", "rounds by age"])
def test_inspections_by_date_or_round_by_round_give_the_fit_of_their_intervals(layout):
    def day(hours):
        return pd.Timestamp("2020-01-01") + pd.Timedelta(hours=hours) if hours else None

    ends = [1000] * 3 + [2000] * 9 + [3000] * 14 + [4000] * 12 + [5000] * 22
    rounds = [
        (f"U{unit}", hours, "Failed" if hours == end else "OK")
        for unit, end in enumerate(ends)
        for hours in range(1000, min(end, 4000) + 1, 1000)
    ]
    records = pd.DataFrame(rounds, columns=["Asset", "Hours at inspection", "Result"])
    if layout == "dated rounds":
        records["Inspection date"] = records.pop("Hours at inspection").map(day)
    elif layout == "dated bounds":
        bounds = [(day(end - 1000), day(end % 5000)) for end in ends]
        records = pd.DataFrame(bounds, columns=["Last inspected", "Found failed"])
    assert_right("inspection-intervals", records if "age" in layout else records.assign(Installed=day(1e-9)))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Inspected", [1, 0, 1, 1]),
        ("Action", ["Replaced", "Repaired", "Replaced", "Inspected"]),
        ("Odometer", [5000, 6000, 300, 500]),
        ("Installed", [2, 3, 1, 1]),
        ("Cumulative hours", [9, 24, 45, 75]),
        ("Repair time (h)", [4, 5, 9, 0]),
        ("Component", ["seal", "motor", "seal", "seal"]),
    ],
)
def test_a_further_column_leaves_a_plain_table_of_lives_as_it_is(header, cells):
    lives = pd.DataFrame({"Hours": [9, 15, 21, 30], "Failed": [1, 1, 1, 0]})
    assert fit(lives.assign(**{header: cells})).estimates == fit(lives).estimates


def test_running_hours_beside_dates_are_still_the_ages(rewritten):
    hours = {",6,": ",6000,", ",9,": ",9000,", ",5,": ",5000,", ",12,": ",12000,", ",8,": ",8000,"}
    alone = fit(pd.DataFrame({"hours": [6000, 9000, 5000, 12000, 8000]}))
    assert fit(rewritten("hours-beside-dates", changes=hours)).estimates[0].scale == alone.estimates[0].scale


def test_all_bad_rows_are_listed_together_and_counted_when_skipped():
    with pytest.raises(InputError, match=r"(?s)3 rows.*row 2, .*'NA'.*also row 6.*row 4: .*age 0.*--skip-bad-rows"):
        fit(RECORDS / "na-and-zero-ages.csv")
    result = fit(RECORDS / "na-and-zero-ages.csv", skip_bad_rows=True).to_dict()
    assert result["skipped_rows"] == 3
    assert "skipped 3 bad rows" in result["warnings"][0]


def test_a_doubt_about_the_whole_file_cannot_be_skipped(rewritten):
    path = rewritten("maintenance-log", changes={"2022-01-05": "05/01/2022"})
    with pytest.raises(InputError, match="--date-order"):
        fit(path, repair="replace", skip_bad_rows=True)


def test_a_whole_type_of_job_cannot_be_skipped(rewritten):
    with pytest.raises(InputError, match=r"(?s)'zm02' is not a known status.*--planned zm02") as refusal:
        fit(rewritten("maintenance-log", changes={"PM": "ZM02"}), repair="replace", skip_bad_rows=True)
    assert "--skip-bad-rows" not in str(refusal.value)


def test_a_word_for_failure_can_be_overruled():
    path = RECORDS / "failed-flag-overrides-words.csv"
    with pytest.warns(UserWarning, match="'breakdown', 'failed' and 'failure' also count as failure"):
        fit(path, failed="Seized")
    assert fit(path, failed="Seized", planned=["Breakdown", "Failed", "Failure"]).estimates[0].failures == 2


def test_a_hint_names_only_columns_that_can_play_the_role(tmp_path):
    (tmp_path / "records.csv").write_text("Asset,Remark,Zeta,Cost,Labour hours\nA,leak,100,5,2\nB,noise,200,6,3")
    question = preview(tmp_path / "records.csv").questions[0]
    assert [choice.change.columns for choice in question.answers] == [{"Zeta": "time"}]
