"""The forecast as a table for people: the answer first, then what it is made of."""

import numpy as np
import pandas as pd

from ..model.history import History

LEADING = ("ds", "y", "yhat", "yhat_lower", "yhat_upper", "trend", "trend_lower", "trend_upper")


def forecast_table(forecast: pd.DataFrame, history: History, with_history: bool) -> pd.DataFrame:
    """With the history come its actuals, averaged where a date has several."""
    if with_history:
        actuals = pd.Series(history.y).groupby(history.ds).mean()
        forecast = forecast.assign(y=actuals.reindex(forecast["ds"]).to_numpy())
    else:
        forecast = forecast[forecast["ds"] > history.last_actual]
    others = [
        name for name in forecast if name not in LEADING and not _repeats(forecast, str(name))
    ]
    return forecast[[name for name in LEADING if name in forecast] + others]


def _repeats(forecast: pd.DataFrame, name: str) -> bool:
    """Whether a column is a component's bound that only repeats the component."""
    component, _, side = name.rpartition("_")
    is_bound = side in ("lower", "upper") and component in forecast
    return is_bound and np.array_equal(forecast[name], forecast[component])
