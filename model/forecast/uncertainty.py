"""Views of a model's uncertainty, with or without a sampled posterior."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Dates, Floats, evenly
from ..data.columns import Rows
from ..inference.draws import by_chain
from ..inference.estimate import Estimate
from ..inference.joint_posterior import magnified
from ..inference.mcmc import inference_data
from .bands import spread
from .departures import Inputs, departures
from .simulation import parameter_draws, parameter_spread, predictive_draws, prior_draws

FAN_PATHS = 40
PRIOR_DRAWS = 200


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


@dataclass(frozen=True, eq=False)
class Uncertainty:
    _estimate: Estimate
    _ds: Dates  # the history's and the horizon's

    def band_shares(self) -> tuple[Dates, dict[str, Floats]]:
        """Each source's share of the band's squared width, on some of the future dates."""
        spec, design = self._estimate.spec, self._estimate.design
        with_band = {"uncertainty_samples": spec.uncertainty_samples or 1000}
        estimate = replace(self._estimate, spec=spec.model_copy(update=with_band))
        rows = self._some(self._ds[self._ds > estimate.history.last_actual], 60)
        on = Inputs.of(estimate, rows)
        both = np.diff(spread(estimate, on.t, on.inner, on.cap, on.gain).value, axis=0)[0] / 2
        noise = np.full(len(both), estimate.z * estimate.sigma)
        changes = (both**2 - noise**2).clip(0)
        if latent := estimate.latent:
            extra, unit = departures(estimate, rows, on), latent.reach(spec.interval_width) ** 2
            level, whole = (
                latent.variances(on.times, on.features, None, each) for each in (True, False)
            )
            assert extra.reach is not None
            of_all = extra.reach**2 / magnified(on.gain) ** 2
            noises, changes, parameters = (
                unit * (whole - level).clip(0),
                changes + unit * level,
                (of_all - unit * whole).clip(0),
            )
        else:
            theta = parameter_draws(estimate)
            of_value = parameter_spread(design, theta, on.t, on.cap, on.features).of_value
            noises, parameters = noise**2, (estimate.z * of_value) ** 2
        squares = {"Noise": noises, "Trend changes": changes, "Parameters": parameters}
        return rows.ds, {name: square / sum(squares.values()) for name, square in squares.items()}

    def trend_fan(self) -> tuple[Dates, Floats]:
        """Simulated trends, a column each, from a horizon before the last actual to the end."""
        past = int(np.searchsorted(self._ds, self._estimate.history.last_actual))
        rows = self._some(self._ds[max(0, past - max(len(self._ds) - past, past // 10)) :], 40)
        return rows.ds, predictive_draws(self._estimate, rows, FAN_PATHS)["trend"]

    def prior_check(self) -> PriorCheck:
        estimate, ds = self._estimate, self._estimate.rows.ds
        rows = self._some(ds, 150)
        draws = prior_draws(estimate, rows, PRIOR_DRAWS)
        y = estimate.y[estimate.used][np.searchsorted(ds, rows.ds)]
        return PriorCheck(rows.ds, y, np.quantile(draws, [0.05, 0.25, 0.75, 0.95], axis=1))

    @property
    def traces(self) -> dict[str, Floats]:
        """The draws of a few telling parameters, with a row per chain."""
        draws, names = self._estimate.draws, self._estimate.design.parameter_names
        assert draws is not None
        return {
            "Noise": by_chain(draws.sigma),
            f"Slowest: {names[draws.slowest]}": by_chain(draws.theta[:, draws.slowest]),
            f"Trend, {names[0]}": by_chain(draws.theta[:, 0]),
        }

    @property
    def learned_flexibility(self) -> Floats | None:
        return self._estimate.draws.tau if self._estimate.draws else None

    def netcdf(self) -> bytes:
        """The posterior, for ArviZ, which this imports."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "posterior.nc"
            inference_data(self._estimate).to_netcdf(str(path))
            return path.read_bytes()

    def _some(self, ds: Dates, most: int) -> Rows:
        return Rows(np.unique(ds[evenly(len(ds), most)]), self._estimate.columns)
