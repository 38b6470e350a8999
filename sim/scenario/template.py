"""A scenario, or part of one, as an explained workbook that `tables/workbook.py` reads back."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from numbers import Real

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from ..files.saving import timeless_bytes
from ..files.units import HOURS_IN, HOURS_PER_YEAR
from ..files.words import tidy
from . import glossary
from .conversion import Fields
from .glossary import Term
from .measures import TIMES, Measure
from .register import CREW_NAME, SPARES_NAME
from .sections import CREW_IN_SYSTEM, LIFE_KEYS
from .tables.workbook import GUIDE, SETTINGS, SHEET_NAMES, label_of
from .values import scaled
from .writing import Writable, written_data

_GUIDE_LINES = (
    "This workbook describes a plant for omicp. Put in your own figures, save it, and run: omicp compare FILE.xlsx",
    "Plant: the contract, and the plant as a whole. Its members are the groups and machines that are in no group.",
    "Groups: machines that back one another up, or share a load. A group may be in another group.",
    "Equipment: a row for each component, which is one way in which a machine fails. Any failure stops the machine. "
    "Give count, group, capacity, crew and dispatch cost once for each machine.",
    "Parts: the spares, each with a shelf of its own. A part named spares serves each component whose part is empty.",
    "Crews: who does the work, and when. A crew named crew serves each machine whose crew is empty.",
    "Tasks: recurring jobs that renew nothing, such as routes, readings and tests. An inspection finds a coming "
    "failure of a component that has a P-F interval, and a test finds a hidden one. "
    "Put a semicolon between two names.",
    "Shutdowns: planned stops, during which lost output costs nothing. You may leave Tasks and Shutdowns empty.",
    "A dark heading marks a column that must be filled in, and a yellow cell is one that is still to be filled in. "
    "You may leave any other cell empty, and delete a column that you do not need.",
    "A time is in the unit of its heading. You may change that unit, or type one in the cell: 2 weeks, 3 years, 4:30. "
    "With a start date, a period in months or years, such as 3-monthly, follows the calendar.",
    "Add rows at the end of each list. Formulas may be used. Hidden rows count too. "
    "Other columns and sheets are not read, and a warning names them.",
)
_TITLES = {
    "system": "The plant and its contract",
    "groups": "Groups: one row for each",
    "machines": "Equipment: one row for each component",
    "parts": "Spare parts: one row for each",
    "crews": "Crews: one row for each",
    "tasks": "Tasks: one row for each recurring job that renews nothing",
    "shutdowns": "Shutdowns: one row for each that recurs, or happens once",
}
_HEADER_ROW = 3  # under the title and the explanations
_LAST_ROW = 5_000  # of those that get drop-down lists, unless the data go further
_FIXED_UNITS = ("weeks", "days", "hours")
_TIME_UNITS = ("years", "months", *_FIXED_UNITS)
_IN_MONTHS = re.compile(r"(\d+) (month|year)s?")
_FORMATS = {Measure.SHARE: "0.0#%", Measure.YEARLY_SHARE: "0.0#%", Measure.DATE: "yyyy-mm-dd"}
_NAMES_FROM = {"group": "groups", "crew": "crews", "component_crew": "crews", "part": "parts"}
_UNKNOWN = object()  # a cell to be filled in, in a column that is not always needed
_STAND_INS = {"shape": "mtbf", "scale": "mtbf"}

_TITLE_FONT, _NOTE_FONT = Font("Calibri", 14, bold=True), Font("Calibri", 9, italic=True, color="555555")
_ON_DARK, _ON_LIGHT = Font("Calibri", 11, bold=True, color="FFFFFF"), Font("Calibri", 11, bold=True)
_DARK, _LIGHT, _TO_FILL = (PatternFill("solid", fgColor=colour) for colour in ("1F3864", "D9E2F3", "FFF2CC"))
_WRAPPED = Alignment(horizontal="left", vertical="top", wrap_text=True)
_LEFT = Alignment(horizontal="left")  # numbers too, so that each stands under its heading


def scenario_workbook(scenario: Writable) -> bytes:
    """The same scenario always gives the same bytes."""
    data = written_data(scenario)
    book = Workbook()
    guide = book.worksheets[0]
    guide.title = GUIDE
    _write_guide(guide)
    _write_settings(_new_sheet(book, "system"), data)
    equipment = list(_equipment_rows(_entries(data.get("machines"))))
    _mark_missing_warnings(equipment, _entries(data.get("tasks")))
    lists = {
        "groups": (glossary.LISTS["groups"], _entries(data.get("groups"))),
        "machines": (glossary.EQUIPMENT, equipment),
        "parts": (glossary.PART, _part_rows(data)),
        "crews": (glossary.LISTS["crews"], _crew_rows(data)),
        "tasks": (glossary.LISTS["tasks"], _entries(data.get("tasks"))),
        "shutdowns": (glossary.LISTS["shutdowns"], _entries(data.get("shutdowns"))),
    }
    for section, (terms, rows) in lists.items():
        _write_list(_new_sheet(book, section), section, terms, rows)
    return timeless_bytes(book)


def _fields(section: object) -> Fields:
    return {key: value for key, value in section.items() if value is not None} if isinstance(section, Mapping) else {}


def _entries(section: object) -> list[Fields]:
    return [_fields(entry) for entry in section] if isinstance(section, list | tuple) else []


def _equipment_rows(machines: Sequence[Fields]) -> Iterator[Fields]:
    numbered = 0
    for machine in machines:
        count = count if isinstance(count := machine.get("count"), int) else 1
        components = _entries(machine.pop("components", None))
        # Only a name holds a machine's rows together, so one that has none gets those that it would be given.
        numbers = range(numbered + 1, numbered + count + 1)
        copies = [machine | {"name": f"M{number}", "count": 1} for number in numbers]
        for own in copies if components and not machine.get("name") else [machine]:
            for number, component in enumerate(components or [{}]):
                cells = {glossary.COMPONENT_COLUMNS.get(key, key): value for key, value in component.items()}
                yield {"name": own.get("name", "")} | (own | cells if number == 0 else cells | {"dispatch_cost": ""})
        numbered += count


def _mark_missing_warnings(equipment: Sequence[Fields], tasks: Sequence[Fields]) -> None:
    """An inspection can find nothing on a machine until one of its components has a P-F interval."""
    inspected = [task.get("machines") for task in tasks if task.get("kind") == "inspect"]
    names = {name for listed in inspected if isinstance(listed, list | tuple) for name in listed}
    names -= {row["name"] for row in equipment if "pf_interval" in row}
    for row in equipment:
        if row["name"] in names:
            row["pf_interval"] = _UNKNOWN


def _part_rows(data: Fields) -> list[Fields]:
    default = [_fields(data["spares"]) | {"name": SPARES_NAME}] if data.get("spares") else []
    return default + _entries(data.get("parts"))


def _crew_rows(data: Fields) -> list[Fields]:
    system = _fields(data.get("system"))
    default = {key: system[name] for key, name in CREW_IN_SYSTEM.items() if name in system}
    return ([default | {"name": CREW_NAME}] if default else []) + _entries(data.get("crews"))


def _new_sheet(book: Workbook, section: str) -> Worksheet:
    sheet = book.create_sheet(SHEET_NAMES[section])
    _put(sheet, 1, 0, _TITLES[section]).font = _TITLE_FONT
    sheet.freeze_panes = f"{'C' if section == 'machines' else 'B'}{_HEADER_ROW + 1}"
    sheet.page_setup.orientation = "landscape"
    return sheet


def _put(sheet: Worksheet, row: int, position: int, value: object, measure: Measure = Measure.TEXT) -> Cell:
    cell = sheet.cell(row, position + 1)
    assert isinstance(cell, Cell)
    if isinstance(value, bool):
        cell.value = "yes" if value else "no"
    elif isinstance(value, date):
        cell.value = value
        cell.number_format = _FORMATS[Measure.DATE] + " hh:mm" * isinstance(value, datetime)
    elif isinstance(value, Real):
        cell.value = float(value)
    elif value:
        cell.value = text = tidy("; ".join(map(str, value)) if isinstance(value, list | tuple) else str(value))
        cell.data_type = "s"  # a name that begins with = is no formula
        cell.quotePrefix = text.startswith(("=", "+", "-", "@"))
    cell.alignment = _LEFT
    if measure in _FORMATS and not isinstance(value, date):
        cell.number_format = _FORMATS[measure]
    return cell


def _put_header(sheet: Worksheet, position: int, text: str, is_required: bool, width: float) -> None:
    cell = _put(sheet, _HEADER_ROW, position, text)
    cell.font, cell.fill = (_ON_DARK, _DARK) if is_required else (_ON_LIGHT, _LIGHT)
    cell.alignment = _WRAPPED
    sheet.column_dimensions[get_column_letter(position + 1)].width = width


def _offer(sheet: Worksheet, cells: str, choices: Sequence[str] | str) -> None:
    """A drop-down list of some words, or of a range. It only offers, since the reader takes other spellings too."""
    formula = choices if isinstance(choices, str) else f'"{",".join(choices)}"'
    validation = DataValidation(type="list", formula1=formula, allow_blank=True, showErrorMessage=False)
    validation.add(cells)
    sheet.add_data_validation(validation)


def _words_for(term: Term) -> Sequence[str]:
    return ("yes", "no") if term.measure is Measure.FLAG else term.choices


def _write_guide(sheet: Worksheet) -> None:
    _put(sheet, 1, 0, "How to fill in this workbook").font = _TITLE_FONT
    sheet.column_dimensions["A"].width = 110
    for number, line in enumerate(_GUIDE_LINES, start=3):
        _put(sheet, number, 0, line).alignment = _WRAPPED
        sheet.row_dimensions[number].height = 34


def _write_settings(sheet: Worksheet, data: Fields) -> None:
    for position, (name, width) in enumerate((("Setting", 24), ("Value", 22), ("Unit", 11), ("Meaning", 80))):
        _put_header(sheet, position, name, False, width)
    shown = [s for s in SETTINGS if s.term.meaning and not (s.section == "system" and s.key in CREW_IN_SYSTEM.values())]
    if data.get("contract") is not None:
        data = data | {"contract": {"period": "1 year"} | _fields(data["contract"])}
    shown.sort(key=lambda setting: setting.key == "format")
    for row, setting in enumerate(shown, start=_HEADER_ROW + 1):
        measure = setting.term.measure
        stated = _fields(data.get(setting.section) if setting.section else data).get(setting.key)
        value, unit = _with_unit(stated, measure, has_start="start" in _fields(data.get("system")))
        label, cell = _put(sheet, row, 0, setting.label), _put(sheet, row, 1, value, measure)
        _put(sheet, row, 2, unit)
        _put(sheet, row, 3, setting.term.meaning).font = _NOTE_FONT
        if setting.section == "system" and setting.term.is_required:
            label.font, label.fill = _ON_DARK, _DARK
            if value is None:
                cell.fill = _TO_FILL
        if unit:
            rates = [f"per {name.removesuffix('s')}" for name in _TIME_UNITS]
            _offer(sheet, f"C{row}", _TIME_UNITS if measure in TIMES else rates)
        if words := _words_for(setting.term):
            _offer(sheet, f"B{row}", words)


def _with_unit(value: object, measure: Measure, has_start: bool) -> tuple[object, str]:
    """A time goes in the largest unit that leaves it whole, and does not make it follow the calendar."""
    if measure not in TIMES:
        return value, "per hour" if measure is Measure.MONEY_RATE else ""
    if isinstance(value, str) and (months := _IN_MONTHS.fullmatch(value)):
        return int(months[1]), f"{months[2]}s"
    if isinstance(value, int | float) and value:
        units = _FIXED_UNITS if has_start and measure in (Measure.PERIOD, Measure.CALENDAR_MOMENT) else _TIME_UNITS
        unit = next((unit for unit in units if value % HOURS_IN[unit] == 0), "hours")
        return value / HOURS_IN[unit], unit
    return value, "hours"


def _write_list(sheet: Worksheet, section: str, terms: Mapping[str, Term], rows: Sequence[Fields]) -> None:
    last_row = max(_LAST_ROW, _HEADER_ROW + len(rows))
    sheet.row_dimensions[_HEADER_ROW - 1].height, sheet.row_dimensions[_HEADER_ROW].height = 66, 32
    for position, (key, term) in enumerate((key, term) for key, term in terms.items() if term.meaning):
        letter, is_required = (
            get_column_letter(position + 1),
            term.is_required or (section == "machines" and key in ("name", *LIFE_KEYS)),
        )
        note = _put(sheet, _HEADER_ROW - 1, position, term.meaning)
        note.font, note.alignment = _NOTE_FONT, _WRAPPED
        longest = max(
            (len(str(text)) for row in rows if isinstance(text := row.get(key), str | list | tuple)), default=0
        )
        _put_header(sheet, position, _heading(section, key, term.measure), is_required, min(max(17, longest + 2), 50))
        sheet.column_dimensions[letter].number_format = _FORMATS.get(term.measure, "General")
        sheet.column_dimensions[letter].alignment = _LEFT
        for number, row in enumerate(rows, start=_HEADER_ROW + 1):
            value = row.get(key, row.get("mttr") if key == "repair_duration" else None)
            if term.measure is Measure.MONEY_RATE and isinstance(value, int | float):
                value = scaled(value, HOURS_PER_YEAR)
            if value is _UNKNOWN or (value is None and is_required and _STAND_INS.get(key) not in row):
                _put(sheet, number, position, None).fill = _TO_FILL
            elif value is not None:
                _put(sheet, number, position, value, term.measure)
        cells = f"{letter}{_HEADER_ROW + 1}:{letter}{last_row}"
        if key in _NAMES_FROM:
            _offer(sheet, cells, f"{SHEET_NAMES[_NAMES_FROM[key]]}!$A${_HEADER_ROW + 1}:$A${_HEADER_ROW + _LAST_ROW}")
        elif words := _words_for(term):
            _offer(sheet, cells, words)


def _heading(section: str, key: str, measure: Measure) -> str:
    label = {("machines", "name"): "Machine", ("groups", "group"): "In group"}.get((section, key)) or label_of(key)
    return label + (" (h)" if measure in TIMES else " (per year)" if measure is Measure.MONEY_RATE else "")
