"""What a key's value measures, which decides the units and the wordings in which it may be written."""

from enum import Enum, auto


class Measure(Enum):
    NAME = auto()
    NAMES = auto()  # a list of them
    TEXT = auto()
    FLAG = auto()
    COUNT = auto()
    NUMBER = auto()  # may be a per cent
    SHARE = auto()  # is usually a per cent
    YEARLY_SHARE = auto()
    MONEY = auto()
    MONEY_RATE = auto()  # an hour
    TIME = auto()
    MEAN_INTERVAL = auto()  # a time between random events, or how often they come: "2 per year"
    INTERVAL = auto()  # a time between jobs, or how often they are done: "2 per year", "3-monthly"
    PERIOD = auto()  # an interval whose months follow the calendar
    MOMENT = auto()  # a time from now, or a date
    CALENDAR_MOMENT = auto()  # a moment whose months follow the calendar
    AGE = auto()  # a time up to now, or the date on which it began
    DATE = auto()


WORDS = (Measure.NAME, Measure.NAMES, Measure.TEXT, Measure.FLAG)
RECURRING = (Measure.MEAN_INTERVAL, Measure.INTERVAL, Measure.PERIOD)
DATED = (Measure.MOMENT, Measure.CALENDAR_MOMENT, Measure.AGE)  # times for which a date may stand
TIMES = (Measure.TIME, *RECURRING, *DATED)
