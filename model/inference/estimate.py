"""From a history and a spec to the posterior's mode."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ..arrays import Dates, Flags, Floats
from ..data.columns import Columns, Rows, Values, typed
from ..data.history import History
from ..data.outliers import apply_exclusions, apply_rule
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
from .autocorrelation import Autocorrelation
from .design import Design
from .draws import Draws
from .mode import find_mode
from .posterior import Point, Posterior


@dataclass(frozen=True, eq=False)
class Estimate:
    spec: Spec
    columns: Columns
    y: Floats  # the history's values as the fit saw them: NaN where left out
    design: Design
    mode: Point
    draws: Draws | None = None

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
    def error_model(self) -> Autocorrelation | None:
        return self.autocorrelation if self.spec.carry_errors else None

    @cached_property
    def autocorrelation(self) -> Autocorrelation | None:
        """How the errors run on from row to row, whether or not the forecast carries them."""
        point = self.mode if self.draws is None else self.posterior().at(self.theta)
        return Autocorrelation.learn(
            self.rows.ds, point.residuals, self.history.calendar, self.spec.robust
        )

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
        """The mode's residuals in scaled units, less what the carried errors foresaw."""
        if self.error_model is None:
            return self.mode.residuals
        return self.mode.residuals - self.error_model.on(self.rows.ds)[0]

    @cached_property
    def errors(self) -> Floats:
        """The same in the data's units."""
        y = self.y[self.used]
        return y - self.design.link.moved(y, -self.innovations)

    def posterior(self) -> Posterior:
        return self.design.posterior(self.spec, self.rows, self.y[self.used])

    def inner(self, t: Floats) -> Floats:
        """The trend in scaled units, before a cap bends it."""
        design = self.design
        basis = design.shape.basis(t, design.time(design.changepoints[self.delta != 0]))
        return np.asarray(design.shape.inner(self.base, t) + self.delta[self.delta != 0] @ basis)

    def coefficients(self, term: Term, theta: Floats | None = None) -> Floats:
        """In the data's units for an additive term, and as a share for a multiplicative one."""
        beta = self.beta if theta is None else self.design.split(theta)[2]
        return beta[..., self.design.places[term]] * self.design.unit(term.mode)

    def reach(self, terms: Sequence[Term], features: Floats) -> Floats:
        """How far the credible band of these terms' sum lies from it. Without a sample, 0.

        The coefficients are close to Normal, so their covariance stands in for the draws.
        """
        if self.draws is None or not len(features):
            return np.zeros(features.shape[1])
        sizes = np.hstack([self.coefficients(term, self.draws.theta) for term in terms])
        covariance = np.atleast_2d(np.cov(sizes, rowvar=False))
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
    first = _solve(columns, spec, apply_rule(spec, y))
    if spec.outlier_rule != "band":
        return first
    # At a fixed width, so that the band's cannot move the fit.
    sigma = first.mode.sigma * first.design.noise.as_normal(0.8)
    far = np.abs(first.mode.residuals) > spec.outlier_threshold * sigma
    y[np.flatnonzero(first.used)[far]] = np.nan
    return _solve(columns, spec, y) if far.any() else first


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
    used = ~np.isnan(y)
    rows, values = _rows(columns, used), y[used]
    require_two_dates(rows.ds)
    design = design_for(spec, rows, values)
    posterior = design.posterior(spec, rows, values)
    mode = find_mode(posterior)
    if design.shape.changes == "level" and is_automatic(spec):
        # The first fit has told the seasons from the level. Now the steps can be dated.
        shifts = shift_rows(spec.n_changepoints, mode.trend + mode.residuals)
        design = replace(design, changepoints=_with_manual(spec, rows.ds[shifts], columns.history))
        mode = find_mode(design.posterior(spec, rows, values))
    return Estimate(spec, columns, y, design, mode)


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
