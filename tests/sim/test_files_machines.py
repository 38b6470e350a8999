"""Machine tables, saved in the ways that people save them."""

import csv
import io
import re
import zipfile
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest

from omicp.sim.errors import InputError
from omicp.sim.limits import MAX_FILE_BYTES
from omicp.sim.scenario.loading import POWER_PLANT, load_scenario

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DATA = Path(__file__).parents[2] / "experiments" / "data"
CLEAN = (DATA / "machines.csv").read_text()
HEADER, *ROWS = CLEAN.splitlines()
SETTINGS = POWER_PLANT.read_text().split("[[machines]]")[0]
FLEET = load_scenario().fleet
TABLE_1 = """表1 各台设备的可靠性与维护外包参数
j,βj,ηj,εj,TPij/h,TRij/h,CPij/美元,CRij/美元,VSj/美元,VEj/美元,δj,CDij/美元,cd/美元
1,3.1,7 000,1.035,20,66,6 500,18 000,700 000,630 000,0.11,2 400,3 000
2,2.8,6 800,1.042,25,74,7 000,20 000,760 000,660 000,0.15,2 800,3 000
3,3.1,7 200,1.054,20,58,6 400,18 800,700 000,650 000,0.12,2 200,3 000
4,2.9,7 500,1.041,18,68,6 000,16 800,730 000,650 000,0.16,2 800,3 000
5,2.8,6 600,1.036,15,55,6 800,22 900,750 000,670 000,0.12,2 500,3 000
"""


@pytest.fixture
def load(tmp_path):
    def load_table(content, machines='"table"', settings=SETTINGS):
        (tmp_path / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "plant.toml").write_text(f"machines = {machines}\n{settings}")
        return load_scenario(tmp_path / "plant.toml")

    return load_table


def grouped(text, mark):
    return re.sub(r"(\d+)(\d{3})\b(?<![.,]\d{3})", rf"\1{mark}\2", text)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def cells():
    header, *rows = csv.reader(io.StringIO(CLEAN))
    return [header, *([name, *map(float, numbers)] for name, *numbers in rows)]


def repacked(content, change):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return saved.getvalue()


SEMICOLONS = CLEAN.replace(",", ";")
SAME = {
    "sample csv": CLEAN,
    "sample workbook": (DATA / "machines.xlsx").read_bytes(),
    "excel unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "german": grouped(SEMICOLONS.replace(".", ","), "."),
    "french": grouped(SEMICOLONS.replace(".", ","), "\xa0"),
    "quoted thousands": re.sub(r",(\d+)(\d{3})\b", r',"\1,\2"', CLEAN),
    "named separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "title and empty rows": f"Plant, north;\n# 2024\n\n{HEADER}\n,,,\n" + "\n \n".join(ROWS),
    "words and spaces": CLEAN.replace(HEADER, HEADER.replace("_", " ").title()).replace(",", " , "),
    "symbols": CLEAN.replace(HEADER, "Machine,beta,eta,epsilon,TP,TR,CP,CR,VS,VE,delta,CD"),
    "lower-case symbols": CLEAN.replace(HEADER, "name,β,η,ε,tp,tr,cp,cr,vs,ve,δ,cd"),
    "names with symbols": CLEAN.replace("shape,scale", "Shape (β),Scale η (h)"),
    "table 1": TABLE_1,
    "table 1 in capitals": TABLE_1.upper(),
    "table 1 in lower case": TABLE_1.lower(),
    "units in cells": CLEAN.replace(",20,66,6500", ",1200 min,2.75 d,$6500").replace("0.11", "11%"),
    "empty last column": CLEAN.replace("\n", ",\n"),
    "notes sheet": workbook(Notes=[["Name"], ["Ask Jo"]], Plant=[[], *([None, *row] for row in cells())]),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_papers_machines(load, form):
    assert load(SAME[form]).fleet == FLEET


def test_table_1_reads_in_a_chinese_code_page(load):
    with pytest.warns(UserWarning, match="gb18030"):
        assert load(TABLE_1.encode("gbk")).fleet == FLEET


def test_the_papers_lower_case_cd_is_the_cost_of_downtime(load):
    without = SETTINGS.replace("downtime_cost = 3000", "")
    assert load(TABLE_1, settings=without).system.downtime_cost == 3000
    with pytest.raises(InputError, match=r"system\.downtime_cost: 500 here, but 3000 in 'table'"):
        load(TABLE_1, settings=SETTINGS.replace("downtime_cost = 3000", "downtime_cost = 500"))


@pytest.mark.parametrize("header", ["scale (days)", "Scale [d]", "scale_days", "scale in days", "ηj/d"])
def test_a_unit_in_the_header_is_applied(load, header):
    assert load(CLEAN.replace("scale", header)).fleet[0].scale == 7000 * 24


def test_a_row_of_units_is_applied(load):
    assert load("\n".join([HEADER, ",-,days,-,h,h,$,$", *ROWS])).fleet[0].scale == 7000 * 24


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("\n", ",Remarks\n"), "not used: 'Remarks'"),
        ("M8,3,7000\nM9,3,7000\n" + CLEAN, "header is in row 3; the rows above are left out"),
        (CLEAN + "Total,14.7,35100\n", "row 7 .'Total'. is a summary"),
    ],
)
def test_nothing_is_left_out_in_silence(load, content, message):
    with pytest.warns(UserWarning, match=message):
        assert load(content).fleet == FLEET


