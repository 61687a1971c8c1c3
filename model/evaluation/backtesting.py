"""`backtest`, and its result."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..data.history import History
from ..dates.calendars import Calendar
from ..errors import InputError
from ..spec.fields import Exclusion
from ..spec.spec import Spec
from .cutoffs import Plan, make_plan
from .folds import run_folds
from .metrics import METRICS, Errors, Windows
from .rivals import names_of_rules

WINNING_RATIO = 0.99
ROUNDING = 1e-6
POINT = ["cutoff", "ds"]
PUBLIC_COLUMNS = ("ds", "cutoff", "y", "yhat", "yhat_lower", "yhat_upper")


@dataclass(frozen=True, eq=False)
class Scored:
    """The points of `run_folds`, and their metrics. `forecast` is `yhat` or one of the `rivals`."""

    points: pd.DataFrame
    plan: Plan
    interval_width: float
    # Auto chose the spec with the folds in view, or it chose anew in each, or it had no part.
    auto: Literal["in hindsight", "in each fold"] | None = None

    def __post_init__(self) -> None:
        if self.points.empty:
            raise InputError(
                "No fold has an actual to score: lengthen the horizon, or exclude less.", "horizon"
            )

    @property
    def is_provisional(self) -> bool:
        return self.auto == "in hindsight"

    def rivals(self, calendar: Calendar) -> dict[str, str]:
        """Returns the name of each other forecast that has all its points, by its column."""
        names = names_of_rules(calendar) | {"prophet": "Prophet's defaults"}
        complete = self.points.columns[self.points.notna().all()]
        return {column: name for column, name in names.items() if column in complete}

    def beaten_by(self, calendar: Calendar) -> list[str]:
        """Returns the rivals that missed by less, beyond rounding. The best comes first."""
        misses = {column: self.overall("mae", column) for column in self.rivals(calendar)}
        limit = WINNING_RATIO * self.overall("mae") - ROUNDING * self.points["y"].abs().mean()
        return sorted((each for each in misses if misses[each] < limit), key=misses.__getitem__)

    def beside(self, column: str, other: "Scored") -> "Scored":
        """Returns it with another's forecast as a rival, unless that lacks some of its points."""
        theirs = other.points.drop_duplicates(POINT).set_index(POINT)["yhat"]
        points = self.points.join(theirs.rename(column), on=POINT)
        return self if points[column].isna().any() else replace(self, points=points)

    def _away_from(self, ranges: Iterable[Exclusion]) -> "Scored | None":
        """Returns the folds that neither begin in these ranges nor reach them, if there are any."""
        plan = self.plan
        is_clear = np.ones(len(plan.cutoffs), bool)
        for start, end in (each.bounds for each in ranges):
            is_clear &= (plan.ends < start) | (plan.cutoffs > end)
        points = self.points[self.points["cutoff"].isin(plan.cutoffs[is_clear])]
        if points.empty:
            return None
        return replace(self, points=points.reset_index(drop=True), plan=plan.part(is_clear))

    def in_usual_times(self, spec: Spec) -> "Scored | None":
        """Returns the folds that met none of the ranges that Auto skips today."""
        if self.auto != "in each fold":
            return self
        return self._away_from(each for each in spec.exclusions if each.found)

    def shared_with(self, other: "Scored") -> "Scored":
        """Returns it with only the points that the other has too."""
        mine, theirs = (pd.MultiIndex.from_frame(each.points[POINT]) for each in (self, other))
        return replace(self, points=self.points[mine.isin(theirs)].reset_index(drop=True))

    def overall(self, metric: str, forecast: str = "yhat") -> float:
        return METRICS[metric].overall(Errors.of(self.points, self.interval_width, forecast))

    def by(
        self, groups: Any, metric: str, forecast: str = "yhat", window: float = 0
    ) -> tuple[Any, Floats]:
        """Groups in order, and the metric over each, widened to `window` of all the points."""
        ordered, errors, windows = self._windows(groups, window, forecast)
        return ordered[windows.stops - 1], METRICS[metric].over(errors, windows)

    def by_horizon(self, rolling_window: float) -> pd.DataFrame:
        points = self.points
        horizons = points["ahead"] if self.plan.counts_periods else points["ds"] - points["cutoff"]
        ordered, errors, windows = self._windows(horizons, rolling_window, "yhat")
        table = {"horizon": ordered[windows.stops - 1]}
        for name, metric in METRICS.items():
            if "yhat_lower" in points or not metric.needs_band:
                table[name] = metric.over(errors, windows)
        zeros = np.append(0, np.cumsum(errors.y == 0))
        return pd.DataFrame(table | {"mape_left_out": zeros[windows.stops] - zeros[windows.starts]})

    def _windows(self, groups: Any, share: float, forecast: str) -> tuple[Any, Errors, Windows]:
        ordered = pd.Series(np.asarray(groups)).sort_values()
        errors = Errors.of(self.points.iloc[ordered.index], self.interval_width, forecast)
        size = min(max(int(share * len(ordered)), 1), len(ordered))
        labels = np.arange(len(ordered)) if share < 0 else ordered.to_numpy()
        return ordered.to_numpy(), errors, Windows.trailing(labels, size)


class Backtest:
    """What a model would have forecast from each cutoff. Made by `backtest`."""

    def __init__(self, scored: Scored) -> None:
        self._scored = scored

    @property
    def points(self) -> pd.DataFrame:
        """ds, cutoff, y, yhat, yhat_lower and yhat_upper."""
        return self._scored.points.filter(PUBLIC_COLUMNS)

    def metrics(self, rolling_window: float = 0.1) -> pd.DataFrame:
        """A row per horizon, each over this share of the points. Below 0, a row per point."""
        return self._scored.by_horizon(rolling_window)


def backtest(
    frame: pd.DataFrame,
    spec: Spec | None = None,
    horizon: int | str | None = None,
    period: int | str | None = None,
    initial: int | str | None = None,
    cutoffs: Iterable[Any] | None = None,
) -> Backtest:
    """Rolling-origin cross-validation. A length is a count of periods, or text like "90 days"."""
    history = History.from_frame(frame)
    spec = spec or Spec()
    plan = make_plan(history, spec, horizon, period, initial, cutoffs)
    return Backtest(Scored(run_folds(history, spec, plan), plan, spec.interval_width))
