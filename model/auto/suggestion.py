"""Auto: each choice goes to the alternative with the most evidence, and each scale is learned."""

from calendar import month_name
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import DAY, moment, months_of_year, ticks
from ..data.history import History
from ..dates.frequencies import YEAR
from ..dates.lengths import future_dates
from ..diagnostics.driver_search import assumption_for
from ..errors import InputError
from ..forecast.fitting import columns_of, fit_part
from ..inference.estimate import Estimate
from ..inference.solving import check_trend, require_two_dates, usable_values
from ..observation.counts import Counts
from ..observation.outcomes import check_outcome, check_running_total
from ..spec.fields import Exclusion, Fill
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from ..states.priors import priors_for
from ..states.variances import GROWTH, Learned
from ..terms.calendar_effects import CalendarTerm
from ..terms.changepoints import marks_of
from ..terms.holidays import event_spans
from ..terms.seasonality import BUILT_IN
from ..threads import one_thread
from ..wording import listed
from .account import account
from .growth import half_life_of_growth
from .options import NOTHING, Option, outcome_of, patterns, scales, span_in_days
from .planned_columns import planned_drivers
from .recurring_effects import recurring_effects, with_found
from .said import CALENDAR, ROWS_AND_COLUMNS, SHARED_LISTS, STATEMENTS, Settings
from .weighing import problem_of, weighed, with_options
from .zeros import by_day, closures_and_gaps, sudden_dips

COUNTS = ("poisson", "negative_binomial")
BEND = 2.5  # the standard errors from which the trend bends at a changepoint
CLEAR = 3  # those that a day which recurs must keep, beside the patterns
NEAR_A_JUMP = 3  # the periods within which a marked jump is the start or the end of a dip
ON_AN_EVENT = 0.3  # the share of a dip's days from which an event explains it
# Around a flat trend the level's wandering counts as noise, which would shrink the patterns by
# half. Priors this many times wider leave their size to the data.
FLAT_WIDENING = 10


@dataclass(frozen=True)
class Suggestion:
    spec: Spec  # with the statements that Auto was told
    choices: Settings  # what is Auto's own in it, as JSON
    why: str


def suggest(
    frame: pd.DataFrame, horizon: int | str | None = None, country: str | None = None
) -> Spec:
    """A spec chosen from this data alone, for any `horizon`. `country` fixes the holidays."""
    history = History.from_frame(frame)
    future_dates(history.calendar, history.last_actual, horizon or 0)  # refuses a faulty one
    return suggestion(history, Spec(country=country) if country else Spec()).spec


def suggestion(whole: History, said: Spec, is_percent: bool = False) -> Suggestion:
    """Auto's choices around the statements that are set in `said`. It reads nothing else of that.

    `is_percent` is what the file says of the values, which they cannot show themselves.
    """
    told = {name: getattr(said, name) for name in STATEMENTS & said.model_fields_set}
    with one_thread():
        check_statements(whole, said)
        settings, found, findings = _choose(whole, told, is_percent)
        if (heard := _without_idle_marks(told, found)) != told:
            # A mark where nothing changed must sway no choice.
            settings, found, findings = _choose(whole, heard, is_percent)
    marks = {name: told[name] for name in ("changepoints", "jumps") if name in told}
    spec = parse_spec(settings | _for_marks(told) | marks)
    spec = parse_spec(spec.model_dump(mode="json", exclude_defaults=True))
    return Suggestion(spec, _own_part(spec, told), account(found, spec, findings))


def check_statements(history: History, said: Spec) -> None:
    """Refuses what cannot be true of this history."""
    if said.outcome == "amount" and not (said.changepoints or said.jumps or said.cap):
        return
    columns = columns_of(history, said)
    check_trend(columns, said)
    y = usable_values(columns, said)
    check_outcome(said, history.ds, y)
    check_running_total(said, history.ds, y)


