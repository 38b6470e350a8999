"""A whole scenario in one workbook, and scenarios written back as a workbook or as TOML."""

import io
import re
import shutil
import subprocess
import tomllib
import warnings
from datetime import date

import openpyxl
import pytest
from helpers import ROOT, SCENARIOS

from omicp.sim import InputError, load_scenario
from omicp.sim.scenario.template import scenario_workbook
from omicp.sim.scenario.writing import scenario_toml

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STATION = load_scenario(SCENARIOS / "pumping-station.toml")
TEMPLATE = scenario_workbook(STATION)
EXAMPLES = [file for file in sorted(SCENARIOS.glob("*.toml")) if "[system]" in file.read_text("utf-8")]


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load_workbook(book):
        if isinstance(book, bytes):
            (tmp_path / "plant.xlsx").write_bytes(book)
        else:
            book.save("plant.xlsx")
        return load_scenario("plant.xlsx")

    return load_workbook


@pytest.fixture
def book():
    return openpyxl.load_workbook(io.BytesIO(TEMPLATE))


def cell(book, sheet, header, row):
    """By its column's header; on the Plant sheet, `row` is the setting's name."""
    [column] = [own.column for own in book[sheet][3] if own.value == header]
    if isinstance(row, str):
        [row] = [own.row for own in book[sheet]["A"] if own.value == row]
    return book[sheet].cell(row, column)


