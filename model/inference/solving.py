"""From a history and a spec to the posterior's mode."""

from dataclasses import replace

import numpy as np

from ..arrays import Dates, Floats
from ..data.columns import Columns, Rows
from ..data.marked_days import closed_rows
from ..data.outliers import MAD_TO_SIGMA, apply_exclusions, apply_rule
from ..errors import InputError
from ..observation.counts import Counts
from ..observation.links import link_for
from ..observation.outcomes import check_outcome, noise_for
from ..spec.spec import Spec
from ..terms.changepoints import (
    SHORTEST_LEVEL,
    check_dates,
    even_rows,
    is_automatic,
    listed_changepoints,
    marks_within,
    shift_rows,
)
from ..terms.drivers import Driver, require_regressors
from ..terms.kinds import KINDS
from ..terms.same_days import with_same_days_joined
from ..terms.saturation import Saturation
from ..terms.term import Term
from ..terms.trend import shape_for
from .design import Design
from .estimate import Estimate, fitted_rows
from .joint import Problem
from .mark_tests import without_idle_marks
from .mode import find_mode
from .posterior import Posterior

INCOMPLETE = 0.8  # of what was expected
LATELY = 90  # rows
DISPERSION_ROUNDS, SIGN_ROUNDS = 2, 4


def usable_values(columns: Columns, spec: Spec) -> Floats:
    """The history's values, NaN in the rows that the spec excludes, closes or skips."""
    history = columns.history
    require_regressors(spec, columns)
    y = apply_exclusions(spec, history.ds, history.y)
    y[closed_rows(spec, Rows(history.ds, columns, history.table))] = np.nan
    for fill in spec.fills:
        if fill.gaps == "skip" and fill.name in columns_named(spec) & set(history.table):
            y[Rows(history.ds, columns, history.table).lacking(fill.name)] = np.nan
    return y


def check_trend(columns: Columns, spec: Spec) -> None:
    """Refuses dates and limits that do not suit the history.

    It is for the whole history. An early part may well lie below a floor that suits the whole.
    """
    history, shape = columns.history, shape_for(spec.growth, spec.estimate_cap)
    check_dates(spec, shape.changes, history.actual_dates[0], history.last_actual)
    if shape.saturates:
        y = usable_values(columns, spec)
        rows = fitted_rows(columns, ~np.isnan(y))
        require_two_dates(rows.ds)
        Saturation.from_spec(spec, columns).check_against(rows, y[~np.isnan(y)])


def estimate(columns: Columns, spec: Spec) -> Estimate:
    if spec.limits[0] >= spec.limits[1]:
        raise InputError("The upper limit is not above the lower one: change one.", "upper_limit")
    y = usable_values(columns, spec)
    check_outcome(spec, columns.history.ds, y)
    found = _solve(columns, spec, apply_rule(spec, y))
    if spec.skip_incomplete_end and not spec.counts and _ends_incomplete(found):
        y[np.flatnonzero(found.used)[-1]] = np.nan
        found = replace(_solve(columns, spec, apply_rule(spec, y)), set_aside=True)
    if spec.outlier_rule != "band":
        return found
    # At a fixed width, so that the band's cannot move the fit.
    sigma = found.mode.sigma * found.posterior().noise.as_normal(0.8)
    far = np.abs(found.innovations) > spec.outlier_threshold * sigma
    y[np.flatnonzero(found.used)[far]] = np.nan
    return replace(_solve(columns, spec, y), set_aside=found.set_aside) if far.any() else found


