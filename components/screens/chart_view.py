"""How the main chart is looked at: its window, its period, and the strip of the whole history."""

import json
from functools import cached_property
from typing import Any, get_args

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...model.arrays import Dates, Floats, Span, ticks
from ...model.dates.calendars import PERIOD_DAYS
from ...model.dates.lengths import Length
from ...model.numbers import machine_text
from ...model.planning.periods import Period
from ...model.planning.rollups import Rollup, running_period
from ...model.planning.totals import periods_for
from ...workspace.results.outlook import Outlook
from ...workspace.results.peaks import drawn_limit
from ...workspace.results.rewinding import Rewound
from ..charts.forecast import forecast_figure, ghost_line, marks
from ..charts.rewind import rewind_figure
from ..charts.rollups import budget_line, last_year_line, rollup_figure
from ..charts.style import Figure, in_unit, iso, line
from ..framework.view import Shown
from ..framework.widgets import Children, command, looking, spark, toggle
from ..text.words import row_noun
from . import rewind

LEAST_PAST = 12  # rows or periods that are shown before the forecast
STRIP_POINTS = 160


class ChartView:
    """What the user has asked for, as far as this series allows it."""

    def __init__(
        self, shown: Shown, before: Outlook | None = None, rewound: Rewound | None = None
    ) -> None:
        """`before` is the forecast from before the last change, which is drawn as a ghost.

        A `rewound` forecast takes the place of both.
        """
        self.rewound = rewound
        self._before = before
        self.has_ghost = before is not None
        self._shown = shown
        self._look = shown.look
        self._history = shown.dataset.history
        calendar = self._history.calendar
        ds = shown.forecast.ds
        days = (ds[-1] - ds[0]) / np.timedelta64(1, "D")
        self.periods = [
            name
            for name in periods_for(calendar.step_days)
            if 1.5 * calendar.days < PERIOD_DAYS[name] < days / 2.5
        ]
        self.period: Period | None = (
            self._look.period if self._look.period in self.periods else None
        )
        self.can_run = shown.outlook.measure == "total" and calendar.days < 200
        self.is_running = self._look.running and self.can_run
        self.has_last_year = days > 370 and calendar.days < 200
        self.shows_last_year = self._look.last_year and self.has_last_year
        self.is_rolled_up = bool(self.period) or self.is_running

    @cached_property
    def rollup(self) -> Rollup:
        outlook = self._shown.outlook
        return Rollup.of(outlook.timeline, self.period, outlook.measure, self.is_running)

    @property
    def title(self) -> str:
        name = self._shown.dataset.reading.value_name
        outlook = self._shown.outlook
        if self.is_running:
            return f"{name}, {running_period(outlook.timeline)} to date"
        return f"{name}, {outlook.measure} by {self.period}" if self.period else name

    @cached_property
    def window(self) -> Span | None:
        """At first the forecast fills a third of it."""
        zoom = self._look.zoom
        forecast = self._shown.forecast
        history = self._history
        if isinstance(zoom, tuple):
            return np.datetime64(zoom[0], "us"), np.datetime64(zoom[1], "us")
        if zoom == "all":
            return None
        rows = max(2 * max(self._shown.dataset.default_horizon, forecast.horizon), LEAST_PAST)
        start = Length(rows).shift(history.last_actual, history.calendar, -1)
        if self.rewound:
            before = Length(max(rows // 2, LEAST_PAST)).shift(
                self.rewound.cutoff, history.calendar, -1
            )
            start = min(start, before)
        if not self.is_rolled_up:
            return max(forecast.ds[0], start), forecast.ds[-1]
        ds = self.rollup.ds
        earliest = max(int((~self.rollup.is_ahead).sum()) - LEAST_PAST, 0)
        return ds[min(earliest, int(ds.searchsorted(start)))], ds[-1]

    def figure(self) -> Figure:
        forecast = self._shown.forecast
        palette = self._shown.palette
        window = self.window
        if self.rewound:
            return rewind_figure(self.rewound, palette, window, self.period, self.is_running)
        more = [last_year_line(self.rollup, palette, window)] if self.shows_last_year else []
        outlook = self._shown.outlook
        more += budget_line(outlook, self.rollup if self.is_rolled_up else None, palette)
        if not self.is_rolled_up and (limit := drawn_limit(outlook)) is not None:
            ends = iso(forecast.ds[[0, -1]])
            more.append(line("Limit", ends, np.full(len(ends), limit), palette.limit, dash="dash"))
        if self._before:
            more.append(ghost_line(*self._ghost(self._before), palette, window))
        if self.is_rolled_up:
            figure = rollup_figure(self.rollup, outlook, palette, window, self.period, more)
            figure["layout"]["shapes"] += marks(forecast, palette)
        else:
            figure = forecast_figure(forecast, palette, window, more)
        return in_unit(figure, outlook.unit)

    def _ghost(self, before: Outlook) -> tuple[Dates, Floats]:
        """Its future, in the chart's periods."""
        if not self.is_rolled_up:
            forecast = before.forecast
            return forecast.ds[forecast.future], forecast.values["yhat"][forecast.future]
        rollup = Rollup.of(before.timeline, self.period, before.measure, self.is_running)
        is_drawn = rollup.is_ahead & ~rollup.is_partial if self.period else rollup.is_ahead
        return rollup.ds[is_drawn], rollup.values[is_drawn]

    @property
    def grain(self) -> Period | None:
        """The period that one of its points stands for, if there is such a period."""
        days = self._history.calendar.step_days
        own = (name for name in get_args(Period) if abs(days / PERIOD_DAYS[name] - 1) < 0.1)
        return self.period or next(own, None)

    def controls(self) -> Children:
        own: dict[Period | None, str] = {None: row_noun(self._shown.outlook).capitalize()}
        names = own | {name: name.title() for name in self.periods} if self.periods else {}
        periods = [
            _toggle(title, f"by-{name or 'row'}", name == self.period, looking(period=name))
            for name, title in names.items()
        ]
        switches = [
            _toggle(title, f"with-{name}", is_on, looking(**{name: not is_on}))
            for title, name, applies, is_on in (
                ("Running total", "running", self.can_run, self.is_running),
                ("Last year", "last_year", self.has_last_year, self.shows_last_year),
            )
            if applies
        ]
        zooms = [
            _toggle(
                to.title(),
                f"zoom-{to}",
                to == (self._look.zoom or "recent"),
                command("zoom", to=to),
            )
            for to in ("recent", "all")
        ]
        return [
            html.Div(periods, id="chart-periods", className="toggles"),
            html.Div(
                [*switches, rewind.switch(self._shown)], id="chart-switches", className="toggles"
            ),
            self._strip(),
            html.Div(zooms, id="zooms", className="toggles"),
        ]

    def _strip(self) -> Component:
        """For `strip.mjs`, which lets the window be dragged along it."""
        (ds, y) = self._history.by_date
        last = self._shown.forecast.ds[-1]
        length = max(last - ds[0], np.timedelta64(1, "us"))
        firsts = np.unique(np.linspace(0, len(ds) - 1, STRIP_POINTS).astype(int))
        means = np.add.reduceat(y, firsts) / np.diff(firsts, append=len(y))
        left, right = ((np.array(self.window or (ds[0], last)) - ds[0]) / length).clip(0, 1)
        frame = {"left": machine_text(left, ".2%"), "width": machine_text(right - left, ".2%")}
        ends: dict[str, Any] = {
            "data-ends": json.dumps((ticks(np.array([ds[0], last])) / 1000).tolist())
        }
        return html.Div(
            [spark((ds[firsts] - ds[0]) / length, means), html.Div(id="strip-window", style=frame)],
            id="strip",
            title="The whole history. Drag the window along it, or drag across it for a new one.",
            **ends,
        )


def _toggle(title: str, name: str, is_pressed: bool, action: dict[str, Any]) -> Component:
    return toggle(title, is_pressed, kind="bare", id=name, **action)
