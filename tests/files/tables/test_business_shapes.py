"""Sheets, pivot tables, meters and JSON, each written here from a series that is known."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from forecastle.files import Question
from forecastle.files.formats.archives import bundle
from forecastle.model import InputError

MONTHS = pd.date_range("2022-01-01", periods=36, freq="MS")
SALES = pd.Series(np.random.default_rng(0).integers(300, 900, 36), MONTHS, float)
OTHER = pd.Series(np.random.default_rng(1).integers(300, 900, 36), MONTHS, float)
YEARS = ("2022", "2023", "2024")


def workbook(sheets, formats=()):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        styles = [book.add_format({"num_format": code}) for code in formats]
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                for place, cell in enumerate(row):
                    sheet.write(line, place, cell, *styles[place : place + 1])
    return out.getvalue()


def text(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def down(series, name="Sales"):
    return [["Date", name], *([f"{day:%Y-%m-%d}", value] for day, value in series.items())]


def check(reading, expected):
    frame = reading.frame.dropna(subset="y")
    assert list(frame["ds"]) == list(expected.index)
    np.testing.assert_allclose(frame["y"], expected)


def test_a_sheet_for_each_year(read):
    sheets = {f"Sales {year}": down(SALES[year], f"Sales {year}") for year in YEARS[::-1]}
    sheets["Sales 2022"].insert(0, ["An old title"])
    data = workbook({"Notes": [["Ask Finance"]], **sheets, "Budget 2024": down(OTHER["2024"])})
    check(reading := read(data), SALES)
    check(read(data, **reading.options.model_dump()), SALES)
    check(read(data, sheet="Sales 2023"), SALES["2023"])
    check(read(data, start="2023-01-01"), SALES["2023":])


@pytest.mark.parametrize("across", [True, False])
@pytest.mark.parametrize("month", ["{:%b}", "{0.month}月"])
def test_the_year_is_only_in_the_sheets_name(read, across, month):
    def rows(year):
        table = [["Month", "Sales"], *([month.format(d), v] for d, v in SALES[year].items())]
        return list(zip(*table, strict=True)) if across else table

    check(read(workbook({year: rows(year) for year in YEARS})), SALES)


def test_a_sheet_for_each_month_with_its_days(read):
    days = pd.Series(np.arange(91) * 1.5, pd.date_range("2024-01-01", periods=91))
    sheets = {
        f"{month:%b %Y}": [["Day", "Takings"], *([d.day, v] for d, v in part.items())]
        for month, part in days.resample("MS")
    }
    check(read(workbook(sheets)), days)


def test_sheets_over_the_same_dates_are_joined_only_when_asked(read):
    data = workbook({"Store 1": down(SALES), "Store 2": down(OTHER)})
    check(read(data), SALES)
    check(read(data, sheet="*", combine="sum"), SALES + OTHER)
    assert set(read(data, sheet="*", by="Sheet").frame["Sheet"]) == {"Store 1", "Store 2"}


def files(**contents):
    return bundle([(name, text(rows).encode()) for name, rows in contents.items()])[1]


def test_several_files_follow_on_and_the_later_corrects_the_earlier(read):
    data = files(b=down(SALES[:14] + (np.arange(14) == 13)), a=down(SALES[12:]), notes=[["Hi"]])
    check(reading := read(data), SALES)
    assert list(reading.set_aside["reason"]) == ["a later file has it too"] * 2
    assert "Left out “notes”" in reading.notes[0]


def test_a_longer_export_beside_the_last_one(read):
    check(read(files(old=down(SALES[:30]), new=down(SALES))), SALES)


def test_files_over_the_same_dates_are_asked_about_unless_a_column_names_them(read):
    with pytest.raises(Question) as asked:
        read(data := files(north=down(SALES), south=down(OTHER)))
    answers = {label: value for value, label in asked.value.choices}
    check(read(data, filters=answers["south"]), OTHER)
    check(read(data, filters=answers["All of them together"]), SALES + OTHER)
    north, south = (
        [["Store", "Date", "Sales"], *([name, *row] for row in down(series)[1:])]
        for name, series in (("N", SALES), ("S", OTHER))
    )
    check(read(files(north=north, south=south)), SALES + OTHER)


def compact(levels, table):
    if not levels:
        return []
    groups = table.groupby(levels[0], sort=False)
    return [row for key, g in groups for row in ([key, g["y"].sum()], *compact(levels[1:], g))]


def two_regions():
    table = pd.concat([SALES, OTHER], keys=["North", "South"], names=["Region", "ds"])
    table = table.rename("y").reset_index()
    dates = table["ds"].dt
    quarters = "Qtr" + dates.quarter.astype(str)
    return table.assign(Years=dates.year, Quarters=quarters, Months=dates.strftime("%b"))


@pytest.mark.parametrize(
    "levels",
    [
        "Years Months",
        "Months Years",
        "Years Quarters Months",
        "Region Years Months",
        "Years Quarters Months Region",
        "Years Region Months",
    ],
)
def test_a_compact_pivot_table(read, levels):
    rows = compact(levels.split(), two_regions())
    data = workbook({"P": [["Row Labels", "Sum of y"], *rows, ["総計", (SALES + OTHER).sum()]]})
    check(read(data), SALES + OTHER)
    if "Region" in levels:
        check(read(data, filters=[("Row Labels", ["South"])]), OTHER)


def test_a_tabular_pivot_table(read):
    rows = [["Region", "Years", "Months", "Sum of y"]]
    for region, own in two_regions().groupby("Region"):
        for year, part in own.groupby("Years"):
            for n, (month, value) in enumerate(zip(part["Months"], part["y"], strict=True)):
                rows.append([region * (not n and year == 2022), "" if n else year, month, value])
            rows.append(["", f"{year} Total", "", part["y"].sum()])
        rows.append([f"{region} Total", "", "", own["y"].sum()])
    check(read(text(rows)), SALES + OTHER)
    check(read(text(rows), filters=[("Region", ["South"])]), OTHER)


@pytest.mark.parametrize("with_quarters", [False, True])
def test_periods_nested_along_the_header(read, with_quarters):
    columns = [["", "", "Row Labels", "North", "South", "Grand Total"]]

    def figures(days):
        return [SALES[days].sum(), OTHER[days].sum(), (SALES + OTHER)[days].sum()]

    for day in MONTHS:
        quarter = f"Qtr{day.quarter}" * (day.month % 3 == 1)
        columns.append([day.year if day.month == 1 else "", quarter, f"{day:%b}", *figures([day])])
        if day.month == 12:
            columns.append([f"{day.year} Total", "", "", *figures(str(day.year))])
    rows = [row for n, row in enumerate(zip(*columns, strict=True)) if with_quarters or n != 1]
    check(read(text(rows)), SALES + OTHER)


def test_blocks_under_headings_down_the_page(read):
    rows = [["Date", "Sales"], ["Adjusted"], *down(SALES)[1:], ["Not adjusted"], *down(OTHER)[1:]]
    with pytest.raises(Question) as asked:
        read(text(rows))
    assert [label for _, label in asked.value.choices] == ["Adjusted", "Not adjusted"]
    check(read(text(rows), filters=asked.value.choices[1][0]), OTHER)


def test_packed_ids_with_flags(read):
    rows = {"M,F,AT": SALES, "M,M,AT": OTHER, "M,X,AT": SALES + OTHER}
    lines = ["freq,sex,geo\\TIME_PERIOD\t" + " \t".join(MONTHS.strftime("%Y-%m"))]
    lines += [ids + "\t" + " p\t".join(map(str, series)) for ids, series in rows.items()]
    check(read("\n".join(lines)), SALES + OTHER)
    check(read("\n".join(lines), filters=[("sex", ["F"])]), SALES)


def readings(count):
    times = pd.date_range("2024-03-01", periods=10 * count, freq=f"{1440 // count}min")
    return pd.Series(np.random.default_rng(0).uniform(0, 3, len(times)).round(3), times)


def by_day(series, form="%Y-%m-%d"):
    return [[day.strftime(form), *part] for day, part in series.resample("D")]


@pytest.mark.parametrize(
    "labels",
    [
        [f"kWh_{n}" for n in range(1, 49)],
        [f"hh_{n}" for n in range(48)],
        [f"H{n:02}" for n in range(1, 25)],
        list(range(1, 97)),
        [f"{n // 2:02}:{n % 2 * 30:02}" for n in range(1, 49)],
        [f"{n // 2 % 24}:{n % 2 * 30:02}" for n in range(1, 49)],
    ],
)
def test_a_days_intervals_across(read, labels):
    series = readings(len(labels))
    rows = [["Meter", "Day", *labels, "Sum"], *(["m", *row, 9] for row in by_day(series))]
    check(read(text(rows)), series)


def test_numbered_stores_are_not_hours(read):
    rows = [["Day", *(f"Store {n}" for n in range(1, 25))], *by_day(readings(24))]
    assert len(read(text(rows)).frame) == 10
    check(read(text(rows), layout="grid"), readings(24))


def test_nem12_with_consumption_and_export(read):
    rows = [[100, "NEM12", 202404010000, "A", "B"]]
    for register, series, minutes in (("E1", readings(48), 30), ("B1", readings(288), 5)):
        rows.append([200, "NMI1", "E1B1", 1, register, "N1", "S1", "KWH", minutes, ""])
        rows += [[300, *row, "A", "", "", 20240401000000] for row in by_day(series, "%Y%m%d")]
        rows.append([400, 1, 20, "F14", 76, ""])
    rows[2][50] = "N"
    with pytest.raises(Question) as asked:
        read(data := text([*rows, [900]]))
    used, exported = (read(data, filters=value) for value, _ in asked.value.choices[:2])
    check(used, readings(48)[48:])
    check(exported, readings(288))
    assert used.unit.symbol == "kWh"
    with pytest.raises(InputError, match="Line 2 gives no interval"):
        read(data.replace("KWH,30", "KWH,0"))


@pytest.mark.parametrize(("name", "step"), [("Nth day", "D"), ("Nth month", "MS"), ("N. Tag", "D")])
def test_offsets_from_a_start_in_the_preamble(read, name, step):
    series = SALES.set_axis(pd.date_range("2022-03-01", periods=36, freq=step))
    preamble = [["# Start date: 20220301"], [f"# End date: {series.index[-1]:%Y%m%d}"]]
    rows = [[f"{n:04}", value] for n, value in enumerate(series)]
    check(read(text([*preamble, [name, "Users"], *rows[::-1]])), series)


def test_years_and_months_with_a_dot_across(read):
    header = ["Area", *MONTHS.strftime("%Y.%m")]
    check(read(text([header, ["X", *SALES]])), SALES)
    check(read(workbook({"S": [["Area", *map(float, header[1:])], ["X", *SALES]]})), SALES)


@pytest.mark.parametrize(
    "form", ["FY{y} P{p:02}", "P{p} FY{y}", "FY20{y}-P{p:02}", "FY{x}/{y} Period {p}", "FY{y} M{p}"]
)
@pytest.mark.parametrize("across", [False, True])
def test_fiscal_periods_in_one_cell(read, form, across):
    labels = [form.format(x=21 + n // 12, y=22 + n // 12, p=n % 12 + 1) for n in range(36)]
    rows = [["Period", "Sales"], *zip(labels, SALES, strict=True)]
    data = text(zip(*rows, strict=True) if across else rows)
    check(read(data, year_start=7), SALES.set_axis(MONTHS - pd.DateOffset(months=6)))
    assert "--year-start" in " ".join(read(data).notes)


@pytest.mark.parametrize("form", ["FY{y} Q{q}", "Q{q} FY20{y}", "FY{y},Q{q}", "FY{y},{q}"])
def test_fiscal_quarters_follow_the_years_first_month(read, form):
    rows = [[form.format(y=23 + n // 4, q=n % 4 + 1), SALES.iloc[n]] for n in range(8)]
    header = ["Year", "Quarter", "Sales"][-2 - form.count(",") :]
    starts = pd.date_range("2022-04-01", periods=8, freq="QS-APR")
    check(read(text([header, *rows]), year_start=4), SALES[:8].set_axis(starts))


@pytest.mark.parametrize("form", ["{0.year}-W{0.week:02}", "{0.week}"])
def test_the_week_and_not_its_season(read, form):
    mondays = pd.date_range("2012-10-01", periods=104, freq="W-MON")
    series = pd.Series(np.arange(104) * 2.5, mondays)
    rows = [
        [f"{2012 + n // 52}/{13 + n // 52}", form.format(day.isocalendar()), series[day]]
        for n, day in enumerate(mondays)
    ]
    check(read(text([["Season", "Week", "Cases"], *rows])), series)


FRAME = pd.DataFrame({"date": MONTHS.strftime("%Y-%m-%d"), "sales": SALES.to_numpy() / 8})
RECORDS = FRAME.to_dict("records")


@pytest.mark.parametrize(
    "document",
    [
        *(FRAME.to_json(orient=how) for how in ("records", "columns", "split", "table", "values")),
        FRAME.to_json(orient="records", lines=True),
        FRAME.set_index("date")["sales"].to_json(),
        FRAME.set_index("date").to_json(orient="index", indent=2),
        json.dumps(FRAME.to_dict("list")),
        json.dumps([{"page": 1}, [{"on": {"day": r["date"]}, "tags": [], **r} for r in RECORDS]]),
        json.dumps({"meta": {"a": [1, 2]}, "result": {"rows": RECORDS}}).encode("utf-16"),
    ],
    ids=range(11),
)
def test_json(read, document):
    check(read(document), SALES / 8)


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ('[{"date": "2024-01-01", "y": 1},\n{"date"', "fault on line 2"),
        ('{"a": 1}', "no list of records"),
        ("[]", "no list of records"),
        ("[" * 100_000, "nested too deeply"),
        ('[{"a": "\\ud800"}]', "not Unicode"),
    ],
    ids=range(5),
)
def test_json_that_is_no_table(read, document, words):
    with pytest.raises(InputError, match=words):
        read(document)


@pytest.mark.parametrize(
    ("title", "header", "cell", "unit"),
    [
        ("", "Sales", "{}", ""),
        ("", "Sales", "${}", "$"),
        ("", "Share", "{}%", "%"),
        ("", "Load", "{} kWh", "kWh"),
        ("", "Load [MWh]", "{}", "MWh"),
        ("", "Umsatz in TEUR", "{}", "EUR, in thousands"),
        ("", "Revenue (£m)", "{}", "£, in millions"),
        ("", "revenue_usd", "{}", "USD"),
        ("Millions of dollars", "Sales", "{}", "$, in millions"),
        ("Figures in thousands", "Sales", "€{}", "€, in thousands"),
        ("Figures in $000", "Margin %", "{}", "%"),
        ("Figures in $000", "Units", "{}", ""),
        ("Europe and the Pentagon", "Sales", "{}", ""),
    ],
)
def test_the_unit_that_the_file_shows(read, title, header, cell, unit):
    rows = [[title], ["Date", header], *([day, cell.format(v)] for day, v in down(SALES)[1:])]
    check(reading := read(text(rows)), SALES)
    assert str(reading.unit) == unit


@pytest.mark.parametrize(
    ("code", "symbol", "scale"),
    [
        ("#,##0 [$€-407]", "€", 1),
        ('_("$"* #,##0.00_);(#)', "$", 1),
        ("0.0%", "%", 100),
        ('0.0 "kWh"', "kWh", 1),
        ("[$-409]#,##0", "", 1),
    ],
)
def test_the_unit_in_a_cells_format(read, code, symbol, scale):
    unit = read(workbook({"S": down(SALES)}, ["@", code])).unit
    assert (unit.symbol, unit.scale) == (symbol, scale)
