"""The alternative scales and seasonal patterns that Auto weighs against each other."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..data.history import History
from ..dates.calendars import Calendar, MonthCalendar
from ..dates.frequencies import YEAR
from ..numbers import brief
from ..spec.spec import OUTCOME_RANGES
from ..states.priors import priors_for
from .baseline import COUNTS, suits_log_scale
from .cycle_length import other_length_than_a_day
from .said import Settings
from .series import span_in_days

# These Fourier orders resolve about an hour of a day, an hour and a half of a week and a week of a
# year. They only bound the work: the smoothness prior keeps a pattern from following noise.
MOST_DAILY_ORDER = 12
MOST_WEEKLY_ORDER = 60
MOST_YEARLY_ORDER = 26
# Two waves give a year one or two broad seasons, which a short or noisy history can still show.
GENTLE_YEARLY_ORDER = 2
# A daily or weekly pattern cannot be told from chance until it has come round this many times.
LEAST_CYCLES = 2

# Noise alone brings this much evidence for a pattern in about one series of thirty.
PATTERN_PENALTY = 2.0
# A second form of a pattern is one more chance to fit noise, so it pays more than the usual.
GENTLE_YEARLY_PENALTY = 3.0
# The length of a cycle that is not a day long was itself fitted.
OWN_CYCLE_PENALTY = 10.0
# Few businesses have a pattern in the days of the month.
DAY_OF_MONTH_PENALTY = 4.0
# The log scale would bend the straight lines that the analyst expects between their changepoints.
CHANGEPOINTS_LOG_PENALTY = 5.0
# A share need not be on its way to 100%, so that trend pays as a pattern does.
SATURATION_PENALTY = PATTERN_PENALTY

YEARLY_FINDING = "a yearly pattern"
OWN_CYCLE = "own cycle"


@dataclass(frozen=True)
class Option:
    """One way to settle a choice."""

    settings: Settings
    finding: str = ""  # What the analyst is told if it is taken.
    penalty: float = 0.0


NOTHING = Option({})
# A choice lists options that exclude one another. The fullest of the usual models comes first.
Choice = list[Option]


def with_options(settings: Settings, options: Iterable[Option]) -> Settings:
    merged = dict(settings)
    for option in options:
        merged |= option.settings
    return merged


def fullest_options(choices: list[Choice]) -> list[Option]:
    return [choice[0] for choice in choices]


def scale_choices(history: History, base: Settings) -> list[Choice]:
    """Returns the choice of whether effects grow with the level, or no choice if that is settled.

    `base` has a scale or a trend's shape only if the analyst set it.
    """
    is_discrete = base["outcome"] in (*COUNTS, "yes_no")
    if not suits_log_scale(history) or is_discrete or "log_scale" in base:
        return []
    proportional: Settings = {"log_scale": True}
    if base.get("growth") == "logistic":
        proportional = {"seasonality_mode": "multiplicative"}
    penalty = _log_scale_penalty(history.calendar, base)
    return [[Option(proportional, penalty=penalty), NOTHING, *_saturating_options(base)]]


def pattern_choices(history: History, base: Settings) -> list[Choice]:
    """Returns a choice for each kind of seasonal pattern that this history could show.

    A cycle in `base` that has a built-in pattern's name takes that pattern's place.
    """
    calendar = history.calendar
    replaced = {cycle.name for cycle in base.get("seasonalities", ())}
    kinds = [[*_own_cycle_options(history, base), *_daily_and_weekly_options(history, replaced)]]
    if _can_show_a_year(history) and "yearly" not in replaced:
        kinds.append(_yearly_options(calendar))
    choices = [[*options, NOTHING] for options in kinds if options]
    if _can_show_a_year(history) and (by_day := _day_of_month_options(calendar)):
        # It is rare and has many columns, so the other choices are made without it.
        choices.append([NOTHING, *by_day])
    return choices


def _log_scale_penalty(calendar: Calendar, base: Settings) -> float:
    penalty = priors_for(calendar).log_price
    if base.get("changepoints"):
        penalty += CHANGEPOINTS_LOG_PENALTY
    return penalty


def _saturating_options(base: Settings) -> list[Option]:
    """Returns a logistic trend for a share or a percentage, unless the analyst set the shape."""
    is_shape_set = any(name in base for name in ("growth", "cap", "floor"))
    if base["outcome"] not in ("percent", "share") or is_shape_set:
        return []
    _, cap = OUTCOME_RANGES[base["outcome"]]
    settings = {"growth": "logistic", "cap": cap, "n_changepoints": 0}
    return [Option(settings, penalty=SATURATION_PENALTY)]


def _own_cycle_options(history: History, base: Settings) -> list[Option]:
    """Returns a cycle in the daily pattern's place, unless the analyst has given cycles."""
    if base.get("seasonalities") or OWN_CYCLE in base.get("declined", ()):
        return []
    days = other_length_than_a_day(history)
    if days is None:
        return []
    order = min(MOST_DAILY_ORDER, _nyquist_order(days, history.calendar))
    cycle = {"name": OWN_CYCLE, "period": days, "fourier_order": order}
    finding = f"a cycle of {brief(24 * days)} hours"
    return [Option({"seasonalities": (cycle,)}, finding, OWN_CYCLE_PENALTY)]


