"""Showing a sceptic: the forecast from an earlier date, the rivals, and two models side by side."""

import copy

import numpy as np
import pandas as pd
import pytest

from forecastle import Analysis
from forecastle.model import Spec

MONTHS = pd.date_range("2017-01-01", periods=72, freq="MS")
SEASON = 1 + 0.2 * np.sin(2 * np.pi * MONTHS.month.to_numpy() / 12)
WALK = np.exp(np.random.default_rng(0).normal(0.01, 0.03, 72).cumsum())
SALES = pd.DataFrame({"ds": MONTHS, "y": np.round(1000 * SEASON * WALK)})
CUTOFF = "2021-03-01"


def opened(page, frame=SALES):
    page.open_frame(frame)
    page.edit([{"path": ["horizon"], "value": 12}])


def rewind(page, date, **look):
    page.look |= {"rewind": date} | look
    page.tab("Components")


def forecast_then(frame=SALES, **said):
    known = frame[frame["ds"] <= CUTOFF]
    return Analysis(known).steer(horizon=12, **said).forecast()["yhat"].tail(12).to_numpy()


def test_it_is_the_forecast_from_the_data_until_then_and_changes_nothing(page):
    opened(page)
    today = page.traces()["Forecast"]
    setup = copy.deepcopy(page.setup)
    rewind(page, "2021-03-17")
    then = forecast_then()
    actuals = SALES.set_index("ds")["y"]["2021-04-01":"2022-03-01"]
    np.testing.assert_allclose(page.traces()["Forecast"], then)
    assert page.traces()["What happened"]["2021-04-01"] == actuals.iloc[0]
    assert page.text("#miss-value").replace("−", "-") == f"{then.sum() / actuals.sum() - 1:+.1%}"
    assert f"{then[0] / actuals.iloc[0] - 1:+.1%}" in page.text("#misses").replace("−", "-")
    assert page.setup == setup
    assert page.export()["yhat"].iloc[-1] == pytest.approx(today.iloc[-1])

    page.press("Back to today")
    pd.testing.assert_series_equal(page.traces()["Forecast"], today)


def test_later_actuals_and_levers_do_not_reach_it_but_a_slider_does(page):
    opened(page, SALES.assign(y=SALES["y"] * np.where(MONTHS > CUTOFF, 5, 1)))
    page.edit([{"path": ["levers"], "value": [{"kind": "override", "size": 50}]}])
    rewind(page, CUTOFF)
    np.testing.assert_allclose(page.traces()["Forecast"], forecast_then())
    assert "Levers and the plan are left out" in page.text("#change-news")
    page.edit([{"path": ["spec", "seasonality_prior_scale"], "value": 0.002}])
    weaker = forecast_then(seasonality_prior_scale=0.002)
    np.testing.assert_allclose(page.traces()["Forecast"], weaker)


def test_in_a_drag_it_is_provisional(page):
    opened(page)
    rewind(page, "2020-06-01", is_dragging=True)
    assert page.traces()["Forecast"].index[0] == "2020-07-01"
    assert "Provisional" in page.text("#change-news")
    rewind(page, "2020-06-01", is_dragging=False)
    assert "Auto chose anew" in page.text("#change-news")


@pytest.mark.parametrize("date", ["1990-01-01", "2022-11-01", "2030-01-01"])
@pytest.mark.parametrize("period", [None, "quarter"])
def test_any_date_gives_a_forecast(page, date, period):
    opened(page)
    rewind(page, date, period=period)
    assert len(page.traces()["Forecast"])
    assert bool(page.all("#miss-value")) == (date < "2023")


def test_present_rewinds_too(page):
    opened(page)
    rewind(page, CUTOFF)
    slide = page.ask("present", rewind=CUTOFF)["slide"]
    assert [each["value"] for each in slide["figures"]][2] == page.text("#miss-value")
    assert page.ask("present")["slide"]["rewind"]["text"] == "Today"


@pytest.mark.parametrize("period", [None, "quarter"])
def test_the_headline_is_the_honest_error_at_the_period_on_screen(page, period):
    opened(page)
    page.look["period"] = period
    page.tab("Backtest")
    honest = Analysis(SALES).steer(horizon=12).backtest(period).metrics(1)["wape"].iloc[-1]
    assert page.text("#error-value") == page.text("#lead-error") == f"{honest:.1%}"
    assert f"typical {period or 'month'}" in page.text("#error-title")


def test_a_rival_that_wins_is_named(page):
    opened(page)
    page.edit([{"path": ["spec", "growth"], "value": "flat"}])
    page.tab("Backtest")
    assert "did better" in page.text("#trust")
    assert "Last year times recent growth" in page.text("#rivals")


def test_two_models_are_compared_by_their_own_backtests(page):
    opened(page)
    page.tab("Backtest")
    page.click("#compare")
    errors = [
        Analysis(SALES).steer(spec=spec, horizon=12).backtest().metrics(1)["wape"].iloc[-1]
        for spec in (None, Spec())
    ]
    assert " against ".join(f"{each:.1%}" for each in sorted(errors)) in page.text(
        "#compared-verdict"
    )
    np.testing.assert_allclose(page.traces("compared-chart")["Now"], page.traces()["Forecast"])
    page.choose("Against", "Auto alone")
    assert page.text("#compared-verdict") == "Their past errors are the same."


def test_only_the_setting_that_matters_is_named(page):
    steady = 1000 * SEASON * np.random.default_rng(0).lognormal(0, 0.02, 72)
    opened(page, SALES.assign(y=steady))
    said = {"yearly_seasonality": 0, "seed": 3, "n_changepoints": 9, "holidays_prior_scale": 2}
    page.edit([{"path": ["spec"], "value": said}])
    page.tab("Backtest")
    page.click("#compare")
    assert "Auto alone did better" in page.text("#compared-verdict")
    assert "more than noise" in page.text("#compared-verdict")
    assert len(page.find("#compared-settings")["children"]) == 1
    assert "Yearly detail" in page.text("#compared-settings")


def test_by_quarter_the_last_one_is_drawn_in_full(page):
    opened(page)
    rewind(page, "2021-01-01", period="quarter")
    known = SALES[SALES["ds"] <= "2021-01-01"]
    quarter = Analysis(known).steer(horizon=14).forecast()["yhat"].tail(3).sum()
    assert page.traces()["Forecast"]["2022-01-01"] == pytest.approx(quarter)


def test_a_shock_is_scored_and_named_and_calibrates_no_band(page):
    is_shock = (MONTHS >= "2020-03-01") & (MONTHS < "2021-01-01")
    steady = 1000 * SEASON * np.random.default_rng(0).lognormal(0, 0.02, 72)
    opened(page, SALES.assign(y=steady * np.where(is_shock, 0.4, 1)))
    assert "includes a long shock" in page.text("#backtest-caption")
    page.tab("Backtest")
    assert "Calibrate" not in page.text("#findings")
