"""Every kind of term. Stored models hold their coefficients in this order, so add at the end."""

from .calendar_effects import CalendarTerm
from .drivers import Driver
from .holidays import HolidayTerm
from .seasonality import Season
from .term import Term
from .varying_patterns import ChangedPattern, WeekBySeason

KINDS: tuple[type[Term], ...] = (
    Season,
    HolidayTerm,
    Driver,
    CalendarTerm,
    WeekBySeason,
    ChangedPattern,
)