def second_opinion(history: History, spec: Spec) -> Spec | None:
    """Auto's spec, given this one's calendar, rows and columns, for its findings to agree with."""
    told = {name: getattr(spec, name) for name in CALENDAR | ROWS_AND_COLUMNS}
    try:
        return suggestion(history, parse_spec(told)).spec
    except InputError:
        return None


def _choose(
    whole: History, told: Settings, is_percent: bool
) -> tuple[Settings, Estimate, list[str]]:
    """All the settings, a fit with them, and the patterns that were found, in words."""
    known = _for_shape(told) | _for_marks(told) | told | _fills_taken_over(whole, told)
    said = parse_spec(known)
    closed, gaps = closures_and_gaps(whole, _usable(whole, said), said)
    known["calendar_effects"] = with_found(said, closed)
    history, known = _skipping(whole, known, gaps)
    base = _base(history, is_percent, told) | known
    base |= planned_drivers(whole, history, base)
    # Some promotions do far better than others, and must not lift the level.
    base["robust"] |= bool(base.get("regressors")) and _is_busy_count(history, base)
    base["calendar_effects"] = recurring_effects(history, base)
    history, base = _skipping(whole, base, sudden_dips(history, parse_spec(base)))
    settings, chosen = _with_patterns(history, base)
    found = fit_part(history, parse_spec(settings))
    settings |= _trend(found) | _clear_effects(found, said)
    if "outcome" not in told:
        settings |= _noise(found)
    return settings, found, [each.finding for each in chosen if each.finding]


def _for_shape(told: Settings) -> Settings:
    """A level that wanders would make a flat trend or a step look like any other."""
    return {"level_wanders": False} if told.get("growth") in ("flat", "step") else {}


def _for_marks(told: Settings) -> Settings:
    """Auto believes the analyst's changepoints and events."""
    settings: Settings = {}
    if told.get("changepoints"):
        settings["trust_changepoints"] = told.get("trust_changepoints", True)
        settings["keep_automatic_changepoints"] = True
    if told.get("events"):
        settings["trust_events"] = True
    return settings


def _without_idle_marks(told: Settings, found: Estimate) -> Settings:
    """The statements, less the changepoints and jumps at which this fit found no change."""
    marks = marks_of(found.spec, found.design.shape.changes)
    idle = {mark for mark in marks.values() if mark not in found.design.marks}
    heard = dict(told)
    for name, kind in (("changepoints", found.design.shape.changes), ("jumps", "level")):
        dates = told.get(name) or ()
        kept = tuple(when for when in dates if (moment(when), kind) not in idle)
        if kept:
            heard[name] = kept
        elif dates:
            del heard[name]
    return heard


def _fills_taken_over(history: History, told: Settings) -> Settings:
    """A regressor that Auto found keeps Auto's assumptions once the analyst has changed it."""
    fills = {fill.name: fill for fill in told.get("fills", ())}
    for entry in told.get("regressors", ()):
        if entry.found and entry.name in history.table:
            own = fills.get(entry.name, Fill(name=entry.name))
            fills[entry.name] = assumption_for(history, own)
    return {"fills": tuple(fills.values())}


def _own_part(spec: Spec, told: Settings) -> Settings:
    """The spec as JSON, without what Auto was told."""
    own = {name: getattr(spec, name) for name in Spec.model_fields if name not in told}
    for name in set(SHARED_LISTS) & set(told):
        own[name] = tuple(entry for entry in getattr(spec, name) if entry not in told[name])
    return parse_spec(own).model_dump(mode="json", exclude_defaults=True)


def _skipping(
    whole: History, settings: Settings, found: list[Exclusion]
) -> tuple[History, Settings]:
    spec = parse_spec(settings)
    more = [each for each in found if not _is_accounted_for(each, spec, whole)]
    settings = settings | {"exclusions": (*spec.exclusions, *more)[:1000]}
    return _usable(whole, parse_spec(settings)), settings


