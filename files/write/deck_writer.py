"""Slides as a PowerPoint file, laid out within whatever room the template leaves."""

import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from pptx.enum.dml import MSO_THEME_COLOR
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Pt

from .deck_charts import Box, add_bars, add_lines, paint, printable
from .deck_template import content_layout, is_dark, open_template
from .slides import Bars, Figures, Lines, Slide, Table

LETTER, BOLD_LETTER, LINE = 0.56, 0.68, 1.22  # their widths and its height, in font sizes
MARGINS = Pt(10)  # of a cell, left and right
PLAIN_TABLE = "{3B4B98B0-60AC-42C2-AFA5-B58CD77FA1E5}"  # PowerPoint's Light Style 1, Accent 1
SOFT = (MSO_THEME_COLOR.TEXT_1, 0.35)
# A cell is tinted toward the background, so that its text can still be read.
WASH = (MSO_THEME_COLOR.ACCENT_1, 0.9)
DARK_WASH = (MSO_THEME_COLOR.ACCENT_1, -0.6)
INK = (MSO_THEME_COLOR.TEXT_1, 0)
# A table takes the first of these multiples of the usual type in which it fits on one slide.
TABLE_SCALES = (1.5, 1.35, 1.2, 1.1, 1, 0.9)
EVEN_SHARE = 8  # Each column wishes for so many more letters, which spreads the spare room.
MOST_STRETCH = 1.9  # of the rows of a table that would leave much of its slide empty


def to_deck(slides: Sequence[Slide], template: bytes | None) -> bytes:
    deck = open_template(template)
    out = io.BytesIO()
    writer = _Writer(deck)
    for slide in slides:
        writer.add(slide)
    deck.core_properties.title = printable(slides[0].footnote or slides[0].title)[:255]
    deck.core_properties.last_modified_by = deck.core_properties.comments = ""
    deck.save(out)
    return out.getvalue()


def _height(texts: Sequence[str], width: float, size: float, between: float = 0) -> int:
    """A little more than they will need, since only PowerPoint knows the font."""
    per_line = max(int(width / Pt(size) / LETTER), 1)
    lines = (len(textwrap.wrap(text, per_line)) or 1 for text in texts)
    return int(sum(count * LINE + between for count in lines) * Pt(size))


def _fitting(texts: Sequence[str], box: Box, largest: float, between: float = 0) -> float:
    sizes = (largest - step / 2 for step in range(int(2 * largest) - 15))
    width = box[2] - Pt(30)
    return next((s for s in sizes if _height(texts, width, s, between) <= box[3] - Pt(7)), 8)


class _Writer:
    def __init__(self, deck: Any) -> None:
        self._deck = deck
        self._layout = content_layout(deck)
        title = next(box for box in self._layout.placeholders if box.placeholder_format.type == 1)
        width = deck.slide_width
        height = deck.slide_height
        self._size = round(12 * height / Pt(540), 1)  # of a table's text
        side = min(title.left, int(0.08 * width))
        top = min(title.top + title.height, int(0.3 * height)) + height // 80
        self._room: Box = (side, top, width - 2 * side, int(0.87 * height) - top)

    def add(self, wanted: Slide) -> None:
        if isinstance(wanted.body, Table):
            fitted = self._fitted(wanted.body)
            pages = list(fitted.pages())
            for number, rows in enumerate(pages, start=1):
                ends = (wanted.body.rows[row][0] for row in (rows[0], rows[-1]))
                sequel = replace(wanted, title=f"Continued: {' to '.join(ends)}")
                fitted.draw(self._slide(wanted if number == 1 else sequel), rows)
            return
        slide = self._slide(wanted)
        (left, top, width, height) = self._room
        rest = self._room
        if isinstance(wanted.body, Figures):
            used = self._figures(slide, wanted.body) + height // 20
            rest = (left, top + used, width, height - used)
        elif wanted.body:
            share = width * 2 // 3 if wanted.points else width
            rest = (left + share, top, width - share, height)
            if isinstance(wanted.body, Lines):
                add_lines(slide, (left, top, share, height), wanted.body, self._size)
            elif isinstance(wanted.body, Bars):
                used = min(height, Pt(8 * self._size) * len(wanted.body.bars))
                add_bars(slide, (left, top, share, used), wanted.body, self._size)
        if wanted.points:
            is_beside_a_chart = isinstance(wanted.body, Lines | Bars)
            self._points(slide, wanted.points, rest, 1.45 if is_beside_a_chart else 1.8)

    def _fitted(self, table: Table) -> "_FittedTable":
        for scale in TABLE_SCALES:
            fitted = _FittedTable(table, self._room, scale * self._size)
            if fitted.height(range(len(table.rows))) <= self._room[3]:
                return fitted
        return _FittedTable(table, self._room, self._size)

    def _slide(self, wanted: Slide) -> Any:
        slide = self._deck.slides.add_slide(self._layout)
        title = slide.shapes.title
        for box in list(slide.placeholders):
            if box.shape_id != title.shape_id:
                box.element.getparent().remove(box.element)
        text = printable(wanted.title)
        box = (title.left, title.top, title.width, title.height)
        _write(title.text_frame.paragraphs[0], text, _fitting([text], box, 2.1 * self._size))
        if wanted.footnote:
            left, top, width, height = self._room
            frame = slide.shapes.add_textbox(
                left, top + height, width, Pt(2.4 * self._size)
            ).text_frame
            frame.word_wrap = True
            _write(frame.paragraphs[0], wanted.footnote, 0.9 * self._size, SOFT)
        return slide

    def _points(self, slide: Any, points: Sequence[str], box: Box, scale: float) -> None:
        frame = slide.shapes.add_textbox(*box).text_frame
        frame.word_wrap = True
        size = _fitting(points, box, scale * self._size, 0.6)
        for number, text in enumerate(points):
            paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
            _write(paragraph, text, size)
            paragraph.space_after = Pt(0.6 * size)
            style = frame.part.slide.element.xpath("(//a:pPr)[last()]")[0]
            style.attrib.update({"marL": str(Pt(size)), "indent": str(-Pt(size))})
            style.append(style.makeelement(style.tag.replace("pPr", "buChar"), char="•"))

    def _figures(self, slide: Any, body: Figures) -> int:
        """Gives the height that they take."""
        count = len(body.figures)
        width = self._room[2] / len(body.figures)
        size = min(1.5 * self._size, width / Pt(15))
        table = _grid(slide, 3, [1] * count, self._room)
        styles = ((1.1 * size, SOFT), (2.3 * size, None), (1.05 * size, SOFT))
        for row, (points, colour) in enumerate(styles):
            heights = (_height([each[row]], width - 2 * MARGINS, points) for each in body.figures)
            table.rows[row].height = max(heights) + Pt(size)
            for column, figure in enumerate(body.figures):
                paragraph = _cell(table, row, column, is_tinted=True)
                _write(paragraph, figure[row], points, colour, is_bold=row == 1)
        table.first_row = False
        return sum(row.height for row in table.rows)


