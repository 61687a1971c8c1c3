"""Auto's entry points, and the order of its steps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..data.history import History
from ..dates.lengths import future_dates
from ..errors import InputError
from ..forecast.fitting import columns_of, fit_part
from ..inference.estimate import Estimate
from ..inference.solving import check_trend, usable_values
from ..observation.outcomes import check_outcome, check_running_total
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from ..terms.changepoints import marks_of
from ..terms.varying_patterns import WEEK_BY_SEASON
from ..threads import one_thread
from .account import account
from .baseline import baseline_settings, infer_outcome, is_poisson, is_promoted_count
from .day_types import contradicted_types, day_types, with_make_up_days
from .dips import sudden_dips
from .episodes import episodes
from .exclusions import with_exclusions
from .extra_patterns import peaks_seen_once, yearly_from_daily_means
from .growth import half_life_of_growth, is_turn_slight
from .holiday_settings import (
    holidays_switched_off,
    with_unsettled_holidays,
    without_hidden_holidays,
)
from .options import Option, pattern_choices, scale_choices, with_options
from .pattern_variation import variation
from .planned_columns import planned_regressors
from .prior_scales import learned_scales, rounded, trend_flexibility
from .recurring_effects import clear_effects, with_finds, with_recurring_effects
from .residuals import Residuals
from .said import CALENDAR, ROWS_AND_COLUMNS, Settings
from .series import usable_part
from .statements import (
    autos_own_part,
    settings_for_marks,
    statements_of,
    with_consequences,
    without_idle_marks,
)
from .swings import MODE, as_shares, is_a_fall_in_proportion, on_the_proportional_scale
from .turns import latest_turn
from .weighing import best_options, problem_of
from .zeros import closures_and_gaps


@dataclass(frozen=True)
class Suggestion:
    spec: Spec  # This includes the statements that Auto was told.
    choices: Settings  # This is the part of the spec that is Auto's own, as JSON.
    why: str


class _Chosen(NamedTuple):
    settings: Settings
    estimate: Estimate  # This is the fit from which the last few settings were read.
    patterns: list[str]  # These are the seasonal patterns that were found, in words.


def suggest(
    frame: pd.DataFrame, horizon: int | str | None = None, country: str | None = None
) -> Spec:
    """Returns a spec chosen from this data, the same for any `horizon`.

    `country` fixes the holidays.
    """
    history = History.from_frame(frame)
    future_dates(history.calendar, history.last_actual, horizon or 0)  # It refuses a faulty one.
    said = Spec(country=country) if country else Spec()
    return suggestion(history, said).spec


def suggestion(whole: History, said: Spec, is_percent: bool = False) -> Suggestion:
    """Returns Auto's choices around the statements that are set in `said`.

    It reads nothing else of `said`. `is_percent` is what the file says of the values, which they
    cannot show themselves.
    """
    with one_thread():
        check_statements(whole, said)
    return unchecked_suggestion(whole, said, is_percent)


def unchecked_suggestion(whole: History, said: Spec, is_percent: bool) -> Suggestion:
    """This is for an early part of a history, which may lie below a floor that suits the whole."""
    statements = statements_of(said)
    with one_thread():
        chosen = _choose(whole, statements, is_percent)
        # A mark where nothing changed must sway no choice.
        confirmed = without_idle_marks(statements, chosen.estimate)
        if confirmed != statements:
            chosen = _choose(whole, confirmed, is_percent)
        if is_a_fall_in_proportion(chosen.estimate, confirmed):
            chosen = _in_proportion(whole, statements, confirmed, is_percent) or chosen
    # An idle mark stays in the spec all the same, so that the fit can tell the analyst of it.
    spec = parse_spec(chosen.settings | settings_for_marks(statements))
    # After this round trip, only the fields that differ from their defaults count as set.
    spec = parse_spec(spec.model_dump(mode="json", exclude_defaults=True))
    why = account(chosen.estimate, spec, chosen.patterns)
    return Suggestion(spec, autos_own_part(spec, statements), why)


def check_statements(history: History, said: Spec) -> None:
    """Raises an `InputError` for a statement that cannot be true of this history."""
    if said.outcome == "amount" and not (said.changepoints or said.jumps or said.cap):
        return
    columns = columns_of(history, said)
    check_trend(columns, said)
    y = usable_values(columns, said)
    check_outcome(said, history.ds, y)
    check_running_total(said, history.ds, y)


def second_opinion(history: History, spec: Spec) -> Spec | None:
    """Returns Auto's spec for this one's calendar, rows and columns, or None if it has none.

    The findings on a spec that Auto did not choose use it, so that their advice agrees with Auto.
    """
    statements = {name: getattr(spec, name) for name in CALENDAR | ROWS_AND_COLUMNS}
    try:
        return suggestion(history, parse_spec(statements)).spec
    except InputError:
        return None


def _in_proportion(
    whole: History, statements: Settings, confirmed: Settings, is_percent: bool
) -> _Chosen | None:
    """Returns the choices on the log scale, or None if a confirmed jump would be lost there.

    The quiet season is noisy on that scale, so a jump that has passed its test may fail a second.
    Believing the jumps spares it that, but would also bring back any that were idle.
    """
    settings = confirmed | {"log_scale": True}
    if len(confirmed["jumps"]) == len(statements["jumps"]):
        settings = {"trust_jumps": True} | settings
    chosen = _choose(whole, settings, is_percent)
    kept = without_idle_marks(confirmed, chosen.estimate)
    return chosen if kept.get("jumps") == confirmed["jumps"] else None


def _choose(whole: History, statements: Settings, is_percent: bool) -> _Chosen:
    """Takes Auto's steps in order. Each adds to the settings, and the next sees what it added."""
    settings = with_consequences(statements, whole)
    said = parse_spec(settings)

    # 1. Explain the zeros. From here on, `history` has only the rows that are fitted.
    closures, gaps = closures_and_gaps(whole, usable_part(whole, said), said)
    settings["calendar_effects"] = with_finds(said, closures)
    settings = with_exclusions(settings, gaps, whole)
    history = usable_part(whole, parse_spec(settings))

    # 2. Settle what the values are.
    outcome = statements.get("outcome") or infer_outcome(history, is_percent)
    settings = baseline_settings(history, outcome) | settings
    if MODE in statements:
        settings = on_the_proportional_scale(history, settings)

    # 3. Take the planned columns that help.
    settings |= planned_regressors(whole, history, settings)
    if is_promoted_count(history, settings):
        settings["robust"] = True

    # 4. Set aside what happened once, which would corrupt every later choice.
    if settings["robust"]:
        found = episodes(history, parse_spec(settings))
        settings = with_exclusions(settings, found.exclusions, whole)
        if found.has_odd_end:
            whole = _without_last_actual(whole)
        history = usable_part(whole, parse_spec(settings))

    # 5 and 6. Find the days that recur, the scale and the patterns, and set their priors.
    holidays = without_hidden_holidays(history, said)
    settings["holidays"] = holidays
    if history.calendar.frequency.in_months:
        # Most holidays mark one month of each year, and would take the yearly pattern's place.
        settings |= holidays_switched_off(history, said)
    settings["calendar_effects"] = with_make_up_days(history, parse_spec(settings))
    settings, options = _days_and_patterns(whole, settings, said)
    settings, patterns = _with_patterns(usable_part(whole, parse_spec(settings)), settings, options)
    settings["holidays"] = holidays
    history = usable_part(whole, parse_spec(settings))
    if MODE in statements:
        settings = as_shares(history, settings)

    # 7. Fit that model.
    estimate = fit_part(history, parse_spec(settings))
    if "latest_turn" not in statements and _is_turn_idle(estimate):
        del settings["latest_turn"]
        estimate = fit_part(history, parse_spec(settings))

    # 8. Read the rest from the fit.
    settings |= day_types(estimate, said)
    settings["trust_types"] = contradicted_types(estimate, said)
    if said.country:
        settings["holidays"] = with_unsettled_holidays(parse_spec(settings), estimate)
    settings |= _trend_settings(estimate)
    settings["calendar_effects"] = clear_effects(parse_spec(settings), estimate, said)
    if "outcome" not in statements and is_poisson(estimate):
        settings["outcome"] = "poisson"
    if not estimate.spec.fits_logs and "log_offset" not in statements:
        settings["log_offset"] = None
    return _Chosen(settings, estimate, patterns)


