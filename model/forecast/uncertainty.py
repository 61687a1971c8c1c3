"""Views of a model's uncertainty, with or without a sampled posterior."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Dates, Floats, evenly
from ..data.columns import Rows
from ..inference.estimate import Estimate
from .bands import spread
from .prediction import predict
from .simulation import parameter_doubt, parameter_draws, predictive_draws, prior_draws

FAN_PATHS = 40
PRIOR_DRAWS = 200


def _some(ds: Dates, most: int) -> Dates:
    return ds[evenly(len(ds), most)]


def band_shares(estimate: Estimate, future: Dates) -> tuple[Dates, dict[str, Floats]]:
    """Each source's share of the band's squared width, on some of the future dates."""
    paths = estimate.spec.uncertainty_samples or 1000
    estimate = replace(
        estimate, spec=estimate.spec.model_copy(update={"uncertainty_samples": paths})
    )
    rows, design = Rows(_some(future, 60), estimate.columns), estimate.design
    t, (cap, _) = design.time(rows.ds), design.limits(rows)
    gain = 1 + predict(estimate, rows)["multiplicative_terms"] * (not design.is_log)
    both = np.diff(spread(estimate, t, estimate.inner(t), cap, gain).value, axis=0)[0] / 2
    noise = np.full(len(t), estimate.z * estimate.sigma)
    doubt = parameter_doubt(design, parameter_draws(estimate), t, cap, design.features(rows))
    carry = estimate.carry
    carried = carry.on(rows.ds) if carry else None
    squares = {
        "Noise": (noise if carried is None else estimate.z * carried[1]) ** 2,
        "Trend changes": (both**2 - noise**2).clip(0),
        "Parameters": (estimate.z * doubt.of_value) ** 2,
    }
    return rows.ds, {name: square / sum(squares.values()) for name, square in squares.items()}


def trend_fan(estimate: Estimate, ds: Dates) -> tuple[Dates, Floats]:
    """Simulated trends, a column each, from a horizon before the last actual to the end."""
    past = int(np.searchsorted(ds, estimate.history.last_actual))
    rows = Rows(_some(ds[max(0, past - max(len(ds) - past, past // 10)) :], 40), estimate.columns)
    return rows.ds, predictive_draws(estimate, rows, FAN_PATHS)["trend"]


@dataclass(frozen=True)
class PriorCheck:
    ds: Dates
    y: Floats
    bounds: Floats  # the 5th, 25th, 75th and 95th percentiles: a row each

    @property
    def held(self) -> float:
        return float(np.mean((self.bounds[0] <= self.y) & (self.y <= self.bounds[-1])))

    @property
    def widths(self) -> float:
        """How many times wider than the data's range the priors' is."""
        return float(np.mean(self.bounds[-1] - self.bounds[0]) / (np.ptp(self.y) or 1))


def prior_check(estimate: Estimate) -> PriorCheck:
    ds = estimate.rows.ds
    rows = Rows(np.unique(_some(ds, 150)), estimate.columns)
    bounds = np.quantile(prior_draws(estimate, rows, PRIOR_DRAWS), [0.05, 0.25, 0.75, 0.95], axis=1)
    return PriorCheck(rows.ds, estimate.y[estimate.used][np.searchsorted(ds, rows.ds)], bounds)
