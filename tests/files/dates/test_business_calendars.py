"""Financial years, numbered periods and weeks, and grids of days."""

import calendar

import pandas as pd
import pytest

JULY_TO_JUNE = [*calendar.month_abbr[7:], *calendar.month_abbr[1:7]]


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.fixture
def check(read):
    """The values count from 1, and the options that were guessed give the same frame."""

    def check(text, first, freq, count):
        reading = read(text)
        assert list(reading.frame["ds"]) == list(pd.date_range(first, periods=count, freq=freq))
        assert list(reading.frame["y"]) == list(range(1, count + 1))
        again = read(text, **reading.options.model_dump())
        pd.testing.assert_frame_equal(again.frame, reading.frame)
        return reading

    return check


@pytest.mark.parametrize(
    ("name", "labels", "months", "first"),
    [
        ("Year", ("FY2021", "FY2022"), calendar.month_abbr[1:], "2021-01-01"),
        ("Year", ("FY2021", "FY2022"), JULY_TO_JUNE, "2020-07-01"),
        ("Year", ("FY21", "FY22"), JULY_TO_JUNE, "2020-07-01"),
        ("Fiscal Year", ("2021", "2022"), JULY_TO_JUNE, "2020-07-01"),
        ("Fiscal Year", ("2021/22", "2022/23"), JULY_TO_JUNE, "2021-07-01"),
        ("Year", ("2021", "2022"), JULY_TO_JUNE, "2021-07-01"),
    ],
)
def test_financial_years(check, name, labels, months, first):
    grid = [(label, *range(12 * n + 1, 12 * n + 13)) for n, label in enumerate(labels)]
    long = [(row[0], m, y) for row in grid for m, y in zip(months, row[1:], strict=True)]
    for text in table(",".join([name, *months]), grid), table(f"{name},Month,Sales", long):
        assert first in check(text, first, "MS", 24).notes[0]


@pytest.mark.parametrize("step", [1, -1])
def test_a_file_that_begins_within_a_financial_year(points, step):
    rows = [(year, month, 5) for year in ("FY2021", "FY2022") for month in JULY_TO_JUNE][3:]
    found = points(table("Year,Month,Sales", rows[::step]))
    assert (found[0][0], found[-1][0]) == ("2020-10-01", "2022-06-01")


@pytest.mark.parametrize("prefix", ["", "P"])
@pytest.mark.parametrize(
    ("count", "first", "freq"),
    [(12, "2021-01-01", "MS"), (4, "2021-01-01", "QS"), (13, "2021-01-04", "28D")],
)
def test_numbered_periods(check, prefix, count, first, freq):
    rows = [(2021 + n // count, f"{prefix}{n % count + 1}", n + 1) for n in range(2 * count)]
    assert first in check(table("Fiscal Year,Period,Sales", rows), first, freq, 2 * count).notes[0]


@pytest.mark.parametrize(("name", "day"), [("Week starting", 2), ("Week ending", 8), ("Week", 8)])
def test_weeks_by_weekdays(check, name, day):
    rows = [(f"2023-01-{day + 7 * n:02}", *range(7 * n + 1, 7 * n + 8)) for n in range(3)]
    check(table(f"{name},Mon,Tue,Wed,Thu,Fri,Sat,Sun", rows), "2023-01-02", "D", 21)


def test_country_codes_are_not_weekdays(read):
    rows = [(f"2023-01-{day:02}", 5, 6, 7, 8, 9) for day in (2, 9, 16)]
    assert list(read(table("Week,FR,SE,LU,MA,TH", rows)).frame["y"]) == [5, 5, 5]


@pytest.mark.parametrize(
    ("header", "label"), [("Year,Month", "2023,{}"), ("Month", "2023-0{}"), ("Month", "0{}/2023")]
)
def test_months_by_days(check, header, label):
    days = range(1, 32)
    rows = [(label.format(1), *days), (label.format(2), *range(32, 60), "", "", "")]
    reading = check(table(",".join([header, *map(str, days)]), rows), "2023-01-01", "D", 59)
    assert reading.set_aside.empty


def test_times_without_a_colon(check):
    rows = [(f"2023-01-0{n // 48 + 1}", n % 48 // 2 * 100 + n % 2 * 30, n + 1) for n in range(96)]
    check(table("Date,Time,Load", rows), "2023-01-01", "30min", 96)


@pytest.mark.parametrize(
    ("name", "form", "freq"),
    [
        ("Week", "2024-{:02}", "7D"),
        ("KW", "{}.2024", "7D"),
        ("Month", "2024-{:02}", "MS"),
        ("Monat", "{}.2024", "MS"),
        ("Period", "{:03}.2024", "MS"),
    ],
)
def test_a_year_with_a_number(check, name, form, freq):
    rows = [(form.format(n), n) for n in range(1, 12)]
    check(table(f"{name},Units", rows), "2024-01-01", freq, 11)


@pytest.mark.parametrize(
    ("header", "form"), [("Year,Week", "{},{}"), ("Week", "{}-{:02}"), ("Week", "{}{:02}")]
)
def test_a_week_53_that_iso_lacks(read, points, header, form):
    weeks = [(2021, 51, 70), (2021, 52, 70), (2021, 53, 60), (2022, 1, 10), (2022, 2, 70)]
    text = table(f"{header},Units", [(form.format(year, week), y) for year, week, y in weeks])
    sundays = ["2021-12-12", "2021-12-19", "2021-12-26", "2022-01-02"]
    assert points(text) == [(sunday, 70) for sunday in sundays]
    assert any("US weeks" in note for note in read(text).notes)


@pytest.mark.parametrize(
    "ranges",
    [
        ("Dec 19 - Dec 25, 2022", "Dec 26 - Jan 01, 2023", "Jan 02 - Jan 08, 2023"),
        ("Dec 19-25, 2022", "Dec 26, 2022 - Jan 1, 2023", "Jan 2-8, 2023"),
        ("19-25 Dec 2022", "26 Dec - 1 Jan 2023", "2 Jan - 8 Jan 2023"),
    ],
)
def test_ranges_with_the_year_at_the_end(check, ranges):
    rows = [(f'"{text}"', n) for n, text in enumerate(ranges, 1)]
    check(table("Week,Sales", rows), "2022-12-19", "7D", 3)
