"""What levers do to one series: a move on each date, and how unsure that move is."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Dates, Floats, on_dates
from ..data.columns import Values
from ..forecast.limits import Limits
from ..forecast.moves import Move
from ..forecast.predictive import Predictive

# The draws of the levers that size the band: fewer for a long horizon, since a drag waits on them.
BAND_DRAWS = 200
LEAST_BAND_DRAWS = 20
BAND_CELLS = 1_000_000


class Drawn(NamedTuple):
    """The levers' move, and the regressors that they change. Either may have a row per draw."""

    move: Move
    inputs: dict[str, Values]


class Doubt(NamedTuple):
    """What the unsure levers of other series leave open."""

    reach: Callable[[], Floats]  # half the width of the band that it alone would make
    errors: Callable[[int], Floats]  # so many draws of it

    def on(self, ds: Dates, own_dates: Dates) -> "Doubt":
        return Doubt(
            lambda: on_dates(ds, own_dates, self.reach(), 0.0),
            lambda draws: on_dates(ds, own_dates, self.errors(draws), 0.0),
        )


@dataclass(frozen=True, eq=False)
class Adjustment:
    ds: Dates
    move: Move
    limits: Limits
    effects: list[Floats] = field(default_factory=list)  # of each lever, on top of those before
    from_others: Floats | None = None  # what the levers of other series add
    before_plan: Floats | None = None  # the forecast before any typed figure is met
    warnings: dict[int, str] = field(default_factory=dict)  # by lever
    # These two are on the dates of the series' own model.
    cap: Floats | None = None
    inputs: dict[str, Values] = field(default_factory=dict)
    # If a lever is unsure, this draws its size and the coefficients that it rests on.
    draw: Callable[[int], Drawn] | None = None
    widens_band: bool = False
    doubt: Doubt | None = None

    @classmethod
    def towards(cls, statistical: Predictive, mean: Floats) -> "Adjustment":
        """For a series with no levers of its own, which those of others have taken to this mean."""
        if is_same(statistical.mean, mean):
            return cls(statistical.ds, Move.none(len(mean)), statistical.limits)
        move = Move.between(statistical.mean, mean)
        limits = statistical.moved_to(mean).limits
        return cls(statistical.ds, move, limits, from_others=mean - statistical.mean)

    @property
    def changes_nothing(self) -> bool:
        return not self.effects and self.from_others is None and self.doubt is None

    def of(self, outcomes: Floats) -> Floats:
        """`outcomes` has the dates along its last axis."""
        return self.limits.hold(self.move.of(outcomes))

    def drawn(self, draws: int) -> Drawn:
        move, inputs = self._own_draws(draws)
        if self.doubt and draws:
            move = Move(move.scale, move.shift + self.doubt.errors(draws))
        return Drawn(move, inputs)

    def errors(self, statistical: Floats, draws: int) -> Floats:
        """Draws of how far its own levers may take the forecast from where they are expected to."""
        return self.limits.hold(self._own_draws(draws).move.of(statistical)) - self.of(statistical)

    def applied_to(self, statistical: Predictive) -> Predictive:
        if self.changes_nothing:
            return statistical
        sure = statistical.moved(self.move, self.limits)
        if self.draw is None and self.doubt is None:
            return sure

        def band() -> Floats | None:
            if sure.band is None or not (self.widens_band or self.doubt):
                return sure.band
            reach = self.own_reach(statistical)
            if self.doubt:
                reach = np.hypot(reach, self.doubt.reach())
            return self.limits.hold(widened(sure.band, sure.mean, reach))

        def simulate() -> Floats | None:
            if statistical.paths is None:
                return None
            move = self.drawn(len(statistical.paths)).move
            return self.limits.hold(move.of(statistical.paths))

        return replace(sure, make_band=band).with_copula(simulate)

    def on(self, ds: Dates) -> "Adjustment":
        """The same on other dates. It leaves alone those that are not its own."""
        if np.array_equal(ds, self.ds):
            return self

        def draw(draws: int) -> Drawn:
            move, inputs = self._own_draws(draws)
            return Drawn(move.on(ds, self.ds), inputs)

        others = self.from_others
        before = self.before_plan
        return replace(
            self,
            ds=ds,
            move=self.move.on(ds, self.ds),
            limits=self.limits.on(ds, self.ds),
            effects=[on_dates(ds, self.ds, effect, 0.0) for effect in self.effects],
            from_others=None if others is None else on_dates(ds, self.ds, others, 0.0),
            before_plan=None if before is None else on_dates(ds, self.ds, before, np.nan),
            doubt=self.doubt.on(ds, self.ds) if self.doubt else None,
            draw=draw if self.draw else None,
        )

    def own_reach(self, statistical: Predictive) -> Floats:
        """Half the width of the band that the doubt of its own levers alone would make."""
        if not self.widens_band:
            return np.zeros(len(self.ds))
        draws = int(np.clip(BAND_CELLS // len(self.ds), LEAST_BAND_DRAWS, BAND_DRAWS))
        outcomes = self.limits.hold(self._own_draws(draws).move.of(statistical.mean))
        ordered = np.sort(np.atleast_2d(outcomes), axis=0)
        place = int(statistical.reporting.tails[0] * len(ordered))
        return np.asarray((ordered[-1 - place] - ordered[place]) / 2)

    def _own_draws(self, draws: int) -> Drawn:
        return self.draw(draws) if self.draw and draws else Drawn(self.move, self.inputs)


def widened(band: Floats, mean: Floats, reach: Floats) -> Floats:
    """Levers err independently of the series, so the two add in squares."""
    below, above = np.hypot(band - mean, reach)
    return np.array([mean - below, mean + above])


def is_same(one: Floats, other: Floats) -> bool:
    """Whether they differ by no more than the rounding of sums."""
    return bool(np.abs(one - other).max(initial=0) <= 1e-10 * np.abs(one).max(initial=0))
