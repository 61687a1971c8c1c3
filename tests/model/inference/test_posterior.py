import sys

import numpy as np
import pandas as pd
import pytest
from random_models import random_model
from support import daily, result_of

from forecastle.model import Fitted, InputError, Spec, fit
from forecastle.model.data.history import History
from forecastle.model.forecast.fitting import fit_history
from forecastle.model.inference import mcmc
from forecastle.model.inference.draws import Diagnostics
from forecastle.model.terms.drivers import Driver
from forecastle.model.terms.holidays import HolidayTerm

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("posterior")]  # they share compiled models
TRENDS = [{"growth": name} for name in ("linear", "flat", "step", "logistic")]
TRENDS.append({"growth": "logistic", "estimate_cap": True})
SAMPLED = {"mcmc_samples": 500}


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize(
    "modes", [("additive",) * 2, ("multiplicative",) * 2, ("multiplicative", "additive")]
)
@pytest.mark.parametrize("learns", [False, True])
def test_pymc_has_the_solvers_density(trend, modes, learns):
    from dataclasses import replace

    from pytensor import config, function

    from forecastle.model.inference.pymc_model import Structure, build_model, model_data, parameters

    spec = Spec(
        cap=200, floor=20, country="US", seasonality_mode=modes[0], holidays_mode=modes[1], **trend
    )
    found = fit_history(History.from_frame(daily()), spec)
    posterior, structure = found.posterior(), Structure.of(found.posterior())
    data = model_data(posterior, found.mode, learns)
    model = build_model(structure, data)
    terms = model.replace_rvs_by_values([model["likelihood"] + model["priors"]])
    with config.change_flags(cxx=""):
        density = function(model.value_vars, terms[0], mode="FAST_COMPILE")
    np.testing.assert_allclose(
        parameters(data, np.zeros(structure.size + 2))[0], found.mode.theta, atol=1e-8
    )

    differences = []
    for u in np.random.default_rng(0).normal(size=(5, structure.size + 2)):
        theta, sigma, tau = parameters(data, u)
        point, rows = replace(posterior, change_scale=tau).at(theta), len(posterior.y)
        at_this_sigma, at_the_best = (
            -rows * np.log(s) - point.rss / (2 * s**2) - 2 * s**2 for s in (sigma, point.sigma)
        )
        of_tau = -len(found.delta) * np.log(tau) - 1.5 * tau * learns
        differences.append(
            density(u) - (point.log_posterior - at_the_best + at_this_sigma + of_tau)
        )
    assert np.ptp(differences) < 1e-6  # they differ by a constant


@pytest.mark.parametrize("robust", [False, True])
def test_pymc_has_the_extensions_density(robust):
    from pytensor import config, function
    from scipy import stats

    from forecastle.model.inference.pymc_model import Structure, build_model, model_data, parameters

    spec = Spec(log_scale=True, recency_half_life=0.3, robust=robust, month_effects=True)
    found = fit_history(History.from_frame(daily()), spec)
    posterior, structure = found.posterior(), Structure.of(found.posterior())
    data = model_data(posterior, found.mode, False)
    model = build_model(structure, data)
    with config.change_flags(cxx=""):
        term = model.replace_rvs_by_values([model["likelihood"]])[0]
        likelihood = function(model.value_vars, term, mode="FAST_COMPILE")
    noise, weights = stats.t(4) if robust else stats.norm(), 0.5 ** (np.linspace(1, 0, 400) / 0.3)
    differences = []
    for u in np.random.default_rng(0).normal(size=(5, structure.size + 2)):
        theta, sigma, _ = parameters(data, u)
        each = noise.logpdf(posterior.at(theta).residuals / sigma) - np.log(sigma)
        differences.append(likelihood(u) - weights @ each)
    assert np.ptp(differences) < 1e-6


@pytest.fixture(scope="module")
def fitted():
    # An 80% interval takes one chance turn in five for a real one. Noise that cancels in pairs has
    # no chance turns.
    frame = daily(500, noise=0)
    noise = np.random.default_rng(0).normal(size=250)
    frame["y"] += np.column_stack([noise, -noise]).ravel()
    frame["y"] += 0.2 * np.maximum(np.arange(500) - 250, 0)
    frame.loc[[40, 140, 340], "y"] += 15
    events = [{"name": "real", "dates": list(frame["ds"][[40, 140, 340]])}]
    frame.loc[[51, 151], "y"] = 100 + 0.05 * np.array([51, 151])
    events.append({"name": "nothing", "dates": list(frame["ds"][[51, 151]])})
    turns = list(frame["ds"][[100, 250, 400]])
    return fit(frame, Spec(events=events, changepoints=turns, **SAMPLED))


