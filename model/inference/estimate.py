"""A fit: its parameters, and what follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..arrays import Flags, Floats, Ints
from ..data.columns import Columns, Rows, Values, typed
from ..data.history import History
from ..data.marked_days import closed_rows, closures
from ..spec.spec import Spec
from ..terms.term import Term
from .design import Design
from .draws import Draws
from .error_models.interface import ErrorModel
from .error_models.state_space import StateSpaceErrors
from .filtering import FILTERED_ROWS
from .inputs import Inputs, fitted_rows
from .joint import Problem
from .posterior import Point, Posterior

# A lean estimate keeps its features only up to this many rows times parameters, which take 16 MB.
MOST_KEPT = 2_000_000


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted model. Its numbers are in scaled units, except where the data's are named."""

    spec: Spec
    columns: Columns
    y: Floats  # the history's values in the data's units, and NaN where they were left out
    design: Design
    mode: Point
    error_model: ErrorModel
    draws: Draws | None = None
    set_aside: bool = False  # whether the last row was left out as incomplete

    def lean(self) -> "Estimate":
        """Returns the same estimate without a long history's features, which are most of its size.

        They are made again if they are ever needed.
        """
        if len(self.mode.theta) * len(self.mode.residuals) <= MOST_KEPT:
            return self
        error_model = self.error_model.without_features(self)
        if error_model is self.error_model:
            return self
        return replace(self, error_model=error_model)

    def __getstate__(self) -> dict[str, Any]:
        """An estimate is lean when it is sent to another process or to the cache."""
        return vars(self.lean())

    # The data.

    @property
    def history(self) -> History:
        return self.columns.history

    @cached_property
    def used(self) -> Flags:
        """Which of the history's rows were fitted."""
        return ~np.isnan(self.y)

    @property
    def left_out(self) -> Flags:
        """Which of the history's values were not fitted, though the business was open."""
        history = self.history
        closed = closed_rows(self.spec, Rows(history.ds, self.columns, history.table))
        return history.observed & ~self.used & ~closed

    @cached_property
    def rows(self) -> Rows:
        """The rows that were fitted."""
        return fitted_rows(self.columns, self.used)

    @property
    def other_columns(self) -> dict[str, Values]:
        """The history's columns that it takes to make this fit again, besides ds and y."""
        table = self.history.table
        filled = [fill.name for fill in self.spec.fills]
        closing = [entry.column for entry in closures(self.spec) if entry.column]
        names = [*self.design.reads, *filled, *closing]
        return {name: typed(table[name]) for name in names if name in table}

    # The parameters.

    @cached_property
    def theta(self) -> Floats:
        """The mode, or the posterior's mean once it has been sampled."""
        return self.mode.theta if self.draws is None else np.asarray(self.draws.theta.mean(axis=0))

    @property
    def base(self) -> Floats:
        """The trend's own parameters, such as its first slope and its offset."""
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
        """The terms' coefficients."""
        return self.design.split(self.theta)[2]

    @property
    def sigma(self) -> float:
        """The standard deviation of the Normal noise whose band is as wide as the model's."""
        sigma = self.mode.sigma if self.draws is None else float(self.draws.sigma.mean())
        return sigma * self.design.noise.as_normal(self.spec.interval_width)

    @property
    def z(self) -> float:
        """Half the width of a Normal band, in standard deviations."""
        return float(ndtri((1 + self.spec.interval_width) / 2))

    @property
    def change_size(self) -> float:
        """The mean size of a future change in the trend."""
        if not len(self.delta):
            return 0.0
        if self.draws is None:
            return float(np.abs(self.delta).mean())
        if self.draws.tau is not None:
            return float(self.draws.tau.mean())
        _, changes, _ = self.design.split(self.draws.theta)
        return float(np.abs(changes[:, : len(self.delta)]).mean())

    def places(self, term: Term) -> Ints:
        """Returns the places of a term's coefficients in theta."""
        of_all_terms = np.arange(len(self.theta) - self.design.width, len(self.theta))
        return of_all_terms[self.design.places[term]]

    def coefficients(self, term: Term) -> Floats:
        """Returns amounts in the data's units for an additive term, and otherwise shares."""
        return self.beta[self.design.places[term]] * self.design.unit(term.mode)

    # How unsure the parameters are.

    def posterior(self) -> Posterior:
        return self.error_model.posterior(self)

    @cached_property
    def covariance(self) -> Floats | None:
        """The parameters' covariance. Prophet's model has none until it is sampled."""
        return self.error_model.covariance(self)

    @cached_property
    def curvature(self) -> Floats:
        """The covariance of the Laplace approximation to the model's own posterior."""
        return self.posterior().covariance(self.mode)

    @cached_property
    def error_covariance(self) -> Floats:
        """How far the parameters may be from the truth, as a covariance. Every model has one."""
        return self.error_model.error_covariance(self)

    @property
    def uncovered_draws(self) -> Floats | None:
        """The sample of theta, if its scatter must be added to that of the error model."""
        if self.draws is None or self.error_model.covers_parameters:
            return None
        return self.draws.theta

    @cached_property
    def as_joint(self) -> "Estimate":
        """The same model, fitted with state-space errors."""
        spec = self.spec.model_copy(update={"carry_errors": True})
        posterior, mode = Problem(spec, self.design, self.rows, self.posterior()).solve()
        errors = StateSpaceErrors(posterior)
        return Estimate(spec, self.columns, self.y, self.design, mode, errors).lean()

    @cached_property
    def latest_as_joint(self) -> "Estimate":
        """A joint fit that shows how the errors go on. A long history gives only its end to it."""
        if len(self.rows.ds) <= 2 * FILTERED_ROWS:
            return self.as_joint
        is_latest = self.history.ds >= self.rows.ds[-FILTERED_ROWS]
        return replace(self, y=np.where(is_latest, self.y, np.nan)).as_joint

    # The fitted rows.

    @cached_property
    def innovations(self) -> Floats:
        """The errors of the forecast from a step before. In Prophet's model, the residuals."""
        return self.error_model.innovations(self)

    @cached_property
    def errors(self) -> Floats:
        """The innovations in the data's units."""
        y = self.y[self.used]
        return y - self.design.link.moved(y, -self.innovations)

    @cached_property
    def level(self) -> Floats:
        """The trend, with the level that wanders from it."""
        return self.error_model.level(self)

    @cached_property
    def residuals(self) -> Floats:
        """What the level and the terms leave."""
        return self.error_model.residuals(self)

    @cached_property
    def mean_error(self) -> float:
        """The amount that takes a typical value to the mean."""
        return self.error_model.mean_error(self)

    # Any rows.

    def inner(self, t: Floats) -> Floats:
        """Returns the trend at these times, before a cap bends it."""
        is_used = self.delta != 0
        design = replace(self.design, changepoints=self.design.changepoints[is_used])
        changes = np.append(self.delta[is_used], self.at_marks)
        return np.asarray(design.shape.inner(self.base, t) + changes @ design.basis(t).matrix())

    def inputs_on(self, rows: Rows) -> Inputs:
        design = self.design
        t = design.time(rows.ds)
        cap, floor = design.limits(rows)
        features = design.features(rows)
        inner = self.inner(t)
        multiplies = design.multiplicative
        return Inputs(
            design=design,
            base=self.base,
            ds=rows.ds,
            times=rows.times,
            t=t,
            cap=cap,
            floor=floor,
            features=features,
            inner=inner,
            trend=design.shape.level(self.base, inner, cap),
            gain=1 + self.beta[multiplies] @ features[multiplies],
        )

    def reach(
        self, terms: Sequence[Term], features: Floats, covariance: Floats | None = None
    ) -> Floats:
        """Returns the half-width z * sqrt(x'C x) of the interval around these terms' sum.

        Each x is a column of `features`, which has shape (the terms' coefficients, any). C is the
        given covariance, or else the estimate's own. If it has none, the half-width is 0.
        """
        if covariance is None:
            covariance = self.covariance
        if covariance is None or not len(features):
            return np.zeros(features.shape[1])
        places = np.concatenate([self.places(term) for term in terms])
        units = np.concatenate([np.full(term.width, self.design.unit(term.mode)) for term in terms])
        in_units = covariance[np.ix_(places, places)] * units * units[:, None]
        variance = np.einsum("ij,ij->j", in_units @ features, features).clip(0)
        return np.asarray(self.z * np.sqrt(variance))

    def measure(
        self, term: Term, features: Floats, covariance: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Returns a term's effect for each column of features, and its interval's half-width."""
        link = self.design.link
        effects = link.effect(self.coefficients(term) @ features)
        return effects, link.reach(effects, self.reach([term], features, covariance))

    def measure_together(self, terms: Sequence[Term], features: Floats) -> tuple[Floats, Floats]:
        """Returns the same for a sum of terms, each of which takes the first of these features."""
        link = self.design.link
        stacked = np.vstack([features[: term.width] for term in terms])
        effects = link.effect(np.concatenate([self.coefficients(term) for term in terms]) @ stacked)
        return effects, link.reach(effects, self.reach(terms, stacked))

    def measure_with_range(self, term: Term, features: Floats) -> tuple[Floats, Floats]:
        """Returns the same as `measure`, with an interval under every error model."""
        return self.measure(term, features, self.error_covariance)
