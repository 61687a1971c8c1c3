"""Findings from what the fit leaves unexplained."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import median_filter

from ..arrays import Floats, Ints, date_text, months_of_year
from ..dates.frequencies import YEAR
from ..dates.public_holidays import country_names, holiday_days
from ..numbers import brief, integer, machine_text, significant
from ..terms.holidays import years_of
from ..terms.seasonality import BUILT_IN, MonthEffects, Season
from .evidence import MOST_MARKS, Evidence, Finding

# The latest rows are one in so many of the history, within these limits. Their median residual is a
# jump if it is more than a usual error, and this many standard errors.
LATEST_ONE_IN = 20
LEAST_LATEST = 3
MOST_LATEST = 14
JUMP_Z = 3.5

# A shock is a run of at least so many rows, all this many usual errors out on one side. A single
# row must be further out to count as an outlier.
SHOCK_ROWS = 5
SHOCK_Z = 3.5
OUTLIER_Z = 6

# A day's spike is measured from the median of this many days around it.
SPIKE_WINDOW = 15
MEAN_TO_SD = 1.25  # for a Normal's absolute values
LEAST_SD = 1e-9
HOLIDAY_YEARS = 8  # the latest, which bounds the time
# A holiday's spike is the one nearest to 0 between these quantiles of its years, so that one odd
# year counts for nothing.
MODEST_QUANTILES = (0.3, 0.7)
# In chi-squared, each holiday costs Akaike's penalty, and is clear above the second figure. One
# peak can cover several holidays, so the clear ones must be spread over this many months.
HOLIDAY_PENALTY = 2
CLEAR_HOLIDAY = 8
LEAST_HOLIDAY_MONTHS = 3
# Trying every country would take seconds, and among so many one would fit by chance.
LIKELY_COUNTRIES = """
US GB DE FR IT ES CA AU NL BE CH AT SE NO DK FI IE PT PL CZ BR MX AR CO CL IN JP KR CN ZA NZ TR
"""


# A cycle is sought on a regular grid of periods with a length between these, in residuals that are
# clipped to so many usual errors.
SHORTEST_GRID = 40
LONGEST_GRID = 50_000
CYCLE_CLIP = 5
# It must have come round this many times, and hold this share of the residuals' variance.
LEAST_REPEATS = 5
LEAST_POWER_SHARE = 0.05
# Its power is compared with the median of so many frequencies around it. The highest of n chance
# ratios is about log n, and a cycle must pass twice that by this margin.
BACKGROUND_WINDOW = 31
LEAST_BACKGROUND = 1e-30
PEAK_MARGIN = 6
FINE_FREQUENCIES = 41  # that are tried around the peak
NEARLY_WHOLE = 0.02  # A length this near to a round one is told as that.
MOST_ORDER = 3  # of the cycle that is offered

# Swings grow if both they and the level are this many times larger in the highest third of the rows
# than in the lowest. Fewer rows cannot show that.
GROWTH_RATIO = 1.4
LEAST_ROWS_FOR_SWINGS = 24

# A pattern must beat the chi-squared of pure noise by this many standard deviations.
SEASON_Z = 2.5


def jump(evidence: Evidence) -> Iterator[Finding]:
    if evidence.spec.carry_errors:
        return
    count = int(np.clip(len(evidence.residuals) // LATEST_ONE_IN, LEAST_LATEST, MOST_LATEST))
    gap = float(np.median(evidence.residuals[-count:]))
    if abs(gap) > evidence.usual_error * max(1, JUMP_Z / count**0.5):
        yield Finding(
            f"The forecast starts well {'below' if gap > 0 else 'above'} the latest actuals.",
            "Follow the latest values",
            {"carry_errors": True},
            [(evidence.estimate.rows.ds[-count:][0], evidence.history.last_actual)],
        )


def outliers(evidence: Evidence) -> Iterator[Finding]:
    ds = evidence.estimate.rows.ds
    scores = evidence.residuals / evidence.usual_error
    start, length = _longest_shock(scores)
    rows_per_day = 1 / evidence.history.calendar.days
    far = ds[np.abs(scores) > OUTLIER_Z]
    if length >= max(SHOCK_ROWS, rows_per_day):
        first = ds[start]
        last = ds[start + length - 1]
        span = {"start": date_text(first), "end": date_text(last)}
        yield Finding(
            f"A shock from {span['start']} to {span['end']} is unlike the rest of the history.",
            "Exclude those dates",
            {"exclusions": [*evidence.listed("exclusions"), span]},
            [(first, last)],
        )
    elif len(far) and not evidence.spec.robust:
        yield Finding(
            f"Unusual values bend the forecast: {integer(len(far))} of them, the first on "
            f"{date_text(far[0])}.",
            "Resist outliers",
            {"robust": True},
            [(date, date) for date in far[:MOST_MARKS]],
        )


def _longest_shock(scores: Floats) -> tuple[int, int]:
    """Returns the start and the length of the longest run of rows that are far out on one side."""
    sides = np.where(np.abs(scores) > SHOCK_Z, np.sign(scores), 0)
    starts = np.flatnonzero(np.diff(sides, prepend=np.nan))
    lengths = np.diff(starts, append=len(sides))
    lengths[sides[starts] == 0] = 0
    lengths[-1] = 0  # A run that reaches the last row may be the new normal.
    return int(starts[lengths.argmax()]), int(lengths.max())


def holidays_explain_spikes(evidence: Evidence) -> Iterator[Finding]:
    rows = evidence.estimate.rows
    if evidence.spec.country or not rows.calendar.frequency.has_days or evidence.is_exact:
        return
    days, spikes = _daily_spikes(rows.day_numbers, evidence.residuals)
    first_year, last_year = years_of(rows.ds)
    first_year = max(first_year, last_year - HOLIDAY_YEARS)

    def holidays(country: str) -> list[Ints]:
        """Returns the places in `days` of each of the country's holidays."""
        listed = holiday_days(country, None, first_year, last_year)
        return [np.flatnonzero(np.isin(days, each)) for each in listed.values()]

    def repeated_holidays(country: str) -> list[Ints]:
        return [places for places in holidays(country) if len(places) > 1]

    def score(country: str) -> float:
        gains = [_chi_squared(spikes[places]) for places in repeated_holidays(country)]
        return sum(gain - HOLIDAY_PENALTY for gain in gains)

    best = max(LIKELY_COUNTRIES.split(), key=score)
    dates = days.view("datetime64[D]")
    months = months_of_year(dates)
    months[months == 11] = 0  # Christmas and the New Year are one peak.
    clear = [each for each in repeated_holidays(best) if _chi_squared(spikes[each]) > CLEAR_HOLIDAY]
    if len({months[places[0]] for places in clear}) >= LEAST_HOLIDAY_MONTHS:
        marked = np.sort(dates[np.concatenate(holidays(best))])
        yield Finding(
            f"Spikes or dips fall on public holidays. Those of {country_names()[best]} fit best.",
            "Use these holidays",
            {"country": best},
            [(day, day) for day in marked[-MOST_MARKS:]],
        )


