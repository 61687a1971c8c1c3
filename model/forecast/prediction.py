"""Evaluates an estimate on any rows, as arrays under Prophet's column names."""

from collections import defaultdict
from collections.abc import Container
from itertools import pairwise

import numpy as np
import pandas as pd

from ..arrays import Dates, Floats
from ..data.columns import Rows
from ..dates.lengths import future_dates
from ..inference.error_models.interface import ErrorForecast
from ..inference.estimate import Estimate
from ..inference.parameter_draws import parameter_spread
from ..observation.counts import Counts
from ..spec.fields import Mode
from ..terms.equation import combine
from ..terms.term import Term
from ..terms.trend import Logistic
from .bands import band_with_errors, calibration, tails_of
from .borrowed import borrowed_effects
from .limits import Limits
from .mean import shift_to_mean

Prediction = dict[str, Floats]
# These bound the memory. A longer history is predicted in parts of LONG_ROWS, and the bounds of its
# effects are found in blocks of BLOCK_ROWS.
LONG_ROWS = 100_000
BLOCK_ROWS = 2048


def forecast_rows(estimate: Estimate, horizon: int | str) -> Rows:
    """Returns each date of the history once, and then the horizon."""
    history = estimate.history
    columns = estimate.columns
    wanted = history.ds <= history.last_actual
    # A row that was not fitted, and lacks a column that the model needs, has no fitted value.
    if (unfitted := wanted & ~estimate.used).any():
        for name in estimate.design.reads:
            wanted[unfitted] &= ~Rows(history.ds[unfitted], columns).lacking(name)
    past = history.ds[wanted]
    is_new_date = np.append(True, past[1:] != past[:-1])
    past = past[is_new_date]
    future = future_dates(history.calendar, history.last_actual, horizon)
    return Rows(np.concatenate([past, future]), columns)


def predict_in_parts(estimate: Estimate, rows: Rows) -> Prediction:
    """Returns the same as `predict`, without holding all of a long history's features at once."""
    past = int(rows.ds.searchsorted(estimate.history.last_actual))
    if past <= LONG_ROWS:
        return predict(estimate, rows)
    values: Prediction = defaultdict(lambda: np.empty(len(rows.ds)))
    # The last part has the whole future, since its rows depend on each other.
    edges = [*range(0, past, LONG_ROWS), len(rows.ds)]
    for start, stop in pairwise(edges):
        part = Rows(rows.ds[start:stop], rows.columns)
        for name, column in predict(estimate, part).items():
            values[name][start:stop] = column
    return dict(values)


def predict(estimate: Estimate, rows: Rows) -> Prediction:
    """Returns the forecast and its components, in the data's units.

    Only the value and the trend have their bounds. `with_effect_bounds` adds the others.
    """
    design = estimate.design
    link = design.link
    inputs = estimate.inputs_on(rows)
    errors = estimate.error_model.forecast(estimate, inputs)
    to_mean = shift_to_mean(estimate, rows, errors)
    sampled = None
    if estimate.uncovered_draws is not None:
        sampled = parameter_spread(inputs, estimate.uncovered_draws)

    scaled_trend = sampled.mean_trend if sampled else inputs.trend
    trend = link.level(scaled_trend + (errors.level + to_mean), inputs.floor)
    sizes = _sizes(estimate, rows, inputs.features, errors)
    effects = {name: link.around(trend).effect(size) for name, size in sizes.items()}
    unlimited = combine(trend, effects["multiplicative_terms"], effects["additive_terms"])
    limits = Limits.of(estimate, rows)
    yhat = limits.hold(unlimited)
    if estimate.spec.is_limited:
        _add_effect(effects, "limit_effect", yhat - unlimited, "additive")

    result = {"trend": trend}
    if isinstance(design.shape, Logistic):
        ceiling = design.shape.ceiling(estimate.base, inputs.cap)
        result["cap"] = link.unscaled(ceiling, inputs.floor)
        result["floor"] = inputs.floor

    if estimate.spec.uncertainty_samples:
        band = band_with_errors(estimate, inputs, errors)
        if sampled:
            band = band.widened(estimate.z * sampled.trend_sd, estimate.z * sampled.value_sd)
        offsets = band.value * calibration(estimate, rows.ds)
        if isinstance(design.noise, Counts):
            bounds = _count_bounds(estimate, design.noise, errors, yhat, offsets)
        else:
            # The band lies around the median, and is widened to hold a mean that lies beyond it.
            offsets -= to_mean * inputs.gain
            bounds = link.moved(unlimited, np.array([offsets[0].clip(max=0), offsets[1].clip(0)]))
        result["yhat_lower"], result["yhat_upper"] = limits.hold(bounds)
        result["trend_lower"], result["trend_upper"] = link.moved(trend, band.trend)
    return result | effects | {"yhat": yhat}


