"""A fit carried into the future: its components there, and its predictive distribution."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Dates, Floats
from ..data.columns import Rows
from ..inference.estimate import Estimate
from .limits import Limits
from .prediction import Prediction, predict
from .predictive import Predictive, Reporting
from .simulation import predictive_draws


@dataclass(frozen=True, eq=False)
class Extrapolation:
    estimate: Estimate
    rows: Rows  # after the last actual
    values: Prediction

    @classmethod
    def of(cls, estimate: Estimate, rows: Rows) -> "Extrapolation":
        return cls(estimate, rows, predict(estimate, rows))

    @classmethod
    def within(cls, estimate: Estimate, ds: Dates, values: Prediction) -> "Extrapolation":
        """The future part of a prediction that may begin in the history."""
        ahead = slice(int(ds.searchsorted(estimate.history.last_actual, side="right")), None)
        future_values = {name: column[ahead] for name, column in values.items()}
        return cls(estimate, Rows(ds[ahead], estimate.columns), future_values)

    @property
    def ds(self) -> Dates:
        return self.rows.ds

    @cached_property
    def limits(self) -> Limits:
        return Limits.of(self.estimate, self.rows)

    @property
    def predictive(self) -> Predictive:
        """Each call gives a new one, so that its paths last no longer than it does."""
        reporting = Reporting.of(self.estimate.spec)

        def band() -> Floats | None:
            if "yhat_lower" not in self.values:
                return None
            return np.array([self.values["yhat_lower"], self.values["yhat_upper"]])

        def simulate() -> Floats | None:
            if not (count := reporting.path_count(len(self.ds))):
                return None
            return predictive_draws(self.estimate, self.rows, count)["yhat"].T

        marginal = Predictive(self.ds, self.values["yhat"], self.limits, reporting, band, simulate)
        return marginal.with_copula(simulate)

    def extended(self, later: Dates) -> "Extrapolation":
        """With these dates after its own."""
        if not len(later):
            return self
        columns = self.estimate.columns
        more = predict(self.estimate, Rows(later, columns))
        values = {name: np.append(self.values[name], more[name]) for name in more}
        return Extrapolation(self.estimate, Rows(np.append(self.ds, later), columns), values)