def _is_accounted_for(gap: Exclusion, spec: Spec, history: History) -> bool:
    """Whether the analyst has turned it down, or has put it down to an event or a jump."""
    if str(gap.start) in spec.declined:
        return True
    ends = history.calendar.position(np.array(gap.bounds))
    jumps = history.calendar.position(np.array(list(map(moment, spec.jumps)), "datetime64[us]"))
    if (np.abs(jumps[:, None] - ends) <= NEAR_A_JUMP).any():
        return True
    first, last = ticks(np.array(gap.bounds)) // DAY
    days = np.arange(first, last + 1)
    is_event = np.zeros(len(days), bool)
    for event in spec.events:
        for start, end in event_spans(event):
            is_event |= (days >= start + event.lower_window) & (days <= end + event.upper_window)
    return bool(is_event.mean() > ON_AN_EVENT)


def _with_patterns(history: History, base: Settings) -> tuple[Settings, list[Option]]:
    chosen = weighed(history, base, [*scales(history, base), *patterns(history, base)])
    settings = with_options(base, chosen)
    learned = problem_of(history, settings).learned()
    chosen.append(_standout_months(history, learned, parse_spec(base)))
    settings = with_options(settings | _scales(learned, parse_spec(base)), chosen[-1:])
    chosen.append(_year_of_days(history, settings))
    return with_options(settings, chosen[-1:]), chosen


def _usable(history: History, spec: Spec) -> History:
    """Without the rows that the fit will not see, so that they sway no choice."""
    rows = np.flatnonzero(~np.isnan(usable_values(columns_of(history, spec), spec)))
    require_two_dates(history.ds[rows])
    return history.only(rows)


def _base(history: History, is_percent: bool, told: Settings) -> Settings:
    y, priors = history.actuals, priors_for(history.calendar)
    recency = (priors.recency or np.inf) * history.calendar.days / span_in_days(history)
    outcome = told.get("outcome") or outcome_of(y, is_percent)
    # Where a third of the values are the same, as in rare sales, the rest are not outliers.
    is_varied = np.unique(y, return_counts=True)[1].max() < max(len(y) / 3, 3)
    return {
        "outcome": outcome,
        "carry_errors": True,
        "point_forecast": "mean",
        "skip_incomplete_end": True,
        "robust": bool(is_varied) and outcome not in (*COUNTS, "running_total"),
        "lower_limit": 0 if y.min() >= 0 else None,
        "recency_half_life": _rounded(max(recency, 0.02)) if recency < 1 else None,
        "n_changepoints": 10,
        "changepoint_prior_scale": 1e-6,
        "holidays_prior_scale": 0.5,
        "seasonality_smoothness": priors.smoothness,
    } | {f"{name}_seasonality": 0 for name in BUILT_IN}


def _is_busy_count(history: History, base: Settings) -> bool:
    return base["outcome"] in COUNTS and bool(np.mean(history.actuals == 0) < 0.5)


def _scales(learned: Learned, said: Spec) -> Settings:
    """Patterns share the largest one's scale where they can, and the analyst's cycles always do."""
    widening = FLAT_WIDENING if said.growth == "flat" else 1
    sizes = {name: _rounded(widening * size) for name, size in learned.sizes.items()}
    settings = {"growth_prior_scale": sizes.pop(GROWTH)} if GROWTH in sizes else {}
    cycles = {cycle.name for cycle in said.seasonalities}
    sharing = {*BUILT_IN, *cycles}
    if common := max((size for name, size in sizes.items() if name in sharing), default=0):
        settings["seasonality_prior_scale"] = common
    for name, size in sizes.items():
        if name not in cycles and (name not in BUILT_IN or size < common / 4):
            settings[f"{name}_prior_scale"] = size
    return settings


