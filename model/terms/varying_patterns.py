"""Seasonal patterns that are not the same throughout: by the time of year, or since some date.

Each is an interaction term, which adds to the pattern that it varies.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from ..arrays import DAY, Floats, date_text, moment, sines_and_cosines, ticks
from ..data.columns import Rows
from ..dates.frequencies import YEAR
from ..dates.public_holidays import weekend_of
from ..errors import InputError
from ..spec.fields import DateRange, PatternChange
from ..spec.spec import Spec
from ..wording import listed
from .seasonality import A_MONDAY, Profile, Season
from .term import Measure, Note, Term

WEEK_BY_SEASON = "weekly_by_season"
# Three waves give each weekday its own effect.
WEEKDAY_ORDER = 3


@dataclass(frozen=True, eq=False)
class WeekBySeason(Season):
    """Each weekly wave times each of a few yearly ones. Over a year it averages 0 on every day."""

    is_a_variation: ClassVar[bool] = True
    yearly_order: int = 1
    weekend: tuple[int, ...] = (5, 6)

    @classmethod
    def make(cls, spec: Spec, rows: Rows, earlier: Sequence[Term]) -> Iterator[Term]:
        if not spec.weekly_by_season:
            return
        if not rows.calendar.frequency.has_days:
            raise InputError("A week by season needs daily data: set it to 0.", WEEK_BY_SEASON)
        yield cls(
            WEEK_BY_SEASON,
            spec.weekly_mode or spec.seasonality_mode,
            spec.weekly_by_season_prior_scale or spec.seasonality_prior_scale,
            WEEK_BY_SEASON,
            period=7,
            order=WEEKDAY_ORDER,
            yearly_order=spec.weekly_by_season,
            weekend=weekend_of(spec.country),
        )

    @property
    def width(self) -> int:
        return 4 * self.order * self.yearly_order

    def write_waves(self, days: Floats, out: Floats) -> None:
        weekly = sines_and_cosines(days / 7, self.order)
        # The k-th yearly wave is held back by k, as those of a smooth curve fall off.
        harmonics = np.tile(np.arange(1, self.yearly_order + 1), 2)
        yearly = sines_and_cosines(days / YEAR, self.yearly_order) / harmonics[:, None]
        out[:] = (yearly[:, None] * weekly).reshape(out.shape)

    def profile(self, rows: Rows, measure: Measure) -> Profile:
        """Returns what it adds to a day of the weekend, in each week of a year."""
        mondays = A_MONDAY + np.arange(52) * np.timedelta64(7, "D")
        time_of_day = float(np.mean(rows.days % 1))
        waves = np.zeros((len(self.weekend), self.width, len(mondays)))
        for weekday, own in zip(self.weekend, waves, strict=True):
            self.write_waves(ticks(mondays) / DAY + weekday + time_of_day, own)
        return Profile("year", mondays, *measure(waves.mean(axis=0)))

    def cautions(self, spec: Spec, rows: Rows) -> Iterator[Note]:
        if rows.days[-1] - rows.days[0] < YEAR:
            message = "The history is shorter than a year, so the week by season is a guess."
            yield Note(message, WEEK_BY_SEASON, 0)


@dataclass(frozen=True, eq=False)
class ChangedPattern(Season):
    """What is different about a pattern since a date: its own columns again, and a constant.

    The constant lets one part of the cycle change while the rest stays, as when weekends halve.
    """

    is_a_variation: ClassVar[bool] = True
    original: Season = field(kw_only=True)

    @classmethod
    def make(cls, spec: Spec, rows: Rows, earlier: Sequence[Term]) -> Iterator[Term]:
        made = set()
        for index, entry in enumerate(spec.pattern_changes):
            if not rows.ds[0] < moment(entry.start) <= rows.ds[-1]:
                continue  # A backtest's fold may end before it.
            for season in _patterns_meant(entry, earlier):
                term = cls.of(season, entry, spec, f"pattern_changes.{index}")
                if term.name not in made:
                    made.add(term.name)
                    yield term

    @classmethod
    def of(cls, season: Season, entry: PatternChange, spec: Spec, setting: str) -> Self:
        return cls(
            f"{season.name} since {date_text(moment(entry.start))}",
            season.mode,
            max(spec.seasonality_prior_scale, season.prior_scale),
            setting,
            season.period,
            season.order,
            DateRange(start=entry.start),
            original=season,
        )

    @property
    def width(self) -> int:
        return self.original.width + 1

    @property
    def recipe(self) -> Hashable:
        return super().recipe, self.original.recipe

    @property
    def wave_recipe(self) -> Hashable:
        return type(self), self.original.wave_recipe

    def write_waves(self, days: Floats, out: Floats) -> None:
        self.original.write_waves(days, out[:-1])
        out[-1] = 1

    @classmethod
    def notes(
        cls, terms: Sequence[Self], spec: Spec, rows: Rows, until: np.datetime64
    ) -> Iterator[Note]:
        for index, entry in enumerate(spec.pattern_changes):
            path = f"pattern_changes.{index}"
            date = date_text(moment(entry.start))
            own = [term for term in terms if term.setting == path]
            if not rows.ds[0] < moment(entry.start) <= rows.ds[-1]:
                first, last = map(date_text, rows.ds[[0, -1]])
                yield Note(f"{date} changes nothing: choose a date from {first} to {last}.", path)
            elif not own:
                yield Note(
                    "That pattern is off, or is marked twice, so this changes nothing.", path
                )
            elif not entry.found:
                names = listed(term.original.name for term in own)
                message = f"From {date}, the {names} pattern is learned from the rows since then."
                if (rows.ds[-1] - moment(entry.start)) / np.timedelta64(1, "D") < own[0].period:
                    message += " Where it has not come round yet, the old one stands."
                yield Note(message, path, is_warning=False)

    def cautions(self, spec: Spec, rows: Rows) -> Iterator[Note]:
        yield from ()


def _patterns_meant(entry: PatternChange, terms: Sequence[Term]) -> list[Season]:
    seasons = {term.name: term for term in terms if isinstance(term, Season)}
    always_on = {name: season for name, season in seasons.items() if season.condition is None}
    choices = [[entry.pattern]] if entry.pattern else [["weekly", "daily"], ["yearly"]]
    for names in choices:
        if found := [always_on[name] for name in names if name in always_on]:
            return found
    return []


def pattern_in_effect(season: Season, terms: Sequence[Season]) -> list[Season]:
    """Returns the terms that add up to the whole pattern, from the date of this one on."""
    if not isinstance(season, ChangedPattern):
        return [season]
    changes = [term for term in terms if isinstance(term, ChangedPattern)]
    # Their names end in their dates, and so sort by them.
    so_far = [term for term in changes if term.original.name == season.original.name]
    so_far = [term for term in so_far if term.name <= season.name]
    return [*(term for term in terms if term.name == season.original.name), *so_far]
