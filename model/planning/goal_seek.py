"""The size at which a lever reaches a target."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq

from ..arrays import Span
from ..errors import InputError
from ..numbers import number, percent
from ..spec.levers import Lever
from ..terms.drivers import Driver
from .totals import Measure
from .what_ifs import Levers, WhatIfs

GROWING = 1.5  # each try goes this much further than the last
FARTHEST = 1000  # in per cent of what the lever changes
DEEPEST_CUT = -90  # an elasticity would promise anything for a price near 0


@dataclass(frozen=True)
class Goal:
    target: float
    span: Span
    measure: Measure = "total"
    chance: float | None = None  # of reaching it. Without one, the forecast itself must.

    def __post_init__(self) -> None:
        if not np.isfinite(self.target):
            raise InputError(f"The target “{self.target}” is not a number: write it like 1.2m.")
        if self.chance is not None and not 0.01 <= self.chance <= 0.99:
            raise InputError("The chance must be from 1% to 99%: change it.", "totals.chance")


def seek(what_ifs: WhatIfs, levers: Levers, index: int, goal: Goal) -> Lever:
    """That lever, beside the others as they are. Of several sizes, the least change."""
    lever = levers[index]
    if lever.category:
        raise InputError("This lever chooses a category, so it has no size to find.")
    if lever.is_spread or lever.typed:
        raise InputError(f"This lever names its {lever.how} already: seek one that is in per cent.")
    plain = what_ifs.timeline(())
    plain.require_whole(goal.span)
    if goal.chance is not None:
        plain.require_paths()

    @cache
    def gap(size: float) -> float:
        tried = [*levers[:index], lever.model_copy(update={"size": size}), *levers[index + 1 :]]
        total = what_ifs.timeline(tried).total(goal.span, goal.measure)
        if goal.chance is None or total.distribution is None:
            return total.value - goal.target
        return total.quantile(1 - goal.chance) - goal.target

    neutral, unit = _scale(what_ifs, lever)
    first = gap(neutral)
    gaps = [gap(neutral)]
    last = {-1: neutral, 1: neutral}
    for side, size in _tries(what_ifs, lever, neutral, unit) if first else ():
        with suppress(InputError):  # no such size can be had
            gaps.append(gap(size))
            if gaps[-1] * np.sign(first) <= 0:
                found = brentq(gap, last[side], size, xtol=1e-9 * unit)
                return lever.model_copy(update={"size": float(found)})
            last[side] = size
    if not first:
        return lever.model_copy(update={"size": neutral})
    raise InputError(_out_of_reach(goal, gaps))


def _out_of_reach(goal: Goal, gaps: list[float]) -> str:
    target = number(goal.target)
    nearest = number(goal.target + min(gaps, key=abs))
    if gaps[0] > 0:
        return f"The {goal.measure} cannot be brought down to {target}: it stays above {nearest}."
    why = f"the most that it gives is {nearest}" if np.ptp(gaps) else "it changes nothing then"
    surely = "" if goal.chance is None else f" with a chance of {percent(goal.chance, places=0)}"
    return f"{target} cannot be reached{surely} by this lever: {why}."


def _driver(what_ifs: WhatIfs, lever: Lever) -> Driver | None:
    drivers = what_ifs.model.estimate.design.of_kind(Driver) if lever.kind == "regressor" else []
    return next((each for each in drivers if each.name == lever.name and not each.levels), None)


def _scale(what_ifs: WhatIfs, lever: Lever) -> tuple[float, float]:
    """The size that changes least, and one per cent."""
    if lever.how == "percent" or lever.kind == "growth":
        return 0.0, 1.0
    values = what_ifs.statistical.mean
    if lever.kind == "cap":
        values = what_ifs.model.values.get("cap", values)
    reach = float(np.abs(values).mean())
    if driver := _driver(what_ifs, lever):
        values = driver.values(what_ifs.model.rows)
        reach = max(np.abs(driver.seen))
    return float(values.mean()) * (lever.how == "value"), (reach or 1) / 100


def _tries(
    what_ifs: WhatIfs, lever: Lever, neutral: float, unit: float
) -> Iterator[tuple[int, float]]:
    """Sizes ever further to each side, as far as makes sense."""
    low, high = lever.possible
    low, high = max(low, neutral - FARTHEST * unit), min(high, neutral + FARTHEST * unit)
    if lever.how == "percent":
        driver = _driver(what_ifs, lever)
        low = max(low, DEEPEST_CUT if driver and driver.entry.response == "elasticity" else -100)
    for step in unit * GROWING ** np.arange(2, np.log(FARTHEST) / np.log(GROWING) + 1):
        yield 1, min(neutral + float(step), high)
        yield -1, max(neutral - float(step), low)
