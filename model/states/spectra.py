"""The parts that a series' process may have, each with its prior and its spectrum.

A spectrum here is the variance of each term of the orthonormal cosine transform (DCT-II) of the
rows. Its first entry belongs to the mean, and is never used.
"""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.fft import dct, rfft

from ..arrays import Floats
from ..memo import array_cache, kept
from .priors import Priors, Share
from .process import LEVEL, NOISE, Part
from .regression import GROWTH, Predictors

# A random walk would pass a cap. An error that lasts this many times as long as the slowest other
# one takes its place.
LEVEL_STAND_IN = 10

_drift_spectra = array_cache(megabytes=1)


class PartModel(NamedTuple):
    prior: Share
    # This is the part's variance, as `Process` holds it, when it adds 1 to the one-step variance.
    variance_per_share: float
    spectrum: Floats  # (rows,), for a variance of 1


def part_models(predictors: Predictors, priors: Priors) -> dict[Part, PartModel]:
    """Returns every part to be learned."""
    count = predictors.columns.shape[1]
    spectrum_of = partial(_plain_spectrum, count, predictors.step)
    models = {NOISE: PartModel(priors.noise, 1.0, np.ones(count))}
    if predictors.has_level:
        models[LEVEL] = PartModel(priors.level, 1.0, spectrum_of(LEVEL))
    if GROWTH in predictors.groups:
        for life in priors.slope_lives:
            slope = Part("slope", life)
            models[slope] = PartModel(priors.slope, 1.0, spectrum_of(slope))

    fading_lives = list(priors.fading_lives)
    if not predictors.has_level:
        fading_lives.append(LEVEL_STAND_IN * fading_lives[-1])
    for life in fading_lives:
        # An error that lasts longer is expected to add less in each period.
        prior = Share(priors.fading.mean / life**0.5, priors.fading.weight)
        fading = Part("fading", life)
        models[fading] = PartModel(prior, _stationary_variance(life), spectrum_of(fading))

    for season, length in predictors.cycles.items():
        power = predictors.powers[season]
        for cycles in priors.drift_lives:
            life = cycles * length
            # A drift's share is what it adds to a row's variance in one cycle.
            variance = _stationary_variance(cycles) * count / power.sum()
            make = partial(_drift_spectrum, power, life, predictors.step)
            spectrum = kept(_drift_spectra, make, (power.tobytes(), life, predictors.step))
            models[Part("drift", life, season)] = PartModel(priors.drift, variance, spectrum)
    return models


@lru_cache(maxsize=128)
def _plain_spectrum(count: int, step: float, part: Part) -> Floats:
    """Returns the spectrum of the level, a slope or a fading error. It must not be written to."""
    lags = np.arange(count) * step
    life = part.life
    if part.kind == "fading":
        return _cosine_spectrum(np.exp(-lags / life))
    # The level and a slope's sum have no stationary covariance. Minus half of the variogram serves
    # instead, because the mean is left out.
    if part.kind == "slope":
        return _cosine_spectrum(-life * (lags + life * np.expm1(-lags / life)))
    return _cosine_spectrum(-lags / 2)


def _stationary_variance(life: float) -> float:
    """Returns 1 / (1 - phi^2), the variance of an AR(1) with unit shocks: phi = exp(-1 / life)."""
    return float(-1 / np.expm1(-2 / life))


def _drift_spectrum(power: Floats, life: float, step: float) -> Floats:
    """Returns the spectrum of a seasonal pattern whose coefficients are each an AR(1).

    `power` is the spectrum of the pattern's columns. By the Wiener-Khinchin theorem its transform
    is their autocovariance, which the drift multiplies by exp(-lag / life).
    """
    count = len(power)
    autocovariance = dct(np.append(power, power[-1]), type=1) / (2 * count)
    decay = np.exp(-np.arange(count + 1) * step / life)
    return np.asarray(dct(autocovariance * decay, type=1)[:-1])


def _cosine_spectrum(covariance: Floats) -> Floats:
    """Returns the exact variance of each cosine term, for n rows with the covariance c by lag h.

    With w = pi k / n, the variance of term k is

        (2 / n) * sum over h of c[h] * ((n - h) cos(w h) - sin(w h) / sin(w))  -  c[0]
    """
    count = len(covariance)
    pairs_at_lag = np.arange(count, 0, -1)
    cosine_sums = rfft(covariance * pairs_at_lag, 2 * count)[:count].real
    sine_sums = -rfft(covariance, 2 * count)[:count].imag
    sines = np.sin(np.pi * np.arange(count).clip(1) / count)
    return np.asarray(2 * (cosine_sums - sine_sums / sines) / count - covariance[0])
