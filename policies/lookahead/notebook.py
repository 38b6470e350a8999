"""What `lookahead` keeps in its table: a BOOK, a TRACK per machine, and then its long arrays.

Time is cut into `cells` of equal length. A visit planned for cell g starts at g · cell_hours, and
cell number `cells`, the horizon, stands for never.
"""

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.engines.program import Topic
from ...sim.world.layout import Record, record

MOST_LISTED = 64  # machines that are grouped at one time
WINDOW = 96  # cells over which they are
REACH = 256  # cells for which a machine's regret is worked out
LARGEST_LOT = 1024

BOOK = record(
    "cell_hours pace shock_rate"  # pace: the mean rate of ageing, under 1 with standby
    " round_cost eagerness join_bonus"
    " lot_value shortage_cost leftover_cost cushion alarm_rate cover"
    " order_at",
    "cells slots forecast_at"  # forecast_at: where the demand forecast lies in the table
    " beat head_start"  # in cells: between the calendar's rounds, and how early a PM's spare should be here
    " cell reached"  # the nearest cell, and the last whose time has come
    " reserve"  # the safety stock: a round that takes from it brings on an order
    " listed low width stale covered rushed"  # the plan: its machines, its window, and the spares it counted on
    " forecast_cell forecast_until forecast_changes served",
    exposure=("f8", MOST_LISTED + 1),  # the share of a visit's time that the system is down, by redundancy left
    rounds=(record("visits outage", "size"), MOST_LISTED + 1),  # the cheapest way to serve m machines in a row
    ranks=(record("later rest", "machine spare_cell queueing group_end group_cell"), MOST_LISTED + 1),
    prices=("f8", MOST_LISTED * WINDOW),
    sums=("f8", WINDOW),
    held=("f8", LARGEST_LOT),
    unused=("f8", LARGEST_LOT),
)

TRACK = record(
    "failure_price pm_price share mean_life"  # share: the part of pm_price that sharing a visit can save
    " off_beat"  # what a future PM costs on top if it is not on the calendar
    " wear never urgency",
    "maintainable solves hazard_at hazard_cells values_at rows reach interval"  # fixed at set-up
    " cycle birth start length due recheck planned",
    regret=("f8", REACH),
    survival=("f8", REACH),
)

BOOK_SIZE, TRACK_SIZE = BOOK.itemsize // 8, TRACK.itemsize // 8

_ORDER = Topic(
    "order",
    "order",
    ("position", "planned", "failures", "safety", "ahead"),
    "with {position:.0f} free or on order, the plan needs {planned:.0f} for PM and {safety:.0f} for safety against "
    "about {failures:.2f} failures before delivery; {ahead:.0f} more are cheaper to hold than to order later",
)
VISIT, ORDER, SMALL_ORDER, RUSH = range(4)
TOPICS = (
    Topic(
        "visit",
        "machine",
        ("age", "best_hour", "regret", "visit_cost", "usual_cost"),
        "its age is {age:,.0f} h, and alone it is best served at hour {best_hour:,.0f}; moving it to suit the spares "
        "and the other machines costs {regret:,.0f}; dispatch and outage come to {visit_cost:,.0f} a machine, "
        "against {usual_cost:,.0f} alone",
    ),
    _ORDER,
    _ORDER._replace(about="emergency", sentence=_ORDER.sentence + "; so few cost less as an emergency"),
    Topic(
        "rush",
        "emergency",
        ("visit_hour",),
        "waiting past hour {visit_hour:,.0f} for a regular delivery would cost more than the emergency",
    ),
)


@jitable
def nearest_cell(book: Record, time: float) -> int:
    return int(min(max(np.floor(time / book.cell_hours + 0.5), -1e15), book.cells))
