"""Findings from what the fit leaves unexplained."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import median_filter

from ..arrays import Ints, date_text, months_of_year
from ..dates.public_holidays import country_names, holiday_days
from ..terms.holidays import years_of
from ..terms.seasonality import BUILT_IN, MonthEffects, Season
from .evidence import Evidence, Finding

SHOCK_ROWS = 5
MOST_MARKS = 60
LONGEST_GRID = 50_000
# Trying every country would take seconds, and among so many one would fit by chance.
LIKELY_COUNTRIES = """
US GB DE FR IT ES CA AU NL BE CH AT SE NO DK FI IE PT PL CZ BR MX AR CO CL IN JP KR CN ZA NZ TR
"""


def jump(evidence: Evidence) -> Iterator[Finding]:
    count = int(np.clip(len(evidence.residuals) // 20, 3, 14))
    gap = float(np.median(evidence.residuals[-count:]))
    if not evidence.spec.carry_errors and abs(gap) > evidence.usual_error * max(
        1, 3.5 / count**0.5
    ):
        yield Finding(
            f"The forecast starts well {'below' if gap > 0 else 'above'} the latest actuals.",
            "Follow the latest values",
            {"carry_errors": True},
            [(evidence.estimate.rows.ds[-count:][0], evidence.history.last_actual)],
        )


def outliers(evidence: Evidence) -> Iterator[Finding]:
    ds, sizes = evidence.estimate.rows.ds, evidence.residuals / evidence.usual_error
    side = np.sign(sizes) * (np.abs(sizes) > 3.5)
    starts = np.flatnonzero(np.diff(side, prepend=np.nan))
    lengths = np.diff(starts, append=len(side))
    # A run that reaches the last row may be the new normal, so it is not called a shock.
    lengths = lengths * (side[starts] != 0) * (starts + lengths < len(side))
    far = ds[np.abs(sizes) > 6]
    if lengths.max() >= max(SHOCK_ROWS, 1 / evidence.history.calendar.days):
        first, last = ds[starts[lengths.argmax()] + np.array([0, lengths.max() - 1])]
        span = {"start": date_text(first), "end": date_text(last)}
        yield Finding(
            f"A shock from {span['start']} to {span['end']} is unlike the rest of the history.",
            "Exclude those dates",
            {"exclusions": [*evidence.listed("exclusions"), span]},
            [(first, last)],
        )
    elif len(far) and not evidence.spec.robust:
        yield Finding(
            f"Outliers bend the fit: {len(far):,} of them, the first on {date_text(far[0])}.",
            "Resist outliers",
            {"robust": True},
            [(date, date) for date in far[:MOST_MARKS]],
        )


def holidays_explain_spikes(evidence: Evidence) -> Iterator[Finding]:
    rows = evidence.estimate.rows
    if evidence.spec.country or not rows.calendar.frequency.has_days or evidence.is_exact:
        return
    days, group = np.unique(rows.day_numbers, return_inverse=True)
    daily = np.bincount(group, evidence.residuals) / np.bincount(group)
    daily = daily - median_filter(daily, 15, mode="reflect")
    spikes = (daily / max(1.25 * float(np.abs(daily).mean()), 1e-9)).clip(-6, 6)
    last_year = years_of(rows.ds)[1]

    def holidays(country: str) -> list[Ints]:
        listed = holiday_days(country, None, max(years_of(rows.ds)[0], last_year - 8), last_year)
        return [np.flatnonzero(np.isin(days, each)) for each in listed.values()]

    def scores(country: str) -> list[float]:
        """Twice the gain in log likelihood from each holiday, going by its more modest years."""
        seen = [spikes[each] for each in holidays(country) if len(each) > 1]
        return [
            len(each) * np.clip(0, *np.quantile(each, [0.3, 0.7], method="nearest")) ** 2
            for each in seen
        ]

    best = max(
        LIKELY_COUNTRIES.split(), key=lambda country: sum(gain - 2 for gain in scores(country))
    )
    # One peak can cover several holidays, as Christmas does three of Finland's.
    seen = [each for each in holidays(best) if len(each) > 1]
    months = months_of_year(days.view("datetime64[D]"))
    gains = zip(seen, scores(best), strict=True)
    if len({(months[each[0]] + 1) % 12 or 1 for each, gain in gains if gain > 8}) >= 3:
        marked = days[np.concatenate(holidays(best))].view("datetime64[D]")
        yield Finding(
            f"Spikes or dips fall on public holidays. Those of {country_names()[best]} fit best.",
            "Use these holidays",
            {"country": best},
            [(day, day) for day in np.sort(marked)[-MOST_MARKS:]],
        )


def cycle_left(evidence: Evidence) -> Iterator[Finding]:
    """A peak in the spectrum that stands far above its neighbours, and is large."""
    calendar, ds = evidence.history.calendar, evidence.estimate.rows.ds
    positions = calendar.position(ds)
    grid = np.arange(max(positions[0], positions[-1] - LONGEST_GRID), positions[-1] + 1)
    if len(grid) < 40 or evidence.is_exact:
        return
    series = np.interp(
        grid, positions, evidence.residuals.clip(*np.array([-5, 5]) * evidence.usual_error)
    )
    power = np.abs(np.fft.rfft(series - series.mean())) ** 2
    standing = power / (median_filter(power, 31, mode="reflect") / np.log(2) + 1e-30)
    standing[:5] = 0  # fewer repeats are not yet a cycle
    peak = int(np.argmax(power * (standing > 2 * np.log(len(grid)) + 6)))
    if peak == 0 or power[peak] < 0.05 * power.sum():
        return
    near = np.linspace(peak - 0.5, min(peak + 0.5, len(grid) / 2), 41) / len(grid)
    finer = np.abs(np.exp(-2j * np.pi * near[:, None] * np.arange(len(grid))) @ series)
    steps = 1 / near[finer.argmax()]
    days = float(f"{steps * calendar.days:.4g}")
    cycle = {
        "name": f"cycle of {days:g} days",
        "period": days,
        "fourier_order": max(1, min(3, int(steps / 2))),
    }
    yield Finding(
        f"A cycle of about {days:,g} days is left in the errors.",
        "Add that cycle",
        {"seasonalities": [*evidence.listed("seasonalities"), cycle]},
        [(ds[max(0, len(ds) - 1 - round(steps))], ds[-1])],
    )


def swings_grow(evidence: Evidence) -> Iterator[Finding]:
    estimate, spec = evidence.estimate, evidence.spec
    y, trend = estimate.y[estimate.used], estimate.level
    if spec.log_scale or spec.seasonality_mode == "multiplicative" or estimate.design.saturation:
        return
    if len(y) < 24 or y.min() < 0 or evidence.is_exact:
        return
    low, _, high = np.array_split(np.argsort(trend, kind="stable"), 3)
    swings = np.abs(y / estimate.design.link.scale - trend)
    if (
        trend[high].mean() > 1.4 * trend[low].mean() > 0
        and swings[high].mean() > 1.4 * swings[low].mean()
    ):
        ds = estimate.rows.ds[high]
        yield Finding(
            "The swings are larger where the level is higher.",
            "Make them multiplicative",
            {"seasonality_mode": "multiplicative"},
            [(ds.min(), ds.max())],
        )


def noisy_seasons(evidence: Evidence) -> Iterator[Finding]:
    """A pattern fitted to pure noise has a chi-squared of about its number of coefficients."""
    estimate = evidence.estimate
    for season in estimate.design.of_kind(Season):
        if (
            season.name not in BUILT_IN
            or season.setting.startswith("seasonalities")
            or evidence.is_exact
        ):
            continue
        effect = estimate.beta[estimate.design.places[season]] @ season.features(estimate.rows)
        if estimate.design.multiplicative[estimate.design.places[season]].any():
            effect = effect * estimate.level
        size = len(effect) * effect.var() / np.mean(evidence.residuals**2)
        if size < season.width + 2.5 * (2 * season.width) ** 0.5:
            off = {"month_effects": False} if isinstance(season, MonthEffects) else {}
            yield Finding(
                f"The {season.name} pattern is no larger than chance would make it.",
                "Turn it off",
                {f"{season.name}_seasonality": 0} | off,
                [(estimate.rows.ds[0], estimate.rows.ds[-1])],
            )
