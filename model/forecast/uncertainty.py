"""Views of a model's uncertainty, with or without a sampled posterior."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Dates, Floats, evenly
from ..data.columns import Rows
from ..inference.draws import by_chain
from ..inference.estimate import Estimate
from ..inference.mcmc import inference_data
from .bands import prophet_band
from .simulation import predictive_draws, prior_draws

# These are for charts, which look no different with more draws or dates.
FAN_PATHS = 40
FAN_DATES = 40
PRIOR_DRAWS = 200
PRIOR_DATES = 150
SHARE_DATES = 60
# The fan begins a horizon before the last actual, or further back: one part in this many of the
# history.
FAN_HISTORY_PARTS = 10
# A spec without a band is simulated with this many samples, to show what its band would hold.
USUAL_SAMPLES = 1000


@dataclass(frozen=True)
class PriorCheck:
    """The prior predictive distribution, beside the data."""

    ds: Dates
    y: Floats
    bounds: Floats  # the 5th, 25th, 75th and 95th percentiles: a row each

    @property
    def held(self) -> float:
        """The share of the values that lie within the outer bounds."""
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
        """Returns some future dates, and each source's share of the band's squared width."""
        spec = self._estimate.spec
        with_band = {"uncertainty_samples": spec.uncertainty_samples or USUAL_SAMPLES}
        estimate = replace(self._estimate, spec=spec.model_copy(update=with_band))
        rows = self._thinned(self._ds[self._ds > estimate.history.last_actual], SHARE_DATES)
        inputs = estimate.inputs_on(rows)

        lower, upper = prophet_band(estimate, inputs).value
        half_width = (upper - lower) / 2
        changepoints = (half_width**2 - (estimate.z * estimate.sigma) ** 2).clip(0)
        sources = estimate.error_model.band_sources(estimate, inputs)
        squares = {
            "Noise": sources.noise,
            "Trend changes": changepoints + sources.level,
            "Parameters": sources.parameters,
        }
        total = sum(squares.values())
        return rows.ds, {name: square / total for name, square in squares.items()}

    def trend_fan(self) -> tuple[Dates, Floats]:
        """Returns dates from before the last actual to the end, and simulated trends as columns."""
        past = int(np.searchsorted(self._ds, self._estimate.history.last_actual))
        shown_past = max(len(self._ds) - past, past // FAN_HISTORY_PARTS)
        rows = self._thinned(self._ds[max(past - shown_past, 0) :], FAN_DATES)
        return rows.ds, predictive_draws(self._estimate, rows, FAN_PATHS)["trend"]

    def prior_check(self) -> PriorCheck:
        estimate = self._estimate
        rows = self._thinned(estimate.rows.ds, PRIOR_DATES)
        draws = prior_draws(estimate, rows, PRIOR_DRAWS)
        y = estimate.y[estimate.used][np.searchsorted(estimate.rows.ds, rows.ds)]
        return PriorCheck(rows.ds, y, np.quantile(draws, [0.05, 0.25, 0.75, 0.95], axis=1))

    @property
    def traces(self) -> dict[str, Floats]:
        """The draws of a few telling parameters, with a row per chain."""
        draws = self._estimate.draws
        assert draws is not None
        names = self._estimate.design.parameter_names
        return {
            "Noise": by_chain(draws.sigma),
            f"Slowest: {names[draws.slowest]}": by_chain(draws.theta[:, draws.slowest]),
            f"Trend, {names[0]}": by_chain(draws.theta[:, 0]),
        }

    @property
    def learned_flexibility(self) -> Floats | None:
        """The draws of the changepoint scale, if it was sampled."""
        return self._estimate.draws.tau if self._estimate.draws else None

    def netcdf(self) -> bytes:
        """Returns the sample as a file for ArviZ. This imports ArviZ."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "posterior.nc"
            inference_data(self._estimate).to_netcdf(str(path))
            return path.read_bytes()

    def _thinned(self, ds: Dates, most: int) -> Rows:
        return Rows(np.unique(ds[evenly(len(ds), most)]), self._estimate.columns)
