"""Sets up the search for days that recur, and puts its finds beside the analyst's own effects."""

import numpy as np
from scipy.fft import prev_fast_len

from ..arrays import DAY, Floats, ticks
from ..data.columns import Rows
from ..data.history import History
from ..forecast.fitting import columns_of
from ..inference.estimate import Estimate
from ..spec.fields import CalendarEffect
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from ..terms.calendar_effects import CalendarTerm
from ..terms.holidays import weekday_in
from ..terms.same_days import is_on_an_event
from ..terms.varying_patterns import WEEK_BY_SEASON
from .baseline import COUNTS
from .candidates import as_effects
from .holiday_settings import holidays_switched_off
from .names import taken_names
from .options import fullest_options, pattern_choices, scale_choices, with_options
from .pattern_variation import SEASON_WAVES, may_vary_by_season
from .recurring import recurring_days
from .said import Settings, find_name
from .series import LONGEST_QUARTER, daily_means, span_in_days
from .weighing import problem_of

MOST_EFFECTS = 100  # A spec holds no more.
# In twelve weeks a four-weekly day has come round three times, and in 18 months a feast twice.
LEAST_DAYS = 84
LEAST_ROWS = 18
# With this many rows a yearly day has come round four times, and the search can spare the first.
MANY_ROWS = 1500
# The search's yearly pattern has no more waves than this. A fourth would take up the end of each
# quarter, or its five-week period.
SMOOTH_YEARLY_ORDER = 3
# Daily means cannot show a cycle of this many days or fewer (the Nyquist limit).
SHORTEST_DAILY_CYCLE = 2
# A series has a wide range if its upper decile is over this many times its lower one. An effect of
# one size in units would then fit only a part of it.
WIDE_RANGE = 3
# A find stays if it keeps this many standard errors beside the full patterns. That is more than
# the usual two, since it was picked from many.
CLEAR_EFFECT_Z = 3


def with_recurring_effects(history: History, base: Settings) -> tuple[CalendarEffect, ...]:
    """Returns the calendar effects of `base`, followed by those that it leaves unexplained."""
    base = base | {"calendar_effects": _with_rules_behind_events(history, base)}
    spec = parse_spec(base)
    return with_finds(spec, _search(history, base, taken_names(spec, history)))


def with_finds(spec: Spec, finds: list[CalendarEffect]) -> tuple[CalendarEffect, ...]:
    """Returns the spec's calendar effects, then the finds that it has not declined or adopted."""
    own_windows = {(each.on, each.first, each.last) for each in spec.calendar_effects}
    adopted = {_find_name(each) for each in spec.calendar_effects if each.found}
    settled = adopted | set(spec.declined)
    new = [
        each
        for each in finds
        if (each.on, each.first, each.last) not in own_windows and _find_name(each) not in settled
    ]
    return (*spec.calendar_effects, *new)[:MOST_EFFECTS]


def clear_effects(spec: Spec, estimate: Estimate, said: Spec) -> list[CalendarEffect]:
    """Returns the spec's calendar effects, less the finds that the fit's patterns explain as well.

    The search ran beside a smooth yearly pattern, and the pattern that was chosen may be finer.
    """
    own = {effect.name for effect in said.calendar_effects}
    terms = {term.name: term for term in estimate.design.of_kind(CalendarTerm)}
    effects = []
    for effect in spec.calendar_effects:
        term = None if effect.name in own else terms.get(effect.name)
        if term and term.drift_steps is not None:
            # On the scale that was chosen, it may only have grown with the level.
            is_clear = _z_score(estimate, term, term.change_so_far) >= CLEAR_EFFECT_Z
            effects.append(effect.model_copy(update={"drifts": is_clear}))
            continue
        # With a type of day, its coefficient is only a part of its effect.
        is_typed = weekday_in(effect) is not None
        if term is None or is_typed or _z_score(estimate, term, np.ones(1)) >= CLEAR_EFFECT_Z:
            effects.append(effect)
    return effects


def _z_score(estimate: Estimate, term: CalendarTerm, weights: Floats) -> float:
    """Returns the size of this sum of the term's coefficients, in standard errors."""
    size = abs(estimate.coefficients(term) @ weights)
    standard_error = estimate.reach([term], weights[:, None])[0] / estimate.z
    return float(size / standard_error) if standard_error else np.inf


def _with_rules_behind_events(history: History, base: Settings) -> tuple[CalendarEffect, ...]:
    """Returns the calendar effects of `base`, and the rules that the analyst's events follow.

    An event on past Christmases would hide Christmas from the search, and so from the forecast.
    So a first search runs without the events. The fit joins such a rule with its event.
    """
    spec = parse_spec(base)
    if not spec.events:
        return spec.calendar_effects
    rows = Rows(history.ds, columns_of(history, spec))
    finds = _search(history, base | {"events": ()}, taken_names(spec, history))
    return with_finds(spec, [each for each in finds if is_on_an_event(each, spec, rows)])


def _search(history: History, base: Settings, taken: set[str]) -> list[CalendarEffect]:
    """Returns the days that recur and that `base` leaves unexplained, under names not taken."""
    if span_in_days(history) < LEAST_DAYS or history.calendar.step_days > LONGEST_QUARTER:
        return []
    spec = parse_spec(base)
    searched = daily_means(history)
    if history.calendar.frequency.has_times:
        base = base | _settings_for_daily_means(spec)
    if _is_searched_in_proportion(searched):
        base = with_options(base, fullest_options(scale_choices(history, base)))
    if len(searched.ds) < LEAST_ROWS:
        return []
    if not searched.calendar.frequency.has_days:
        # A holiday's own effect takes no account of how many of its days a row has. A find does.
        base = base | holidays_switched_off(searched, spec)
    searched = _quick_to_transform(searched)
    problem = problem_of(searched, base | _smooth_patterns(searched, base))
    return as_effects(recurring_days(problem), taken)


def _quick_to_transform(history: History) -> History:
    """Returns a long history less a few of its first rows, so that its length has small factors."""
    count = len(history.ds)
    if count < MANY_ROWS:
        return history
    return history.only(np.arange(count - prev_fast_len(count), count))


def _settings_for_daily_means(spec: Spec) -> Settings:
    cycles = tuple(cycle for cycle in spec.seasonalities if cycle.period > SHORTEST_DAILY_CYCLE)
    return {"regressors": (), "outcome": "amount", "seasonalities": cycles}


def _is_searched_in_proportion(history: History) -> bool:
    """Returns whether the search takes effects as shares, where the values allow that.

    A week or a month is the sum of its days, which the log scale would bend. So such rows stay in
    their units unless their range is wide.
    """
    low, high = np.quantile(history.actuals, [0.1, 0.9])
    return bool(history.calendar.frequency.has_days or high > WIDE_RANGE * low)


def _smooth_patterns(history: History, base: Settings) -> Settings:
    """Returns the fullest patterns that cannot take up a peak of a few days or weeks."""
    settings = with_options({}, fullest_options(pattern_choices(history, base)))
    order = settings.get("yearly_seasonality")
    if isinstance(order, int):
        settings["yearly_seasonality"] = min(order, SMOOTH_YEARLY_ORDER)
    # Chance rules would be fitted to a week that differs by season.
    if base["outcome"] not in COUNTS and may_vary_by_season(
        history.calendar, ticks(history.ds) // DAY
    ):
        settings[WEEK_BY_SEASON] = SEASON_WAVES
    return settings


def _find_name(effect: CalendarEffect) -> str:
    return find_name("calendar_effects", effect.model_dump())
