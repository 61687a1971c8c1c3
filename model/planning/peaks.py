"""What data with times of day is planned by: its peaks, a limit, and a typical week."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Dates, Floats, Ints, Span, hours_of_day, runs_of, weekdays
from ..forecast.predictive import Predictive
from .totals import Measure, rows_within

LIKELY = 0.5  # A row is likely to pass the limit from this chance on.


@dataclass(frozen=True)
class Peak:
    """The highest value of one period. A figure that cannot be had is NaN.

    Chance may lift any of several rows, so the peak is usually above the highest forecast.
    """

    span: Span
    when: np.datetime64  # of the highest forecast
    forecast: float  # for that row
    median: float  # of the period's highest value, whenever it comes
    lower: float
    upper: float
    chance: float  # that some row passes the limit
    rows_over: float  # how many are expected to


def peaks_of(future: Predictive, spans: Sequence[Span], limit: float | None) -> list[Peak]:
    """Returns the peak of each span that has a forecast, from the maxima of the simulated paths."""
    peaks = []
    below, above = future.reporting.tails
    for span in spans:
        rows = rows_within(future.ds, span)
        if rows.start == rows.stop:
            continue
        highest = rows.start + int(future.mean[rows].argmax())
        median = lower = upper = chance = rows_over = np.nan
        if future.paths is not None:
            paths = future.paths[:, rows]
            maxima = paths.max(axis=1)
            lower, median, upper = np.quantile(maxima, [below, 0.5, above])
            if limit is not None:
                chance = float(np.mean(maxima > limit))
                rows_over = float((paths > limit).sum(axis=1).mean())
        when = future.ds[highest]
        forecast = float(future.mean[highest])
        peaks.append(Peak(span, when, forecast, median, lower, upper, chance, rows_over))
    return peaks


@dataclass(frozen=True, eq=False)
class Overrun:
    """How the future stands to a limit."""

    limit: float
    chances: Floats  # that each row passes it
    counts: Ints  # of the rows that pass it, on each simulated path

    @classmethod
    def of(cls, paths: Floats, limit: float) -> "Overrun":
        is_over = paths > limit
        return cls(limit, is_over.mean(axis=0), is_over.sum(axis=1))

    @property
    def likely_runs(self) -> list[slice]:
        """The stretches of rows that are each likely to pass it."""
        return [slice(*run) for run in runs_of(self.chances >= LIKELY)]


@dataclass(frozen=True, eq=False)
class TypicalWeek:
    weekdays: Ints  # those that the forecast has, with Monday as 0
    hours: Ints
    values: Floats  # a row for each weekday and a column for each hour, NaN where there is none


def typical_week(future: Predictive, measure: Measure, share: float | None) -> TypicalWeek:
    """Returns each hour's mean forecast, or the value that this share of such hours stay below.

    The quantile is of all the horizon's weeks together, so it includes how they differ.
    """
    starts, firsts, counts = np.unique(
        future.ds.astype("datetime64[h]"), return_index=True, return_counts=True
    )
    outcomes = future.mean[None] if share is None else future.paths
    assert outcomes is not None
    by_hour = np.add.reduceat(outcomes, firsts, axis=1) / counts
    if measure == "total":  # An hour that the forecast only begins or ends in counts as whole.
        by_hour *= counts.max()

    ds: Dates = starts.astype("datetime64[us]")
    days, row_of = np.unique(weekdays(ds), return_inverse=True)
    hours, column_of = np.unique(hours_of_day(ds), return_inverse=True)
    values = np.full((len(days), len(hours)), np.nan)
    for row, column in set(zip(row_of.tolist(), column_of.tolist(), strict=True)):
        alike = by_hour[:, (row_of == row) & (column_of == column)]
        values[row, column] = alike.mean() if share is None else np.quantile(alike, share)
    return TypicalWeek(days, hours, values)
