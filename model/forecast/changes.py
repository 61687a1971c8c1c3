"""A fit's parts in the analyst's terms: seasonal shapes, changes, effects and surprises."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import DAY, WEEK, Dates, Flags, Floats, ticks
from ..dates.calendars import MonthCalendar
from ..inference.estimate import Estimate
from ..spec.fields import Mode
from ..terms.changepoints import SIGNIFICANT_CHANGE
from ..terms.drivers import Driver
from ..terms.holidays import Occasion
from ..terms.seasonality import DayOfMonthEffects, Season

PROFILE_POINTS = 400
A_MONDAY = np.datetime64("2024-01-01", "us")  # and the start of a leap year


@dataclass(frozen=True)
class Profile:
    """One cycle of a seasonality, at only the times that the data has."""

    cycle: Literal["day", "week", "month", "year", "other"]
    ds: Dates
    effect: Floats
    reach: Floats  # of its credible band


def season_profile(estimate: Estimate, season: Season) -> Profile:
    rows = estimate.rows
    ds = rows.ds[season.applies(rows)]
    period = round(season.period * DAY)
    cycle: Literal["day", "week", "month", "year", "other"]
    if isinstance(season, DayOfMonthEffects):
        cycle, shown = "month", ticks(A_MONDAY) + season.slots(ticks(ds) / DAY) * DAY
    elif period in (DAY, WEEK):
        cycle = "day" if period == DAY else "week"
        shown = ticks(A_MONDAY) + (ticks(ds) - ticks(A_MONDAY)) % period
    elif abs(season.period - 365.25) <= 0.25:
        cycle, months = "year", ds.astype("datetime64[M]")
        same_month = np.datetime64("2024-01") + months.view(np.int64) % 12
        shown = ticks(same_month + (ds.astype("datetime64[D]") - months))
    else:  # the latest cycle, on its own dates
        cycle, start = "other", ticks(rows.ds[-1]) - period + 1
        shown = start + (ticks(ds) - start) % period

    # By calendar month, the rows' own dates: between them the curve can be anything.
    by_month = cycle == "year" and isinstance(estimate.history.calendar, MonthCalendar)
    spacing = max(period // PROFILE_POINTS, 1)
    if by_month and estimate.history.calendar.step_days > 28:
        shown = ticks(shown.view("datetime64[us]").astype("datetime64[M]"))
    _, first, group = np.unique(shown // spacing, return_index=True, return_inverse=True)
    days = (ticks(ds) if by_month else shown[first]) / DAY
    waves = np.zeros((season.width, len(days)))
    season.write_waves(days, waves)
    if by_month:
        waves = np.array([np.bincount(group, wave) for wave in waves]) / np.bincount(group)
    effect, reach = _as_effects(
        estimate, estimate.coefficients(season) @ waves, estimate.reach([season], waves)
    )
    return Profile(cycle, shown[first].view("datetime64[us]"), effect, reach)


def _as_effects(estimate: Estimate, sizes: Floats, reaches: Floats) -> tuple[Floats, Floats]:
    effects = estimate.design.as_effect(sizes)
    return effects, reaches * (1 + effects * estimate.design.is_log)


def change_bounds(estimate: Estimate) -> Floats | None:
    """The lower and upper bound of each change in the trend, if the posterior was sampled."""
    if estimate.sample is None:
        return None
    tails = (1 + np.array([-1, 1]) * estimate.spec.interval_width) / 2
    return np.asarray(np.quantile(estimate.design.split(estimate.sample.theta)[1], tails, axis=0))


def significant_changes(estimate: Estimate) -> Flags:
    """Draws are never exactly zero, so a sampled change must also be sure of its sign."""
    large, bounds = np.abs(estimate.delta) >= SIGNIFICANT_CHANGE, change_bounds(estimate)
    return large if bounds is None else large & (bounds[0] * bounds[1] > 0)


@dataclass(frozen=True)
class Effect:
    """In the data's units when additive, and as a share of the trend when multiplicative."""

    name: str
    size: float
    mode: Mode
    reach: float = 0.0  # of its credible interval
    per: str = ""

    @property
    def could_be_zero(self) -> bool:
        return abs(self.size) < self.reach


def holiday_effects(estimate: Estimate) -> list[Effect]:
    """Each holiday's effect on its strongest day, largest first. Those never seen are left out."""
    effects = []
    for occasion in estimate.design.of_kind(Occasion):
        seen = occasion.features(estimate.rows).any(axis=1)
        if not occasion.absorbed and seen.any():
            reaches = estimate.reach([occasion], np.eye(occasion.width))
            sizes, reaches = _as_effects(estimate, estimate.coefficients(occasion) * seen, reaches)
            day = np.abs(sizes).argmax()
            effects.append(
                Effect(occasion.name, float(sizes[day]), occasion.mode, float(reaches[day]))
            )
    return sorted(effects, key=lambda effect: -abs(effect.size))


def regressor_effects(estimate: Estimate, driver: Driver) -> list[Effect]:
    sizes = estimate.coefficients(driver) / driver.spread
    if driver.levels:
        pers = [f"{level}, against {driver.levels[0]}" for level in driver.levels[1:]]
    else:
        yes_no = np.isin(driver.raw(estimate.rows), (0, 1)).all()
        pers = ["yes, against no" if yes_no else "each 1 more"]
    reaches = estimate.reach([driver], np.eye(driver.width)) / driver.spread
    sizes, reaches = _as_effects(estimate, sizes, reaches)
    return [
        Effect(driver.name, float(size), driver.mode, float(reach), per)
        for size, reach, per in zip(sizes, reaches, pers, strict=True)
    ]
