"""The headline numbers as text, for the page and for presenting."""

from typing import NamedTuple

import numpy as np

from ..model.lengths import Length
from ..workspace.outlook import Outlook
from .formatting import date, length, number, percent
from .words import range_of


class KeyFigure(NamedTuple):
    title: str
    value: str
    detail: str


class Change(NamedTuple):
    title: str
    now: float
    before: float


def ahead(outlook: Outlook, with_range: bool) -> KeyFigure:
    """The range needs simulated paths, for which a drag does not wait."""
    forecast, calendar = outlook.forecast, outlook.dataset.history.calendar
    values = forecast.values["yhat"][forecast.future]
    if not len(values):
        return KeyFigure("Ahead", "–", "The horizon is 0")
    value = number(values.sum() if outlook.measure == "total" else values.mean())
    detail = f"Until {date(forecast.ds[-1], calendar.step_days)}"
    if with_range and outlook.ahead and (between := range_of(outlook.ahead)):
        detail = f"{percent(forecast.estimate.spec.interval_width, places=0)} range: {between}"
    return KeyFigure(f"Next {length(len(values), calendar)}", value, detail)


def against_the_past(outlook: Outlook) -> KeyFigure:
    if not outlook.has_future:
        return KeyFigure("Against last year", "–", "The horizon is 0")
    title, now, before = change(outlook)
    detail = f"From {number(before)} to {number(now)} per {outlook.dataset.history.calendar.unit}"
    return KeyFigure(title, relative(now, before), detail)


def relative(now: float, before: float) -> str:
    return percent(now / before - 1, signed=True) if before > 0 else number(now - before, True)


def change(outlook: Outlook) -> Change:
    """The first year ahead against the same dates a year before, or else against the latest."""
    forecast, history = outlook.forecast, outlook.dataset.history
    ds, y = history.by_date
    future, values = forecast.ds[forecast.future], forecast.values["yhat"][forecast.future]
    step = history.calendar.step_days
    year = Length(52, "week") if step == 7 else Length(12, "month")
    year_ago, year_on = (year.shift(history.last_actual, history.calendar, n) for n in (-1, 1))
    within = future <= year_on
    end = year.shift(future[within].max(initial=future[0]), history.calendar, -1)
    earlier = (ds > year_ago) & (ds <= end)
    title = "Against last year" if within.mean() > 0.98 else "First year, against last"
    if not within.any() or earlier.sum() < 0.8 * within.sum():
        within, earlier = np.ones(len(values), bool), np.arange(len(y)) >= len(y) - len(values)
        title = f"Against the last {length(int(earlier.sum()), history.calendar)}"
    return Change(title, float(values[within].mean()), float(y[earlier].mean()))
