"""Which column plays which role, by its header and its cells."""

from difflib import get_close_matches

from ....sim.errors import InputError, suggest
from ....sim.files.table import Column
from ....sim.files.words import fold, quote, suggest_name
from ....sim.notices import warn
from .cells import Cells, Content, is_missing
from .glossary import english_words
from .headers import FAILURE_WORDS, RENEWAL_WORDS, header_role, is_named, may_date_a_job, words_of
from .measures import unit_named
from .options import Reading
from .outcomes import is_status_word

# The roles that a user may name. The headers also know "mode" and "job type", which are weaker forms of two of them.
ROLES = (
    *("time", "status", "count", "entry", "machine", "installed", "removed"),
    *("component", "date", "start", "end", "meter", "inspected", "unit", "duration", "cost"),
)
_STRONGER = {"mode": "component", "job type": "status"}
_WITH_DATES = {"entry": "start", "time": "date", "duration": "date", "status": "date", "inspected": "date"}
_QUANTITIES = ("count", "inspected", "meter", "duration", "cost")
_MISSPELT = {
    "count": ("count", "counts", "quantity", "qty", "frequency", "freq", "n", "number", "units", "weight"),
    "entry": ("entry", "truncation", "truncated", "start", "initial"),
}
_MOST_COLUMNS_SHOWN = 12