def _is_turn_idle(estimate: Estimate) -> bool:
    turn = marks_of(estimate.spec, None).get("latest_turn")
    if turn is None:
        return False
    return turn not in estimate.design.marks or is_turn_slight(estimate)


def _without_last_actual(whole: History) -> History:
    return whole.only(np.flatnonzero(whole.ds != whole.last_actual))


def _days_and_patterns(whole: History, base: Settings, said: Spec) -> tuple[Settings, list[Option]]:
    """Returns the settings with the days that recur and any variation, and the options taken.

    If a pattern has changed or the trend has turned, the search is repeated with that in place,
    since chance rules will have been fitted to it.
    """
    settings = _with_days(whole, base)
    history = usable_part(whole, parse_spec(settings))
    options = _weighed(history, settings)
    problem = problem_of(history, with_options(settings, options))
    residuals = Residuals(problem, problem.learned())
    varied = variation(problem, residuals, said) | latest_turn(problem, residuals)
    if not varied:
        return settings, options
    if list(varied) == [WEEK_BY_SEASON]:
        # It averages 0 on each weekday and in each week, so it sways no other pattern.
        # The search has allowed for it already.
        return settings | varied, options
    settings = _with_days(whole, base | varied)
    return settings, _weighed(usable_part(whole, parse_spec(settings)), settings)


def _with_days(whole: History, base: Settings) -> Settings:
    """The days that recur come first, before any of them can be taken for a dip or an outlier."""
    history = usable_part(whole, parse_spec(base))
    settings = base | {"calendar_effects": with_recurring_effects(history, base)}
    return with_exclusions(settings, sudden_dips(history, parse_spec(settings)), whole)


def _weighed(history: History, base: Settings) -> list[Option]:
    choices = [*scale_choices(history, base), *pattern_choices(history, base)]
    return best_options(history, base, choices)


def _with_patterns(
    history: History, base: Settings, options: list[Option]
) -> tuple[Settings, list[str]]:
    """Returns the settings with a scale, patterns and their priors, and the patterns in words."""
    base_spec = parse_spec(base)
    settings = with_options(base, options)
    learned = problem_of(history, settings).learned()
    settings |= learned_scales(learned, base_spec)

    extras = [
        peaks_seen_once(history, learned, base_spec),
        yearly_from_daily_means(history, settings),
    ]
    patterns = [option.finding for option in (*options, *extras) if option.finding]
    return with_options(settings, extras), patterns


def _trend_settings(estimate: Estimate) -> Settings:
    half_life = half_life_of_growth(estimate)
    flexibility = trend_flexibility(estimate)
    return {
        "slope_half_life": None if half_life is None else rounded(half_life),
        "changepoint_prior_scale": flexibility,
        # At this flexibility the level wanders as much as was learned.
        "neutral_flexibility": flexibility,
    }
