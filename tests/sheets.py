"""Sheets with several tables, as people lay them out by hand."""

import io

import openpyxl
import pandas as pd


def table(title, header, level, dates=14, start="2023-01-01", every="MS"):
    """Returns its rows. Its values count up from `level`, and in the next column from twice it."""
    days = pd.date_range(start, periods=dates, freq=every).strftime("%Y-%m-%d")
    rows = [
        [day, *(level * column + row for column in range(1, len(header)))]
        for row, day in enumerate(days)
    ]
    return [[title], header, *rows]


def turned(rows):
    """Returns the table with its dates along a row."""
    return [rows[0], *map(list, zip(*rows[1:], strict=True))]


def _worksheet(book, name, tables):
    sheet = book.create_sheet(name)
    for corner, rows in tables.items():
        start = sheet[corner]
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                sheet.cell(start.row + down, start.column + across, value)
    return sheet


def as_csv(**tables):
    """Each keyword is the cell at which a table begins."""
    rows = _worksheet(openpyxl.Workbook(), "Any", tables).iter_rows(values_only=True)
    lines = [",".join("" if cell is None else str(cell) for cell in row) for row in rows]
    return "\n".join(lines).encode()


def as_xlsx(**sheets):
    """Each keyword is a sheet's name, with its tables by the cell at which they begin."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, tables in sheets.items():
        _worksheet(book, name, tables)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


SALES = table("Sales", ["Month", "Sales"], 100)
SOUTH = table("South", ["Month", "Sales"], 300)
COSTS = table("Costs", ["Week", "Cost", "Hours"], 500, dates=20, every="W")
SHOPS = turned(table("Shops", ["Shop", "East", "West"], 700))
ITEMS = turned(table("Items", ["Item", "Nuts", "Bolts"], 900, start="2021-01-01"))
