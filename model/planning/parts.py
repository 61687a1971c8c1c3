"""The future's trend and terms, as levers change them. Sizes and coefficients may be draws."""

import numpy as np

from ..arrays import Floats
from ..data.columns import Rows, Values
from ..forecast.borrowed import change_to
from ..forecast.extrapolation import Extrapolation
from ..forecast.moves import Move
from ..inference.draws import normal_draws
from ..terms.drivers import Driver
from ..terms.equation import combine
from ..terms.holidays import HolidayTerm
from ..terms.seasonality import Season
from ..terms.term import Term

Size = Floats | float  # as an array, a column of draws


class Parts:
    """Each array has the dates along its last axis. With `draws`, it may gain a row for each."""

    def __init__(self, model: Extrapolation, draws: int) -> None:
        self.model = model
        self.draws = draws
        self.trend = model.values["trend"]
        self.cap = model.values.get("cap")
        self.inputs: dict[str, Values] = {}  # the regressors that have been changed
        self.features: dict[Term, Floats] = {}  # of the events that have been
        self._link = model.estimate.design.link.around(self.trend)
        self._shares = self._link.size(model.values["multiplicative_terms"])
        self._amounts = model.values["additive_terms"] - model.values.get("limit_effect", 0)

    @property
    def move(self) -> Move:
        """From the model's forecast to the one that these parts make."""
        now = combine(self.trend, self._link.effect(self._shares), self._amounts)
        return Move(*self._link.affine(self.model.values["yhat"], self.model.limits.hold(now)))

    def values_of(self, driver: Driver) -> Values:
        if driver.name in self.inputs:
            return self.inputs[driver.name]
        return driver.values(self.model.rows)

    def add(self, term: Term, features: Floats, times: Size = 1.0) -> None:
        """Adds the term's effect for these features: a row per coefficient, or that per draw."""
        coefficients = self._coefficients(term)
        if features.ndim == 2:
            change = times * (coefficients @ features)
        else:
            change = np.einsum("dk,dkn->dn", coefficients, features)
        self._add_effect(term, change)
        if isinstance(term, HolidayTerm) and term.like is not None:
            self._add_day_type(term, term.like, times * features[term.own_day])

    def _add_day_type(self, term: HolidayTerm, weekday: int, times: Floats) -> None:
        """A day that is repeated or called off takes its type of day with it."""
        estimate = self.model.estimate
        rows = self.model.rows
        for season in estimate.design.of_kind(Season):
            if season.day_types:
                change = change_to(estimate, season, weekday, rows, np.arange(len(rows.ds)))
                self._add_effect(season, times * term.likeness * change)

    def _add_effect(self, term: Term, change: Floats) -> None:
        if term.mode == "multiplicative":
            self._shares = self._shares + change
        else:
            self._amounts = self._amounts + change

    def origin(self, start: np.datetime64) -> tuple[int, np.datetime64]:
        """The first row from `start` on, and the date before it."""
        first = int(np.searchsorted(self.model.ds, start))
        last_actual = self.model.estimate.history.last_actual
        return first, self.model.ds[first - 1] if first else last_actual

    def trend_before(self, row: int) -> Floats:
        if row:
            return self.trend[..., [row - 1]]
        estimate = self.model.estimate
        design = estimate.design
        rows = Rows(np.array([estimate.history.last_actual]), estimate.columns)
        cap, floor = design.limits(rows)
        level = design.shape.level(estimate.base, estimate.inner(design.time(rows.ds)), cap)
        level += estimate.error_model.wandering(estimate, rows.calendar.position(rows.ds))
        if estimate.spec.point_forecast == "mean":
            level += estimate.mean_error
        return design.link.level(level, floor)

    def _coefficients(self, term: Term) -> Floats:
        """A draw is the same world whichever levers are pulled in it."""
        estimate = self.model.estimate
        if not self.draws:
            return estimate.coefficients(term)
        design = estimate.design
        usual = [*design.of_kind(Driver), *design.of_kind(HolidayTerm)]
        together = usual if term in usual else [term]
        places = np.concatenate([estimate.places(each) for each in together])
        random = np.random.default_rng([estimate.spec.seed, 1])
        errors = normal_draws(estimate.error_covariance[np.ix_(places, places)], self.draws, random)
        own_errors = errors[np.isin(places, estimate.places(term))].T
        draws = estimate.coefficients(term) + own_errors * design.unit(term.mode)
        if isinstance(term, Driver) and term.entry.side:
            draws[draws[:, 0] * term.entry.side < 0, 0] = 0
        return draws
