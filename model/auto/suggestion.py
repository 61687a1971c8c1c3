"""Auto: each choice goes to the alternative with the most evidence, and each scale is learned."""

from calendar import month_name
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import months_of_year
from ..data.history import History
from ..data.marked_days import closures
from ..dates.frequencies import YEAR
from ..dates.lengths import future_dates
from ..errors import InputError
from ..forecast.fitting import columns_of, fit_history
from ..inference.estimate import Estimate
from ..inference.solving import require_two_dates, usable_values
from ..observation.counts import Counts
from ..spec.fields import CalendarEffect, Exclusion
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from ..states.priors import priors_for
from ..states.variances import GROWTH, Learned
from ..terms.calendar_effects import CalendarTerm
from ..terms.holidays import public_holiday_names
from ..terms.seasonality import BUILT_IN
from ..threads import one_thread
from ..wording import listed
from .account import account
from .knowledge import knowledge_in, names_in
from .options import (
    NOTHING,
    Option,
    Settings,
    outcome_of,
    patterns,
    scales,
    sketch_of,
    span_in_days,
)
from .planned_columns import planned_drivers
from .recurring import recurring
from .weighing import problem_of, weighed, with_options
from .zeros import by_day, closures_and_gaps, sudden_dips

LEAST_ROWS, LEAST_DAYS = 18, 84  # for any day to have come round often enough
BEND = 2.5  # the standard errors from which the trend bends at a changepoint
CLEAR = 3  # those that a day which recurs must keep, beside the patterns


@dataclass(frozen=True)
class Suggestion:
    spec: Spec
    why: str


def suggest(
    frame: pd.DataFrame, horizon: int | str | None = None, country: str | None = None
) -> Spec:
    """A spec chosen from this data alone, for any `horizon`. `country` fixes the holidays."""
    history = History.from_frame(frame)
    future_dates(history.calendar, history.last_actual, horizon or 0)  # refuses a faulty one
    return suggestion(history, Spec(country=country) if country else Spec()).spec


def suggestion(whole: History, known: Spec, is_percent: bool = False) -> Suggestion:
    """`is_percent` is what the file says of the values, which they cannot show themselves."""
    known = parse_spec(knowledge_in(known))
    with one_thread():
        closed, gaps = closures_and_gaps(whole, _usable(whole, known), known)
        knowledge = knowledge_in(known) | {"calendar_effects": _with_new(known, closed)}
        history, knowledge = _skipping(whole, knowledge, gaps)
        base = _base(history, is_percent) | knowledge
        base |= planned_drivers(whole, history, base)
        # Some promotions do far better than others, and must not lift the level.
        base["robust"] |= bool(base["regressors"]) and _is_busy_count(history, base)
        base |= {"calendar_effects": _recurring(history, base)}
        history, base = _skipping(whole, base, sudden_dips(history, parse_spec(base)))
        settings, chosen = _with_patterns(history, base)
        found = fit_history(history, parse_spec(settings))
        settings |= _trend(found) | _noise(found) | _clear_effects(found)
    spec = parse_spec(parse_spec(settings).model_dump(mode="json", exclude_defaults=True))
    return Suggestion(spec, account(found, spec, [each.finding for each in chosen if each.finding]))


def second_opinion(history: History, spec: Spec) -> Spec | None:
    """Auto's spec, for findings on another to agree with."""
    try:
        return suggestion(history, spec).spec
    except InputError:
        return None


def _skipping(
    whole: History, settings: Settings, more: list[Exclusion]
) -> tuple[History, Settings]:
    settings = settings | {"exclusions": (*settings["exclusions"], *more)[:1000]}
    return _usable(whole, parse_spec(settings)), settings


def _with_patterns(history: History, base: Settings) -> tuple[Settings, list[Option]]:
    chosen = weighed(history, base, [*scales(history, base), *patterns(history)])
    learned = problem_of(history, settings := with_options(base, chosen)).learned()
    chosen.append(_standout_months(history, learned))
    settings = with_options(settings | _scales(learned), chosen[-1:])
    chosen.append(_year_of_days(history, settings))
    return with_options(settings, chosen[-1:]), chosen


