"""Published costs, to set beside simulated ones."""

from os import PathLike
from pathlib import Path

from ...sim.errors import InputError
from ...sim.files.layout import read_table
from ...sim.files.table import TableOptions
from ...sim.files.words import fold
from ...sim.scenario.schema import Amount, Model, Name, validate
from ...sim.world.ledger import COSTS

# The costs of the paper, which knows no penalty and no programme.
PUBLISHED_COSTS = (*COSTS[: COSTS.index("penalty")], "total")
_COLUMNS = ("policy", *PUBLISHED_COSTS)


class Published(Model):
    policy: Name
    costs: dict[str, Amount]


def _read_rows(path: Path) -> list[dict[str, object]]:
    table = read_table(path, lambda column: fold(column.name) in _COLUMNS, TableOptions())
    columns = {fold(column.name): column for column in table.columns}
    for name in _COLUMNS:
        if name not in columns:
            raise InputError(f"{table.source}: the column '{name}' is missing")
    decimal = table.decimal_mark(columns[name] for name in PUBLISHED_COSTS)
    return [
        {
            "policy": table.text(row, columns["policy"]),
            "costs": {name: table.quantity(row, columns[name], decimal)[0] for name in PUBLISHED_COSTS},
        }
        for row in table.rows
    ]


def read_published(given: object, folder: Path, policies: int) -> tuple[Published, ...]:
    """A row for each of the study's policies in turn, from a table's path or from a manifest."""
    rows = _read_rows(folder / given) if isinstance(given, str | PathLike) else given
    if not isinstance(rows, list) or len(rows) != policies:
        raise InputError(f"published: must name a table with one row for each of the {policies} policies, in order")
    published = tuple(validate(Published, row, "published") for row in rows)
    if any(row.costs.keys() != set(PUBLISHED_COSTS) for row in published):
        raise InputError(f"published: each row needs the costs {', '.join(PUBLISHED_COSTS)}")
    return published
