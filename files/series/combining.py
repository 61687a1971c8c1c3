"""Makes one row for each date or period."""

import numpy as np
import pandas as pd

from ...model.arrays import Dates
from ...model.dates.calendars import PERIOD_DAYS, Calendar
from ...model.dates.detection import infer_calendar
from ...model.wording import counted
from .. import rules
from ..cells.moments import distinct_moments, period_starts
from ..limits import check_shape
from ..options import Combine, Period, Question, ReadOptions
from ..report import Report, written

MOST_ZEROS = 0.01  # of the rows; a file with more says itself when nothing was sold
LEAST_HOLES = 0.05  # for each row


def combine_rows(frame: pd.DataFrame, keys: list["pd.Series"], how: Combine) -> pd.DataFrame:
    """Other numbers take their mean, and text stays where a group agrees on it."""
    groups = frame.groupby(keys, sort=True, dropna=False).ngroup().to_numpy()
    firsts = np.unique(groups, return_index=True)[1]
    combined = frame.iloc[firsts].reset_index(drop=True)
    numeric = [name for name in frame.columns if frame[name].dtype.kind == "f"]
    combined[numeric] = frame[numeric].groupby(groups).mean()
    if how != "mean":
        combined["y"] = frame["y"].groupby(groups).sum(min_count=1)
    for name in frame.columns.difference(["ds", *numeric]):
        codes = pd.factorize(frame[name])[0]
        disagrees = np.bincount(groups, codes != codes[firsts][groups]) > 0
        combined[name] = combined[name].mask(disagrees)
    return combined


def to_periods(
    frame: pd.DataFrame, period: Period, how: Combine, from_log: bool, report: Report
) -> pd.DataFrame:
    """Dates each row by its period. A sum over part of a period would look like a slump."""
    dates: Dates = frame["ds"].to_numpy()
    starts = period_starts(dates, period)
    moved = frame.assign(ds=starts)
    known = dates[frame["y"].notna()]
    if from_log and PERIOD_DAYS[period] <= 1:
        return moved
    known = distinct_moments(period_starts(known, "day") if from_log else known)
    calendar = infer_calendar(known)
    if not from_log and calendar.days > 1.1 * PERIOD_DAYS[period]:
        longer = [p for p, days in PERIOD_DAYS.items() if calendar.days <= 1.1 * days]
        raise Question(
            f"The series is {calendar.name} and cannot be split by {period}: "
            "choose a longer period.",
            "period",
            [(None, "As in the file"), *((p, f"By {p}") for p in longer)],
        )
    if how == "mean" or calendar.days > 0.9 * PERIOD_DAYS[period]:
        return moved
    first, last = period_starts(known[[0, -1]], period)
    expected = period_starts(calendar.between(first, known[-1]), period)
    ends = {
        "first": (first, (calendar.between(first, known[0]) < known[0]).any()),
        "last": (last, period_starts(calendar.after(known[-1], 1), period)[0] == last),
    }
    for side, (start, incomplete) in ends.items():
        if incomplete:
            moved.loc[starts == start, "y"] = np.nan
            report.change(f"Left out the {side} {period}, from {written(start)}: it is incomplete.")
    if moved["y"].isna().all():
        message = f"The series covers no whole {period}: choose a shorter period."
        raise Question(message, "period", [(None, "As in the file")])
    wanted = pd.Series(expected).value_counts().drop([first, last], errors="ignore")
    found = pd.Series(period_starts(known, period)).value_counts().reindex(wanted.index)
    if (short := int((found < wanted).sum())) and not from_log:
        report.change(f"In {counted(short, period)} some dates have no value, so the sum is low.")
    if calendar.days > 1 and period == "month":
        report.note(f"The series is {calendar.name}, so some months hold more rows than others.")
    # An unfinished last period stays only as the first of the future rows.
    spare: pd.Series[bool] = moved["y"].isna() & (
        (starts == first) | (starts == last) & (last == starts.max())
    )
    return moved[~spare].reset_index(drop=True)


def lists_only_sales(frame: pd.DataFrame) -> bool:
    """Small counts in which 1 is common and 0 never occurs, on dates with many holes between."""
    y = frame["y"].dropna().to_numpy()
    if len(y) < 12 or y.min() != 1 or (y % 1).any() or np.mean(y == 1) < 0.1 or np.median(y) > 6:
        return False
    dates = distinct_moments(frame["ds"].to_numpy())
    holes = np.diff(_calendar_of(dates).position(dates)) > 1
    return bool(holes.sum() >= max(5, len(dates) / 20))


def has_scattered_holes(frame: pd.DataFrame, by: str) -> bool:
    """Returns whether the series keep missing dates that others have, as slow sellers do.

    A store that opened late or a meter that failed for a month leaves only one hole.
    """
    known = frame[frame["y"].notna()]
    if known.empty or (known["y"] == 0).mean() > MOST_ZEROS:
        return False
    places = pd.Series(pd.factorize(known["ds"], sort=True)[0], known.index)
    holes = places.groupby(known[by]).diff() > 1
    return bool(holes.mean() >= LEAST_HOLES)


def _calendar_of(dates: Dates) -> Calendar:
    """Days of sale that are far apart only seem to keep a coarser calendar."""
    calendar = infer_calendar(dates)
    is_kept = np.mean(calendar.at(calendar.position(dates)) == dates) > 0.8
    return calendar if is_kept or calendar.step_days <= 1 else infer_calendar(dates[-1:])


def absent_dates(frame: pd.DataFrame, by: str | None, options: ReadOptions) -> pd.DataFrame:
    """Rows of zeros for the dates of the calendar that a series lacks."""
    known = distinct_moments(frame["ds"].to_numpy()[frame["y"].notna()])
    dates = distinct_moments(frame["ds"].to_numpy())
    is_daily = rules.ZEROS_BY_THE_DAY.holds_for(options)
    calendar = _calendar_of(dates) if is_daily else infer_calendar(dates)
    series = frame[[by]].drop_duplicates() if by else pd.DataFrame(index=[0])
    check_shape(int((known[-1] - known[0]) / np.timedelta64(1, "D") / calendar.days) * len(series))
    every = series.merge(pd.DataFrame({"ds": calendar.between(known[0], known[-1])}), how="cross")
    keys = list(every.columns)
    present = pd.MultiIndex.from_frame(every).isin(pd.MultiIndex.from_frame(frame[keys]))
    return every[~present].assign(y=0.0)
