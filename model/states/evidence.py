"""The evidence for a model, which is its log marginal likelihood in Whittle's approximation."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from .priors import Priors
from .regression import Regression, column_peaks, cosine_transform
from .whittle import JITTER, WhittleFit

# A perfect fit would have infinite evidence.
LEAST_MISFIT = 1e-12


def evidence(regression: Regression, priors: Priors) -> float:
    """Returns the log marginal likelihood at the best variances, without its constants."""
    return WhittleFit(regression, priors).maximise()


def evidence_of_swaps(
    regression: Regression, priors: Priors, count: int
) -> Callable[[Floats], float]:
    """Returns a function that scores other columns in place of the regression's last `count`.

    That function takes columns of shape (any, rows). It is quick, because the shape of the
    spectrum is learned only once, and the columns that stay are integrated out only once. Its
    scores compare with each other, but not with those of `evidence`.
    """
    fit = WhittleFit(regression, priors)
    fit.maximise()
    error_sds = fit.spectrum**0.5

    def whitened(columns: Floats, prior_sds: Floats) -> Floats:
        return np.asarray(cosine_transform(columns)[:, 1:] * prior_sds[:, None] / error_sds)

    # Integrating out the kept columns K gives the errors the covariance I + K'K. With the singular
    # values d of K, its inverse square root shrinks each singular direction by 1 / sqrt(1 + d^2).
    kept = whitened(regression.predictors.columns[:-count], fit.prior_variances[:-count] ** 0.5)
    directions, singular_values, _ = np.linalg.svd(kept.T, full_matrices=False)
    removed_shares = 1 - (1 + singular_values**2) ** -0.5

    def without_kept(columns: Floats) -> Floats:
        return np.asarray(columns - (columns @ directions * removed_shares) @ directions.T)

    target = without_kept(whitened(regression.y[None], np.ones(1)))[0]

    def score(columns: Floats) -> float:
        """Returns the evidence of a ridge regression, with its overall variance profiled out."""
        new = without_kept(whitened(columns, 1 / column_peaks(columns)))
        precision = new @ new.T + np.eye(len(new))
        precision += JITTER * np.diag(precision.diagonal())
        correlations = new @ target
        explained = correlations @ np.linalg.solve(precision, correlations)
        misfit = max(target @ target - explained, LEAST_MISFIT)
        _, log_determinant = np.linalg.slogdet(precision)
        return -float(len(target) * np.log(misfit) + log_determinant) / 2

    return score
