import pickle

import numpy as np
import pandas as pd
import pytest
from random_models import HORIZON, random_model
from scipy import stats
from scipy.optimize import minimize
from scipy.signal import lfilter
from support import daily

from forecastle.model import InputError, Spec, backtest, fit
from forecastle.model.data.history import History
from forecastle.model.evaluation.calibration import calibrated
from forecastle.model.forecast.fitting import fit_history
from forecastle.model.forecast.prediction import forecast_rows, predict
from forecastle.model.inference import filtering, joint
from forecastle.model.inference.joint_posterior import JointPosterior
from forecastle.model.result import make_forecast

LINE = {"n_changepoints": 0, "weekly_seasonality": False, "yearly_seasonality": False}


def autoregressive(count, share, seed=0):
    shocks = np.random.default_rng(seed).normal(size=count)
    for row in range(1, count):
        shocks[row] += share * shocks[row - 1]
    return shocks


@pytest.mark.parametrize("seed", range(80))
def test_the_parts_add_up_within_ordered_bands_and_limits(seed):
    frame, spec = random_model(seed, extended=True)
    fitted = fit(frame, spec)
    result = fitted.forecast(HORIZON)
    assert np.isfinite(result.drop(columns="ds")).all(axis=None)
    modes = {term.name: term.mode for term in fitted._estimate.design.terms}
    modes |= {
        "limit_effect": "additive",
        "recent_errors": "multiplicative" if spec.log_scale else "additive",
    }
    shares, amounts = (
        result.filter([n for n in modes if modes[n] == mode])
        for mode in ("multiplicative", "additive")
    )
    gain = 1 + shares.sum(axis=1)
    if spec.log_scale:  # The shares multiply as shares of the trend plus the offset.
        leverage = 1 + (spec.log_offset or 0) / result["trend"]
        gain = 1 + leverage * ((1 + shares.div(leverage, axis=0)).prod(axis=1) - 1)
    np.testing.assert_allclose(
        result["yhat"],
        result["trend"] * gain + amounts.sum(axis=1),
        rtol=1e-6,
        atol=1e-12 * frame["y"].max(),
    )
    limits = np.clip([-np.inf, np.inf], spec.lower_limit, spec.upper_limit)
    ordered = result[["yhat_lower", "yhat", "yhat_upper"]].assign(high=limits[1])
    assert (ordered.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)
    draws = fitted.predictive_samples(frame.tail(3))["yhat"]
    assert limits[0] <= min(draws.min(), result["yhat_lower"].min()) and draws.max() <= limits[1]


def test_the_log_scale_continues_a_percentage_and_reads_in_per_cent():
    frame = daily(300)
    frame["y"] = 50 * 1.01 ** np.arange(300) * np.where(frame["ds"].dt.day_of_week == 5, 1.2, 1)
    result = fit(frame, Spec(log_scale=True)).forecast(100)
    assert result["trend"].pct_change().iloc[-1] == pytest.approx(0.01, rel=1e-4)
    assert (1 + result["weekly"].max()) / (1 + result["weekly"].min()) == pytest.approx(
        1.2, rel=1e-4
    )
    with pytest.raises(InputError, match="2021-01-04 has 0"):
        fit(frame.assign(y=frame["y"].mask(frame.index == 3, 0)), Spec(log_scale=True))


def test_the_slope_halves_in_its_half_life():
    slope = fit(daily(), Spec(slope_half_life=20, **LINE)).forecast(100)["trend"].diff()
    assert slope[440] / slope[420] == pytest.approx(0.5)
    assert slope[400] == pytest.approx(slope[399], rel=0.02)


def test_recency_is_weighted_least_squares():
    frame = daily().assign(y=100 + autoregressive(400, 0.99))
    weights = 0.5 ** (np.linspace(1, 0, 400) / 0.2)
    expected = np.polyval(np.polyfit(np.arange(400), frame["y"], 1, w=weights**0.5), np.arange(400))
    result = fit(frame, Spec(recency_half_life=0.2, **LINE)).forecast(0)
    np.testing.assert_allclose(result["yhat"], expected, rtol=1e-5)


