"""How the series answers to a regressor's values. Each response turns them into a few columns.

A new one is a subclass, and an entry in `response_for`.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..data.columns import Values, is_continuous
from ..errors import InputError
from ..numbers import exact, integer, significant
from ..spec.fields import Regressor
from ..wording import quoted

MAX_LEVELS = 50
LEAST_VALUES = 5  # different ones, for a curve


class Step(NamedTuple):
    """A change in the regressor, by which its effect is told."""

    old: Any
    new: Any
    words: str  # with {} for its name
    per: str


@dataclass(frozen=True)
class Response:
    """A straight line."""

    is_yes_no: bool = False

    @property
    def width(self) -> int:
        return 1

    def columns(self, values: Values) -> Floats:
        """Along a new axis, before the last."""
        return values[..., None, :]

    def steps(self, effect_of: Any) -> list[Step]:
        """`effect_of` gives the fitted effect at some values."""
        if self.is_yes_no:
            return [Step(0.0, 1.0, "{}", "yes, against no")]
        return [Step(0.0, 1.0, "Each 1 more of {}", "each 1 more")]


@dataclass(frozen=True)
class Categories(Response):
    levels: tuple[str, ...] = ()  # the first is the baseline

    @property
    def width(self) -> int:
        return len(self.levels) - 1

    def columns(self, values: Values) -> Floats:
        codes = pd.Index(self.levels).get_indexer(pd.Index(values))
        return np.asarray(codes == np.arange(1, len(self.levels))[:, None], dtype=np.float64)

    def steps(self, effect_of: Any) -> list[Step]:
        usual, *others = self.levels
        pers = (f"{level}, against {usual}" for level in others)
        return [
            Step(usual, level, f"With {{}} as {per}, it", per)
            for level, per in zip(others, pers, strict=True)
        ]


@dataclass(frozen=True)
class Elasticity(Response):
    """On the log scale, the log. On any other, a power that is set to the fitted elasticity."""

    usual: float = 1.0
    power: float = 0.0

    def columns(self, values: Values) -> Floats:
        logs = np.log(values / self.usual)[..., None, :]
        return np.expm1((self.power * logs).clip(max=50)) / self.power if self.power else logs

    def steps(self, effect_of: Any) -> list[Step]:
        return [Step(self.usual, self.usual * (1 + 1e-6), "1% on {}", "each 1% more")]


@dataclass(frozen=True)
class Diminishing(Response):
    """A curve from 0 to 1 at the usual value, and three bends that are 0 at both."""

    usual: float = 1.0
    largest: float = 1.0

    @property
    def width(self) -> int:
        return 4

    def columns(self, values: Values) -> Floats:
        def rising(x: Floats, half: float) -> Floats:
            return np.asarray((1 + half) * x / (x + half * self.usual))

        seen = np.minimum(values, self.largest)  # a bend could turn it down beyond the data
        others = rising(seen, 0.15), rising(seen, 8), np.expm1(-seen / self.usual) / np.expm1(-1)
        bends = (each - rising(seen, 1) for each in others)
        return np.stack([rising(values, 1), *bends], axis=-2)

    def steps(self, effect_of: Any) -> list[Step]:
        per = f"{_plain(self.usual)}, against none"
        return [Step(0.0, self.usual, f"{{}} at {per},", per)]


@dataclass(frozen=True)
class Curve(Response):
    """A natural cubic spline, with a column for each knot but the middle one."""

    knots: tuple[float, ...] = ()

    @property
    def width(self) -> int:
        return len(self.knots) - 1

    def columns(self, values: Values) -> Floats:
        from scipy.interpolate import CubicSpline  # too slow an import for every start

        heights = np.delete(np.eye(len(self.knots)), len(self.knots) // 2, axis=1)
        knots = (np.array(self.knots) - self.knots[0]) / np.ptp(self.knots)
        spline = CubicSpline(knots, heights, bc_type="natural")
        x = (values - self.knots[0]) / np.ptp(self.knots)
        within = x.clip(0, 1)
        found = spline(within) + spline(within, 1) * (x - within)[..., None]
        return np.asarray(np.swapaxes(found, -1, -2))

    def steps(self, effect_of: Any) -> list[Step]:
        order = effect_of(np.array(self.knots)).argsort(kind="stable")
        worst = self.knots[order[0]]
        best = self.knots[order[-1]]
        per = f"{_plain(best)}, against {_plain(worst)}"
        return [Step(worst, best, f"{{}} at {per},", per)]


def response_for(entry: Regressor, values: Values) -> Response:
    """For the fitted values of its column."""
    name = quoted(entry.name)
    if values.dtype == object:
        if entry.response != "linear" or entry.sign or entry.is_stated:
            raise InputError(
                f"{name} holds categories, so it has no shape, sign or expected effect: clear them."
            )
        return Categories(levels=_levels(entry.name, values))
    if entry.response == "linear":
        return Response(not is_continuous(values))
    if entry.response == "elasticity":
        return Elasticity(usual=float(np.exp(np.log(values).mean())))
    if entry.response == "diminishing":
        if not values.any():
            raise InputError(f"{name} is 0 in all the history: choose a straight line.")
        return Diminishing(usual=float(np.median(values[values > 0])), largest=float(values.max()))
    count = int(np.clip(len(values) // 25, 4, 7))
    if len(distinct := np.unique(values)) < LEAST_VALUES:
        raise InputError(
            f"{name} has too few different values for a curve: choose a straight line."
        )
    # Halfway between even steps and even shares, since rainfall, say, is mostly 0.
    shares = np.quantile(distinct, np.linspace(0.01, 0.99, count))
    return Curve(knots=tuple(((shares + np.linspace(shares[0], shares[-1], count)) / 2).tolist()))


def first_unusable(entry: Regressor, values: Values) -> tuple[int, str] | None:
    """Its place, and what the response needs."""
    if values.dtype == object:
        return None
    if entry.response == "elasticity" and (values <= 0).any():
        return int((values <= 0).argmax()), "an elasticity needs values above 0"
    if entry.response == "diminishing" and (values < 0).any():
        return int((values < 0).argmax()), "diminishing returns need values of 0 or more"
    return None


def _levels(name: str, values: Values) -> tuple[str, ...]:
    counts = pd.Series(values).value_counts()
    if len(counts) > MAX_LEVELS:
        raise InputError(
            f"“{name}” has {integer(len(counts))} different texts, such as “{counts.index[-1]}”: "
            f"group them into at most {MAX_LEVELS} categories, or make them all numbers."
        )
    return tuple(sorted(counts.index, key=lambda level: (-counts[level], level)))


def _plain(value: float) -> str:
    return exact(significant(value, 3))
