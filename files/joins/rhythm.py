"""Whether the dates of one file keep the frequency and the alignment of another's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.arrays import DAY, HOUR, Dates, Flags, Ints, ticks
from ...model.dates.calendars import PERIOD_DAYS, Calendar, ClockCalendar, Label, MonthCalendar
from ...model.dates.detection import RECENT_ROWS, infer_calendar
from ..cells.moments import distinct_moments, has_times, period_starts
from ..report import written
from ..series.repeats import is_log
from .parts import AS_THEY_ARE, Answer, Misfit, Part

FEWEST_DATES = 3  # that show a calendar
ENOUGH_DATES = 4  # to tell a file's frequency from a few corrections
MOSTLY = 0.8  # the share of dates that must be on a calendar for it to be theirs
OTHER_STEP = 1.8  # fortnights are not weeks, but four weeks pass for a month
RARE = 0.002  # gaps that the data so far would give more often than this prove nothing
CORRECTION = 1.5  # a figure within this factor of the one that it replaces is for the same period
EVERY_DAY = ClockCalendar(DAY, np.zeros(1, np.int64), DAY)
EXPORT_ALIKE = "export it in the same way"
KEEP_DATES = Answer(("keep-dates",), AS_THEY_ARE)
GRAIN_DAYS = PERIOD_DAYS | {"half-year": PERIOD_DAYS["year"] / 2}


@dataclass(frozen=True, eq=False)
class Rhythm:
    """The distinct dates of a file, and the calendar that they keep. A log keeps that of days."""

    dates: Dates  # of a log, its days
    moments: Dates
    calendar: Calendar
    is_log: bool
    is_regular: bool

    @classmethod
    def of(cls, dates: Dates) -> "Rhythm":
        dates = distinct_moments(dates)
        if is_log(dates):
            days = distinct_moments(period_starts(dates, "day"))
            return cls(days, dates, EVERY_DAY, is_log=True, is_regular=False)
        calendar = infer_calendar(dates)
        is_regular = _is_on(calendar, dates[-RECENT_ROWS:]).mean() >= MOSTLY
        if not is_regular and not has_times(dates):
            calendar = EVERY_DAY
        return cls(dates, dates, calendar, is_log=False, is_regular=bool(is_regular))

    @cached_property
    def grid(self) -> Calendar:
        """The calendar without its closures, since a shop may begin to open on Sundays."""
        calendar = self.calendar
        if isinstance(calendar, ClockCalendar) and calendar.step <= DAY:
            return ClockCalendar(calendar.step, calendar.offsets[:1] % calendar.step, calendar.step)
        return calendar

    @cached_property
    def gaps(self) -> Ints:
        return np.diff(ticks(self.dates[-RECENT_ROWS:]))

    @cached_property
    def step_days(self) -> float:
        """The time that a row stands for. Irregular dates show it by their shortest gaps."""
        if self.is_regular or self.is_log:
            return self.calendar.step_days
        return float(np.quantile(self.gaps, 0.1) / DAY)

    @property
    def name(self) -> str:
        if self.is_log:
            return "a log of single events"
        if self.is_regular:
            return self.calendar.name
        return "irregular"

    def periods(self, dates: Dates, later: bool) -> Dates:
        """Dates each row as this calendar would. `later` takes its dates for the periods' ends."""
        grid = self.grid
        if grid.step_days > 1:
            label: Label = "end" if later else "start"
            is_monthly = isinstance(grid, MonthCalendar) and len(grid.month_days) == 1
            return grid.at(grid.period_of(ticks(dates) // DAY, "auto" if is_monthly else label))
        positions = grid.position(dates)
        if later:
            positions = positions + (grid.at(positions) != dates)
        return grid.at(positions)

    def whole_periods(self, finer: "Rhythm", later: bool) -> Dates:
        """Returns the periods that the finer dates reach, less an incomplete first or last one."""
        own = finer.calendar
        reached = distinct_moments(self.periods(finer.moments, later))
        if finer.is_log and self.step_days <= 1:
            return reached
        beyond = own.at(own.position(finer.dates[[0, -1]]) + np.array([-1, 1]))
        return reached[~np.isin(reached, self.periods(beyond, later))]


def misfit_of_dates(old: Part, new: Part) -> Misfit | None:
    """Returns what keeps the new dates from following the old ones, if anything does."""
    known = Rhythm.of(old.dates)
    if len(known.dates) == 1:
        return None
    if len(known.dates) < FEWEST_DATES:
        return _named_otherwise(known, Rhythm.of(new.dates), old.grain, new.grain)
    is_sparse = len(known.dates) < len(known.calendar.between(known.dates[0], known.dates[-1]))
    if len(known.dates) < ENOUGH_DATES and is_sparse:
        return None
    if known.is_log and not has_times(new.dates) and np.isin(new.dates, known.dates).any():
        reason = "It has no times of day, so its rows cannot be matched with those of the same days"
        return Misfit(reason, EXPORT_ALIKE, (KEEP_DATES,))
    own = Rhythm.of(period_starts(new.dates, "day") if known.is_log else new.dates)
    return (
        _named_otherwise(known, own, old.grain, new.grain)
        or _coarser(known, own, old, new)
        or _finer(known, own)
        or _misaligned(known, own)
    )


def _is_on(calendar: Calendar, dates: Dates) -> Flags:
    return np.asarray(calendar.at(calendar.position(dates)) == dates)


def _other_frequency(name: str, known: Rhythm, *answers: Answer) -> Misfit:
    return Misfit(f"It is {name}, and the data so far is {known.name}", EXPORT_ALIKE, answers)


def _named_otherwise(known: Rhythm, own: Rhythm, old_grain: str, grain: str) -> Misfit | None:
    """A date such as 2024 Q3 gives its frequency away, even alone."""
    if not grain or grain == old_grain:
        return None
    days = GRAIN_DAYS[grain]
    if len(own.gaps) and own.gaps.min() / DAY < days / OTHER_STEP:
        return None  # the header is wrong, as Month above days is
    if days > OTHER_STEP * known.step_days:
        return _other_frequency(f"{grain}ly", known)
    if days < known.step_days / OTHER_STEP and len(own.dates) == 1:
        return _other_frequency(f"{grain}ly", known, KEEP_DATES)
    return None


def _coarser(known: Rhythm, own: Rhythm, old: Part, new: Part) -> Misfit | None:
    if len(own.dates) < 2 or not own.is_regular or own.step_days < OTHER_STEP * known.step_days:
        return None
    if np.median(np.diff(known.calendar.position(own.dates))) <= 1:
        return None  # only a night or a weekend lies between them
    if len(own.dates) < MOSTLY * len(own.calendar.between(own.dates[0], own.dates[-1])):
        return None
    chance = np.mean(known.gaps >= own.gaps.min()) ** len(own.gaps)
    if chance > RARE:
        return None
    if len(own.dates) < ENOUGH_DATES and own.calendar.unit == "period":
        return None
    if len(own.dates) < FEWEST_DATES and _are_corrections(old, new):
        return None
    if _is_on(known.grid, own.dates).all():
        return _other_frequency(own.name, known, KEEP_DATES)
    return _other_frequency(own.name, known)


def _are_corrections(old: Part, new: Part) -> bool:
    if not np.isin(new.dates, old.dates).all():
        return False
    replaced = np.isin(old.dates, new.dates) & np.isin(old.series, new.series)
    before = np.nansum(np.abs(old.values[replaced]))
    return bool(np.nansum(np.abs(new.values)) <= CORRECTION * before)


def _finer(known: Rhythm, own: Rhythm) -> Misfit | None:
    if len(own.dates) < 2 or known.is_log:
        return None
    if not known.is_regular and has_times(known.dates) and known.step_days < 1:
        return None  # the beginning of a log, or readings that keep no clock
    if not own.is_log and own.step_days > known.step_days / OTHER_STEP:
        return None
    if not known.is_regular and known.step_days > 1:
        is_shown = len(own.dates) >= ENOUGH_DATES and own.is_regular
        is_unheard_of = own.gaps.max() * OTHER_STEP < known.gaps.min()
        return _other_frequency(own.name, known, KEEP_DATES) if is_shown and is_unheard_of else None
    if not _strays(known, own.moments).any():
        return None
    return _other_frequency(own.name, known, *_ways_to_add_up(known, own))


def _ways_to_add_up(known: Rhythm, own: Rhythm) -> list[Answer]:
    """Days make up months. Weeks do not, since some of them lie in two."""
    grid = known.grid
    if own.step_days > 1 and isinstance(own.calendar, MonthCalendar) != isinstance(
        grid, MonthCalendar
    ):
        return []
    ways: dict[tuple[str, ...], str] = {(): f"whole {grid.unit}s"}
    if grid.is_weekly:
        weekday = grid.at(np.zeros(1, np.int64))[0].item().strftime("%A")
        ways = {(): f"weeks from {weekday}", ("later",): f"weeks to {weekday}"}
    answers = []
    for words, name in ways.items():
        if len(known.whole_periods(own, later=bool(words))):
            answers.append(Answer(("sum", *words), f"Add up into {name}"))
            answers.append(Answer(("mean", *words), f"Average over {name}"))
    return answers


def _strays(known: Rhythm, dates: Dates) -> Flags:
    """Marks the dates that lie off the calendar in a way that none of the known ones does."""
    grid = known.grid

    def offsets(moments: Dates) -> Ints:
        positions = grid.position(moments)
        after = ticks(moments) - ticks(grid.at(positions))
        before = ticks(moments) - ticks(grid.at(positions + 1))
        return np.where(after <= -before, after, before)

    usual = [0, *offsets(known.dates[-RECENT_ROWS:])]
    if grid.step_days >= 1 and has_times(known.dates):  # daylight saving moves a day's stamp
        usual += [HOUR, -HOUR]
    return ~np.isin(offsets(dates), usual)


def _misaligned(known: Rhythm, own: Rhythm) -> Misfit | None:
    if known.is_log or (not known.is_regular and has_times(known.dates)):
        return None
    strays = _strays(known, own.dates)
    has_exceptions = not _is_on(known.grid, known.dates[-RECENT_ROWS:]).all()
    if not strays.any() or (has_exceptions and strays.mean() < 0.5):
        return None
    first = own.dates[strays][:1]
    answers = {}
    for later in (False, True):
        moved = known.periods(first, later)[0]
        if len(distinct_moments(known.periods(own.dates, later))) == len(own.dates):
            word = "later" if moved > first[0] else "earlier"
            label = f"Date {written(first[0])} as {written(moved)}"
            if strays.sum() > 1:
                label += ", and the rest alike"
            answers[word] = Answer((word,), label)
    return Misfit(
        f"Its dates, such as {written(first[0])}, fall between those of the data so far, "
        f"which is {known.name} and ends on {written(known.dates[-1])}",
        "date its periods in the same way",
        (*answers.values(), KEEP_DATES),
    )
