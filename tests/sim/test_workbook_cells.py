"""Tables as Excel saves them: number formats, merged and two-row headers, formulas and hidden rows."""

import io
import re
import zipfile
from datetime import time, timedelta

import openpyxl
import pytest
from helpers import ROOT

from omicp.sim import InputError, load_scenario

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SAMPLES = ROOT / "tests" / "data" / "inputs"
PLAIN = {"name": "A", "shape": 3, "scale": 7000, "pm_duration": 20, "repair_duration": 60}
PLAIN |= {"pm_cost": 6500, "repair_cost": 18000, "dispatch_cost": 2400}
HEADER, ROW = list(PLAIN), list(PLAIN.values())
IN_DAYS = {"pm_duration": 24, "repair_duration": 72}


def machines(file):
    system = {"horizon": 9000, "downtime_cost": 1, "crew": 1}
    spares = {"unit_cost": 1, "order_cost": 1, "emergency_cost": 1, "holding_cost": 0, "lead_time": 1}
    scenario = load_scenario({"system": system, "spares": spares, "machines": file})
    return [machine.model_dump(exclude_defaults=True) for machine in scenario.machines]


@pytest.fixture
def sheet(tmp_path):
    """Read rows from a workbook. A cell may be a pair of a value and its number format."""

    def read(rows, merge=(), prepare=lambda sheet: None, patch=lambda xml: xml):
        book, saved = openpyxl.Workbook(), io.BytesIO()
        for number, row in enumerate(rows, start=1):
            for position, cell in enumerate(row, start=1):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                book.active.cell(number, position, value).number_format = code
        for cells in merge:
            book.active.merge_cells(cells)
        prepare(book.active)
        book.save(saved)
        with zipfile.ZipFile(saved) as old, zipfile.ZipFile(tmp_path / "table.xlsx", "w") as new:
            for name in old.namelist():
                new.writestr(name, patch(old.read(name)))
        return machines(tmp_path / "table.xlsx")

    return read


@pytest.fixture
def csv(tmp_path):
    def read(*rows):
        (tmp_path / "table.csv").write_text("\n".join(",".join(str(cell or "") for cell in row) for row in rows))
        return machines(tmp_path / "table.csv")

    return read


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("percent-cells", {"wear_factor": 1.05, "depreciation": 0.11}),
        ("unit-in-format", {"scale": 6960, "pm_cost": 6500}),
        ("merged-unit", IN_DAYS),
        ("unit-in-group-header", IN_DAYS),
        ("two-row-header", {"count": 4}),
        ("time-cell", {"pm_duration": 4.5}),
        ("strict", {}),
    ],
)
def test_each_sample_workbook_gives_its_right_values(name, right):
    assert machines(SAMPLES / f"{name}.xlsx") == [PLAIN | right]


