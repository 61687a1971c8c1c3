import numpy as np
import pytest
from random_models import HORIZON, random_model
from scipy.optimize import minimize

from forecastle.model import fit
from forecastle.model.data.history import History
from forecastle.model.forecast.fitting import fit_history
from forecastle.model.inference.lasso import solve_lasso

SEEDS = range(120)


def smooth_density(problem, spec, theta, sigma):
    """The log posterior without its Laplace term, written afresh. Complex input differentiates."""
    base, delta, beta = problem.split(theta)
    changes = delta @ problem.basis.matrix()
    if spec.growth == "logistic":
        cap = problem.cap * (np.exp(base[2]) if spec.estimate_cap else 1)
        trend = cap / (1 + np.exp(-base[0] * (problem.t - base[1]) - changes))
    else:
        trend = changes + base[-1] + (base[0] * problem.t if spec.growth == "linear" else 0)
    shares = np.where(problem.multiplicative, beta, 0) @ problem.features
    amounts = np.where(problem.multiplicative, 0, beta) @ problem.features
    errors = problem.y - trend * (1 + shares) - amounts
    scaled = np.concatenate([base / problem.base_scales, beta / problem.feature_scales])
    likelihood = -len(errors) * np.log(sigma) - np.sum(errors**2) / (2 * sigma**2)
    return likelihood - np.sum(scaled**2) / 2 - 2 * sigma**2


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_the_mode_meets_its_optimality_conditions(seed):
    frame, spec = random_model(seed)
    found = fit_history(History.from_frame(frame), spec)
    problem = found.posterior()
    theta, sigma, tiny = found.mode.theta, found.mode.sigma, 1e-30
    laplace = np.abs(found.delta).sum() / spec.changepoint_prior_scale
    assert smooth_density(problem, spec, theta, sigma) - laplace == pytest.approx(
        found.mode.log_posterior
    )

    steps = theta + 1j * tiny * np.eye(len(theta))
    slope = np.array([smooth_density(problem, spec, step, sigma).imag / tiny for step in steps])
    limit = 1 / spec.changepoint_prior_scale
    of_changes = slope[problem.changes]
    of_changes -= np.where(
        found.delta, np.sign(found.delta) * limit, of_changes.clip(-limit, limit)
    )
    # In standard errors: how far each parameter is from its own best value.
    curvature = problem.gram(found.mode).diagonal() / sigma**2 + problem.prior_precision
    assert np.all(np.abs(slope) <= 0.005 * np.sqrt(curvature))
    assert abs(smooth_density(problem, spec, theta, sigma + 1j * tiny).imag / tiny * sigma) < 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_components_add_up_and_bands_are_ordered(seed):
    frame, spec = random_model(seed)
    fitted = fit(frame, spec)
    result = fitted.forecast(HORIZON)
    assert list(result["ds"]) == list(frame["ds"])
    assert np.isfinite(result.drop(columns="ds")).all(axis=None)

    def total(mode):
        terms = fitted._estimate.design.terms
        return sum(result[term.name] for term in terms if term.mode == mode)

    rebuilt = result["trend"] * (1 + total("multiplicative")) + total("additive")
    np.testing.assert_allclose(result["yhat"], rebuilt, rtol=1e-9)
    for name in ("yhat", "trend"):
        assert (result[f"{name}_lower"] <= result[name]).all()
        assert (result[name] <= result[f"{name}_upper"]).all()


@pytest.mark.parametrize("seed", range(10))
def test_the_same_input_gives_the_same_bytes(seed):
    frame, spec = random_model(seed)
    first = fit(frame, spec).forecast(HORIZON)
    again = fit(frame.sample(frac=1, random_state=0), spec).forecast(HORIZON)
    assert first.to_csv() == again.to_csv()


@pytest.mark.parametrize("seed", range(10))
def test_a_date_has_one_forecast_whatever_else_is_asked(seed):
    frame, spec = random_model(seed)
    fitted = fit(frame, spec)
    whole = fitted.forecast(HORIZON).iloc[[3, -9]].drop(columns="ds")
    part = fitted.predict(frame.iloc[[-9, 3]]).drop(columns="ds")
    np.testing.assert_allclose(part, whole, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_the_lasso_matches_a_generic_optimiser(seed):
    random = np.random.default_rng(seed)
    design = random.normal(size=(30, 8)).cumsum(axis=1)
    quadratic, linear = design.T @ design, design.T @ random.normal(size=30)
    penalty = 10 ** random.uniform(-1, 1.3)

    def objective(x):
        return x @ quadratic @ x / 2 - linear @ x + penalty * np.abs(x[3:]).sum()

    def split(u):
        x = np.concatenate([u[:3], u[3:8] - u[8:]])
        return x @ quadratic @ x / 2 - linear @ x + penalty * u[3:].sum()

    bounds = [(None, None)] * 3 + [(0, None)] * 10
    generic = minimize(split, np.zeros(13), bounds=bounds, tol=1e-14)
    assert objective(solve_lasso(quadratic, linear, 5, penalty)) == pytest.approx(
        generic.fun, abs=1e-6
    )
