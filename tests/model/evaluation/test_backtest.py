import numpy as np
import pandas as pd
import pytest
from random_models import random_model
from support import daily, shared

from benchmarks.reference import load_series, prophet_for
from forecastle.model import InputError, Spec, backtest, fit
from forecastle.model.data.history import History
from forecastle.model.evaluation.cutoffs import make_plan
from forecastle.model.evaluation.tuning import Score, cells_of, ranked, score_spec, verdict

PROPHETS_METRICS = ["mse", "rmse", "mae", "mape", "mdape", "smape", "coverage"]
LENGTHS = {"horizon": "365 days", "period": "180 days", "initial": "730 days"}


def monthly(months, frequency="MS"):
    return daily(months).assign(ds=pd.date_range("2015-01-01", periods=months, freq=frequency))


@pytest.fixture(scope="module")
def peyton():
    shared("data")
    frame = load_series("peyton_manning.csv")
    return frame, backtest(frame, Spec(), **LENGTHS)


@pytest.mark.slow
def test_the_folds_are_prophets(peyton):
    frame, ours = peyton
    model = prophet_for(Spec(), uncertainty_samples=0).fit(frame)
    from prophet.diagnostics import cross_validation

    theirs = cross_validation(model, **LENGTHS, disable_tqdm=True)
    assert list(ours.points) == ["ds", "cutoff", "y", "yhat", "yhat_lower", "yhat_upper"]
    for column in ("ds", "cutoff", "y"):
        assert list(ours.points[column]) == list(theirs[column])
    assert (ours.points["yhat"] - theirs["yhat"]).abs().mean() < 0.006 * frame["y"].max()


@pytest.mark.parametrize("window", [-1, 0, 0.001, 0.1, 0.37, 1])
def test_the_metrics_are_prophets(peyton, window):
    from prophet.diagnostics import performance_metrics

    ours = peyton[1].metrics(rolling_window=window)
    theirs = performance_metrics(peyton[1].points, rolling_window=window)
    assert list(ours["horizon"]) == list(theirs["horizon"])
    np.testing.assert_allclose(
        ours[PROPHETS_METRICS], theirs[PROPHETS_METRICS].astype(float), rtol=1e-9
    )


@pytest.mark.parametrize("days", [31, 60, 90])
def test_default_cutoffs_are_prophets_across_a_gap(days):
    from prophet.diagnostics import generate_cutoffs

    frame, horizon = daily(1500).drop(index=range(900, 1100)), pd.Timedelta(days=days)
    theirs = generate_cutoffs(frame, horizon, pd.Timedelta(days=365.25), horizon / 2)
    assert list(make_plan(History.from_frame(frame), Spec(), f"{days} days").cutoffs) == theirs


def test_the_further_metrics_by_hand():
    frame = daily(120)
    frame.loc[[110, 115], "y"] = 0
    result = backtest(frame, horizon=14, cutoffs=["2021-04-16"])
    points, row = result.points, result.metrics(1).iloc[0]
    y, miss = points["y"], points["yhat"] - points["y"]
    outside = (points["yhat_lower"] - y).clip(lower=0) + (y - points["yhat_upper"]).clip(lower=0)
    assert row["wape"] == pytest.approx(miss.abs().sum() / y.sum())
    assert row["bias"] == pytest.approx(miss.mean())
    assert row["mase"] == pytest.approx(miss.abs().mean() / frame["y"][:106].diff(7).abs().mean())
    assert row["interval_score"] == pytest.approx(
        (points["yhat_upper"] - points["yhat_lower"] + 10 * outside).mean()
    )
    assert row["mape"] == pytest.approx((miss.abs() / y)[y != 0].mean())
    assert row["mape_left_out"] == 2
    assert list(result._scored.points["naive"]) == list(frame["y"][99:106]) * 2


def test_a_metric_that_cannot_be_computed_is_not_zero():
    row = backtest(daily(100).assign(y=0.0), horizon=7).metrics(1).iloc[0]
    assert row[["mape", "mdape", "wape", "mase"]].isna().all()
    assert row["mae"] == 0


@pytest.mark.parametrize("frequency", ["MS", "ME"])
@pytest.mark.parametrize("horizon", ["3 months", 3, "1 quarter"])
def test_three_months_are_three_rows(frequency, horizon):
    result = backtest(monthly(70, frequency), Spec(yearly_seasonality=3), horizon=horizon)
    assert list(result.metrics()["horizon"]) == [1, 2, 3]
    assert set(result.points.groupby("cutoff").size()) == {3}