@pytest.mark.parametrize(
    ("key", "cell", "right"),
    [
        ("wear_factor", (1.035, "0.0%"), 1.035),
        ("wear_factor (%)", (1.035, "0.00%;[Red]-0.00%"), 1.035),
        ("wear_factor (%)", 103.5, 1.035),
        ("wear_factor", (103.5, '0.0"%"'), 1.035),
        ("wear_factor", (103.5, "0.0\\%"), 1.035),
        ("scale", (2, 'General" years"'), 17520),
        ("scale", (290, "0\\ \\d"), 6960),
        ("scale", (290, '#,##0 "Tage"'), 6960),
        ("scale (days)", (7000, '0 "h"'), 7000),
        ("scale (days)", (290, "0.00E+00"), 6960),
        ("scale (days)", (290, '"$"#,##0'), 6960),
        ("pm_cost", (6500, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)'), 6500),
        ("pm_cost", (6500, "#,##0.00\\ [$€-407]"), 6500),
        ("pm_cost", (6500, "#,##0\\ [$Ft-40E]"), 6500),
        ("pm_cost", (6.5, '"$"0.0"k"'), 6500),
        ("pm_cost", (6500, '"$"0.0,"k"'), 6500),
        ("pm_cost (EUR thousand)", 6.5, 6500),
        ("pm_cost (万元)", 0.65, 6500),
        ("count", (4, '0 "pcs"'), 4),
        ("name", (7, '"P-"000'), "7"),
        ("repair_duration", (timedelta(hours=36, minutes=30), "[h]:mm"), 36.5),
        ("repair_duration", (1.25, "h:mm"), 30),
        ("repair_duration (days)", (time(4, 30), "h:mm"), 4.5),
        ("repair_duration (min)", (time(0, 45), "mm:ss"), 45 / 60),
    ],
)
def test_a_number_is_read_as_its_format_shows_it(sheet, key, cell, right):
    field = key.split()[0]
    table = {name: value for name, value in PLAIN.items() if name != field} | {key: cell}
    assert sheet([list(table), list(table.values())]) == [PLAIN | {field: right}]


@pytest.mark.parametrize(
    ("key", "cell", "message"),
    [
        ("scale", (7000, '0 "km"'), "'km' is not a unit of time"),
        ("scale", (0.5, "0%"), "'%' is not a unit of time"),
        ("pm_cost (k$)", (6.5, '"$"0.0'), "the cell is in '$', but its column is in 'k$'"),
        ("pm_duration (min)", "4:30", "'4:30' could be hours or minutes"),
        ("pm_duration", (46000, "yyyy-mm-dd"), 'must be a length of time, such as "4 d", not the date 2025-12-09'),
        ("name", "#REF!", "'#REF!' is a formula's error"),
    ],
)
def test_a_cell_that_could_mean_something_else_is_refused_by_its_address(sheet, key, cell, message):
    table = {name: value for name, value in PLAIN.items() if name != key.split()[0]} | {key: cell}
    with pytest.raises(InputError, match=re.escape(f"(cell H2): {message}")):
        sheet([list(table), list(table.values())])


def test_hours_and_minutes_are_read_in_a_csv_file(csv):
    assert csv(HEADER, (PLAIN | {"pm_duration": "4:30", "repair_duration": "60:00:00"}).values()) == [
        PLAIN | {"pm_duration": 4.5}
    ]


GROUPED = [None, None, None, "Durations (days)", None, "Costs (k$)"]
SMALL_NUMBERS = ["A", 3, 7000, 1, 3, 6.5, 18, 2.4]


def test_a_heading_and_the_word_below_it_name_a_column_together(sheet):
    rows = [
        ["Name", "Weibull (h)", None, "PM", None, "Repair", None, "Dispatch cost"],
        [None, "shape", "scale", "duration", "cost", "duration", "cost"],
        ["A", 3, 7000, 20, 6500, 60, 18000, 2400],
    ]
    assert sheet(rows, ["A1:A2", "B1:C1", "D1:E1", "F1:G1", "H1:H2"]) == sheet(rows) == [PLAIN]
    rows = [[*GROUPED], ["name", "shape", "scale", "PM", "Repair", "PM", "Repair", "Dispatch"], SMALL_NUMBERS]
    assert sheet(rows, ["D1:E1", "F1:H1"]) == [PLAIN | IN_DAYS]


def test_a_name_merged_down_beside_a_row_of_units_is_no_unit(sheet):
    rows = [HEADER, [None, None, "h", "days", None, "k$"], SMALL_NUMBERS]
    assert sheet(rows, ["A1:A2", "B1:B2", "D2:E2", "F2:H2"]) == [PLAIN | IN_DAYS]


def test_a_merged_heading_gives_its_unit_only_to_the_columns_under_it(sheet):
    rows = [[None, None, "Life (days)"], HEADER, ["A", 3, 290, *ROW[3:]]]
    assert sheet([[None, "Life (days)"], *rows[1:]], ["B1:C1"]) == [PLAIN | {"scale": 6960}]


def test_where_saving_as_csv_has_lost_a_merge_the_reading_is_stated(csv):
    with pytest.warns(UserWarning, match="like the heading to its left"):
        assert csv(GROUPED, HEADER, SMALL_NUMBERS) == [PLAIN | IN_DAYS]
    with pytest.warns(UserWarning, match="'repair_duration' has no unit of its own, and is not read in 'days'"):
        assert csv(HEADER, [None, None, "h", "days", None, "USD"], ROW)[0]["repair_duration"] == 60


def test_a_unit_in_a_title_is_pointed_out_and_not_applied(sheet):
    with pytest.warns(UserWarning, match=r"row 1 speaks of 'k\$', but a title gives no column its unit"):
        assert sheet([["Pumps, all costs in k$"], HEADER, ROW], ["A1:H1"]) == [PLAIN]


def test_a_merged_value_holds_for_every_cell_that_it_covers(sheet):
    rows = [[*HEADER, "count"], [*ROW, 2], ["B", 3, 7000, 8, None, 6500, 18000]]
    second = PLAIN | {"name": "B", "count": 2, "pm_duration": 8, "repair_duration": 8}
    assert sheet(rows, ["H2:H3", "I2:I3", "D3:E3"]) == [PLAIN | {"count": 2}, second]


def test_a_formula_that_was_never_calculated_is_refused():
    with pytest.raises(InputError, match=r"\(cell G2\): the formula was never calculated"):
        machines(SAMPLES / "uncalculated-formula.xlsx")


def calculated_as_zero(settings):
    def patch(xml):
        return re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>0</v>", xml.replace(b'fullCalcOnLoad="1"', settings))

    return patch


def test_a_formula_that_a_spreadsheet_calculated_as_zero_is_zero(sheet):
    rows = [HEADER, [*ROW[:-1], "=1-1"]]
    assert sheet(rows, patch=calculated_as_zero(b""))[0]["dispatch_cost"] == 0
    with pytest.warns(UserWarning, match="calculation is switched off"):
        sheet(rows, patch=calculated_as_zero(b'calcMode="manual" calcOnSave="0"'))


def test_what_is_hidden_is_read_and_said_to_be(sheet):
    with pytest.warns(UserWarning, match="row 3 is hidden, but is read"):
        assert [machine["name"] for machine in machines(SAMPLES / "hidden-row.xlsx")] == ["A", "scrapped"]
    with pytest.warns(UserWarning, match="columns 'shape', 'scale' are hidden"):
        assert sheet([HEADER, ROW], prepare=lambda own: own.column_dimensions.group("B", "C", hidden=True)) == [PLAIN]


def test_an_asset_lists_descriptions_set_nothing_in_a_single_group(csv):
    """The first release passed these columns over, and such a scenario must stay the same."""
    described = {"Group": "North", "Capacity (kW)": 55, "Crew": "Day", "Installed": 2015, "Part": "X-17"}
    described |= {"MTBF": 6200, "MTTR": 50, "Repair": "in-house", "PM interval": "as needed", "Component": "Drive"}
    with pytest.warns(UserWarning, match=r"not used: 'Group' \(the scenario has no groups\), 'Capacity"):
        assert csv([*HEADER, *described, "Parts"], [*ROW, *described.values(), 12]) == [PLAIN]


def test_a_table_may_give_mtbf_mttr_an_age_and_a_row_for_each_component(csv):
    header = ["Machine", "Failure mode", "MTBF (days)", "Shape", "MTTR", "PM duration", "PM cost", "Repair cost"]
    [pump] = csv(
        [*header, "Dispatch cost", "Age (years)"],
        ["Pump", "Seal", 100, 1, 8, 2, 10, 20, 5, 0.5],
        [None, "Motor", 1000, 0.5, "1 d", 2, 10, 20],
    )
    lives = [(own["name"], own["scale"], own["repair_duration"], own.get("age")) for own in pump["components"]]
    assert lives == [("Seal", 2400, 8, 4380), ("Motor", 12000, 24, None)]
