"""The levers that act through the model. Each changes some `Parts`, and may give a warning."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import DAY, Flags, Floats, date_text, ticks
from ..data.columns import Values
from ..errors import InputError
from ..forecast.moves import Move
from ..numbers import apart
from ..spec.levers import Lever
from ..terms.drivers import Driver
from ..terms.holidays import HolidayTerm
from ..terms.term import Kind
from ..wording import quoted
from .parts import Parts, Size

NO_YES = ("no", "yes")
YEAR = 365.25 * DAY
LONGEST_WINDOW = 366  # days, by which an event before the forecast can still reach into it


def move_of(lever: Lever, size: Size, rows: Flags) -> Move:
    """What a lever that goes by per cent, by an amount or to a value does to these rows."""
    ways = {"percent": (1 + size / 100, 0.0), "amount": (1.0, size), "value": (0.0, size)}
    scale, shift = ways[lever.how]
    return Move(np.where(rows, scale, 1), np.where(rows, shift, 0))


def change_regressor(parts: Parts, lever: Lever, size: Size) -> str | None:
    driver = driver_of(parts, lever)
    rows = lever.covers(parts.model.ds)
    old = parts.values_of(driver)
    if driver.levels or lever.category:
        return set_regressor(parts, driver, np.where(rows, category_value(driver, lever), old))
    return set_regressor(parts, driver, move_of(lever, size, rows).of(old))


def driver_of(parts: Parts, lever: Lever) -> Driver:
    driver = _named(parts.model.estimate.design.of_kind(Driver), lever, "driver")
    if driver.levels:
        category_value(driver, lever)
    return driver


def category_value(driver: Driver, lever: Lever) -> str | int:
    """What the regressor's column holds for the lever's category."""
    if driver.levels:
        if lever.category not in driver.levels:
            raise InputError(f"Set “{driver.name}” to one of {', '.join(driver.levels)}.")
        return lever.category
    if lever.category not in NO_YES:
        raise InputError(f"“{driver.name}” has no categories: give a size, or yes or no.")
    return NO_YES.index(lever.category)


def set_regressor(parts: Parts, driver: Driver, new: Values) -> str | None:
    old = parts.values_of(driver)
    if not driver.levels:
        new = _usable(driver, new, bool(parts.draws))
    parts.inputs[driver.name] = new
    parts.add(driver, driver.change(old, new, parts.model.rows))
    return None if driver.levels or parts.draws else _beyond_experience(driver, new[new != old])


def repeat_event(parts: Parts, lever: Lever, size: Size) -> None:
    rows = parts.model.rows
    event = _named(parts.model.estimate.design.of_kind(HolidayTerm), lever, "event or holiday")
    start, end = lever.bounds
    end = min(end, rows.ds[-1]) if lever.end else start
    first_day = max(int(ticks(start)) // DAY, rows.day_numbers[0] - LONGEST_WINDOW)
    days = np.arange(first_day, int(ticks(end)) // DAY + 1)
    whole = event.in_full_on(days, rows)
    old = parts.features[event] if event in parts.features else event.features(rows)
    parts.features[event] = np.where(whole != 0, (1 + lever.size / 100) * whole, old)
    parts.add(event, parts.features[event] - old)
    if np.ndim(size):  # apart, or each draw would need all the features
        parts.add(event, whole, (size - lever.size) / 100)


def change_growth(parts: Parts, lever: Lever, size: Size) -> None:
    """After the lever's end, the trend goes on as before from the level that it has reached."""
    ds = parts.model.ds
    start, end = lever.bounds
    if start > ds[-1]:
        return
    first, origin = parts.origin(start)
    years = (ticks(np.minimum(ds, end)) - ticks(origin)).clip(0) / YEAR
    growth = (1 + size / 100) ** years - 1
    trend = parts.trend
    if lever.how == "percent":
        parts.trend = trend + np.abs(trend) * growth
        return
    level = parts.trend_before(first)
    last = max(int(np.searchsorted(ds, end, side="right")) - 1, 0)
    since_the_end = np.where(ds > end, trend - trend[..., [last]], 0)
    parts.trend = np.where(years > 0, level + np.abs(level) * growth + since_the_end, trend)


def move_cap(parts: Parts, lever: Lever, size: Size) -> None:
    """The trend leaves from where it is, at its own rate, for the new cap. It does not jump."""
    ds = parts.model.ds
    estimate = parts.model.estimate
    if lever.bounds[0] > ds[-1]:
        return
    if parts.cap is None:
        raise InputError("Only a logistic trend has a cap: choose that, or remove the lever.")
    floor = parts.model.values["floor"]
    first, origin = parts.origin(lever.bounds[0])
    room = move_of(lever, size, np.ones(len(ds), bool)).of(parts.cap) - floor
    if parts.draws:
        room = room.clip(1e-6 * estimate.design.link.scale)
    if (room <= 0).any():
        raise InputError(f"The cap would not be above the floor on {date_text(origin)}: raise it.")

    inner = estimate.inner(estimate.design.time(np.append([origin], ds)))
    run = inner[1:] - inner[0]
    level = parts.trend_before(first) - floor[first]
    ratio = room[..., [first]] / level.clip(1e-300)
    # A trend above its new cap comes down to it, whichever way it was going.
    run = np.where(ratio >= 1, run, np.abs(run))
    share = 1 / (1 + (ratio - 1) * np.exp(-run))
    is_later = np.arange(len(ds)) >= first
    parts.cap = np.where(is_later, floor + room, parts.cap)
    parts.trend = np.where(is_later, floor + room * share, parts.trend)


MODEL_LEVERS: dict[str, Callable[[Parts, Lever, Size], str | None]] = {
    "regressor": change_regressor,
    "event": repeat_event,
    "growth": change_growth,
    "cap": move_cap,
}


def _named(terms: Sequence[Kind], lever: Lever, noun: str) -> Kind:
    for term in terms:
        if term.name == lever.name:
            return term
    for term in terms:
        if term.answers_to(str(lever.name)):
            return term
    raise InputError(f"The model has no {noun} called “{lever.name}”: add it, or remove the lever.")


def _usable(driver: Driver, values: Floats, are_draws: bool) -> Floats:
    if driver.entry.response == "diminishing":
        return values.clip(0)
    if driver.entry.response != "elasticity" or (values > 0).all():
        return values
    if are_draws:
        return values.clip(driver.seen[0] / 100)
    raise InputError(f"An elasticity needs “{driver.name}” above 0: make the cut smaller.")


def _beyond_experience(driver: Driver, values: Floats) -> str | None:
    low, high = driver.seen
    slack = 1e-9 * max(abs(low), abs(high))
    if not len(values) or low - slack <= values.min() <= values.max() <= high + slack:
        return None
    far = values.min() if low - values.min() > values.max() - high else values.max()
    least, most = apart(low, high)
    seen = f"been {least}" if least == most else f"been from {least} to {most}"
    beyond, _ = apart(far, low if far < low else high)
    return (
        f"This takes {quoted(driver.name)} to {beyond}, and it has only ever {seen}: the "
        "history cannot vouch for the effect."
    )
