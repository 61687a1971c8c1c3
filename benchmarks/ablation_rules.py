"""Auto's special rules, each with the patch that takes it out. `ablation.py` measures them."""

from collections.abc import Callable
from copy import copy
from math import inf
from typing import Any, NamedTuple

import numpy as np

from forecastle.model.auto.options import NOTHING


class Rule(NamedTuple):
    """Names are those of `model/auto`, in the module that uses them."""

    title: str
    target: str
    replacement: Any
    # The rule can act only through these functions. If none is given, that is the target itself.
    acts_through: tuple[str, ...] = ()


def giving(value: Any) -> Callable[..., Any]:
    return lambda *_, **__: copy(value)


def first_argument(first: Any, *_: Any) -> Any:
    return first


def second_argument(_: Any, second: Any, *__: Any) -> Any:
    return second


def no_ranks(_screen: Any, _seen: Any, _z: Any, signs: np.ndarray) -> np.ndarray:
    return np.full(len(signs), inf)


def all_occurrences(seen: Any, z: np.ndarray) -> np.ndarray:
    return seen.sums(z) ** 2 / np.bincount(seen.owner) / 2


def all_true(flags: np.ndarray) -> np.ndarray:
    return np.ones_like(flags)


def all_effects(spec: Any, _estimate: Any, _said: Any) -> list[Any]:
    return list(spec.calendar_effects)


def log_cleaning(_y: np.ndarray, _plain: np.ndarray, logged: np.ndarray) -> np.ndarray:
    return logged


ZEROS = ("suggestion.closures_and_gaps",)
DIPS = ("suggestion.sudden_dips",)
SEARCH = ("recurring_effects.recurring_days",)
SEARCH_AND_CLOSURES = (*SEARCH, "closed_days.closed_dates")
OUTCOME = ("suggestion.infer_outcome",)
NO = giving(False)
NONE = giving([])

