"""What a model leaves unexplained, in a form in which any candidate can be tested quickly."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.fft import idct

from ..arrays import Floats, Ints, cholesky_with_inverse, median
from ..data.marked_days import count_each_in, count_in
from ..data.outliers import MAD_TO_SIGMA
from ..dates.day_rules import days_around
from ..inference.joint import Problem
from ..states.regression import cosine_transform
from ..states.variances import Learned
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
    cosines: Floats  # These are the same values, transformed.
    information: float  # This is the precision of its coefficient.


class _Tamed(NamedTuple):
    """The errors, winsorised, until the next column is added."""

    errors: Floats
    variance: float
    # These are the cosines of them and of the plain errors, less what the model explains.
    unexplained: Floats


class Residuals:
    """The residuals of generalised least squares, kept up to date as columns are added.

    Let W whiten the errors. With the whitened columns X of shape (columns, rows), each scaled by
    its prior's standard deviation, and the Cholesky factor LL' = I + XX', the ridge regression
    leaves

        errors = (I - B'B) W y,  where B = L⁻¹X.

    By the Frisch-Waugh-Lovell theorem, a further column x can then be tested alone, through
    (I - B'B) W x, and without a new fit.

    The errors' cosine transform has nearly independent terms (Whittle's approximation). So W
    divides each term by its standard deviation, and transforms back. The transform keeps inner
    products, so most of the work is done on the terms, and only what is read by row goes back.
    """

    def __init__(self, problem: Problem, learned: Learned) -> None:
        regression = problem.regression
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

        columns = regression.predictors.cosines * self.frequency_weights
        columns *= learned.column_sizes[:, None] ** 0.5
        precision = columns @ columns.T
        # The prior adds 1. The rest keeps the matrix positive definite in spite of rounding.
        precision[np.diag_indices(len(columns))] += 1 + 1e-12 * precision.diagonal()
        _, inverse_factor = cholesky_with_inverse(precision)
        self._basis = inverse_factor @ columns

        self.regression = regression
        self._error_cosines = self._unexplained(self.whitened_cosines(regression.y))
        self.errors = _by_row(self._error_cosines)
        self._last_tamed: _Tamed | None = None
        # A candidate is often tested in several rounds.
        self._whitened: dict[Candidate, Floats] = {}

    @property
    def row_scores(self) -> Floats:
        """W times the errors. Its product with any column is that column's score."""
        return _by_row(self._error_cosines * self.frequency_weights)

    @property
    def tamed_errors(self) -> Floats:
        """The errors, winsorised."""
        return self._tamed().errors

    def _tamed(self) -> _Tamed:
        if self._last_tamed is None:
            limit = TAMED_Z * max(MAD_TO_SIGMA * median(np.abs(self.errors)), 1)
            errors = self.errors.clip(-limit, limit)
            both = np.array([cosine_transform(errors), self._error_cosines])
            variance = float(errors @ errors) / len(errors)
            self._last_tamed = _Tamed(errors, variance, self._unexplained(both))
        return self._last_tamed

    def latest(self, columns: Floats) -> Floats:
        """Returns the part of the problem's columns that is in the regression's rows."""
        return columns[..., -len(self.day_numbers) :]

    def whiten(self, values: Floats) -> Floats:
        """Returns W times the values, whose last axis is the rows."""
        return _by_row(self.whitened_cosines(values))

    def whitened_cosines(self, values: Floats) -> Floats:
        """Returns the transform of W times the values."""
        return np.asarray(cosine_transform(values) * self.frequency_weights)

    def counts_of(self, candidate: Candidate) -> Floats:
        """Returns the number of the candidate's days in each row."""
        return self.latest(count_in(self._rows, candidate.days_among(self.days), self.period_label))

    def counts_of_each(self, day_sets: Sequence[Ints]) -> Floats:
        """Returns the number of each set's days in each row, with shape (sets, rows)."""
        return self.latest(count_each_in(self._rows, day_sets, self.period_label))

    @property
    def key(self) -> Hashable:
        """All that a candidate's counts depend on."""
        return self._rows.key, len(self.day_numbers), self.calendar, self.period_label, self.days

    def columns_of(self, candidates: Sequence[Candidate]) -> list[Column]:
        """Returns what is new to the model in each of these candidates, if it alone were added."""
        if unseen := [each for each in candidates if each not in self._whitened]:
            counts = self.counts_of_each([each.days_among(self.days) for each in unseen])
            self._whitened.update(zip(unseen, self.whitened_cosines(counts), strict=True))
        return self._new_in(np.array([self._whitened[each] for each in candidates]))

    def log_ratios_of(self, whitened: Floats) -> Floats:
        """Returns the log likelihood ratio of each column, if it alone were added.

        The columns are given as `whitened_cosines`.
        """
        information = _information(whitened, whitened @ self._basis.T)
        scores = whitened @ self._unexplained(self._error_cosines)
        return np.asarray(scores**2 / information / 2)

    def add(self, values: Floats) -> None:
        """Adds a column with these values to the model."""
        (column,) = self._new_in(self.whitened_cosines(values[None]))
        self.add_new(column)

    def add_new(self, column: Column) -> None:
        """Adds a column that was made for the model as it stands, by one step of Gram-Schmidt."""
        coefficient = column.values @ self.errors / column.information
        self.errors = self.errors - coefficient * column.values
        self._error_cosines = self._error_cosines - coefficient * column.cosines
        self._basis = np.vstack([self._basis, column.cosines / column.information**0.5])
        self._last_tamed = None

    def evidence_for(self, columns: Floats) -> BlockEvidence:
        """Returns the evidence for a block of shape (columns, rows)."""
        return self.evidence_for_cosines(cosine_transform(columns))

    def evidence_for_cosines(self, cosines: Floats) -> BlockEvidence:
        """Returns the evidence for a block that is transformed, at its best prior variance v.

        Along each eigenvector of the block's information, with the eigenvalue d and the score u,

            log ratio = (u² v / (1 + v d) - log(1 + v d)) / 2
        """
        whitened = cosines * self.frequency_weights
        explained = whitened @ self._basis.T
        information, directions = np.linalg.eigh(whitened @ whitened.T - explained @ explained.T)
        information = information.clip(1e-12)
        tamed = self._tamed()
        scores, untamed_scores = tamed.unexplained @ whitened.T @ directions
        # Whitened errors have a variance of 1, unless they have outliers. Then they count for less.
        noise = max(tamed.variance, 1)
        variances = PRIOR_MULTIPLES[:, None] / information.mean()
        widening = 1 + variances * information
        log_ratios = (scores**2 * variances / widening / noise - np.log(widening)).sum(axis=1) / 2
        best = int(log_ratios.argmax())
        shrunk = untamed_scores * (variances / widening)[best]
        return BlockEvidence(float(log_ratios[best]), directions @ shrunk)

    def _new_in(self, whitened: Floats) -> list[Column]:
        explained = whitened @ self._basis.T
        new = whitened - explained @ self._basis
        information = _information(whitened, explained).tolist()
        return list(map(Column, _by_row(new), new, information))

    def _unexplained(self, whitened: Floats) -> Floats:
        return np.asarray(whitened - whitened @ self._basis.T @ self._basis)


def _information(whitened: Floats, explained: Floats) -> Floats:
    """Returns each column's information, given its products with the basis."""
    squares = np.vecdot(whitened, whitened)
    # The floor keeps a column that the model has already from a ratio of rounding errors.
    floor = np.maximum(1e-6 * squares, 1e-12)
    return np.asarray(np.maximum(squares - np.vecdot(explained, explained), floor))


def _by_row(cosines: Floats) -> Floats:
    return np.asarray(idct(cosines, norm="ortho"))
