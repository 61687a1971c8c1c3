"""Outliers and level shifts: what is too large for the process to have made by itself.

Each kind leaves its own signature in the one-step errors. An outlier's comes back at once, and a
shift's does not, so the rows that follow tell them apart. Until enough have followed, it is an
outlier. The signatures are found by orthogonal matching pursuit.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..arrays import Floats, Ints, largest_first, median
from .priors import Priors

# Fewer rows than this cannot show what a usual error is.
LEAST_ROWS = 8
# The series is taken to have been at the median of so many rows since long before it began.
STARTING_ROWS = 5

# An outlier may last this many rows. One of another length is matched by several.
RUN_LENGTHS = (1, 2, 3, 5, 8, 13)
# These are in standard errors. A run must pass the threshold of a single outlier by a margin, as
# there are several lengths to try. A false shift moves the whole forecast, so it must be clearest.
RUN_MARGIN = 1
SHIFT_THRESHOLD = 6

# The pursuit takes many shocks in each round. Beyond these limits they are the series' usual ways.
ROUNDS = 8
MOST_SHOCKS = 150
MOST_SHARE_OF_ROWS = 0.15
# A large shock makes its neighbours look like shocks too. So a round takes only one that is the
# best of PEAK_WINDOW rows, and that none within LOCAL_WINDOW rows outdoes DOMINANCE times over.
PEAK_WINDOW = 9
DOMINANCE = 10
# This keeps the least squares solvable when one signature is a sum of others.
RIDGE = 1e-9

# A row's usual error comes from this many rows around it, each counting up to WINSOR_LIMIT times
# the usual. It is never taken as less than LEAST_LOCAL_SHARE of the whole series' typical error.
LOCAL_WINDOW = 101
WINSOR_LIMIT = 3
LEAST_LOCAL_SHARE = 0.7
# These turn a Normal's mean absolute value, plain and winsorised, into its standard deviation.
MEAN_TO_SD = 1.25
WINSORISED_MEAN_TO_SD = 1.27
# The typical error is the median one, which is 0 if most rows fit exactly. So it has these floors:
# a share of the mean error that is left, a share of the mean error at first, and an absolute one.
LEAST_SHARE_OF_LEFT = 0.3
LEAST_SHARE_OF_FIRST = 1e-3
LEAST_ERROR = 1e-9


class _Matches(NamedTuple):
    """The shocks that were found. Each array has an entry for each."""

    kinds: Ints  # which signature it has
    rows: Ints  # where it begins
    sizes: Floats


def find_shocks(
    residuals: Floats, spectrum: Floats, priors: Priors, may_shift: bool
) -> tuple[Floats, Floats]:
    """Returns the size of the outlier in each row, and that of the shift. Nearly all are 0."""
    count = len(residuals)
    outliers = np.zeros(count)
    shifts = np.zeros(count)
    if count < LEAST_ROWS:
        return outliers, shifts

    impulse_response = _whitening_filter(spectrum)
    run_lengths = [length for length in RUN_LENGTHS if length < priors.shift_rows]
    matches = _matching_pursuit(
        _one_step_errors(residuals, impulse_response),
        _Signatures(impulse_response, run_lengths),
        _thresholds(count, run_lengths, priors, may_shift),
    )
    for kind, row, size in zip(*matches, strict=True):
        if kind < len(run_lengths):
            outliers[row : row + run_lengths[kind]] += size
        else:
            shifts[row] += size
    return outliers, shifts


def _whitening_filter(spectrum: Floats) -> Floats:
    """Returns the weights, by lag, that take a series with this spectrum to its one-step errors.

    This is Kolmogorov's spectral factorisation: the filter's transform is exp(-C), where C is the
    transform of the cepstrum at the positive lags.
    """
    # The spectrum lacks the lowest and the highest frequency, so their neighbours stand in.
    log_spectrum = np.log(np.concatenate([spectrum[:1], spectrum, spectrum[-1:]]))
    count = len(log_spectrum) - 1
    cepstrum = irfft(log_spectrum)[:count]
    cepstrum[0] = 0
    # The padding keeps the filter's tail from wrapping round.
    padded_length = 2 * next_fast_len(2 * count, real=True)
    return np.asarray(irfft(np.exp(-rfft(cepstrum, padded_length)))[:count])


def _one_step_errors(residuals: Floats, impulse_response: Floats) -> Floats:
    count = len(residuals)
    length = next_fast_len(2 * count, real=True)
    from_start = residuals - median(residuals[:STARTING_ROWS])
    convolved = irfft(rfft(from_start, length) * rfft(impulse_response, length), length)
    return np.asarray(convolved[:count])


class _Signatures:
    """The one-step errors that a shock of 1 makes, by its kind and by the row where it begins.

    The kinds are a run of outliers of each length, and then a shift. A run is a shift up, followed
    by a shift down.
    """

    def __init__(self, impulse_response: Floats, run_lengths: list[int]) -> None:
        count = len(impulse_response)
        self._count = count
        self._run_lengths = run_lengths
        of_shift = impulse_response.cumsum()
        # The zeros in front let a slice begin the signature at any row.
        self._padded = np.zeros((len(run_lengths) + 1, 2 * count))
        self._padded[:, count:] = of_shift
        for kind, length in enumerate(run_lengths):
            self._padded[kind, count + length :] -= of_shift[:-length]
        # A signature that begins at a later row is cut short by the end of the series.
        self.norms = np.sqrt((self._padded[:, count:] ** 2).cumsum(axis=1)[:, ::-1])
        self._length = next_fast_len(2 * count, real=True)
        self._matched_filter = rfft(of_shift, self._length).conj()

    def beginning_at(self, kind: int, row: int) -> Floats:
        return self._padded[kind, self._count - row : 2 * self._count - row]

    def correlations(self, errors: Floats) -> Floats:
        """Returns each signature's product with these errors, with shape (kinds, rows)."""
        transform = rfft(errors, self._length) * self._matched_filter
        of_shift = irfft(transform, self._length)[: self._count]
        correlations = np.empty(self.norms.shape)
        correlations[:] = of_shift
        for kind, length in enumerate(self._run_lengths):
            correlations[kind, :-length] -= of_shift[length:]
        return correlations