def test_an_empty_optional_cell_takes_its_default_and_says_so(load):
    with pytest.warns(UserWarning, match="row 3, column 'wear_factor': empty cells are taken as 1"):
        assert load(CLEAN.replace("1.042", "")).fleet[1].wear_factor == 1


REFUSED = {
    "column 'wear_facter'; did you mean 'wear_factor'": CLEAN.replace("wear_factor", "wear_facter"),
    "'scale' and 'η' both give scale": CLEAN.replace("wear_factor", "η"),
    "no column for dispatch_cost .the paper's CD": CLEAN.replace(HEADER, "j,β,η,ε,TP,TR,CP,CR,VS,VE,δ,cd"),
    "row 3, column 'scale': must be above 0, not -6800": CLEAN.replace("2.8,6800", "2.8,-6800"),
    "row 2, column 'shape': 'NaN' is not a number": CLEAN.replace("3.1", "NaN"),
    "row 2, column 'scale': the cell is empty": CLEAN.replace("3.1,7000", "3.1,"),
    "row 2: '2400' lies past the last column": CLEAN.replace("3.1,7000", "3.1,7,000"),
    "row 2: a quote is not closed": CLEAN.replace("M1", '"M1'),
    "'shells' is not a known currency": CLEAN.replace("pm_cost", "pm_cost (shells)"),
    "mixes \\$ and €": CLEAN.replace("6500", "$6500").replace("6400", "6400 €"),
    "row 7: this is the sum of the rows above": CLEAN + ",14.7,35100,5.208,98,321,32700,96500,1,1,1,12700",
    "no rows below the header": HEADER,
    "limit is 5,000": "\n".join([HEADER, *ROWS * 1001]),
    "old .xls": b"\xd0\xcf\x11\xe0 and so on",
    "workbook is damaged": workbook(Plant=cells())[:900],
    "row 2, column 'shape' .cell B2.: the formula was never calculated": workbook(Plant=[cells()[0], ["M1", "=3+0.1"]]),
    "could each be the table.*sheet = .North.": workbook(North=cells(), South=cells()),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_table_is_refused_with_place_and_cause(load, message):
    with pytest.raises(InputError, match=message):
        load(REFUSED[message])


def test_an_ambiguous_number_is_refused_with_a_fix_that_works(load):
    table = "shape;scale;TP;TR;CP;CR;CD;count\n3;7.000;1;1;1;1;1;5"
    with pytest.raises(InputError, match=r"row 2, column 'scale': '7\.000' could be 7 or 7000") as refusal:
        load(table)
    fixes = re.findall(r"machines = (\{.*?\})", str(refusal.value))
    with pytest.warns(UserWarning, match="7 means 7 hours"):
        assert [load(table, fix).fleet[0].scale for fix in fixes] == [7, 7000]


def test_the_encoding_and_the_sheet_can_be_named(load):
    polish = CLEAN.replace("M1", "Łódź").encode("cp1250")
    assert load(polish, '{ file = "table", encoding = "cp1250" }').fleet[0].name == "Łódź"
    book = workbook(North=cells()[:4], South=cells())
    assert load(book, '{ file = "table", sheet = "south" }').fleet == FLEET


def test_a_formula_gives_its_saved_value_and_a_clock_cell_its_hours(load):
    rows = cells()
    rows[1][1], rows[1][5] = "=1+1", timedelta(hours=66)
    book = repacked(workbook(Plant=rows), lambda xml: re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>3.1</v>", xml))
    assert load(book).fleet == FLEET


def test_a_workbook_that_unpacks_past_the_limit_is_refused(load):
    with pytest.raises(InputError, match="unpacked"):
        load(repacked(workbook(Plant=cells()), lambda xml: xml + b" " * MAX_FILE_BYTES))
