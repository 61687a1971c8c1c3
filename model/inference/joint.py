"""The terms fitted together with the process that they leave over: learn it, then solve."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from cachetools import LRUCache

from ..arrays import Floats, Ints
from ..data.columns import Rows
from ..dates.frequencies import YEAR
from ..observation.noises import Noise
from ..spec.spec import Spec
from ..states.bridging import bridging_noise
from ..states.flexibility import held_flat, stiffened, with_flexibility
from ..states.kalman import Kalman
from ..states.priors import Priors, priors_for
from ..states.process import Process, States
from ..states.variances import GROWTH, Learned, Regression, learn
from ..states.variances import MOST_ROWS as LEARNED_ROWS
from ..terms.changepoints import is_automatic
from ..terms.holidays import long_ranges
from ..terms.seasonality import Season
from .design import Design
from .joint_posterior import JointPosterior, Whitening, magnified
from .memo import digest, remembered
from .mode import find_mode
from .posterior import Point, Posterior

# What the filter takes: rows, and rows times the square of its states. Older rows count as
# independent, and as noisy as all the parts together.
MOST_ROWS, MOST_WORK = 30_000, 50_000_000
MOST_PERIODS = 200_000
MOST_DRIFTING = 220  # coefficients

# None depends on the prior scales, so their sliders find them remembered. Only a stiffer or looser
# level needs a new filter.
_learned: LRUCache[bytes, Learned] = LRUCache(64)
_whitened: LRUCache[bytes, Whitening] = LRUCache(2)
_last_covariances: LRUCache[bytes, Floats] = LRUCache(32)


def _probe(matrices: list[Floats]) -> Floats:
    """It tells them from others, and is far quicker to hash."""
    weights = np.random.default_rng(0).random(matrices[0].shape[1])
    return np.concatenate([matrix @ weights for matrix in matrices])


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a joint fit starts from."""

    spec: Spec
    design: Design
    rows: Rows
    plain: Posterior

    @cached_property
    def guess(self) -> Point:
        """Where the model is taken as linear while the variances are learned."""
        plain = replace(self.plain, noise=Noise())
        return plain.at(np.zeros(len(plain.precision))) if plain.is_additive else find_mode(plain)

    @property
    def priors(self) -> Priors:
        priors = priors_for(self.rows.calendar, self.spec.outcome == "running_total")
        years = (self.rows.ds[-1] - self.rows.ds[0]) / np.timedelta64(1, "D") / YEAR
        return priors._replace(band=priors.band * (1 + priors.unseen * min(max(2.5 - years, 0), 1)))

    @property
    def places(self) -> dict[str, slice]:
        return {term.name: place for term, place in self.design.places.items()}

    @cached_property
    def _fingerprint(self) -> bytes:
        """What tells this model's values and features from another's."""
        plain, terms = self.plain, self.design.places
        data = [plain.y, plain.t, self.rows.ds]
        if written := [plain.features[place] for t, place in terms.items() if t.recipe is None]:
            data.append(_probe(written))
        recipes = [term.recipe for term in terms]
        return digest(plain.shape.names, self.design.marks, self.places, recipes, *data)

    @property
    def _changes(self) -> tuple[Any, ...]:
        return self.plain.basis.kind, self.plain.basis.changepoints

    @property
    def changes_are_known(self) -> bool:
        shape = self.design.shape
        return shape.saturates or shape.changes == "level" or not is_automatic(self.spec)

    @cached_property
    def learning_key(self) -> bytes:
        plain, priors, robust = self.plain, self.priors, self.spec.robust
        seasons = [(season.name, season.period) for season in self.design.of_kind(Season)]
        scales = (self._times(LEARNED_ROWS), self.rows.calendar.name, self.design.link)
        inputs = [self._fingerprint, *scales, seasons, self.changes_are_known, priors, robust]
        if self.changes_are_known or not plain.is_additive:
            inputs += [*self._changes, self.guess.theta, plain.cap, plain.multiplicative]
        return digest(*inputs)

    def learned(self) -> Learned:
        def learn_anew() -> Learned:
            return learn(self.regression(), self.priors, self.spec.robust)

        return remembered(_learned, learn_anew, self.learning_key)

    def process(self) -> Process:
        """The one that was learned, with its level as stiff or as loose as the spec asks."""
        spec, process = self.spec, self.learned().process
        first, last = self.rows.calendar.position(self.rows.ds[[0, -1]])
        periods = int(last - first + 1)
        if not spec.level_wanders:
            is_flat = self.design.shape.changes is None
            return held_flat(process, periods) if is_flat else stiffened(process, 0)
        if spec.neutral_flexibility is None or self.design.shape.changes != "slope":
            return process
        flexibility = spec.changepoint_prior_scale
        return with_flexibility(process, flexibility, spec.neutral_flexibility, periods)

    def posterior(self, process: Process, gain: Floats) -> JointPosterior:
        plain, states = self.plain, States.of(process, self.places)
        times = self._times(
            max(len(process.shifts), min(MOST_WORK // len(states.rates) ** 2, MOST_ROWS))
        )
        recent = slice(len(plain.y) - len(times), None)
        outliers, shifts = (
            latest(each, len(times)) ** 2 for each in (process.outliers, process.shifts)
        )
        noise = process.noise + outliers
        if len(spans := long_ranges(self.spec)):
            days = self.rows.day_numbers[recent, None]
            is_in_span = (days >= spans[:, 0]) & (days <= spans[:, 1])
            is_within = np.logical_or.reduce(is_in_span, axis=1)
            noise = noise + bridging_noise(process, is_within)

        def whiten() -> Whitening:
            loadings = states.loadings(plain.features[:, recent])
            return Whitening(Kalman(states, times, loadings, noise, shifts, states.start))

        model = (self._fingerprint, *self._changes, plain.weights)
        inputs = (*model, process.variances, noise, shifts, times)
        whitening = remembered(_whitened, whiten, *inputs) if plain.is_additive else whiten()
        states_ahead, last_covariance = states, whitening.kalman.covariance
        if process.learned:
            states_ahead = States.of(process.ahead, self.places)

            def filter_as_learned() -> Floats:
                loadings = states.loadings(plain.features[:, recent])
                noise, no_shifts = process.ahead.noise + outliers, np.zeros(len(times))
                start = states_ahead.start
                return Kalman(states_ahead, times, loadings, noise, no_shifts, start).covariance

            inputs = (self._fingerprint, process.learned, outliers, times)
            last_covariance = remembered(_last_covariances, filter_as_learned, *inputs)
        steady = states.start.diagonal()[~states.lasting].sum()
        older = process.noise + 10 * steady + states.driving[0, 0] * len(times)
        normal = replace(plain, noise=Noise())
        return JointPosterior(
            **{each.name: getattr(normal, each.name) for each in fields(normal)},
            process=process,
            states=states,
            states_ahead=states_ahead,
            last_covariance=last_covariance,
            whitening=whitening,
            times=times,
            older_times=self.rows.calendar.position(self.rows.ds[: recent.start]),
            older_spread=float(older**0.5),
            level=np.zeros(len(plain.y)),
            magnified=magnified(gain),
        )

    def solve(self) -> tuple[JointPosterior, Point]:
        posterior = self.posterior(self.process(), self.guess.gain)
        mode = find_mode(posterior, None if posterior.is_additive else self.guess.theta)
        for _ in range(2 * bool(posterior.multiplicative.any())):
            level = posterior.level_at(mode, self.rows.calendar.position(self.rows.ds))
            posterior = replace(posterior, level=level, magnified=magnified(mode.gain))
            mode = find_mode(posterior, mode.theta)
        return posterior, mode

    def _times(self, most: int) -> Ints:
        times = self.rows.calendar.position(self.rows.ds[-most:])
        return times[min(int(times.searchsorted(times[-1] - MOST_PERIODS)), len(times) - 2) :]

    def regression(self) -> Regression:
        guess = self.guess
        plain, shape = self.plain, self.design.shape
        times = self._times(LEARNED_ROWS)
        rows = slice(len(plain.y) - len(times), None)
        gain = magnified(guess.gain[rows])
        jacobian = plain.jacobian(guess, rows) / gain
        y = guess.residuals[rows] / gain + guess.theta @ jacobian
        # The level stands in for the possible changepoints. Those that are known stay.
        columns = jacobian
        if not self.changes_are_known:
            columns = np.delete(jacobian, plain.candidates, axis=0)
        first = len(columns) - self.design.width
        groups = {GROWTH: slice(0, 1)} if shape.changes == "slope" and not shape.saturates else {}
        for season in self.design.of_kind(Season):
            place = self.design.places[season]
            groups[season.name] = slice(first + place.start, first + place.stop)
        step, link = max(float(np.diff(times).clip(max=5).mean()), 1e-3), self.design.link
        values = link.unscaled(plain.y[rows])
        typical = float(np.mean(np.abs(values) / link.slope(values))) or 1.0
        cycles = dict(self._drifting(times, rows))
        return Regression(y, columns, groups, cycles, step, typical, not shape.saturates)

    def _drifting(self, times: Ints, rows: slice) -> Iterator[tuple[str, float]]:
        """The seasons that have come round often enough, each with its length in periods."""
        calendar, room = self.rows.calendar, MOST_DRIFTING
        longest = min(np.ptp(times) / 2.5, 30 if calendar.frequency.grain == "day" else np.inf)
        for season in self.design.of_kind(Season):
            length = season.period / calendar.days
            is_seen = (
                np.ptp(self.plain.features[self.design.places[season], rows], axis=1).max() > 1e-6
            )
            if is_seen and 1.5 < length < longest and season.width <= room:
                room -= season.width
                yield season.name, length


def latest(values: Floats, count: int) -> Floats:
    return np.pad(values, (max(count - len(values), 0), 0))[-count:]
