"""What a model leaves unexplained, in a form in which any candidate can be tested quickly."""

from typing import NamedTuple

import numpy as np
from scipy.fft import dct, idct

from ..arrays import Floats
from ..data.marked_days import count_in
from ..data.outliers import MAD_TO_SIGMA
from ..dates.day_rules import days_around
from ..inference.joint import Problem
from .candidates import Candidate

# A block's evidence counts no error as larger than this many usual ones.
TAMED_Z = 4
# Its coefficients share a prior variance, which is one of these multiples of their own variance.
PRIOR_MULTIPLES = np.geomspace(0.3, 3000, 9)


class BlockEvidence(NamedTuple):
    log_ratio: float  # of the marginal likelihoods with the block and without it
    coefficients: Floats


class Column(NamedTuple):
    """A candidate's column, whitened, and less what the model's columns explain of it."""

    values: Floats  # The shape is (rows,).
    information: float  # This is the precision of its coefficient.


class Residuals:
    """The residuals of generalised least squares, kept up to date as columns are added.

    Let W whiten the errors. With the whitened columns X of shape (columns, rows), each scaled by
    its prior's standard deviation, and the Cholesky factor LL' = I + XX', the ridge regression
    leaves

        errors = (I - B'B) W y,  where B = L⁻¹X.

    By the Frisch-Waugh-Lovell theorem, a further column x can then be tested alone, through
    (I - B'B) W x, and without a new fit.
    """

    def __init__(self, problem: Problem) -> None:
        regression = problem.regression()
        learned = problem.learned()
        self._rows = problem.rows
        self.calendar = problem.rows.calendar
        self.period_label = problem.spec.period_label
        # A long history's regression has only the latest rows.
        self.day_numbers = problem.rows.day_numbers[-len(regression.y) :]
        self.days = days_around(
            self.day_numbers[0],
            self.day_numbers[-1],
            problem.spec.country,
            problem.spec.subdivision,
        )
        # The first cosine is the mean, which tells nothing when the level wanders.
        self.frequency_weights = np.append(0, learned.spectrum**-0.5)

        columns = self.whiten(regression.columns * learned.column_sizes[:, None] ** 0.5)
        precision = columns @ columns.T
        # The prior adds 1. The rest keeps the matrix positive definite in spite of rounding.
        precision[np.diag_indices(len(columns))] += 1 + 1e-12 * precision.diagonal()
        self._basis = np.linalg.solve(np.linalg.cholesky(precision), columns)

        self.regression = regression
        self.errors = self._unexplained(self.whiten(regression.y))

    @property
    def tamed_errors(self) -> Floats:
        """The errors, winsorised."""
        limit = TAMED_Z * max(MAD_TO_SIGMA * float(np.median(np.abs(self.errors))), 1)
        return self.errors.clip(-limit, limit)

    def latest(self, columns: Floats) -> Floats:
        """Returns the part of the problem's columns that is in the regression's rows."""
        return columns[..., -len(self.day_numbers) :]

    def whiten(self, values: Floats) -> Floats:
        """Returns W times the values, whose last axis is the rows.

        The errors' cosine transform has nearly independent terms (Whittle's approximation). So W
        divides each term by its standard deviation, and transforms back.
        """
        return np.asarray(idct(dct(values, norm="ortho") * self.frequency_weights, norm="ortho"))

    def counts_of(self, candidate: Candidate) -> Floats:
        """Returns the number of the candidate's days in each row."""
        return self.latest(count_in(self._rows, candidate.days_among(self.days), self.period_label))

    def column_of(self, values: Floats) -> Column:
        """Returns what is new to the model in a column with these values."""
        whitened = self.whiten(values)
        new = self._unexplained(whitened)
        # The floor keeps a column that the model has already from a ratio of rounding errors.
        floor = max(1e-6 * float(whitened @ whitened), 1e-12)
        return Column(new, max(float(new @ whitened), floor))

    def log_ratios_of(self, columns: Floats) -> Floats:
        """Returns the log likelihood ratio of each of these columns, if it alone were added."""
        whitened = self.whiten(columns)
        new = self._unexplained(whitened)
        information = (new * whitened).sum(axis=1).clip(1e-12)
        return np.asarray((new @ self.errors) ** 2 / information / 2)

    def add(self, values: Floats) -> None:
        """Adds a column to the model, by one step of Gram-Schmidt."""
        new, information = self.column_of(values)
        self.errors = self.errors - new * (new @ self.errors) / information
        self._basis = np.vstack([self._basis, new / information**0.5])

    def evidence_for(self, columns: Floats) -> BlockEvidence:
        """Returns the evidence for a block of shape (columns, rows), at its best prior variance v.

        Along each eigenvector of the block's information, with the eigenvalue d and the score u,

            log ratio = (u² v / (1 + v d) - log(1 + v d)) / 2
        """
        whitened = self.whiten(columns)
        new = self._unexplained(whitened)
        information, directions = np.linalg.eigh(new @ whitened.T)
        information = information.clip(1e-12)
        errors = self.tamed_errors
        scores = new @ errors @ directions
        # Whitened errors have a variance of 1, unless they have outliers. Then they count for less.
        noise = max(float(np.mean(errors**2)), 1)
        variances = PRIOR_MULTIPLES[:, None] / information.mean()
        widening = 1 + variances * information
        log_ratios = (scores**2 * variances / widening / noise - np.log(widening)).sum(axis=1) / 2
        best = int(log_ratios.argmax())
        shrunk = (new @ self.errors @ directions) * (variances / widening)[best]
        return BlockEvidence(float(log_ratios[best]), directions @ shrunk)

    def _unexplained(self, whitened: Floats) -> Floats:
        return np.asarray(whitened - whitened @ self._basis.T @ self._basis)
