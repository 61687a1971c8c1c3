"""What the analyst should know about a fit that worked: its assumptions and its weak spots."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import DAY, ticks
from ..dates.public_holidays import known_years, plain_name
from ..inference.estimate import Estimate
from ..terms.drivers import Driver
from ..terms.holidays import Occasion, public_holiday_names, years_of
from ..terms.seasonality import BUILT_IN, MonthEffects, Season
from ..wording import counted, listed, quoted

FEW_ROWS = 10
YEAR = np.timedelta64(366, "D")
SHORTEST_YEAR = np.timedelta64(354, "D")  # twelve lunar months
LONGEST_PAUSE = 12 * YEAR  # of a holiday that needs a certain weekday
ASSUMED = {
    "last_value": "held at its last value",
    "last_year": "taken from the year before",
    "forecast": "itself a forecast",
}


@dataclass(frozen=True)
class Note:
    message: str
    field: str
    fix: int | None = None  # a value for `field` that settles it
    is_warning: bool = True


def notes(estimate: Estimate, until: np.datetime64 | None = None) -> list[Note]:
    """`until` is the forecast's last date. Without one, they look a year ahead."""
    until = estimate.history.last_actual + YEAR if until is None else until
    checks = (
        _convergence,
        _thin_history,
        _seasons,
        partial(_calendar_ends, until=until),
        _holidays,
        _regressors,
        _limits,
        _assumptions,
        _treated,
    )
    return [note for check in checks for note in check(estimate)]


def _convergence(estimate: Estimate) -> Iterator[Note]:
    if estimate.sample and not estimate.sample.diagnostics.converged:
        yield Note(estimate.sample.diagnostics.verdict, "mcmc_samples")
    if estimate.spec.learn_changepoint_scale and not estimate.spec.mcmc_samples:
        message = "The trend flexibility is learned only when the posterior is sampled."
        yield Note(message, "learn_changepoint_scale", is_warning=False)


def _thin_history(estimate: Estimate) -> Iterator[Note]:
    y = estimate.y[estimate.used]
    if np.ptp(y) == 0:
        yield Note("Every value is the same, so the forecast repeats it with no band.", "horizon")
    elif len(y) < FEW_ROWS:
        yield Note(f"{len(y)} values are too few to trust the forecast or its band.", "horizon")
    elif estimate.mode.sigma < 1e-6 and len(y) <= len(estimate.mode.theta):
        yield Note(
            "The model is flexible enough to pass through every value, so its band is too narrow: "
            "lower the seasonal detail or the trend flexibility.",
            "changepoint_prior_scale",
        )


def _seasons(estimate: Estimate) -> Iterator[Note]:
    calendar, rows = estimate.history.calendar, estimate.rows
    for season in estimate.design.of_kind(Season):
        if isinstance(season, MonthEffects):
            continue
        built_in = season.setting.removesuffix("_seasonality") in BUILT_IN
        field = season.setting if built_in else f"{season.setting}.fourier_order"
        # A wave needs two rows in each of its cycles.
        supported = int(season.period / calendar.step_days / 2 + 1e-6)
        if supported == 0:
            message = f"The rows are too far apart to show the {season.name} pattern: turn it off."
            yield Note(message, field, 0 if built_in else None)
        elif season.order > supported:
            yield Note(
                f"The {season.name} pattern has detail {season.order}, but data that is "
                f"{calendar.name} supports {supported} at most. The rest only follows noise.",
                field,
                supported,
            )
        if season.condition is not None and not season.applies(rows).any():
            message = f"“{season.name}” applies to no date in the history, so it has no effect."
            yield Note(message, f"{season.setting}.condition")
        elif rows.days[-1] - rows.days[0] + calendar.days < 0.99 * season.period:
            message = f"The history is shorter than one {season.name} cycle, so that is a guess."
            yield Note(message, field)
        elif season.condition is None and _has_unseen_times(estimate, season):
            yield Note(
                f"The fitted rows miss part of the {season.name} cycle, so the forecast for that "
                "part is a wild guess: turn the pattern off, or forecast only the part you have.",
                field,
                0 if built_in else None,
            )


def _has_unseen_times(estimate: Estimate, season: Season) -> bool:
    """Whether the next cycle has dates in a gap of the history that is wider than its waves."""
    history = estimate.history
    count = min(int(season.period / history.calendar.days) + 1, 2000)
    coming = ticks(history.calendar.after(history.last_actual, count)) / DAY % season.period
    seen = np.sort(estimate.rows.days % season.period)
    seen = np.concatenate([seen[-1:] - season.period, seen, seen[:1] + season.period])
    after = np.searchsorted(seen, coming)
    distance = np.minimum(seen[after] - coming, coming - seen[after - 1])
    return bool(distance.max() > max(season.period / season.order / 2, history.calendar.step_days))


