"""The joint fit of the terms and of the process that they leave over.

It is feasible generalised least squares, with priors. The process's variances are learned first,
by the Whittle likelihood. A Kalman filter then whitens the rows, and the usual solver finds the
mode.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from cachetools import LRUCache

from ..arrays import Floats
from ..data.columns import Rows
from ..dates.frequencies import YEAR
from ..memo import digest, remembered
from ..observation.noises import Noise
from ..spec.spec import Spec
from ..states.flexibility import held_flat, stiffened, with_flexibility
from ..states.priors import Priors, priors_for
from ..states.process import Process
from ..states.regression import Regression
from ..states.variances import Learned, learn
from ..terms.changepoints import is_automatic
from ..terms.holidays import long_ranges
from ..terms.seasonality import Season
from .design import Design
from .filtering import joint_posterior
from .joint_posterior import JointPosterior, error_scale
from .linearising import additive_regression, linear_regression
from .mode import find_mode
from .posterior import Point, Posterior

# A short history's extra band shrinks to nothing over the year before it is this many years long.
LONG_ENOUGH_YEARS = 2.5
# Multiplicative terms scale the level and the errors, which are known only from a fit. So such a
# model is fitted this many times more.
MULTIPLICATIVE_REFITS = 2

# What is learned does not depend on the prior scales, so their sliders find it here.
_learned: LRUCache[bytes, Learned] = LRUCache(64)


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a fit starts from."""

    spec: Spec
    design: Design
    rows: Rows
    plain: Posterior  # the posterior with independent errors

    def solve(self) -> tuple[JointPosterior, Point]:
        """Returns the joint posterior and its mode."""
        posterior = self.posterior(self.process(), self.gain)
        mode = find_mode(posterior, None if posterior.is_additive else self.guess.theta)
        if posterior.multiplicative.any():
            for _ in range(MULTIPLICATIVE_REFITS):
                level = posterior.level_at(mode, self.rows.times)
                posterior = replace(posterior, level=level, error_scale=error_scale(mode.gain))
                mode = find_mode(posterior, mode.theta)
        return posterior, posterior.anchored(mode)

    @cached_property
    def guess(self) -> Point:
        """The point around which the model is taken as linear while its process is learned."""
        plain = replace(self.plain, noise=Noise())
        if plain.is_additive:  # It is linear already, so any point will do.
            return plain.at(np.zeros(plain.size))
        return find_mode(plain)

    @property
    def gain(self) -> Floats:
        """A guess at 1 + the multiplicative terms in each row."""
        return np.ones(len(self.plain.y)) if self.plain.is_additive else self.guess.gain

    @cached_property
    def priors(self) -> Priors:
        """The priors for this frequency, with a wider band if the history is short."""
        priors = priors_for(self.rows.calendar, self.spec.outcome)
        years = (self.rows.ds[-1] - self.rows.ds[0]) / np.timedelta64(1, "D") / YEAR
        shortness = min(max(LONG_ENOUGH_YEARS - years, 0), 1)
        widening = priors.short_history_band * shortness + priors.few_rows_band / len(self.rows.ds)
        return priors._replace(band=priors.band * (1 + widening))

    @cached_property
    def places(self) -> dict[str, slice]:
        """The place of each term's features, by its name."""
        return {term.name: place for term, place in self.design.places.items()}

    @property
    def changes_are_known(self) -> bool:
        """Whether the changepoints stay while the process is learned.

        Those on an even grid only let the trend wander, which the level does in their place.
        """
        shape = self.design.shape
        return shape.saturates or shape.changes == "level" or not is_automatic(self.spec)

    @cached_property
    def regression(self) -> Regression:
        model = (self.plain, self.design, self.rows)
        if self.plain.is_additive:
            return additive_regression(*model, self._columns_key, self.changes_are_known)
        return linear_regression(*model, self.guess, self.changes_are_known)

    def learned(self) -> Learned:
        def learn_anew() -> Learned:
            return learn(self.regression, self.priors, self.spec.robust)

        return remembered(_learned, learn_anew, self.learning_key)

    def process(self) -> Process:
        """Returns the learned process, with its level as stiff or as loose as the spec asks."""
        spec = self.spec
        process = self.learned().process
        first, last = self.rows.times[[0, -1]]
        periods = int(last - first + 1)
        if not spec.level_wanders:
            is_flat = self.design.shape.changes is None
            return held_flat(process, periods) if is_flat else stiffened(process, 0)
        if spec.neutral_flexibility is None or self.design.shape.changes != "slope":
            return process
        flexibility = spec.changepoint_prior_scale
        return with_flexibility(process, flexibility, spec.neutral_flexibility, periods)

    def posterior(self, process: Process, gain: Floats) -> JointPosterior:
        """Returns the posterior under this process. `gain` is 1 + the multiplicative terms."""
        bridged = long_ranges(self.spec)
        return joint_posterior(
            self.plain, self.rows, process, self.places, bridged, gain, self._fingerprint
        )

    @cached_property
    def learning_key(self) -> bytes:
        """A hash of all that `learned` depends on."""
        plain = self.plain
        inputs = [self._fingerprint, self.design.link, self.priors, self.spec.robust]
        if not plain.is_additive:
            inputs += [self.guess.theta, plain.basis.changepoints, plain.cap, plain.multiplicative]
        return digest(*inputs)

    @cached_property
    def _fingerprint(self) -> bytes:
        """A hash of the model's values and columns."""
        return digest(self._columns_key, self.plain.y)

    @cached_property
    def _columns_key(self) -> bytes:
        """A hash of the columns of the terms, and of those of the trend that stay in learning.

        A term's recipe settles its features. Those of a term that has none are hashed by a random
        projection, which is far quicker than hashing them all.
        """
        design = self.design
        terms = [(term.name, term.width, term.recipe) for term in design.terms]
        periods = [season.period for season in design.of_kind(Season)]
        trend = [design.shape.names, design.shape.changes, design.marks, design.first, design.last]
        inputs = [self.rows.key, self.rows.times, self.rows.calendar.name, terms, periods, trend]
        if self.changes_are_known:
            inputs += ["known", design.changepoints]
        places = [place for term, place in design.places.items() if term.recipe is None]
        if places:
            direction = np.random.default_rng(0).random(len(self.rows.ds))
            inputs += [self.plain.features[place] @ direction for place in places]
        return digest(*inputs)
