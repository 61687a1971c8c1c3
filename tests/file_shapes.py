"""Saves a known series in each of the shapes that docs/input-files.md names.

The values are chosen to mislead: they look like years, dates, serial numbers or hours.
"""

import csv
import io
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd

EXCEL_DAY_ZERO = pd.Timestamp("1899-12-30")
MONTH_NAMES = [day.strftime("%b") for day in pd.date_range("2024-01", periods=12, freq="MS")]
SERIES_NAMES = [
    ["Shop A", "Shop B", "Shop C", "Shop D"],
    ["North", "South", "East", "West"],
    ["101", "102", "103", "104"],
    ["Jan", "May", "June", "April"],
]


@dataclass
class Saved:
    rows: list
    truth: pd.Series  # by date
    may_ask: bool = False  # whether the file leaves a choice open


def pick(random, choices):
    return choices[random.integers(len(choices))]


def lookalikes(random, shape):
    """Returns rows by columns of numbers, all of one misleading kind."""
    count = shape[0]
    in_turn = np.arange(shape[1])
    kinds = [
        lambda: random.normal(500, 150, shape).round(2),
        lambda: random.integers(1700, 2200, shape),
        lambda: random.integers(2015, 2026, shape),
        lambda: random.integers(1995, 2020, (count, 1)) + in_turn,  # each row is a run of years
        lambda: random.integers(44_900, 45_700, shape),
        lambda: random.integers(44_900, 45_700, (count, 1)) + 7 * in_turn,  # or of weeks
        lambda: 100 * random.integers(2019, 2025, shape) + random.integers(1, 13, shape),
        lambda: random.integers(2019, 2025, shape) + random.integers(1, 13, shape) / 100,
        lambda: random.integers(0, 25, shape),
        lambda: 100 * random.integers(0, 24, shape) + 30 * random.integers(0, 2, shape),
        lambda: random.integers(1, 13, shape),
    ]
    return pick(random, kinds)()


def some_dates(random, frequency, count=None):
    first = pd.Timestamp("2005-01-01") + pd.Timedelta(days=int(random.integers(5000)))
    if frequency == "YS":
        first -= pd.DateOffset(years=35)
    return pd.date_range(first, periods=count or int(random.integers(14, 40)), freq=frequency)


def in_one_cell(random):
    """Returns dates, a name for them, and how each is written."""
    frequency, name, write = pick(
        random,
        [
            ("D", "Date", lambda day: f"{day:%Y-%m-%d}"),
            ("D", "Date", lambda day: f"{day:%d %b %Y}"),
            ("D", "Date", lambda day: int(f"{day:%Y%m%d}")),
            ("D", "Date", lambda day: (day - EXCEL_DAY_ZERO).days),
            ("W-MON", "Week", lambda day: f"{day:%G-W%V}"),
            ("MS", "Month", lambda day: f"{day:%Y-%m-%d}"),
            ("MS", "Month", lambda day: f"{day:%b %Y}"),
            ("MS", "Month", lambda day: int(f"{day:%Y%m}")),
            ("QS", "Quarter", lambda day: f"{day.year} Q{day.quarter}"),
            ("YS", "Year", lambda day: day.year),
        ],
    )
    dates = some_dates(random, frequency)
    return dates, name, list(map(write, dates))


def in_columns(random):
    """Returns dates, the names of their columns, and each date's cells."""
    if random.random() < 0.75:
        dates, name, cells = in_one_cell(random)
        return dates, [name], [[cell] for cell in cells]
    dates = some_dates(random, "MS")
    months = pick(random, [dates.month, dates.strftime("%b")])
    return dates, ["Year", "Month"], [list(pair) for pair in zip(dates.year, months, strict=True)]


def a_column_for_each_series(random):
    dates, date_names, date_cells = in_columns(random)
    names = pick(random, SERIES_NAMES)[: random.integers(1, 5)]
    values = lookalikes(random, (len(dates), len(names)))
    rows = [[*cells, *row] for cells, row in zip(date_cells, values.tolist(), strict=True)]
    return Saved([date_names + names, *rows], pd.Series(values[:, 0], dates))


def without_a_header(random):
    dates = some_dates(random, pick(random, ["D", "MS"]))
    values = lookalikes(random, (len(dates), random.integers(1, 5)))
    rows = [[f"{day:%Y-%m-%d}", *row] for day, row in zip(dates, values.tolist(), strict=True)]
    return Saved(rows, pd.Series(values[:, 0], dates))


def long_with_ids(random):
    dates, date_names, date_cells = in_columns(random)
    shops = pick(random, SERIES_NAMES[:2])[:3]
    shops = [*shops, pick(random, ["Online", ""])]
    values = lookalikes(random, (len(dates), len(shops)))
    has_total = random.random() < 0.4
    rows = [[*date_names, "Shop", "Sales"]]
    for cells, row in zip(date_cells, values.tolist(), strict=True):
        rows += [[*cells, shop, value] for shop, value in zip(shops, row, strict=True)]
        if has_total:
            rows.append([*cells, "Total", round(sum(row), 2)])
    return Saved(rows, pd.Series(values.sum(axis=1), dates))


