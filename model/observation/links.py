"""Links: between the data's units and the scaled units in which the model is fitted.

A new one is a subclass, and a branch in `link_for`.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Dates, Floats, date_text
from ..errors import InputError
from ..numbers import brief
from ..spec.fields import Mode
from ..spec.spec import Spec

MOST_SKEW = 0.3  # beyond this, the mean would rest on outcomes far from any that has been seen


@dataclass(frozen=True)
class Link:
    """Prophet's: the data as it is, with its largest value made 1."""

    scale: float
    mode: ClassVar[Mode] = "additive"  # what adding in scaled units does to the data

    def scaled(self, y: Floats, floor: Floats) -> Floats:
        return (y - floor) / self.scale

    def unscaled(self, scaled: Floats, floor: Floats | float = 0.0) -> Floats:
        return scaled * self.scale + floor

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


def link_for(spec: Spec, ds: Dates, y: Floats, floor: Floats | float) -> Link:
    if spec.fits_logs and (y <= 0).any():
        raise InputError(
            f"The log scale needs values above 0, and {date_text(ds[y.argmin()])} has "
            f"{brief(y.min())}: switch it off, or exclude such rows.",
            "log_scale",
        )
    return (LogLink if spec.fits_logs else Link)(float(np.abs(y - floor).max()) or 1.0)
