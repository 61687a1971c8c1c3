"""What a forecast adds to the trend and the terms, and how unsure it is, in scaled units."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..data.columns import Rows
from ..data.marked_days import closed_rows
from ..inference.estimate import Estimate
from ..inference.joint_posterior import magnified
from ..inference.latent import Latent
from ..inference.posterior import jacobian
from ..terms.equation import Curves


@dataclass(frozen=True, eq=False)
class Inputs:
    """The model's inputs on some rows, and its curves there."""

    times: Ints
    t: Floats
    cap: Floats
    floor: Floats
    features: Floats
    inner: Floats
    trend: Floats
    gain: Floats

    @classmethod
    def of(cls, estimate: Estimate, rows: Rows) -> "Inputs":
        design = estimate.design
        t, (cap, floor), features = design.time(rows.ds), design.limits(rows), design.features(rows)
        inner, multiplies = estimate.inner(t), design.multiplicative
        trend = design.shape.level(estimate.base, inner, cap)
        gain = 1 + estimate.beta[multiplies] @ features[multiplies]
        return cls(rows.calendar.position(rows.ds), t, cap, floor, features, inner, trend, gain)

    def jacobian(self, estimate: Estimate, rows: slice, level: Floats) -> Floats:
        """In the units of the joint fit's errors."""
        design, t, gain = estimate.design, self.t[rows], self.gain[rows]
        at = Curves(self.inner[rows], (self.trend + level)[rows], gain, None)
        basis = design.basis(t).matrix()
        given = (t, self.cap[rows], basis, self.features[:, rows], design.multiplicative)
        return jacobian(design.shape, estimate.base, at, *given) / magnified(gain)


@dataclass(frozen=True, eq=False)
class Departures:
    level: Floats  # it is a part of the trend
    to_mean: Floats  # the part of the level that takes the median to the mean
    recent: Floats | None = None  # what fades
    reach: Floats | None = None  # of the band, in place of the noise's
    trend_reach: Floats | None = None


def departures(estimate: Estimate, rows: Rows, on: Inputs) -> Departures:
    level, ahead, more = np.zeros(len(on.t)), np.zeros(len(on.t)), {}
    if estimate.carried:
        recent, spread = estimate.carried.on(rows.ds)
        more = {"recent": recent, "reach": estimate.z * spread}
    elif latent := estimate.latent:
        level, fading = latent.expected(on.times, on.features)
        value, trend = _variances(estimate, latent, on, level)
        ahead = _as_when_open(estimate, rows, (value - trend - latent.sigma**2).clip(0))
        reach, gain = latent.reach(estimate.spec.interval_width), magnified(on.gain)
        more = {
            "recent": fading * gain,
            "reach": reach * gain * value**0.5,
            "trend_reach": reach * trend**0.5,
        }
    to_mean = np.zeros(len(on.t))
    if estimate.spec.point_forecast == "mean":
        to_mean += estimate.mean_error
        if estimate.spec.level_wanders:  # the skew grows ahead, and would bend a trend that is held
            to_mean += estimate.design.link.skew(ahead)
    return Departures(level + to_mean, to_mean, **more)


def _as_when_open(estimate: Estimate, rows: Rows, variance: Floats) -> Floats:
    """Nothing is known of a closed day's pattern, and that doubt would ripple the trend."""
    is_open = ~closed_rows(estimate.spec, rows)
    if is_open.all() or not is_open.any():
        return variance
    return np.asarray(np.interp(np.arange(len(variance)), is_open.nonzero()[0], variance[is_open]))


def _variances(estimate: Estimate, latent: Latent, on: Inputs, level: Floats) -> Floats:
    """Of the value and of the trend."""
    variances = np.zeros((2, len(on.t)))
    variances[0] = latent.sigma**2
    ahead = slice(int(on.times.searchsorted(latent.posterior.times[-1], side="right")), None)
    given = on.times[ahead], on.features[:, ahead]
    jacobian = on.jacobian(estimate, ahead, level)
    variances[0, ahead] = latent.variances(*given, jacobian, of_trend=False)
    jacobian[latent.posterior.changes.stop :] = 0
    variances[1, ahead] = latent.variances(*given, jacobian, of_trend=True)
    return variances
