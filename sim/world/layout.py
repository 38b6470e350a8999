"""The records that hold one replication.

PLANT is all that a decision rule is given: the scenario it plans with and what a planner can see.
WORLD holds the plant and adds what really happens, so no rule can read a drawn time.
Capacities are fixed, which lets compiled code reach everything through one pointer. Pages that a
small plant never touches cost no memory.
"""

from typing import Any, TypeAlias

import numpy as np

from ..limits import MAX_MACHINES, MAX_OPEN_ORDERS
from .ledger import OUTPUTS

Record: TypeAlias = Any
Table: TypeAlias = np.ndarray

RUNNING, WAITING, REPAIR, PM = range(4)
STATUS_NAMES = ("running", "waiting", "repair", "pm")

NO_FAULT, STALLED, TOO_MANY_ORDERS = range(3)
MAX_NOTES = 4 * MAX_MACHINES
NOTE_VALUES = 6


def record(reals: str = "", wholes: str = "", **nested: Any) -> np.dtype:
    """A record of the named real and whole numbers, and of nested records and (type, length) arrays."""
    fields: list[Any] = [(name, "f8") for name in reals.split()] + [(name, "i8") for name in wholes.split()]
    fields += [(name, *kind) if isinstance(kind, tuple) else (name, kind) for name, kind in nested.items()]
    return np.dtype(fields, align=True)


AGENDA = record(wholes="leaves", nodes=(record("time", "machine"), 4 * MAX_MACHINES))

MACHINE_DATA = "shape scale wear_factor pm_duration repair_duration pm_cost repair_cost dispatch_cost"
PLANT_DATA = (
    "horizon downtime_cost standby_ageing travel_time unit_cost order_cost emergency_cost holding_cost"
    " lead_time emergency_lead_time"
)

MACHINE = record(
    MACHINE_DATA + " value_loss log2_scale"  # value_loss: δ·(VS − VE)
    " wear"  # ε^(cycle − 1)
    " age since rate"  # it had `age` at time `since`, and gains `rate` hours of age an hour
    " ready_at renewed_at"  # when the work in hand should end; when the cycle began
    " due_at gain",  # the maintenance rule's own: when it is due, and its worth in a group
    "status cycle changed",
)

PLANT = record(
    PLANT_DATA + " now repair_started_at wake_at next_visit",
    "size required crew replaces"
    " running waiting in_pm free_crew stock on_order order_count changed_count"
    " visit_count booked_count order emergency"  # this instant's decision, with wake_at
    " starved"  # a machine is due and no spare is free
    " wants_forecast group_size"  # the next visit, for the ordering rule: next_visit and group
    " opening explaining note_count",  # opening: this is the replication's first decision
    machines=(MACHINE, MAX_MACHINES),
    due=AGENDA,
    changed=("i8", MAX_MACHINES),  # machines whose status or ageing the rule has yet to take in
    group=("i8", MAX_MACHINES),
    booked=("i8", MAX_MACHINES),
    visits=(record(wholes="first size joins"), MAX_MACHINES),  # stretches of `booked`, trigger first
    orders=(record("due_at", "quantity emergency"), MAX_OPEN_ORDERS),  # by promised date
    notes=(record(wholes="topic subject", values=("f8", NOTE_VALUES)), MAX_NOTES),
)

UNIT = record(
    MACHINE_DATA + " pm_duration_cv repair_duration_cv"
    " shape_uncertainty scale_uncertainty uncertainty_correlation"
    " true_shape true_scale wear"
    " hazard failure_hazard failure_age"  # H when it last stopped; H and age at its next failure
    " idle_since start_age start_remaining",
    "family life_draws repair_draws pm_draws loaded start_cycle start_status start_standby",
    life_stream=np.dtype("u8"),
)

WORLD = record(
    PLANT_DATA + " lead_time_cv outage_start outage_duration shock_interval shock_probability"
    " interest discount"  # the continuous rate per hour; what money spent now counts for
    " start_time next_arrival next_shock checked_at",
    "crew pauses rates_vary flawless from_new start_stock start_order_count"
    " shocks serial regular_orders emergency_orders instants fault queue_head retimed_count",
    seed=np.dtype("u8"),
    key=np.dtype("u8"),
    ledger=record(" ".join(OUTPUTS)),
    plant=PLANT,
    units=(UNIT, MAX_MACHINES),
    agenda=AGENDA,
    queue=("i8", MAX_MACHINES),
    retimed=("i8", MAX_MACHINES),
    shipments=(record("arrives_at", "serial"), MAX_OPEN_ORDERS),  # beside plant.orders
    start_orders=(record("due_in", "quantity emergency"), MAX_OPEN_ORDERS),
)