@pytest.mark.parametrize("file", [*EXAMPLES, ROOT / "tests/data/format-1/scenario.toml"], ids=lambda file: file.stem)
def test_a_scenario_comes_back_equal_from_its_workbook_and_from_its_toml(load, file):
    warnings.filterwarnings("ignore", ".*less often than the P-F interval")  # true of the treatment works
    if file.stem == "millbrook-works":
        warnings.filterwarnings("ignore", ".*a whole period after the start")  # true of its overhauls
    scenario = load_scenario(file)
    back = load(scenario_workbook(scenario))
    if file.stem == "millbrook-works":  # its holding costs are shares of a price, with more digits than a cell holds
        costs = [part.holding_cost for part in scenario.parts]
        assert [part.holding_cost for part in back.parts] == pytest.approx(costs, rel=1e-14)
        back = back.with_values({f"parts.{part.name}.holding_cost": part.holding_cost for part in scenario.parts})
    assert back == scenario
    assert load_scenario(tomllib.loads(scenario_toml(scenario, "A heading\nof two lines"))) == scenario


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_the_pumping_station_is_the_same_after_libreoffice_has_calculated_and_saved_it(book, tmp_path):
    cell(book, "Parts", "Unit cost", 4).value = "=400+50"
    book.save(tmp_path / "plant.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved", "plant.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=180)
    assert load_scenario(tmp_path / "saved" / "plant.xlsx") == STATION


def test_the_same_scenario_gives_the_same_bytes_with_no_date_of_today():
    assert scenario_workbook(STATION) == TEMPLATE
    assert openpyxl.load_workbook(io.BytesIO(TEMPLATE)).properties.modified.year == 2000


def test_the_template_offers_the_names_of_the_other_sheets(book):
    lists = {
        str(rule.sqref).partition(":")[0]: rule.formula1 for rule in book["Equipment"].data_validations.dataValidation
    }
    for header, source in (("Group", "Groups!"), ("Crew", "Crews!"), ("Part", "Parts!"), ("Repair", '"minimal')):
        assert lists[cell(book, "Equipment", header, 4).coordinate].startswith(source)


@pytest.mark.parametrize("name", ["=1+1", "@x", "A", 'Łódź "7" \\', "007"])
def test_a_name_stays_text(load, name):
    data = STATION.model_dump()
    data["groups"] = [{"name": name}, *(group | {"group": name} for group in data["groups"])]
    scenario = load_scenario(data | {"name": name})
    assert load(scenario_workbook(scenario)) == load_scenario(tomllib.loads(scenario_toml(scenario))) == scenario


def test_machines_with_components_and_no_name_keep_their_numbers(load):
    scenario = load_scenario(
        STATION.model_dump() | {"machines": [m.model_dump() | {"name": ""} for m in STATION.machines]}
    )
    assert load(scenario_workbook(scenario)).fleet == scenario.fleet


def test_part_of_a_scenario_is_written_with_what_is_missing_marked(load):
    content = scenario_workbook({"machines": [{"name": "P", "components": [{"name": "Seal", "shape": 2.5}]}]})
    book = openpyxl.load_workbook(io.BytesIO(content))
    shape, cost, age = (cell(book, "Equipment", header, 4) for header in ("Shape", "PM cost", "Age (h)"))
    assert (shape.value, shape.fill.fill_type, cost.fill.fill_type, age.fill.fill_type) == (2.5, None, "solid", None)
    with pytest.raises(InputError, match=r"sheet 'Plant': row 7, setting 'Horizon' \(cell B7\): missing"):
        load(content)


def test_values_may_be_typed_as_people_have_them(load, book):
    cell(book, "Plant", "Value", "Discount rate").value = 0.08  # the cell shows 8%
    cell(book, "Plant", "Value", "Horizon").value = date(2028, 1, 1)
    cell(book, "Plant", "Unit", "Downtime cost").value = "per day"
    share = cell(book, "Parts", "Holding cost (per year)", 6)
    share.value, share.number_format = 0.73, "0%"
    cell(book, "Parts", "Lead time (h)", 4).value = "3 weeks"
    cell(book, "Parts", "Turnaround (h)", 3).value = "Turnaround (days)"
    for header, value in {"Scale (h)": None, "MTBF (h)": "1 year", "Shape": 1, "Age (h)": None}.items():
        cell(book, "Equipment", header, 4).value = value
    cell(book, "Equipment", "Installed", 4).value = "22.12.2026"
    changes = {"system.discount_rate": 0.08, "system.horizon": "1 year", "system.downtime_cost": 37.5}
    changes |= {"parts.Motor.holding_cost": 1.5, "parts.Seal kit.lead_time": 504, "parts.Motor.turnaround": 28800}
    changes |= {"components.Seal.shape": 1, "components.Seal.scale": 8760, "components.Seal.age": 240}
    assert load(book) == STATION.with_values(changes)


def merged_names(book):
    book["Equipment"].merge_cells("A4:A6")


def names_only_once(book):
    book["Equipment"]["A5"] = book["Equipment"]["A6"] = None


def another_machine_between(book):
    book["Equipment"].move_range("A6:AZ6", rows=2)


def repeated_machine_values(book):
    for header, value in {"Machine": "PUMP", "Count": 3, "Crew": "fitters", "Dispatch cost": "700"}.items():
        cell(book, "Equipment", header, 5).value = value


def other_cases(book):
    cell(book, "Equipment", "Part", 4).value = "SEAL KIT"
    cell(book, "Crews", "Callout", 5).value = True
    cell(book, "Crews", "Hours", 3).value = "Working hours"
    book["Parts"].title = "PART"


def no_explanations(book):
    del book["Read me"]
    book["Plant"].delete_cols(4)
    for sheet in book:
        sheet.delete_rows(1, 2)


@pytest.mark.parametrize(
    "edit",
    [merged_names, names_only_once, another_machine_between, repeated_machine_values, other_cases, no_explanations],
)
def test_the_workbook_may_be_laid_out_in_other_ways(load, book, edit):
    edit(book)
    assert load(book) == STATION


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda book: book["Parts"].cell(3, 20, "Supplier"), "sheet 'Parts': these columns are not used: 'Supplier'"),
        (lambda book: book["Crews"].cell(4, 7, "ask Jo"), "sheet 'Crews': these columns are not used: column G"),
        (lambda book: book.create_sheet("Costs").cell(1, 1, 5), "these sheets are not used: 'Costs'"),
        (lambda book: setattr(book["Crews"], "sheet_state", "hidden"), "the sheet 'Crews' is hidden, but is read"),
        (lambda book: setattr(book["Equipment"].row_dimensions[5], "hidden", True), "'Equipment': row 5 is hidden"),
    ],
)
def test_nothing_in_the_workbook_is_passed_over_in_silence(load, book, edit, message):
    edit(book)
    with pytest.warns(UserWarning, match=message):
        assert load(book) == STATION


