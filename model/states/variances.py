"""How much there is of each part, and how large each group of terms is, by the evidence.

In the cosine transform of a series, every part is close to independent from one frequency to the
next. So the marginal likelihood is a weighted regression, and is cheap to climb for all at once.
Rows are taken as evenly spaced here. The filter, which comes after, knows their real dates.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, rfft
from scipy.linalg.blas import dtrmm

from ..arrays import Floats, cholesky_with_inverse
from .priors import Priors, Share
from .process import Part, Process
from .shocks import find_shocks

GROWTH = ""  # as the name of a group, which no term can have
ROUNDS, SIZE_ROUNDS, VARIANCE_ROUNDS = 3, 2, 10
TAIL = 8  # times its mean, beyond which a share's prior hardly resists
MOST_ROWS = 4000  # the latest
SEASON = 0.3  # the usual variance of a pattern, as a share of that of the error a step ahead
LARGEST_SHOCK = 1000  # in errors. The filter ignores one of this size as it would any larger.
LEAST_VARIANCE = 1e-16
LEAST_NOISE = 1e-6  # as a share, which keeps the filter's matrices positive definite


@dataclass(frozen=True, eq=False)
class Regression:
    """A model as the evidence sees it: linear, and with none of the user's prior scales."""

    y: Floats
    columns: Floats  # a row for each
    groups: Mapping[str, slice]  # of columns whose size is learned. The others may be any size.
    cycles: Mapping[str, float]  # the groups that drift, each with its length in periods
    step: float  # the usual periods from row to row
    typical: float  # the size of a change of 100%
    has_level: bool


@dataclass(frozen=True, eq=False)
class Learned:
    process: Process
    sizes: dict[str, float]  # the standard deviation of each group's coefficients
    spread: float  # of the error a step ahead
    spectrum: Floats  # of the process
    column_sizes: Floats  # the prior variance of each column's coefficient


def evidence(regression: Regression, priors: Priors) -> float:
    """The log marginal likelihood, at the best variances."""
    return _Spectral(regression, priors).climb(regression.y, ROUNDS)


def evidence_of_swaps(
    regression: Regression, priors: Priors, count: int
) -> Callable[[Floats], float]:
    """For other columns in place of the last `count`. It keeps the variances, so it is quick."""
    fit = _Spectral(regression, priors)
    fit.climb(regression.y, ROUNDS)

    def whitened(columns: Floats, sizes: Floats) -> Floats:
        return np.asarray(dct(columns, norm="ortho")[:, 1:] * sizes[:, None] / fit.spectrum**0.5)

    kept = whitened(regression.columns[:-count], fit.sizes[:-count] ** 0.5)
    axes, lengths, _ = np.linalg.svd(kept.T, full_matrices=False)

    def left(rows: Floats) -> Floats:
        return np.asarray(rows - (rows @ axes * (1 - (1 + lengths**2) ** -0.5)) @ axes.T)

    target = left(whitened(regression.y[None], np.ones(1)))[0]

    def of(columns: Floats) -> float:
        new = left(whitened(columns, 1 / np.abs(columns).max(axis=1).clip(1e-9)))
        precision, pull = new @ new.T + np.eye(len(new)), new @ target
        precision += 1e-12 * np.diag(precision.diagonal())
        misfit = max(target @ target - pull @ np.linalg.solve(precision, pull), 1e-12)
        return -float(len(target) * np.log(misfit) + np.linalg.slogdet(precision)[1]) / 2

    return of


