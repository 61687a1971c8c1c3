"""The future's trend and terms, as levers change them. Sizes and coefficients may be draws."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import DAY, Dates, Flags, Floats, date_text, ticks
from ..data.columns import Rows, Values
from ..errors import InputError
from ..forecast.extrapolation import Extrapolation
from ..forecast.moves import Move
from ..inference.draws import normal_draws
from ..spec.levers import Lever
from ..terms.drivers import Driver
from ..terms.equation import combine
from ..terms.holidays import HolidayTerm
from ..terms.term import Kind, Term
from ..wording import number, quoted

NO_YES = ("no", "yes")
YEAR = 365.25 * DAY
Size = Floats | float  # as an array, a column of draws


def within(lever: Lever, ds: Dates) -> Flags:
    return (ds >= lever.bounds[0]) & (ds <= lever.bounds[1])


def move_of(lever: Lever, size: Size, rows: Flags) -> Move:
    """What a lever that goes by per cent, by an amount or to a value does to these rows."""
    ways = {"percent": (1 + size / 100, 0.0), "amount": (1.0, size), "value": (0.0, size)}
    scale, shift = ways[lever.how]
    return Move(np.where(rows, scale, 1), np.where(rows, shift, 0))


class Parts:
    def __init__(self, model: Extrapolation, draws: int) -> None:
        values = model.values
        self.ds = model.ds
        self._model = model
        self._estimate = model.estimate
        self._rows = model.rows
        self._link = model.estimate.design.link
        self._draws = draws
        self._trend = values["trend"]
        self._shares = self._link.size(values["multiplicative_terms"])
        self._amounts = values["additive_terms"] - values.get("limit_effect", 0)
        self._floor = values.get("floor")
        self._features: dict[Term, Floats] = {}
        self._is_changed = False
        self.cap = values.get("cap")
        self.inputs: dict[str, Values] = {}  # the regressors that have been changed

    @property
    def move(self) -> Move:
        """From the model's forecast to the one that these parts make."""
        if not self._is_changed:
            return Move.none(len(self.ds))
        now = combine(self._trend, self._link.effect(self._shares), self._amounts)
        return Move(*self._link.affine(self._model.values["yhat"], self._model.limits.hold(now)))

    def pull(self, lever: Lever, size: Size) -> str:
        """Gives a warning, or nothing."""
        self._is_changed = True
        with np.errstate(over="ignore", invalid="ignore"):  # the caller refuses what overflows
            if lever.kind == "regressor":
                return self._change_regressor(lever, size)
            if lever.kind == "event":
                self._repeat_event(lever, size)
            elif (self._rows.ds >= lever.bounds[0]).any():
                move = self._regrown if lever.kind == "growth" else self._capped
                self._trend = move(lever, size)
        return ""

    def _change_regressor(self, lever: Lever, size: Size) -> str:
        driver = self._term(self._estimate.design.of_kind(Driver), lever, "regressor")
        rows, name = within(lever, self._rows.ds), driver.name
        old = self.inputs[name] if name in self.inputs else driver.values(self._rows)
        if driver.levels:
            if lever.category not in driver.levels:
                raise InputError(f"Set “{name}” to one of {', '.join(driver.levels)}.")
            new = np.where(rows, lever.category, old)
        elif lever.category:
            if lever.category not in NO_YES:
                raise InputError(f"“{name}” has no categories: give a size, or yes or no.")
            new = np.where(rows, NO_YES.index(lever.category), old)
        else:
            new = self._usable(driver, move_of(lever, size, rows).of(old))
        self.inputs[name] = new
        self._add(driver, driver.change(old, new))
        return "" if driver.levels or self._draws else _beyond_experience(driver, new[new != old])

    def _usable(self, driver: Driver, values: Floats) -> Floats:
        if driver.entry.response == "diminishing":
            return values.clip(0)
        if driver.entry.response != "elasticity" or (values > 0).all():
            return values
        if self._draws:
            return values.clip(driver.seen[0] / 100)
        raise InputError(f"An elasticity needs “{driver.name}” above 0: make the cut smaller.")

    def _repeat_event(self, lever: Lever, size: Size) -> None:
        event = self._term(self._estimate.design.of_kind(HolidayTerm), lever, "event or holiday")
        start, end = lever.bounds
        first, last = ticks(np.array([start, min(end, self._rows.ds[-1]) if lever.end else start]))
        days = np.arange(max(first // DAY, self._rows.day_numbers[0] - 366), last // DAY + 1)
        again = replace(event, days_near=lambda ds: days).features(self._rows) > 0
        old = self._features[event] if event in self._features else event.features(self._rows)
        self._features[event] = np.where(again, 1 + lever.size / 100, old)
        self._add(event, self._features[event] - old)
        if np.ndim(size):  # apart, or each draw would need all the features
            self._add(event, again.astype(np.float64), (size - lever.size) / 100)

    def _regrown(self, lever: Lever, size: Size) -> Floats:
        """After the lever's end, the trend goes on as before from the level that it has reached."""
        ds, (start, end), trend = self._rows.ds, lever.bounds, self._trend
        first, origin = self._origin(start)
        years = (ticks(np.minimum(ds, end)) - ticks(origin)).clip(0) / YEAR
        factor = (1 + size / 100) ** years
        if lever.how == "percent":
            return np.asarray(trend + np.abs(trend) * (factor - 1))
        level, last = self._level(first), max(int(np.searchsorted(ds, end, side="right")) - 1, 0)
        since_the_end = np.where(ds > end, trend - trend[..., [last]], 0)
        return np.where(years > 0, level + np.abs(level) * (factor - 1) + since_the_end, trend)

    def _capped(self, lever: Lever, size: Size) -> Floats:
        """The trend leaves from where it is, at its own rate, for the new cap. It does not jump."""
        floor, cap = self._floor, self.cap
        if floor is None or cap is None:
            raise InputError("Only a logistic trend has a cap: choose that, or remove the lever.")
        first, origin = self._origin(lever.bounds[0])
        room = move_of(lever, size, np.ones(len(floor), bool)).of(cap) - floor
        if self._draws:
            room = room.clip(1e-6 * self._link.scale)
        if (room <= 0).any():
            raise InputError(
                f"The cap would not be above the floor on {date_text(origin)}: raise it."
            )
        estimate = self._estimate
        inner = estimate.inner(estimate.design.time(np.append([origin], self._rows.ds)))
        level = self._level(first) - floor[first]
        ratio, run = room[..., [first]] / level.clip(1e-300), inner[1:] - inner[0]
        share = 1 / (1 + (ratio - 1) * np.exp(-np.where(ratio >= 1, run, np.abs(run))))
        later = np.arange(len(floor)) >= first
        self.cap = np.where(later, floor + room, cap)
        return np.where(later, floor + room * share, self._trend)

    def _origin(self, start: np.datetime64) -> tuple[int, np.datetime64]:
        """The first row from `start` on, and the date before it."""
        first = int(np.searchsorted(self._rows.ds, start))
        return first, self._rows.ds[first - 1] if first else self._estimate.history.last_actual

    def _level(self, first: int) -> Floats:
        """The trend just before this row."""
        if first:
            return self._trend[..., [first - 1]]
        estimate, design = self._estimate, self._estimate.design
        rows = Rows(np.array([estimate.history.last_actual]), estimate.columns)
        cap, floor = design.limits(rows)
        level = design.shape.level(estimate.base, estimate.inner(design.time(rows.ds)), cap)
        level += estimate.error_model.wandering(estimate, rows.calendar.position(rows.ds))
        if estimate.spec.point_forecast == "mean":
            level += estimate.mean_error
        return design.link.unscaled(level, floor)

    def _term(self, terms: Sequence[Kind], lever: Lever, noun: str) -> Kind:
        for term in terms:
            if term.name == lever.name:
                return term
        for term in terms:
            if term.answers_to(str(lever.name)):
                return term
        raise InputError(
            f"The model has no {noun} called “{lever.name}”: add it, or remove the lever."
        )

    def _add(self, term: Term, features: Floats, times: Size = 1.0) -> None:
        coefficients = self._coefficients(term)
        if features.ndim == 2:
            change = times * (coefficients @ features)
        else:
            change = np.einsum("dk,dkn->dn", coefficients, features)
        if term.mode == "multiplicative":
            self._shares = self._shares + change
        else:
            self._amounts = self._amounts + change

    def _coefficients(self, term: Term) -> Floats:
        """A draw is the same world whichever levers are pulled in it."""
        estimate, design = self._estimate, self._estimate.design
        if not self._draws:
            return estimate.coefficients(term)
        pulled = [*design.of_kind(Driver), *design.of_kind(HolidayTerm)]
        places = np.concatenate([estimate.places(each) for each in pulled])
        random = np.random.default_rng([estimate.spec.seed, 1])
        errors = normal_draws(
            estimate.error_covariance[np.ix_(places, places)], self._draws, random
        )
        own = errors[np.isin(places, estimate.places(term))].T
        draws = estimate.coefficients(term) + own * design.unit(term.mode)
        if isinstance(term, Driver) and term.entry.side:
            draws[draws[:, 0] * term.entry.side < 0, 0] = 0
        return draws


def _beyond_experience(driver: Driver, values: Floats) -> str:
    low, high = driver.seen
    slack = 1e-9 * max(abs(low), abs(high))
    if not len(values) or low - slack <= values.min() <= values.max() <= high + slack:
        return ""
    far = values.min() if low - values.min() > values.max() - high else values.max()
    seen = f"been from {number(low)} to {number(high)}" if low < high else f"been {number(low)}"
    return (
        f"This takes {quoted(driver.name)} to {number(far)}, and it has only ever {seen}: the "
        "history cannot vouch for the effect."
    )