def _standout_months(history: History, learned: Learned, said: Spec) -> Option:
    """A peak in a month that has not yet come round again, such as a first December."""
    outliers, months = learned.process.outliers, months_of_year(history.ds) + 1
    if history.calendar.unit != "month" or not 12 <= len(months) < 24 or "yearly" in learned.sizes:
        return NOTHING
    is_peak = outliers > 0
    is_peak[-1] &= months[-1] >= 11  # the latest value may as well be a new level
    peaks = sorted(set(months[is_peak].tolist()) - set(months[~is_peak].tolist()))
    taken = {*said.declined, *(cycle.name for cycle in said.seasonalities)}
    peaks = [n for n in peaks if f"every {month_name[n]}" not in taken]
    shape = {"period": YEAR, "fourier_order": 1, "prior_scale": 3}
    cycles = [
        {"name": f"every {month_name[n]}", "condition": {"months": [n]}} | shape for n in peaks
    ]
    finding = f"a peak in {listed(month_name[n] for n in peaks)}, seen once and expected again"
    return Option({"seasonalities": (*said.seasonalities, *cycles)}, finding) if peaks else NOTHING


def _year_of_days(history: History, settings: Settings) -> Option:
    """The yearly pattern of data with times of day, which its daily means show best."""
    if not history.calendar.frequency.has_times or span_in_days(history) < 2 * YEAR:
        return NOTHING
    if any(cycle.name == "yearly" for cycle in settings.get("seasonalities", ())):
        return NOTHING
    days = by_day(history)
    base = _base(days, False, {})
    base |= {"log_scale": settings.get("log_scale", False), "outcome": "amount"}
    chosen = weighed(days, base, list(patterns(days, base)))
    if "yearly_seasonality" not in with_options({}, chosen):
        return NOTHING
    size = problem_of(days, with_options(base, chosen)).learned().sizes["yearly"]
    size *= 1 if base["log_scale"] else np.abs(days.y).max() / np.abs(history.y).max()
    yearly = {"yearly_seasonality": 12, "yearly_prior_scale": _rounded(size)}
    return Option(yearly, "a yearly pattern")


def _trend(found: Estimate) -> Settings:
    """The trend bends only on good evidence, and at that flexibility its level is as learned."""
    posterior = found.joint
    assert posterior is not None
    gram = posterior.gram(found.mode) / found.mode.sigma**2
    covariance, changes = posterior.covariance(found.mode), posterior.candidates
    explained_otherwise = gram[changes] @ covariance @ gram[:, changes]
    information = (gram[changes, changes] - explained_otherwise).diagonal()
    flexibility = _rounded(min(1 / (BEND * information.max(initial=1e-9) ** 0.5), 0.5))
    half_life = half_life_of_growth(found)
    return {
        "slope_half_life": half_life and _rounded(half_life),
        "changepoint_prior_scale": flexibility,
        "neutral_flexibility": flexibility,
    }


def _clear_effects(found: Estimate, said: Spec) -> Settings:
    """Without those that the patterns, which came later, explain as well."""
    unclear = {
        term.name
        for term in found.design.of_kind(CalendarTerm)
        if abs(found.coefficients(term)[0]) * found.z
        < CLEAR * found.reach([term], np.ones((1, 1)))[0]
    }
    unclear -= {entry.name for entry in said.calendar_effects}
    entries = found.spec.calendar_effects
    return {"calendar_effects": [entry for entry in entries if entry.name not in unclear]}


def _noise(found: Estimate) -> Settings:
    """Poisson, unless the counts scatter by more than chance would make them seem to."""
    noise, y = found.design.noise, found.y[found.used]
    if found.spec.outcome != "negative_binomial" or not isinstance(noise, Counts):
        return {}
    return {"outcome": "poisson"} if noise.dispersion * y.mean() < 2 * (2 / len(y)) ** 0.5 else {}


def _rounded(scale: float) -> float:
    return float(f"{np.clip(scale, 1e-6, 1e6):.2g}")
