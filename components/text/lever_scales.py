"""The useful range of a lever's slider. It does not depend on where the slider is."""

import math

import numpy as np

from ...model.numbers import tidy
from ...model.spec.fields import Slider
from ...model.spec.levers import Lever
from ...model.terms.drivers import Driver
from ...workspace.results.outlook import Outlook
from ...workspace.results.plan_drivers import categories_of


def lever_scale(lever: Lever, outlook: Outlook) -> Slider:
    if lever.kind == "event":
        return Slider(-100, 200, 5)
    if lever.how == "percent" or lever.kind == "growth":
        return Slider(-50, 50, 1)
    values = usual_values(lever, outlook)
    if lever.is_spread:
        usual = float(values[0])
        return _round(usual - abs(usual) / 2, usual + abs(usual) / 2)
    low, high = float(values.min()), float(values.max())
    if lever.kind == "cap":
        return _round(high / 2, 2 * high) if high > 0 else _round(2 * low - 1, -low + 1)
    if lever.kind == "regressor" and lever.how == "value":
        return _round(low, high)
    reach = (high - low if lever.kind == "regressor" else float(np.abs(values).mean())) or 1
    if lever.how == "amount":
        return _round(-reach / 2, reach / 2)
    return _round(min(low - reach, 0) if low < 0 else 0, high + reach / 2)


def categories(name: str | None, outlook: Outlook) -> tuple[str, ...]:
    """What a regressor can be set to, if it is not a quantity."""
    driver = next((each for each in outlook.own.terms(Driver) if each.name == name), None)
    return categories_of(outlook, driver) if driver else ()


def usual_values(lever: Lever, outlook: Outlook) -> np.ndarray:
    """Of the thing that the lever changes."""
    forecast = outlook.own
    if lever.is_spread:
        timeline = outlook.statistical_timeline
        own = timeline.values[timeline.rows(lever.bounds)]
        return np.array([own.sum() / (max(len(own), 1) if lever.how == "average" else 1)])
    if lever.kind == "regressor" and lever.name in forecast.inputs:
        known = forecast.rows.columns.known(str(lever.name))[1]
        return np.zeros(1) if known.dtype == object else known
    values = forecast.values.get("cap" if lever.kind == "cap" else "yhat", forecast.values["yhat"])
    return values[-max(1, forecast.horizon) :]


def _round(low: float, high: float) -> Slider:
    step = 10.0 ** math.floor(math.log10((high - low or 1) / 30))
    ends = (tidy(way(end / step) * step) for way, end in ((math.floor, low), (math.ceil, high)))
    low, high = ends
    return Slider(low, max(high, low + step), step)
