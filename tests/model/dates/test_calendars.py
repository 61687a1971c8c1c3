import numpy as np
import pandas as pd
import pytest

from forecastle.model.dates.detection import infer_calendar


def opening_hours():
    hours = pd.date_range("2024-01-01", periods=24 * 7 * 10, freq="h")
    weekday = (hours.day_of_week < 5) & (hours.hour >= 9) & (hours.hour < 18)
    saturday = (hours.day_of_week == 5) & (hours.hour >= 10) & (hours.hour < 14)
    return hours[weekday | saturday]


def days_where(keep):
    days = pd.date_range("2019-01-01", "2024-12-31")
    return days[keep(days)]


def twice_daily():
    hours = pd.date_range("2024-01-01", periods=24 * 80, freq="h")
    return hours[hours.hour.isin([8, 17])]


FREQUENCIES = "D B 2D W-SUN W-FRI 2W-MON 4W-SAT h 15min 7h 10s MS ME BMS BME QS QE QS-FEB YS YE"
CALENDARS = {
    **{
        frequency: pd.date_range("1950-01-01", periods=100, freq=frequency)
        for frequency in [*FREQUENCIES.split(), "SME", "SMS", "WOM-2TUE", "LWOM-FRI", "6MS"]
    },
    "opening hours": opening_hours(),
    "twice daily": twice_daily(),
    "dekads": days_where(lambda days: days.day.isin([1, 11, 21])),
    "the 15th": days_where(lambda days: days.day == 15),
    "closed on Mondays": days_where(lambda days: days.day_of_week != 0),
    "Mondays and Thursdays": days_where(lambda days: days.day_of_week.isin([0, 3])),
}


def continuation(dates, count):
    dates = np.sort(np.asarray(dates, dtype="datetime64[us]"))
    return list(pd.DatetimeIndex(infer_calendar(dates).after(dates[-1], count)))


@pytest.mark.parametrize("name", CALENDARS)
def test_a_calendar_continues(name):
    dates = CALENDARS[name]
    assert continuation(dates[:-30], 30) == list(dates[-30:])


@pytest.mark.parametrize("name", CALENDARS)
@pytest.mark.parametrize("where", [10, -31])
def test_a_stray_row_and_absent_rows_change_nothing(name, where):
    dates = CALENDARS[name]
    stray = dates[where] + (dates[where + 1] - dates[where]) / 3
    history = [*dates[:-30].delete([3, 17, 18, 40]), stray]
    assert continuation(history, 30) == list(dates[-30:])


def test_one_saturday_among_weekdays():
    dates = [*pd.bdate_range("2024-01-01", "2024-01-26"), pd.Timestamp("2024-01-27")]
    assert continuation(dates, 6) == list(pd.bdate_range("2024-01-29", periods=6))


@pytest.mark.parametrize(
    ("dates", "following"),
    [
        (["2023-02-01", "2023-03-01"], "2023-04-01"),
        (["2023-01-31", "2023-02-28"], "2023-03-31"),
        (["2021-01-01", "2022-01-01", "2023-01-01"], "2024-01-01"),
        (["2023-01-02", "2023-01-09"], "2023-01-16"),
        (["2023-01-03", "2023-02-05", "2023-03-02", "2023-04-06", "2023-05-04"], "2023-06-04"),
    ],
)
def test_few_dates(dates, following):
    assert continuation(pd.to_datetime(dates), 1) == [pd.Timestamp(following)]


def test_sparse_days_stay_daily():
    days = pd.date_range("2023-01-01", periods=500)
    kept = days[np.random.default_rng(0).random(500) < 0.35]
    assert continuation(kept, 14) == list(pd.date_range(kept[-1], periods=15)[1:])


def test_a_clock_that_jitters_gives_a_round_step():
    jitter = pd.to_timedelta(np.random.default_rng(0).integers(-40, 40, 300), unit="s")
    dates = pd.date_range("2024-01-01", periods=300, freq="h") + jitter
    assert continuation(dates, 2) == [dates[-1] + pd.Timedelta(hours=n) for n in (1, 2)]


def test_local_midnights_stamped_in_utc_stay_daily():
    dates = pd.date_range("2023-01-01", "2024-02-03", tz="Europe/London").tz_convert(None)
    assert continuation(dates, 3) == list(pd.date_range("2024-02-04", periods=3))


# The National Retail Federation's years, each of which ends on the Saturday nearest 31 January.
NRF_ENDS = "2015-01-31 2016-01-30 2017-01-28 2018-02-03 2019-02-02 2020-02-01 2021-01-30 "
NRF_ENDS += "2022-01-29 2023-01-28 2024-02-03 2025-02-01 2026-01-31"


@pytest.mark.parametrize(
    "weeks", [(4, 4, 5) * 4, (4, 5, 4) * 4, (5, 4, 4) * 4, (4,) * 13, (13,) * 4]
)
@pytest.mark.parametrize("by_start", [False, True])
def test_a_retail_calendar_goes_on_through_its_53rd_week(weeks, by_start):
    years = np.array(NRF_ENDS.split(), "datetime64[D]")
    within = 7 * np.cumsum([0, *weeks[:-1]])
    dates = ((years[:, None] + within).ravel() + by_start).astype("datetime64[us]")
    known = 8 * len(weeks) - 2
    calendar = infer_calendar(dates[:known])
    assert list(calendar.after(dates[known - 1], len(dates) - known)) == list(dates[known:])
