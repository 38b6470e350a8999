"""Which column plays which role: as the reading says, or else as its header suggests and its cells bear out."""

from ....sim.errors import InputError
from ....sim.files.table import Column
from ....sim.files.words import fold, quote
from .cells import Cells, Content, is_missing
from .headers import FAILURE_WORDS, RENEWAL_WORDS, header_role, is_named, words_of
from .measures import unit_named
from .options import ANY, OPEN, SHARED_ROLES, Reading
from .outcomes import FAILURES, in_english, is_status_word, outcome_of, progress_of, status_key
from .questions import Answer, Question, Unsettled, answer

_STRONGER = {"mode": "component", "component": "mode", "job type": "status"}  # to name one rules out the other
_WITH_DATES = {"entry": "start", "time": "date", "duration": "date", "status": "date", "inspected": "date"}
_QUANTITIES = ("count", "inspected", "meter", "duration", "cost")


def name_of(column: Column) -> str:
    return column.header or f"column {column.position + 1}"


def columns_called(header: str, columns: list[Column]) -> list[Column]:
    return [column for column in columns if name_of(column) == header] or [c for c in columns if is_named(c, header)]


class Roles:
    def __init__(self, cells: Cells, reading: Reading) -> None:
        self._cells, self._table, self._reading = cells, cells.table, reading
        self.named: dict[Column, str] = {}
        for header, role in reading.columns.items():
            found = columns_called(header, self._table.columns)
            if len(found) > 1 and role not in SHARED_ROLES:
                raise InputError(f"{self._table.source}: {len(found)} columns are called {quote(header)}; rename one")
            self.named |= dict.fromkeys(found if role != OPEN else (), role)
        self.said = {*self.named.values(), *reading.absent}
        self.clocks = self._find_clocks()
        taken = [*self.named, *self.clocks.values()]
        self.suggested = {column: self._role(column) for column in self._table.columns if column not in taken}
        roles = (self.suggested | self.named).items()
        meaningful = [column for column, role in roles if role not in (None, "machine", "component", "aside", "unused")]
        cells.learn_spelling([*meaningful, *self.holding(Content.DATES, None)], reading.decimal, reading.date_order)

    def _find_clocks(self) -> dict[Column, Column]:
        """Some systems export `Start date` and `Start time` apart. This gives each such date its time."""
        clocks: dict[Column, Column] = {}
        dated = [column for column in self._table.columns if self._cells.content(column) is Content.DATES]
        for clock in self._table.columns:
            words = words_of(clock) - {"time"}
            alike = [date for date in dated if words_of(date) - {"date"} == words]
            before = [date for date in dated if date.position == clock.position - 1]
            if clock in self.named:
                is_clock = self.named[clock] == "time-of-day"
                before = before or [date for date in dated if date not in clocks]
            else:
                is_suggested = "time" in words_of(clock) and (alike or (before and words <= words_of(before[0])))
                is_clock = (is_suggested or header_role(clock) is None) and self._cells.holds_times_of_day(clock)
            if is_clock and (dates := alike or before):
                clocks[dates[0]] = clock
        return clocks

    def _role(self, column: Column) -> str | None:
        """`Start time` may head ages or dates, and `Unit` a machine or months. Only the cells can tell."""
        role, content = header_role(column), self._cells.content(column)
        if content is Content.DATES:
            return _WITH_DATES.get(role or "", role)
        if role == "date" and content is Content.NUMBERS:
            return "time" if words_of(column) & FAILURE_WORDS else None
        if role in _QUANTITIES and content is not Content.NUMBERS:
            return "machine" if fold(column.header) == "nombre" else None  # a count in French, a name in Spanish
        if content is not Content.TEXT:
            return "aside" if role is None and content is Content.NUMBERS and self.numbers_the_rows(column) else role
        if role in ("machine", "time", None) and self._holds_units(column):
            return "unit"
        if role in ("status", None) and self._holds_progress(column):
            return "progress"
        if role in ("status", "removed") and self._names_components(column):
            return "mode" if role == "status" else "component"
        return None if role in ("time", "installed", "removed", "start", "end", "date", "aside") else role

    def _holds_units(self, column: Column) -> bool:
        texts = set(self._cells.sample(column))
        units = {text for text in texts if unit_named(text)}
        # Units A and D are more likely machines than years and days.
        return any(len(text) > 2 or fold(text) in ("h", "hr", "km") for text in units) and 2 * len(units) >= len(texts)

    def _holds_progress(self, column: Column) -> bool:
        """Whether a column says how far each work order has come."""
        states = {in_english(status_key(text)) for text in self._cells.sample(column)}
        known = [meaning for meaning in map(progress_of, states) if meaning]
        has_ended = "done" in known or "ignored" in known
        failures = {key for key, meaning in self._reading.meanings(ANY).items() if meaning == "failed"}
        says_failure = any(outcome_of(state) in FAILURES or state in failures for state in states)
        return has_ended and 4 * len(known) >= len(states) and not says_failure

    def _names_components(self, column: Column) -> bool:
        """Whether a column such as `failure` says what failed, and not whether it did."""
        if not words_of(column) <= FAILURE_WORDS | RENEWAL_WORDS | {"type", "code"}:
            return False
        names = [text for text in self._cells.distinct(column).texts if not is_missing(text)]
        unknown = [name for name in names if not is_status_word(name)]
        is_many = len(unknown) > 2 or self._reading.per == "component"
        return is_many and 2 * len(unknown) > len(names) and "failed" not in self._reading.meanings(ANY).values()

    def is_named(self, role: str) -> bool:
        return role in self.named.values()

    def candidates(self, role: str | None) -> list[Column]:
        """The columns that may play a role; for None, those that have none."""
        is_said = role in self.said or _STRONGER.get(role or "") in self.said
        return [column for column, own in (self.named if is_said else self.suggested).items() if own == role]

    def holding(self, content: Content, *roles: str | None) -> list[Column]:
        """The candidates for the first of these roles that has any with this content. Named ones come first."""
        for role in sorted(roles, key=lambda role: role not in self.said):
            allowed = (content,) if role is None else (content, Content.NOTHING)
            if found := [column for column in self.candidates(role) if self._cells.content(column) in allowed]:
                return found
        return []

    def ask(self, text: str, columns: list[Column], *answers: Answer) -> Unsettled:
        return Unsettled(Question(f"{self._table.source}: {text}", tuple(map(name_of, columns)), answers))

    def which(self, doubt: str, role: str, columns: list[Column], *others: Answer) -> InputError:
        """The question of which column has a role."""
        answers = [answer(f"if that is the {role}", columns={name_of(column): role}) for column in columns]
        if not columns:
            return InputError(f"{self._table.source}: {doubt}; add a column, or name it with --column {role}=HEADER")
        return self.ask(doubt, columns, *answers, *others)

    def one_of(self, found: list[Column], role: str) -> Column | None:
        if len(found) > 1:
            headers = " and ".join(quote(column.header) for column in found)
            raise self.which(f"the columns {headers} could each be the {role}", role, found)
        return found[0] if found else None

    def single(self, role: str) -> Column | None:
        column = self.one_of(self.candidates(role), role)
        if column and role in ("count", "entry") and column not in self.named and self.numbers_the_rows(column):
            numbering = answer("if it numbers the rows", columns={name_of(column): "unused"})
            raise self.which(f"the column {quote(column.header)} runs 1, 2, 3, ...", role, [column], numbering)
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

    def job_dates(self) -> list[Column]:
        """The columns that may say when a job was done."""
        return self.holding(Content.DATES, "date", "start", "removed", "end", None)

    def classes(self) -> list[Column]:
        """The columns with no role whose values repeat, as the names of machines or components do."""
        size = len(self._table.rows)
        return [column for column in self.candidates(None) if self._cells.few_values(column, size - 1)]

    def numbers_the_rows(self, column: Column) -> bool:
        rows = self._table.rows
        first = self._table.text(rows[0], column)
        counting = enumerate(rows, int(first)) if first.isdecimal() and len(rows) > 3 else None
        return counting is not None and all(self._table.text(row, column) == str(number) for number, row in counting)