def test_robust_noise_is_students_t():
    frame = daily(200)
    frame.loc[190:194, "y"] = 300
    y, t = frame["y"] / 300, np.linspace(0, 1, 200)

    def loss(p):
        sigma = np.exp(p[2])
        return (
            -stats.t.logpdf(y, 4, p[0] * t + p[1], sigma).sum()
            + (p[:2] ** 2).sum() / 50
            + 2 * sigma**2
        )

    k, m, _ = minimize(loss, [0, 0.3, -4], method="Nelder-Mead", tol=1e-9).x
    result = fit(frame, Spec(robust=True, **LINE)).forecast(0)
    np.testing.assert_allclose(result["yhat"], 300 * (k * t + m), atol=0.02)


@pytest.mark.parametrize(("share", "near", "far"), [(0, 0, 0), (0.8, 0.8, 0), (1, 1, 1)])
def test_errors_are_carried_for_as_long_as_they_persist(share, near, far):
    errors = autoregressive(3000, share)
    errors[-1] = 6 if share < 1 else errors[-1]
    result = fit(
        daily(3000).assign(y=errors), Spec(growth="flat", carry_errors=True, **LINE)
    ).forecast(40)
    assert list(result["yhat"][[3000, 3039]] / errors[-1]) == pytest.approx([near, far], abs=0.12)
    # What lasts is in the trend, and only what fades is in the latest values.
    assert result["recent_errors"][3000] / errors[-1] == pytest.approx(near - far, abs=0.12)


def test_errors_are_carried_by_season():
    carried = []
    for seed in range(6):
        frame = daily(700, seed=seed)
        frame.loc[(frame.index > 600) & (frame["ds"].dt.day_of_week == 1), "y"] += 8
        future = fit(frame, Spec(carry_errors=True)).forecast(7).tail(7)
        errors = future["recent_errors"]
        is_tuesday = future["ds"].dt.day_of_week == 1
        carried.append(errors[is_tuesday].item() - errors[~is_tuesday].mean())
    assert np.mean(carried) > 5


def test_simulated_paths_keep_the_errors_autocorrelation():
    frame = daily(3000).assign(y=autoregressive(3000, 0.8))
    fitted = fit(frame, Spec(growth="flat", carry_errors=True, **LINE))
    paths = fitted.predictive_samples(fitted.forecast(60).tail(60)[["ds"]])["yhat"]
    assert np.corrcoef(paths[50], paths[51])[0, 1] == pytest.approx(0.8, abs=0.06)
    assert paths[50].std() == pytest.approx(1 / 0.6, rel=0.15)


@pytest.mark.parametrize(("frequency", "slots"), [("MS", 12), ("QE", 4)])
def test_an_effect_for_each_month_or_quarter(frequency, slots):
    effects = np.random.default_rng(0).normal(0, 10, slots)
    frame = daily(60).assign(ds=pd.date_range("2000-01-01", periods=60, freq=frequency))
    frame["y"] = 100 + np.resize(effects, 60)
    result = fit(frame, Spec(month_effects=True)).forecast(slots)
    np.testing.assert_allclose(result["yearly"].tail(slots), effects - effects.mean(), atol=1e-3)


def test_a_payday_and_a_month_end():
    frame = daily(1000)
    frame["y"] += 12 * (frame["ds"].dt.day == 15) + 6 * frame["ds"].dt.is_month_end
    effect = (
        fit(frame, Spec(day_of_month_effects=True)).forecast(200).set_index("ds")["day_of_month"]
    )
    usual = effect.median()
    assert list(effect[["2024-02-15", "2024-02-28", "2024-02-29"]] - usual) == pytest.approx(
        [12, 0, 6], abs=0.7
    )


def test_calibration_makes_a_narrow_band_hold_on_later_data():
    # The noise grows for half of the history, so the band that is fitted to all of it is narrow.
    spread = np.linspace(1, 3, 12_000).clip(max=2) ** 3
    frame = daily(12_000).assign(y=100 + spread * autoregressive(12_000, 0.5))
    spec = Spec(growth="flat", **LINE)
    folds = {"horizon": 90, "period": 90}
    earlier = backtest(frame[:9000], spec, initial=6000, **folds)
    points = calibrated(spec, earlier._scored)
    specs = (spec, spec.model_copy(update={"band_calibration": points}))
    before, after = (
        backtest(frame, s, initial=9000, **folds).metrics(1)["coverage"].item() for s in specs
    )
    assert before < 0.72 < after < 0.92
    again = calibrated(specs[1], backtest(frame[:9000], specs[1], initial=6000, **folds)._scored)
    assert again == points


