"""Finds the days that behave like another weekday, as most holidays do like a Sunday.

Each candidate is some days: a public holiday, days that recur, or the country's bridge days or
make-up days. What the fit leaves on them is compared with what each other weekday would have given.
The public holidays share their prior odds (empirical Bayes), since one alone has few dates.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import DAY, Flags, Floats, Ints, ticks
from ..data.history import History
from ..data.marked_days import count_in, days_of
from ..dates.day_rules import WEEKDAYS
from ..dates.public_holidays import weekend_of
from ..forecast.borrowed import usual_borrowed
from ..inference.estimate import Estimate
from ..spec.fields import CalendarEffect, Event, Holiday
from ..spec.spec import Spec
from ..terms.calendar_effects import CalendarTerm
from ..terms.holidays import HolidayTerm, weekday_in
from ..terms.seasonality import Season
from .names import taken_names
from .recurring_effects import with_finds
from .said import Settings

# A day is like another wholly, or in one of these shares. Finer steps could not be told apart.
SHARES = (1.0, 0.75, 0.5)
BRIDGE_DAYS = CalendarEffect(name="Bridge days", on="bridge days", found="Bridge days")
MAKE_UP_DAYS = CalendarEffect(name="Make-up days", on="make-up days", found="Make-up days")
# The evidence that one candidate needs, or the public holidays together.
PENALTY = 5.0
# A holiday is given a type unless its chance of having none is above this.
MOST_DOUBT = 0.2
# A special day strays further from its type than an ordinary day does, by about this factor.
WIDER_NOISE = 1.5
# A day may also have an effect of its own. It is small, middling or as large as the weekend's.
OWN_EFFECT_SIZES = (0.1, 0.3, 1.0)
FAR_BEYOND = 1.5
NOISE_DAYS = 140  # ordinary days from all through the history, on which the noise is measured
EM_STEPS = 30


class Type(NamedTuple):
    weekday: int
    share: float

    @property
    def fields(self) -> Settings:
        return {"like": WEEKDAYS[self.weekday], "likeness": 100 * self.share}


def with_make_up_days(history: History, spec: Spec) -> tuple[CalendarEffect, ...]:
    """Returns the calendar effects, with the weekends that the country works if there were any.

    They go in before the search for days that recur, which would fit chance rules to them.
    """
    if not spec.country or not history.calendar.frequency.has_days:
        return spec.calendar_effects
    is_seen = np.isin(days_of(MAKE_UP_DAYS, spec, history.ds), ticks(history.ds) // DAY).any()
    is_free = MAKE_UP_DAYS.name not in taken_names(spec, history)
    return with_finds(spec, [MAKE_UP_DAYS] if is_seen and is_free else [])


def day_types(estimate: Estimate, said: Spec) -> Settings:
    """Returns the holidays and the calendar effects with their types, if any has one."""
    spec = estimate.spec
    seasons = [each for each in estimate.design.of_kind(Season) if each.follows_the_weekday]
    terms = [each for each in estimate.design.of_kind(HolidayTerm) if each.like is None]
    if not seasons or not terms or not estimate.rows.calendar.frequency.has_days:
        return {}
    evidence = _Evidence(estimate, seasons)
    found: Settings = {}
    if holidays := _typed_holidays(evidence, [each for each in terms if each.is_public], spec):
        found["holidays"] = holidays

    finds = {each.name: each for each in terms if isinstance(each, CalendarTerm)}
    effects = []
    for entry in spec.calendar_effects:
        term = None if entry in said.calendar_effects else finds.get(entry.name)
        best = evidence.best_type(evidence.rows_of(term), term) if term else None
        effects.append(entry.model_copy(update=best.fields) if best else entry)
    typed = spec.model_copy(update={"calendar_effects": tuple(effects)})
    every = with_finds(typed, _bridge_days(evidence, estimate))
    if every != spec.calendar_effects:
        found["calendar_effects"] = every
    return found


def contradicted_types(estimate: Estimate, said: Spec) -> tuple[str, ...]:
    """Returns the names of the days to which the analyst gave a type that their own effect undoes.

    An effect that goes further than the type, as Christmas Day's does, is no contradiction.
    """
    entries: list[Holiday | Event | CalendarEffect]
    entries = [*said.holidays, *said.events, *said.calendar_effects]
    typed = [each.name for each in entries if weekday_in(each) is not None]
    names = []
    for term in estimate.design.of_kind(HolidayTerm):
        if any(map(term.answers_to, typed)):
            by_type = usual_borrowed(estimate, term)
            in_all = by_type + estimate.coefficients(term)[term.own_day]
            if abs(in_all) < abs(by_type):
                names.append(term.name)
    return tuple(names)


def _typed_holidays(
    evidence: "_Evidence", terms: list[HolidayTerm], spec: Spec
) -> tuple[Holiday, ...]:
    entries = {each.name: each for each in spec.holidays}
    terms = [each for each in terms if each.name not in entries or not entries[each.name].like]
    if not terms:
        return ()
    # The first column is that of no type. A holiday is no working day, so only rest is tried.
    types = evidence.types(evidence.weekend)
    logs = np.array([evidence.log_ratios(evidence.rows_of(each), each, types) for each in terms])
    logs = np.column_stack([np.zeros(len(terms)), logs])
    weights = np.full(logs.shape[1], 1 / logs.shape[1])
    likelihoods = np.exp(logs - logs.max(axis=1, keepdims=True))
    for _ in range(EM_STEPS):
        chances = likelihoods * weights / (likelihoods @ weights)[:, None]
        # One more holiday, shared among the types, keeps every type possible.
        weights = (chances.sum(axis=0) + 1 / len(weights)) / (len(terms) + 1)
    if np.logaddexp.reduce(logs + np.log(weights), axis=1).sum() < PENALTY:
        return ()
    for term, own, own_logs in zip(terms, chances, logs, strict=True):
        best = int(own[1:].argmax())
        # The other holidays never overrule what its own dates show.
        if own[0] < MOST_DOUBT and own_logs[1 + best] >= 0:
            entry = entries.get(term.name) or Holiday(name=term.name)
            entries[term.name] = entry.model_copy(update=types[best].fields)
    return () if tuple(entries.values()) == spec.holidays else tuple(entries.values())


def _bridge_days(evidence: "_Evidence", estimate: Estimate) -> list[CalendarEffect]:
    """Those that have an effect of their own, as the day after Thanksgiving may, have no say."""
    spec = estimate.spec
    rows = estimate.rows
    if not spec.country or BRIDGE_DAYS.name in taken_names(spec, estimate.history):
        return []
    is_bridge = np.isin(rows.day_numbers, days_of(BRIDGE_DAYS, spec, rows.ds))
    best = evidence.best_type(np.flatnonzero(is_bridge & evidence.is_ordinary), None)
    return [BRIDGE_DAYS.model_copy(update=best.fields)] if best else []


@dataclass(frozen=True)
class _Noise:
    level: float  # the variance of a day's mean
    shape: float  # that of a day's departures from its mean, along a change of shape


class _Evidence:
    """The fit's residuals, and what another weekday would change, in the model's scaled units."""

    def __init__(self, estimate: Estimate, seasons: list[Season]) -> None:
        self._estimate = estimate
        self._seasons = seasons
        self._rows = estimate.rows
        self.weekend = weekend_of(estimate.spec.country)
        self._midweek = (self.weekend[-1] + 3) % 7
        self.is_ordinary: Flags = np.ones(len(self._rows.ds), bool)
        for term in estimate.design.of_kind(HolidayTerm):
            self.is_ordinary[self.rows_of(term)] = False
        self._of_special_rows: dict[int, Floats] = {}
        self._noise = self._measured_noise()

    def rows_of(self, term: HolidayTerm) -> Ints:
        return np.flatnonzero(count_in(self._rows, term.days_near(self._rows.ds), term.label))

    def types(self, weekdays: tuple[int, ...]) -> list[Type]:
        return [Type(weekday, share) for weekday in weekdays for share in SHARES]

    def best_type(self, places: Ints, term: HolidayTerm | None) -> Type | None:
        types = self.types((*self.weekend, self._midweek))
        logs = self.log_ratios(places, term, types)
        is_clear = np.logaddexp.reduce(logs) - np.log(len(types)) > PENALTY
        return types[int(logs.argmax())] if is_clear else None

    def log_ratios(self, places: Ints, term: HolidayTerm | None, types: list[Type]) -> Floats:
        """Returns the log likelihood ratio of each type against none, for these rows.

        The days' means and their shapes count apart. A day's mean may also have the term's own
        effect, which is integrated out.
        """
        if not len(places):
            return np.zeros(len(types))
        left = self._estimate.residuals[places]
        if term:
            own = self._estimate.beta[self._estimate.design.places[term]][term.own_day]
            left = left + own * self._gain(term, places)
        day = pd.factorize(self._rows.day_numbers[places])[0]
        by_day = {weekday: _by_day(self._change(weekday, places), day) for weekday in dict(types)}
        size = max(float(np.abs(means).max()) for means, _ in by_day.values())
        sizes = size * np.array(OWN_EFFECT_SIZES if term else [0.0])

        means, departures = _by_day(left, day)
        if term and abs(means.mean()) > FAR_BEYOND * size:
            # Any type would bring so large an effect a little nearer, and must not win by that.
            sizes = np.append(sizes, abs(means.mean()))
        # The first row is that of no type.
        of_means = [means, *(means - share * by_day[weekday][0] for weekday, share in types)]
        of_shapes = [
            departures,
            *(departures - share * by_day[weekday][1] for weekday, share in types),
        ]
        logs = self._log_densities(np.array(of_means), np.array(of_shapes), sizes)
        return np.asarray(logs[1:] - logs[0])

    def _log_densities(self, means: Floats, departures: Floats, own_sizes: Floats) -> Floats:
        """Returns each row's, for Normal noise around a shared Normal effect, less a constant.

        That effect's standard deviation is any one of `own_sizes`.
        """
        mean = means.mean(axis=1, keepdims=True)
        of_their_mean = own_sizes**2 + self._noise.level / means.shape[1]
        by_size = -(mean**2 / of_their_mean + np.log(of_their_mean)) / 2
        scatter = np.vecdot(means - mean, means - mean) / self._noise.level
        misshapen = np.vecdot(departures, departures) / self._noise.shape
        return np.asarray(np.logaddexp.reduce(by_size, axis=1) - (scatter + misshapen) / 2)

    def _change(self, weekday: int, places: Ints) -> Floats:
        """Returns what these rows would gain on that weekday."""
        if self.is_ordinary[places].any():
            return self._changed(weekday, places)
        # It is quicker to work out all the special rows at once.
        if weekday not in self._of_special_rows:
            special = np.flatnonzero(~self.is_ordinary)
            changes = np.zeros(len(self.is_ordinary))
            changes[special] = self._changed(weekday, special)
            self._of_special_rows[weekday] = changes
        return self._of_special_rows[weekday][places]

    def _changed(self, weekday: int, places: Ints) -> Floats:
        estimate = self._estimate
        change = np.zeros(len(places))
        for season in self._seasons:
            coefficients = estimate.beta[estimate.design.places[season]]
            own = coefficients @ season.change_to(weekday, self._rows, places)
            change += own * self._gain(season, places)
        return change

    def _gain(self, term: Season | HolidayTerm, places: Ints) -> Floats | float:
        design = self._estimate.design
        multiplies = design.multiplicative[design.places[term]].any()
        return self._estimate.mode.trend[places] if multiplies else 1.0

    def _measured_noise(self) -> _Noise:
        """The errors of one day's rows go together, so they are measured a day at a time."""
        days = self._rows.day_numbers
        some = np.unique(days[self.is_ordinary])
        some = some[np.linspace(0, len(some) - 1, min(NOISE_DAYS, len(some))).astype(int)]
        places = np.flatnonzero(np.isin(days, some))
        if not len(places):
            return _Noise(np.inf, np.inf)
        day = pd.factorize(days[places])[0]
        means, departures = _by_day(self._estimate.residuals[places], day)
        _, shapes = _by_day(self._change(self.weekend[-1], places), day)
        along = np.bincount(day, departures * shapes)
        least = 1e-12  # Made-up data may have no noise at all.
        level = max(float(np.mean(means**2)), least)
        shape = max(float(along @ along) / max(float(shapes @ shapes), least), least)
        return _Noise(WIDER_NOISE**2 * level, WIDER_NOISE**2 * shape)


def _by_day(values: Floats, day: Ints) -> tuple[Floats, Floats]:
    """Returns each day's mean, and each row's departure from that. `day` counts the days from 0."""
    means = np.bincount(day, values) / np.bincount(day)
    return means, values - means[day]
