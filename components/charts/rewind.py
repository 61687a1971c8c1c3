"""A forecast from an earlier date, over the actuals that followed."""

import numpy as np

from ...model.arrays import Span
from ...model.planning.periods import Period
from ...model.planning.rollups import Rollup
from ...workspace.results.rewinding import Rewound
from .forecast import actual_line, forecast_figure
from .rollups import rollup_figure
from .style import Figure, Palette, in_unit, iso, shading

LATER = {"name": "What happened"}


def rewind_figure(
    rewound: Rewound,
    palette: Palette,
    window: Span | None,
    period: Period | None,
    is_running: bool = False,
) -> Figure:
    today = rewound.today
    then = rewound.drawn
    window = window or (today.forecast.ds[0], today.forecast.ds[-1])
    if period is None and not is_running:
        ds, y = today.dataset.history.by_date
        is_later = ds >= rewound.cutoff
        later = actual_line(ds[is_later], y[is_later], palette, window) | LATER
        return in_unit(forecast_figure(then.forecast, palette, window, [later]), today.unit)

    actuals, forecasts = (
        Rollup.of(each.timeline, period, today.measure, is_running) for each in (today, then)
    )
    is_shown = ~actuals.is_ahead & ~(actuals.is_partial & bool(period))
    # It sets out from the last period that was known.
    is_shown[: max(int((actuals.ends <= rewound.cutoff).sum()) - 1, 0)] = False
    later = actual_line(actuals.ds[is_shown], actuals.values[is_shown], palette, window) | LATER
    figure = rollup_figure(forecasts, then, palette, window, period, [later], marks_parts=False)
    ahead = iso(np.array([rewound.cutoff, then.final.ds[-1]]))
    figure["layout"]["shapes"] = [shading(ahead, palette.shade)]
    return in_unit(figure, today.unit)
