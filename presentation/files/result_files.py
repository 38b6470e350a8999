"""The files that every `--out` of a study holds: its tables, and the scenario that it advises."""

import pandas as pd

from ...analysis.comparison.results import Comparison, Result
from ...sim.scenario.writing import scenario_toml

_PLANNED = "The scenario with the best fixed plan as its practice. The policy `current` follows that plan."


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A CSV file in which a spreadsheet takes no text for a formula."""

    def as_text(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

    safe = table.rename(columns=as_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(as_text)
    text = safe.to_csv(index=False, float_format="%.12g", lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _scenario_files(result: Result) -> dict[str, bytes]:
    if isinstance(result, Comparison) and (plan := result._fixed_plan):
        return {"planned.toml": scenario_toml(result.scenario.with_values(plan.values), _PLANNED).encode()}
    return {}


def result_files(result: Result) -> dict[str, bytes]:
    return {f"{name}.csv": csv_bytes(table) for name, table in result._tables().items()} | _scenario_files(result)
