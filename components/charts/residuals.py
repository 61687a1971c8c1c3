"""What the model misses, over time."""

import numpy as np

from ...model.result import Forecast
from .forecast import BUCKETS, MOST_MARKERS
from .style import Figure, Palette, dots, iso, line, number_format, rule
from .thinning import thinned


def residuals_figure(forecast: Forecast, palette: Palette) -> Figure:
    ds = forecast.rows.ds
    residuals = forecast.errors
    rows = thinned(ds, residuals, BUCKETS)
    points = ("Actual less fit", iso(ds[rows]), residuals[rows], palette.actual)
    reach = float(np.quantile(np.abs(residuals), forecast.spec.interval_width))
    inside = rule(palette.band, y=0) | {"type": "rect", "y0": -reach, "y1": reach, "layer": "below"}
    return palette.figure(
        [dots(*points) if len(rows) <= MOST_MARKERS else line(*points, 0.9)],
        height=214,
        xaxis=palette.date_axis(forecast.calendar),
        yaxis=palette.axis(zeroline=True, hoverformat=f"+{number_format(residuals)}"),
        shapes=[inside | {"fillcolor": palette.band}],
    )
