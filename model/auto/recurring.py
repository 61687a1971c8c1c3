"""Finds the days that stand out each time that they come round, the clearest first.

A candidate must pass two tests. By the ranks of its occurrences among all windows of their length,
which spikes at random cannot pass. And by their size, less the largest, which one shock cannot.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.fft import dct, idct, irfft
from scipy.special import log_ndtr, ndtri

from ..arrays import Flags, Floats, Ints, weekdays
from ..data.marked_days import count_in
from ..dates.day_rules import days_around, spread_over
from ..inference.joint import Problem
from .candidates import FAMOUS, Candidate, Windows, all_windows, for_months

MOST_FOUND = 25
RANK_MARGIN, SIZE_MARGIN = 1.0, 3.0  # in log evidence, beyond a candidate's price
SPIKE, SPIKES_MARGIN = 5, 4.0  # in errors; and what the test by ranks needs more if there are many
DIP_PRICE = 0.5  # so that a payday is not told as a dip on all the other Fridays
SHORTLIST = 4
LARGEST_OUTLIER = 20  # in errors, so that no single one bends the rest
LONGEST = 46  # days


def recurring(problem: Problem) -> list[Candidate]:
    """Those that this model leaves unexplained."""
    search = _Search(problem)
    calendar = problem.rows.calendar
    screen = _Screen(search) if calendar.frequency.has_days or calendar.is_weekly else None
    found: list[Candidate] = []
    refused: set[Candidate] = set()
    while len(found) < MOST_FOUND and len(refused) < len(found) + 5 * SHORTLIST:
        tried = (
            screen.shortlist(refused | set(found))
            if screen
            else dict.fromkeys(for_months(), np.inf)
        )
        gains = {each: search.gain(each, to_spare) for each, to_spare in tried.items()}
        if gains and max(gains.values()) > 0:
            refused.add(best := max(gains, key=gains.__getitem__))
            found.append(search.centred(search.trimmed(best)))
            search.explain(found[-1])
        elif screen and tried:
            refused |= set(tried)
        else:
            break
    return [each for each in found if not search.is_public_holiday(each)]


class _Search:
    """The errors, made independent, with all that is explained so far taken out."""

    def __init__(self, problem: Problem) -> None:
        spec, regression, learned = problem.spec, problem.regression(), problem.learned()
        self.problem, self.count = problem, len(regression.y)
        self.day_numbers = problem.rows.day_numbers[-self.count :]
        self.days = days_around(
            self.day_numbers[0], self.day_numbers[-1], spec.country, spec.subdivision
        )
        self.weights = np.append(0, learned.spectrum**-0.5)  # the mean tells nothing
        columns = self.whiten(regression.columns * learned.column_sizes[:, None] ** 0.5)
        precision = columns @ columns.T
        precision[np.diag_indices(len(columns))] += 1 + 1e-12 * precision.diagonal()
        self._basis = np.linalg.solve(np.linalg.cholesky(precision), columns)
        outliers = learned.process.outliers
        excess = (outliers - outliers.clip(-LARGEST_OUTLIER, LARGEST_OUTLIER)) * learned.spread
        self.errors = self._unexplained(self.whiten(regression.y - excess))

    def whiten(self, values: Floats) -> Floats:
        return np.asarray(idct(dct(values, norm="ortho") * self.weights, norm="ortho"))

    def _unexplained(self, white: Floats) -> Floats:
        return np.asarray(white - self._basis @ white @ self._basis)

    def is_public_holiday(self, candidate: Candidate) -> bool:
        """Then it has an effect already, unless the user has switched that off."""
        days = spread_over(self.days.named(candidate.on), candidate.first, candidate.last)
        return bool(np.isin(days, self.days.named("public holidays")).all())

    def _feature(self, candidate: Candidate) -> tuple[Floats, float]:
        """What is new in it, and the information in that."""
        days = spread_over(self.days.named(candidate.on), candidate.first, candidate.last)
        counts = count_in(self.problem.rows, days, self.problem.spec.period_label)
        white = self.whiten(counts[-self.count :])
        new = self._unexplained(white)
        return new, max(float(new @ white), 1e-6 * float(white @ white), 1e-12)

    def gain(self, candidate: Candidate, to_spare: float = np.inf) -> float:
        """In log evidence, or 0 if it rests on one row or is no rarer than the other spikes.

        `to_spare` is what it had left in the test by ranks.
        """
        new, information = self._feature(candidate)
        parts = new * self.errors
        total = parts.sum()
        left = self.errors - new * total / information
        variance = max(float(left @ left) / len(left), 1)
        price = candidate.price + DIP_PRICE * (total < 0)
        best = np.argmax(parts * np.sign(total))
        rest = max(abs(total) - abs(parts[best]), 0) ** 2 / max(information - new[best] ** 2, 1e-12)
        spikes = np.count_nonzero((np.abs(left) > SPIKE) & (np.abs(new) < 0.2 * np.abs(new).max()))
        if rest / variance / 2 < price + SIZE_MARGIN or to_spare < min(
            1.5 * np.log1p(spikes), SPIKES_MARGIN
        ):
            return 0
        return float(total**2 / information / 2 - price)

    def trimmed(self, candidate: Candidate) -> Candidate:
        """With its ends moved for as long as that gains. The screen knows only a few lengths."""
        is_exact = (
            self.problem.rows.calendar.frequency.has_days and candidate.last - candidate.first < 4
        )
        best, gain = candidate, self.gain(candidate)
        while candidate.has_loose_ends and not is_exact:
            on, first, last, rarity = best
            moves = [move for step in (-4, -1, 1, 4) for move in ((step, 0), (0, step))]
            near = [Candidate(on, first + a, last + b, rarity) for a, b in moves]
            gains = {
                each: self.gain(each) for each in near if 0 <= each.last - each.first < LONGEST
            }
            if max(gains.values()) <= gain:
                break
            best, gain = max(gains.items(), key=lambda item: item[1])
        return best

    def centred(self, candidate: Candidate) -> Candidate:
        """Of the dates that fell in the same weeks, the middle one is likeliest to do so again."""
        on, first, last, rarity = candidate
        if not self.problem.rows.calendar.is_weekly or not candidate.is_date:
            return candidate
        if (on, first, last) in FAMOUS:
            return candidate
        own = self._feature(candidate)[0]
        near = (Candidate(on, first + days, last + days, rarity) for days in range(-6, 7))
        alike = [each for each in near if np.allclose(self._feature(each)[0], own)]
        return alike[len(alike) // 2]

    def explain(self, candidate: Candidate) -> None:
        new, information = self._feature(candidate)
        self.errors = self.errors - new * (new @ self.errors) / information
        self._basis = np.vstack([self._basis, new / information**0.5])


class _Screen:
    """Scores every window at once, from running sums over the days."""

    def __init__(self, search: _Search) -> None:
        self._search, rows = search, search.problem.rows
        calendar, label = rows.calendar, search.problem.spec.period_label
        reach = int(calendar.step_days)
        days = np.arange(search.day_numbers[0] - reach, search.day_numbers[-1] + reach + 1)
        periods, own = (calendar.period_of(each, label) for each in (days, search.day_numbers))
        self._row = own.searchsorted(periods).clip(max=len(own) - 1)
        self._share = (own[self._row] == periods) / calendar.step_days  # of its row, in each day
        self._origin, self._rows_before = days[0], np.append(0, self._share.cumsum())
        by_lag = irfft(np.append(search.weights, search.weights[-1]) ** 2)[: LONGEST + 1]
        self._information = np.append(0, (2 * by_lag.cumsum() - by_lag[0]).cumsum()).clip(1e-12)
        week_start = None
        if calendar.is_weekly:
            week_start = int(weekdays(rows.ds[-1:])[0]) + 7 * int(periods[-reach] > own[-1])
        self._all = self._seen(all_windows(search.days, week_start))
        self._hopeful: Windows | None = None

    def shortlist(self, spent: set[Candidate]) -> dict[Candidate, float]:
        """Most rounds look only at those that came close in the last look at all."""
        pulls = self._search.whiten(self._search.errors)
        self._pulls_before = np.append(0, (pulls[self._row] * self._share).cumsum())
        self._ranked: dict[int, Floats] = {}
        if self._hopeful and (found := self._best(self._hopeful, spent)):
            return found
        is_close = self._margins(self._all, 3)[0] > 0
        self._hopeful = self._all.only(is_close[self._all.owner])
        return self._best(self._hopeful, spent)

    def _best(self, windows: Windows, spent: set[Candidate]) -> dict[Candidate, float]:
        margins, gains = self._margins(windows, 0)
        passed = np.flatnonzero(margins > 0)
        ranked = ((windows.candidate(n), margins[n]) for n in passed[np.argsort(-gains[passed])])
        return dict(islice((pair for pair in ranked if pair[0] not in spent), SHORTLIST))

    def _seen(self, windows: Windows) -> Windows:
        """The occurrences that lie in the history, of the candidates that have two."""
        start, stop = windows.start - self._origin, windows.stop - self._origin
        last = len(self._share)
        rows = self._rows_before[stop.clip(0, last)] - self._rows_before[start.clip(0, last)]
        seen: Flags = (
            (start >= 0) & (stop <= last) & (rows > 0.3 * (stop - start) * self._share.max())
        )
        return windows.only(seen & (windows.sums(seen) >= 2)[windows.owner])

    def _scores(self, start: Ints, stop: Ints) -> tuple[Floats, Floats]:
        """Each window's pull, and its variance."""
        rows = self._rows_before[stop] - self._rows_before[start]
        whole = np.interp(np.maximum(rows, 1), np.arange(len(self._information)), self._information)
        pulls = self._pulls_before[stop] - self._pulls_before[start]
        return pulls, whole * np.minimum(rows, 1) ** 2 + 1e-12

    def _margins(self, windows: Windows, slack: float) -> tuple[Floats, Floats]:
        """By how much each passes the test by ranks, if it is large enough, and its gain."""
        pulls, variances = self._scores(windows.start - self._origin, windows.stop - self._origin)
        total, information = windows.sums(pulls), windows.sums(variances)
        prices = windows.prices + DIP_PRICE * (total < 0)
        gains = total**2 / information / 2 - prices
        margins = np.full(len(gains), -1.0)
        for part, numbers in _among(windows, gains > SIZE_MARGIN - slack):
            signs, z = np.sign(total[numbers]), pulls[part] / variances[part] ** 0.5
            own = windows.only(part)
            firsts = own.owner.searchsorted(np.arange(len(numbers)))
            counts = np.diff(firsts, append=len(z))
            signed = z * signs[own.owner]
            rest = (own.sums(signed) - np.maximum.reduceat(signed, firsts)).clip(0)
            by_size = rest**2 / (counts - 1) / 2 - SIZE_MARGIN
            ranks = own.sums(self._normal_scores(z, own.stop - own.start)) * signs / counts**0.5
            by_rank = -log_ndtr(-ranks) - RANK_MARGIN
            is_large = by_size + slack > prices[numbers]
            margins[numbers] = np.where(is_large, by_rank - prices[numbers] + slack, -1)
        return margins, gains

    def _normal_scores(self, z: Floats, lengths: Ints) -> Floats:
        """What each would be, going by its rank, if all windows of its length scored Normally."""
        scores = np.zeros(len(z))
        for length in np.unique(lengths).tolist():
            if length not in self._ranked:
                start = np.arange(len(self._share) + 1 - length)
                pulls, variances = self._scores(start, start + length)
                self._ranked[length] = np.sort((pulls / variances**0.5)[variances > 1e-11])
            ranked, own = self._ranked[length], lengths == length
            below = ranked.searchsorted(z[own] - 1e-9) + ranked.searchsorted(z[own] + 1e-9)
            scores[own] = ndtri(below.clip(1, 2 * len(ranked) - 1) / (2 * len(ranked)))
        return scores


def _among(windows: Windows, chosen: Flags) -> Iterator[tuple[Flags, Ints]]:
    if chosen.any():
        yield chosen[windows.owner], np.flatnonzero(chosen)
