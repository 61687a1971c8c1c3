"""Charts that PowerPoint can edit, in the colours of the deck's theme."""

import math
import re
from typing import Any

from pptx.chart.data import CategoryChartData
from pptx.enum.chart import (
    XL_CHART_TYPE,
    XL_LABEL_POSITION,
    XL_LEGEND_POSITION,
    XL_MARKER_STYLE,
    XL_TICK_LABEL_POSITION,
    XL_TICK_MARK,
)
from pptx.enum.dml import MSO_LINE, MSO_THEME_COLOR
from pptx.util import Pt

from .slides import Bars, Lines, Role

Box = tuple[int, int, int, int]
# A theme's colour, and how far it is lightened.
COLOURS: dict[Role, tuple[MSO_THEME_COLOR, float]] = {
    "actual": (MSO_THEME_COLOR.TEXT_1, 0.3),
    "forecast": (MSO_THEME_COLOR.ACCENT_1, 0),
    "bound": (MSO_THEME_COLOR.ACCENT_1, 0.55),
    "budget": (MSO_THEME_COLOR.ACCENT_3, 0),
    "other": (MSO_THEME_COLOR.ACCENT_2, 0),
}
FAINT = (MSO_THEME_COLOR.BACKGROUND_1, -0.13)
MOST_LABELS = 8


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def paint(colour: Any, style: tuple[MSO_THEME_COLOR, float]) -> None:
    colour.theme_color, colour.brightness = style


def add_lines(slide: Any, box: Box, lines: Lines, size: float) -> None:
    data = CategoryChartData()  # The library would write a number format into its XML unescaped.
    data.categories = map(_as_text, lines.categories)
    for name, values, _ in lines.series:
        data.add_series(_as_text(name), [None if math.isnan(each) else each for each in values])
    chart = _chart(slide, box, XL_CHART_TYPE.LINE_MARKERS, data, size)
    chart.has_legend = True
    chart.legend.position = XL_LEGEND_POSITION.TOP
    chart.legend.include_in_layout = False
    for series, (_, values, role) in zip(chart.plots[0].series, lines.series, strict=True):
        line = series.format.line
        marker = series.marker
        series.smooth = False
        line.width = Pt(1 if role == "bound" else 2.25)
        paint(line.color, COLOURS[role])
        if role in ("budget", "other"):
            line.dash_style = MSO_LINE.DASH
        if sum(not math.isnan(each) for each in values) > 2:
            marker.style = XL_MARKER_STYLE.NONE
            continue
        marker.style = XL_MARKER_STYLE.CIRCLE
        marker.size = 7
        marker.format.fill.solid()
        paint(marker.format.fill.fore_color, COLOURS[role])

    axis = chart.value_axis
    axis.tick_labels.number_format = lines.numbers
    axis.format.line.fill.background()
    paint(axis.major_gridlines.format.line.color, FAINT)
    skip = math.ceil(len(lines.categories) / MOST_LABELS)
    for offset in chart.element.xpath("//c:catAx/c:lblOffset"):  # the library has no such setting
        offset.addnext(
            offset.makeelement(offset.tag.replace("lblOffset", "tickLblSkip"), val=str(skip))
        )


def add_bars(slide: Any, box: Box, bars: Bars, size: float) -> None:
    """A bar floats on an unseen one. One that crosses 0 has a part on each side."""
    lows, highs = ([end(bar[1:3]) for bar in bars.bars] for end in (min, max))
    reach = 0.25 * (max(*highs, 0) - (bars.floor or min(*lows, 0))) or 1
    data = CategoryChartData()
    data.categories = [_as_text(bar[0]) for bar in bars.bars]
    pairs = list(zip(lows, highs, strict=True))
    data.add_series("Start", [max(low, 0) + min(high, 0) for low, high in pairs])
    data.add_series("Above zero", [max(high, 0) - max(low, 0) for low, high in pairs])
    data.add_series("Below zero", [min(low, 0) - min(high, 0) for low, high in pairs])
    data.add_series("Room for the label", [reach] * len(pairs))
    chart = _chart(slide, box, XL_CHART_TYPE.BAR_STACKED, data, size)
    chart.has_legend = False
    chart.plots[0].gap_width = 50
    start, above, below, room = chart.plots[0].series
    for series in (start, above, below, room):
        series.invert_if_negative = False
        series.format.fill.background()
    for place, (*_, role, label) in enumerate(bars.bars):
        for series in (above, below):
            fill = series.points[place].format.fill
            fill.solid()
            paint(
                fill.fore_color,
                (MSO_THEME_COLOR.TEXT_1, 0.65) if role == "actual" else COLOURS[role],
            )
        words = room.points[place].data_label
        words.text_frame.text = printable(label)
        words.position = XL_LABEL_POSITION.INSIDE_BASE
        words.text_frame.word_wrap = False
        words.text_frame.paragraphs[0].runs[0].font.size = Pt(size)
    for point in chart.element.xpath("//c:dPt/c:idx"):  # or PowerPoint leaves negative bars white
        point.addnext(point.makeelement(point.tag.replace("idx", "invertIfNegative"), val="0"))

    axis = chart.value_axis
    chart.category_axis.reverse_order = True
    axis.visible = False
    axis.has_major_gridlines = False
    axis.minimum_scale = bars.floor or min(*lows, 0)
    axis.maximum_scale = max(*highs, 0) + reach


def _chart(slide: Any, box: Box, kind: XL_CHART_TYPE, data: CategoryChartData, size: float) -> Any:
    chart = slide.shapes.add_chart(kind, *box, data).chart
    chart.has_title = False
    chart.font.size = Pt(size)
    axis = chart.category_axis
    axis.tick_label_position = XL_TICK_LABEL_POSITION.LOW
    axis.major_tick_mark = chart.value_axis.major_tick_mark = XL_TICK_MARK.NONE
    paint(axis.format.line.color, FAINT)
    return chart


def _as_text(text: str) -> str:
    """The chart's own workbook would take some text for a formula, a link or markup."""
    is_risky = re.match(r"[={<]|\w+:", text)
    return ("\u200b" if is_risky else "") + printable(text)
