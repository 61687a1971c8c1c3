"""One set of levers against another, in volume and in money. Both meet the same draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Dates, Flags, Floats
from ..data.columns import Values
from ..errors import InputError
from ..forecast.extrapolation import Extrapolation
from ..forecast.predictive import Predictive, band_around, centred
from ..hierarchy.tree import TOTAL
from ..spec.levers import Lever
from ..terms.drivers import Driver
from .adjustment import Adjustment
from .levered import Levered
from .statements import keeps
from .totals import ROUNDING, Measure, Timeline, gap_between

PRICE_CHANGES = np.arange(-30, 31, 2.0)  # in per cent, with today's in the middle
CURVE_DRAWS = 200  # for each of those
Levers = Sequence[Lever]


@dataclass(frozen=True)
class Money:
    price: float | str  # a number, or a regressor's name
    unit_cost: float | None = None

    def __post_init__(self) -> None:
        for title, amount in (("price", self.price), ("unit cost", self.unit_cost)):
            if isinstance(amount, int | float) and amount < 0:
                raise InputError(f"The {title} cannot be below 0: change it.")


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
class _Figure:
    """Over the horizon, under one set of levers."""

    value: float
    draws: Floats
    make_range: Callable[[], Floats]

    @cached_property
    def range(self) -> tuple[float, float]:
        lower, upper = self.make_range().tolist()
        return lower, upper


@dataclass(frozen=True, eq=False)
class WhatIfs:
    """One series of a tree, for which any levers can be tried beside those of the other series."""

    levered: Levered
    node: int
    model: Extrapolation
    statistical: Predictive  # on the model's dates

    @classmethod
    def alone(cls, model: Extrapolation) -> "WhatIfs":
        statistical = model.predictive
        return cls(Levered.alone(model, (), statistical), TOTAL, model, statistical)

    @property
    def ds(self) -> Dates:
        return self.model.ds

    def adjustment(self, levers: Levers) -> Adjustment:
        return self.levered.with_levers(self.node, levers).adjustment(self.node).on(self.ds)

    def timeline(self, levers: Levers) -> Timeline:
        final = self.adjustment(levers).applied_to(self.statistical)
        return Timeline(self.model.estimate.history, final)

    def rows(
        self, adjustment: Adjustment, money: Money | None, draws: int = 0
    ) -> dict[str, Floats]:
        """Volume, and as far as they are known, revenue and margin. With `draws`, a row each."""
        move, inputs = adjustment.drawn(draws)
        before = self._outcomes[:draws] if draws else self.statistical.mean
        volume = adjustment.limits.hold(move.of(before))
        if money is None:
            return {"volume": volume}
        price = self._prices(money, inputs)
        found = {"volume": volume, "revenue": volume * price}
        if money.unit_cost is not None:
            found["margin"] = volume * (price - money.unit_cost)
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
        before = (theirs or self)._figures(baseline, money, measure)  # noqa: SLF001
        after = self._figures(levers, money, measure)
        return {name: self._difference(before[name], after[name]) for name in after}

    def ranking(
        self, levers: Levers, measure: Measure, most: int | None = None
    ) -> list[tuple[int, Difference]]:
        """What each adds to all the others, the one that could matter most first.

        Each takes a pass through all the levers. So only the `most` with the largest effects or
        doubts are weighed, which keeps the work linear.
        """
        effects = self.adjustment(levers).effects
        order = sorted(
            range(len(levers)), key=lambda n: (not levers[n].give_or_take, -abs(effects[n].sum()))
        )
        with_all = self._figures(levers, None, measure)["volume"]
        found = {}
        for index in sorted(order[:most]):
            others = [*levers[:index], *levers[index + 1 :]]
            # A figure goes with its lock, which would hold the period where the figure put it.
            others = [each for each in others if not keeps(each, levers[index])]
            without = self._figures(others, None, measure)["volume"]
            found[index] = self._difference(without, with_all)

        def reach(index: int) -> float:
            each = found[index]
            return float(np.nanmax(np.abs([each.change, each.change_lower, each.change_upper])))

        return [(index, found[index]) for index in sorted(found, key=reach, reverse=True)]

    def margin_curve(self, levers: Levers, money: Money) -> MarginCurve:
        if not isinstance(money.price, str) or money.unit_cost is None:
            raise InputError("This needs a unit cost, and a driver as the price.")
        low, high = self._price_driver(money.price).seen
        now = float(self._prices(money, self.adjustment(levers).inputs).mean())
        cases = [
            self.adjustment([*levers, Lever(kind="regressor", name=money.price, size=size)])
            for size in PRICE_CHANGES
        ]

        def margins(draws: int) -> Floats:
            return np.array([self.rows(c, money, draws)["margin"].sum(axis=-1) for c in cases])

        expected = margins(0)
        bounds = None
        if self._draws:
            today = len(PRICE_CHANGES) // 2
            outcomes = margins(min(self._draws, CURVE_DRAWS))
            gains = outcomes - outcomes[today]
            bounds = expected[today] + np.quantile(gains, self.statistical.reporting.tails, axis=1)
        prices = now * (1 + PRICE_CHANGES / 100)
        is_seen = (prices >= low) & (prices <= high)
        return MarginCurve(PRICE_CHANGES, prices, expected, bounds, is_seen)

    @property
    def _draws(self) -> int:
        return 0 if self.statistical.paths is None else len(self.statistical.paths)

    @cached_property
    def _outcomes(self) -> Floats:
        """A count's paths are whole numbers, which a shift would take below 0."""
        paths = self.statistical.paths
        assert paths is not None
        if not self.statistical.reporting.is_count:
            return paths
        totals = paths.sum(axis=1, keepdims=True)
        return np.asarray(self.statistical.mean * totals / (totals.mean() or 1))

    def _figures(self, levers: Levers, money: Money | None, measure: Measure) -> dict[str, _Figure]:
        adjustment = self.adjustment(levers)
        expected = self.rows(adjustment, money)
        drawn = self.rows(adjustment, money, self._draws)
        reporting = self.statistical.reporting

        def of_money(name: str) -> _Figure:
            value = float(expected[name].sum())
            draws = drawn[name].sum(axis=-1)
            return _Figure(
                value,
                draws,
                lambda: band_around(value, centred(draws, value, reporting), reporting),
            )

        def volume_range() -> Floats:
            timeline = Timeline(
                self.model.estimate.history, adjustment.applied_to(self.statistical)
            )
            total = timeline.total(timeline.horizon, measure)
            return np.array([total.lower, total.upper])

        divisor = len(self.ds) if measure == "average" else 1
        volumes = drawn["volume"].sum(axis=-1) / divisor
        volume = _Figure(float(expected["volume"].sum()) / divisor, volumes, volume_range)
        return {name: volume if name == "volume" else of_money(name) for name in expected}

    def _difference(self, old: _Figure, new: _Figure) -> Difference:
        change = gap_between(new.value, old.value)
        if not self._draws:
            return Difference(old.value, new.value, np.nan, np.nan, change, np.nan, np.nan, np.nan)
        gains = new.draws - old.draws
        gains = np.where(np.abs(gains) <= ROUNDING * np.abs(new.draws), 0, gains)
        least, most = band_around(change, gains, self.statistical.reporting).tolist()
        chance = float(np.mean(gains > 0)) if gains.any() else np.nan
        return Difference(old.value, new.value, *new.range, change, least, most, chance)

    def _price_driver(self, name: str) -> Driver:
        return price_driver(self.model.estimate.design.of_kind(Driver), name)

    def _prices(self, money: Money, changed: dict[str, Values]) -> Floats:
        if not isinstance(money.price, str):
            return np.full(len(self.ds), money.price)
        planned = self._price_driver(money.price).values(self.model.rows)
        return changed.get(money.price, planned)


def price_driver(drivers: Sequence[Driver], name: str) -> Driver:
    for driver in drivers:
        if driver.name == name and not driver.levels:
            return driver
    raise InputError(
        f"The model has no driver of numbers called “{name}”: add it, or give a fixed price."
    )
