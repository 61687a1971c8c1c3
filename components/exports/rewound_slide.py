"""The presenting view, rewound: what the forecast would have said, and what then happened."""

from typing import Any

import numpy as np

from ...model.arrays import moment, ticks
from ...model.dates.lengths import Length
from ...model.wording import listed, quoted
from ...workspace.results.outlook import Outlook
from ...workspace.results.period_choice import usable_periods
from ...workspace.results.rewinding import Rewound, cutoff_for, dates_to_rewind_to
from ...workspace.workspace import Workspace
from ..charts.rewind import rewind_figure
from ..charts.style import PALETTES
from ..text.rewind_words import miss_figures, miss_text, period_name, rewound_to
from .slide import OwnersChoice

MOST_PERIODS = 6


def rewind_on_slide(workspace: Workspace, outlook: Outlook, choice: OwnersChoice) -> dict[str, Any]:
    """Returns the parts of a slide that rewinding adds or replaces."""
    history = outlook.dataset.history
    dates = dates_to_rewind_to(history)
    if not len(dates) or outlook.dataset.is_new_item:
        return {}
    cutoff = cutoff_for(history, moment(choice.rewind)) if choice.rewind else None
    at = history.last_actual if cutoff is None else cutoff
    low, size, high = (ticks(np.array([dates[0], at, history.last_actual])) / 1000).tolist()
    slider = {"low": low, "high": high, "size": size}
    if cutoff is None:
        return {"rewind": slider | {"text": "Today"}}

    chosen = None
    if outlook.setup.auto:
        task = workspace.rechoosing_at(outlook.setup, cutoff)
        runner = workspace.runner
        results = runner.unless_pending(task) if choice.is_dragging else runner.results(task)
        chosen = results[0] if results else None
    period = outlook.readable_period
    rewound = workspace.rewound(outlook, cutoff, chosen, period)
    forecast = rewound.then.forecast
    start = Length(max(2 * forecast.horizon, 12)).shift(cutoff, history.calendar, -1)
    window = (max(start, forecast.ds[0]), forecast.ds[-1])
    figures = {
        theme: rewind_figure(rewound, PALETTES[theme], window, period)
        for theme in {choice.theme, "light"}
    }
    legend = {"actual": "Actual", "forecast": "Forecast then"}
    return {
        "rewind": slider | {"text": rewound_to(rewound).removeprefix("Rewound to ")},
        "subtitle": rewound_to(rewound)
        + (f". {outlook.measure.title()} by {period}" if period else ""),
        "figures": [each._asdict() for each in miss_figures(rewound)],
        "chart": figures[choice.theme],
        "printed": figures["light"] if choice.theme != "light" else None,
        "legend": legend | ({"band": "Likely range"} if "yhat_lower" in forecast.values else {}),
        "summary": _sentences(rewound),
    }


def _sentences(rewound: Rewound) -> list[str]:
    today = rewound.today
    known = "This is the forecast that we would have made then, from the actuals until that date."
    if rewound.is_provisional:
        known = "This is a first look, with today's settings. Let go to see the real one."
    if drivers := list(map(quoted, rewound.known_drivers)):
        known += f" It was given the later values of {listed(drivers, 4)}, as a plan would be."
    periods = usable_periods(today.timeline)
    fits = [name for name in periods if len(rewound.by_period(name)) <= MOST_PERIODS]
    period = fits[0] if fits else periods[-1]
    misses = [
        f"{period_name(each, period, rewound)}: forecast {today.unit.write(each.forecast)}, actual "
        f"{today.unit.write(each.actual)}, a miss of {miss_text(each, rewound)}."
        for each in rewound.by_period(period)[:MOST_PERIODS]
    ]
    return [known, *misses]
