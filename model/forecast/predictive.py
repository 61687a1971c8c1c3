"""The predictive distribution of one series, from which every figure about its future is read.

Its band is in closed form, so that it can follow a slider. Its paths say how the dates err
together, and are simulated only when a total, a chance or a quantile is first asked for.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Dates, Floats, Ints, on_dates
from ..spec.spec import Spec
from ..threads import one_thread
from .limits import Limits
from .moves import Move

# Paths times dates, which bounds the memory. With fewer paths than this, ranges are mostly noise.
MOST_CELLS = 2_000_000
LEAST_PATHS = 200
# The share of the paths at each end that their mean leaves out: one wild path must not move it.
TRIMMED = 0.01


@dataclass(frozen=True)
class Reporting:
    """How a distribution is reported."""

    width: float  # the share of the outcomes that its band holds
    samples: int  # how many paths are wanted. With none, it has no band either.
    is_median: bool = False  # whether its point forecast is a median, as Prophet's is
    is_count: bool = False  # whether its outcomes are whole numbers

    @classmethod
    def of(cls, spec: Spec) -> "Reporting":
        is_median = spec.point_forecast != "mean"
        return cls(spec.interval_width, spec.uncertainty_samples, is_median, bool(spec.counts))

    @property
    def tails(self) -> Floats:
        """The shares of the outcomes that lie below each end of the band."""
        return np.array([(1 - self.width) / 2, (1 + self.width) / 2])

    def path_count(self, dates: int) -> int:
        """How many paths so many dates get. None, if there is no room for enough."""
        count = min(self.samples, MOST_CELLS // dates) if dates else 0
        return count if count >= min(LEAST_PATHS, self.samples) else 0


@dataclass(frozen=True, eq=False)
class Predictive:
    """Every array has the dates along its last axis."""

    ds: Dates
    mean: Floats  # the point forecast
    limits: Limits
    reporting: Reporting
    make_band: Callable[[], Floats | None]
    make_paths: Callable[[], Floats | None]
    _made: dict[str, Floats | None] = field(default_factory=dict, init=False)

    @classmethod
    def without_band(cls, ds: Dates, mean: Floats) -> "Predictive":
        no_limits = Limits.above(-np.inf, len(ds))
        return cls(ds, mean, no_limits, Reporting(0.0, 0), lambda: None, lambda: None)

    @property
    def band(self) -> Floats | None:
        """A row of lower ends, and a row of upper ones."""
        return self._once("band", self.make_band)

    @property
    def paths(self) -> Floats | None:
        """Simulated futures, a row for each."""
        return self._once("paths", self.make_paths)

    def quantile(self, share: float) -> Floats | None:
        """The values that this share of the outcomes lie below. At the band's ends, the band."""
        if self.band is None or self.paths is None:
            return None
        lower, upper = self.band
        below, above = self.reporting.tails
        if np.isclose(share, below):
            return np.asarray(lower)
        if np.isclose(share, above):
            return np.asarray(upper)
        simulated = np.quantile(self.paths, share, axis=0)
        if share < below:
            return np.asarray(np.minimum(simulated, lower))
        if share > above:
            return np.asarray(np.maximum(simulated, upper))
        return np.asarray(simulated.clip(lower, upper))

    def total(self, firsts: Ints, stops: Ints) -> "Predictive":
        """The distribution of its sum over each stretch of dates, which stand in for the dates.

        Errors partly cancel in a sum, so its band comes from the paths. The sum of a single date
        is that date, with the very same band.
        """
        mean = sums_over(self.mean, firsts, stops)
        low = _sums_of_limits(self.limits.low, firsts, stops, -np.inf)
        high = _sums_of_limits(self.limits.high, firsts, stops, np.inf)
        limits = Limits.between(low, high).around(mean)
        is_one_date = stops - firsts == 1
        places = firsts.clip(max=len(self.ds) - 1)
        ds = self.ds[places] if len(self.ds) else np.full(len(firsts), "NaT", "datetime64[us]")

        def paths() -> Floats | None:
            if self.paths is None:
                return None
            sums = sums_over(self.paths, firsts, stops)
            if self.reporting.is_count:  # they are drawn around the mean, and must stay whole
                return sums
            return np.where(is_one_date, sums, limits.hold(centred(sums, mean, self.reporting)))

        def band() -> Floats | None:
            if self.band is None or total.paths is None:
                return None
            lower, upper = band_around(mean, total.paths, self.reporting)
            if self.reporting.is_count:
                lower = np.floor(lower)
                upper = np.ceil(upper)
            return np.where(is_one_date, self.band[:, places], [lower, upper])

        total = Predictive(ds, mean, limits, self.reporting, band, paths)
        return total

    def moved(self, move: Move, limits: Limits) -> "Predictive":
        """The distribution of each outcome once it is moved, and then held within the limits."""

        def band() -> Floats | None:
            if self.band is None:
                return None
            return np.sort(limits.hold(move.of(self.band)), axis=0)  # a negative scale turns it

        def paths() -> Floats | None:
            return None if self.paths is None else limits.hold(move.of(self.paths))

        mean = limits.hold(move.of(self.mean))
        return Predictive(self.ds, mean, limits, self.reporting, band, paths)

    def rescaled(self, scale: Floats, shift: Floats) -> "Predictive":
        """Moved by a scale that is not negative and a shift, which take its limits along."""
        move = Move(scale, shift)
        is_sure = scale == 0
        with np.errstate(invalid="ignore"):  # no limit, times 0
            low = np.where(is_sure, shift, move.of(self.limits.low))
            high = np.where(is_sure, shift, move.of(self.limits.high))
        return self.moved(move, Limits.between(low, high))

    def moved_to(self, mean: Floats) -> "Predictive":
        """With another point forecast, which its band and its paths follow in proportion."""
        if np.array_equal(mean, self.mean):
            return self
        return replace(self.rescaled(*Move.between(self.mean, mean)), mean=mean)

    def on(self, otherwise: "Predictive") -> "Predictive":
        """On the dates of `otherwise`, which stands in on those that this one lacks."""
        ds = otherwise.ds
        if np.array_equal(ds, self.ds):
            return self

        def band() -> Floats | None:
            if self.band is None or otherwise.band is None:
                return None
            return on_dates(ds, self.ds, self.band, otherwise.band)

        def paths() -> Floats | None:
            if self.paths is None or otherwise.paths is None:
                return None
            count = min(len(self.paths), len(otherwise.paths))
            return on_dates(ds, self.ds, self.paths[:count], otherwise.paths[:count])

        mean = on_dates(ds, self.ds, self.mean, otherwise.mean)
        limits = self.limits.on(ds, self.ds, otherwise.limits)
        return Predictive(ds, mean, limits, self.reporting, band, paths)

    def with_copula(self, simulate: Callable[[], Floats | None]) -> "Predictive":
        """With paths that err together as the simulated ones do, and that keep its own band.

        Each date's draws are mapped, in their order, so that their quantiles fall on the band.
        Otherwise chance could set a total against the dates that it is made of.
        """

        def paths() -> Floats | None:
            draws = simulate()
            if draws is None or self.band is None or self.reporting.is_count:
                return draws
            return self.limits.hold(self._onto_band(draws, self.band))

        return replace(self, make_paths=paths)

    def _once(self, name: str, make: Callable[[], Floats | None]) -> Floats | None:
        # Before Python 3.12 `cached_property` takes a lock, and these two would wait on each other.
        if name not in self._made:
            with one_thread():
                self._made[name] = make()
        return self._made[name]

    def _onto_band(self, draws: Floats, band: Floats) -> Floats:
        lower, upper = band
        tail = self.reporting.tails[0]
        low, median, high = np.quantile(draws, [tail, 0.5, 1 - tail], axis=0)
        centre = self.mean if self.reporting.is_median else median.clip(lower, upper)
        stretch_down = _ratio(lower - centre, low - median)
        stretch_up = _ratio(upper - centre, high - median)
        errors = draws - median
        stretch = np.where(errors < 0, stretch_down, stretch_up)
        # The tails only shift, since stretching them too would fatten them.
        within_band = errors.clip(low - median, high - median)
        return np.asarray(centre + errors + within_band * (stretch - 1))


