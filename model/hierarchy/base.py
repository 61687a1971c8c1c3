"""What reconciliation needs of a series' own forecast, on the dates that all of them share."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from ..arrays import Dates, Floats, on_dates
from ..errors import InputError
from ..result import Forecast

# A forecast's distribution is kept at these Normal scores, among which are the 10% and 90% points.
SCORES = np.arange(-4, 5) * ndtri(0.9) / 2
MOST_PERSISTENT = 0.999


@dataclass(frozen=True, eq=False)
class Base:
    """Of one series, or stacked with a first axis for many."""

    yhat: Floats
    quantiles: Floats  # a row for each date, and a column for each score
    persistence: Floats  # the correlation of its errors from one date to the next
    fitted: Floats  # on the recent dates, with NaN where it was not fitted
    errors: Floats  # of the forecasts from a step before

    @classmethod
    def of(cls, made: Forecast, recent: Dates, ds: Dates) -> "Base":
        """A date that is not in its own calendar, such as a Sunday, gets 0."""
        own = made.ds[made.future]
        if np.isin(own[own >= ds[0]], ds).mean() < 0.5 if own[-1] >= ds[0] else True:
            raise InputError("Its dates are not those of the others.")
        yhat, paths = made.values["yhat"][made.future], made.what_ifs().paths
        if paths is None:
            quantiles, persistence = yhat[:, None] + SCORES * made.errors.std(), 0.0
        else:
            quantiles = np.quantile(paths, ndtr(SCORES), axis=0).T
            persistence = _persistence(paths.clip(quantiles[:, 0], quantiles[:, -1]))
        errors = on_dates(recent, made.rows.ds, made.errors, np.nan)
        fitted = np.where(
            np.isnan(errors), np.nan, on_dates(recent, made.ds, made.values["yhat"], 0)
        )
        yhat, quantiles = on_dates(ds, own, yhat, 0), on_dates(ds, own, quantiles.T, 0).T
        return cls(yhat, quantiles, np.array(persistence), fitted, errors)

    @classmethod
    def level(cls, size: float, recent: Dates, ds: Dates) -> "Base":
        """For a series that has no model. It may be off by as much as it is."""
        unknown = np.full(len(recent), np.nan)
        quantiles = np.tile(size + abs(size) * SCORES / SCORES[-1], (len(ds), 1))
        return cls(np.full(len(ds), size), quantiles, np.array(0.5), unknown, unknown)

    @classmethod
    def stacked(cls, each: Sequence["Base"]) -> "Base":
        return cls(*(np.array([getattr(one, f.name) for one in each]) for f in fields(cls)))

    @property
    def spread(self) -> Floats:
        """Like a standard deviation. For rare sales, only the far quantiles differ."""
        inner, outer = (self.quantiles[..., -1 - n] - self.quantiles[..., n] for n in (2, 0))
        return np.asarray(np.maximum(inner, outer / 4) / (SCORES[-3] - SCORES[2]))


def wildness(forecast: Floats, highest: Floats) -> Floats:
    """In log variance. One far above anything seen is most likely an extrapolation gone wrong."""
    return np.asarray(4 * np.log(np.maximum(forecast, highest) / highest))


def _persistence(paths: Floats) -> float:
    """At which an autoregression's total would scatter as that of the paths does."""
    spreads = paths.std(axis=0)
    products = np.correlate(spreads, spreads, "full")[len(spreads) - 1 :]
    wanted = float(paths.sum(axis=1).var())

    def gap(persistence: float) -> float:
        return float(2 * products @ persistence ** np.arange(len(spreads)) - products[0] - wanted)

    if gap(0) >= 0 or gap(MOST_PERSISTENT) <= 0:
        return 0.0 if gap(0) >= 0 else MOST_PERSISTENT
    return float(brentq(gap, 0, MOST_PERSISTENT, xtol=1e-3))
