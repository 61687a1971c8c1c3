"""Naming a country must not spoil a forecast of weeks or of longer periods."""

import numpy as np
import pandas as pd
import pytest
from steering import Page

from forecastle.model import Spec, fit, suggest
from forecastle.model.auto.said import combined
from forecastle.model.auto.suggestion import suggestion
from forecastle.model.data.history import History


def shop(first="2010-02-05", weeks=111):
    """Weeks that end on Friday, with half as much again in the one that has 21 December."""
    ds = pd.date_range(first, periods=weeks, freq="7D")
    has_peak = (ds.month == 12) & (ds.day >= 21) & (ds.day <= 27)
    truth = 1000 * np.where(has_peak, 1.5, 1)
    noise = np.random.default_rng(0).normal(0, 0.02, weeks)
    return pd.DataFrame({"ds": ds, "y": truth * np.exp(noise)})


def week_ahead(history, country, date):
    forecast = fit(history, suggest(history, country=country)).forecast(26)
    return forecast.set_index("ds").loc[date]


def test_a_day_in_lieu_does_not_carry_the_christmas_peak_to_the_week_after():
    # Christmas was observed on 24 December in 2010, and on the 26th in 2011.
    week = week_ahead(shop(weeks=98), "US", "2011-12-30")
    assert week["yhat"] == pytest.approx(1000, rel=0.1)


@pytest.mark.parametrize(
    ("country", "first", "date"),
    [
        # Independence Day and its day in lieu shared a week in 2010, and it was alone in 2011.
        ("US", "2010-02-05", "2011-07-08"),
        # Labour Day and Ascension Day shared a week in 2008, and not in 2009.
        ("DE", "2007-11-02", "2009-05-22"),
    ],
)
def test_holidays_that_always_came_together_leave_a_usual_week_when_they_part(country, first, date):
    week = week_ahead(shop(first, weeks=72), country, date)
    assert week["yhat"] == pytest.approx(1000, rel=0.05)
    assert 750 < week["yhat_lower"] < week["yhat_upper"] < 1300


def test_a_day_in_lieu_that_the_analyst_has_set_keeps_its_effect():
    name = "Christmas Day (observed)"
    said = {"country": "US", "holidays": [{"name": name, "prior_scale": 1}]}
    history = shop(weeks=98)
    choices = suggestion(History.from_frame(history), Spec(**said)).choices
    forecast = fit(history, Spec(**combined(choices, said))).forecast(0).set_index("ds")
    assert forecast.loc["2010-12-24", name] > 0.1


@pytest.mark.parametrize("seed", range(3))
def test_the_holidays_do_not_take_the_place_of_a_monthly_series_seasons(seed):
    ds = pd.date_range("2020-01-01", periods=40, freq="MS")
    season = np.select([ds.month == 1, ds.month == 7, ds.month == 12], [0.85, 1.1, 1.25], 1)
    noise = np.random.default_rng(seed).normal(0, 0.03, len(ds))
    history = pd.DataFrame({"ds": ds, "y": 1000 * season * np.exp(noise)})
    forecast = fit(history, suggest(history, country="US")).forecast(12).set_index("ds")
    assert forecast["Christmas Day"].abs().max() < 1e-3
    assert forecast.loc["2024-01-01", "yhat"] == pytest.approx(850, rel=0.06)
    assert forecast.loc["2023-12-01", "yhat"] == pytest.approx(1250, rel=0.06)


@pytest.mark.parametrize("seed", range(3))
def test_the_holidays_bring_no_seasons_to_a_monthly_series_that_has_none(seed):
    ds = pd.date_range("2014-01-01", periods=40, freq="MS")
    history = pd.DataFrame({"ds": ds, "y": np.random.default_rng(seed).normal(1000, 100, len(ds))})
    future = fit(history, suggest(history, country="US")).forecast(12).tail(12)
    assert future["holidays"].abs().max() < 5


@pytest.mark.parametrize("country", ["CN", "IN", "US"])
def test_a_country_leaves_a_forecast_of_years_as_it_was_and_says_so(country):
    ds = pd.date_range("1996-01-01", periods=28, freq="YS")
    steps = np.random.default_rng(0).normal(30, 40, len(ds))
    plain = Page.of(pd.DataFrame({"ds": ds, "y": 1000 + steps.cumsum()}))
    told = plain.say(country=country)
    assert told.has_the_numbers_of(plain, 1e-3)
    assert "yearly figures cannot show" in told.messages()["spec.country"]


def test_the_analyst_can_switch_a_holiday_on_again_on_yearly_data():
    name = "Juneteenth National Independence Day"
    ds = pd.date_range("1996-01-01", periods=28, freq="YS")
    y = np.random.default_rng(0).normal(1000, 5, len(ds)) + 100 * (ds.year >= 2021)
    page = Page.of(pd.DataFrame({"ds": ds, "y": y})).say(country="US")
    assert name not in page.ahead
    assert page.enter(name, True, tab="holidays").ahead[name].min() > 0


@pytest.mark.parametrize("seed", range(3))
def test_a_new_holiday_does_not_turn_a_rise_of_the_level_into_a_yearly_peak(seed):
    """Juneteenth came in the second quarter of 2021, as the rise does."""
    ds = pd.date_range("2014-01-01", "2022-04-01", freq="QS")
    y = np.random.default_rng(seed).normal(1000, 20, len(ds)) + 100 * (ds >= "2021-04-01")
    history = pd.DataFrame({"ds": ds, "y": y})
    future = fit(history, suggest(history, country="US")).forecast(4).tail(4)
    assert np.ptp(future["yhat"]) < 15
