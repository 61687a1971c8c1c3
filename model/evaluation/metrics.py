"""Measures of error. Each is a value for every point, and a way to sum those up.

One that cannot be computed is NaN, never 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats


@dataclass(frozen=True)
class Errors:
    y: Floats
    yhat: Floats
    lower: Floats
    upper: Floats
    naive_error: Floats
    interval_width: float

    @classmethod
    def of(cls, points: pd.DataFrame, interval_width: float, forecast: str = "yhat") -> "Errors":
        names = ("y", forecast, f"{forecast}_lower", f"{forecast}_upper", "naive_error")
        y, yhat, lower, upper, naive_error = points.reindex(columns=names).to_numpy(np.float64).T
        return cls(y, yhat, lower, upper, naive_error, interval_width)

    @property
    def error(self) -> Floats:
        return np.abs(self.y - self.yhat)

    @property
    def share(self) -> Floats:
        """The miss as a share of the actual. NaN where that is zero."""
        return ratio(self.error, np.abs(self.y))


def ratio(top: Any, bottom: Any) -> Floats:
    return np.asarray(top / np.where(bottom == 0, np.nan, bottom))


def _symmetric_share(e: Errors) -> Floats:
    return np.where(e.error == 0, 0, ratio(e.error, (np.abs(e.y) + np.abs(e.yhat)) / 2))


def _held(e: Errors) -> Floats:
    return np.where(np.isnan(e.lower), np.nan, (e.lower <= e.y) & (e.y <= e.upper))


def _interval_score(e: Errors) -> Floats:
    outside = np.maximum(e.lower - e.y, 0) + np.maximum(e.y - e.upper, 0)
    return np.asarray(e.upper - e.lower + 2 / (1 - e.interval_width) * outside)


@dataclass(frozen=True)
class Metric:
    label: str
    meaning: str
    per_point: Callable[[Errors], Floats]  # NaN leaves a point out
    is_share: bool = False
    weight: Callable[[Errors], Floats] | None = None  # the mean is divided by the mean of this
    is_root: bool = False
    is_median: bool = False
    needs_band: bool = False
    ideal: Callable[[float], float] = lambda interval_width: 0.0

    def overall(self, errors: Errors) -> float:
        return float(self.over(errors, Windows.whole(len(errors.y)))[0])

    def by_row(self, errors: Errors) -> Floats:
        """For arrays that have a row for each series, and NaN where a point is not scored."""
        values = np.where(np.isnan(errors.y), np.nan, self.per_point(errors))
        if self.is_median:
            return np.asarray(pd.DataFrame(values).median(axis=1), np.float64)
        weights = self.weight(errors) if self.weight else np.ones(values.shape)
        mean = ratio(np.nansum(values, axis=1), np.where(np.isnan(values), 0, weights).sum(axis=1))
        return np.sqrt(mean) if self.is_root else mean

    def over(self, errors: Errors, windows: "Windows") -> Floats:
        values = self.per_point(errors)
        if self.is_median:
            return windows.medians(values)
        counted = ~np.isnan(values)
        weights = self.weight(errors) if self.weight else np.ones(len(values))
        mean = ratio(windows.sums(np.where(counted, values, 0)), windows.sums(weights * counted))
        return np.sqrt(mean) if self.is_root else mean


METRICS = {
    "mse": Metric("MSE", "The mean squared miss", lambda e: e.error**2),
    "rmse": Metric(
        "RMSE", "Like MAE, but large misses count more", lambda e: e.error**2, is_root=True
    ),
    "mae": Metric("MAE", "The mean miss, in the data's units", lambda e: e.error),
    "mape": Metric("MAPE", "The mean miss as a share of its actual", lambda e: e.share, True),
    "mdape": Metric(
        "MdAPE", "The median miss as a share of its actual", lambda e: e.share, True, is_median=True
    ),
    "smape": Metric(
        "sMAPE", "Like MAPE, against the mean of actual and forecast", _symmetric_share, True
    ),
    "coverage": Metric(
        "Coverage",
        "The share of actuals within the band",
        _held,
        True,
        needs_band=True,
        ideal=lambda width: width,
    ),
    "wape": Metric(
        "WAPE",
        "All misses as a share of all actuals",
        lambda e: e.error,
        True,
        lambda e: np.abs(e.y),
    ),
    "mase": Metric(
        "MASE",
        "The miss over the naive rule's miss on the history",
        lambda e: e.error / e.naive_error,
    ),
    "bias": Metric("Bias", "The mean of forecast less actual", lambda e: e.yhat - e.y),
    "interval_score": Metric(
        "Interval score",
        "The band's width, plus a penalty for misses",
        _interval_score,
        needs_band=True,
    ),
}


@dataclass(frozen=True)
class Windows:
    """Runs of points that are sorted by group. Each ends with a whole group.

    A run that begins within a group takes that group's mean for its share of it.
    """

    edges: Any  # where the groups begin, then the end
    starts: Any
    stops: Any

    @classmethod
    def whole(cls, count: int) -> "Windows":
        return cls(np.array([0, count]), np.array([0]), np.array([count]))

    @classmethod
    def trailing(cls, groups: Any, size: int) -> "Windows":
        """A window for each group that has `size` points at or before it."""
        edges = np.append(np.unique(groups, return_index=True)[1], len(groups))
        reached = edges[1:] >= size
        stops = edges[1:][reached]
        return cls(edges, np.minimum(edges[:-1][reached], stops - size), stops)

    def sums(self, values: Floats) -> Floats:
        # Not by differences of a running total, in which one huge error would drown later ones.
        by_group = np.add.reduceat(values, self.edges[:-1])
        first = np.searchsorted(self.edges, self.starts, side="right") - 1
        last = np.searchsorted(self.edges, self.stops)
        share = (self.edges[first + 1] - self.starts) / np.diff(self.edges)[first]
        whole = [by_group[a + 1 : b].sum() for a, b in zip(first, last, strict=True)]
        return np.asarray(share * by_group[first] + whole)

    def medians(self, values: Floats) -> Floats:
        runs = (values[start:stop] for start, stop in zip(self.starts, self.stops, strict=True))
        kept = (run[~np.isnan(run)] for run in runs)
        return np.array([np.median(run) if len(run) else np.nan for run in kept])
