"""Evaluate an estimate on any rows, as arrays under Prophet's column names."""

from collections import defaultdict
from collections.abc import Container
from itertools import chain, pairwise

import numpy as np
import pandas as pd

from ..arrays import Dates, Floats
from ..data.columns import Rows
from ..dates.lengths import future_dates
from ..inference.estimate import Estimate
from ..observation.counts import Counts
from ..spec.fields import Mode
from ..terms.equation import combine
from ..terms.term import Term
from ..terms.trend import Logistic
from .bands import calibration, spread
from .departures import Inputs, departures
from .limits import Limits
from .simulation import parameter_spread

Prediction = dict[str, Floats]
BLOCK_ROWS, LONG_ROWS = 20_000, 100_000
ADDING_UP = "adding up"  # the column of what reconciliation with other series adds to a forecast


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


def predict_in_parts(estimate: Estimate, rows: Rows) -> Prediction:
    """So that a long history's features are never all held at once. The future stays whole."""
    past = int(rows.ds.searchsorted(estimate.history.last_actual))
    if past <= LONG_ROWS:
        return predict(estimate, rows)
    values: Prediction = defaultdict(lambda: np.empty(len(rows.ds)))
    for start, stop in pairwise([*range(0, past, LONG_ROWS), len(rows.ds)]):
        for name, column in predict(estimate, Rows(rows.ds[start:stop], rows.columns)).items():
            values[name][start:stop] = column
    return dict(values)


def predict(estimate: Estimate, rows: Rows) -> Prediction:
    """Only the value and the trend have their bounds."""
    design, spec, link = estimate.design, estimate.spec, estimate.design.link
    on = Inputs.of(estimate, rows)
    extra, level, of_parameters = departures(estimate, rows, on), on.trend, None
    if estimate.draws and not estimate.joint:
        of_parameters = parameter_spread(design, estimate.draws.theta, on.t, on.cap, on.features)
        level = of_parameters.mean_trend
    trend, sizes = link.unscaled(level + extra.level, on.floor), _effects(estimate, on.features)
    if extra.recent is not None:
        _add(sizes, "recent_errors", extra.recent * design.unit(link.mode), link.mode)
    effects = {name: link.effect(size) for name, size in sizes.items()}
    free = combine(trend, effects["multiplicative_terms"], effects["additive_terms"])
    limits = Limits.of(estimate, rows)
    yhat = limits.hold(free)
    if spec.is_limited:
        _add(effects, "limit_effect", yhat - free, "additive")

    result = {"trend": trend}
    if isinstance(design.shape, Logistic):
        ceiling = design.shape.ceiling(estimate.base, on.cap)
        result |= {"cap": link.unscaled(ceiling, on.floor), "floor": on.floor}
    if not spec.uncertainty_samples:
        return result | effects | {"yhat": yhat}
    band = spread(estimate, on.t, on.inner, on.cap, on.gain)
    if extra.reach is not None:
        band = band.with_noise(estimate.z * estimate.sigma, extra.reach)
    if extra.trend_reach is not None:
        band = band.widened(extra.trend_reach)
    if of_parameters:
        band = band.widened(
            estimate.z * of_parameters.of_trend, estimate.z * of_parameters.of_value
        )
    sides = band.value * calibration(estimate, rows.ds)
    if isinstance(design.noise, Counts):
        bounds = _whole_band(estimate, design.noise, yhat, (sides[1] - sides[0]) / 2)
    else:  # it lies around the median, and is widened to hold a mean that lies beyond it
        sides -= extra.to_mean * on.gain
        bounds = link.moved(free, np.array([sides[0].clip(max=0), sides[1].clip(0)]))
    result["yhat_lower"], result["yhat_upper"] = limits.hold(bounds)
    result["trend_lower"], result["trend_upper"] = link.moved(trend, band.trend)
    return result | effects | {"yhat": yhat}


def with_effect_bounds(estimate: Estimate, rows: Rows, values: Prediction) -> Prediction:
    """Each effect is followed by its bounds. They cost more than all the rest of a prediction."""
    if not estimate.spec.uncertainty_samples:
        return values
    link, sums, bounded = estimate.design.link, _sums(estimate), {}
    reaches = _reaches(estimate, rows, values) if estimate.covariance is not None else {}
    for name, column in values.items():
        bounded[name] = column
        if name in (*sums, "recent_errors", "limit_effect"):
            for side, sign in (("lower", -1), ("upper", 1)):
                bounded[f"{name}_{side}"] = column
                if name in reaches:
                    moved = link.reach(column, link.effect(sign * reaches[name]))
                    bounded[f"{name}_{side}"] = column + moved
    return bounded


def _reaches(estimate: Estimate, rows: Rows, names: Container[str]) -> dict[str, Floats]:
    """A block of rows at a time, or a long history would be copied twice over."""
    sums = {name: terms for name, terms in _sums(estimate).items() if terms and name in names}
    features = {term: term.features(rows) for term in set(chain(*sums.values()))}
    blocks = [slice(n, n + BLOCK_ROWS) for n in range(0, max(len(rows.ds), 1), BLOCK_ROWS)]
    return {
        name: np.concatenate(
            [estimate.reach(terms, np.vstack([features[t][:, b] for t in terms])) for b in blocks]
        )
        for name, terms in sums.items()
    }


def _whole_band(estimate: Estimate, noise: Counts, mean: Floats, reach: Floats) -> Floats:
    """What the band of an amount would gain on that of a step ahead is uncertainty in the mean."""
    width, latent = estimate.spec.interval_width, estimate.latent
    z, sigma = (latent.reach(width), latent.sigma) if latent else (estimate.z, estimate.sigma)
    more = ((reach / z) ** 2 - sigma**2).clip(0) * noise.unit**2
    low, high = noise.quantiles(mean, more, np.array([1 - width, 1 + width]) / 2)
    return np.array([np.minimum(low, np.floor(mean)), np.maximum(high, np.ceil(mean))])


def _add(effects: Prediction, name: str, effect: Floats, mode: Mode) -> None:
    effects.update({name: effect, f"{mode}_terms": effects[f"{mode}_terms"] + effect})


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