def _thresholds(count: int, run_lengths: list[int], priors: Priors, may_shift: bool) -> Floats:
    """Returns the standard errors that a shock needs, with shape (kinds, rows)."""
    thresholds = np.full((len(run_lengths) + 1, count), np.inf)
    for kind, length in enumerate(run_lengths):
        thresholds[kind] = priors.outlier_threshold
        if length > 1:
            thresholds[kind] += RUN_MARGIN
    if may_shift:
        # Each of a shift's two levels must have held for long enough.
        too_late = max(count - priors.shift_rows + 1, 0)
        thresholds[-1, priors.shift_rows : too_late] = SHIFT_THRESHOLD
    return thresholds


def _matching_pursuit(errors: Floats, signatures: _Signatures, thresholds: Floats) -> _Matches:
    """Returns the shocks whose signatures explain the errors.

    Each round scores every signature at every row against what is still unexplained, and adds the
    clearest. It then fits the sizes of all the shocks so far by least squares.
    """
    count = len(errors)
    most = min(MOST_SHOCKS, int(MOST_SHARE_OF_ROWS * count) + 1)
    least_typical = max(LEAST_SHARE_OF_FIRST * float(np.abs(errors).mean()), LEAST_ERROR)
    squared_thresholds = thresholds**2
    # These grow by the new shocks of each round.
    design = np.empty((most, count))
    gram = np.empty((most, most))
    products = np.empty(most)

    found = _Matches(np.zeros(0, int), np.zeros(0, int), np.zeros(0))
    unexplained = errors
    for _ in range(ROUNDS):
        scores = np.abs(signatures.correlations(unexplained))
        scores /= signatures.norms * _local_sd(unexplained, least_typical)
        # Where the scores run high throughout, the process is wilder than it was taken to be.
        inflation = np.maximum(MEAN_TO_SD / count * scores.sum(axis=1), 1)
        scores *= 1 / inflation[:, None]
        gains = scores**2 - squared_thresholds
        gains[found.kinds, found.rows] = -1

        known = len(found.rows)
        new_rows = _clearest_rows(gains.max(axis=0))[: most - known]
        if not len(new_rows):
            break
        kinds = np.concatenate([found.kinds, gains[:, new_rows].argmax(axis=0)])
        rows = np.concatenate([found.rows, new_rows])

        new = slice(known, len(rows))
        every = slice(len(rows))
        for shock in range(known, len(rows)):
            design[shock] = signatures.beginning_at(kinds[shock], rows[shock])
        gram[new, every] = design[new] @ design[every].T
        gram[every, new] = gram[new, every].T
        products[new] = design[new] @ errors
        sizes = np.linalg.solve(gram[every, every] + RIDGE * np.eye(len(rows)), products[every])
        found = _Matches(kinds, rows, np.asarray(sizes, np.float64))
        if len(rows) == most:
            break
        unexplained = errors - sizes @ design[every]
    return found


def _clearest_rows(gains: Floats) -> Ints:
    """Returns the rows whose gain is positive and no echo of a larger one, the largest first."""
    if gains.max() <= 0:
        return np.zeros(0, np.int64)
    is_peak = gains == maximum_filter1d(gains, PEAK_WINDOW)
    holds_its_own = gains > maximum_filter1d(gains, LOCAL_WINDOW) / DOMINANCE
    rows = np.flatnonzero(is_peak & holds_its_own & (gains > 0))
    return rows[largest_first(gains[rows])]


def _local_sd(unexplained: Floats, least_typical: float) -> Floats:
    """Returns a robust standard deviation around each row, since a series can grow noisier."""
    sizes = np.abs(unexplained)
    typical = max(median(sizes), LEAST_SHARE_OF_LEFT * float(sizes.mean()), least_typical)
    rough_means = uniform_filter1d(sizes, LOCAL_WINDOW)
    winsorised = np.minimum(sizes, WINSOR_LIMIT * np.maximum(rough_means, typical))
    means = uniform_filter1d(winsorised, LOCAL_WINDOW)
    return np.asarray(WINSORISED_MEAN_TO_SD * np.maximum(means, LEAST_LOCAL_SHARE * typical))
