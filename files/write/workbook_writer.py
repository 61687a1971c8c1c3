"""Tables as an Excel workbook, with real dates and number formats. Text is never a formula."""

import datetime as dt
import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...model.arrays import Flags
from ...model.errors import InputError
from ...model.numbers import integer
from ..cells.units import Unit

MAX_ROWS = 1_048_575
FIRST_DATE = dt.datetime(1900, 3, 1)  # Excel has none before 1900, and miscounts until this one
HEADER = {"bold": True, "bottom": 1, "bg_color": "#EDF1FF", "text_wrap": True, "valign": "top"}


@dataclass(frozen=True)
class LineChart:
    """Of some columns against the first, from a row on. A line has XlsxWriter's properties."""

    title: str
    lines: Mapping[str, dict[str, Any]]
    first_row: int = 0


@dataclass(frozen=True)
class Sheet:
    name: str
    table: pd.DataFrame
    numbers: str = "#,##0.00"
    formats: Mapping[str, str] = field(default_factory=dict)  # of the columns that differ
    chart: LineChart | None = None
    opens_at: int = 0  # the row at the top of the window
    bold: Flags | None = None  # by row


LINE_HEIGHT = 15  # in points
MOST_HEIGHT = 409
CHART_MARGIN = 8  # in pixels, or its border would print on the page before
ROWS_ABOVE_A_CHART = 20  # So many fit with it on the first printed page.
UNFIT_FOR_A_FORMAT = r'["\\;\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]'


def with_unit(digits: str, unit: Unit) -> str:
    """A number format. Figures in thousands go without, and the summary names their unit."""
    before, after = (re.sub(UNFIT_FOR_A_FORMAT, "", each) for each in unit.affixes)
    if unit.scale != 1:
        return digits
    return (f'"{before}"' if before else "") + digits + (f'"{after}"' if after else "")


def to_workbook(sheets: Sequence[Sheet]) -> bytes:
    import xlsxwriter  # here, to keep the server's start quick

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"constant_memory": True}) as book:
        for sheet in sheets:
            if len(sheet.table) > MAX_ROWS:
                raise InputError(
                    f"Excel holds {integer(MAX_ROWS)} rows and this has "
                    f"{integer(len(sheet.table))}: export CSV or Parquet."
                )
            _write(book, sheet)
    return out.getvalue()


def _write(book: Any, sheet: Sheet) -> None:
    page = book.add_worksheet(sheet.name)
    table = sheet.table
    styles = []
    wrapping = {}  # These are the widths of the columns whose text may take several lines.
    for place, (name, column) in enumerate(table.items()):
        is_text = column.dtype.kind == "O"
        style: dict[str, Any] = {
            "num_format": sheet.formats.get(str(name)) or _format(column, sheet.numbers)
        }
        style |= {"valign": "top", "text_wrap": is_text}
        styles.append([book.add_format(style | {"bold": is_bold}) for is_bold in (False, True)])
        longest = max(map(len, map(str, column.head(200))), default=0) if is_text else 14
        width = min(max(longest, min(len(str(name)), 20)) + 3, 70)
        page.set_column(place, place, width)
        if longest > width - 3:
            wrapping[place] = width
        side = {"align": "left" if is_text else "right"}
        page.write_string(0, place, str(name), book.add_format(HEADER | side))
    page.freeze_panes(1, 1, sheet.opens_at + 1, 1)
    page.set_selection(sheet.opens_at + 1, 0, sheet.opens_at + 1, 0)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    for row, cells in enumerate(table.itertuples(index=False), start=1):
        is_bold = sheet.bold is not None and bool(sheet.bold[row - 1])
        # Not every program makes a row as high as its wrapped text needs.
        lines = [len(textwrap.wrap(str(cells[n]), width - 6)) for n, width in wrapping.items()]
        if max(lines, default=1) > 1:
            page.set_row(row, min(LINE_HEIGHT * max(lines), MOST_HEIGHT))
        for place, cell in enumerate(cells):
            _write_cell(page, (row, place), cell, styles[place][is_bold])
    if sheet.chart and len(table):
        top = sheet.opens_at + 1
        chart = _chart(book, sheet, sheet.chart)
        page.insert_chart(top, len(table.columns) + 1, chart, {"y_offset": CHART_MARGIN})
        if top > ROWS_ABOVE_A_CHART:  # It begins a printed page, so that no page ends within it.
            page.set_h_pagebreaks([top])


def _format(column: "pd.Series[Any]", numbers: str) -> str:
    if column.dtype.kind == "M":
        has_times = (column.dropna() != column.dropna().dt.normalize()).any()
        return "yyyy-mm-dd hh:mm" if has_times else "yyyy-mm-dd"
    return {"f": numbers, "i": "#,##0"}.get(column.dtype.kind, "General")


def _write_cell(page: Any, place: tuple[int, int], cell: Any, style: Any) -> None:
    if pd.isna(cell):
        return
    if isinstance(cell, dt.datetime) and cell >= FIRST_DATE:
        page.write_datetime(*place, cell, style)
    elif isinstance(cell, int | float | np.number) and np.isfinite(cell):
        page.write_number(*place, cell, style)
    elif (text := str(cell).removesuffix(" 00:00:00")[:32_767]).startswith("<r>"):
        # XlsxWriter would take this for its own rich text, and copy it into the file as markup.
        page.write_string(*place, f"\u200b{text}", style)
    else:
        page.write_string(*place, text, style)


def _chart(book: Any, sheet: Sheet, wanted: LineChart) -> Any:
    chart = book.add_chart({"type": "line"})
    names = list(sheet.table.columns)

    def cells(place: int) -> list[str | int]:
        return [sheet.name, wanted.first_row + 1, place, len(sheet.table), place]

    for name, line in wanted.lines.items():
        if name in names:
            place = names.index(name)
            series = {"name": [sheet.name, 0, place], "categories": cells(0)}
            chart.add_series(series | {"values": cells(place), "line": line})
    dates = sheet.table.iloc[wanted.first_row :, 0]
    style = _format(dates, "")
    # A date axis counts whole days, and would stack the hours of each.
    kind = "date_axis" if "hh" not in style and dates.iloc[0] >= FIRST_DATE else "text_axis"
    # The space keeps XlsxWriter from reading a title such as =Sheet!A1 as a reference.
    chart.set_title({"name": f"{wanted.title.lstrip('=').replace('!', '! ')}", "overlay": False})
    chart.set_x_axis({kind: True, "num_format": style, "label_position": "low"})
    grid = {"visible": True, "line": {"color": "#E1E5EC"}}
    chart.set_y_axis({"num_format": sheet.numbers, "major_gridlines": grid, "line": {"none": True}})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 960, "height": 440})
    return chart