@pytest.mark.parametrize(
    ("sheet", "header", "row", "value", "message"),
    [
        ("Groups", "In group", 4, "Pumping", "(cell B4): the groups form a cycle, 'Pumping' in 'Pumping'"),
        ("Groups", "Name", 6, "Cooling", "row 6: the group is empty"),
        ("Groups", "Required", 4, 4, "(cell C4): 4 is more than the capacity of 3"),
        ("Groups", "Partial", 4, "partly", "(cell D4): must be yes or no, not 'partly'"),
        ("Equipment", "Part", 5, "Bearing", "(cell H5): there is no part 'Bearing'; did you mean 'Bearing set'?"),
        ("Equipment", "Crew", 4, "Fitter", "(cell F4): there is no crew 'Fitter'; did you mean 'Fitters'?"),
        ("Equipment", "Crew", 6, "Electricians", "(cell F6): 'Electricians' here, but 'Fitters' in row 4"),
        ("Equipment", "Scale (h)", 6, None, "(cell J6): missing"),
        ("Equipment", "Scale (h)", 7, -1, "(cell J7): must be above 0, not -1"),
        ("Equipment", "Scale (h)", 5, "=J4*2", "(cell J5): the formula was never calculated"),
        ("Equipment", "MTBF (h)", 5, 9, "(cell K5): it stands in place of scale, which is given too"),
        ("Equipment", "Machine", 4, None, "(cell A4): missing; name this component's machine"),
        ("Equipment", "Component", 5, None, "(cell H5): this machine has components, so the key belongs in each"),
        ("Equipment", "Count", 7, 5001, "(cell C7): must be at most 5000"),
        ("Equipment", "PM age (h)", 3, "PM agee (h)", "unknown column 'PM agee (h)'; did you mean 'pm_age'?"),
        ("Parts", "Order up to", 4, None, "(cell J4): missing; reorder_below and order_up_to go together"),
        ("Parts", "Unit cost", 4, "1,450", "(cell B4): '1,450' could be 1.45 or 1450; it is stored as text"),
        ("Crews", "Hours", 4, "Mon-Fri 08:00-08:00", "(cell C4): '08:00-08:00' never opens"),
        ("Plant", "Value", "Horizon", "soon", "(cell B7): 'soon' is not a number"),
        ("Plant", "Value", "Start", 2027, "(cell B6): 1905-07-19 is what a spreadsheet makes of a year alone"),
        ("Equipment", "PM age (h)", 4, "6M", "(cell S4): 'm' is not a unit of time"),
        ("Plant", "Value", "Format", 2, "2 is newer than this version of omicp reads"),
        ("Plant", "Setting", "Horizon", "Horizont", "(cell A7): unknown setting 'Horizont'; did you mean 'Horizon'?"),
        ("Plant", "Setting", "Horizon", "Lead time", "(cell A7): 'Lead time' belongs on the sheet 'Parts'"),
        ("Plant", "Setting", "Repair", "Name", "'Name' is set in row 4 too"),
    ],
)
def test_a_mistake_is_refused_with_its_sheet_and_cell(load, book, sheet, header, row, value, message):
    cell(book, sheet, header, row).value = value
    with pytest.raises(InputError, match=f"^plant.xlsx, sheet '{sheet}': .*{re.escape(message)}"):
        load(book)


@pytest.mark.parametrize(("word", "hours"), [("Quarterly", 2190), ("half-yearly", 4380), ("weekly", 168)])
def test_a_period_may_be_a_word(load, book, word, hours):
    cell(book, "Equipment", "PM period (h)", 7).value = word
    assert load(book).machines[1].pm_period == hours
    assert STATION.with_values({"contract.period": word}).contract.period == hours


def test_a_lone_table_is_told_from_a_scenario():
    with pytest.raises(InputError, match=r"there is no sheet 'Plant'.*as machines ="):
        load_scenario(ROOT / "experiments/data/machines.xlsx")


def test_the_equipment_sheet_also_serves_as_a_machine_table(tmp_path):
    (tmp_path / "plant.xlsx").write_bytes(TEMPLATE)
    assert load_scenario(STATION.model_dump() | {"machines": tmp_path / "plant.xlsx"}) == STATION