def test_carried_errors_leave_no_spike_at_the_start():
    y = 20 * np.cos(np.arange(300) / 25) + np.random.default_rng(0).normal(100, 0.2, 300)
    frame = pd.DataFrame({"ds": pd.date_range("1990-01-01", periods=300, freq="MS"), "y": y})
    fitted = fit(frame, Spec(growth="flat", carry_errors=True, **LINE)).forecast(0)
    assert np.abs(fitted["yhat"] - y)[:24].max() < 1.5


def test_a_logistic_trend_is_calibrated_on_its_own_scale_whatever_the_log_switch_says():
    y = 1000 / (1 + np.exp(-(np.arange(500) - 350) / 40)) + autoregressive(500, 0.5) * 8
    frame, settings = daily(500).assign(y=y), LINE | {"growth": "logistic", "cap": 1000}
    points = []
    for spec in (Spec(**settings), Spec(log_scale=True, **settings)):
        scored = backtest(frame, spec, horizon=20, period=20, initial=100)._scored
        points.append(calibrated(spec, scored))
    assert points[0] == points[1]
    spec = Spec(log_scale=True, band_calibration=points[1], **settings)
    held = backtest(frame, spec, horizon=20, period=20, initial=100).metrics(1)["coverage"].item()
    assert held == pytest.approx(0.8, abs=0.07)


@pytest.mark.parametrize("rule", ["band", "zscore", "rolling", "winsorize"])
@pytest.mark.parametrize("robust", [False, True])
def test_no_setting_of_the_band_moves_the_forecast(rule, robust):
    frame = daily().assign(y=100 + np.random.default_rng(0).standard_t(2, 400))
    settings = {"outlier_rule": rule, "robust": robust, "carry_errors": True}
    band = {"interval_width": 0.99, "uncertainty_samples": 50, "band_calibration": [(1, 3)]}
    usual, other = (fit(frame, Spec(**settings | more)).forecast(9) for more in ({}, band))
    assert usual["yhat"].equals(other["yhat"])


def test_a_long_joint_fit_is_sent_without_its_features(monkeypatch):
    found = fit_history(History.from_frame(daily(900)), Spec(carry_errors=True))
    features = found.posterior().features.tobytes()
    assert features in pickle.dumps(found)
    monkeypatch.setattr("forecastle.model.inference.estimate.MOST_KEPT", 0)
    sent = pickle.dumps(found)
    assert features not in sent
    here, there = (predict(e, forecast_rows(e, 30)) for e in (found, pickle.loads(sent)))
    pd.testing.assert_frame_equal(pd.DataFrame(here), pd.DataFrame(there))


@pytest.mark.parametrize("mode", ["additive", "multiplicative"])
def test_a_long_history_is_forecast_in_parts_to_the_same_values(mode, monkeypatch):
    spec = Spec(carry_errors=True, seasonality_mode=mode, country="US", point_forecast="mean")
    history = History.from_frame(daily())
    whole = make_forecast(history, spec, 30)
    for module in ("result", "forecast.prediction"):
        monkeypatch.setattr(f"forecastle.model.{module}.LONG_ROWS", 70)
    monkeypatch.setattr("forecastle.model.inference.estimate.MOST_KEPT", 0)
    in_parts = make_forecast(history, spec, 30)
    pd.testing.assert_frame_equal(*(pd.DataFrame(f.with_bounds()) for f in (whole, in_parts)))
    assert in_parts.extrapolation.predictive.paths == pytest.approx(
        whole.extrapolation.predictive.paths
    )


