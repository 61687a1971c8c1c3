"""What a model leaves unexplained, in a form in which any candidate can be tested quickly."""

from typing import NamedTuple

import numpy as np
from scipy.fft import dct, idct

from ..arrays import Floats
from ..data.marked_days import count_in
from ..dates.day_rules import days_around
from ..inference.joint import Problem
from .candidates import Candidate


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

        self.errors = self._unexplained(self.whiten(regression.y))

    def whiten(self, values: Floats) -> Floats:
        """Returns W times the values, whose last axis is the rows.

        The errors' cosine transform has nearly independent terms (Whittle's approximation). So W
        divides each term by its standard deviation, and transforms back.
        """
        return np.asarray(idct(dct(values, norm="ortho") * self.frequency_weights, norm="ortho"))

    def column_of(self, candidate: Candidate) -> Column:
        """Returns what is new to the model in the count of the candidate's days in each row."""
        counts = count_in(self._rows, candidate.days_among(self.days), self.period_label)
        whitened = self.whiten(counts[-len(self.day_numbers) :])
        new = self._unexplained(whitened)
        # The floor keeps a column that the model has already from a ratio of rounding errors.
        floor = max(1e-6 * float(whitened @ whitened), 1e-12)
        return Column(new, max(float(new @ whitened), floor))

    def add(self, candidate: Candidate) -> None:
        """Adds the candidate to the model, by one step of Gram-Schmidt."""
        new, information = self.column_of(candidate)
        self.errors = self.errors - new * (new @ self.errors) / information
        self._basis = np.vstack([self._basis, new / information**0.5])

    def _unexplained(self, whitened: Floats) -> Floats:
        return np.asarray(whitened - self._basis @ whitened @ self._basis)
