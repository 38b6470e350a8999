"""A tuned fixed plan as tables."""

import pandas as pd

from ...policies.planned.fixed_plan import FixedPlan, PmEntry, StockEntry


def plan_tables(plan: FixedPlan) -> dict[str, pd.DataFrame]:
    pm = pd.DataFrame(plan.pm, columns=PmEntry._fields).astype(
        dict.fromkeys(("pm_age", "pm_period", "pm_first", "pm_interval"), float)
    )
    return {
        "planned-pm": pm.assign(machines=[", ".join(entry.machines) for entry in plan.pm]),
        "planned-stock": pd.DataFrame(plan.stock, columns=StockEntry._fields),
    }
