"""Two models side by side: their forecasts, and their components in pairs."""

from collections.abc import Sequence
from dataclasses import replace

from ...model.planning.periods import Period
from ...workspace.results.outlook import Outlook
from .components import Subplot, component_subplots, subplots_figure
from .scenarios import Story
from .style import Figure, Palette, band, in_unit, iso, line, number_format
from .thinning import thinned

BUCKETS = 400
PAIR_WIDTH = 440  # pixels


def palettes_of(palette: Palette) -> list[Palette]:
    """Each model is drawn in one colour throughout."""
    colours = (palette.accent, palette.trend)
    return [replace(palette, accent=each, trend=each, credible=palette.grid) for each in colours]


def forecasts_figure(
    outlooks: Sequence[Outlook], names: Sequence[str], period: Period | None, palette: Palette
) -> Figure:
    stories = [Story.of(each, period) for each in outlooks]
    rollup = stories[0].rollup
    is_past = stories[0].shown & ~rollup.is_ahead
    ds, y = rollup.ds[is_past], rollup.values[is_past]
    rows = thinned(ds, y, BUCKETS) if len(ds) else slice(None)
    traces = [line("Actual", iso(ds[rows]), y[rows], palette.actual, 1.5)]
    for story, name, own in zip(stories, names, palettes_of(palette), strict=True):
        is_ahead = story.shown & story.rollup.is_ahead
        ds, y = story.rollup.ds[is_ahead], story.rollup.values[is_ahead]
        if 0 < len(ds) <= BUCKETS and story.rollup.timeline.future.band is not None:
            lower, upper = story.rollup.bounds[:, is_ahead]
            traces.insert(0, band("Band", ds, lower, upper, own.accent) | {"opacity": 0.13})
        rows = thinned(ds, y, BUCKETS) if len(ds) else slice(None)
        mode = "lines+markers" if len(ds) <= 24 else "lines"
        traces.append(line(name, iso(ds[rows]), y[rows], own.accent, 2, mode=mode))
    calendar = None if period else outlooks[0].own.calendar
    figure = palette.figure(
        traces,
        height=260,
        xaxis=palette.date_axis(calendar),
        yaxis=palette.axis(hoverformat=number_format(rollup.values)),
    )
    return in_unit(figure, outlooks[0].unit)


def pairs_figure(outlooks: Sequence[Outlook], palette: Palette, width: int) -> Figure:
    """Each component has the first model's on the left, and the second's beside it."""
    models = [
        {each.title: each for each in component_subplots(outlook.own, own)}
        for outlook, own in zip(outlooks, palettes_of(palette), strict=True)
    ]
    titles = list(models[0] | models[1])
    hidden = {"visible": False}
    subplots = [
        model.get(title)
        or Subplot(f"{title}: none", [line("", [], [], palette.muted)], hidden, hidden)
        for title in titles
        for model in models
    ]
    pairs_in_a_row = max(1, min(width // PAIR_WIDTH, len(titles)))
    figure = subplots_figure(subplots, palette, width, 2 * pairs_in_a_row)
    layout = figure["layout"]
    for pair, title in enumerate(titles):
        left, right = (model.get(title) for model in models)
        # One in per cent and one in units cannot share a scale.
        if left and right and left.y_axis.get("tickformat") == right.y_axis.get("tickformat"):
            layout[f"yaxis{2 * pair + 2}"]["matches"] = f"y{2 * pair + 1}" if pair else "y"
    return figure
