"""Evaluate an estimate on any rows, as arrays under Prophet's column names."""

import numpy as np
import pandas as pd

from .arrays import Dates, Floats
from .bands import spread
from .columns import Rows
from .estimate import Estimate
from .lengths import future_dates
from .trends import Logistic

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
    design, scale = estimate.design, estimate.design.y_scale
    t, (cap, floor) = design.time(rows.ds), design.limits(rows)
    inner = estimate.inner(t)
    trend = design.shape.level(estimate.base, inner, cap) * scale + floor
    effects = _effects(estimate, rows)
    gain = 1 + effects["multiplicative_terms"]
    yhat = trend * gain + effects["additive_terms"]

    result = {"trend": trend}
    if isinstance(design.shape, Logistic):
        result |= {"cap": design.shape.ceiling(estimate.base, cap) * scale + floor, "floor": floor}
    if not estimate.spec.uncertainty_samples:
        return result | effects | {"yhat": yhat}
    band = spread(estimate, t, inner, cap, gain)
    result["yhat_lower"], result["yhat_upper"] = yhat + scale * band.value
    result["trend_lower"], result["trend_upper"] = trend + scale * band.trend
    for name, effect in effects.items():
        result |= {name: effect, f"{name}_lower": effect, f"{name}_upper": effect}
    return result | {"yhat": yhat}


def _effects(estimate: Estimate, rows: Rows) -> Prediction:
    features = estimate.design.features(rows)
    effects = {f"{mode}_terms": np.zeros(len(rows.ds)) for mode in ("additive", "multiplicative")}
    for term, place in estimate.design.places.items():
        effect = effects[term.name] = estimate.coefficients(term) @ features[place]
        for total in filter(None, (f"{term.mode}_terms", term.total)):
            effects[total] = effects.get(total, 0.0) + effect
    return dict(sorted(effects.items()))


def as_frame(ds: Dates, prediction: Prediction) -> pd.DataFrame:
    frame = pd.DataFrame(
        np.array(list(prediction.values())).T, columns=list(prediction), copy=False
    )
    frame.insert(0, "ds", ds)
    return frame