RULES = [
    # Closures.
    Rule("Closed by a column", "closed_days._closing_columns", NONE),
    Rule("Closed on a weekday", "closed_days.closed_weekdays", NONE),
    Rule("… in some months", "closed_weekdays._months_without_sales", NONE, ZEROS),
    Rule("… since some date", "closed_weekdays._since_last_sale", NONE, ZEROS),
    Rule("… only if its week sold", "closed_evidence.Trading.among", first_argument, ZEROS),
    Rule("Closed in a season", "closed_days.closed_seasons", NONE),
    Rule("… to whole months", "closed_seasons._widened_to_whole_months", second_argument, ZEROS),
    Rule("… seen once, between two summers", "closed_seasons._borders_the_history", NO, ZEROS),
    Rule("… not for an item with few sales", "closed_seasons.MANY_SALES", 0, ZEROS),
    Rule("Closed on dates and feasts", "closed_days.closed_dates", NONE),
    Rule("… on all public holidays", "closed_dates._closed_public_holidays", NONE),
    Rule("A closure may have stray sales", "closed_evidence.MOST_STRAYS", 0, ZEROS),
    Rule("No closure from before the launch", "closed_days._from_first_to_last", all_true, ZEROS),
    Rule("Absent rows count as zeros", "zeros.SPARSEST_ONE_IN", 0, ZEROS),
    Rule("… but not a price's", "zeros._is_flow", giving(True), ZEROS),
    # Gaps.
    Rule("Long runs of zeros are skipped", "interruptions._unlikely_zero_runs", NONE),
    Rule("… not a slow seller's", "interruptions.RARE_ZERO", 1, ZEROS),
    Rule("… not a small count's", "interruptions._chance_of_zero_count", giving(0), ZEROS),
    Rule("Discontinued", "interruptions._is_discontinued", NO),
    Rule("… only after its longest pause", "interruptions.DISCONTINUED_RATIO", 0, ZEROS),
    Rule("Sudden dips are skipped", "suggestion.sudden_dips", NONE),
    Rule("… not if other years have them", "dips._is_seasonal", NO),
    Rule("… not if they recur", "dips._days_of_rare_effects", NONE, DIPS),
    Rule("… not in noise", "dips.NOISE_MULTIPLE", 0, DIPS),
    # What the values are.
    Rule("Counts", "baseline._is_small_count", NO, OUTCOME),
    Rule("… large ones too, if often zero", "baseline.OFTEN_ZERO", 1, OUTCOME),
    Rule("… Poisson, if not overdispersed", "suggestion.is_poisson", NO),
    Rule("… with outliers, if promoted", "suggestion.is_promoted_count", NO),
    Rule("Yes or no", "baseline._is_yes_or_no", NO),
    Rule("Shares", "baseline._is_share", NO),
    Rule("… may level off", "options._saturating_options", NONE),
    Rule("Running totals", "baseline._is_running_total", NO),
    Rule("No outliers beside one dominant value", "baseline._has_dominant_value", NO),
    Rule("Planned columns", "suggestion.planned_regressors", giving({})),
    # Days that recur.
    Rule("Days that recur", "recurring_effects.recurring_days", NONE),
    Rule("… dates", "candidate_rules._dates_of_the_year", NONE, SEARCH_AND_CLOSURES),
    Rule("… moving feasts", "candidate_rules._moving_feasts", NONE, SEARCH_AND_CLOSURES),
    Rule("… around public holidays", "candidate_rules._public_holidays", NONE),
    Rule(
        "… month and quarter ends",
        "candidate_rules._month_and_quarter_ends",
        NONE,
        SEARCH_AND_CLOSURES,
    ),
    Rule("… pay cycles", "candidate_rules._pay_cycles", NONE, SEARCH_AND_CLOSURES),
    Rule("… week numbers", "candidate_rules._week_numbers", NONE, SEARCH),
    Rule("… n-th weekdays", "candidate_rules._nth_weekdays", NONE, SEARCH_AND_CLOSURES),
    Rule("… monthly paydays", "candidate_rules._days_of_the_month", NONE, SEARCH_AND_CLOSURES),
    Rule("… counts of days in a month", "candidate_rules._day_counts", NONE, SEARCH),
    Rule("… feasts in months", "candidate_rules._feasts_in_months", NONE, SEARCH),
    Rule("… the rank test", "recurring_screen.Screen._evidence_of_ranks", no_ranks, SEARCH),
    Rule("… stricter among spikes", "recurring._margin_for_spikes", giving(0), SEARCH),
    Rule(
        "… large without the largest occurrence",
        "recurring_screen._evidence_without_largest",
        all_occurrences,
        SEARCH,
    ),
    Rule(
        "… large without the best row", "recurring._evidence_without_best_row", giving(inf), SEARCH
    ),
    Rule("… ends are trimmed", "recurring._trimmed", second_argument),
    Rule("… not if a holiday has them", "recurring._is_public_holiday", NO),
    Rule(
        "… weeks and months are searched in units",
        "recurring_effects._is_searched_in_proportion",
        giving(True),
    ),
    Rule(
        "… unless their range is wide",
        "recurring_effects.WIDE_RANGE",
        1e9,
        ("recurring_effects._is_searched_in_proportion",),
    ),
    Rule(
        "… without the holidays' own effects",
        "recurring_effects.holidays_switched_off",
        giving({"holidays": []}),
    ),
    Rule("… dropped if a pattern explains them", "suggestion.clear_effects", all_effects),
    Rule("Types of day", "suggestion.day_types", giving({})),
    Rule("Days that drift", "recurring.DRIFT_PENALTY", inf, SEARCH),
    Rule("Long shocks", "episodes._long_shock", giving(None)),
    Rule("One-offs", "episodes._one_offs", NONE),
    # Patterns and growth.
    Rule("Patterns that vary", "suggestion.variation", giving({})),
    Rule("The latest turn", "suggestion.latest_turn", giving({})),
    Rule("A cycle that is not a day long", "options._own_cycle_options", NONE),
    Rule("A gentle yearly pattern", "options._gentle_yearly_options", NONE),
    Rule("Days of the month", "options._day_of_month_options", NONE),
    Rule("Only what is odd on both scales is cleaned", "weighing._milder_cleaning", log_cleaning),
    Rule("A peak seen once", "suggestion.peaks_seen_once", giving(NOTHING)),
    Rule(
        "A yearly pattern from daily means", "suggestion.yearly_from_daily_means", giving(NOTHING)
    ),
    Rule("Growth fades sooner in a short history", "growth._short_history_factor", giving(1.0)),
]