def _ends_incomplete(found: Estimate) -> bool:
    """Whether the last value is far below what was expected, as no other has lately been."""
    y, errors = found.y[found.used], found.innovations
    if len(y) < 8 or y.min() < 0 or found.rows.ds[-1] != found.history.last_actual:
        return False
    shares = y[-LATELY:] / np.maximum(y[-LATELY:] - found.errors[-LATELY:], 1e-300)
    usual = MAD_TO_SIGMA * np.median(np.abs(errors[-LATELY:]))
    is_alone = (
        shares[-1] < 0.9 * np.sort(shares[:-1])[len(shares) // 30] and shares[-2] > INCOMPLETE
    )
    return bool(shares[-1] < INCOMPLETE and errors[-1] < -3.5 * usual and is_alone)


def refuse_if_too_large(columns: Columns, spec: Spec) -> None:
    """As the fit would, without its cost."""
    y = usable_values(columns, spec)
    rows = fitted_rows(columns, ~np.isnan(y))
    if len(rows.ds) and rows.ds[0] < rows.ds[-1]:
        design = design_for(spec, rows, y[~np.isnan(y)])
        design.check_size(len(rows.ds))


def require_two_dates(ds: Dates) -> None:
    if len(ds) == 0 or ds[0] == ds[-1]:
        raise InputError(
            "Fewer than two dates are left to fit: exclude less of the history.", "exclusions"
        )


def columns_named(spec: Spec) -> set[object]:
    limits = [spec.cap or "cap", spec.floor or "floor"] if spec.growth == "logistic" else []
    conditions = [custom.condition for custom in spec.seasonalities]
    return {*limits, *conditions, *(regressor.name for regressor in spec.regressors)}


def _solve(columns: Columns, spec: Spec, y: Floats) -> Estimate:
    problem = without_idle_marks(problem_for(columns, spec, y), y[~np.isnan(y)])
    found = _with_drivers_settled(_mode_of(problem, y))
    for _ in range(DISPERSION_ROUNDS if spec.outcome == "negative_binomial" else 0):
        is_same = found.design.terms == problem.design.terms
        found = _dispersed(found, problem.plain if is_same or found.joint else found.posterior())
    return found


def _mode_of(problem: Problem, y: Floats) -> Estimate:
    joint, mode = problem.solve() if problem.spec.carry_errors else (None, find_mode(problem.plain))
    return Estimate(problem.spec, problem.rows.columns, y, problem.design, mode, joint)


def _with_drivers_settled(found: Estimate) -> Estimate:
    """Fitted again for the shapes that follow from a fit, then for each sign that is in doubt."""

    def again(drivers: list[Driver]) -> Estimate:
        design = found.design.with_terms(drivers)
        plain = design.posterior(found.spec, found.rows, found.y[found.used])
        return _mode_of(Problem(found.spec, design, found.rows, plain), found.y)

    def fitted(driver: Driver) -> tuple[Floats, Floats]:
        places = found.places(driver)
        return found.theta[places], found.curvature.diagonal()[places]

    for done in range(max((each.rounds for each in found.design.of_kind(Driver)), default=0)):
        drivers = (each for each in found.design.of_kind(Driver) if each.rounds > done)
        found = again([each.reshaped(*fitted(each)) for each in drivers])
    signed = [n for n, entry in enumerate(found.spec.regressors) if entry.sign]
    for turn, index in enumerate(signed * SIGN_ROUNDS):
        driver = found.design.of_kind(Driver)[index]
        beta, variances = fitted(driver)
        if (held := driver.signed(beta[0], variances[0], turn < len(signed))) is not driver:
            found = again([held])
    return found


def _dispersed(found: Estimate, plain: Posterior) -> Estimate:
    """With the dispersion that its errors show. A joint fit needs that only for its band."""
    noise, y = found.design.noise, found.y[found.used]
    assert isinstance(noise, Counts)
    noise = noise.dispersed(y, y - found.errors, plain.weights)
    mode = found.mode if found.joint else find_mode(replace(plain, noise=noise), found.mode.theta)
    return replace(found, design=replace(found.design, noise=noise), mode=mode)


def problem_for(columns: Columns, spec: Spec, y: Floats) -> Problem:
    used = ~np.isnan(y)
    rows, values = fitted_rows(columns, used), y[used]
    require_two_dates(rows.ds)
    design = design_for(spec, rows, values)
    if design.shape.changes == "level" and is_automatic(spec):
        # A first fit tells the seasons from the level. Then the steps can be dated.
        mode = find_mode(design.posterior(spec, rows, values))
        shifts = shift_rows(spec.n_changepoints, mode.trend + mode.residuals)
        for marked_row in (rows.ds.searchsorted(mark.date) for mark in design.marks):
            shifts = shifts[np.abs(shifts - marked_row) >= SHORTEST_LEVEL]
        changepoints = np.union1d(rows.ds[shifts], listed_changepoints(spec))
        design = replace(design, changepoints=changepoints)
    return Problem(spec, design, rows, design.posterior(spec, rows, values))


def design_for(spec: Spec, rows: Rows, y: Floats, joins_days: bool = True) -> Design:
    """`joins_days` is off for a stored model in which one day had two effects."""
    ds, history = rows.ds, rows.columns.history
    shape = shape_for(spec.growth, spec.estimate_cap)
    saturation = Saturation.from_spec(spec, rows.columns) if shape.saturates else None
    floor = saturation.on(rows)[1] if saturation else 0.0
    changepoints = ds[:0]
    if shape.changes:
        share = 1.0 if shape.changes == "level" else spec.changepoint_range
        count = spec.n_changepoints if is_automatic(spec) else 0
        changepoints = ds[even_rows(count, len(ds), share)]
        if len(listed := listed_changepoints(spec)):
            changepoints = np.union1d(changepoints, listed)
    terms: list[Term] = []
    for kind in KINDS:
        terms += kind.make(spec, rows, tuple(terms))
    if joins_days:
        terms = with_same_days_joined(terms, spec, rows)
    link = link_for(spec, ds, y, floor)
    noise = noise_for(spec, link, y)
    if spec.log_scale:
        terms = [replace(term, mode="multiplicative") for term in terms]
    periods = (ds[-1] - ds[0]) / np.timedelta64(1, "D") / history.calendar.days
    half_life = spec.slope_half_life and spec.slope_half_life / periods
    marks = marks_within(spec, shape.changes, ds)
    return Design(
        ds[0], ds[-1], link, noise, shape, saturation, changepoints, (*terms,), half_life, marks
    )
