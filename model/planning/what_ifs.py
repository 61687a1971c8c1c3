"""One set of levers against another, in volume and in money. Both meet the same draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Dates, Flags, Floats
from ..data.columns import Rows
from ..errors import InputError
from ..forecast.paths import future_paths
from ..forecast.prediction import Prediction
from ..inference.estimate import Estimate
from ..spec.levers import Lever
from ..terms.drivers import Driver
from .adjustment import Adjustment, Elsewhere, adjust
from .totals import Measure, Timeline, centre_of

CURVE_DRAWS = 200
Levers = Sequence[Lever]


@dataclass(frozen=True)
class Money:
    price: float | str  # a number, or a regressor's name
    unit_cost: float | None = None


@dataclass(frozen=True)
class Difference:
    """Over the horizon. Without simulated paths, ranges and the chance are NaN."""

    baseline: float
    value: float
    lower: float
    upper: float
    change: float
    change_lower: float
    change_upper: float
    chance_of_gain: float


@dataclass(frozen=True)
class MarginCurve:
    """As all future prices move by the same per cent."""

    sizes: Floats
    prices: Floats  # their average
    margins: Floats
    bounds: Floats | None  # of the gain on today's prices, added to today's margin
    is_seen: Flags

    @property
    def best(self) -> int:
        """Among the prices that the history can vouch for."""
        return int(np.where(self.is_seen | (self.sizes == 0), self.margins, -np.inf).argmax())


@dataclass(frozen=True, eq=False)
class WhatIfs:
    """The statistical forecast of the future rows, and its paths if it has any."""

    estimate: Estimate
    ds: Dates
    values: Prediction
    paths: Floats | None
    elsewhere: Elsewhere | None = None

    @classmethod
    def of(cls, estimate: Estimate, ds: Dates, values: Prediction) -> "WhatIfs":
        return cls(estimate, ds, values, future_paths(estimate, Rows(ds, estimate.columns), values))

    def adjustment(self, levers: Levers, draws: int = 0) -> Adjustment:
        is_unsure = any(each.give_or_take or each.is_fitted for each in levers)
        own = adjust(self.estimate, self.ds, self.values, levers, draws * is_unsure)
        return own.followed_by(self.elsewhere)

    def timeline(self, levers: Levers, with_paths: bool = True) -> Timeline:
        history, paths = self.estimate.history, self.paths if with_paths else None
        yhat = self.adjustment(levers).of(self.values["yhat"])
        if paths is not None and (levers or self.elsewhere):
            paths = self.adjustment(levers, len(paths)).of(paths)
        return Timeline.of(history, self.estimate.spec, self.ds, yhat, paths)

    def rows(self, levers: Levers, money: Money | None, draws: int = 0) -> dict[str, Floats]:
        """Volume, and as far as they are known, revenue and margin."""
        adjustment = self.adjustment(levers, draws)
        found = {"volume": adjustment.of(self._outcomes[:draws] if draws else self.values["yhat"])}
        if money is None:
            return found
        price = self._prices(money, adjustment)
        found["revenue"] = found["volume"] * price
        if money.unit_cost is not None:
            found["margin"] = found["volume"] * (price - money.unit_cost)
        return found

    def compare(
        self,
        levers: Levers,
        baseline: Levers = (),
        money: Money | None = None,
        measure: Measure = "total",
        theirs: "WhatIfs | None" = None,
    ) -> dict[str, Difference]:
        """The `measure` is the volume's: money is always a total. `theirs` is the baseline's."""
        draws = 0 if self.paths is None else len(self.paths)
        sides = ((theirs or self, baseline), (self, levers))
        parts = [side.rows(own, money, n) for n in (0, draws) for side, own in sides]
        divisors = {"volume": max(len(self.ds), 1) if measure == "average" else 1}
        return {
            name: self._difference(*(p[name].sum(axis=-1) / divisors.get(name, 1) for p in parts))
            for name in parts[0]
        }

    def ranking(self, levers: Levers, measure: Measure) -> list[tuple[int, Difference]]:
        """What each adds to all the others, the one that could matter most first."""
        own = [
            self.compare(levers, [*levers[:n], *levers[n + 1 :]], None, measure)["volume"]
            for n in range(len(levers))
        ]
        reaches = [np.nanmax(np.abs([d.change, d.change_lower, d.change_upper])) for d in own]
        return sorted(enumerate(own), key=lambda pair: -reaches[pair[0]])

    def margin_curve(self, levers: Levers, money: Money) -> MarginCurve:
        if not isinstance(money.price, str) or money.unit_cost is None:
            raise InputError("This needs a unit cost, and a regressor as the price.")
        low, high = self._price_driver(money.price).seen
        now = float(self._prices(money, self.adjustment(levers)).mean())
        sizes = np.arange(-30, 31, 2.0)
        cases = [[*levers, Lever(kind="regressor", name=money.price, size=s)] for s in sizes]

        def margins(draws: int) -> Floats:
            return np.array([self.rows(c, money, draws)["margin"].sum(axis=-1) for c in cases])

        expected, bounds, today = margins(0), None, len(sizes) // 2
        if self.paths is not None:
            outcomes = margins(min(len(self.paths), CURVE_DRAWS))
            bounds = expected[today] + np.quantile(outcomes - outcomes[today], self._tails, axis=1)
        prices = now * (1 + sizes / 100)
        return MarginCurve(sizes, prices, expected, bounds, (prices >= low) & (prices <= high))

    @cached_property
    def _outcomes(self) -> Floats:
        """A count's paths are whole numbers, which a shift would take below 0."""
        assert self.paths is not None
        if not self.estimate.spec.counts:
            return self.paths
        totals = self.paths.sum(axis=1, keepdims=True)
        return np.asarray(self.values["yhat"] * totals / (totals.mean() or 1))

    @property
    def _tails(self) -> Floats:
        width = self.estimate.spec.interval_width
        return np.array([(1 - width) / 2, (1 + width) / 2])

    def _difference(self, old: Floats, new: Floats, olds: Floats, news: Floats) -> Difference:
        before, value, change = float(old), float(new), float(new - old)
        if self.paths is None:
            return Difference(before, value, np.nan, np.nan, change, np.nan, np.nan, np.nan)
        gains, totals = news - olds, value + news - centre_of(news, value, self.estimate.spec)
        (lower, upper), (least, most) = (
            np.sort([*np.quantile(draws, self._tails), middle])[::2].tolist()
            for draws, middle in ((totals, value), (gains, change))
        )
        chance = float(np.mean(gains > 0)) if gains.any() else np.nan
        return Difference(before, value, lower, upper, change, least, most, chance)

    def _price_driver(self, name: str) -> Driver:
        return price_driver(self.estimate.design.of_kind(Driver), name)

    def _prices(self, money: Money, adjustment: Adjustment) -> Floats:
        if not isinstance(money.price, str):
            return np.full(len(self.ds), money.price)
        planned = self._price_driver(money.price).values(Rows(self.ds, self.estimate.columns))
        return adjustment.inputs.get(money.price, planned)


def price_driver(drivers: Sequence[Driver], name: str) -> Driver:
    for driver in drivers:
        if driver.name == name and not driver.levels:
            return driver
    raise InputError(
        f"The model has no regressor of numbers called “{name}”: add it, or give a fixed price."
    )
