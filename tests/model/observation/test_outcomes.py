import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize
from support import daily, outlook_of

from forecastle.model import Fitted, InputError, Spec, fit, suggest

LINE = {"n_changepoints": 0, "weekly_seasonality": False}
T = np.linspace(0, 1, 400)
DRAWS = {
    "poisson": lambda random: random.poisson(0.5 + 6 * T),
    "negative_binomial": lambda random: random.negative_binomial(2, 2 / (2.5 + 6 * T)),
    "yes_no": lambda random: (random.random(400) < 0.1 + 0.7 * T).astype(int),
}


def ahead(frame, horizon, spec=None):
    return fit(frame, spec or suggest(frame)).forecast(horizon).tail(horizon)


@pytest.mark.parametrize("outcome", DRAWS)
def test_the_mode_is_that_of_the_textbook_likelihood(outcome):
    y = DRAWS[outcome](np.random.default_rng(0))
    fitted = fit(daily().assign(y=y), Spec(outcome=outcome, **LINE))
    size = 1 / fitted._estimate.design.noise.dispersion
    likelihood = {
        "poisson": lambda mean: stats.poisson.logpmf(y, mean),
        "negative_binomial": lambda mean: stats.nbinom.logpmf(y, size, size / (size + mean)),
        "yes_no": lambda mean: stats.bernoulli.logpmf(y, mean),
    }[outcome]

    def loss(p):
        return -likelihood((p[0] + p[1] * T) * y.max()).sum() + p @ p / 50

    m, k = minimize(loss, [0.1, 0.3], method="Nelder-Mead", tol=1e-10).x
    np.testing.assert_allclose(fitted.forecast(0)["yhat"], (m + k * T) * y.max(), atol=2e-3)


def test_the_dispersion_of_counts_is_learned():
    mean = np.linspace(0.5, 6.5, 4000)
    y = np.random.default_rng(0).negative_binomial(2, 2 / (2 + mean))
    spec = Spec(outcome="negative_binomial", yearly_seasonality=False, **LINE)
    size = 1 / fit(daily(4000).assign(y=y), spec)._estimate.design.noise.dispersion
    assert size == pytest.approx(2, rel=0.2)


@pytest.mark.parametrize("outcome", DRAWS)
@pytest.mark.parametrize("joint", [False, True])
def test_bands_and_paths_are_whole_and_the_paths_average_to_the_forecast(outcome, joint):
    frame = daily().assign(y=DRAWS[outcome](np.random.default_rng(1)))
    original = fit(frame, Spec(outcome=outcome, carry_errors=joint, uncertainty_samples=3000))
    fitted = Fitted.from_json(original.to_json())
    future = fitted.forecast(20).tail(20)
    assert future.equals(original.forecast(20).tail(20))
    paths, band = (
        fitted.predictive_samples(future[["ds"]])["yhat"],
        future[["yhat_lower", "yhat_upper"]],
    )
    for values in (paths, band.to_numpy()):
        assert values.min() >= 0 and not (values % 1).any()
    assert paths.mean() == pytest.approx(future["yhat"].mean(), rel=0.03)
    assert np.abs(np.quantile(paths, [0.1, 0.9], axis=1).T - band).mean(axis=None) < 0.7


def test_a_steady_slow_sellers_band_and_chance_are_poissons():
    y = np.random.default_rng(0).poisson(2, 3000)
    spec = {"outcome": "poisson", "growth": "flat", "yearly_seasonality": 0} | LINE
    outlook = outlook_of(daily(3000).assign(y=y), spec, horizon=5)
    band = [outlook.forecast.values[f"yhat_{side}"][-1] for side in ("lower", "upper")]
    assert band == list(stats.poisson.ppf([0.1, 0.9], y.mean()))
    chance = outlook.timeline.chances(outlook.timeline.horizon, 10, "total")[1][-1]
    assert chance == pytest.approx(stats.poisson.sf(9, 5 * y.mean()), abs=0.04)


@pytest.mark.parametrize("outcome", DRAWS)
def test_auto_tells_the_kind_of_count(outcome):
    assert suggest(daily().assign(y=DRAWS[outcome](np.random.default_rng(2)))).outcome == outcome


@pytest.mark.parametrize(
    ("outcome", "value", "words"),
    [("poisson", 0.5, "whole"), ("yes_no", 2, "1 or 0"), ("percent", 101, "0 to 100")],
)
def test_a_value_that_cannot_be_is_named(outcome, value, words):
    frame = daily().assign(y=np.where(np.arange(400) == 3, value, 1))
    with pytest.raises(InputError, match=f"{words}.*2021-01-04"):
        fit(frame, Spec(outcome=outcome))


def test_a_share_levels_off_under_1():
    truth = 1 / (1 + np.exp(-(np.arange(72) - 8) / 13))
    frame = daily(48).assign(y=truth[:48] + np.random.default_rng(0).normal(0, 0.01, 48))
    frame["ds"] = np.arange("2020-01", "2024-01", dtype="datetime64[M]")
    future = ahead(frame, 24)
    assert future["yhat_upper"].max() <= 1
    np.testing.assert_allclose(future["yhat"], truth[48:], atol=0.015)


@pytest.mark.parametrize("start", [0, 50_000])
@pytest.mark.parametrize("chance", [0.4, 1])
def test_a_running_total_goes_on_at_its_rate_and_never_falls(start, chance):
    random = np.random.default_rng(0)
    y = start + (random.gamma(2, 15 / chance, 400) * (random.random(400) < chance)).cumsum()
    frame = daily().assign(y=y)
    fitted = fit(frame, suggest(frame))
    future = fitted.forecast(90).tail(90)
    assert future["yhat"].iloc[-1] - y[-1] == pytest.approx(90 * 30, rel=0.2)
    paths = fitted.predictive_samples(future[["ds"]])["yhat"]
    for values in (paths, future[["yhat_lower", "yhat", "yhat_upper"]].to_numpy()):
        assert np.diff(values, axis=0, prepend=y[-1]).min() >= 0
