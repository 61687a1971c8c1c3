"""From a history and a spec to the posterior's mode."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ..arrays import Dates, Flags, Floats
from ..data.columns import Columns, Rows, Values, typed
from ..data.history import History
from ..data.outliers import MAD_TO_SIGMA, apply_exclusions, apply_rule
from ..errors import InputError
from ..observation.links import link_for
from ..observation.noises import noise_for
from ..spec.spec import Spec
from ..terms.changepoints import even_rows, is_automatic, manual_changepoints, shift_rows
from ..terms.drivers import require_regressors
from ..terms.kinds import KINDS
from ..terms.saturation import Saturation
from ..terms.term import Term
from ..terms.trend import shape_for
from .carried import CarriedErrors
from .design import Design
from .draws import Draws
from .joint import Problem
from .joint_posterior import JointPosterior
from .latent import Latent
from .mode import find_mode
from .posterior import Point, Posterior

INCOMPLETE = 0.8  # of what was expected
LATELY = 90  # rows


@dataclass(frozen=True, eq=False)
class Estimate:
    spec: Spec
    columns: Columns
    y: Floats  # the history's values as the fit saw them: NaN where left out
    design: Design
    mode: Point
    joint: JointPosterior | None = None  # with `carry_errors`
    draws: Draws | None = None
    carried: CarriedErrors | None = None
    set_aside: bool = False  # whether the last row was, as incomplete

    @property
    def history(self) -> History:
        return self.columns.history

    @cached_property
    def used(self) -> Flags:
        return ~np.isnan(self.y)

    @cached_property
    def rows(self) -> Rows:
        return _rows(self.columns, self.used)

    @property
    def other_columns(self) -> dict[str, Values]:
        """Those of the history that it takes to make this fit again, besides ds and y."""
        table, named = self.history.table, (fill.name for fill in self.spec.fills)
        return {name: typed(table[name]) for name in (*self.design.reads, *named) if name in table}

    @cached_property
    def theta(self) -> Floats:
        """The mode, or the posterior's mean once it has been sampled."""
        return self.mode.theta if self.draws is None else np.asarray(self.draws.theta.mean(axis=0))

    @property
    def sigma(self) -> float:
        """Of the Normal noise whose band is as wide as the model's."""
        sigma = self.mode.sigma if self.draws is None else float(self.draws.sigma.mean())
        return sigma * self.design.noise.as_normal(self.spec.interval_width)

    @cached_property
    def latent(self) -> Latent | None:
        if self.joint is None or self.covariance is None:
            return None
        point = self.mode if self.draws is None else self.joint.at(self.theta)
        return Latent(self.joint, point, self.covariance)

    @cached_property
    def as_joint(self) -> "Estimate":
        spec = self.spec.model_copy(update={"carry_errors": True})
        joint, mode = Problem(spec, self.design, self.rows, self.posterior()).solve()
        return Estimate(spec, self.columns, self.y, self.design, mode, joint)

    @cached_property
    def covariance(self) -> Floats | None:
        """Of the parameters. Prophet's mode has none, as its errors are not really independent."""
        joint, mode = self.joint, self.mode
        if self.draws:
            found = np.atleast_2d(np.cov(self.draws.theta, rowvar=False))
        elif joint:
            found = joint.covariance(mode)
        else:
            return None
        return joint.unweighted(found, mode) if joint and self.spec.recency_half_life else found

    @property
    def base(self) -> Floats:
        return self.design.split(self.theta)[0]

    @property
    def delta(self) -> Floats:
        return self.design.split(self.theta)[1]

    @property
    def beta(self) -> Floats:
        return self.design.split(self.theta)[2]

    @property
    def change_size(self) -> float:
        """The mean size of a future change in the trend."""
        if not len(self.delta):
            return 0.0
        if self.draws is None:
            return float(np.abs(self.delta).mean())
        if self.draws.tau is not None:
            return float(self.draws.tau.mean())
        return float(np.abs(self.design.split(self.draws.theta)[1]).mean())

    @cached_property
    def innovations(self) -> Floats:
        """The errors in scaled units. In a joint fit, those of the forecast from a step before."""
        return (
            self.latent.errors * self.latent.posterior.magnified
            if self.latent
            else self.mode.residuals
        )

    @cached_property
    def level(self) -> Floats:
        """In the fitted rows, in scaled units: the trend, with the level that wanders from it."""
        if self.joint is None:
            return self.mode.trend
        wandering = self.joint.level_at(self.mode, self.rows.calendar.position(self.rows.ds))
        return self.mode.trend - self.joint.level + wandering

    @cached_property
    def residuals(self) -> Floats:
        """What the level and the terms leave, in scaled units."""
        if self.joint is None:
            return self.mode.residuals
        wandering = self.level - self.mode.trend + self.joint.level
        return self.mode.residuals - wandering * self.joint.magnified

    @cached_property
    def mean_error(self) -> float:
        """What takes a typical value to the mean, in scaled units."""
        if self.latent:
            return self.latent.mean_error(self.design.link)
        return self.design.link.mean(self.mode.residuals, self.posterior().weights)

    @cached_property
    def errors(self) -> Floats:
        """The same in the data's units."""
        y = self.y[self.used]
        return y - self.design.link.moved(y, -self.innovations)

    def posterior(self) -> Posterior:
        return self.joint or self.design.posterior(self.spec, self.rows, self.y[self.used])

    def inner(self, t: Floats) -> Floats:
        """The trend in scaled units, before a cap bends it."""
        design = self.design
        basis = design.shape.basis(t, design.time(design.changepoints[self.delta != 0]))
        return np.asarray(design.shape.inner(self.base, t) + self.delta[self.delta != 0] @ basis)

    def coefficients(self, term: Term) -> Floats:
        """In the data's units for an additive term, and as a share for a multiplicative one."""
        return self.beta[self.design.places[term]] * self.design.unit(term.mode)

    def reach(self, terms: Sequence[Term], features: Floats) -> Floats:
        """How far the credible band of these terms' sum lies from it. Without a covariance, 0."""
        if self.covariance is None or not len(features):
            return np.zeros(features.shape[1])
        numbers = np.arange(len(self.theta) - self.design.width, len(self.theta))
        places = np.concatenate([numbers[self.design.places[term]] for term in terms])
        units = np.repeat(
            [self.design.unit(term.mode) for term in terms], [term.width for term in terms]
        )
        covariance = self.covariance[np.ix_(places, places)] * units * units[:, None]
        variance = np.einsum("ij,ij->j", covariance @ features, features).clip(0)
        return np.asarray(self.z * np.sqrt(variance))

    def measure(self, term: Term, features: Floats) -> tuple[Floats, Floats]:
        """A term's effect for each column of features, and the reach of its interval."""
        effects = self.design.link.effect(self.coefficients(term) @ features)
        return effects, self.design.link.reach(effects, self.reach([term], features))

    @property
    def z(self) -> float:
        """Half the band's width, in standard deviations."""
        return float(ndtri((1 + self.spec.interval_width) / 2))


