"""What each regressor, event and holiday does: as figures, as a sentence and as a curve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..arrays import Floats, evenly
from ..inference.estimate import Estimate
from ..terms.drivers import Driver
from ..terms.term import Effect, Term
from ..wording import counted, number

MOST_POINTS = 500
ALIKE = 0.85  # the correlation of two estimates from which only their sum is known


def effects_of(estimate: Estimate, kind: type[Term] = Term) -> list[Effect]:
    return [
        effect
        for term in estimate.design.of_kind(kind)
        for effect in term.effects(estimate.rows, partial(estimate.measure_with_range, term))
    ]


def effects_table(estimate: Estimate, subject: str = "the series") -> pd.DataFrame:
    """Shares are in per cent, and so an elasticity is itself."""
    rows = [
        (each.name, *each.figures, each.unit, sentence(each, subject, estimate.rows.calendar.unit))
        for each in effects_of(estimate)
    ]
    return pd.DataFrame(rows, columns=["name", "effect", "lower", "upper", "unit", "sentence"])


def sentence(
    effect: Effect, subject: str, unit: str, write: Callable[[float], str] = number
) -> str:
    """`write` gives an amount of the series its unit."""
    size, _, _ = effect.figures
    amount = _amount(effect, abs(size), write)
    does = f"takes {amount} off" if size < 0 else f"adds {amount} to"
    when = f" {counted(effect.lag, unit)} later" * bool(effect.lag)
    words = f"{effect.change or effect.name} {does} {subject}{when}, {_between(effect)}."
    if later := effect.later:
        size, _, _ = later.figures
        amount = _amount(later, abs(size), write) + f" of a {unit}'s worth" * (
            later.mode != "additive"
        )
        does = "takes off" if size < 0 else "adds"
        words += f" Over the {unit}s that follow, it {does} {amount} in all, {_between(later)}."
    if (share := effect.stated_share) is not None:
        words += f" Your expectation makes up {share:.0%} of this, and the data {1 - share:.0%}."
    return words


def _amount(effect: Effect, size: float, write: Callable[[float], str]) -> str:
    return write(size) if effect.mode == "additive" else f"{_figure(effect, size)}%"


def _figure(effect: Effect, size: float, signed: bool = False) -> str:
    """With a third digit where two would hide the range."""
    is_fine = effect.mode == "additive" or effect.reach < 0.05 * abs(effect.size)
    return number(size, signed, digits=3 if is_fine else 2)


def _between(effect: Effect) -> str:
    _, low, high = effect.figures
    if low < 0 < high:
        ends = (_figure(effect, end, signed=True) for end in (low, high))
        return f"but it could be nothing ({' to '.join(ends)})"
    near, far = sorted([abs(low), abs(high)])
    return f"between {_figure(effect, near)} and {_figure(effect, far)}"


def look_alikes(estimate: Estimate) -> list[tuple[Driver, Driver]]:
    """The pairs of regressors that have moved too much alike to be told apart."""
    drivers = [each for each in estimate.design.of_kind(Driver) if each.width]
    if len(drivers) < 2:
        return []
    places = [estimate.places(each)[0] for each in drivers]
    covariance = estimate.curvature if estimate.covariance is None else estimate.covariance
    covariance = covariance[np.ix_(places, places)]
    spreads = covariance.diagonal() ** 0.5
    alike = np.triu(np.abs(covariance) > ALIKE * np.outer(spreads, spreads), 1)
    return [(drivers[first], drivers[second]) for first, second in np.argwhere(alike)]


@dataclass(frozen=True)
class ResponseCurve:
    """Against the regressor's median. The points are the actuals with all else taken out."""

    x: Floats
    effect: Floats
    reach: Floats
    points: tuple[Floats, Floats]


def response_curve(estimate: Estimate, driver: Driver) -> ResponseCurve:
    """For a number or a yes/no."""
    rows, link = estimate.rows, estimate.design.link
    values, (low, high) = driver.values(rows), driver.seen
    usual = np.array([0.0 if driver.shape.is_yes_no else np.median(values)])
    x = np.linspace(low, high, 2 if driver.shape.is_yes_no else 40)
    if low == high:  # only a stated effect has anything to show
        x = np.linspace(low - abs(low) / 5, high + (abs(high) / 5 or 1), 40)
    effect, reach = estimate.measure_with_range(driver, driver.between(usual, x))
    errors = estimate.residuals * estimate.design.unit(driver.mode)
    if driver.mode != link.mode:
        errors = errors / np.where(estimate.level, estimate.level, np.nan)
    periods = rows.calendar.position(rows.ds)
    causes = periods.searchsorted(periods - driver.entry.lag).clip(max=len(periods) - 1)
    causes = causes if driver.entry.lag else np.arange(len(periods))
    shown = np.flatnonzero(periods[causes] == periods - driver.entry.lag)
    shown = shown[evenly(len(shown), MOST_POINTS)]
    at = values[causes[shown]]
    sizes = estimate.coefficients(driver) @ driver.between(usual, at) + errors[shown]
    return ResponseCurve(x, effect, reach, (at, link.effect(sizes)))
