"""What levers do to a forecast. The model's own levers act first, then overrides in their order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import DAY, Dates, Flags, Floats, date_text, ticks
from ..data.columns import Rows
from ..dates.public_holidays import plain_name
from ..errors import InputError
from ..forecast.limits import Limits
from ..forecast.prediction import Prediction
from ..inference.estimate import Estimate
from ..spec.levers import Lever
from ..terms.drivers import Driver
from ..terms.equation import combine
from ..terms.holidays import HolidayTerm
from ..terms.term import Kind, Term

NO_YES = ("no", "yes")
YEAR = 365.25 * DAY


@dataclass(frozen=True, eq=False)
class Adjustment:
    """On each future row, any outcome becomes `scale` times itself plus `shift`."""

    limits: Limits
    future: Flags
    scale: Floats
    shift: Floats
    effects: list[Floats]  # of each lever, on the future rows
    cap: Floats | None = None

    def of(self, outcomes: Floats) -> Floats:
        """`outcomes` has a future row along its last axis."""
        return self.limits.hold(outcomes * self.scale + self.shift)

    def applied_to(self, values: Prediction) -> Prediction:
        if not self.effects:
            return values
        names = [name for name in ("yhat_lower", "yhat", "yhat_upper") if name in values]
        moved = np.array([values[name] for name in names])
        moved[:, self.future] = np.sort(self.of(moved[:, self.future]), axis=0)
        result = values | dict(zip(names, moved, strict=True))
        if self.cap is not None:
            result["cap"] = np.append(values["cap"][~self.future], self.cap)
        change = result["yhat"] - values["yhat"]
        return result | {"yhat_statistical": values["yhat"], "adjustments": change}


def adjust(
    estimate: Estimate, ds: Dates, values: Prediction, levers: Sequence[Lever]
) -> Adjustment:
    future = ds > estimate.history.last_actual
    count, limits = int(future.sum()), Limits.of(estimate, Rows(ds[future], estimate.columns))
    scale, shift, effects = np.ones(count), np.zeros(count), [np.zeros(count) for _ in levers]
    if not levers or not count:
        return Adjustment(limits, future, scale, shift, effects)

    parts = _Parts(estimate, ds[future], {name: values[name][future] for name in values})
    yhat = values["yhat"][future]
    for index, lever in sorted(enumerate(levers), key=lambda pair: pair[1].kind == "override"):
        before = limits.hold(yhat * scale + shift)
        try:
            if lever.kind == "override":
                by, plus = _affine(lever, _within(lever, ds[future]))
                scale, shift = scale * by, shift * by + plus
            else:
                parts.pull(lever)
                scale, shift = parts.moving(yhat, limits)
        except InputError as error:
            raise InputError(str(error), f"levers.{index}") from None
        after = limits.hold(yhat * scale + shift)
        if not (np.abs(after) < 1e150).all():
            message = "This lever makes the forecast too large to hold: make it smaller."
            raise InputError(message, f"levers.{index}")
        effects[index] = after - before
    return Adjustment(limits, future, scale, shift, effects, parts.cap)


def _within(lever: Lever, ds: Dates) -> Flags:
    return (ds >= lever.bounds[0]) & (ds <= lever.bounds[1])


def _affine(lever: Lever, rows: Flags) -> tuple[Floats, Floats]:
    by, plus = {
        "percent": (1 + lever.size / 100, 0.0),
        "amount": (1.0, lever.size),
        "value": (0.0, lever.size),
    }[lever.how]
    return np.where(rows, by, 1), np.where(rows, plus, 0)


class _Parts:
    """The future's trend and terms, as the levers so far have left them."""

    def __init__(self, estimate: Estimate, ds: Dates, values: Prediction) -> None:
        self._estimate, self._rows = estimate, Rows(ds, estimate.columns)
        self._trend, self._link = values["trend"], estimate.design.link
        self._shares = self._link.size(values["multiplicative_terms"])
        self._amounts = values["additive_terms"] - values.get("limit_effect", 0)
        self._floor, self.cap = values.get("floor"), values.get("cap")
        self._features: dict[Term, Floats] = {}

    def moving(self, yhat: Floats, limits: Limits) -> tuple[Floats, Floats]:
        """The scale and the shift from the statistical forecast."""
        now = combine(self._trend, self._link.effect(self._shares), self._amounts)
        return self._link.affine(yhat, limits.hold(now))

    def pull(self, lever: Lever) -> None:
        with np.errstate(over="ignore", invalid="ignore"):  # the caller refuses what overflows
            if lever.kind == "regressor":
                self._change_regressor(lever)
            elif lever.kind == "event":
                self._repeat_event(lever)
            elif (self._rows.ds >= lever.bounds[0]).any():
                self._trend = (
                    self._regrown(lever) if lever.kind == "growth" else self._capped(lever)
                )

    def _change_regressor(self, lever: Lever) -> None:
        driver = self._term(self._estimate.design.of_kind(Driver), lever, "regressor")
        rows, old = _within(lever, self._rows.ds), self._features_of(driver)
        raw = (old.T * driver.spread + driver.centre).T
        if driver.levels:
            if lever.category not in driver.levels:
                raise InputError(f"Set “{driver.name}” to one of {', '.join(driver.levels)}.")
            chosen = np.array(driver.levels[1:])[:, None] == lever.category
            raw = np.where(rows, chosen, raw)
        elif lever.category:
            if lever.category not in NO_YES:
                raise InputError(f"“{driver.name}” has no categories: give a size, or yes or no.")
            raw = np.where(rows, NO_YES.index(lever.category), raw)
        else:
            by, plus = _affine(lever, rows)
            raw = raw * by + plus
        self._set(driver, ((raw.T - driver.centre) / driver.spread).T)

    def _repeat_event(self, lever: Lever) -> None:
        event = self._term(self._estimate.design.of_kind(HolidayTerm), lever, "event or holiday")
        start, end = lever.bounds
        first, last = ticks(np.array([start, min(end, self._rows.ds[-1]) if lever.end else start]))
        days = np.arange(max(first // DAY, self._rows.day_numbers[0] - 366), last // DAY + 1)
        again = replace(event, days_near=lambda ds: days).features(self._rows)
        self._set(event, np.where(again > 0, 1 + lever.size / 100, self._features_of(event)))

    def _regrown(self, lever: Lever) -> Floats:
        """After the lever's end, the trend goes on as before from the level that it has reached."""
        ds, (start, end) = self._rows.ds, lever.bounds
        first, origin = self._origin(start)
        years = (ticks(np.minimum(ds, end)) - ticks(origin)).clip(0) / YEAR
        factor = (1 + lever.size / 100) ** years
        level = self._trend[first - 1] if first else self._last_level
        if lever.how == "percent":
            return np.asarray(self._trend + np.abs(self._trend) * (factor - 1))
        last = max(int(np.searchsorted(ds, end, side="right")) - 1, 0)
        since_the_end = np.where(ds > end, self._trend - self._trend[last], 0)
        return np.where(years > 0, level + abs(level) * (factor - 1) + since_the_end, self._trend)

    def _capped(self, lever: Lever) -> Floats:
        """The trend leaves from where it is, at its own rate, for the new cap. It does not jump."""
        floor, cap = self._floor, self.cap
        if floor is None or cap is None:
            raise InputError("Only a logistic trend has a cap: choose that, or remove the lever.")
        first, origin = self._origin(lever.bounds[0])
        by, plus = _affine(lever, np.ones(len(cap), bool))
        room = cap * by + plus - floor
        if (room <= 0).any():
            raise InputError(
                f"The cap would not be above the floor on {date_text(origin)}: raise it."
            )
        estimate = self._estimate
        inner = estimate.inner(estimate.design.time(np.append([origin], self._rows.ds)))
        level = (self._trend[first - 1] if first else self._last_level) - floor[first]
        ratio, run = room[first] / max(level, 1e-300), inner[1:] - inner[0]
        share = 1 / (1 + (ratio - 1) * np.exp(-(run if ratio >= 1 else np.abs(run))))
        later = np.arange(len(cap)) >= first
        self.cap = np.where(later, floor + room, cap)
        return np.where(later, floor + room * share, self._trend)

    def _origin(self, start: np.datetime64) -> tuple[int, np.datetime64]:
        """The first row from `start` on, and the date before it."""
        first = int(np.searchsorted(self._rows.ds, start))
        return first, self._rows.ds[first - 1] if first else self._estimate.history.last_actual

    @property
    def _last_level(self) -> float:
        estimate, design = self._estimate, self._estimate.design
        rows = Rows(np.array([estimate.history.last_actual]), estimate.columns)
        cap, floor = design.limits(rows)
        level = design.shape.level(estimate.base, estimate.inner(design.time(rows.ds)), cap)
        if latent := estimate.latent:
            level += latent.posterior.level_at(latent.point, rows.calendar.position(rows.ds))
        if estimate.spec.point_forecast == "mean":
            level += estimate.mean_error
        return float(design.link.unscaled(level, floor)[0])

    def _term(self, terms: Sequence[Kind], lever: Lever, noun: str) -> Kind:
        for term in terms:
            if term.name == lever.name:
                return term
        for term in terms:
            if term.setting == "country" and plain_name(term.name) == plain_name(str(lever.name)):
                return term
        raise InputError(
            f"The model has no {noun} called “{lever.name}”: add it, or remove the lever."
        )

    def _features_of(self, term: Term) -> Floats:
        return self._features[term] if term in self._features else term.features(self._rows)

    def _set(self, term: Term, features: Floats) -> None:
        change = self._estimate.coefficients(term) @ (features - self._features_of(term))
        self._features[term] = features
        if term.mode == "multiplicative":
            self._shares = self._shares + change
        else:
            self._amounts = self._amounts + change
