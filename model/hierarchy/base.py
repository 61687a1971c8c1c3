"""A series' base forecast: what reconciliation needs of its own, on the dates that all share."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Dates, Floats, on_dates
from ..errors import InputError
from ..forecast.extrapolation import Extrapolation
from ..forecast.prediction import Prediction
from ..inference.estimate import Estimate
from .copula import INDEPENDENT, Copula

# A forecast's distribution is kept at these Normal scores, among which are the 10% and 90% points.
SCORES = np.arange(-4, 5) * ndtri(0.9) / 2
LEAST_SHARED = 0.5  # of a series' future dates, that must be those of its tree
# A series with no model may be at another level altogether, so half of its error lasts.
UNKNOWN_LEVEL = Copula(0.5, 0.5, 0.9)
WILDNESS_POWER = 4  # twice the highest value seen counts as 16 times the variance


@dataclass(frozen=True, eq=False)
class Base:
    """Of one series, or stacked with a first axis for many."""

    yhat: Floats
    quantiles: Floats  # a row for each date, and a column for each score
    copula: Floats  # its three numbers
    fitted: Floats  # on the recent dates, with NaN where it was not fitted
    errors: Floats  # of the forecasts from a step before

    @classmethod
    def of(
        cls,
        estimate: Estimate,
        dates: Dates,
        values: Prediction,
        recent: Dates,
        ds: Dates,
        simulates: bool = True,
    ) -> "Base":
        """From a fit's `values` on its recent and future `dates`. Any other date gets 0.

        Unless it `simulates`, the distribution is taken from the band, which is far quicker.
        """
        own = Extrapolation.within(estimate, dates, values).predictive
        later = own.ds[own.ds >= ds[0]]
        if not len(later) or np.isin(later, ds).mean() < LEAST_SHARED:
            raise InputError("Its dates are not those of the others.")
        copula = INDEPENDENT
        if simulates and own.paths is not None:
            quantiles = np.quantile(own.paths, ndtr(SCORES), axis=0)
            copula = Copula.fitted_to(own.paths.clip(quantiles[0], quantiles[-1]))
        elif own.band is not None:  # a Normal distribution on each side of the forecast
            sides = np.abs(own.band - own.mean)[(SCORES > 0).astype(int)]
            quantiles = own.mean + sides * SCORES[:, None] / ndtri(own.reporting.tails[1])
        else:
            quantiles = own.mean + estimate.errors.std() * SCORES[:, None]
        errors = on_dates(recent, estimate.rows.ds, estimate.errors, np.nan)
        fitted = np.where(np.isnan(errors), np.nan, on_dates(recent, dates, values["yhat"], 0))
        yhat = on_dates(ds, own.ds, own.mean, 0)
        return cls(yhat, on_dates(ds, own.ds, quantiles, 0).T, np.array(copula), fitted, errors)

    @classmethod
    def level(cls, size: float, recent: Dates, ds: Dates) -> "Base":
        """For a series that has no model. It may be off by as much as it is."""
        unknown = np.full(len(recent), np.nan)
        quantiles = np.tile(size + abs(size) * SCORES / SCORES[-1], (len(ds), 1))
        return cls(np.full(len(ds), size), quantiles, np.array(UNKNOWN_LEVEL), unknown, unknown)

    @classmethod
    def stacked(cls, each: Sequence["Base"]) -> "Base":
        return cls(*(np.array([getattr(one, f.name) for one in each]) for f in fields(cls)))

    @property
    def spread(self) -> Floats:
        """Like a standard deviation. For rare sales, only the far quantiles differ."""
        inner = self.quantiles[..., -3] - self.quantiles[..., 2]
        outer = self.quantiles[..., -1] - self.quantiles[..., 0]
        return np.asarray(np.maximum(inner, outer / 4) / (SCORES[-3] - SCORES[2]))


def wildness(forecast: Floats, highest: Floats) -> Floats:
    """In log variance. One far above anything seen is most likely an extrapolation gone wrong."""
    return np.asarray(WILDNESS_POWER * np.log(np.maximum(forecast, highest) / highest))