def learn(regression: Regression, priors: Priors, ignores_outliers: bool) -> Learned:
    y = regression.y
    fit = _Spectral(regression, priors)
    fit.climb(y, ROUNDS)
    outliers, shifts = find_shocks(fit.residuals(y), fit.spectrum, priors, regression.has_level)
    outliers = outliers * ignores_outliers
    if outliers.any() or shifts.any():
        fit.climb(y - outliers - shifts.cumsum(), ROUNDS - 1)
    unit = fit.innovation
    variances = dict(zip(fit.parts, (fit.variances * fit.steady / unit).tolist(), strict=True))
    variances[Part("noise")] = max(variances[Part("noise")], LEAST_NOISE)
    outliers, shifts = np.clip(
        [outliers / unit**0.5, shifts / unit**0.5], -LARGEST_SHOCK, LARGEST_SHOCK
    )
    process = Process(variances, outliers, shifts, priors.memory, priors.band)
    sizes = {name: float(fit.sizes[place][0] ** 0.5) for name, place in regression.groups.items()}
    return Learned(process, sizes, unit**0.5, fit.spectrum, fit.sizes)


class _Spectral:
    """Variances are held as what each part adds to the error a step ahead, as their priors are."""

    def __init__(self, regression: Regression, priors: Priors) -> None:
        self._regression, self._priors, count = regression, priors, len(regression.y)
        transformed = dct(regression.columns, norm="ortho")
        self._columns = np.ascontiguousarray(transformed[:, 1:])  # the mean tells nothing
        found = _parts(regression, priors, transformed)
        self.parts = list(found)
        shares, steady, spectra = zip(*found.values(), strict=True)
        self.steady = np.array(steady)
        self._spectra = np.array(spectra)[:, 1:].clip(0) * self.steady[:, None]
        self._means, self._weights = np.array(shares).T
        self._lasts = np.array([part.kind in ("level", "slope") for part in self.parts])
        frequencies = np.arange(1, count) / count
        trust = (frequencies + 0.02) ** -priors.focus
        self._trust = trust / trust.mean() * min(1, priors.rows / count)
        start = max(float(np.mean(np.diff(regression.y) ** 2)) / 2, LEAST_VARIANCE)
        self.variances = self._means * start
        # The prior variance of each column's coefficient. At first, enough to explain everything.
        self.sizes = 1 / np.maximum(np.abs(regression.columns).max(axis=1), 1e-9) ** 2
        self._power = np.mean(self._columns**2, axis=1)

    @property
    def spectrum(self) -> Floats:
        return np.asarray(self.variances @ self._spectra)

    @property
    def innovation(self) -> float:
        """The variance of the error a step ahead (Kolmogorov's formula)."""
        return float(np.exp(np.log(self.spectrum).mean()))

    def residuals(self, y: Floats) -> Floats:
        return np.asarray(y - self._coefficients @ self._regression.columns)

    def climb(self, y: Floats, rounds: int) -> float:
        """Gives the evidence that it has reached."""
        target = dct(y, norm="ortho")[1:]
        for _ in range(rounds):
            scaled, root, sizes = self._regress(target)
            white = dtrmm(
                1.0, root * sizes**0.5, scaled.T, side=1, lower=1, trans_a=1, overwrite_b=1
            )
            free = (1 - np.einsum("ij,ij->i", white, white)).clip(0)  # of each frequency
            self._update((target - self._coefficients @ self._columns) ** 2, free)
        _, root, sizes = self._regress(target)
        misfit = np.sum((target - self._coefficients @ self._columns) ** 2 / self.spectrum)
        misfit += np.sum(self._coefficients**2 / sizes)
        return float(np.log(root.diagonal()).sum() - (misfit + np.log(self.spectrum).sum()) / 2)

    def _regress(self, target: Floats) -> tuple[Floats, Floats, Floats]:
        """Solves for the coefficients and their sizes.

        Gives the whitened columns, a triangular root of the covariance, and the sizes it is in.
        """
        spreads, unit, priors = self.spectrum**0.5, self.innovation, self._priors
        scaled = self._columns / spreads
        gram, pull = scaled @ scaled.T, scaled @ (target / spreads)
        for _ in range(SIZE_ROUNDS):
            used, roots = self.sizes, self.sizes**0.5
            precision = gram * roots * roots[:, None]
            precision.flat[:: len(roots) + 1] += 1 + 1e-12 * precision.diagonal()
            _, root = cholesky_with_inverse(precision)
            self._coefficients = roots * (root @ (roots * pull) @ root)
            known, sizes = 1 - np.einsum("ij,ij->j", root, root), used.copy()
            for name, place in self._regression.groups.items():
                usual, weight = SEASON / max(self._power[place].sum(), 1e-12), 1.0
                if name == GROWTH:
                    usual, weight = (
                        priors.growth.mean * self._calm(unit) * len(target) ** 2,
                        priors.growth.weight,
                    )
                seen = self._coefficients[place] @ self._coefficients[place]
                sizes[place] = (seen + weight * usual * unit) / (known[place].sum() + weight)
            self.sizes = sizes
        return scaled, root, used

    def _update(self, squares: Floats, free: Floats) -> None:
        means = self._means * np.where(self._lasts, self._calm(self.innovation), 1)
        up, least, count = 2 * self._weights, LEAST_VARIANCE * self._means, len(free)
        squares = squares * self._trust
        counts = np.array([squares, free * self._trust, np.ones(count)])
        for _ in range(VARIANCE_ROUNDS):
            variances = self.variances
            inverse = 1 / (variances @ self._spectra)
            np.multiply(squares, inverse, out=counts[0])
            seen, expected, whole = variances * (counts * inverse @ self._spectra.T)
            shares = variances / means * np.exp(np.log(inverse).sum() / count)
            down = up * shares / (1 + shares / TAIL)
            # The priors are on shares, so they must not pull the whole up or down.
            excess = (down - up).sum() / count
            more, less = max(excess, 0) * whole, min(excess, 0) * whole
            ratio = (seen + up + more) / (expected + down - less)
            self.variances = np.maximum(variances * ratio**1.4, least)

    def _calm(self, innovation: float) -> float:
        """Noisy sales do not wander any faster than steady ones, so it is less of their error."""
        noise = innovation / (self._priors.calm * self._regression.typical) ** 2
        return 1 / (1 + min(noise, 1e50) / 2) ** 2


