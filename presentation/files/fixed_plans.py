"""The files that give a tuned fixed plan back to the user."""

import pandas as pd

from ...policies.planned.fixed_plan import FixedPlan, PmEntry, StockEntry
from ...sim.scenario.scenario import Scenario
from ...sim.scenario.writing import scenario_toml

_HEADING = "The scenario with the best fixed plan as its practice. The policy `current` follows that plan."


def plan_tables(plan: FixedPlan) -> dict[str, pd.DataFrame]:
    pm = pd.DataFrame(plan.pm, columns=PmEntry._fields).astype(
        dict.fromkeys(("pm_age", "pm_period", "pm_first"), float)
    )
    return {
        "planned-pm": pm.assign(machines=[", ".join(entry.machines) for entry in plan.pm]),
        "planned-stock": pd.DataFrame(plan.stock, columns=StockEntry._fields),
    }


def plan_scenario(plan: FixedPlan, scenario: Scenario) -> dict[str, bytes]:
    return {"planned.toml": scenario_toml(scenario.with_values(plan.values), _HEADING).encode()}
