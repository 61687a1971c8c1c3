"""A finding, and the evidence that findings are drawn from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ..arrays import Dates, Floats, Span
from ..data.columns import Rows
from ..data.history import History
from ..data.outliers import MAD_TO_SIGMA
from ..dates.lengths import future_dates
from ..evaluation.backtesting import Scored
from ..forecast.prediction import Prediction, predict
from ..inference.estimate import Estimate
from ..spec.spec import Spec

# In scaled units, an error below this is only rounding.
ROUNDING = 1e-6
# A finding marks no more than this many places on the chart.
MOST_MARKS = 60


@dataclass(frozen=True)
class Finding:
    message: str
    fix_label: str
    fix: dict[str, Any]  # settings, as JSON
    spans: Sequence[Span]  # where on the chart to look
    horizon: int | None = None  # if the fix is another horizon
    # What its fix must improve in a backtest. One about the future must only do no harm there.
    is_about: Literal["error", "band", "future"] = "error"


@dataclass(frozen=True, eq=False)
class Evidence:
    estimate: Estimate
    horizon: int
    scored: Scored | None
    autos: Spec | None = None  # what Auto would choose

    @property
    def spec(self) -> Spec:
        return self.estimate.spec

    @property
    def history(self) -> History:
        return self.estimate.history

    def listed(self, setting: str) -> list[Any]:
        """Returns a list in the spec, as JSON, for a fix to add to."""
        dumped = self.spec.model_dump(mode="json", include={setting}, exclude_defaults=True)
        return list(dumped.get(setting, []))

    @cached_property
    def future(self) -> Dates:
        return future_dates(self.history.calendar, self.history.last_actual, self.horizon)

    @cached_property
    def forecast(self) -> Prediction:
        return predict(self.estimate, Rows(self.future, self.estimate.columns))

    @property
    def future_span(self) -> list[Span]:
        return [(self.history.last_actual, self.future[-1])] if len(self.future) else []

    @property
    def residuals(self) -> Floats:
        return self.estimate.residuals

    @cached_property
    def usual_error(self) -> float:
        """A standard deviation that outliers do not inflate."""
        sizes = np.abs(self.residuals)
        # The median is 0 if most rows fit exactly, so half the mean is a floor.
        return max(MAD_TO_SIGMA * float(np.median(sizes)), float(sizes.mean()) / 2, ROUNDING)

    @property
    def is_exact(self) -> bool:
        return self.usual_error <= ROUNDING

    @property
    def tiny(self) -> float:
        """A difference in the data's units that is only rounding."""
        return ROUNDING * self.estimate.design.link.scale
