"""Finds the days that stand out each time that they come round, by forward selection.

In each round the screen shortlists a few candidates, and each gets an exact test. The best is added
to the model, and the next round looks at what that leaves (orthogonal matching pursuit).
"""

import numpy as np

from ..arrays import Floats
from ..dates.day_rules import LUNAR, Days
from ..dates.frequencies import YEAR
from ..inference.joint import Problem
from ..states.variances import ROUGH, learn
from ..terms.calendar_effects import MOST_DRIFT_STEPS, drift_columns
from .candidates import FAMOUS_PENALTIES, Candidate
from .recurring_screen import (
    GAIN_DECIMALS,
    LONGEST_WINDOW,
    SHORTLIST_LENGTH,
    SIZE_MARGIN,
    MonthlyScreen,
    Screen,
)
from .residuals import Column, Residuals

# This is more than a country has holidays, and about as many as an analyst will read through.
MOST_FOUND = 25
# To save time, the search ends when five whole shortlists have failed the exact test.
MOST_FAILURES = 5 * SHORTLIST_LENGTH

# An error of this many standard errors is a spike. Normal noise all but never makes one.
SPIKE_Z = 5
# A row is outside a candidate if the candidate's column there is under this share of its largest.
OUTSIDE_SHARE = 0.2
# The more other spikes a series has, the likelier it is that some line up by chance. So the rank
# test must pass by this many times the log of their count, but never by more than the limit, which
# a real peak can still reach.
SPIKE_WEIGHT = 1.5
MOST_SPIKE_MARGIN = 4.0

# A far-fetched feast leaves at most this share of the squared errors in the rows that it moves.
MOST_LEFT_BY_A_FEAST = 0.2

# A window of this many days has days off in it. They differ if they bring this much evidence.
LEAST_WITH_DAYS_OFF = 5
DAYS_OFF_PENALTY = 5.0
# After this many years a find may change in size, if that brings this much evidence. Real peaks
# vary from year to year far more than ordinary days do, so it takes a lot.
LEAST_YEARS_TO_DRIFT = 2
DRIFT_PENALTY = 8.0

# On daily rows the screen has tried every length up to this, so such a window needs no trimming.
LONGEST_EXACT = 4
# An end moves by a day, or by enough days to change the rows of weekly data.
TRIM_STEPS = (-4, -1, 1, 4)


def recurring_days(problem: Problem) -> list[Candidate]:
    """Returns the recurring days that this model leaves unexplained, the clearest first."""
    learned = learn(problem.regression, problem.priors, problem.spec.robust, ROUGH)
    residuals = Residuals(problem, learned)
    calendar = residuals.calendar
    is_by_day = calendar.frequency.has_days or calendar.is_weekly
    screen = Screen(residuals) if is_by_day else MonthlyScreen(residuals)
    found: list[Candidate] = []
    tried: set[Candidate] = set()
    while len(found) < MOST_FOUND and len(tried) < len(found) + MOST_FAILURES:
        shortlist = screen.shortlist(tried | set(found))
        if not shortlist:
            break
        gains = _gains(residuals, shortlist)
        best = max(gains, key=gains.__getitem__)
        if gains[best] > 0:
            tried.add(best)
            refined = _centred(residuals, _trimmed(residuals, best))
            found.append(_taken_out(residuals, refined))
        elif is_by_day:
            tried.update(shortlist)
        else:
            break
    return [each for each in found if not _is_public_holiday(each, residuals.days)]


def _taken_out(residuals: Residuals, candidate: Candidate) -> Candidate:
    """Adds the candidate to the model, and returns it with whether its size changes by year.

    What is different on its days off is added too, which a type of day will explain. Either would
    otherwise be left for chance rules to fit.
    """
    counts = residuals.counts_of(candidate)
    residuals.add_new(*residuals.columns_of([candidate]))
    days = residuals.day_numbers
    if residuals.calendar.frequency.has_days and candidate.length >= LEAST_WITH_DAYS_OFF:
        on_days_off = counts * ~np.isin(days, residuals.days.named("working days"))
        if residuals.evidence_for(on_days_off[None]).log_ratio > DAYS_OFF_PENALTY:
            residuals.add(on_days_off)

    years = int(np.ptp(days) / YEAR)
    comes_yearly = len(residuals.days.named(candidate.on)) <= 2 * len(residuals.days.numbers) / YEAR
    if years < LEAST_YEARS_TO_DRIFT or not comes_yearly:
        return candidate
    drift = counts * drift_columns(days - days[-1], min(years, MOST_DRIFT_STEPS))
    if residuals.evidence_for(drift).log_ratio < DRIFT_PENALTY:
        return candidate
    for column in drift:
        residuals.add(column)
    return candidate._replace(drifts=True)


