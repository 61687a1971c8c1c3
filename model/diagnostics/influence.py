"""Which of the settings in which two models differ make their forecasts differ."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..data.columns import Rows
from ..data.history import History
from ..dates.lengths import future_dates
from ..errors import InputError
from ..forecast.fitting import fit_history
from ..forecast.prediction import predict
from ..spec.parsing import parse_spec
from ..spec.spec import Spec

# These settings make sense only together.
TOGETHER = (
    ("growth", "cap", "floor", "estimate_cap", "level_wanders"),
    ("changepoint_prior_scale", "neutral_flexibility"),
    ("jumps", "trust_jumps"),
    ("changepoints", "trust_changepoints", "keep_automatic_changepoints"),
    ("log_scale", "log_offset"),
    ("yearly_seasonality", "month_effects"),
    ("country", "subdivision", "holidays"),
    ("events", "trust_events"),
    ("regressors", "fills"),
)
# A setting is named if it has this share of the largest one's influence, and there are few.
LEAST_SHARE = 0.2
MOST_NAMED = 4
LEAST_MOVE = 0.0005


class Influence(NamedTuple):
    setting: str
    move: float  # of the forecast in a typical row, as a share of its size


def influences(history: History, first: Spec, second: Spec, horizon: int) -> list[Influence]:
    """Gives each model the other's value of one setting at a time, and averages the two moves."""
    future = future_dates(history.calendar, history.last_actual, horizon)

    def forecast(spec: Spec) -> Floats:
        estimate = fit_history(history, spec.model_copy(update={"uncertainty_samples": 0}))
        return predict(estimate, Rows(future, estimate.columns))["yhat"]

    pairs = [(first, second, forecast(first)), (second, first, forecast(second))]
    size = np.mean([np.abs(values).mean() for *_, values in pairs]) or 1
    found = []
    for names in _groups_that_differ(first, second):
        moves = []
        for own, other, values in pairs:
            with suppress(InputError):  # The value need not suit the other model.
                swapped = parse_spec(dict(own) | {name: getattr(other, name) for name in names})
                moves.append(np.abs(forecast(swapped) - values).mean() / size)
        if moves:
            found.append(Influence(names[0], float(np.mean(moves))))
    found.sort(key=lambda each: -each.move)
    least = max(LEAST_SHARE * found[0].move, LEAST_MOVE) if found else 0
    return [each for each in found if each.move >= least][:MOST_NAMED]


def _groups_that_differ(first: Spec, second: Spec) -> list[list[str]]:
    grouped = {name for group in TOGETHER for name in group}
    groups = [*TOGETHER, *((name,) for name in Spec.model_fields if name not in grouped)]
    differing = [
        [name for name in group if getattr(first, name) != getattr(second, name)]
        for group in groups
    ]
    return [names for names in differing if names]
