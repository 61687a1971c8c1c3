"""Periods and running totals, against pandas on the same rows and paths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from forecastle import Analysis
from forecastle.model.data.history import History
from forecastle.model.dates.lengths import future_dates
from forecastle.model.forecast.predictive import Predictive, Reporting
from forecastle.model.planning.rollups import Rollup
from forecastle.model.planning.totals import Timeline

DAYS = pd.date_range("2022-01-15", "2024-02-10")
SERIES = pd.Series(np.random.default_rng(0).uniform(50, 150, len(DAYS)), DAYS)
PAST, AHEAD = SERIES[:"2023-11-20"], SERIES["2023-11-21":]
NOISE = np.random.default_rng(1).normal(0, 10, (500, len(AHEAD)))
PATHS = pd.DataFrame(AHEAD.to_numpy() + np.vstack([NOISE, -NOISE]), columns=AHEAD.index)


def rolled(*how, past=PAST):
    history = History.from_frame(pd.DataFrame({"ds": past.index, "y": past.to_numpy()}))
    ahead = AHEAD.index.to_numpy("datetime64[us]")
    future = replace(
        Predictive.without_band(ahead, AHEAD.to_numpy()),
        reporting=Reporting(0.8, len(PATHS), is_median=True),
        make_band=PATHS.quantile([0.1, 0.9]).to_numpy,
        make_paths=PATHS.to_numpy,
    )
    rollup = Rollup.of(Timeline(history, future), *how)
    columns = {"low": rollup.bounds[0], "high": rollup.bounds[1]}
    names = ("values", "is_ahead", "is_partial", "last_year")
    return pd.DataFrame(columns | {name: getattr(rollup, name) for name in names}, rollup.ds)


@pytest.mark.parametrize(("measure", "how"), [("total", "sum"), ("average", "mean")])
def test_months(measure, how):
    months, expected = rolled("month", measure), SERIES.resample("MS").agg(how)
    np.testing.assert_allclose(months["values"], expected)
    assert list(months.index[months["is_partial"]]) == list(expected.index[[0, -1]])
    assert months["is_ahead"].idxmax() == pd.Timestamp("2023-11-01")
    december = PATHS.T.loc["2023-12"].agg(how).quantile([0.1, 0.9])
    np.testing.assert_allclose(months.loc["2023-12-01", ["low", "high"]].astype(float), december)
    np.testing.assert_allclose(months["last_year"].iloc[13:-1], expected.iloc[1:-13])
    assert months["last_year"].iloc[[12, -1]].isna().all()  # a part is compared with nothing


def wandering(seed):
    """A random walk on the log scale, whose mean is far above its median, and its true futures."""
    rng = np.random.default_rng(seed)
    y = 1000 * np.exp(rng.normal(0, 0.1, len(DAYS)).cumsum())
    totals = y[-1] * np.exp(rng.normal(0, 0.1, (4000, 90)).cumsum(axis=1)).sum(axis=1)
    return Analysis(pd.DataFrame({"ds": DAYS, "y": y})).steer(horizon=90), totals


def test_the_range_of_one_skewed_day_is_its_band():
    sales, _ = wandering(2)
    last = sales.forecast().iloc[-1]
    day = sales.total(last["ds"], last["ds"])
    band = [last["yhat_lower"], last["yhat_upper"]]
    assert [day["lower"], day["upper"]] == band


@pytest.mark.slow
def test_a_skewed_total_falls_below_its_range_one_time_in_ten():
    below = [totals < sales.total()["lower"] for sales, totals in map(wandering, range(10))]
    assert np.mean(below) == pytest.approx(0.1, abs=0.04)


def test_a_running_total_starts_again_each_year():
    days = rolled(None, "total", True)
    expected = SERIES.groupby(DAYS.year).cumsum()
    np.testing.assert_allclose(days["values"], expected)
    to_date = PAST["2023"].sum() + PATHS.T.loc[:"2023-12-31"].sum()
    assert days.loc["2023-12-31", "high"] == pytest.approx(to_date.quantile(0.9))
    assert days.loc["2024-01-31", "last_year"] == pytest.approx(expected["2023-01-31"])
    assert np.isnan(days.loc["2023-06-01", "last_year"])  # the data began within that year


def test_last_years_day_is_the_same_weekday():
    assert rolled(None, "total").loc["2023-12-05", "last_year"] == pytest.approx(PAST["2022-12-06"])


def test_a_month_with_a_gap_is_marked():
    months = rolled("month", "total", past=PAST.drop(PAST["2023-03-05":"2023-03-20"].index))
    assert months["is_partial"].iloc[1:-1].to_numpy().nonzero()[0].tolist() == [13]
    assert months.loc["2023-03-01", "is_partial"]


@pytest.mark.parametrize(
    ("frequency", "last", "horizon", "end"),
    [
        ("D", "2024-02-10", "to the end of the year", "2024-12-31"),
        ("D", "2024-03-31", "End of quarter", "2024-06-30"),
        ("MS", "2023-12-01", "end of the year", "2024-12-01"),
        ("W-MON", "2024-02-05", "end of the month", "2024-02-26"),
    ],
)
def test_a_horizon_to_the_end_of_a_period(frequency, last, horizon, end):
    ds = pd.date_range(end=last, periods=40, freq=frequency)
    history = History.from_frame(pd.DataFrame({"ds": ds, "y": np.arange(40.0)}))
    assert future_dates(history.calendar, history.last_actual, horizon)[-1] == np.datetime64(end)
