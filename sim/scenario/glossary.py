"""What kind of value each key takes, and what it means. A workbook shows the keys in this order, with these words."""

from enum import Enum, auto
from typing import NamedTuple


class Kind(Enum):
    NAME = auto()
    TEXT = auto()
    FLAG = auto()
    COUNT = auto()
    NUMBER = auto()  # may be a per cent
    SHARE = auto()  # is usually a per cent
    YEARLY_SHARE = auto()
    MONEY = auto()
    MONEY_RATE = auto()  # an hour
    TIME = auto()
    INTERVAL = auto()  # a time, or how often: "2 per year"
    MOMENT = auto()  # a time from now, or a date
    AGE = auto()  # a time up to now, or the date on which it began
    DATE = auto()


class Term(NamedTuple):
    kind: Kind
    meaning: str = ""


TOP = {
    "name": Term(Kind.NAME, "A title for reports."),
    "currency": Term(Kind.NAME, "Of every cost in this workbook, such as EUR."),
    "format": Term(Kind.COUNT, "The version of this workbook's layout. Leave it as it is."),
}
_AS_A_GROUP = {
    "required": Term(Kind.NUMBER, "Members that must run for full output. If empty, all of them."),
    "partial": Term(Kind.FLAG, "Yes if fewer members still give their share of the output. If empty, no."),
    "standby_ageing": Term(Kind.SHARE, "How fast a member ages on standby: 0% is not at all. If empty, 100%."),
    "ageing_while_down": Term(Kind.FLAG, "No if nothing in it ages while it gives no output. If empty, yes."),
}
_HOURS = Term(Kind.TEXT, "Such as Mon-Fri 08:00-16:00; Sat 08:00-12:00. If empty, round the clock.")
_CALLOUT = Term(Kind.FLAG, "Yes if repairs go on outside those hours. If empty, no.")
_CREW_SIZE = Term(Kind.COUNT, "How many machines it can work on at once.")
SYSTEM = {
    "start": Term(Kind.DATE, "The first day of the contract. Every other date needs it."),
    "horizon": Term(Kind.MOMENT, "The length of the contract, or the date on which it ends."),
    "downtime_cost": Term(Kind.MONEY_RATE, "What it costs to lose all of the plant's output."),
    "repair": Term(Kind.TEXT, "A repair renews the component (replace) or keeps its age (minimal, if empty)."),
    **_AS_A_GROUP,
    "travel_time": Term(Kind.TIME, "The crew's delay before a repair begins."),
    "discount_rate": Term(Kind.YEARLY_SHARE, "The yearly rate at which later costs are discounted, such as 8%."),
    "capacity": Term(Kind.NUMBER),
    "crew": _CREW_SIZE,
    "hours": _HOURS,
    "callout": _CALLOUT,
}
CONTRACT = {
    "period": Term(Kind.INTERVAL, "Availability is judged, and budgets are made, for each. If empty, a year."),
    "availability": Term(Kind.SHARE, "The target for each period, such as 99.5%."),
    "penalty": Term(Kind.MONEY, "Paid for each period that misses the target."),
}
SHOCKS = {
    "mean_interval": Term(Kind.INTERVAL, "Between events, such as storms, that can fail several machines at once."),
    "probability": Term(Kind.SHARE, "The chance that such an event fails each running machine."),
}
GROUP = {
    "name": Term(Kind.NAME, "A name of your choice."),
    "group": Term(Kind.NAME, "The group that this one is in. If empty, the plant."),
    **_AS_A_GROUP,
    "capacity": Term(Kind.NUMBER, "Its size beside the other members of a partial group. If empty, 1."),
}
CREW = {"name": Term(Kind.NAME, "A name of your choice."), "size": _CREW_SIZE, "hours": _HOURS, "callout": _CALLOUT}
PART = {
    "name": Term(Kind.NAME, "A name of your choice."),
    "unit_cost": Term(Kind.MONEY, "The price of one."),
    "order_cost": Term(Kind.MONEY, "For each regular order, whatever its size."),
    "emergency_cost": Term(Kind.MONEY, "Extra, for each one ordered as an emergency."),
    "holding_cost": Term(Kind.MONEY_RATE, "To keep one on the shelf: an amount, or a share of the price, as 25%."),
    "lead_time": Term(Kind.TIME, "From a regular order to its delivery."),
    "emergency_lead_time": Term(Kind.TIME, "The same in an emergency. If empty, the lead time."),
    "initial_stock": Term(Kind.COUNT, "On the shelf at the start. If empty, 0."),
    "reorder_below": Term(Kind.COUNT, "Today's practice: order when fewer than this are on hand and on order."),
    "order_up_to": Term(Kind.COUNT, "Today's practice: the level that such an order restores."),
    "turnaround": Term(Kind.TIME, "For a repairable spare: until the unit that came out is back on the shelf."),
    "refurbish_cost": Term(Kind.MONEY, "For a repairable spare: the cost of restoring one."),
    "lead_time_cv": Term(Kind.SHARE, "How much lead times vary: standard deviation over mean."),
    "outage_start": Term(Kind.MOMENT, "When the supplier stops delivering: a time from the start, or a date."),
    "outage_duration": Term(Kind.MOMENT, "For how long it stops, or the date on which it resumes."),
}
MACHINE_ONLY = {
    "count": Term(Kind.COUNT, "How many such machines there are. If empty, 1."),
    "group": Term(Kind.NAME, "The machine's group. If empty, the plant."),
    "capacity": Term(Kind.NUMBER, "The machine's size within a partial group. If empty, 1."),
    "crew": Term(Kind.NAME, "The crew that works on the machine."),
    "dispatch_cost": Term(Kind.MONEY, "For each visit to the machine, or repair of it."),
}
COMPONENT = {
    "name": Term(Kind.NAME, "A way in which the machine fails. Leave it empty if there is only one."),
    "part": Term(Kind.NAME, "The spare that a PM or a repair uses, or none."),
    "shape": Term(Kind.NUMBER, "The Weibull shape: above 1, it wears out. omicp fit finds it from records."),
    "scale": Term(Kind.TIME, "The Weibull scale: the running age by which 63% have failed."),
    "mtbf": Term(Kind.TIME, "The mean life of a new one, in place of the scale."),
    "pm_duration": Term(Kind.TIME, "Of preventive maintenance (PM), which renews it."),
    "repair_duration": Term(Kind.TIME, "Of a repair (MTTR), without any waiting."),
    "mttr": Term(Kind.TIME),
    "pm_cost": Term(Kind.MONEY, "Of a PM, without its spare and dispatch."),
    "repair_cost": Term(Kind.MONEY, "Of a repair, without its spare and dispatch."),
    "repair": Term(Kind.TEXT, "Replace renews it, and minimal keeps its age. If empty, as for the plant."),
    "age": Term(Kind.AGE, "Running time since it was new, at the start. If empty, 0."),
    "installed": Term(Kind.DATE, "In place of the age, if it has run ever since this date."),
    "pm_age": Term(Kind.TIME, "Today's practice: PM at this running age."),
    "pm_period": Term(Kind.INTERVAL, "Today's practice: PM by the calendar, this far apart."),
    "pm_first": Term(Kind.MOMENT, "The first such PM: a time or a date. If empty, after one period."),
    "wear_factor": Term(Kind.NUMBER, "Each renewal multiplies the failure rate by this. If empty, 1."),
    "pm_duration_cv": Term(Kind.SHARE, "How much PM times vary: standard deviation over mean."),
    "repair_duration_cv": Term(Kind.SHARE, "How much repair times vary, likewise."),
    "shape_uncertainty": Term(Kind.NUMBER, "From omicp fit: the standard deviation of the log of the shape."),
    "scale_uncertainty": Term(Kind.NUMBER, "From omicp fit: the same for the scale."),
    "uncertainty_correlation": Term(Kind.NUMBER, "From omicp fit: the correlation between those two."),
    "value_start": Term(Kind.MONEY, "Only for the OMICP policy: its value at the start."),
    "value_end": Term(Kind.MONEY, "Only for the OMICP policy: its value at the end."),
    "depreciation": Term(Kind.NUMBER, "Only for the OMICP policy: the weight of that loss of value."),
}
# Keys that may be given in place of another.
STAND_INS = {"mtbf": "scale", "mttr": "repair_duration", "installed": "age"}
MACHINE = COMPONENT | MACHINE_ONLY
# A row of a table of equipment holds a machine's keys, and names one of its components.
EQUIPMENT = {
    "name": Term(Kind.NAME, "Repeat the name on each row of the machine."),
    "component": COMPONENT["name"],
    **MACHINE_ONLY,
    **{key: term for key, term in COMPONENT.items() if key != "name"},
}
SINGLE_SECTIONS = {"system": SYSTEM, "contract": CONTRACT, "shocks": SHOCKS}

# The keys of a state file that hold a time.
STATE = {"time": Term(Kind.MOMENT), "down_hours": Term(Kind.TIME)}
STATE_ENTRY = {
    "age": Term(Kind.AGE),
    "installed": Term(Kind.DATE),
    "remaining": Term(Kind.MOMENT),
    "due_in": Term(Kind.MOMENT),
}
