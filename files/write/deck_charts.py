"""Charts that PowerPoint can edit, in the colours of the deck's theme."""

import copy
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
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from .slides import Bars, Lines, Role

Box = tuple[int, int, int, int]
# A theme's colour, and how far it is lightened.
COLOURS: dict[Role, tuple[MSO_THEME_COLOR, float]] = {
    "actual": (MSO_THEME_COLOR.TEXT_1, 0.3),
    "forecast": (MSO_THEME_COLOR.ACCENT_1, 0),
    "budget": (MSO_THEME_COLOR.ACCENT_3, 0),
    "other": (MSO_THEME_COLOR.ACCENT_2, 0),
}
FAINT = (MSO_THEME_COLOR.BACKGROUND_1, -0.13)
MOST_LABELS = 6
SLIGHTEST_ANGLE = "-1000"  # in 60,000ths of a degree
BAND_OPACITY = "30000"  # in thousandths of a per cent


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def paint(colour: Any, style: tuple[MSO_THEME_COLOR, float]) -> None:
    colour.theme_color, colour.brightness = style


def add_lines(slide: Any, box: Box, lines: Lines, size: float) -> None:
    data = CategoryChartData()  # The library would write a number format into its XML unescaped.
    data.categories = map(_as_text, lines.categories)
    columns = [(name, values) for name, values, _ in lines.series]
    if lines.band:
        name, lows, highs = lines.band
        columns += [
            ("Low", lows),
            (name, [high - low for low, high in zip(lows, highs, strict=True)]),
        ]
    for name, values in columns:
        data.add_series(_as_text(name), [None if math.isnan(each) else each for each in values])
    chart = _chart(slide, box, XL_CHART_TYPE.LINE_MARKERS, data, size)
    chart.has_legend = True
    chart.legend.position = XL_LEGEND_POSITION.TOP
    chart.legend.include_in_layout = False
    for series, (_, values, role) in zip(chart.plots[0].series, lines.series, strict=False):
        line = series.format.line
        marker = series.marker
        series.smooth = False
        line.width = Pt(2.25)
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

    if lines.band:
        _make_a_band(chart)
    _keep_dates_level(chart, size)
    axis = chart.value_axis
    _fit_to(axis, [value for _, values, _ in lines.series for value in values] + _ends(lines))
    axis.tick_labels.number_format = lines.numbers
    axis.format.line.fill.background()
    paint(axis.major_gridlines.format.line.color, FAINT)
    skip = math.ceil(len(lines.categories) / MOST_LABELS)
    for offset in chart.element.xpath("//c:catAx/c:lblOffset"):  # the library has no such setting
        offset.addnext(
            offset.makeelement(offset.tag.replace("lblOffset", "tickLblSkip"), val=str(skip))
        )


def _ends(lines: Lines) -> list[float]:
    return [*lines.band[1], *lines.band[2]] if lines.band else []


def _fit_to(axis: Any, values: list[float]) -> None:
    """Sets round ends, since PowerPoint would start a chart that has an area at 0."""
    known = [each for each in values if not math.isnan(each)]
    if not known or max(known) == min(known):
        return
    low, high = min(known), max(known)
    power = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= (high - low) / 6)
    axis.major_unit = step
    axis.minimum_scale = math.floor(low / step) * step
    axis.maximum_scale = math.ceil(high / step) * step


def _keep_dates_level(chart: Any, size: float) -> None:
    chart.category_axis.tick_labels.font.size = Pt(size)  # This makes the element that is set.
    for body in chart.element.xpath("//c:catAx/c:txPr/a:bodyPr"):
        # With no angle at all, LibreOffice breaks each date into letters instead of skipping some.
        body.attrib.update({"rot": SLIGHTEST_ANGLE, "vert": "horz"})


def _make_a_band(chart: Any) -> None:
    """Turns the last two lines into stacked areas, of which the lower one is unseen."""
    *_, low, width = chart.plots[0].series
    low.format.fill.background()
    width.format.fill.solid()
    paint(width.format.fill.fore_color, COLOURS["forecast"])
    (lines,) = chart.element.xpath("//c:lineChart")
    stacked = '<c:grouping val="stacked"/><c:varyColors val="0"/>'
    area = parse_xml(f"<c:areaChart {nsdecls('c')}>{stacked}</c:areaChart>")
    for series in lines.xpath("c:ser")[-2:]:
        for only_for_lines in series.xpath("c:marker | c:smooth"):
            series.remove(only_for_lines)
        for colour in series.xpath("c:spPr/a:solidFill/a:schemeClr"):
            colour.append(parse_xml(f'<a:alpha {nsdecls("a")} val="{BAND_OPACITY}"/>'))
        area.append(series)
    area.extend(map(copy.deepcopy, lines.xpath("c:axId")))
    lines.addprevious(area)
    # A legend lists the areas first, so this entry is the unseen one's.
    entry = f'<c:legendEntry {nsdecls("c")}><c:idx val="0"/><c:delete val="1"/></c:legendEntry>'
    chart.element.xpath("//c:legend/c:legendPos")[0].addnext(parse_xml(entry))
    for number, series in enumerate(chart.element.xpath("//c:ser")):
        for place in series.xpath("c:idx | c:order"):
            place.set("val", str(number))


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
