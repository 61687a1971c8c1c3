"""Solves a problem, and solves it again for the parts of a model that only a fit can settle.

Those are the shapes of the regressors' responses, their signs, and the dispersion of counts.
"""

from dataclasses import replace

from ..arrays import Floats
from ..observation.counts import Counts
from ..terms.drivers import Driver
from .error_models.independent import IndependentErrors
from .error_models.interface import ErrorModel
from .error_models.state_space import StateSpaceErrors
from .estimate import Estimate
from .joint import Problem
from .mode import find_mode

# Holding one regressor to its sign moves the others, so each is visited this many times.
SIGN_ROUNDS = 4
# The dispersion and the mode are found in turn, this many times.
DISPERSION_ROUNDS = 2


def settled_estimate(problem: Problem, y: Floats) -> Estimate:
    """Returns the estimate at the mode. `y` has the history's values, and NaN where left out."""
    estimate = _solved(problem, y)
    estimate = _with_shapes_settled(estimate)
    estimate = _with_signs_held(estimate)
    if problem.spec.outcome == "negative_binomial":
        estimate = _with_dispersion(estimate, problem)
    return estimate


def _solved(problem: Problem, y: Floats) -> Estimate:
    error_model: ErrorModel
    if problem.spec.carry_errors:
        posterior, mode = problem.solve()
        error_model = StateSpaceErrors(posterior)
    else:
        mode = find_mode(problem.plain)
        error_model = IndependentErrors()
    return Estimate(problem.spec, problem.rows.columns, y, problem.design, mode, error_model)


def _refitted(estimate: Estimate, drivers: list[Driver]) -> Estimate:
    """Returns the fit with these regressors in place of those of the same names."""
    design = estimate.design.with_terms(drivers)
    plain = design.posterior(estimate.spec, estimate.rows, estimate.y[estimate.used])
    return _solved(Problem(estimate.spec, design, estimate.rows, plain), estimate.y)


def _means_and_variances(estimate: Estimate, driver: Driver) -> tuple[Floats, Floats]:
    places = estimate.places(driver)
    return estimate.theta[places], estimate.curvature.diagonal()[places]


def _with_shapes_settled(estimate: Estimate) -> Estimate:
    """Refits for as many rounds as any regressor's response needs."""
    rounds = max((driver.rounds for driver in estimate.design.of_kind(Driver)), default=0)
    for done in range(rounds):
        reshaped = [
            driver.reshaped(*_means_and_variances(estimate, driver))
            for driver in estimate.design.of_kind(Driver)
            if driver.rounds > done
        ]
        estimate = _refitted(estimate, reshaped)
    return estimate


def _with_signs_held(estimate: Estimate) -> Estimate:
    """Refits for each regressor whose stated sign the data leaves in doubt."""
    signed = [index for index, entry in enumerate(estimate.spec.regressors) if entry.sign]
    for done in range(SIGN_ROUNDS):
        for index in signed:
            driver = estimate.design.of_kind(Driver)[index]
            means, variances = _means_and_variances(estimate, driver)
            held = driver.signed(means[0], variances[0], done == 0)
            if held is not driver:
                estimate = _refitted(estimate, [held])
    return estimate


def _with_dispersion(estimate: Estimate, problem: Problem) -> Estimate:
    """Returns the estimate with the negative binomial dispersion that its errors show."""
    # A joint fit filters counts as it does amounts, so the dispersion changes only its band.
    moves_mode = not estimate.spec.carry_errors
    plain = problem.plain
    if moves_mode and estimate.design.terms != problem.design.terms:
        plain = estimate.posterior()

    y = estimate.y[estimate.used]
    for _ in range(DISPERSION_ROUNDS):
        noise = estimate.design.noise
        assert isinstance(noise, Counts)
        noise = noise.dispersed(y, y - estimate.errors, plain.weights)
        mode = estimate.mode
        if moves_mode:
            mode = find_mode(replace(plain, noise=noise), mode.theta)
        estimate = replace(estimate, design=replace(estimate.design, noise=noise), mode=mode)
    return estimate