@pytest.mark.parametrize("seed", range(40))
def test_nothing_after_a_cutoff_reaches_its_fold(seed):
    frame, spec = random_model(seed, extended=seed % 2)
    cutoff = frame["ds"][len(frame) * 2 // 3]
    changed = frame.assign(y=frame["y"].where(frame["ds"] <= cutoff, frame["y"] * 50 + 7))
    before, after = (
        backtest(f, spec, horizon=10, cutoffs=[cutoff]).points for f in (frame, changed)
    )
    pd.testing.assert_frame_equal(
        before.drop(columns="y"), after.drop(columns="y"), check_exact=True
    )


def test_a_fold_is_a_fit_on_the_earlier_rows_with_the_full_seasonalities():
    frame = daily(800).assign(sky=["sun"] * 500 + ["rain"] * 300)
    settings = {"regressors": [{"name": "sky"}], "changepoints": ["2021-06-01"]}
    spec = Spec(**settings | {"changepoints": ["2021-06-01", "2022-12-01"]})
    points = backtest(frame, spec, horizon=30, cutoffs=[frame["ds"][489]]).points
    alone = fit(frame[:490], Spec(yearly_seasonality=True, **settings))
    expected = alone.predict(frame[490:520].assign(sky="sun"))
    np.testing.assert_allclose(points[["yhat", "yhat_upper"]], expected[["yhat", "yhat_upper"]])


def test_excluded_rows_are_not_scored():
    spec = Spec(exclusions=[{"start": "2021-04-20", "end": "2021-04-22"}])
    assert len(backtest(daily(120), spec, horizon=14, cutoffs=["2021-04-16"]).points) == 11


@pytest.mark.parametrize("frame", [daily(7), daily(30), monthly(12), monthly(30), monthly(9, "YS")])
def test_the_defaults_fit_a_short_series(frame):
    assert np.isfinite(backtest(frame).points["yhat"]).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"horizon": 60}, "60 days ahead needs 21 days more history"),
        ({"horizon": 500}, "longer than the history"),
        ({"horizon": 0}, "cannot be 0"),
        ({"horizon": 20, "initial": 90}, "shorten the horizon or the initial"),
        ({"horizon": 7, "period": "1 second"}, "over 5,000 folds"),
        ({"horizon": 7, "cutoffs": ["2021-04-09"]}, "from 2021-01-02 to 2021-04-03"),
        ({"horizon": 7, "cutoffs": ["spring"]}, "must be dates"),
        ({"horizon": 7, "cutoffs": []}, "No cutoffs"),
    ],
)
def test_what_is_lacking_is_said(arguments, words):
    with pytest.raises(InputError, match=words):
        backtest(daily(100), **arguments)


def tuned(frame, grid):
    history, cells = History.from_frame(frame), cells_of(grid)
    plan = make_plan(history, Spec(), horizon=14, period=14, initial=200)
    scores = {n: score_spec(history, Spec(**cell), plan, "mae") for n, cell in enumerate(cells)}
    board = ranked(cells, scores)
    return board, verdict([score for _, score in board], plan)


def test_the_tuner_tells_a_real_lead_from_noise():
    board, words = tuned(daily(), {"weekly_seasonality": [0, 3]})
    assert board[0][0] == {"weekly_seasonality": 3}
    assert "larger than the noise" in words
    direct = backtest(daily(), horizon=14, period=14, initial=200).metrics(1)["mae"].item()
    assert board[0][1].value == pytest.approx(direct)
    # Like any test of significance, it now and then takes noise for a lead.
    verdicts = [tuned(daily(seed=n), {"changepoint_range": [0.8, 0.81]})[1] for n in range(10)]
    assert sum("within the noise" in each for each in verdicts) >= 6


def test_coverage_is_tuned_toward_the_bands_width():
    score = Score.of(backtest(daily(), horizon=14)._scored, "coverage")
    assert score.loss == pytest.approx(abs(score.value - 0.8))


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ({"seed": [1]}, "cannot be tuned"),
        ({"changepoint_range": [2]}, "Changepoint range should"),
        ({"changepoint_range": []}, "is empty"),
        ({name: [*range(1, 40)] for name in ("yearly_seasonality", "daily_seasonality")}, "1,521"),
    ],
)
def test_a_grid_that_cannot_work_is_refused(grid, words):
    with pytest.raises(InputError, match=words):
        cells_of(grid)
