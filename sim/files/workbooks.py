"""The sheets of an .xlsx workbook, with what the user sees in them: units, merged cells and hidden rows."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, cast

from ..errors import InputError
from ..limits import MAX_FILE_BYTES
from ..notices import warn
from .grids import Cell, Formula, Row, as_cell
from .number_formats import as_shown
from .words import tidy

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_Cells: TypeAlias = Sequence["ReadOnlyCell"]

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A sheet that has one cell in a far corner is small on disk, and vast when laid out.
_MAX_CELLS = MAX_FILE_BYTES // 5
LAST_COLUMN = 16_384
# "Strict Open XML" differs from the usual kind, for our purposes, only in these names.
_STRICT_NAMES = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/relationships": (
        b"schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
# openpyxl's streaming reader passes over these tags, and its full reader builds every cell of a merged range.
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)["']""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)(\s[^<>]*?\bhidden=["'](?:1|true)["'][^<>]*)""")
_WHOLE_ATTRIBUTE = re.compile(rb"""\s(\w+)=["'](\d{1,9})["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_NO_CALCULATION = re.compile(rb"""calcMode=["']manual"""), re.compile(rb"""calcOnSave=["'](?:0|false)""")
_DATES_FROM_1904 = re.compile(rb"""date1904=["'](?:1|true)""")
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


class Merge(NamedTuple):
    rows: range  # by number
    columns: range  # by position


@dataclass(frozen=True)
class Sheet:
    """`rows` are those that are not empty. A value merged downwards stands in each of them."""

    name: str
    rows: list[Row]
    is_hidden: bool
    merges: tuple[Merge, ...]
    hidden_rows: frozenset[int]
    hidden_columns: frozenset[int]
    counts_from_1904: bool


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def workbook_sheets(content: bytes, source: str) -> list[Sheet]:
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{source}: this workbook is an old .xls or has a password; save it as plain .xlsx")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            parts = _unpacked(content, source)
            sheets = list(_sheets(parts, source))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, XML or openpyxl layer, each in its own way
        raise InputError(f"{source}: the workbook is damaged; open it and save it again as .xlsx") from error
    if all(setting.search(_book_part(parts)) for setting in _NO_CALCULATION):
        warn(f"{source}: calculation is switched off, so formulas may be out of date; press F9 and save it again")
    return sheets


def _unpacked(content: bytes, source: str) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            limit = f"{MAX_FILE_BYTES / 1e6:g} MB"
            raise InputError(f"{source}: unpacked, the workbook is larger than the limit of {limit}")
        parts = {name: archive.read(name) for name in archive.namelist()}
    if not _book_part(parts):
        raise InputError(f"{source}: this is not an .xlsx workbook; save it as .xlsx or CSV")
    for strict, usual in _STRICT_NAMES.items():
        parts = {name: part.replace(strict, usual) for name, part in parts.items()}
    return parts


def _book_part(parts: dict[str, bytes]) -> bytes:
    return next((part for name, part in parts.items() if re.fullmatch(r"xl/workbook\w*\.xml", name)), b"")


def _open(parts: dict[str, bytes], saved_values: bool) -> list["ReadOnlyWorksheet"]:
    import openpyxl

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    book = openpyxl.load_workbook(packed, read_only=True, data_only=saved_values, keep_links=False)
    sheets = cast("list[ReadOnlyWorksheet]", book.worksheets)
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    return sheets


def _sheets(parts: dict[str, bytes], source: str) -> Iterator[Sheet]:
    values = _open(parts, saved_values=True)
    texts = [parts[vars(sheet)["_worksheet_path"]] for sheet in values]  # openpyxl has no public name for it
    formulas = _open(parts, saved_values=False) if any(map(_FORMULA.search, texts)) else values
    awaits_calculation = bool(_AWAITS_CALCULATION.search(_book_part(parts)))
    counts_from_1904 = bool(_DATES_FROM_1904.search(_book_part(parts)))
    for saved, written, xml in zip(values, formulas, texts, strict=True):
        pairs = zip(saved.rows, written.rows, strict=True) if _FORMULA.search(xml) else ((r, r) for r in saved.rows)
        rows = list(_rows(cast("Iterator[tuple[_Cells, _Cells]]", pairs), awaits_calculation, source))
        merges = tuple(_merges(xml))
        _fill_downwards(rows, merges)
        yield Sheet(tidy(saved.title), rows, saved.sheet_state != "visible", merges, *_hidden(xml), counts_from_1904)


def _rows(pairs: Iterator[tuple[_Cells, _Cells]], awaits_calculation: bool, source: str) -> Iterator[Row]:
    size = 0
    for number, (saved, written) in enumerate(pairs, start=1):
        size += len(saved) + 1
        if size > _MAX_CELLS:
            raise InputError(f"{source}: a sheet spans more than the limit of {_MAX_CELLS:,} cells")
        cells = [_cell(one, other, awaits_calculation) for one, other in zip(saved, written, strict=True)]
        if cells.count("") < len(cells):
            yield Row(number, cells)


def _cell(saved: "ReadOnlyCell", written: "ReadOnlyCell", awaits_calculation: bool) -> Cell:
    value = saved.value
    if written.data_type == "f":
        # A formula that gave empty text has no value either, but is marked as a string.
        has_no_value = value is None and saved.data_type != "str"
        # Programs that cannot calculate save a zero, and ask the spreadsheet to calculate when it opens.
        if has_no_value or (awaits_calculation and value == 0):
            return Formula()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return as_shown(float(value), saved.number_format or "")
    if isinstance(value, datetime) and value.year <= 1904 and not re.search("[yY]", saved.number_format or ""):
        return as_cell(_duration(value))
    return as_cell(value)


def _duration(moment: datetime) -> timedelta:
    """A time of 24 hours or more, in a format for the time of day, arrives as a date in the calendar's first days."""
    from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, to_excel

    epoch = CALENDAR_MAC_1904 if moment.year == CALENDAR_MAC_1904.year else CALENDAR_WINDOWS_1900
    return timedelta(days=to_excel(moment, epoch) or 0)


def _merges(xml: bytes) -> Iterator[Merge]:
    from openpyxl.worksheet.cell_range import CellRange

    for reference in _MERGE.findall(xml):
        left, top, right, bottom = CellRange(reference.decode()).bounds
        yield Merge(range(top, bottom + 1), range(left - 1, right))


def _fill_downwards(rows: list[Row], merges: Sequence[Merge]) -> None:
    numbers = [row.number for row in rows]
    for merge in merges:
        covered = rows[bisect_left(numbers, merge.rows[0]) : bisect_right(numbers, merge.rows[-1])]
        position = merge.columns[0]
        if covered and covered[0].number == merge.rows[0] and position < len(covered[0].cells):
            for row in covered[1:]:
                row.cells.extend([""] * (position + 1 - len(row.cells)))
                row.cells[position] = covered[0].cells[position]


def _hidden(xml: bytes) -> tuple[frozenset[int], frozenset[int]]:
    """The numbers of the hidden rows, and the positions of the hidden columns."""
    rows: set[int] = set()
    columns: set[int] = set()
    for tag, text in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        numbers = {name: int(value) for name, value in _WHOLE_ATTRIBUTE.findall(text)}
        if tag == b"row":
            rows.add(numbers.get(b"r", 0))
        else:
            columns.update(range(numbers.get(b"min", 1) - 1, min(numbers.get(b"max", 0), LAST_COLUMN)))
    return frozenset(rows), frozenset(columns)