def _calendar_ends(estimate: Estimate, until: np.datetime64) -> Iterator[Note]:
    spec, advice = estimate.spec, "add the missing dates as events"
    if not spec.country:
        return
    known = known_years(spec.country, spec.subdivision)
    first, last = years_of(np.array([estimate.rows.ds[0], until]))
    if first < known.start or last >= known.stop:
        years = f"{known.start} to {known.stop - 1}"
        yield Note(
            f"The holidays of {spec.country} are known for {years} only: {advice}.", "country"
        )
    if last < known.stop and (ended := _ended_holidays(estimate, until)):
        names = listed((f"{quoted(name)} after {day.astype('M8[Y]')}" for name, day in ended), 3)
        yield Note(
            f"The calendar of {spec.country} has no dates for {names}, so the forecast leaves "
            f"them out. If they go on, {advice}.",
            "country",
            # One that the history has long done without was most likely abolished.
            is_warning=bool(ended[0][1] > estimate.history.last_actual - 2 * YEAR),
        )


def _ended_holidays(estimate: Estimate, until: np.datetime64) -> list[tuple[str, np.datetime64]]:
    """Those that came yearly and are due again by `until`, with their last day. Latest first."""
    span = np.array([estimate.rows.ds[0] - YEAR, until + LONGEST_PAUSE])
    days: dict[str, list[int]] = defaultdict(list)
    for each in estimate.design.of_kind(Occasion):
        if each.setting == "country" and not each.absorbed:
            days[plain_name(each.name)] += each.days_near(span).tolist()
    ended = []
    for name, found in days.items():
        dates = np.array(sorted(found), "datetime64[D]")
        years = dates.astype("datetime64[Y]")
        if len(dates) and years[-1] - 1 in years and dates[-1] + SHORTEST_YEAR <= until:
            ended.append((name, dates[-1]))
    return sorted(ended, key=lambda pair: pair[1], reverse=True)


def _holidays(estimate: Estimate) -> Iterator[Note]:
    spec = estimate.spec
    names = public_holiday_names(spec, estimate.rows.ds)
    names += [each.name for each in estimate.design.of_kind(Occasion) if each.setting == "country"]
    for holiday in spec.holidays:
        if holiday.name not in names:
            message = f"No public holiday is called “{holiday.name}” here: its settings are unused."
            yield Note(message, "holidays")
    if absorbed := [each.name for each in estimate.design.of_kind(Occasion) if each.absorbed]:
        message = (
            f"{len(absorbed)} of the holidays, such as {absorbed[0]}, fall in the same "
            f"{estimate.history.calendar.unit} every year. They have no effect of their own."
        )
        yield Note(message, "country", is_warning=False)
    for event in estimate.design.of_kind(Occasion):
        if event.setting != "country" and not event.features(estimate.rows).any():
            message = f"“{event.name}” is on no fitted date, so it has no effect: add a past date."
            yield Note(message, f"{event.setting}.dates")


def _regressors(estimate: Estimate) -> Iterator[Note]:
    for driver in estimate.design.of_kind(Driver):
        if not np.ptp(driver.features(estimate.rows), axis=1).any():
            message = f"“{driver.name}” never changes in the history, so its effect is unknown."
            yield Note(message, driver.setting)


def _limits(estimate: Estimate) -> Iterator[Note]:
    if saturation := estimate.design.saturation:
        if estimate.spec.log_scale:
            message = (
                "A logistic trend has no log scale, so its effects are multiplicative instead."
            )
            yield Note(message, "log_scale", is_warning=False)
        cap, floor = saturation.on(estimate.rows)
        y = estimate.y[estimate.used]
        above = 0 if cap is None else int((y > cap).sum())
        for name, count in (("cap", above), ("floor", int((y < floor).sum()))):
            if count:
                rows = counted(count, "row")
                message = f"The data passes the {name} in {rows}. It holds only the trend."
                yield Note(message, name, is_warning=False)


def _assumptions(estimate: Estimate) -> Iterator[Note]:
    for fill in estimate.spec.fills:
        if fill.name not in estimate.design.reads:
            continue
        if fill.future:
            message = f"Beyond its known values, “{fill.name}” is {ASSUMED[fill.future]}."
            yield Note(message, "fills", is_warning=False)
        if fill.gaps == "interpolate":
            message = f"Gaps in “{fill.name}” are filled from their neighbours."
            yield Note(message, "fills", is_warning=False)


def _treated(estimate: Estimate) -> Iterator[Note]:
    history = estimate.history
    left_out = int((history.observed & ~estimate.used).sum())
    pulled_in = int((estimate.used & (estimate.y != history.y)).sum())
    for verb, count in (("leaves out", left_out), ("pulls in", pulled_in)):
        if count:
            share = count / history.observed.sum()
            message = f"The fit {verb} {counted(count, 'row')} ({share:.1%} of the history)."
            yield Note(message, "outlier_rule", is_warning=False)