def _with_new(spec: Spec, found: list[CalendarEffect]) -> tuple[CalendarEffect, ...]:
    """One that the user has switched off or changed is not found again."""
    own = {(each.on, each.first, each.last) for each in spec.calendar_effects}
    new = (each for each in found if (each.on, each.first, each.last) not in own)
    return (*spec.calendar_effects, *new)[:100]


def _recurring(history: History, base: Settings) -> tuple[CalendarEffect, ...]:
    spec = parse_spec(base)
    if span_in_days(history) < LEAST_DAYS or history.calendar.step_days > 100:
        return spec.calendar_effects
    days = by_day(history)
    if days is not history:
        base = base | {"regressors": (), "outcome": "amount"}
    # A week or a month is the sum of its days, which the log scale would bend.
    low, high = np.quantile(days.actuals, [0.1, 0.9])
    if (is_daily := days.calendar.frequency.has_days) or high > 3 * low:
        base = with_options(base, [options[0] for options in scales(history, base)])
    if not is_daily and any(closures(spec)):  # a week beside a closure is partly closed
        steps = np.diff(days.calendar.position(days.ds))
        days = days.only(np.flatnonzero((np.append(steps, 1) < 2) & (np.append(1, steps) < 2)))
    if len(days.ds) < LEAST_ROWS:
        return spec.calendar_effects
    if not is_daily:  # a holiday's own effect takes no account of how much of it a row has
        base = base | {
            "holidays": [{"name": n, "enabled": False} for n in public_holiday_names(spec, days.ds)]
        }
    found: list[CalendarEffect] = []
    for candidate in recurring(problem_of(days, base | sketch_of(days))):
        found.append(candidate.entry(names_in(spec, history) | {each.name for each in found}))
    return _with_new(spec, found)


def _usable(history: History, spec: Spec) -> History:
    """Without the rows that the fit will not see, so that they sway no choice."""
    rows = np.flatnonzero(~np.isnan(usable_values(columns_of(history, spec), spec)))
    require_two_dates(history.ds[rows])
    return history.only(rows)


def _base(history: History, is_percent: bool) -> Settings:
    y, priors = history.actuals, priors_for(history.calendar)
    recency = (priors.recency or np.inf) * history.calendar.days / span_in_days(history)
    outcome = outcome_of(y, is_percent)
    # Where a third of the values are the same, as in rare sales, the rest are not outliers.
    is_varied = np.unique(y, return_counts=True)[1].max() < max(len(y) / 3, 3)
    return {
        "outcome": outcome,
        "carry_errors": True,
        "point_forecast": "mean",
        "skip_incomplete_end": True,
        "robust": bool(is_varied) and outcome not in ("negative_binomial", "running_total"),
        "lower_limit": 0 if y.min() >= 0 else None,
        "recency_half_life": _rounded(max(recency, 0.02)) if recency < 1 else None,
        "n_changepoints": 10,
        "changepoint_prior_scale": 1e-6,
        "holidays_prior_scale": 0.5,
        "seasonality_smoothness": priors.smoothness,
    } | {f"{name}_seasonality": 0 for name in BUILT_IN}


def _is_busy_count(history: History, base: Settings) -> bool:
    return base["outcome"] == "negative_binomial" and bool(np.mean(history.actuals == 0) < 0.5)


def _scales(learned: Learned) -> Settings:
    """Patterns share the largest one's scale where they can, so that its slider holds them all."""
    sizes = {name: _rounded(size) for name, size in learned.sizes.items()}
    settings = {"growth_prior_scale": sizes.pop(GROWTH)} if GROWTH in sizes else {}
    if common := max((size for name, size in sizes.items() if name in BUILT_IN), default=0):
        settings["seasonality_prior_scale"] = common
    own = (name for name in sizes if name not in BUILT_IN or sizes[name] < common / 4)
    return settings | {f"{name}_prior_scale": sizes[name] for name in own}


