"""A whole scenario from one workbook, laid out as `template.py` writes it."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple

from ...errors import InputError
from ...files.grids import Row
from ...files.layout import lay_out
from ...files.problems import Locator, Origin
from ...files.table import Column, Table, TableOptions
from ...files.words import fold, quote, some_of
from ...files.workbooks import Sheet, workbook_sheets
from ...notices import warn
from .. import glossary
from ..conversion import Fields, is_other_format
from ..glossary import Term
from ..register import CREW_NAME, SPARES_NAME
from ..sections import CREW_IN_SYSTEM
from .columns import EQUIPMENT, LISTS, Columns, squeeze
from .equipment import check_length, gather_machines, with_interval_settled
from .records import Entries, Spelling, cell_value, placed, read_records, row_locator, table_locator
from .references import resolve_names

GUIDE = "Read me"
SHEET_NAMES = {
    "system": "Plant",
    "groups": "Groups",
    "machines": "Equipment",
    "parts": "Parts",
    "crews": "Crews",
    "tasks": "Tasks",
    "shutdowns": "Shutdowns",
}

_SECTIONS = {fold(name): section for section, name in SHEET_NAMES.items()} | {"machines": "machines"}
_SETTING_COLUMNS = Columns(("setting", "value", "unit", "meaning"), {"setting": "key", "meaning": "notes"})
_ABBREVIATIONS = {"pm": "PM", "pf": "P-F", "cv": "CV", "mtbf": "MTBF", "mttr": "MTTR"}
_NO_OPTIONS = TableOptions(spelling="")


class Setting(NamedTuple):
    """A row of the Plant sheet."""

    section: str  # empty for a key at the top of a scenario
    key: str
    term: Term

    @property
    def place(self) -> str:
        return f"{self.section}.{self.key}".removeprefix(".")

    @property
    def label(self) -> str:
        return label_of(self.key if self.section == "system" else self.place.replace(".", "_"))


SETTINGS = [
    Setting(section, key, term)
    for section, terms in {"": glossary.TOP, **glossary.SINGLE_SECTIONS}.items()
    for key, term in terms.items()
]


def label_of(key: str) -> str:
    """`pm_duration_cv` as `PM duration CV`."""
    words = " ".join(_ABBREVIATIONS.get(word, word) for word in key.split("_"))
    return words[0].upper() + words[1:]


def read_workbook(content: bytes, source: str) -> tuple[Fields, Origin]:
    """The data of a scenario file, and the cell that each value came from."""
    sheets = _known_sheets(workbook_sheets(content, source), source)

    def table_of(section: str, columns: Columns) -> Table:
        sheet = sheets[section]
        where = f"{source}, sheet {quote(sheet.name)}"
        return lay_out(sheet.rows, where, columns.recognises, _NO_OPTIONS, sheet=sheet, is_form=True)

    data, locators = _read_settings(table_of("system", _SETTING_COLUMNS))
    if is_other_format(data):
        return data, Origin(source, locators)
    lists = {"machines": _read_equipment(table_of("machines", EQUIPMENT))}
    for section, (columns, _) in LISTS.items():
        if section in sheets and sheets[section].rows:
            lists[section] = _read_list(table_of(section, columns), section, data, locators)
    for section, entries in lists.items():
        locators |= entries.locators
        if entries.data:
            data[section] = entries.data
    resolve_names(data)
    return data, Origin(source, locators)


def _known_sheets(sheets: Sequence[Sheet], source: str) -> dict[str, Sheet]:
    known: dict[str, Sheet] = {}
    unused: list[str] = []
    for sheet in sheets:
        if section := _SECTIONS.get(fold(sheet.name)) or _SECTIONS.get(f"{fold(sheet.name)}s"):
            if known.setdefault(section, sheet) is not sheet:
                both = f"{quote(known[section].name)} and {quote(sheet.name)}"
                raise InputError(f"{source}: the sheets {both} hold the same thing; rename or remove one")
        elif sheet.rows and not sheet.is_hidden and fold(sheet.name) != fold(GUIDE):
            nearest = get_close_matches(sheet.name.capitalize(), SHEET_NAMES.values(), n=1, cutoff=0.7)
            unused.append(quote(sheet.name) + (f" (did you mean '{nearest[0]}'?)" if nearest else ""))
    for section in ("system", "machines"):
        if section not in known:
            others = f", only {some_of(unused)}" if unused else ""
            raise InputError(
                f"{source}: there is no sheet '{SHEET_NAMES[section]}'{others}. `omicp init plant.xlsx` writes a "
                'workbook to fill in; a lone table of machines is named in a TOML scenario, as machines = "..."'
            )
    if unused:
        warn(f"{source}: these sheets are not used: {some_of(unused)}")
    for sheet in known.values():
        if sheet.is_hidden:
            warn(f"{source}: the sheet {quote(sheet.name)} is hidden, but is read all the same")
    return known


def _read_settings(table: Table) -> tuple[Fields, dict[str, Locator]]:
    columns = _SETTING_COLUMNS.match(table)
    if not {"setting", "value"} <= columns.keys():
        raise InputError(f"{table.source}: it needs the columns Setting and Value, with a row for each setting")
    spelling = Spelling(table.decimal_mark([columns["value"]]), table.date_order([columns["value"]]))
    sections: dict[str, Fields] = {"": {}, "system": {}}
    locators = dict.fromkeys(glossary.SINGLE_SECTIONS, table_locator(table))
    rows: dict[Setting, Row] = {}
    for row in table.rows:
        label = table.text(row, columns["setting"])
        named = Column.from_header(0, label, table.text(row, columns["unit"]) if "unit" in columns else "")
        column = columns["value"]._replace(header=label, unit=named.unit)
        setting = _SETTINGS_BY_NAME.get(squeeze(named.name))
        if setting is None:
            if table.text(row, column):  # a row with no value is a heading or a note
                raise InputError(f"{table.place(row, columns['setting'])}: {_unknown_setting(label, named.name)}")
            continue
        if (value := cell_value(table, row, column, setting.term.measure, spelling)) is not None:
            if rows.setdefault(setting, row) is not row:
                raise InputError(f"{table.place(row)}: {quote(label)} is set in row {rows[setting].number} too")
            sections.setdefault(setting.section, {})[setting.key] = value
        if rows.get(setting, row) is row:
            locators[setting.place] = _fixed(table.place(row, column).replace(", column ", ", setting ", 1))
    return sections.pop("") | sections, locators


def _fixed(place: str) -> Locator:
    return lambda _: place


_SETTINGS_BY_NAME = {
    squeeze(name): setting for setting in SETTINGS for name in (setting.key, setting.place, setting.label)
} | {"startdate": Setting("system", "start", glossary.SYSTEM["start"])}


def _unknown_setting(label: str, name: str) -> str:
    if not label:
        return "the cell is empty, but the row has a value; name the setting"
    for section, terms in ({"parts": glossary.PART, "machines": glossary.MACHINE} | glossary.LISTS).items():
        if squeeze(name) in map(squeeze, terms):
            return f"{quote(label)} belongs on the sheet '{SHEET_NAMES[section]}', as a column"
    nearest = get_close_matches(squeeze(name), _SETTINGS_BY_NAME, n=1)
    advice = f"did you mean '{_SETTINGS_BY_NAME[nearest[0]].label}'?" if nearest else "remove the row"
    return f"unknown setting {quote(label)}; {advice}"


def _read_equipment(table: Table) -> Entries:
    columns = with_interval_settled(table, EQUIPMENT.match(table))
    check_length(table, columns)
    if not table.rows:
        raise InputError(f"{table.source}: there is no machine; add a row for each component")
    return gather_machines(table, columns, read_records(table, columns, glossary.EQUIPMENT))


def _read_list(table: Table, section: str, data: Fields, locators: dict[str, Locator]) -> Entries:
    """The row named `spares` or `crew` is the one for all that name none, and goes straight into `data`."""
    matcher, terms = LISTS[section]
    columns = matcher.match(table)
    if "name" not in columns:
        raise InputError(f"{table.source}: there is no column for name")
    rows: list[tuple[Row, Fields]] = []
    system = data["system"]
    assert isinstance(system, dict)
    for row, record in zip(table.rows, read_records(table, columns, terms), strict=True):
        own = {key: value for key, value in record.items() if key != "name"}
        locate = row_locator(table, row, columns)
        if (section, record.get("name")) == ("parts", SPARES_NAME) and "spares" not in data:
            data["spares"], locators["spares"] = own, locate
        elif (section, record.get("name")) == ("crews", CREW_NAME) and "crew" not in system:
            system |= {CREW_IN_SYSTEM[key]: value for key, value in own.items()}
            locators |= {f"system.{name}": _fixed(locate(key)) for key, name in CREW_IN_SYSTEM.items()}
        else:
            rows.append((row, record))
    return placed(table, section, columns, rows)
