"""What a past stretch of dates was worth: its actuals, against the forecast from just before it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Dates, Floats, Span, date_text
from ..data.columns import Rows, Values, is_continuous, typed
from ..data.history import History
from ..errors import InputError
from ..forecast.extrapolation import Extrapolation
from ..forecast.fitting import fit_part
from ..forecast.prediction import Prediction
from ..forecast.predictive import Predictive
from ..inference.estimate import Estimate
from ..spec.fields import DayRange, Event
from ..spec.spec import Spec
from ..terms.calendar_effects import CalendarTerm
from ..terms.drivers import Driver
from ..terms.holidays import HolidayTerm
from ..wording import quoted
from .parts import Parts
from .totals import Measure, Timeline, figure_of

LEAST_ROWS = 10
LATELY = 30  # rows
LEAST_SHARE = 1 / 7  # of a range's dates, from which a holiday is what is being asked about
MOST_SPECIAL = 0.1  # a day that is a larger share of the history is part of the usual pattern


@dataclass(frozen=True, eq=False)
class Worth:
    ds: Dates
    y: Floats
    without: Prediction
    held: tuple[str, ...]  # the regressors that were kept as before
    days: tuple[str, ...]  # the holidays and recurring days that are taken as the event itself
    actual: float
    expected: float
    lower: float  # of the worth
    upper: float
    chance_of_gain: float

    @property
    def worth(self) -> float:
        return self.actual - self.expected


def worth_of(
    estimate: Estimate, span: Span, measure: Measure = "total", held: Sequence[str] | None = None
) -> Worth:
    """Without the events in it. Regressors are as they were, but for those that are `held`."""
    history = estimate.history
    dates, actuals = history.by_date
    within = (dates >= span[0]) & (dates <= span[1])
    ds = dates[within]
    y = actuals[within]
    if not len(ds):
        first, last = map(date_text, history.actual_dates[[0, -1]])
        raise InputError(f"No actual falls in this range: choose from {first} to {last}.")
    before = estimate.rows.ds[estimate.rows.ds < ds[0]]
    if len(before) < LEAST_ROWS:
        raise InputError(
            f"It takes {LEAST_ROWS} values before the range to tell what was usual: start it later."
        )
    names = tuple(_switched_on(estimate, ds) if held is None else held)
    past = _holding(estimate, names, ds[0]).as_of(before[-1])
    found = fit_part(past, _spec_without(estimate.spec, span))
    without = Extrapolation.of(found, Rows(ds, found.columns, in_hindsight=True))
    days, future = _without_special_days(without)
    expected = Timeline(past, future).total((ds[0], ds[-1]), measure)
    if expected.outcomes is None:
        raise InputError("This range is too long to simulate: shorten it.")
    actual = figure_of(y, measure)
    return Worth(
        ds,
        y,
        without.values | _columns(future),
        names,
        days,
        actual,
        expected.value,
        lower=actual - expected.upper,
        upper=actual - expected.lower,
        chance_of_gain=1 - expected.chance_of_reaching(actual),
    )


def _without_special_days(model: Extrapolation) -> tuple[tuple[str, ...], Predictive]:
    """The model expects a holiday's dip, so a range that is that holiday would be worth nothing.

    In a long campaign a holiday is only the background, and stays.
    """
    design = model.estimate.design
    dates = len(np.unique(model.rows.day_numbers))
    parts = Parts(model, 0)
    names = []
    for term in (*design.of_kind(HolidayTerm), *design.of_kind(CalendarTerm)):
        features = term.features(model.rows)
        own_dates = len(np.unique(model.rows.day_numbers[features.any(axis=0)]))
        is_usual = term.features(model.estimate.rows).any(axis=0).mean() > MOST_SPECIAL
        if own_dates >= max(LEAST_SHARE * dates, 1) and not is_usual:
            parts.add(term, -features)
            names.append(term.name)
    future = model.predictive
    return tuple(names), future.moved(parts.move, model.limits) if names else future


def _columns(future: Predictive) -> Prediction:
    assert future.band is not None
    return {"yhat": future.mean, "yhat_lower": future.band[0], "yhat_upper": future.band[1]}


def _spec_without(spec: Spec, span: Span) -> Spec:
    """Always a joint fit and its mean, or the range would be too narrow and the worth too high."""

    def outside(event: Event) -> Event:
        ranges = (d if isinstance(d, DayRange) else DayRange(start=d, end=d) for d in event.dates)
        kept = (each for each in ranges if each.bounds[1] < span[0])
        return event.model_copy(update={"dates": tuple(kept)})

    changes = {
        "events": tuple(event for event in map(outside, spec.events) if event.dates),
        "carry_errors": True,
        "point_forecast": "mean",
        "skip_incomplete_end": False,
        "band_calibration": (),
        "uncertainty_samples": max(spec.uncertainty_samples, 1000),
    }
    return spec.model_copy(update=changes)


def _switched_on(estimate: Estimate, ds: Dates) -> list[str]:
    """Those that are mostly 0, such as a promotion or a spend, and were not as it began."""

    def is_own(driver: Driver) -> bool:
        usual = driver.values(estimate.rows)
        first = Rows(ds[:1], estimate.columns)
        is_on = not first.lacking(driver.name)[0] and first.column(driver.name)[0] != 0
        return not driver.levels and is_on and bool(np.mean(usual == 0) > 0.5)

    return [each.name for each in estimate.design.of_kind(Driver) if is_own(each)]


def _holding(estimate: Estimate, names: Sequence[str], start: np.datetime64) -> History:
    history = estimate.history
    columns = {}
    for name in names:
        if all(name != each.name for each in estimate.spec.regressors):
            raise InputError(f"The model has no driver called {quoted(name)}: choose another.")
        dates, known = estimate.columns.known(name)
        columns[name] = typed(history.table[name]).copy()
        columns[name][history.ds >= start] = _usual(known[dates < start])
    return replace(history, table=history.table.assign(**columns))


def _usual(values: Values) -> object:
    if values.dtype != object and np.mean(values == 0) > 0.5:
        return 0.0
    if is_continuous(values):
        return np.median(values[-LATELY:])
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts.argmax()]
