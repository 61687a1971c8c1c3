"""What the model misses, over time."""

import numpy as np

from ...model.inference.estimate import Estimate
from .forecast import BUCKETS, MOST_MARKERS
from .style import (
    Figure,
    Palette,
    axis,
    date_axis,
    date_format,
    dots,
    figure,
    iso,
    line,
    number_format,
    rule,
)
from .thinning import thinned


def residuals_figure(estimate: Estimate, palette: Palette) -> Figure:
    ds, residuals = estimate.rows.ds, estimate.misses
    rows = thinned(ds, residuals, BUCKETS)
    points = ("Actual less fit", iso(ds[rows]), residuals[rows], palette.actual)
    reach = float(np.quantile(np.abs(residuals), estimate.spec.interval_width))
    inside = rule(palette.band, y=0) | {"type": "rect", "y0": -reach, "y1": reach, "layer": "below"}
    return figure(
        palette,
        [dots(*points) if len(rows) <= MOST_MARKERS else line(*points, 0.9)],
        height=214,
        xaxis=date_axis(palette, hoverformat=date_format(estimate.history.calendar.step_days)),
        yaxis=axis(palette, zeroline=True, hoverformat=f"+{number_format(residuals)}"),
        shapes=[inside | {"fillcolor": palette.band}],
    )
