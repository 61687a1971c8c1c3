"""Auto: each choice goes to the alternative with the most evidence, and each scale is learned."""

from calendar import month_name
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Floats, months_of_year
from ..data.history import History
from ..dates.frequencies import YEAR
from ..dates.lengths import future_dates
from ..forecast.fitting import columns_of, fit_history
from ..inference.estimate import Estimate, problem_for, require_two_dates, usable_values
from ..inference.joint import Problem
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from ..states.priors import priors_for
from ..states.variances import GROWTH, MOST_ROWS, Learned, evidence
from ..terms.seasonality import BUILT_IN
from ..threads import one_thread
from ..wording import listed
from .account import account
from .options import NOTHING, Option, Settings, choices, span_in_days

# What the user knows and the data cannot tell. Auto keeps these.
KNOWLEDGE = {
    *("country", "subdivision", "holidays", "events", "period_label", "regressors", "fills"),
    *("exclusions", "exclude_below", "exclude_above", "upper_limit", "interval_width"),
}
BEND = 2.5  # the standard errors from which the trend bends at a changepoint
STEADY = 12  # those from which growth begins to be taken as lasting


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


def suggestion(history: History, known: Spec) -> Suggestion:
    knowledge = known.model_dump(mode="json", include=KNOWLEDGE, exclude_defaults=True)
    history = _usable(history, parse_spec(knowledge))
    with one_thread():
        base = _base(history) | knowledge
        chosen = _weighed(history, base)
        settings = _with(base, chosen)
        learned = _problem(history, settings).learned()
        chosen.append(_standout_months(history, learned))
        settings = _with(settings | _scales(learned), chosen[-1:])
        chosen.append(_year_of_days(history, settings))
        settings = _with(settings, chosen[-1:])
        found = fit_history(history, parse_spec(settings))
        spec = parse_spec(settings | _trend(found))
    return Suggestion(spec, account(found, spec, [each.finding for each in chosen if each.finding]))


def _usable(history: History, spec: Spec) -> History:
    """Without the rows that the fit will not see, so that they sway no choice."""
    rows = np.flatnonzero(~np.isnan(usable_values(columns_of(history, spec), spec)))
    require_two_dates(history.ds[rows])
    return history.only(rows)


def _base(history: History) -> Settings:
    y, priors = history.actuals, priors_for(history.calendar)
    recency = (priors.recency or np.inf) * history.calendar.days / span_in_days(history)
    return {
        "carry_errors": True,
        "point_forecast": "mean",
        "skip_incomplete_end": True,
        # Where a third of the values are the same, as in rare sales, the rest are not outliers.
        "robust": bool(np.unique(y, return_counts=True)[1].max() < max(len(y) / 3, 3)),
        "lower_limit": 0 if y.min() >= 0 else None,
        "recency_half_life": _rounded(max(recency, 0.02)) if recency < 1 else None,
        "n_changepoints": 10,
        "changepoint_prior_scale": 1e-6,
        "holidays_prior_scale": 0.5,
        "seasonality_smoothness": priors.smoothness,
    } | {f"{name}_seasonality": 0 for name in BUILT_IN}


def _with(settings: Settings, options: list[Option]) -> Settings:
    return settings | {name: value for each in options for name, value in each.settings.items()}


def _problem(history: History, settings: Settings, y: Floats | None = None) -> Problem:
    spec = parse_spec(settings)
    return problem_for(columns_of(history, spec), spec, history.y if y is None else y)