def _daily_spikes(day_numbers: Ints, residuals: Floats) -> tuple[Ints, Floats]:
    """Returns each day once, and how far it stands out from its neighbours, as a z-score."""
    days, day_of_row = np.unique(day_numbers, return_inverse=True)
    means = np.bincount(day_of_row, residuals) / np.bincount(day_of_row)
    spikes = means - median_filter(means, SPIKE_WINDOW, mode="reflect")
    sd = max(MEAN_TO_SD * float(np.abs(spikes).mean()), LEAST_SD)
    return days, (spikes / sd).clip(-OUTLIER_Z, OUTLIER_Z)


def _chi_squared(spikes: Floats) -> float:
    """Returns twice the gain in log likelihood from giving one holiday's days an effect."""
    low, high = np.quantile(spikes, MODEST_QUANTILES, method="nearest")
    return float(len(spikes) * np.clip(0, low, high) ** 2)


def cycle_left(evidence: Evidence) -> Iterator[Finding]:
    calendar = evidence.history.calendar
    ds = evidence.estimate.rows.ds
    positions = calendar.position(ds)
    grid = np.arange(max(positions[0], positions[-1] - LONGEST_GRID), positions[-1] + 1)
    if len(grid) < SHORTEST_GRID or evidence.is_exact:
        return
    limit = CYCLE_CLIP * evidence.usual_error
    periods = _cycle_length(np.interp(grid, positions, evidence.residuals.clip(-limit, limit)))
    if periods is None:
        return
    days = significant(periods * calendar.days, 4)
    cycle = {
        "name": f"cycle of {machine_text(days, 'g')} days",
        "period": days,
        "fourier_order": max(1, min(MOST_ORDER, int(periods / 2))),
    }
    yield Finding(
        f"The values rise and fall {_how_often(days)}, and the forecast does not follow that.",
        "Add that pattern",
        {"seasonalities": [*evidence.listed("seasonalities"), cycle]},
        [(ds[max(0, len(ds) - 1 - round(periods))], ds[-1])],
    )


