"""A planner's word and the unit for each metric, and for each column of a result's tables."""

from typing import Literal, NamedTuple, TypeAlias

from ...sim.files.words import capitalised
from .figures import Units

Measure: TypeAlias = Literal["money", "hours", "share", "count", "other"]

COST_WORDS = {
    "dispatch": "crew dispatch",
    "preventive": "PM work",
    "corrective": "repair work",
    "downtime": "lost output",
    "ordering": "placing orders",
    "parts": "spare parts",
    "holding": "holding stock",
    "emergency": "emergency surcharges",
    "penalty": "contract penalties",
    "tasks": "tasks and shutdowns",
    "consequences": "consequences of missed demands",
}


class Meaning(NamedTuple):
    words: str
    measure: Measure

    def heading(self, units: Units) -> str:
        title = capitalised(self.words)
        if self.measure == "money":
            return units.heading(title)
        return f"{title} (h)" if self.measure == "hours" else title


_MEANINGS = {
    **{cost: Meaning(words, "money") for cost, words in COST_WORDS.items()},
    "cash": Meaning("cash", "money"),
    "unavailability": Meaning("unavailability", "share"),
    "done": Meaning("times done", "count"),
    "failures_shown": Meaning("hidden failures shown", "count"),
    "hours": Meaning("labour", "hours"),
    "total": Meaning("total cost", "money"),
    "failures": Meaning("number of failures", "count"),
    "replacements": Meaning("number of PMs", "count"),
    "findings": Meaning("number of findings", "count"),
    "missed_demands": Meaning("number of missed demands", "count"),
    "down_hours": Meaning("plant downtime", "hours"),
    "availability": Meaning("availability", "share"),
    "p95": Meaning("total cost, 95th percentile", "money"),
    "tail_mean": Meaning("total cost, mean of the worst 5%", "money"),
    "outage_chance": Meaning("chance of any outage", "share"),
    "miss_chance": Meaning("chance of missing the target", "share"),
    "excess": Meaning("above the chosen policy", "money"),
    "extra_cost": Meaning("extra cost", "money"),
    "saving": Meaning("saving", "money"),
    "yearly_saving": Meaning("saving a year", "money"),
    "yearly_saving_alone": Meaning("saving a year if nothing else changes", "money"),
    "added_lost_hours": Meaning("added plant downtime a year", "hours"),
    "investment": Meaning("investment", "money"),
    "present_value": Meaning("present value", "money"),
    "availability_change": Meaning("change in availability", "share"),
    "floor": Meaning("lower bound", "money"),
    "published": Meaning("published", "money"),
    "simulated": Meaning("simulated", "money"),
    "tuning_cost": Meaning("cost in tuning", "money"),
    "p10": Meaning("total cost, 10th percentile", "money"),
    "p90": Meaning("total cost, 90th percentile", "money"),
    "price": Meaning("price at that risk", "money"),
    "risk": Meaning("accepted chance of a loss", "share"),
    "fill_rate": Meaning("fill rate", "share"),
    "utilisation": Meaning("busy", "share"),
    "used": Meaning("number used", "count"),
    "down_repair": Meaning("downtime in repair", "hours"),
    "down_pm": Meaning("downtime in PM", "hours"),
    "down_task": Meaning("downtime in tasks", "hours"),
    "down_part": Meaning("downtime waiting for a part", "hours"),
    "down_crew": Meaning("downtime waiting for a crew", "hours"),
    "down_off_hours": Meaning("downtime waiting for working hours", "hours"),
    "regret": Meaning("regret", "share"),
    "median_regret": Meaning("median regret", "share"),
    "worst_regret": Meaning("worst regret", "share"),
    "resolved": Meaning("tuned to", "other"),
    "time": Meaning("time since the start", "hours"),
    "start_hour": Meaning("starts", "hours"),
    "end_hour": Meaning("ends", "hours"),
    "order_hour": Meaning("ordered", "hours"),
    "due_hour": Meaning("due", "hours"),
    "first_hour": Meaning("first due", "hours"),
    "or_running_hours": Meaning("or at running age", "hours"),
    "stops": Meaning("stops the machine", "other"),
    "value": Meaning("value", "money"),
    "pm_age": Meaning("PM at running age", "hours"),
    "pm_period": Meaning("PM every", "hours"),
    "pm_first": Meaning("first PM", "hours"),
}
_ENDINGS = {
    "_low": "95% interval from",
    "_high": "95% interval to",
    "_se": "standard error",
    "_p10": "10th percentile",
    "_p90": "90th percentile",
}


def is_about_error(column: str) -> bool:
    return column.endswith(("_low", "_high", "_se"))


def meaning_of(column: str) -> Meaning:
    for ending, words in _ENDINGS.items():
        if column.endswith(ending):
            whole = meaning_of(column.removesuffix(ending))
            return Meaning(f"{whole.words}: {words}", whole.measure)
    if column in _MEANINGS:
        return _MEANINGS[column]
    if "." in column:  # a scenario's key, which users know as it is
        return Meaning(column, "other")
    if column.endswith("_hours"):
        return Meaning(column.removesuffix("_hours").replace("_", " "), "hours")
    return Meaning(column.replace("_", " "), "other")
