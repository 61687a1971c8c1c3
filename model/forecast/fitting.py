"""Fit a history, forecasting any regressor whose future the spec leaves to us."""

import pandas as pd

from ..arrays import Dates, Floats, moment
from ..data.columns import Columns, Rows
from ..data.history import History
from ..inference.estimate import Estimate
from ..inference.solving import check_trend, estimate
from ..spec.spec import Spec
from ..threads import one_thread
from .prediction import predict

# A regressor is forecast with a stiff trend, because an assumed input that runs away takes the
# forecast with it.
REGRESSOR_FLEXIBILITY = 0.001


def fit_history(history: History, spec: Spec) -> Estimate:
    """Returns the fit at the mode, whatever `mcmc_samples` is."""
    columns = columns_of(history, spec)
    with one_thread():
        check_trend(columns, spec)
        return estimate(columns, spec)


def fit_part(part: History, spec: Spec) -> Estimate:
    """Returns the fit on a part of the history, without the changepoints that come after it."""
    if spec.changepoints:
        earlier = tuple(when for when in spec.changepoints if moment(when) < part.last_actual)
        spec = spec.model_copy(update={"changepoints": earlier})
    with one_thread():
        return estimate(columns_of(part, spec), spec)


def columns_of(history: History, spec: Spec) -> Columns:
    return Columns(history, spec.fills, _forecast_column)


def _forecast_column(ds: Dates, values: Floats, future: Dates) -> Floats:
    spec = Spec(changepoint_prior_scale=REGRESSOR_FLEXIBILITY, uncertainty_samples=0)
    fit = fit_history(History.from_frame(pd.DataFrame({"ds": ds, "y": values})), spec)
    forecast = predict(fit, Rows(future, fit.columns))["yhat"]
    return forecast.clip(min=0) if values.min() >= 0 else forecast