def _weighed(history: History, base: Settings) -> list[Option]:
    """From the fullest model, each choice in turn. All are judged without that model's outliers."""
    lists, priors = list(choices(history)), priors_for(history.calendar)
    history = history.only(np.arange(len(history.ds))[-MOST_ROWS:])
    chosen = [options[0] for options in lists]
    y = _without_outliers(history, _with(base, chosen))

    def score(options: list[Option]) -> float:
        problem = _problem(history, _with(base, options), y)
        regression = problem.regression()
        rows = len(regression.y)
        # Evidence on two scales compares only in the data's own units.
        stretch = np.log(problem.design.link.slope(y[-rows:])).mean() * (rows - 1)
        return float(evidence(regression, priors) - stretch - sum(each.price for each in options))

    best = score(chosen)
    for place, options in enumerate(lists):
        for option in options[1:]:
            if (found := score(tried := [*chosen[:place], option, *chosen[place + 1 :]])) > best:
                best, chosen = found, tried
    return chosen


def _without_outliers(history: History, settings: Settings) -> Floats:
    """As the kinder scale has them, since what is odd on one alone is evidence for the other."""
    y, cleaned = history.y, []
    for is_log in sorted({False, settings.get("log_scale", False)}):
        problem = _problem(history, settings | {"log_scale": is_log})
        outliers = (learned := problem.learned()).process.outliers * learned.spread
        cleaned.append(problem.design.link.moved(y, -np.pad(outliers, (len(y) - len(outliers), 0))))
    plain, logged = cleaned[0], cleaned[-1]
    return np.where((np.abs(plain - y) < np.abs(logged - y)) & (plain > 0), plain, logged)


def _scales(learned: Learned) -> Settings:
    """The largest pattern takes the common scale, so that its slider has a hold on the forecast."""
    sizes = {name: _rounded(size) for name, size in learned.sizes.items()}
    settings = {"growth_prior_scale": sizes.pop(GROWTH)}
    seasons = sorted(sizes, key=lambda name: (name not in BUILT_IN, -sizes[name]))
    for name in seasons:
        settings[
            "seasonality_prior_scale"
            if name == seasons[0] and name in BUILT_IN
            else f"{name}_prior_scale"
        ] = sizes[name]
    return settings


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
    means = pd.Series(history.y).groupby(history.ds.astype("datetime64[D]")).mean()
    days = History.from_frame(pd.DataFrame({"ds": means.index, "y": means.to_numpy()}))
    base = _base(days) | {"log_scale": settings.get("log_scale", False)}
    if "yearly_seasonality" not in _with({}, chosen := _weighed(days, base)):
        return NOTHING
    fitted = _with(base, [each for each in chosen if "log_scale" not in each.settings])
    size = _problem(days, fitted).learned().sizes["yearly"]
    size *= 1 if base["log_scale"] else np.abs(days.y).max() / np.abs(history.y).max()
    yearly = {"yearly_seasonality": 12, "yearly_prior_scale": _rounded(size)}
    return Option(yearly, "a yearly pattern")


def _trend(found: Estimate) -> Settings:
    """Growth fades the sooner the less sure it is, and the trend bends only on good evidence."""
    posterior = found.joint
    assert posterior is not None
    gram, covariance = posterior.gram(found.mode), posterior.covariance(found.mode)
    sureness = abs(found.base[0]) / covariance[0, 0] ** 0.5
    half_life = priors_for(found.history.calendar).half_life * (1 + (sureness / STEADY) ** 4)
    if not found.history.calendar.frequency.in_months:
        # Before a year has come round twice, a slope is as often a season as it is growth.
        half_life *= np.clip(span_in_days(found.history) / (2 * YEAR), 0.3, 1) ** 2
    gram, changes = gram / found.mode.sigma**2, posterior.changes
    information = (
        gram[changes, changes] - gram[changes] @ covariance @ gram[:, changes]
    ).diagonal()
    flexibility = 1 / (BEND * information.max(initial=1e-9) ** 0.5)
    return {
        "slope_half_life": _rounded(half_life) if half_life < 1000 else None,
        "changepoint_prior_scale": _rounded(min(flexibility, 0.5)),
    }


def _rounded(scale: float) -> float:
    return float(f"{np.clip(scale, 1e-6, 1e6):.2g}")
