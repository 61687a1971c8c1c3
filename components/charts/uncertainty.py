"""Charts of the posterior, the priors and the band's sources."""

import numpy as np

from ...model.arrays import Dates, Floats
from ...model.forecast.uncertainty import PriorCheck
from .components import Subplot, subplots_figure
from .style import LEGEND_ABOVE, Figure, Palette, band, bars, iso, line, number_format

HEIGHT = 190
TRACE_POINTS = 150


def shares_figure(ds: Dates, shares: dict[str, Floats], palette: Palette) -> Figure:
    colours = (palette.muted, palette.trend, palette.accent)
    traces = [
        line(name, iso(ds), values, colour, 0, stackgroup="all", fillcolor=colour)
        | ({"type": "bar", "marker": {"color": colour}} if len(ds) == 1 else {})
        for (name, values), colour in zip(shares.items(), colours, strict=True)
    ]
    legend = LEGEND_ABOVE | {"itemclick": False, "itemwidth": 30, "font": {"size": 10}}
    y_axis = palette.axis(tickformat=".0%", range=[0, 1], nticks=4)
    return palette.figure(
        traces,
        height=HEIGHT,
        barmode="stack",
        showlegend=True,
        legend=legend,
        xaxis=palette.date_axis(nticks=3, tickangle=0),
        yaxis=y_axis,
        margin={"l": 44, "r": 24, "t": 26, "b": 26},
    )


def fan_figure(ds: Dates, paths: Floats, palette: Palette) -> Figure:
    dates = iso(ds)
    # One trace with breaks, since each trace has a fixed cost.
    x, y = [*dates, dates[-1]] * paths.shape[1], np.vstack([paths, np.full(paths.shape[1], np.nan)])
    traces = [
        line("Simulated", x, y.T.ravel(), palette.trend, 1, opacity=0.35, hoverinfo="skip"),
        line("Middle", dates, np.median(paths, axis=1), palette.trend, 2.4),
    ]
    y_axis = palette.axis(hoverformat=number_format(paths), nticks=6)
    return palette.figure(
        traces, height=HEIGHT, xaxis=palette.date_axis(nticks=3, tickangle=0), yaxis=y_axis
    )


def prior_figure(check: PriorCheck, is_log: bool, palette: Palette) -> Figure:
    lowest, low, high, highest = check.bounds
    traces = [
        band("90% of prior draws", check.ds, lowest, highest, palette.band),
        band("50% of prior draws", check.ds, low, high, palette.band),
        line("Actual", iso(check.ds), check.y, palette.actual, 1.5),
    ]
    y_axis = palette.axis(
        hoverformat=number_format(check.y),
        nticks=6,
        exponentformat="SI",
        minexponent=3,
        automargin=True,
        type="log" if is_log else "linear",
    )
    return palette.figure(
        traces, height=HEIGHT, xaxis=palette.date_axis(nticks=4, tickangle=0), yaxis=y_axis
    )


def traces_figure(shown: dict[str, Floats], palette: Palette, width: int) -> Figure:
    colours = (palette.accent, palette.trend, palette.limit, palette.event)
    subplots = []
    for title, chains in shown.items():
        steps = np.arange(0, chains.shape[1], -(-chains.shape[1] // TRACE_POINTS))
        traces = [
            line(
                f"Chain {n + 1}",
                steps + 1,
                chain[steps],
                colour,
                0.8,
                opacity=0.7,
                hoverinfo="skip",
            )
            for n, (chain, colour) in enumerate(zip(chains, colours, strict=True))
        ]
        subplots.append(
            Subplot(title, traces, {"type": "linear", "nticks": 3, "tickformatstops": []})
        )
    return subplots_figure(subplots, palette, width)


def tau_figure(tau: Floats, palette: Palette) -> Figure:
    counts, edges = np.histogram(tau, 30)
    trace = bars("Draws", (edges[1:] + edges[:-1]) / 2, counts, palette.accent) | {
        "hoverinfo": "skip"
    }
    margin = {"l": 12, "r": 12, "t": 0, "b": 24}
    return palette.figure(
        [trace],
        height=90,
        margin=margin,
        xaxis=palette.axis(showgrid=False),
        yaxis={"visible": False},
    )