def _parts(
    regression: Regression, priors: Priors, transformed: Floats
) -> dict[Part, tuple[Share, float, Floats]]:
    """Each one's prior, its variance for each unit that it adds to an error, and its spectrum."""
    count = len(regression.y)
    lags = np.arange(count) * regression.step
    parts = {Part("noise"): (priors.noise, 1.0, np.ones(count))}
    lives = priors.fading_lives
    if regression.has_level:
        parts[Part("level")] = priors.level, 1.0, _spectrum(-lags / 2)
    else:
        lives = (*lives, 10 * lives[-1])
    for life in priors.slope_lives if GROWTH in regression.groups else ():
        covariance = -life * (lags + life * np.expm1(-lags / life))
        parts[Part("slope", life)] = priors.slope, 1.0, _spectrum(covariance)
    for life in lives:
        share = Share(priors.fading.mean / life**0.5, priors.fading.weight)
        parts[Part("fading", life)] = (
            share,
            -1 / np.expm1(-2 / life),
            _spectrum(np.exp(-lags / life)),
        )
    for name, length in regression.cycles.items():
        power = (transformed[regression.groups[name]] ** 2).sum(axis=0)
        by_lag = dct(np.append(power, power[-1]), type=1) / (2 * count)
        for cycles in priors.drift_lives:
            fading = np.exp(-np.arange(count + 1) * regression.step / (cycles * length))
            steady = -1 / np.expm1(-2 / cycles) / power.mean()
            parts[Part("drift", cycles * length, name)] = (
                priors.drift,
                steady,
                dct(by_lag * fading, type=1)[:-1],
            )
    return parts


def _spectrum(covariance: Floats) -> Floats:
    """Each cosine's variance, for this covariance by lag. The first is unused."""
    count = len(covariance)
    tapered, plain = (
        rfft(each, 2 * count)[:count] for each in (covariance * np.arange(count, 0, -1), covariance)
    )
    sines = np.sin(np.pi * np.arange(count).clip(1) / count)
    return np.asarray(2 * (tapered.real + plain.imag / sines) / count - covariance[0])