def test_intervals_tell_a_real_effect_from_none(fitted):
    real, nothing = result_of(fitted).effects(HolidayTerm)
    assert (real.could_be_zero, nothing.could_be_zero) == (False, True)
    assert real.reach == pytest.approx(1.28 / 3**0.5, rel=0.15)
    assert list(result_of(fitted).changes.significant) == [False, True, False]


def test_a_long_run_is_called_sound():
    spec = Spec(n_changepoints=5, mcmc_samples=3000)
    assert fit(daily(200), spec).diagnostics.converged


def test_the_bands_are_those_of_the_predictive_draws(fitted):
    result = fitted.forecast(200)
    draws = fitted.predictive_samples(result[["ds"]])
    assert draws["yhat"].shape == (700, 1000)
    for name in ("yhat", "trend"):
        simulated = np.diff(np.quantile(draws[name], [0.1, 0.9], axis=1), axis=0)[0]
        width = (result[f"{name}_upper"] - result[f"{name}_lower"]).to_numpy()
        for rows in (slice(500), slice(500, None)):
            assert width[rows].mean() == pytest.approx(simulated[rows].mean(), rel=0.12)
    np.testing.assert_allclose(result["yhat"], result["trend"] + result["additive_terms"])


def test_a_saved_posterior_predicts_the_same(fitted):
    loaded = Fitted.from_json(fitted.to_json())
    pd.testing.assert_frame_equal(loaded.forecast(30), fitted.forecast(30))
    assert loaded.diagnostics == fitted.diagnostics


def test_the_export_opens_in_arviz_with_the_same_diagnostics(fitted, tmp_path):
    import arviz

    (tmp_path / "posterior.nc").write_bytes(result_of(fitted).uncertainty.netcdf())
    summary = arviz.summary(arviz.from_netcdf(tmp_path / "posterior.nc"), round_to=6)
    assert summary["ess_bulk"].min() == pytest.approx(fitted.diagnostics.min_ess)
    assert summary["r_hat"].max() == pytest.approx(fitted.diagnostics.max_rhat)
    assert "beta[real 1]" in summary.index


def test_other_priors_and_data_reuse_the_compiled_model_and_repeat(fitted):
    before = dict(mcmc._compiled)
    spec = Spec(n_changepoints=5, changepoint_prior_scale=0.2, **SAMPLED)
    first, again = (fit(daily(200), spec).forecast(5) for _ in range(2))
    assert dict(mcmc._compiled).keys() == before.keys()
    pd.testing.assert_frame_equal(first, again, check_exact=True)


def test_without_nutpie_pymc_draws_the_same_posterior(fitted, monkeypatch):
    monkeypatch.setitem(sys.modules, "nutpie", None)
    monkeypatch.setattr(mcmc, "_compiled", {})
    spec = Spec(n_changepoints=5, mcmc_samples=10)
    first, again = (fit(daily(200), spec).forecast(5) for _ in range(2))
    pd.testing.assert_frame_equal(first, again, check_exact=True)

    shares, nutpies = [], fitted._estimate.draws
    own = mcmc.sample_posterior(fitted._estimate, lambda _, share: not shares.append(share))
    assert len(mcmc._compiled) == 1  # so this run had to replace the other series' numbers
    assert own.diagnostics.min_ess > 400 and shares[-1] > 0.9
    mine, theirs = (np.column_stack([each.theta, each.sigma]) for each in (own, nutpies))
    assert mine.shape == theirs.shape
    assert (abs(mine.mean(axis=0) - theirs.mean(axis=0)) < 0.2 * theirs.std(axis=0)).all()
    np.testing.assert_allclose(mine.std(axis=0), theirs.std(axis=0), rtol=0.2)
    with pytest.raises(mcmc.StoppedError):
        mcmc.sample_posterior(fitted._estimate, lambda _, share: not share)


