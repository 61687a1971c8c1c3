"""A fit: its parameters, and what follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..arrays import Flags, Floats, Ints, chosen
from ..data.columns import Columns, Rows, Values, typed
from ..data.history import History
from ..data.marked_days import closed_rows, closures
from ..spec.spec import Spec
from ..terms.term import Term
from .carried import CarriedErrors
from .design import Design
from .draws import Draws
from .joint import MOST_ROWS as FILTERED_ROWS
from .joint import Problem
from .joint_posterior import JointPosterior
from .latent import Latent
from .posterior import Point, Posterior

MOST_KEPT = 2_000_000  # values of the model's columns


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

    def __getstate__(self) -> dict[str, Any]:
        return vars(self.lean())

    def lean(self) -> "Estimate":
        """A long history's features are most of it, and are quick to make again if ever needed."""
        if not self.joint or len(self.theta) * len(self.joint.y) <= MOST_KEPT:
            return self
        joint = self.joint.without_features(partial(self.design.features, self.rows))
        lean = replace(self, joint=joint)
        vars(lean).update(covariance=self.covariance, rows=self.rows)
        return lean

    @property
    def history(self) -> History:
        return self.columns.history

    @cached_property
    def used(self) -> Flags:
        return ~np.isnan(self.y)

    @property
    def left_out(self) -> Flags:
        history = self.history
        closed = closed_rows(self.spec, Rows(history.ds, self.columns, history.table))
        return history.observed & ~self.used & ~closed

    @cached_property
    def rows(self) -> Rows:
        return fitted_rows(self.columns, self.used)

    @property
    def other_columns(self) -> dict[str, Values]:
        """Those of the history that it takes to make this fit again, besides ds and y."""
        table, named = self.history.table, [fill.name for fill in self.spec.fills]
        named += [entry.column for entry in closures(self.spec) if entry.column]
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
        return Estimate(spec, self.columns, self.y, self.design, mode, joint).lean()

    @cached_property
    def latest_as_joint(self) -> "Estimate":
        """Enough to show how the errors run on, at a fraction of a long history's memory."""
        if len(self.rows.ds) <= 2 * FILTERED_ROWS:
            return self.as_joint
        y = np.where(self.history.ds >= self.rows.ds[-FILTERED_ROWS], self.y, np.nan)
        return replace(self, y=y).as_joint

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

    @cached_property
    def curvature(self) -> Floats:
        """The covariance that the model's own posterior has around its mode."""
        return self.posterior().covariance(self.mode)

    @cached_property
    def error_covariance(self) -> Floats:
        """How far the parameters may be from the truth. For Prophet's mode, a joint fit judges."""
        if self.latent and not self.draws:  # sigma at the mode forgets what the fit has used up
            rows, whole = len(self.mode.residuals), self.latent.covariance
            of_data = whole - whole * self.latent.posterior.precision @ whole
            return whole + of_data * (rows / max(rows - self.latent.known, rows / 2) - 1)
        if self.covariance is not None:
            return self.covariance
        gap = self.theta - self.as_joint.theta
        return self.as_joint.error_covariance + np.outer(gap, gap)

    def places(self, term: Term) -> Ints:
        """Of its coefficients, among the parameters."""
        return np.arange(len(self.theta) - self.design.width, len(self.theta))[
            self.design.places[term]
        ]

    @property
    def base(self) -> Floats:
        return self.design.split(self.theta)[0]

    @property
    def delta(self) -> Floats:
        """The change at each possible changepoint."""
        return self.design.split(self.theta)[1][: len(self.design.changepoints)]

    @property
    def at_marks(self) -> Floats:
        """The change at each mark."""
        return self.design.split(self.theta)[1][len(self.design.changepoints) :]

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
        changes = self.design.split(self.draws.theta)[1]
        return float(np.abs(changes[:, : len(self.delta)]).mean())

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
        is_used = self.delta != 0
        design = replace(self.design, changepoints=self.design.changepoints[is_used])
        changes = np.append(self.delta[is_used], self.at_marks)
        return np.asarray(design.shape.inner(self.base, t) + changes @ design.basis(t).matrix())

    def coefficients(self, term: Term) -> Floats:
        """In the data's units for an additive term, and as a share for a multiplicative one."""
        return self.beta[self.design.places[term]] * self.design.unit(term.mode)

    def reach(
        self, terms: Sequence[Term], features: Floats, covariance: Floats | None = None
    ) -> Floats:
        """How far the credible band of these terms' sum lies from it. Without a covariance, 0."""
        covariance = self.covariance if covariance is None else covariance
        if covariance is None or not len(features):
            return np.zeros(features.shape[1])
        places = np.concatenate([self.places(term) for term in terms])
        units = np.repeat(
            [self.design.unit(term.mode) for term in terms], [term.width for term in terms]
        )
        covariance = covariance[np.ix_(places, places)] * units * units[:, None]
        variance = np.einsum("ij,ij->j", covariance @ features, features).clip(0)
        return np.asarray(self.z * np.sqrt(variance))

    def measure(
        self, term: Term, features: Floats, covariance: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """A term's effect for each column of features, and the reach of its interval."""
        effects = self.design.link.effect(self.coefficients(term) @ features)
        return effects, self.design.link.reach(effects, self.reach([term], features, covariance))

    def measure_with_range(self, term: Term, features: Floats) -> tuple[Floats, Floats]:
        return self.measure(term, features, self.error_covariance)

    @property
    def z(self) -> float:
        """Half the band's width, in standard deviations."""
        return float(ndtri((1 + self.spec.interval_width) / 2))


def fitted_rows(columns: Columns, used: Flags) -> Rows:
    return Rows(chosen(columns.history.ds, used), columns, columns.history.table, used)