def usable_values(columns: Columns, spec: Spec) -> Floats:
    """The history's values, NaN in the rows that the spec excludes or skips."""
    history = columns.history
    require_regressors(spec, columns)
    y = apply_exclusions(spec, history.ds, history.y)
    for fill in spec.fills:
        if fill.gaps == "skip" and fill.name in _columns_named(spec) & set(history.table):
            y[Rows(history.ds, columns, history.table).lacking(fill.name)] = np.nan
    return y


def estimate(columns: Columns, spec: Spec) -> Estimate:
    low, high = spec.lower_limit, spec.upper_limit
    if low is not None and high is not None and low >= high:
        raise InputError("The upper limit is not above the lower one: change one.", "upper_limit")
    y = usable_values(columns, spec)
    found = _solve(columns, spec, apply_rule(spec, y))
    if spec.skip_incomplete_end and _ends_incomplete(found):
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
    rows = _rows(columns, ~np.isnan(y))
    if len(rows.ds) and rows.ds[0] < rows.ds[-1]:
        design = design_for(spec, rows, y[~np.isnan(y)])
        design.check_size(len(rows.ds))


def require_two_dates(ds: Dates) -> None:
    if len(ds) == 0 or ds[0] == ds[-1]:
        raise InputError(
            "Fewer than two dates are left to fit: exclude less of the history.", "exclusions"
        )


def _columns_named(spec: Spec) -> set[object]:
    limits = [spec.cap or "cap", spec.floor or "floor"] if spec.growth == "logistic" else []
    conditions = [custom.condition for custom in spec.seasonalities]
    return {*limits, *conditions, *(regressor.name for regressor in spec.regressors)}


def _rows(columns: Columns, used: Flags) -> Rows:
    return Rows(columns.history.ds[used], columns, columns.history.table, used)


def _solve(columns: Columns, spec: Spec, y: Floats) -> Estimate:
    problem = problem_for(columns, spec, y)
    joint, mode = problem.solve() if spec.carry_errors else (None, find_mode(problem.plain))
    return Estimate(spec, columns, y, problem.design, mode, joint)


def problem_for(columns: Columns, spec: Spec, y: Floats) -> Problem:
    used = ~np.isnan(y)
    rows, values = _rows(columns, used), y[used]
    require_two_dates(rows.ds)
    design = design_for(spec, rows, values)
    if design.shape.changes == "level" and is_automatic(spec):
        # A first fit tells the seasons from the level. Then the steps can be dated.
        mode = find_mode(design.posterior(spec, rows, values))
        shifts = shift_rows(spec.n_changepoints, mode.trend + mode.residuals)
        design = replace(design, changepoints=_with_manual(spec, rows.ds[shifts], columns.history))
    return Problem(spec, design, rows, design.posterior(spec, rows, values))


def design_for(spec: Spec, rows: Rows, y: Floats) -> Design:
    ds, history = rows.ds, rows.columns.history
    shape = shape_for(spec.growth, spec.estimate_cap)
    saturation = Saturation.from_spec(spec, rows.columns) if shape.saturates else None
    if saturation:
        saturation.check_against(rows, y)
    floor = saturation.on(rows)[1] if saturation else 0.0
    changepoints = ds[:0]
    if shape.changes:
        share = 1.0 if shape.changes == "level" else spec.changepoint_range
        count = spec.n_changepoints if is_automatic(spec) else 0
        changepoints = _with_manual(spec, ds[even_rows(count, len(ds), share)], history)
    terms: list[Term] = []
    for kind in KINDS:
        terms += kind.make(spec, rows, tuple(terms))
    link, noise = link_for(spec, ds, y, floor), noise_for(spec)
    if spec.log_scale:
        terms = [replace(term, mode="multiplicative") for term in terms]
    periods = (ds[-1] - ds[0]) / np.timedelta64(1, "D") / history.calendar.days
    half_life = spec.slope_half_life and spec.slope_half_life / periods
    return Design(ds[0], ds[-1], link, noise, shape, saturation, changepoints, (*terms,), half_life)


def _with_manual(spec: Spec, automatic: Dates, history: History) -> Dates:
    if not spec.changepoints:
        return automatic
    manual = manual_changepoints(spec, history.actual_dates[0], history.last_actual)
    return np.union1d(automatic, manual)