def test_the_changepoint_scale_is_learned():
    random, t = np.random.default_rng(3), np.linspace(0, 1, 1000)
    rows = np.arange(40, 840, 40)
    changes = random.laplace(0, 1, 20)
    y = changes @ np.maximum(t - t[rows, None], 0) + random.normal(0, 0.002, 1000)
    frame = daily(1000).assign(y=y)
    spec = Spec(
        changepoints=list(frame["ds"][rows]),
        yearly_seasonality=False,
        learn_changepoint_scale=True,
        **SAMPLED,
    )
    found = fit(frame, spec)._estimate
    assert found.change_size == pytest.approx(np.abs(changes).mean() / np.abs(y).max(), rel=0.2)
    assert found.change_size == found.draws.tau.mean()


def test_a_short_run_is_not_called_sound():
    fitted = fit(daily(), Spec(n_changepoints=5, mcmc_samples=10))
    assert not fitted.diagnostics.converged
    assert "did not converge" in fitted.notes[0]
    for found in (Diagnostics(900, 1.0, 1), Diagnostics(900, 1.02, 0), Diagnostics(900, np.inf, 0)):
        assert not found.converged


def test_a_perfect_fit_is_refused():
    with pytest.raises(InputError, match="no posterior to sample"):
        fit(daily().assign(y=3), Spec(**SAMPLED))


@pytest.mark.parametrize("seed", range(16))
def test_draws_without_sampling_match_the_bands(seed):
    frame, spec = random_model(seed, extended=seed % 2)
    spec = spec.model_copy(update={"lower_limit": None, "upper_limit": None})
    fitted = fit(frame, spec.model_copy(update={"uncertainty_samples": 4000}))
    result = fitted.predict(frame.tail(20))
    draws = fitted.predictive_samples(frame.tail(20))["yhat"]
    inside = (draws >= result[["yhat_lower"]].to_numpy()) & (
        draws <= result[["yhat_upper"]].to_numpy()
    )
    # Carried errors join the trend's changes in squares, which is exact only for Normal ones.
    assert inside.mean() == pytest.approx(
        spec.interval_width, abs=0.03 if spec.carry_errors else 0.02
    )


def test_the_bands_sources_and_the_prior_check():
    flat = fit(
        daily().assign(y=np.random.default_rng(0).normal(50, 1, 400)),
        Spec(growth="flat", weekly_seasonality=False),
    )
    _, shares = result_of(flat, 9).uncertainty.band_shares()
    assert shares["Trend changes"].max() < 1e-9
    assert shares["Parameters"][-1] == pytest.approx(1 / 401, rel=0.2)
    assert result_of(flat).uncertainty.prior_check().held == 1
    tight = Spec(
        growth="logistic",
        cap=1e5,
        floor=99,
        growth_prior_scale=1e-3,
        changepoint_prior_scale=1e-3,
        seasonality_prior_scale=1e-3,
    )
    assert result_of(fit(daily(), tight)).uncertainty.prior_check().held < 0.1


@pytest.mark.parametrize("mode", ["additive", "multiplicative"])
def test_a_sampled_joint_model_allows_for_the_wandering_level(mode):
    random = np.random.default_rng(3)
    driver = np.repeat(random.normal(size=20), 20)
    y = 200 + random.normal(0, 1, 400).cumsum() + 5 * driver + random.normal(0, 1, 400)
    frame = daily().assign(y=y, driver=driver)
    settings = {"carry_errors": True, "regressors": [{"name": "driver", "mode": mode}]}
    at_mode, sampled = (fit(frame, Spec(mcmc_samples=n, **settings)) for n in (0, 500))
    first, second = (result_of(each).effects(Driver)[0] for each in (at_mode, sampled))
    assert second.size == pytest.approx(first.size, abs=first.reach / 3)
    assert second.reach == pytest.approx(first.reach, rel=0.15)
    share = sampled.predict(frame)["driver"] * (1 if mode == "additive" else y)
    assert np.polyfit(driver, share, 1)[0] == pytest.approx(5, abs=0.6)


@pytest.mark.parametrize("outcome", ["negative_binomial", "yes_no"])
def test_the_posterior_of_a_mean_count_is_the_textbook_one(outcome):
    random = np.random.default_rng(0)
    y = random.negative_binomial(2, 0.5, 400) if outcome != "yes_no" else random.random(400) < 0.2
    spec = Spec(outcome=outcome, growth="flat", weekly_seasonality=False, **SAMPLED)
    found = fit(daily().assign(y=y), spec)._estimate
    means = found.draws.theta[:, 0] * y.max()
    assert means.mean() == pytest.approx(y.mean(), rel=0.02)
    assert means.std() == pytest.approx(y.std() / 20, rel=0.12)
