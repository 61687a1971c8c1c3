"""What each regressor, event and holiday does: as figures, as a sentence and as a curve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints, evenly
from ..inference.estimate import Estimate
from ..numbers import apart, number, percent
from ..terms.drivers import Driver
from ..terms.holidays import HolidayTerm
from ..terms.term import Effect, Term
from ..wording import counted
from .borrowed import usual_borrowed

# From this correlation of two estimates on, only their sum is known.
INSEPARABLE = 0.85
# Two digits would hide a range whose half-width is under this share of the effect.
NARROW_RANGE = 0.05
# A response curve is drawn through so many points, among no more than so many actuals.
CURVE_POINTS = 40
MOST_ACTUALS = 500
# The curve of a regressor that never varied reaches this share of its value to each side.
CONSTANT_MARGIN = 0.2


def effects_of(estimate: Estimate, kind: type[Term] = Term) -> list[Effect]:
    return [
        effect
        for term in estimate.design.of_kind(kind)
        for effect in term.effects(estimate.rows, partial(_measure, estimate, term))
    ]


def _measure(estimate: Estimate, term: Term, features: Floats) -> tuple[Floats, Floats]:
    if not isinstance(term, HolidayTerm) or term.like is None:
        return estimate.measure_with_range(term, features)
    link = estimate.design.link
    own = estimate.coefficients(term) @ features
    effects = link.effect(own + usual_borrowed(estimate, term) * features[term.own_day])
    reach = estimate.reach([term], features, estimate.error_covariance)
    return effects, link.reach(effects, reach)


def effects_table(estimate: Estimate, subject: str = "the series") -> pd.DataFrame:
    """Returns a row for each effect. Shares are in per cent, so an elasticity reads as itself."""
    period = estimate.rows.calendar.unit
    rows = [
        (effect.name, *effect.figures, effect.unit, sentence(effect, subject, period))
        for effect in effects_of(estimate)
    ]
    return pd.DataFrame(rows, columns=["name", "effect", "lower", "upper", "unit", "sentence"])


def sentence(
    effect: Effect, subject: str, unit: str, write: Callable[[float], str] = number
) -> str:
    """Returns the effect in words. `unit` names a period, and `write` formats an amount."""
    size, _, _ = effect.figures
    amount = _amount(effect, abs(size), write)
    does = f"takes {amount} off" if size < 0 else f"adds {amount} to"
    when = f" {counted(effect.lag, unit)} later" if effect.lag else ""
    words = f"{effect.change or effect.name} {does} {subject}{when}, {_between(effect)}."
    if later := effect.later:
        size, _, _ = later.figures
        amount = _amount(later, abs(size), write)
        if later.mode != "additive":
            amount += f" of a {unit}'s worth"
        does = "takes off" if size < 0 else "adds"
        words += f" Over the {unit}s that follow, it {does} {amount} in all, {_between(later)}."
    if (share := effect.stated_share) is not None:
        words += (
            f" Your expectation makes up {percent(share, places=0)} of this, and the data "
            f"{percent(1 - share, places=0)}."
        )
    return words


def _amount(effect: Effect, size: float, write: Callable[[float], str]) -> str:
    return write(size) if effect.mode == "additive" else f"{_figure(effect, size)}%"


def _figure(effect: Effect, size: float, signed: bool = False) -> str:
    return number(size, signed, _digits(effect))


def _digits(effect: Effect) -> int:
    is_fine = effect.mode == "additive" or effect.reach < NARROW_RANGE * abs(effect.size)
    return 3 if is_fine else 2


def _between(effect: Effect) -> str:
    _, low, high = effect.figures
    if low < 0 < high:
        ends = (_figure(effect, end, signed=True) for end in (low, high))
        return f"but it could be nothing ({' to '.join(ends)})"
    near, far = sorted([abs(low), abs(high)])
    least, most = apart(near, far, digits=_digits(effect))
    return "with next to no doubt" if least == most else f"between {least} and {most}"


def look_alikes(estimate: Estimate) -> list[tuple[Driver, Driver]]:
    """Returns the pairs of regressors that have moved too much alike to be told apart."""
    drivers = [each for each in estimate.design.of_kind(Driver) if each.width]
    if len(drivers) < 2:
        return []
    places = [estimate.places(each)[0] for each in drivers]
    covariance = estimate.curvature if estimate.covariance is None else estimate.covariance
    covariance = covariance[np.ix_(places, places)]
    sds = covariance.diagonal() ** 0.5
    is_inseparable = np.abs(covariance) > INSEPARABLE * np.outer(sds, sds)
    pairs = np.argwhere(np.triu(is_inseparable, 1))
    return [(drivers[first], drivers[second]) for first, second in pairs]


@dataclass(frozen=True)
class ResponseCurve:
    """A regressor's effect at each value, against its usual value: a partial residual plot."""

    x: Floats
    effect: Floats
    reach: Floats  # the half-width of the effect's interval
    points: tuple[Floats, Floats]  # the regressor's values, and the actuals with all else taken out


def response_curve(estimate: Estimate, driver: Driver) -> ResponseCurve:
    """Returns the curve of a regressor that is a number or a yes/no."""
    link = estimate.design.link
    values = driver.values(estimate.rows)
    usual = np.array([0.0 if driver.shape.is_yes_no else np.median(values)])
    x = _curve_grid(driver)
    effect, reach = estimate.measure_with_range(driver, driver.between(usual, x))

    residuals = estimate.residuals * estimate.design.unit(driver.mode)
    if driver.mode != link.mode:  # The effect is a share of the level, so they must be too.
        residuals = residuals / np.where(estimate.level, estimate.level, np.nan)
    periods = estimate.rows.calendar.position(estimate.rows.ds)
    causes, outcomes = _lagged_pairs(periods, driver.entry.lag)
    shown = evenly(len(outcomes), MOST_ACTUALS)
    shown_values = values[causes[shown]]
    fitted = estimate.coefficients(driver) @ driver.between(usual, shown_values)
    partial_residuals = link.effect(fitted + residuals[outcomes[shown]])
    return ResponseCurve(x, effect, reach, (shown_values, partial_residuals))


def _curve_grid(driver: Driver) -> Floats:
    low, high = driver.seen
    if low == high:  # Only a stated effect has anything to show.
        margin = CONSTANT_MARGIN * abs(low)
        return np.linspace(low - margin, high + (margin or 1), CURVE_POINTS)
    return np.linspace(low, high, 2 if driver.shape.is_yes_no else CURVE_POINTS)


def _lagged_pairs(periods: Ints, lag: int) -> tuple[Ints, Ints]:
    """Returns the earlier and the later row of each pair that is `lag` periods apart."""
    rows = np.arange(len(periods))
    if not lag:
        return rows, rows
    earlier = periods.searchsorted(periods - lag).clip(max=len(periods) - 1)
    has_pair = periods[earlier] == periods - lag
    return earlier[has_pair], rows[has_pair]