def a_column_for_each_date(random):
    dates, _, cells = in_one_cell(random)
    shops = pick(random, SERIES_NAMES[:2])[: random.integers(1, 5)]
    values = lookalikes(random, (len(shops), len(dates)))
    rows = [[shop, *row] for shop, row in zip(shops, values.tolist(), strict=True)]
    return Saved([["Shop", *cells], *rows], pd.Series(values.sum(axis=0), dates))


def whole_years(random):
    first = int(random.integers(1995, 2020))
    years = list(range(first, first + random.integers(3, 6)))
    return years, pd.date_range(f"{first}-01", periods=12 * len(years), freq="MS")


def years_by_months(random):
    years, dates = whole_years(random)
    values = lookalikes(random, (len(years), 12))
    rows = [[year, *row] for year, row in zip(years, values.tolist(), strict=True)]
    return Saved([["Year", *MONTH_NAMES], *rows], pd.Series(values.ravel(), dates))


def months_by_years(random):
    years, dates = whole_years(random)
    values = lookalikes(random, (12, len(years)))
    rows = [[month, *row] for month, row in zip(MONTH_NAMES, values.tolist(), strict=True)]
    return Saved([["Month", *years], *rows], pd.Series(values.T.ravel(), dates))


def months_by_days(random):
    months = some_dates(random, "MS", 4)
    values = lookalikes(random, (len(months), 31))
    rows = [["Month", *range(1, 32)]]
    truth = []
    for month, row in zip(months, values.tolist(), strict=True):
        own = row[: month.days_in_month]
        rows.append([f"{month:%b %Y}", *own])
        truth += own
    return Saved(rows, pd.Series(truth, pd.date_range(months[0], periods=len(truth))))


def weeks_by_weekdays(random):
    weeks = some_dates(random, "W-MON", 8)
    days = pd.date_range(weeks[0], periods=7 * len(weeks))
    values = lookalikes(random, (len(weeks), 7))
    rows = [[f"{week:%Y-%m-%d}", *row] for week, row in zip(weeks, values.tolist(), strict=True)]
    return Saved([["Week", *days[:7].strftime("%a")], *rows], pd.Series(values.ravel(), days))


def days_by_hours(random):
    days = some_dates(random, "D", 5)
    hours = pd.date_range(days[0], periods=24 * len(days), freq="h")
    labels = pick(random, [hours[:24].strftime("%H:%M"), [f"kWh_{n}" for n in range(1, 25)]])
    values = lookalikes(random, (len(days), 24))
    rows = [[f"{day:%Y-%m-%d}", *row] for day, row in zip(days, values.tolist(), strict=True)]
    return Saved([["Date", *labels], *rows], pd.Series(values.ravel(), hours))


def a_tabular_pivot(random):
    dates = some_dates(random, "MS")
    values = lookalikes(random, (4, len(dates)))
    rows = [["Region", "Shop", *dates.strftime("%b %Y")]]
    for region, first in (("North", 0), ("South", 2)):
        rows.append([region, f"Shop {first}", *values[first].tolist()])
        rows.append(["", f"Shop {first + 1}", *values[first + 1].tolist()])
        subtotals = values[first : first + 2].sum(axis=0).round(2)
        rows.append([f"{region} Total", "", *subtotals.tolist()])
    rows.append(["Grand Total", "", *values.sum(axis=0).round(2).tolist()])
    return Saved(rows, pd.Series(values.sum(axis=0), dates))


def a_compact_pivot(random):
    years, dates = whole_years(random)
    values = lookalikes(random, (len(years), 12))
    rows = [["Row Labels", "Sum of Sales"]]
    for year, row in zip(years, values.tolist(), strict=True):
        rows.append([year, round(sum(row), 2)])
        rows += [list(pair) for pair in zip(MONTH_NAMES, row, strict=True)]
    rows.append(["Grand Total", values.sum().round(2).item()])
    return Saved(rows, pd.Series(values.ravel(), dates))


def blocks_under_headings(random):
    dates = some_dates(random, "MS")
    values = lookalikes(random, (len(dates), 2))
    rows = [["Month", "Sales"]]
    for heading, column in zip(("Retail", "Wholesale"), values.T.tolist(), strict=True):
        rows.append([heading])
        rows += [[f"{day:%Y-%m}", value] for day, value in zip(dates, column, strict=True)]
    return Saved(rows, pd.Series(values.sum(axis=1), dates), may_ask=True)


def packed_ids(random):
    dates = some_dates(random, "YS")
    values = lookalikes(random, (2, len(dates)))
    rows = [[ids, *row] for ids, row in zip(("NR,AT", "NR,BE"), values.tolist(), strict=True)]
    return Saved([["unit,geo\\time", *dates.year], *rows], pd.Series(values.sum(axis=0), dates))


