"""The findings that an analyst sees under Auto: fixes that help, and warnings about the future."""

import holidays
import numpy as np
import pandas as pd
import pytest
from support import shared

from forecastle import Analysis


def noisy(ds, mean, noise=0.02):
    return pd.DataFrame(
        {"ds": ds, "y": mean * np.random.default_rng(0).lognormal(0, noise, len(ds))}
    )


def office(start, end, days_off=()):
    ds = pd.date_range(start, end)
    return noisy(ds, np.where((ds.day_of_week > 4) | ds.isin(days_off), 300, 1000))


def about(analysis, words):
    return [each for each in analysis.findings().itertuples() if words in each.message]


@pytest.mark.parametrize("said", [{}, {"country": "DE"}])
def test_a_first_christmas_is_forecast_as_a_working_day(said):
    analysis = Analysis(office("2024-10-07", "2024-12-10")).steer(horizon=20, **said)
    (finding,) = about(analysis, "ordinary Wednesday")
    assert "2024-12-25" in finding.message
    assert analysis.forecast().set_index("ds")["yhat"]["2024-12-25"] == pytest.approx(
        1000, rel=0.02
    )
    mended = analysis.steer(**finding.fix)
    assert mended.forecast().set_index("ds")["yhat"]["2024-12-25"] == pytest.approx(300, rel=0.05)
    assert not about(mended, "2024-12-25")


@pytest.mark.parametrize("rests", [True, False])
def test_holidays_that_the_history_has_shown_need_no_warning(rests):
    days_off = pd.to_datetime(list(holidays.DE(years=range(2022, 2025))))
    frame = office("2022-10-01", "2024-12-10", days_off if rests else ())
    assert not about(Analysis(frame).steer(horizon=20, country="DE"), "ordinary")


MONTHS = pd.date_range("2018-01-01", periods=72, freq="MS")
SEASON = 1 + 0.3 * np.sin(2 * np.pi * MONTHS.month.to_numpy() / 12)
GROWING = noisy(MONTHS, 1000 * SEASON * 1.01 ** np.arange(72))


def test_a_forecast_above_every_past_peak():
    analysis = Analysis(GROWING).steer(horizon=12)
    (finding,) = about(analysis, "above every past peak")
    excess = analysis.forecast()["yhat"].tail(12).max() / GROWING["y"].max() - 1
    assert f"{excess:.0%}" in finding.message
    assert not about(Analysis(noisy(MONTHS, 1000 * SEASON)), "peak")


def test_growth_that_stops_though_the_past_grew_steadily():
    analysis = Analysis(GROWING).steer(horizon=12)
    assert not about(analysis, "grew steadily")
    (finding,) = about(analysis.steer(slope_half_life=1), "grew steadily")
    assert finding.fix == {"slope_half_life": None}
    level = Analysis(noisy(MONTHS, 1000 * SEASON)).steer(slope_half_life=1)
    assert not about(level, "grew steadily")


@pytest.mark.parametrize("planned_rows", [0, 6])
def test_a_driver_whose_future_is_only_assumed(planned_rows):
    price = np.random.default_rng(1).uniform(4, 6, 72)
    frame = noisy(MONTHS, 2000 - 200 * price).assign(price=price)
    frame.loc[72 - planned_rows :, "y"] = np.nan
    said = {"regressors": [{"name": "price"}], "fills": [{"name": "price", "future": "average"}]}
    found = about(Analysis(frame).steer(horizon=6, **said), "only assumed")
    assert len(found) == (planned_rows == 0)


def loss(analysis, rows, is_of_band):
    points = analysis.backtest().points.merge(rows)
    if not is_of_band:
        return (points["yhat"] - points["y"]).abs().mean()
    outside = (points["yhat_lower"] - points["y"]).clip(0) + (
        points["y"] - points["yhat_upper"]
    ).clip(0)
    return (points["yhat_upper"] - points["yhat_lower"] + 10 * outside).mean()


@pytest.mark.slow
def test_every_fix_on_real_files_helps_in_the_backtest():
    tried = 0
    for name in ("AirPassengers.csv", "wolves.csv", "clothing_retailer.csv", "divvy_daily.csv"):
        analysis = Analysis(shared(f"data/{name}"))
        for fix in analysis.findings()["fix"]:
            if fix and "horizon" not in fix:
                fixed = analysis.steer(**fix)
                rows = fixed.backtest().points[["cutoff", "ds"]]
                is_of_band = "band_calibration" in fix
                assert loss(fixed, rows, is_of_band) < loss(analysis, rows, is_of_band), (name, fix)
                tried += 1
    assert tried


def test_a_fix_that_would_do_harm_is_not_offered():
    # Repeating last year beats a model without seasons, and a flat trend would not mend that.
    analysis = Analysis(noisy(MONTHS, SEASON * (1000 + 8 * np.arange(72))))
    without_seasons = analysis.steer(yearly_seasonality=0)
    points = without_seasons.backtest().metrics(1)
    assert points["mase"].iloc[-1] > 1.5
    assert {"growth": "flat"} not in list(without_seasons.findings()["fix"])