def _count_bounds(
    estimate: Estimate, noise: Counts, errors: ErrorForecast, mean: Floats, offsets: Floats
) -> Floats:
    """Returns whole-number bounds of shape (2, rows), from the `offsets` that an amount would have.

    What their variance has beyond that of one step is taken as uncertainty in the counts' mean.
    """
    sd = (offsets[1] - offsets[0]) / 2 / errors.z
    variance_of_mean = (sd**2 - errors.one_step_sd**2).clip(0) * noise.unit**2
    low, high = noise.quantiles(mean, variance_of_mean, tails_of(estimate.spec.interval_width))
    return np.array([np.minimum(low, np.floor(mean)), np.maximum(high, np.ceil(mean))])


def _components(estimate: Estimate) -> dict[str, list[Term]]:
    """Returns the forecast's components by name, each with the terms that it adds up."""
    components: dict[str, list[Term]] = {"additive_terms": [], "multiplicative_terms": []}
    for term in estimate.design.terms:
        for name in (term.name, f"{term.mode}_terms", term.total):
            if name:
                components.setdefault(name, []).append(term)
    return dict(sorted(components.items()))


def _sizes(estimate: Estimate, rows: Rows, features: Floats, errors: ErrorForecast) -> Prediction:
    """Returns each component in the coefficients' units, with the errors that fade among them."""
    design = estimate.design
    link = design.link
    by_term = {
        term: estimate.coefficients(term) @ features[place] for term, place in design.places.items()
    }
    for season, holiday, effect in borrowed_effects(estimate, rows):
        by_term[season] -= effect
        by_term[holiday] += effect
    zeros = np.zeros(features.shape[1])
    sizes = {
        name: sum((by_term[term] for term in terms), zeros)
        for name, terms in _components(estimate).items()
    }
    if errors.recent is not None:
        _add_effect(sizes, "recent_errors", errors.recent * design.unit(link.mode), link.mode)
    return sizes


def _add_effect(effects: Prediction, name: str, effect: Floats, mode: Mode) -> None:
    effects[name] = effect
    total = f"{mode}_terms"
    effects[total] = effects[total] + effect  # This is not in place, as totals may share an array.


def with_effect_bounds(estimate: Estimate, rows: Rows, values: Prediction) -> Prediction:
    """Returns the values with each effect followed by its bounds, which cost more than the rest."""
    if not estimate.spec.uncertainty_samples:
        return values
    link = estimate.design.link.around(values["trend"])
    effect_names = {*_components(estimate), "recent_errors", "limit_effect"}
    half_widths = _half_widths(estimate, rows, values)
    bounded = {}
    for name, column in values.items():
        bounded[name] = column
        if name in half_widths:
            bounded[f"{name}_lower"] = link.effect(link.size(column) - half_widths[name])
            bounded[f"{name}_upper"] = link.effect(link.size(column) + half_widths[name])
        elif name in effect_names:
            bounded[f"{name}_lower"] = column
            bounded[f"{name}_upper"] = column
    return bounded


def _half_widths(estimate: Estimate, rows: Rows, names: Container[str]) -> dict[str, Floats]:
    """Returns the half-width of the interval of each named component that has one."""
    if estimate.covariance is None:
        return {}
    components = {
        name: terms for name, terms in _components(estimate).items() if terms and name in names
    }
    needed = {term for terms in components.values() for term in terms}
    features = {term: term.features(rows) for term in needed}
    half_widths = {}
    for name, terms in components.items():
        half_widths[name] = np.empty(len(rows.ds))
        for start in range(0, len(rows.ds), BLOCK_ROWS):
            block = slice(start, start + BLOCK_ROWS)
            stacked = np.vstack([features[term][:, block] for term in terms])
            half_widths[name][block] = estimate.reach(terms, stacked)
    return half_widths


def as_frame(ds: Dates, prediction: Prediction) -> pd.DataFrame:
    frame = pd.DataFrame(
        np.array(list(prediction.values())).T, columns=list(prediction), copy=False
    )
    frame.insert(0, "ds", ds)
    return frame