def _standout_months(history: History, learned: Learned) -> Option:
    """A peak in a month that has not yet come round again, such as a first December."""
    outliers, months = learned.process.outliers, months_of_year(history.ds) + 1
    if history.calendar.unit != "month" or not 12 <= len(months) < 24 or "yearly" in learned.sizes:
        return NOTHING
    is_peak = outliers > 0
    is_peak[-1] &= months[-1] >= 11  # the latest value may as well be a new level
    peaks = sorted(set(months[is_peak].tolist()) - set(months[~is_peak].tolist()))
    shape = {"period": YEAR, "fourier_order": 1, "prior_scale": 3}
    cycles = [
        {"name": f"every {month_name[n]}", "condition": {"months": [n]}} | shape for n in peaks
    ]
    finding = f"a peak in {listed(month_name[n] for n in peaks)}, seen once and expected again"
    return Option({"seasonalities": cycles}, finding) if peaks else NOTHING


def _year_of_days(history: History, settings: Settings) -> Option:
    """The yearly pattern of data with times of day, which its daily means show best."""
    if not history.calendar.frequency.has_times or span_in_days(history) < 2 * YEAR:
        return NOTHING
    days = by_day(history)
    base = _base(days, False) | {"log_scale": settings.get("log_scale", False), "outcome": "amount"}
    if "yearly_seasonality" not in with_options(
        {}, chosen := weighed(days, base, list(patterns(days)))
    ):
        return NOTHING
    size = problem_of(days, with_options(base, chosen)).learned().sizes["yearly"]
    size *= 1 if base["log_scale"] else np.abs(days.y).max() / np.abs(history.y).max()
    yearly = {"yearly_seasonality": 12, "yearly_prior_scale": _rounded(size)}
    return Option(yearly, "a yearly pattern")


def _trend(found: Estimate) -> Settings:
    """Growth fades the sooner the less sure it is, and the trend bends only on good evidence."""
    posterior = found.joint
    assert posterior is not None
    gram, covariance = posterior.gram(found.mode), posterior.covariance(found.mode)
    sureness = abs(found.base[0]) / covariance[0, 0] ** 0.5
    priors = priors_for(found.history.calendar)
    half_life = priors.half_life * (1 + (sureness / priors.steady) ** 4)
    if not found.history.calendar.frequency.in_months:
        # Before a year has come round twice, a slope is as often a season as it is growth.
        half_life *= np.clip(span_in_days(found.history) / (2 * YEAR), 0.3, 1) ** 2
    gram, changes = gram / found.mode.sigma**2, posterior.changes
    information = (
        gram[changes, changes] - gram[changes] @ covariance @ gram[:, changes]
    ).diagonal()
    flexibility = 1 / (BEND * information.max(initial=1e-9) ** 0.5)
    goes_on = half_life > 1000 or found.spec.outcome == "running_total" or found.design.saturation
    return {
        "slope_half_life": None if goes_on else _rounded(half_life),
        "changepoint_prior_scale": _rounded(min(flexibility, 0.5)),
    }


def _clear_effects(found: Estimate) -> Settings:
    """Without those that the patterns, which came later, explain as well."""
    unclear = {
        term.name
        for term in found.design.of_kind(CalendarTerm)
        if abs(found.coefficients(term)[0]) * found.z
        < CLEAR * found.reach([term], np.ones((1, 1)))[0]
    }
    entries = found.spec.calendar_effects
    return {"calendar_effects": [e for e in entries if e.name not in unclear or not e.is_untouched]}


def _noise(found: Estimate) -> Settings:
    """Poisson, unless the counts scatter by more than chance would make them seem to."""
    noise, y = found.design.noise, found.y[found.used]
    if found.spec.outcome != "negative_binomial" or not isinstance(noise, Counts):
        return {}
    return {"outcome": "poisson"} if noise.dispersion * y.mean() < 2 * (2 / len(y)) ** 0.5 else {}


def _rounded(scale: float) -> float:
    return float(f"{np.clip(scale, 1e-6, 1e6):.2g}")
