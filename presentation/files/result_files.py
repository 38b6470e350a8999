"""The files that every `--out` of a study holds: its tables, and the scenario that it advises."""

import pandas as pd

from ...analysis.comparison.results import Comparison, Result
from ...analysis.studies.review.results import Review
from ...analysis.studies.stock.results import Stock
from ...sim.scenario.scenario import Scenario
from ...sim.scenario.template import scenario_workbook
from ...sim.scenario.writing import scenario_toml
from ..wording.review import stops_a_job
from ..wording.safety import STOPPED_PM_CAVEAT

_PLANNED = "The scenario with the best fixed plan as its practice. The policy `current` follows that plan."
_STOCKED = "The scenario with the recommended stock levels as its practice."
_REVIEWED = "The scenario with the advice of its review as its practice."


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A CSV file in which a spreadsheet takes no text for a formula."""

    def as_text(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

    safe = table.rename(columns=as_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(as_text)
    text = safe.to_csv(index=False, float_format="%.12g", lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _in_both_formats(name: str, scenario: Scenario, heading: str) -> dict[str, bytes]:
    return {f"{name}.toml": scenario_toml(scenario, heading).encode(), f"{name}.xlsx": scenario_workbook(scenario)}


def _scenario_files(result: Result) -> dict[str, bytes]:
    if isinstance(result, Review):
        return _in_both_formats("reviewed", result.reviewed, _REVIEWED + f"\n{STOPPED_PM_CAVEAT}" * stops_a_job(result))
    if isinstance(result, Stock):
        return _in_both_formats("stocked", result.stocked, _STOCKED)
    if isinstance(result, Comparison) and (plan := result._fixed_plan):
        return {"planned.toml": scenario_toml(result.scenario.with_values(plan.values), _PLANNED).encode()}
    return {}


def result_files(result: Result) -> dict[str, bytes]:
    return {f"{name}.csv": csv_bytes(table) for name, table in result._tables().items()} | _scenario_files(result)