def test_a_joint_fit_is_the_same_whatever_was_fitted_before():
    frame = daily(300).assign(x=np.arange(300) % 5)
    plain = {"carry_errors": True, "regressors": [{"name": "x"}]}
    cases = [
        (frame, plain),
        (frame, plain | {"changepoint_prior_scale": 0.5, "growth_prior_scale": 0.01}),
        (frame, plain | {"seasonality_smoothness": 2, "weekly_seasonality": 9}),
        (frame, plain | {"weekly_seasonality": 9}),
        (frame, plain | {"recency_half_life": 0.2}),
        (frame, plain | {"calendar_effects": [{"name": "pay", "on": "1 March"}]}),
        (frame, plain | {"calendar_effects": [{"name": "pay", "on": "2 March"}]}),
        (frame.assign(x=np.arange(300) % 4), plain),
        (frame.assign(ds=frame["ds"] + pd.Timedelta(days=1)), plain),
        (frame.assign(y=frame["y"][::-1].to_numpy()), plain),
    ]
    in_turn = [fit(table, Spec(**settings)) for table, settings in cases]
    for (table, settings), after_others in zip(cases, in_turn, strict=True):
        joint._learned.clear()
        filtering._whitenings.clear()
        alone = fit(table, Spec(**settings))
        assert alone.log_posterior == after_others.log_posterior
        assert alone.forecast(0).equals(after_others.forecast(0))


def test_kept_features_never_stand_in_for_other_ones(monkeypatch):
    history = History.from_frame(daily())
    day = str(history.ds[100].astype("datetime64[D]"))
    specs = [
        Spec(events=[{"name": "fair", "dates": [when]}], carry_errors=True, **more)
        for when in (day, str(history.ds[200].astype("datetime64[D]")))
        for more in ({}, {"changepoint_prior_scale": 0.5}, {"seasonality_smoothness": 2})
    ]
    specs += [
        Spec(calendar_effects=[{"name": "pay", "on": rule, "size": size}], carry_errors=True)
        for rule, size in (("Mondays", 100), ("Mondays", 50), ("Fridays", 50))
    ]
    afresh = [make_forecast(history, spec, 30).values["yhat"] for spec in specs]
    monkeypatch.setattr("forecastle.model.terms.features.WORTH_KEEPING", range(10**9))
    for number in (0, 1, 3, 2, 5, 4, 0, 6, 7, 8):
        assert make_forecast(history, specs[number], 30).values["yhat"] == pytest.approx(
            afresh[number]
        )


def test_a_long_historys_totals_take_their_autocorrelation_from_its_latest_rows(monkeypatch):
    frame = daily(3000, noise=0)
    frame["y"] += lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=3000))
    monkeypatch.setattr("forecastle.model.inference.estimate.FILTERED_ROWS", 1000)
    paths = make_forecast(History.from_frame(frame), Spec(), 30).extrapolation.predictive.paths
    assert np.corrcoef(paths[:, 20], paths[:, 21])[0, 1] == pytest.approx(0.7, abs=0.1)


def long_curve():
    random = np.random.default_rng(0)
    t = np.linspace(0, 1, 6000)
    y = 300 + 100 * t**4 + random.normal(0, 0.05, len(t)).cumsum() + random.normal(0, 0.3, len(t))
    return pd.DataFrame({"ds": pd.date_range("2000-01-01", periods=len(t)), "y": y})


FADING = {"carry_errors": True, "recency_half_life": 0.02, "yearly_seasonality": 0}


def test_a_history_whose_first_rows_have_faded_is_still_fitted_from_its_start():
    frame = long_curve()
    fitted = fit(frame, Spec(**FADING)).forecast(0)
    assert np.abs(fitted["yhat"] - frame["y"])[:100].max() < 3


@pytest.mark.parametrize(
    "stiffness",
    [{}, {"level_wanders": False}, {"neutral_flexibility": 0.1, "changepoint_prior_scale": 0.002}],
)
def test_fitting_it_from_its_start_moves_no_forecast(monkeypatch, stiffness):
    def ahead():
        return fit(long_curve(), Spec(**FADING, **stiffness)).forecast(200)["yhat"].tail(200)

    anchored = ahead()
    monkeypatch.setattr(JointPosterior, "anchored", lambda self, mode: mode)
    np.testing.assert_allclose(anchored, ahead(), rtol=1e-6)
