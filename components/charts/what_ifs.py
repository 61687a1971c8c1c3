"""Charts that answer what-ifs: responses, the levers in order, the margin and a past event."""

import numpy as np

from ...model.forecast.effects import ResponseCurve
from ...model.planning.what_ifs import MarginCurve
from ...model.planning.worth import Worth
from ...model.result import Forecast
from ...model.terms.drivers import Driver
from ...model.wording import shorten
from ...workspace.results.outlook import Outlook
from ...workspace.results.questions import ranking
from ..text.plan_words import lever_label
from ..text.words import lever_size
from .components import Subplot, effect_axis, subplots_figure
from .effects import ranked_bars
from .scenarios import against_actuals
from .style import Figure, Palette, Trace, area, dots, in_unit, line, plain, rule

MOST_LEVERS = 15


def responses_figure(forecast: Forecast, palette: Palette, width: int) -> Figure | None:
    subplots = [
        _response(driver, forecast.response(driver), palette)
        for driver in forecast.terms(Driver)
        if not driver.levels
    ]
    return subplots_figure(subplots, palette, width) if subplots else None


def _response(driver: Driver, curve: ResponseCurve, palette: Palette) -> Subplot:
    x, y = curve.points
    x_axis = {"type": "linear", "nticks": 4, "tickformatstops": [], "hoverformat": ",.4~g"}
    if driver.shape.is_yes_no:
        x = x + 0.16 * (np.arange(len(x)) * 0.618 % 1 - 0.5)  # or they would hide each other
        x_axis |= {"tickvals": [0, 1], "ticktext": ["no", "yes"]}
    low, high = curve.effect - curve.reach, curve.effect + curve.reach
    traces = [
        dots("Actuals", x, y, palette.actual, 3.5, opacity=0.3) | {"hoverinfo": "skip"},
        area("Range", curve.x.tolist(), low, high, palette.credible),
        line("Effect", curve.x, curve.effect, palette.accent, 2.2),
    ]
    # A few wild values must not flatten the curve.
    ends = np.concatenate([low, high, np.nanquantile(np.append(y, 0), [0.01, 0.99])])
    room = 0.08 * np.ptp(ends) or 1
    y_axis = effect_axis(driver.mode, ends) | {"range": [ends.min() - room, ends.max() + room]}
    return Subplot(driver.name, traces, x_axis, y_axis)


def tornado_figure(outlook: Outlook, palette: Palette) -> Figure:
    ranked = [(outlook.levers[index], each) for index, each in ranking(outlook)[:MOST_LEVERS]]
    unit = outlook.forecast.calendar.unit
    names = []
    for lever, _ in ranked:
        size = "" if lever.is_spread else lever_size(lever, unit)
        names.append(plain(f"{shorten(lever_label(lever, outlook), 36)} {size}"))
    sizes, lows, highs = np.array([[d.change, d.change_lower, d.change_upper] for _, d in ranked]).T
    lows, highs = np.fmin(lows, sizes), np.fmax(highs, sizes)
    texts = [plain(outlook.unit.write(size, signed=True)) for size in sizes]
    return ranked_bars(names, sizes, lows, highs, texts, palette, row_height=34)


def margin_figure(curve: MarginCurve, palette: Palette) -> Figure:
    x = curve.prices
    y = curve.margins
    today = len(curve.sizes) // 2
    traces: list[Trace] = []
    if curve.bounds is not None:
        traces.append(area("Range", x.tolist(), curve.bounds[0], curve.bounds[1], palette.band))
    traces += [
        line("Never tried", x, y, palette.muted, dash="dot", hoverinfo="skip"),
        line("Margin", x, np.where(curve.is_seen, y, np.nan), palette.accent, 2.4),
        *(
            dots(name, x[[n]], y[[n]], colour, 9)
            | {"mode": "markers+text", "text": [name], "textposition": side}
            | {"hoverinfo": "skip", "cliponaxis": False}
            for name, n, colour, side in (
                ("Highest", curve.best, palette.trend, "top center"),
                ("Plan", today, palette.strong, "bottom center"),
            )
        ),
    ]
    return palette.figure(
        traces,
        height=230,
        margin={"l": 52, "r": 12, "t": 18, "b": 44},
        xaxis=palette.axis(
            showgrid=False,
            hoverformat=",.3~g",
            title={"text": "Average price", "font": {"size": 12}},
        ),
        yaxis=palette.axis(hoverformat=",.4~s"),
        shapes=([rule(palette.muted, y=0)] if y.min() < 0 else []),
    )


def worth_figure(found: Worth, outlook: Outlook, palette: Palette) -> Figure:
    history = outlook.dataset.history
    first, last = history.by_date[0].searchsorted(found.ds[[0, -1]])
    around = max(len(found.ds), 12)
    shown = slice(max(first - 2 * around, 0), last + 1 + around)
    figure = against_actuals("Without it", found.ds, found.without, history, shown, palette)
    return in_unit(figure, outlook.unit)