def _how_often(days: float) -> str:
    for unit, length in (("year", YEAR), ("week", 7), ("day", 1), ("hour", 1 / 24)):
        count = round(days / length)
        if count and abs(days / length / count - 1) < NEARLY_WHOLE:
            return f"every {unit}" if count == 1 else f"about every {count} {unit}s"
    return f"about every {brief(significant(days, 2))} days"


def _cycle_length(series: Floats) -> float | None:
    """Returns the period of the periodogram's highest clear peak, if that is also large."""
    count = len(series)
    power = np.abs(np.fft.rfft(series - series.mean())) ** 2
    # Power is exponentially distributed, so its median is log 2 of its mean.
    background = median_filter(power, BACKGROUND_WINDOW, mode="reflect") / np.log(2)
    is_clear = power / (background + LEAST_BACKGROUND) > 2 * np.log(count) + PEAK_MARGIN
    is_clear[:LEAST_REPEATS] = False
    peak = int(np.argmax(np.where(is_clear, power, 0)))
    if not is_clear[peak] or power[peak] < LEAST_POWER_SHARE * power.sum():
        return None

    # The true frequency may lie between those of the Fourier transform.
    frequencies = np.linspace(peak - 0.5, min(peak + 0.5, count / 2), FINE_FREQUENCIES) / count
    waves = np.exp(-2j * np.pi * frequencies[:, None] * np.arange(count))
    return float(1 / frequencies[np.abs(waves @ series).argmax()])


def swings_grow(evidence: Evidence) -> Iterator[Finding]:
    estimate = evidence.estimate
    spec = evidence.spec
    if spec.log_scale or spec.seasonality_mode == "multiplicative" or estimate.design.saturation:
        return
    y = estimate.y[estimate.used]
    if len(y) < LEAST_ROWS_FOR_SWINGS or y.min() < 0 or evidence.is_exact:
        return
    level = estimate.level
    low, _, high = np.array_split(np.argsort(level, kind="stable"), 3)
    swings = np.abs(y / estimate.design.link.scale - level)
    level_differs = level[high].mean() > GROWTH_RATIO * level[low].mean() > 0
    if level_differs and swings[high].mean() > GROWTH_RATIO * swings[low].mean():
        ds = estimate.rows.ds[high]
        yield Finding(
            "The swings are larger where the level is higher.",
            "Let them grow with the level",
            {"seasonality_mode": "multiplicative"},
            [(ds.min(), ds.max())],
        )


def noisy_seasons(evidence: Evidence) -> Iterator[Finding]:
    """A pattern of k coefficients that is fitted to noise has a chi-squared of k +- sqrt(2 k)."""
    if evidence.is_exact:
        return
    estimate = evidence.estimate
    for season in estimate.design.of_kind(Season):
        if season.name not in BUILT_IN or season.setting.startswith("seasonalities"):
            continue
        place = estimate.design.places[season]
        effect = estimate.beta[place] @ season.features(estimate.rows)
        if estimate.design.multiplicative[place].any():
            effect = effect * estimate.level
        chi_squared = len(effect) * effect.var() / np.mean(evidence.residuals**2)
        if chi_squared < season.width + SEASON_Z * (2 * season.width) ** 0.5:
            off = {"month_effects": False} if isinstance(season, MonthEffects) else {}
            yield Finding(
                f"The {season.name} pattern is no larger than chance would make it.",
                "Turn it off",
                {f"{season.name}_seasonality": 0} | off,
                [(estimate.rows.ds[0], estimate.rows.ds[-1])],
            )