def months_under_a_titles_year(random):
    year = int(random.integers(1995, 2025))
    names = SERIES_NAMES[0][: random.integers(1, 5)]
    values = lookalikes(random, (12, len(names)))
    rows = [[month, *row] for month, row in zip(MONTH_NAMES, values.tolist(), strict=True)]
    dates = pd.date_range(f"{year}-01", periods=12, freq="MS")
    return Saved([[f"Sales {year}"], [], ["Month", *names], *rows], pd.Series(values[:, 0], dates))


def days_counted_from_a_date(random):
    dates = some_dates(random, "D")
    values = lookalikes(random, (len(dates), 1))[:, 0]
    preamble = [[f"# Start date: {dates[0]:%Y%m%d}"], ["Nth day", "Users"]]
    rows = [[f"{n:04}", value] for n, value in enumerate(values.tolist())]
    return Saved([*preamble, *rows], pd.Series(values, dates))


def stacked_periods(random):
    years, dates = whole_years(random)
    months = pd.Series(lookalikes(random, (len(dates), 1))[:, 0], dates)
    rows = [["Period", "Sales"]]
    rows += [[year, months[str(year)].sum().round(2).item()] for year in years]
    rows += [[f"{day:%Y %b}", value] for day, value in zip(dates, months.tolist(), strict=True)]
    return Saved(rows, months)


def orders(random):
    """A row for each order, with few prices and with ids that are mostly blank."""
    count = int(random.integers(150, 900))
    days = some_dates(random, "D", int(count / random.uniform(1.2, 6)))
    moments = np.sort(random.choice(days, count))
    is_timed = random.random() < 0.3
    if is_timed:
        moments = moments + random.integers(86_400, size=count).astype("m8[s]")
    prices = pick(random, [[10], [10, 20], [11, 16, 22, 25], [9.99, 19.99], [2019, 2020]])
    paid = (random.choice(prices, count) * random.choice([1, 1, 1, 2], count)).round(2)

    def sometimes(labels, share):
        return np.where(random.random(count) < share, random.choice(labels, count), "")

    coupons = pick(random, [["Spring offer"], ["% off", "$5 off"], ["ALL", "WELCOME"]])
    table = pd.DataFrame(
        {
            "Date": pd.DatetimeIndex(moments).astype(str),
            "Order ID": 31_000_000 + 7 * np.arange(count),
            "Street 2": sometimes([f"Unit {n}" for n in range(40)], 0.1),
            "State": sometimes([f"Q{letter}" for letter in "ABCDEFGHIJKLMN"], 0.9),
            "Coupon": sometimes(coupons, random.uniform(0.02, 0.5)),
            "Amount": paid,
        }
    )
    if random.random() < 0.5:
        table = table.drop(columns="Order ID")
    truth = pd.Series(paid).groupby(pd.DatetimeIndex(moments).normalize()).sum()
    return Saved([list(table), *table.to_numpy().tolist()], truth)


def beside_another_table(random):
    dates = some_dates(random, "D")
    values = lookalikes(random, (len(dates), 1))[:, 0]
    gap = pick(random, [[], [""]])
    own = [[f"{day:%Y-%m-%d}", value] for day, value in zip(dates, values.tolist(), strict=True)]
    published = random.choice(some_dates(random, "D", 900), len(dates) + pick(random, [-6, 20]))
    others = [
        [f"Clip {n}", f"{day:%Y-%m-%d}", int(random.integers(9999))]
        for n, day in enumerate(pd.DatetimeIndex(published))
    ]
    own = [["Date", "Revenue"], *own, *[["", ""]] * (len(others) - len(own))]
    others = [["Title", "Published", "Views"], *others]
    others += [["", "", ""]] * (len(own) - len(others))
    left, right = pick(random, [(own, others), (others, own)])
    rows = [[*one, *gap, *other] for one, other in zip(left, right, strict=True)]
    return Saved(rows, pd.Series(values, dates))


SHAPES = [
    a_column_for_each_series,
    without_a_header,
    long_with_ids,
    a_column_for_each_date,
    years_by_months,
    months_by_years,
    months_by_days,
    weeks_by_weekdays,
    days_by_hours,
    a_tabular_pivot,
    a_compact_pivot,
    blocks_under_headings,
    packed_ids,
    months_under_a_titles_year,
    days_counted_from_a_date,
    stacked_periods,
    orders,
    beside_another_table,
]


def as_file(rows, random):
    """Returns delimited text or a workbook, perhaps with a title above and a note below."""
    rows = pick(random, [[], [], [["Report for the board"], []]]) + rows
    rows = rows + pick(random, [[], [], [[], ["Source: our tills"]]])
    if len(rows) < 100 and random.random() < 0.25:
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append([None if cell == "" else cell for cell in row])
        saved = io.BytesIO()
        workbook.save(saved)
        return saved.getvalue()
    text = io.StringIO()
    csv.writer(text, delimiter=pick(random, ",\t")).writerows(rows)
    return text.getvalue().encode()