def _daily_and_weekly_options(history: History, replaced: set[str]) -> list[Option]:
    def fourier_order(name: str, period: float, most: int) -> int:
        if name in replaced or span_in_days(history) < LEAST_CYCLES * period:
            return 0
        return min(most, _nyquist_order(period, history.calendar))

    daily = fourier_order("daily", 1, MOST_DAILY_ORDER)
    weekly = fourier_order("weekly", 7, MOST_WEEKLY_ORDER)
    both = {"daily_seasonality": daily, "weekly_seasonality": weekly}
    options = []
    if daily and weekly:
        options.append(Option(both, "a daily and a weekly pattern", 2 * PATTERN_PENALTY))
    elif weekly:
        options.append(Option(both, "a weekly pattern", PATTERN_PENALTY))
    if daily:
        options.append(Option({"daily_seasonality": daily}, "a daily pattern", PATTERN_PENALTY))
    return options


def _nyquist_order(period: float, calendar: Calendar) -> int:
    """Returns the highest Fourier order that the rows can show, since a wave needs two rows."""
    return int(period / calendar.step_days / 2)


def _can_show_a_year(history: History) -> bool:
    """Returns whether a yearly pattern is weighed. `extra_patterns` has it for times of day."""
    calendar = history.calendar
    if calendar.frequency.has_times or calendar.step_days > YEAR / 2:
        return False
    return span_in_days(history) > YEAR + calendar.step_days / 2


def _yearly_options(calendar: Calendar) -> list[Option]:
    settings: Settings
    if calendar.frequency.in_months and isinstance(calendar, MonthCalendar):
        settings = {"month_effects": True, "yearly_seasonality": "auto"}
    else:
        settings = {"yearly_seasonality": min(MOST_YEARLY_ORDER, _nyquist_order(YEAR, calendar))}
    smooth = Option(settings, YEARLY_FINDING, PATTERN_PENALTY)
    return [smooth, *_gentle_yearly_options(calendar)]


def _gentle_yearly_options(calendar: Calendar) -> list[Option]:
    if _nyquist_order(YEAR, calendar) <= GENTLE_YEARLY_ORDER:
        return []
    settings = {"yearly_seasonality": GENTLE_YEARLY_ORDER}
    return [Option(settings, YEARLY_FINDING, GENTLE_YEARLY_PENALTY)]


def _day_of_month_options(calendar: Calendar) -> list[Option]:
    if not calendar.frequency.has_days:
        return []
    finding = "days of the month that stand out"
    return [Option({"day_of_month_effects": True}, finding, DAY_OF_MONTH_PENALTY)]
