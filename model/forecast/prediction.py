"""Evaluate an estimate on any rows, as arrays under Prophet's column names."""

import numpy as np
import pandas as pd

from ..arrays import Dates, Floats
from ..data.columns import Rows
from ..dates.lengths import future_dates
from ..inference.estimate import Estimate
from ..terms.term import Term
from ..terms.trend import Logistic
from .bands import calibration, moved, spread, within_limits
from .simulation import parameter_doubt

Prediction = dict[str, Floats]


def forecast_rows(estimate: Estimate, horizon: int | str) -> Rows:
    """Each date of the history once, then the horizon."""
    history, columns = estimate.history, estimate.columns
    wanted = history.ds <= history.last_actual
    # A row that was not fitted, and lacks a column that the model needs, has no fitted value.
    if (unfitted := wanted & ~estimate.used).any():
        for name in estimate.design.reads:
            wanted[unfitted] &= ~Rows(history.ds[unfitted], columns).lacking(name)
    past = history.ds[wanted]
    past = past[np.append(True, past[1:] != past[:-1])]
    future = future_dates(history.calendar, history.last_actual, horizon)
    return Rows(np.concatenate([past, future]), columns)


def predict(estimate: Estimate, rows: Rows) -> Prediction:
    design, spec = estimate.design, estimate.spec
    t, (cap, floor) = design.time(rows.ds), design.limits(rows)
    inner, features = estimate.inner(t), design.features(rows)
    level, doubt = design.shape.level(estimate.base, inner, cap), None
    if estimate.sample:
        doubt = parameter_doubt(design, estimate.sample.theta, t, cap, features)
        level = doubt.mean_trend
    trend, sizes = design.unscaled(level, floor), _effects(estimate, features)
    gain = np.ones(len(t)) if design.is_log else 1 + sizes["multiplicative_terms"]
    noise = None
    if estimate.carry:
        carried, noise = estimate.carry.on(rows.ds)
        _add(
            sizes,
            "recent_errors",
            carried * (1 if design.is_log else design.y_scale),
            design.is_log,
        )
    effects = {name: design.as_effect(size) for name, size in sizes.items()}
    free = trend * (1 + effects["multiplicative_terms"]) + effects["additive_terms"]
    yhat = within_limits(spec, free)
    if spec.lower_limit is not None or spec.upper_limit is not None:
        _add(effects, "limit_effect", yhat - free, multiplies=False)

    result = {"trend": trend}
    if isinstance(design.shape, Logistic):
        result |= {
            "cap": design.unscaled(design.shape.ceiling(estimate.base, cap), floor),
            "floor": floor,
        }
    if not spec.uncertainty_samples:
        return result | effects | {"yhat": yhat}
    band = spread(estimate, t, inner, cap, gain)
    if noise is not None:
        band = band.with_noise(estimate.z * estimate.sigma, estimate.z * noise)
    if doubt:
        band = band.widened(estimate.z * doubt.of_trend, estimate.z * doubt.of_value)
    bounds = moved(design, free, band.value * calibration(estimate, rows.ds))
    result["yhat_lower"], result["yhat_upper"] = within_limits(spec, bounds)
    result["trend_lower"], result["trend_upper"] = moved(design, trend, band.trend)
    sums = _sums(estimate)
    for name, effect in effects.items():
        lower = upper = effect
        if doubt and (terms := sums.get(name)):
            reach = estimate.reach(
                terms, np.vstack([features[design.places[term]] for term in terms])
            )
            lower, upper = (
                effect + design.as_effect(side * reach) * (1 + effect * design.is_log)
                for side in (-1, 1)
            )
        result |= {name: effect, f"{name}_lower": lower, f"{name}_upper": upper}
    return result | {"yhat": yhat}


def _add(effects: Prediction, name: str, effect: Floats, multiplies: bool) -> None:
    total = "multiplicative_terms" if multiplies else "additive_terms"
    effects.update({name: effect, total: effects[total] + effect})


def _sums(estimate: Estimate) -> dict[str, list[Term]]:
    """The components of the forecast, each with the terms that it adds up."""
    sums: dict[str, list[Term]] = {"additive_terms": [], "multiplicative_terms": []}
    for term in estimate.design.terms:
        for name in filter(None, (term.name, f"{term.mode}_terms", term.total)):
            sums.setdefault(name, []).append(term)
    return dict(sorted(sums.items()))


def _effects(estimate: Estimate, features: Floats) -> Prediction:
    places = estimate.design.places
    each = {term: estimate.coefficients(term) @ features[place] for term, place in places.items()}
    nothing = np.zeros(features.shape[1])
    return {
        name: sum((each[term] for term in terms), nothing)
        for name, terms in _sums(estimate).items()
    }


def as_frame(ds: Dates, prediction: Prediction) -> pd.DataFrame:
    frame = pd.DataFrame(
        np.array(list(prediction.values())).T, columns=list(prediction), copy=False
    )
    frame.insert(0, "ds", ds)
    return frame
