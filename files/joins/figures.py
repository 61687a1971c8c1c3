"""Whether the figures of one file are in the currency, unit and scale of another's."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ...model.dates.calendars import PERIOD_DAYS
from ...model.numbers import exact, integer, significant
from ..cells.moments import distinct_moments
from ..cells.units import FRACTION, Unit
from .parts import AS_THEY_ARE, CENT, Answer, Misfit, Part
from .rhythm import FEWEST_DATES, OTHER_STEP, Rhythm
from .sizes import Jump, jump_of, stray_series

KEEP_FIGURES = Answer(("1",), AS_THEY_ARE)
ADVICE = "export it in the unit of the data so far"
FACTORS = (1e2, 1e3, 1e6, 1e9, 1e-2, 1e-3, 1e-6, 1e-9)
NEAR_A_FACTOR = 3.5  # a factor is offered if it leaves the figures within this of the others
NEAR_A_PERIOD = 1.25  # a lone figure within this factor of a period's total may be that total
MULTIPLES = {
    "kWh": Unit("Wh", 1e3),
    "MWh": Unit("Wh", 1e6),
    "GWh": Unit("Wh", 1e9),
    "TWh": Unit("Wh", 1e12),
    "MW": Unit("kW", 1e3),
    "GW": Unit("kW", 1e6),
    "tonnes": Unit("kg", 1e3),
    "liters": Unit("litres"),
}
MONTHS_IN = {"quarter": 3, "year": 12}


def misfit_of_figures(
    old: Part, new: Part, name_of: Callable[[int], str] | None = None
) -> Misfit | None:
    """What the files say of their units comes first. `name_of` names a series by its number."""
    if misfit := misfit_of_units(old, new):
        return misfit
    jump = jump_of(old, new)
    if misfit := misfit_of_scales(old, new, jump):
        return misfit
    if jump and jump.is_alarming:
        reason = f"Its figures are {_compared(jump.ratio)} those of the data so far"
        return Misfit(reason, "check its unit", (*_factors_near(jump.ratio), KEEP_FIGURES))
    if jump and jump.is_unheard_of and (period := _lone_period(old, new, jump.ratio)):
        reason = (
            f"Its one date has {_compared(jump.ratio)} the usual figure, "
            f"as if it were for a {period}"
        )
        return Misfit(reason, "check its period", (KEEP_FIGURES,))
    if name_of and (stray := stray_series(old, new)):
        series, ratio = stray
        reason = f"Its figures for {name_of(series)} are {_compared(ratio)} those so far"
        return Misfit(reason, "check their unit", (KEEP_FIGURES,))
    return None


def misfit_of_units(old: Part, new: Part) -> Misfit | None:
    """Returns a misfit if both name a currency or a measure, and the new one is another."""
    known = [unit for unit in old.units if unit.symbol]
    for unit in new.units:
        if known and unit.symbol and not any(_are_alike(unit, other) for other in known):
            reason = (
                f"Its figures are in {unit.symbol}, and the data so far is in {known[0].symbol}"
            )
            return Misfit(reason, ADVICE, (KEEP_FIGURES,))
    return None


def _basic(unit: Unit) -> Unit:
    basic = MULTIPLES.get(unit.symbol, Unit(unit.symbol))
    return replace(basic, scale=basic.scale * unit.scale)


def _are_alike(first: Unit, second: Unit) -> bool:
    is_spelt_alike = first.symbol.casefold() == second.symbol.casefold()
    return is_spelt_alike or _basic(first).is_like(_basic(second))


def misfit_of_scales(old: Part, new: Part, jump: Jump | None) -> Misfit | None:
    """A file that names no scale may well be in the old one, so there its figures decide."""
    known = old.units or (Unit(),)
    for unit in new.units or (Unit(),):
        factors = [_factor(unit, other) for other in known]
        if 1 in factors:
            continue
        factor = factors[0]
        looks_alike = jump is None or abs(np.log(jump.ratio)) < abs(np.log(jump.ratio * factor))
        is_said = unit.scale != 1 or bool(unit.symbol in MULTIPLES and known[0].symbol)
        if looks_alike and (not is_said or unit.symbol == "%"):
            continue
        reason = (
            f"Its figures are {_described(unit)}, and the data so far is {_described(known[0])}"
        )
        return Misfit(reason, ADVICE, (_multiplying(factor), KEEP_FIGURES))
    return None


def _factor(unit: Unit, wanted: Unit) -> float:
    if unit.symbol and wanted.symbol:
        return _basic(unit).scale / _basic(wanted).scale
    return unit.scale / wanted.scale


def _described(unit: Unit) -> str:
    if unit.scale == CENT:
        return "in cents"
    if unit == Unit("%", FRACTION):
        return "in fractions of 1"
    return f"in {unit}" if unit else "in plain numbers"


def _compared(ratio: float) -> str:
    times = exact(significant(max(ratio, 1 / ratio), 2))
    return f"about {times} times" if ratio > 1 else f"about 1/{times} of"


def _multiplying(factor: float) -> Answer:
    word = np.format_float_positional(factor, precision=12, fractional=False, trim="-")
    if factor > 1:
        return Answer((word,), f"Multiply by {integer(round(factor))}")
    return Answer((word,), f"Divide by {integer(round(1 / factor))}")


def _factors_near(ratio: float) -> list[Answer]:
    near = [each for each in FACTORS if abs(np.log(each * ratio)) < np.log(NEAR_A_FACTOR)]
    return [_multiplying(factor) for factor in near]


def _lone_period(old: Part, new: Part, ratio: float) -> str | None:
    """Returns the other period that a single date's figures are the right size for."""
    dates = distinct_moments(new.dates)
    known = Rhythm.of(old.dates)
    if len(dates) > 1 or not known.is_regular or len(known.dates) < FEWEST_DATES:
        return None
    for period, days in PERIOD_DAYS.items():
        steps = days / known.calendar.days
        if abs(np.log(steps)) < np.log(OTHER_STEP) or (period == "hour" and steps < 1 / 24):
            continue
        fits = abs(np.log(ratio / steps)) < np.log(NEAR_A_PERIOD)
        if fits and (steps < 1 or _could_date(pd.Timestamp(dates[0]), period)):
            return period
    return None


def _could_date(day: pd.Timestamp, period: str) -> bool:
    """A period is dated by its first day or its last."""
    if period in ("hour", "day", "week"):
        return period == "hour" or day == day.normalize()
    months = MONTHS_IN.get(period, 1)
    is_first = day.is_month_start and (day.month - 1) % months == 0
    return is_first or (day.is_month_end and day.month % months == 0)