class _FittedTable:
    """In the largest type that breaks no figure and no word. Text shares the width that is left."""

    def __init__(self, body: Table, room: Box, largest: float) -> None:
        self._body = body
        self._room = room
        columns = zip(body.head, *body.rows, strict=True)
        least = []
        whole = []
        for number, (head, *cells) in enumerate(columns):
            whole.append(max(map(len, [head, *cells])))
            kept = max(map(len, cells)) if number in body.numeric else min(whole[-1], 14)
            # A heading is bold, and its capital is wide.
            least.append(max(kept, *(len(word) + 1 for word in head.split()), 1))
        free = room[2] - MARGINS * len(least)
        self._size = min(largest, math.floor(2 * free / Pt(BOLD_LETTER) / sum(least)) / 2)
        letter = Pt(BOLD_LETTER * self._size)
        wishes = [
            max(min(most, 70) - own, 0) + EVEN_SHARE for most, own in zip(whole, least, strict=True)
        ]
        spare = (free - letter * sum(least)) / sum(wishes)
        self._widths = [
            letter * own + spare * wish for own, wish in zip(least, wishes, strict=True)
        ]

    def height(self, rows: range) -> int:
        lines = [self._body.head, *(self._body.rows[row] for row in rows)]
        return sum(map(self._row_height, lines))

    def pages(self) -> Iterator[range]:
        """As even as they can be, so that the last is not left with one row."""
        heights = list(map(self._row_height, self._body.rows))
        room = self._room[3] - self._row_height(self._body.head)
        count = 1 if sum(heights) <= room else math.ceil(sum(heights) / (0.97 * room))
        even = sum(heights) / count
        first = 0
        for row in range(1, len(heights)):
            if sum(heights[first : row + 1]) > room or sum(heights[first:row]) >= even:
                yield range(first, row)
                first = row
        yield range(first, len(heights))

    def draw(self, slide: Any, rows: range) -> None:
        body = self._body
        table = _grid(slide, len(rows) + 1, [each + MARGINS for each in self._widths], self._room)
        lines = [(body.head, True), *((body.rows[n], body.bold.get(n, False)) for n in rows)]
        stretch = min(max(0.95 * self._room[3] / self.height(rows), 1), MOST_STRETCH)
        for row, (cells, is_bold) in enumerate(lines):
            table.rows[row].height = int(stretch * self._row_height(cells))
            for column, text in enumerate(cells):
                paragraph = _cell(table, row, column, is_tinted=is_bold)
                paragraph.alignment = PP_ALIGN.RIGHT if column in body.numeric else PP_ALIGN.LEFT
                if column - 1 in body.numeric and column not in body.numeric:
                    table.cell(row, column).margin_left = 2 * MARGINS  # to part it from a figure
                _write(paragraph, text or " ", self._size, INK, is_bold)

    def _row_height(self, cells: Sequence[str]) -> int:
        pairs = zip(cells, self._widths, strict=True)
        return Pt(8) + max(_height([text], width, self._size) for text, width in pairs)


def _cell(table: Any, row: int, column: int, is_tinted: bool) -> Any:
    """Gives its paragraph."""
    cell = table.cell(row, column)
    cell.vertical_anchor = MSO_ANCHOR.MIDDLE
    cell.margin_left = cell.margin_right = MARGINS // 2
    if is_tinted:
        cell.fill.solid()
        paint(cell.fill.fore_color, DARK_WASH if is_dark(table.part.slide.slide_layout) else WASH)
    return cell.text_frame.paragraphs[0]


def _grid(slide: Any, rows: int, widths: Sequence[float], box: Box) -> Any:
    frame = slide.shapes.add_table(rows, len(widths), *box)
    frame.element.xpath(".//a:tableStyleId")[0].text = PLAIN_TABLE
    frame.table.horz_banding = False
    for column, width in zip(frame.table.columns, widths, strict=True):
        column.width = int(box[2] * width / sum(widths))
    return frame.table


def _write(
    paragraph: Any,
    text: str,
    size: float,
    colour: tuple[MSO_THEME_COLOR, float] | None = None,
    is_bold: bool | None = None,
) -> None:
    run = paragraph.add_run()
    run.text = printable(text)
    run.font.size = Pt(round(size * 2) / 2)
    run.font.bold = is_bold
    if colour:
        paint(run.font.color, colour)
