"""The settings that have no effect on a forecast, each with the reason."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..data.columns import Rows
from ..dates.day_rules import WEEKDAYS
from ..forecast.prediction import Prediction
from ..inference.estimate import Estimate
from ..inference.joint import Problem
from ..inference.solving import usable_values
from ..spec.spec import OUTCOME_RANGES
from ..terms.calendar_effects import CalendarTerm
from ..terms.changepoints import is_automatic, listed_changepoints
from ..terms.day_types import rows_by_type
from ..terms.drivers import Driver
from ..terms.holidays import HolidayTerm, public_holiday_names, weekday_in
from ..terms.seasonality import BUILT_IN, DayOfMonthEffects, Season
from ..terms.term import Term

Reasons = Iterator[tuple[str, str]]  # the path of a setting, and why it has no effect
CANDIDATES = ("n_changepoints", "changepoint_range")
OF_SLOPES = ("changepoint_range", "slope_half_life", "growth_prior_scale")
# A prior that holds its effects back by less than this share of the largest value does nothing.
LEAST_PULL = 3e-4
# An offset under this share of the least value hardly bends the log scale.
SLIGHT_OFFSET = 0.01
SAMPLED_ROWS = 2000  # enough to tell how far a prior holds an effect back
ALL_MULTIPLY = "On the log scale every effect is a share of the level."
AS_THE_REST = "The rest act in that way too."
SETTLED = "The data settles this by itself. Only a much lower strength would hold it back."


def idle_settings(
    estimate: Estimate, rows: Rows, values: Prediction, names: Collection[str]
) -> dict[str, str]:
    """Those within these fields of the spec, by their paths. `values` is the forecast on `rows`.

    Of two reasons for one setting, the first is given.
    """
    reasons: dict[str, str] = {}
    for path, reason in (
        *_trend(estimate),
        *_growth(estimate, rows),
        *_seasons(estimate),
        *_holidays(estimate, rows),
        *_modes(estimate),
        *_regressors(estimate, rows),
        *_strengths(estimate, names),
        *_rows(estimate, names),
        *_band(estimate, values),
    ):
        if path.partition(".")[0] in names:
            reasons.setdefault(path, reason)
    return reasons


def _each(names: tuple[str, ...], reason: str) -> Reasons:
    return ((name, reason) for name in names)


def _trend(estimate: Estimate) -> Reasons:
    spec = estimate.spec
    shape = estimate.design.shape
    if not shape.saturates:
        yield from _each(("cap", "floor", "estimate_cap"), "Only a logistic trend has one.")
    if shape.changes is None:
        names = ("changepoint_prior_scale", "changepoints", *CANDIDATES, *OF_SLOPES)
        yield from _each(names, "A flat trend never turns: choose another shape.")
    if shape.changes == "level":
        yield from _each(OF_SLOPES, "A step trend has no slope, and dates its own steps.")
        if len(estimate.delta) < spec.n_changepoints:
            yield "n_changepoints", f"The history shows only {len(estimate.delta)} steps."
    if spec.growth != "linear":
        yield "latest_turn", "Only a linear trend has one."
    if not is_automatic(spec):
        yield from _each(CANDIDATES, "The trend may change at your changepoints alone.")
    wanders = spec.carry_errors and spec.level_wanders and not shape.saturates
    if not estimate.delta.any():
        reason = "The trend bends at none of these dates. It may if its flexibility is raised."
        if wanders:
            reason = (
                "The trend needs none of these dates, since its level follows every turn. "
                "Mark a changepoint to make it turn."
            )
        yield from _each((*CANDIDATES, "keep_automatic_changepoints"), reason)
        if not wanders or shape.changes == "level":
            yield "changepoint_prior_scale", "At this flexibility no change is clear enough."
    if not spec.carry_errors:
        reason = "The level wanders only when following the latest values."
        yield from _each(("level_wanders", "trust_events"), reason)
    if shape.saturates:
        yield "level_wanders", "A level that wandered would pass the cap."


def _growth(estimate: Estimate, rows: Rows) -> Reasons:
    design = estimate.design
    spec = estimate.spec
    unfaded = replace(design, half_life=None).time(np.array([design.last, rows.ds[-1]]))
    if abs(np.diff(estimate.inner(unfaded))[0]) < LEAST_PULL:
        yield "slope_half_life", "The trend has next to no growth to fade."
    if not spec.jumps:
        yield "trust_jumps", "No jump is marked."
    for index, date in enumerate(listed_changepoints(spec)):
        if not estimate.delta[design.changepoints == date].any():
            reason = (
                "At this flexibility the trend does not turn here. Raise it, or switch on "
                "“Believe your changepoints”."
            )
            yield f"changepoints.{index}", reason
            yield "trust_changepoints", "Off, a changepoint needs enough flexibility to be used."


def _seasons(estimate: Estimate) -> Reasons:
    spec = estimate.spec
    seasons = estimate.design.of_kind(Season)
    shared = ("seasonality_prior_scale", "seasonality_smoothness")
    if not seasons:
        yield from _each(shared, "No pattern is on: raise the detail of one.")
    if not estimate.design.terms:
        yield "seasonality_mode", "No pattern is on: raise the detail of one."
    for name in set(BUILT_IN) - {season.name for season in seasons}:
        yield from _each((f"{name}_prior_scale", f"{name}_mode"), f"The {name} pattern is off.")
    if not spec.weekly_by_season:
        yield "weekly_by_season_prior_scale", "The week by season is off."
    if not spec.fits_logs:
        yield "log_offset", "Only the log scale needs room for zeros."
    elif spec.log_offset and spec.log_offset < SLIGHT_OFFSET * estimate.history.actuals.min():
        yield "log_offset", "It is too small beside the values to matter."
    if spec.month_effects:
        yield "yearly_seasonality", "The yearly pattern is an effect for each month."
    if not any(map(_has_fine_waves, seasons)):
        yield "seasonality_smoothness", "No pattern has finer waves to hold back."
    own_scales = [getattr(spec, f"{s.name}_prior_scale") for s in seasons if s.name in BUILT_IN]
    own_scales += [cycle.prior_scale for cycle in spec.seasonalities]
    has_others = spec.day_of_month_effects or any(season.is_a_variation for season in seasons)
    if own_scales and None not in own_scales and not has_others:
        yield "seasonality_prior_scale", "Every pattern has a strength of its own."


def _has_fine_waves(season: Season) -> bool:
    if isinstance(season, DayOfMonthEffects):
        return False
    return season.order > (7 if season.period == 7 else 1)


def _holidays(estimate: Estimate, rows: Rows) -> Reasons:
    design = estimate.design
    spec = estimate.spec
    listed = design.of_kind(HolidayTerm)
    days = [term for term in listed if not term.absorbed and term.features(estimate.rows).any()]
    yield from _day_types(estimate, rows)
    if not days and not design.of_kind(Driver):
        reason = "No holiday, event or driver has an effect yet."
        yield from _each(("holidays_prior_scale", "holidays_mode"), reason)
    if not days:
        yield "period_label", "There is no holiday or event to place."
    elif _places_days_as_usual(estimate):
        yield "period_label", "Each day falls in the same row as it does automatically."
    if spec.country and not any(term.is_public for term in days):
        reason = "The history shows none of its holidays."
        if estimate.rows.calendar.frequency.name == "years":
            reason = "Every year has its holidays, so yearly figures cannot show their effects."
        yield from _each(("country", "subdivision"), reason)
    elif spec.subdivision:
        national = spec.model_copy(update={"subdivision": None})
        if set(public_holiday_names(national, rows.ds)) >= {t.name for t in days if t.is_public}:
            yield "subdivision", "The history shows no holiday that this region alone has."
    for index, holiday in enumerate(spec.holidays):
        if holiday.enabled and holiday.name not in {term.name for term in days}:
            yield f"holidays.{index}", f"{holiday.name} has no effect of its own here."
    ahead = Rows(rows.ds[rows.ds > estimate.history.last_actual], rows.columns)
    for term in design.of_kind(CalendarTerm):
        if term.size_ahead not in (0, 1) and not term.features(ahead).any():
            yield f"{term.setting}.size", f"“{term.name}” does not come round within the horizon."


def _day_types(estimate: Estimate, rows: Rows) -> Reasons:
    seasons = [season for season in estimate.design.of_kind(Season) if season.day_types]
    reasons = dict(_idle_types(estimate, seasons, rows)) if seasons else {}
    for field in ("holidays", "events", "calendar_effects"):
        for index, entry in enumerate(getattr(estimate.spec, field)):
            path = f"{field}.{index}.like"
            if entry.name in reasons:
                yield path, reasons[entry.name]
            elif not seasons and weekday_in(entry) is not None:
                yield path, "It takes a weekly pattern to treat a day like another weekday."


def _idle_types(estimate: Estimate, seasons: list[Season], rows: Rows) -> Reasons:
    """Yields the name of each type of day that leaves these patterns as they were, and why."""
    day_types = seasons[0].day_types
    days = {each: (places, shares) for each, places, shares in rows_by_type(day_types, rows)}
    for day_type in day_types:
        name = day_type.name
        if day_type not in days:
            yield name, f"“{name}” has no day here that another has not given a type."
            continue
        places, shares = days[day_type]
        moves = np.zeros(len(places))
        for season in seasons:
            coefficients = estimate.beta[estimate.design.places[season]]
            moves += shares * (coefficients @ season.change_to(day_type.weekday, rows, places))
        if np.abs(moves).max() < LEAST_PULL:
            yield (
                name,
                f"The days of “{name}” are much like a {WEEKDAYS[day_type.weekday]} already.",
            )
        # Where all its past days move alike, its own effect makes up for the move.
        elif np.ptp(moves) < LEAST_PULL and rows.ds[places[-1]] <= estimate.history.last_actual:
            yield name, f"“{name}” does not come round within the horizon."


def _places_days_as_usual(estimate: Estimate) -> bool:
    calendar = estimate.rows.calendar
    own = estimate.rows.day_numbers[-3:]
    days = np.arange(own[0], own[-1] + 1)
    usual, labelled = (
        calendar.period_of(days, label) - calendar.period_of(own[:1], label)
        for label in ("auto", estimate.spec.period_label)
    )
    return bool((usual == labelled).all())


def _modes(estimate: Estimate) -> Reasons:
    """An effect that is set to add, or to multiply, as it would anyway."""
    spec = estimate.spec
    of_holidays = spec.holidays_mode or spec.seasonality_mode
    own_and_usual = {"holidays_mode": (spec.holidays_mode, spec.seasonality_mode)}
    for name in BUILT_IN:
        own_and_usual[f"{name}_mode"] = getattr(spec, f"{name}_mode"), spec.seasonality_mode
    for index, cycle in enumerate(spec.seasonalities):
        own_and_usual[f"seasonalities.{index}.mode"] = cycle.mode, spec.seasonality_mode
    for index, regressor in enumerate(spec.regressors):
        own_and_usual[f"regressors.{index}.mode"] = regressor.mode, of_holidays
    if spec.log_scale:
        yield "seasonality_mode", ALL_MULTIPLY
    for path, (own, usual) in own_and_usual.items():
        if own and (spec.log_scale or own == usual):
            yield path, ALL_MULTIPLY if spec.log_scale else AS_THE_REST


def _regressors(estimate: Estimate, rows: Rows) -> Reasons:
    for driver in estimate.design.of_kind(Driver):
        entry = driver.entry
        path = driver.setting
        if entry.sign and not driver.is_held_to_its_sign:
            yield f"{path}.sign", "The history already says so."
        if not entry.is_stated and (entry.expected_low, entry.expected_high) != (None, None):
            yield f"{path}.expected_low", "It counts once both ends are given."
        if entry.standardize != "auto":
            yield f"{path}.standardize", "It changes only the scale that the strength is on."
    for index, fill in enumerate(estimate.spec.fills):
        is_read = fill.name in estimate.design.reads
        if is_read and rows.ds[-1] <= estimate.columns.known(fill.name)[0][-1]:
            yield f"fills.{index}.future", "Its values are known to the end of the horizon."


def _strengths(estimate: Estimate, names: Collection[str]) -> Reasons:
    """Priors that are so wide that the data alone decides."""
    design = estimate.design
    seasons = design.of_kind(Season)
    held: dict[str, Sequence[Term]] = {
        "seasonality_prior_scale": seasons,
        "seasonality_smoothness": seasons,
        "holidays_prior_scale": [*design.of_kind(HolidayTerm), *design.of_kind(Driver)],
    }
    held |= {f"{season.name}_prior_scale": [season] for season in seasons}
    if not any(name in names for name in (*held, "growth_prior_scale")):
        return
    posterior = estimate.posterior()
    # To first order, this is how far each parameter would move without its own prior.
    prior_gradient = posterior.prior_precision * (estimate.theta - posterior.prior_means)
    pulls = estimate.curvature.diagonal() * prior_gradient
    if abs(pulls[0]) < LEAST_PULL:
        yield "growth_prior_scale", SETTLED
    for driver in design.of_kind(Driver):
        if driver.entry.response == "diminishing":  # the priors on its bend are its own
            pulls[estimate.places(driver)[1:]] = 0
    some = Rows(estimate.rows.ds[-SAMPLED_ROWS:], estimate.columns)
    for name, terms in held.items():
        shifts = (pulls[estimate.places(term)] @ term.features(some) for term in terms)
        if name in names and terms and max(np.abs(each).max() for each in shifts) < LEAST_PULL:
            yield name, SETTLED


def _rows(estimate: Estimate, names: Collection[str]) -> Reasons:
    spec = estimate.spec
    y = estimate.history.actuals
    if spec.exclude_below is not None and y.min() >= spec.exclude_below:
        yield "exclude_below", "No value is below it."
    if spec.exclude_above is not None and y.max() <= spec.exclude_above:
        yield "exclude_above", "No value is above it."
    if not estimate.set_aside:
        yield "skip_incomplete_end", "The last value is not set aside as incomplete."
    if "outlier_rule" in names and spec.outlier_rule and not _treats_any_row(estimate):
        rule = ("outlier_rule", "outlier_share", "outlier_threshold", "outlier_window")
        yield from _each(rule, "No value is far enough out to be treated.")
    if "robust" in names and spec.carry_errors and not _has_outliers(estimate):
        yield "robust", "No value is wild enough to be resisted."
    if spec.counts and not spec.carry_errors:
        yield "robust", "Counts have a noise of their own."


def _treats_any_row(estimate: Estimate) -> bool:
    usable = usable_values(estimate.columns, estimate.spec)
    differs = ~np.isnan(usable) & (usable != estimate.y)
    return int(differs.sum()) > estimate.set_aside


def _has_outliers(estimate: Estimate) -> bool:
    """Whether a joint fit finds any, or would if it resisted them."""
    spec = estimate.spec.model_copy(update={"robust": True})
    plain = estimate.design.posterior(spec, estimate.rows, estimate.y[estimate.used])
    problem = Problem(spec, estimate.design, estimate.rows, plain)
    return bool(problem.learned().process.outliers.any())


def _band(estimate: Estimate, values: Prediction) -> Reasons:
    spec = estimate.spec
    lowest = np.min(values.get("yhat_lower", values["yhat"]))
    highest = np.max(values.get("yhat_upper", values["yhat"]))
    if lowest > spec.limits[0]:
        yield "lower_limit", "Neither the forecast nor its band comes down to a limit."
    if highest < spec.limits[1]:
        yield "upper_limit", "Neither the forecast nor its band comes up to a limit."
    if spec.outcome in ("percent", "share"):
        low, high = OUTCOME_RANGES[spec.outcome]
        if low < lowest and highest < high:
            yield "outcome", "Neither the forecast nor its band reaches an end of that range."
    if spec.uncertainty_samples and estimate.change_size < LEAST_PULL:
        reason = "The band needs no simulation here, so this moves only the ranges of totals."
        yield from _each(("uncertainty_samples", "seed"), reason)
    yield "seed", "A seed moves ranges only within the noise of their simulation."
    skew = 0.0
    if spec.fits_logs and "yhat_upper" in values and values["yhat"][-1] > 0:
        offset = spec.log_offset or 0
        ratio = (values["yhat_upper"][-1] + offset) / (values["yhat"][-1] + offset)
        deviation = np.log(ratio) / estimate.z
        skew = deviation**2 / 2
    if abs(estimate.mean_error) + skew < LEAST_PULL:
        yield "point_forecast", "The errors are as often high as low, so the two are the same."