def sums_over(values: Floats, firsts: Ints, stops: Ints) -> Floats:
    """The sum of each stretch of the last axis. The sum of one value is exactly that value."""
    if not len(firsts) or not values.shape[-1]:
        return np.zeros((*values.shape[:-1], len(firsts)))
    start = firsts.min()
    part = values[..., start : stops.max()]
    running = np.zeros((*part.shape[:-1], part.shape[-1] + 1))
    np.cumsum(part, axis=-1, out=running[..., 1:])
    sums = running[..., stops - start] - running[..., firsts - start]
    is_one = stops - firsts == 1
    sums[..., is_one] = values[..., firsts[is_one]]
    return sums


def centred(sums: Floats, forecast: Floats | float, reporting: Reporting) -> Floats:
    """Simulated sums, shifted to lie about the forecast's own. Limits make them drift from it.

    A mean leaves out the level's own variance, so it may lie anywhere from their median to their
    mean, and is then central enough.
    """
    low, median, high = np.quantile(sums, [TRIMMED, 0.5, 1 - TRIMMED], axis=0)
    centre = median
    if not reporting.is_median:
        winsorized_mean = sums.clip(low, high).mean(axis=0)
        centre = np.median([median, forecast, winsorized_mean], axis=0)
    return np.asarray(sums + (forecast - centre))


def band_around(forecast: Floats | float, draws: Floats, reporting: Reporting) -> Floats:
    """The band of these draws, widened to hold the forecast."""
    lower, upper = np.quantile(draws, reporting.tails, axis=0)
    return np.array([np.minimum(lower, forecast), np.maximum(upper, forecast)])


def _sums_of_limits(limits: Floats, firsts: Ints, stops: Ints, unlimited: float) -> Floats:
    is_open = np.isinf(limits)
    sums = sums_over(np.where(is_open, 0, limits), firsts, stops)
    return np.where(sums_over(is_open.astype(float), firsts, stops) > 0, unlimited, sums)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.ones(len(top)), where=bottom != 0))