def _gains(residuals: Residuals, rank_surpluses: dict[Candidate, float]) -> dict[Candidate, float]:
    columns = residuals.columns_of(list(rank_surpluses))
    return {
        candidate: _gain(residuals, candidate, column, surplus)
        for (candidate, surplus), column in zip(rank_surpluses.items(), columns, strict=True)
    }


def _gain(residuals: Residuals, candidate: Candidate, column: Column, rank_surplus: float) -> float:
    """Returns the candidate's log likelihood ratio less its penalty, or 0 if it fails a test.

    For its column x with the information v, and the errors e, that ratio is (x'e)² / 2v.
    `rank_surplus` is the evidence that it had to spare in the screen's rank test.
    """
    row_scores = column.values * residuals.errors
    score = row_scores.sum()
    errors_after = residuals.errors - column.values * score / column.information
    penalty = candidate.penalty
    if _evidence_without_best_row(column, row_scores, errors_after) < penalty + SIZE_MARGIN:
        return 0
    if rank_surplus < _margin_for_spikes(column, errors_after):
        return 0
    if _is_far_fetched_feast(candidate, residuals) and not _fits_every_year(
        column, residuals.errors, errors_after
    ):
        return 0
    return round(float(score**2 / column.information / 2 - penalty), GAIN_DECIMALS)


def _is_far_fetched_feast(candidate: Candidate, residuals: Residuals) -> bool:
    """Returns whether it is a lunar feast on long rows, which the country does not have.

    Such a feast stays in a month for some years, so it resembles any peak that came or went.
    """
    calendar = residuals.calendar
    if candidate.on not in LUNAR or calendar.frequency.has_days or calendar.is_weekly:
        return False
    names = (candidate.on, LUNAR[candidate.on])
    return not any(name in holiday for name in names for holiday in residuals.days.holidays)


def _fits_every_year(column: Column, errors: Floats, errors_after: Floats) -> bool:
    weights = column.values**2
    return bool(weights @ errors_after**2 < MOST_LEFT_BY_A_FEAST * (weights @ errors**2))


def _evidence_without_best_row(column: Column, row_scores: Floats, errors_after: Floats) -> float:
    """Returns the log likelihood ratio without the row that speaks most for the candidate."""
    score = row_scores.sum()
    best_row = np.argmax(row_scores * np.sign(score))
    other_score = max(abs(score) - abs(row_scores[best_row]), 0)
    other_information = max(column.information - column.values[best_row] ** 2, 1e-12)
    # Whitened errors have a variance of 1, unless they have outliers. Then they count for less.
    variance = max(float(errors_after @ errors_after) / len(errors_after), 1)
    return float(other_score**2 / other_information / variance / 2)


def _margin_for_spikes(column: Column, errors_after: Floats) -> float:
    """Returns the further evidence that the rank test needs, given the series' other spikes."""
    sizes = np.abs(column.values)
    is_outside = sizes < OUTSIDE_SHARE * sizes.max()
    spikes = np.count_nonzero(is_outside & (np.abs(errors_after) > SPIKE_Z))
    return float(min(SPIKE_WEIGHT * np.log1p(spikes), MOST_SPIKE_MARGIN))


def _trimmed(residuals: Residuals, candidate: Candidate) -> Candidate:
    """Returns the candidate with its ends moved for as long as that gains (hill climbing)."""
    is_exact = residuals.calendar.frequency.has_days and candidate.length <= LONGEST_EXACT
    if is_exact or not candidate.has_movable_ends:
        return candidate
    gains: dict[Candidate, float] = {}
    while True:
        nearby = [candidate, *_neighbours(candidate)]
        if untested := [each for each in nearby if each not in gains]:
            gains |= _gains(residuals, dict.fromkeys(untested, np.inf))
        best = max(nearby, key=gains.__getitem__)
        if best == candidate:
            return candidate
        candidate = best


def _centred(residuals: Residuals, candidate: Candidate) -> Candidate:
    """Returns the middle one of the dates that have so far fallen in the very same weeks.

    It is the likeliest to fall in the right week next year too. A well-known date stays.
    """
    is_famous = candidate.window in FAMOUS_PENALTIES
    if not residuals.calendar.is_weekly or not candidate.is_date or is_famous:
        return candidate
    counts = residuals.counts_of(candidate)
    moved = [candidate.moved(days, days) for days in range(-6, 7)]
    alike = [each for each in moved if np.array_equal(residuals.counts_of(each), counts)]
    return alike[len(alike) // 2]


def _neighbours(candidate: Candidate) -> list[Candidate]:
    """Returns the windows that differ from this one at one end."""
    moved = []
    for step in TRIM_STEPS:
        moved += [candidate.moved(step, 0), candidate.moved(0, step)]
    return [each for each in moved if 1 <= each.length <= LONGEST_WINDOW]


def _is_public_holiday(candidate: Candidate, days: Days) -> bool:
    """Returns whether all its days are holidays, which have an effect unless it is switched off."""
    return bool(np.isin(candidate.days_among(days), days.named("public holidays")).all())
