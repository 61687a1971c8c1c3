"""The forecast as a plain sum, in the data's units, whatever the modes of its terms."""

import numpy as np

from ..arrays import Floats
from ..data.marked_days import closures
from ..inference.estimate import Estimate
from .prediction import Prediction


def contributions(estimate: Estimate, values: Prediction) -> dict[str, Floats]:
    """The parts that the model has, which add up to its own `yhat`."""
    design = estimate.design
    trend = values["trend"]
    link = design.link.around(trend)
    share = values["multiplicative_terms"]
    # Shares that multiply are split in proportion to their logs.
    size = link.size(share)
    per_size = trend * np.divide(share, size, out=np.ones(len(size)), where=size != 0)

    def amount(name: str, mode: str) -> Floats:
        return values[name] if mode == "additive" else per_size * link.size(values[name])

    parts = {"Trend": trend}
    for term in design.terms:
        parts[term.group] = parts.get(term.group, 0) + amount(term.name, term.mode)
    if "recent_errors" in values:
        parts["Latest values"] = amount("recent_errors", link.mode)
    if values.get("limit_effect", np.zeros(1)).any():
        parts["Closures" if any(closures(estimate.spec)) else "Limits"] = values["limit_effect"]
    return parts
