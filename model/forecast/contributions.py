"""The forecast as a plain sum, in the data's units, whatever the modes of its terms."""

import numpy as np

from ..arrays import Floats
from ..inference.estimate import Estimate
from ..terms.drivers import Driver
from ..terms.holidays import Occasion
from ..terms.seasonality import Season
from .prediction import Prediction

GROUPS = {"Seasons": Season, "Holidays": Occasion, "Regressors": Driver}


def contributions(estimate: Estimate, values: Prediction) -> dict[str, Floats]:
    """They add up to `yhat`. Only the kinds of part that the model has are given."""
    design, trend = estimate.design, values["trend"]
    gain = values["multiplicative_terms"]
    # Shares that multiply are split in proportion to their logs.
    logs = np.log1p(gain.clip(-1 + 1e-15)) if design.is_log else gain
    per_log = trend * np.divide(gain, logs, out=np.ones(len(gain)), where=logs != 0)

    def amount(name: str, multiplies: bool) -> Floats:
        if design.is_log:
            return np.asarray(per_log * np.log1p(values[name].clip(-1 + 1e-15)))
        return trend * values[name] if multiplies else values[name]

    parts = {"Trend": trend}
    for title, kind in GROUPS.items():
        if terms := [term for term in design.terms if isinstance(term, kind)]:
            amounts = [amount(term.name, term.mode == "multiplicative") for term in terms]
            parts[title] = np.sum(amounts, axis=0)
    if "recent_errors" in values:
        parts["Latest values"] = amount("recent_errors", multiplies=False)
    if values.get("limit_effect", np.zeros(1)).any():
        parts["Limits"] = values["limit_effect"]
    if "adjustments" in values:
        parts["Adjustments"] = values["adjustments"]
    return parts
