"""Each fold is what an analyst would have got from the data until then."""

import io

import numpy as np
import pandas as pd
import pytest
from support import daily, workspace_for

from forecastle import Analysis
from forecastle.model import InputError, Spec, backtest

MONTHS = pd.date_range("2017-01-01", periods=72, freq="MS")
RANDOM = np.random.default_rng(0)
SEASON = 1 + 0.2 * np.sin(2 * np.pi * MONTHS.month.to_numpy() / 12)
SALES = pd.DataFrame(
    {"ds": MONTHS, "y": 1000 * SEASON * np.exp(RANDOM.normal(0.01, 0.03, 72).cumsum())}
)


def assert_folds_are_forecasts(analysis, forecast_from):
    points = analysis.backtest().points
    assert points["cutoff"].nunique() >= 3
    for cutoff, fold in points.groupby("cutoff"):
        then = forecast_from(cutoff).set_index("ds")["yhat"]
        np.testing.assert_allclose(fold["yhat"], then[fold["ds"]], rtol=1e-6)


@pytest.mark.parametrize("said", [{}, {"seasonality_prior_scale": 0.01}, {"log_scale": False}])
def test_auto_chooses_anew_around_what_was_said(said):
    def forecast_from(cutoff):
        return Analysis(SALES[SALES["ds"] <= cutoff]).steer(horizon=12, **said).forecast()

    assert_folds_are_forecasts(Analysis(SALES).steer(horizon=12, **said), forecast_from)


def test_a_fold_does_not_know_of_a_later_mark():
    def forecast_from(cutoff):
        marks = {"jumps": ["2021-03-01"]} if cutoff > pd.Timestamp("2021-03-01") else {}
        return Analysis(frame[frame["ds"] <= cutoff]).steer(horizon=12, **marks).forecast()

    frame = SALES.assign(y=SALES["y"] + 900 * (MONTHS >= "2021-03-01"))
    analysis = Analysis(frame).steer(horizon=12, jumps=["2021-03-01"])
    assert_folds_are_forecasts(analysis, forecast_from)


@pytest.mark.parametrize("is_planned", [True, False])
def test_a_fold_knows_a_column_only_if_it_is_planned(is_planned):
    promo = np.random.default_rng(1).random(72) < 0.3
    frame = pd.DataFrame({"ds": MONTHS, "y": RANDOM.normal(1000, 10, 72) + 500 * promo})
    frame["promo"] = promo.astype(float)
    if is_planned:
        frame.loc[66:, "y"] = np.nan
    error = Analysis(frame).steer(horizon=6).backtest().metrics(1)["wape"].iloc[-1]
    assert error < 0.02 if is_planned else error > 0.1


def test_a_one_off_that_auto_skips_today_was_a_miss_then():
    frame = SALES.assign(y=SALES["y"] * np.where(MONTHS == "2022-05-01", 6, 1))
    analysis = Analysis(frame).steer(horizon=12)
    assert analysis.spec.exclusions
    assert pd.Timestamp("2022-05-01") in set(analysis.backtest().points["ds"])
    said = analysis.steer(exclusions=[{"start": "2022-05-01", "end": "2022-05-01"}])
    assert pd.Timestamp("2022-05-01") not in set(said.backtest().points["ds"])


def test_a_spec_that_is_passed_is_tested_as_it_is():
    spec = Analysis(SALES).spec
    points = Analysis(SALES).steer(spec=spec, horizon=12).backtest().points
    direct = backtest(SALES, spec, horizon=12, cutoffs=points["cutoff"].unique()).points
    pd.testing.assert_frame_equal(points, direct)


def test_the_series_of_a_tree_are_chosen_for_anew():
    # Auto can first see this yearly pattern in the last year, and so the early folds must miss it.
    ds = MONTHS[:30]
    wave = 1 + 0.3 * np.sin(2 * np.pi * ds.month.to_numpy() / 12)
    stores = [pd.DataFrame({"ds": ds, "y": size * wave, "store": size}) for size in (100, 300)]
    table = pd.concat(stores).assign(store=lambda each: "s" + each["store"].astype(str))
    table["y"] *= np.random.default_rng(0).lognormal(0, 0.01, len(table))
    folds = {"cutoffs": ["2017-11-01", "2019-02-01"], "horizon": 4}
    workspace = workspace_for(table, auto={}, horizon=4, backtest=folds, batch={"add_up": True})
    workspace.choose()
    scored = workspace.scored(workspace.setup)
    assert scored.auto == "in each fold"
    early, late = scored.by(scored.points["cutoff"], "wape")[1]
    hindsight = workspace.tested(workspace.backtest_as_shown(workspace.setup))
    assert late < 0.05 < early
    assert early > 1.5 * hindsight.by(hindsight.points["cutoff"], "wape")[1][0]


def test_totals_are_scored_over_the_periods_that_a_fold_holds_in_full():
    analysis = Analysis(daily(500)).steer(spec=Spec(), horizon=70)
    rows = analysis.backtest().points
    rows["month"] = rows["ds"].dt.to_period("M").dt.start_time
    grouped = rows.groupby(["cutoff", "month"])
    is_whole = grouped.size() == grouped["month"].first().dt.days_in_month
    expected = grouped[["y", "yhat"]].sum()[is_whole]
    result = analysis.backtest("month")
    pd.testing.assert_frame_equal(
        result.points.set_index(["cutoff", "ds"]), expected, check_names=False
    )
    miss = (expected["yhat"] - expected["y"]).abs().sum() / expected["y"].sum()
    assert result.metrics(1)["wape"].iloc[-1] == pytest.approx(miss)


def test_a_period_longer_than_the_horizon_gets_folds_of_its_own():
    frame = daily(900)
    points = Analysis(frame).steer(spec=Spec(), horizon=30).backtest("quarter").points
    quarters = frame.groupby(frame["ds"].dt.to_period("Q").dt.start_time)["y"].sum()
    assert len(points) >= 3
    assert (points["ds"] - points["cutoff"] == pd.Timedelta(days=1)).all()
    np.testing.assert_allclose(points["y"], quarters[points["ds"]])
    with pytest.raises(InputError, match="choose a longer period"):
        Analysis(SALES).backtest("week")


def test_the_command_scores_a_period_and_names_its_rivals(run):
    code, out, err = run("backtest", "series.csv", "--per", "month", "--horizon", "62", "--points")
    points = pd.read_csv(io.StringIO(out), parse_dates=["ds"])
    assert code == 0 and (points["ds"].dt.day == 1).all() and (points["y"] > 2800).all()
    for words in ("chooses anew", "last four like weeks", "Prophet's defaults"):
        assert words in err
    code, _, err = run("backtest", "series.csv", "--per", "fortnight")
    assert code and "month" in err


def rivals_of(frame, horizon):
    workspace = workspace_for(frame, horizon=horizon)
    points = workspace.scored(workspace.setup).points
    return frame.set_index("ds")["y"], points[points["cutoff"] == points["cutoff"].max()].iloc[2]


def test_a_planner_takes_the_last_four_like_weeks():
    y, point = rivals_of(daily(300), 14)
    like = [point["ds"] - pd.Timedelta(weeks=weeks) for weeks in range(1, 5)]
    assert point["like_periods"] == pytest.approx(y[like].mean())


def test_a_planner_takes_last_year_times_recent_growth():
    y, point = rivals_of(SALES, 12)
    known = y[: point["cutoff"]]
    growth = known[-3:].sum() / known[-15:-12].sum()
    assert point["last_year"] == pytest.approx(y[point["ds"] - pd.DateOffset(years=1)] * growth)
