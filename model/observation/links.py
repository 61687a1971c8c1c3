"""Links: between the data's units and the scaled units in which the model is fitted.

A new one is a subclass, and a branch in `link_for`.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..arrays import Dates, Floats, date_text
from ..errors import InputError
from ..numbers import brief
from ..spec.fields import Mode
from ..spec.spec import Spec

MOST_SKEW = 0.3  # beyond this, the mean would rest on outcomes far from any that has been seen
# On the shifted log scale, a value counts as no lower than this share of the offset below 0.
DEEPEST_BELOW_ZERO = 0.5
# Effects are shares of the trend, so that stays above this share of the offset.
LEAST_LEVEL = 0.01


@dataclass(frozen=True)
class Link:
    """Prophet's: the data as it is, with its largest value made 1."""

    scale: float
    mode: ClassVar[Mode] = "additive"  # what adding in scaled units does to the data

    def scaled(self, y: Floats, floor: Floats) -> Floats:
        return (y - floor) / self.scale

    def unscaled(self, scaled: Floats, floor: Floats | float = 0.0) -> Floats:
        return scaled * self.scale + floor

    def level(self, scaled: Floats, floor: Floats | float = 0.0) -> Floats:
        """Returns a trend in the data's units."""
        return self.unscaled(scaled, floor)

    def around(self, level: Floats) -> "Link":
        """Returns the link whose effects are shares of this trend, and not of the usual one."""
        return self

    def slope(self, y: Floats) -> Floats:
        """Of `unscaled`, at these values of the data."""
        return np.full(len(y), self.scale)

    def moved(self, y: Floats, by: Floats) -> Floats:
        """Values in the data's units, moved by amounts in scaled units."""
        return y + self.scale * by

    def affine(self, old: Floats, new: Floats) -> tuple[Floats, Floats]:
        """The scale and the shift that take a forecast, and the outcomes around it, to another."""
        return np.ones(len(old)), new - old

    def effect(self, size: Floats) -> Floats:
        """The amount or the share that a sum of coefficients comes to."""
        return size

    def size(self, effect: Floats) -> Floats:
        return effect

    def reach(self, effect: Floats, of_size: Floats) -> Floats:
        """How far an effect moves for a small step in its size."""
        return of_size

    def mean(self, errors: Floats, weights: Floats) -> float:
        """The one error that moves a value as far as these do on average."""
        return float(self.size(np.asarray(np.average(self.effect(errors), weights=weights))))

    def skew(self, variance: Floats) -> Floats:
        """How far a Normal error of this variance puts the mean above the median."""
        return np.zeros(len(variance))


class LogLink(Link):
    mode = "multiplicative"

    def scaled(self, y: Floats, floor: Floats) -> Floats:
        return 1 + np.log(y / self.scale)

    def unscaled(self, scaled: Floats, floor: Floats | float = 0.0) -> Floats:
        return self.scale * np.exp(np.minimum(scaled - 1, 300))

    def slope(self, y: Floats) -> Floats:
        return y

    def moved(self, y: Floats, by: Floats) -> Floats:
        return y * np.exp(np.minimum(by, 50))

    def affine(self, old: Floats, new: Floats) -> tuple[Floats, Floats]:
        return new / old.clip(1e-300), np.zeros(len(old))

    def effect(self, size: Floats) -> Floats:
        return np.expm1(np.minimum(size, 300))

    def size(self, effect: Floats) -> Floats:
        return np.log1p(np.maximum(effect, -1 + 1e-15))

    def reach(self, effect: Floats, of_size: Floats) -> Floats:
        return of_size * (1 + effect)

    def skew(self, variance: Floats) -> Floats:
        return MOST_SKEW * np.tanh(variance / 2 / MOST_SKEW)


@dataclass(frozen=True)
class ShiftedLogLink(LogLink):
    """The log of y + offset: proportional for large values, with room for zeros.

    A size s takes the trend T to (T + offset) exp(s) - offset. As a share of T that is
    leverage * (exp(s) - 1), with the leverage (T + offset) / T.
    """

    offset: float
    leverage: Floats | float = 1.0

    @classmethod
    def of(cls, y: Floats, offset: float) -> Link:
        link = cls(float(np.abs(y).max()) + offset, offset)
        usual_level = link.level(link.scaled(y, np.zeros(1)).mean())
        return link.around(usual_level)

    def level(self, scaled: Floats, floor: Floats | float = 0.0) -> Floats:
        return np.maximum(self.unscaled(scaled), LEAST_LEVEL * self.offset)

    def around(self, level: Floats) -> Link:
        return replace(self, leverage=1 + self.offset / level)

    def scaled(self, y: Floats, floor: Floats) -> Floats:
        return super().scaled(self._shifted(y), floor)

    def unscaled(self, scaled: Floats, floor: Floats | float = 0.0) -> Floats:
        return super().unscaled(scaled) - self.offset

    def slope(self, y: Floats) -> Floats:
        return self._shifted(y)

    def moved(self, y: Floats, by: Floats) -> Floats:
        return y + self._shifted(y) * np.expm1(np.minimum(by, 50))

    def affine(self, old: Floats, new: Floats) -> tuple[Floats, Floats]:
        scale = self._shifted(new) / self._shifted(old)
        return scale, new - scale * old

    def effect(self, size: Floats) -> Floats:
        return self.leverage * super().effect(size)

    def size(self, effect: Floats) -> Floats:
        return super().size(effect / self.leverage)

    def reach(self, effect: Floats, of_size: Floats) -> Floats:
        return of_size * (self.leverage + effect)

    def _shifted(self, y: Floats) -> Floats:
        return np.maximum(y, -DEEPEST_BELOW_ZERO * self.offset) + self.offset


def link_for(spec: Spec, ds: Dates, y: Floats, floor: Floats | float) -> Link:
    if spec.fits_logs and spec.log_offset:
        return ShiftedLogLink.of(y, spec.log_offset)
    if spec.fits_logs and (y <= 0).any():
        raise InputError(
            f"The log scale needs values above 0, and {date_text(ds[y.argmin()])} has "
            f"{brief(y.min())}: switch it off, give it room for zeros, or exclude such rows.",
            "log_scale",
        )
    return (LogLink if spec.fits_logs else Link)(float(np.abs(y - floor).max()) or 1.0)
