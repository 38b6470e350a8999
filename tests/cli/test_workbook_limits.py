"""A workbook that we write opens, and holds all of its rows."""

import io

import openpyxl

from omicp.presentation.files import workbook
from omicp.presentation.files.workbook import Sheet, workbook_bytes


def sheets_of(*sheets):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(workbook_bytes(sheets)))}


def test_rows_past_the_limit_of_a_sheet_go_on_to_further_sheets(monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 5)
    sheets = sheets_of(Sheet("Events", ["Number"], [[number] for number in range(7)]))
    assert list(sheets) == ["Events (1 of 3)", "Events (2 of 3)", "Events (3 of 3)"]
    assert [row[0] for rows in sheets.values() for row in rows[1:]] == list(range(7))


def test_characters_that_xml_forbids_are_left_out():
    assert sheets_of(Sheet("A", ["Name\ufffe"], [["Pump\uffff\x00 1\ud800"]])) == {"A": [("Name",), ("Pump 1",)]}