class Roles:
    """The columns of a table by role: those that the user `named`, and the rest as they look."""

    def __init__(self, cells: Cells, reading: Reading, may_lack_named: bool = False) -> None:
        self._cells, self._table, self._reading = cells, cells.table, reading
        self.named: dict[str, Column | None] = {}
        for role, header in reading.columns.items():
            if role not in ROLES:
                raise InputError(f"--column: unknown role {quote(role)}; {suggest(role, ROLES)}")
            if not header:
                self.named[role] = None
            elif not may_lack_named or any(is_named(column, header) for column in self._table.columns):
                self.named[role] = self._find(header)
        self.clocks = self._find_clocks()
        taken = [*self.named.values(), *self.clocks.values()]
        self._roles = {column: self._role(column) for column in self._table.columns if column not in taken}
        meaningful = [column for column, role in self._roles.items() if role not in (None, "machine", "component")]
        cells.learn_spelling([*filter(None, self.named.values()), *meaningful, *self.holding(Content.DATES, None)])

    def _find(self, header: str) -> Column:
        columns = self._table.columns
        found = [column for column in columns if column.header == header]
        found = found or [column for column in columns if is_named(column, header)]
        if len(found) > 1:
            raise InputError(f"{self._table.source}: {len(found)} columns are called {quote(header)}; rename one")
        if not found:
            advice = suggest_name(header, (column.header for column in columns))
            raise InputError(f"{self._table.source}: there is no column {quote(header)}; {advice}")
        return found[0]

    def _find_clocks(self) -> dict[Column, Column]:
        """Some systems export `Start date` and `Start time` apart. This gives each such date its time."""
        clocks: dict[Column, Column] = {}
        columns = [column for column in self._table.columns if self._cells.content(column) is not Content.TEXT]
        dated = [column for column in columns if self._cells.content(column) is Content.DATES]
        for clock in (column for column in columns if self._cells.content(column) is Content.NUMBERS):
            if "time" in words_of(clock) and clock not in self.named.values() and self._cells.holds_times_of_day(clock):
                alike = [date for date in dated if words_of(date) - {"date"} == words_of(clock) - {"time"}]
                before = [date for date in dated if date.position == clock.position - 1]
                before = [date for date in before if words_of(clock) - {"time"} <= words_of(date)]
                if dates := alike or before:
                    clocks[dates[0]] = clock
        return clocks

    def _role(self, column: Column) -> str | None:
        """`Start time` may head ages or dates, and `Unit` a machine or months. Only the cells can tell."""
        role, content = header_role(column), self._cells.content(column)
        if role in ("machine", "time", None) and content is Content.TEXT and self._holds_units(column):
            return "unit"
        if content is Content.DATES:
            return _WITH_DATES.get(role or "", role)
        if role == "date" and content is Content.NUMBERS:
            return "time" if words_of(column) & FAILURE_WORDS else None
        if role in _QUANTITIES and content is not Content.NUMBERS:
            return "machine" if fold(column.header) == "nombre" else None  # a count in French, a name in Spanish
        if role in ("status", "removed") and content is Content.TEXT and self._names_components(column):
            return "mode" if role == "status" else "component"
        if role in ("installed", "removed", "start", "end", "date") and content is Content.TEXT:
            return None
        return role

    def _holds_units(self, column: Column) -> bool:
        texts = set(self._cells.sample(column))
        units = {text for text in texts if unit_named(text)}
        # Units A and D are more likely machines than years and days.
        return any(len(text) > 2 or fold(text) in ("h", "hr", "km") for text in units) and 2 * len(units) >= len(texts)

    def _names_components(self, column: Column) -> bool:
        """Whether a column such as `failure` says what failed, and not whether it did."""
        if not words_of(column) <= FAILURE_WORDS | RENEWAL_WORDS | {"type", "code"}:
            return False
        names = [text for text in self._cells.distinct(column).texts if not is_missing(text)]
        unknown = [name for name in names if not is_status_word(name)]
        is_many = len(unknown) > 2 or self._reading.per_component
        return is_many and 2 * len(unknown) > len(names) and not self._reading.failed

    def candidates(self, role: str | None) -> list[Column]:
        """The columns that may play a role; for None, those that have none."""
        if role is not None and _STRONGER.get(role, role) in self.named:
            return list(filter(None, [self.named.get(role)]))
        return [column for column, own in self._roles.items() if own == role]

    def holding(self, content: Content, *roles: str | None) -> list[Column]:
        """The candidates for the first of these roles that has any with this content. Named ones come first."""
        for role in sorted(roles, key=lambda role: role not in self.named):
            allowed = (content,) if role is None else (content, Content.NOTHING)
            if found := [column for column in self.candidates(role) if self._cells.content(column) in allowed]:
                return found
        return []

    def one_of(self, found: list[Column], role: str) -> Column | None:
        if len(found) > 1:
            raise InputError(
                f"{self._table.source}: the columns {' and '.join(quote(column.header) for column in found)} "
                f"could each be the {role}; choose one, as in --column {role}={quote(found[0].header)}"
            )
        return found[0] if found else None

    def single(self, role: str) -> Column | None:
        column = self.one_of(self.candidates(role), _STRONGER.get(role, role))
        if column and role in ("count", "entry") and role not in self.named and self._numbers_the_rows(column):
            raise InputError(
                f"{self._table.source}: the column {quote(column.header)} runs 1, 2, 3, ...; if it is the "
                f"{role}, add --column {role}={quote(column.header)}, and if it numbers the rows, --column {role}="
            )
        return column

    def machine(self) -> Column | None:
        """Of `Asset no` and `Asset name`, the one that tells more machines apart."""
        found = [column for column in self.candidates("machine") if self._cells.content(column) is not Content.NOTHING]
        found = [column for column in found if words_of(column) - {"name", "unit"}] or found
        if len(found) > 1:
            codes = [self._cells.distinct(column).codes.tolist() for column in found]
            finest = max(found, key=lambda column: len(self._cells.distinct(column).texts))
            if len(set(zip(*codes, strict=True))) == len(self._cells.distinct(finest).texts):
                return finest
        return self.one_of(found, "machine")

    def component(self) -> Column | None:
        return self.single("component") or self.single("mode")

    def job_dates(self) -> list[Column]:
        """The columns that may say when a job was done."""
        unknown = [column for column in self.holding(Content.DATES, None) if may_date_a_job(column)]
        return self.holding(Content.DATES, "date", "start", "removed", "end") or unknown

    def _numbers_the_rows(self, column: Column) -> bool:
        rows = self._table.rows
        return len(rows) > 3 and all(self._table.text(row, column) == str(n) for n, row in enumerate(rows, 1))

    def warn_of_misspellings(self, unused: list[Column]) -> None:
        """A count or an entry age that is passed over changes the fit, and nothing else would show it."""
        for role, spellings in _MISSPELT.items():
            if role in self.named or self.candidates(role):
                continue
            for column in unused:
                if self._roles.get(column) or self._cells.content(column) is not Content.NUMBERS:
                    continue
                if any(get_close_matches(word, spellings, cutoff=0.8) for word in english_words(column.name)):
                    warn(
                        f"{self._table.source}: the column {quote(column.header)} is not used; "
                        f"if it is the {role}, add --column {role}={quote(column.header)}"
                    )


def headers_of(columns: list[Column]) -> str:
    shown = [quote(column.header or f"column {column.position + 1}") for column in columns]
    return ", ".join(shown[:_MOST_COLUMNS_SHOWN]) + (", ..." if len(shown) > _MOST_COLUMNS_SHOWN else "")
