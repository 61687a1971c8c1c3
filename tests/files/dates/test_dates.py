import pandas as pd
import pytest

from forecastle.files import Question


def column(cells, name="Date"):
    return f"{name}\tSales\n" + "".join(f"{cell}\t{7 * n % 5}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024/3/14", "2024-03-14"),
        ("2024.03.14.", "2024-03-14"),
        ("14.3.2024", "2024-03-14"),
        ("14. 3. 2024", "2024-03-14"),
        ("3/14/24", "2024-03-14"),
        ("14-Mar-24", "2024-03-14"),
        ("14MAR2024", "2024-03-14"),
        ("Thursday, March 14th, 2024", "2024-03-14"),
        ("Thu 14/03/2024", "2024-03-14"),
        ("Do., 14. März 2024", "2024-03-14"),
        ("1er août 2024", "2024-08-01"),
        ("mar. 12 mars 2024", "2024-03-12"),
        ("14 de marzo de 2024", "2024-03-14"),
        ("14 października 2024", "2024-10-14"),
        ("2024年3月14日", "2024-03-14"),
        ("20240314", "2024-03-14"),
        ("202403", "2024-03-01"),
        ("2024031409", "2024-03-14 09:00:00"),
        ("20240314T093000Z", "2024-03-14 09:30:00"),
        ("03/2024", "2024-03-01"),
        ("03.2024", "2024-03-01"),
        ("2024M03", "2024-03-01"),
        ("2024-M03", "2024-03-01"),
        ("Mar-24", "2024-03-01"),
        ("févr. 2024", "2024-02-01"),
        ("2024", "2024-01-01"),
        ("FY2024", "2024-01-01"),
        ("2024 [YR2024]", "2024-01-01"),
        ("2024-Q2", "2024-04-01"),
        ("Q4 2024", "2024-10-01"),
        ("3Q24", "2024-07-01"),
        ("Q3 '24", "2024-07-01"),
        ("2024-S2", "2024-07-01"),
        ("2020-W53", "2020-12-28"),
        ("2025-W01-2", "2024-12-31"),
        ("KW 11/2024", "2024-03-11"),
        ("45365", "2024-03-14"),
        ("45365.04167", "2024-03-14 01:00:00"),
        ("1710408600", "2024-03-14 09:30:00"),
        ("1710408600000", "2024-03-14 09:30:00"),
        ("1710408600000000000", "2024-03-14 09:30:00"),
        ("2024-03-14T09:30:00+05:30", "2024-03-14 09:30:00"),
        ("2024-03-14T09:30:00.250Z", "2024-03-14 09:30:00.250000"),
        ("2024-03-14 09:30:00 -0400", "2024-03-14 09:30:00"),
        ("2024-03-14 09:30:00 UTC", "2024-03-14 09:30:00"),
        ("2024-03-14 09:30:00+00", "2024-03-14 09:30:00"),
        ("3/14/2024 12:05 AM", "2024-03-14 00:05:00"),
        ("3/14/2024 12:05:09 p.m.", "2024-03-14 12:05:09"),
        ("Mar 14, 2024, 9:30\u202fPM", "2024-03-14 21:30:00"),
        ("March 14, 2024 at 9:30 PM EDT", "2024-03-14 21:30:00"),
        ("3/14/2024 9 PM", "2024-03-14 21:00:00"),
        ("Thu Mar 14 09:30:00 CET 2024", "2024-03-14 09:30:00"),
        ("Thu Mar 14 09:30:00 +0000 2024", "2024-03-14 09:30:00"),
        ("Thu Mar 14 2024 09:30:00 GMT+0100 (Central European Time)", "2024-03-14 09:30:00"),
        ("14.03.2024 24:00", "2024-03-15"),
        ("14.03.2024 09:00 - 14.03.2024 10:00", "2024-03-14 09:00:00"),
        ("14.03.2024 09:00 - 10:00", "2024-03-14 09:00:00"),
        ("2024-03-11 - 2024-03-17", "2024-03-11"),
    ],
)
def test_a_way_of_writing_a_date(points, text, expected):
    assert points(column([text])) == [(expected, 0)]


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m-%d-%y"])
def test_even_spacing_settles_the_order(read, pattern):
    months = pd.date_range("2019-01-01", periods=30, freq="MS")
    assert read(column(months.strftime(pattern))).frame["ds"].tolist() == months.tolist()


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y"])
def test_dates_that_read_both_ways_are_asked_about(read, pattern):
    days = pd.date_range("2024-03-01", periods=10)
    with pytest.raises(Question) as asked:
        read(column(days.strftime(pattern)))
    assert asked.value.field == "date_order"
    assert [order for order, _ in asked.value.choices] == ["day-first", "month-first"]
    order = "day-first" if pattern.startswith("%d") else "month-first"
    assert read(column(days.strftime(pattern)), date_order=order).frame["ds"].tolist() == list(days)


@pytest.mark.parametrize(("pattern", "step"), [("%m/%y", "MS"), ("%G-%V", "W-MON")])
def test_the_column_shows_what_a_pair_of_numbers_means(read, pattern, step):
    dates = pd.date_range("2019-01-01", periods=60, freq=step)
    assert read(column(dates.strftime(pattern))).frame["ds"].tolist() == dates.tolist()


def test_unnamed_dates_of_eight_digits_may_follow_the_value(points):
    assert points("5,20240113\n9,20240114\n7,20240115")[-1] == ("2024-01-15", 7)


def test_two_orders_in_one_column_are_asked_about(read):
    with pytest.raises(Question, match="one order"):
        read(column(["13/01/2024", "14/01/2024", "01/15/2024", "01/16/2024"]))


def test_days_without_a_year_are_not_taken_for_years(read):
    with pytest.raises(Question, match="no year"):
        read(column(pd.date_range("2024-01-01", periods=50).strftime("%b %d")))


def test_two_digit_years_make_one_unbroken_series(read):
    months = pd.date_range("1935-01-01", "2020-12-01", freq="MS")
    assert read(column(months.strftime("%b-%y"))).frame["ds"].tolist() == months.tolist()


def test_dates_that_a_spreadsheet_swapped_are_swapped_back(read):
    days = pd.date_range("2024-01-01", "2024-04-30")
    reading = read(column(d.strftime("%Y-%d-%m" if d.day <= 12 else "%d/%m/%Y") for d in days))
    assert reading.frame["ds"].tolist() == days.tolist()
    assert any("swapped" in note for note in reading.notes)


def test_a_cell_that_lost_its_date_format(points):
    assert points(column(["2024-03-13", "45365", "2024-03-15"]))[1] == ("2024-03-14", 2)


def test_an_impossible_date_is_set_aside(read):
    reading = read(column(["2023-02-27", "2023-02-28", "2023-02-29", "2023-03-01"]))
    assert reading.set_aside.to_numpy().tolist() == [[4, "not a date", "2023-02-29 | 4"]]


@pytest.mark.parametrize(
    ("text", "dates"),
    [
        ("Jahr;Monat;Wert\n2023;Dezember;5\n2024;Januar;7", ["2023-12-01", "2024-01-01"]),
        ("Year,Quarter,Sales\n2023,Q4,5\n2024,Q1,7", ["2023-10-01", "2024-01-01"]),
        ("Year,Quarter,Sales\n2023,4,5\n2024,1,7", ["2023-10-01", "2024-01-01"]),
        ("Year,Week,Sales\n2020,53,5\n2021,1,7", ["2020-12-28", "2021-01-04"]),
        ("YEAR,DOY,T2M\n2020,366,5\n2021,1,7", ["2020-12-31", "2021-01-01"]),
        ("Day,Month,Year,Sales\n31,1,2024,5\n1,2,2024,7", ["2024-01-31", "2024-02-01"]),
        ("Year,Month,Sales\n2024,Jan,5\n,Feb,7", ["2024-01-01", "2024-02-01"]),
        ("2023,12,5\n2024,1,7", ["2023-12-01", "2024-01-01"]),
        (
            "Series,Year,Period,Value\nA,2023,M12,5\nA,2023,M13,6\nA,2024,M01,7",
            ["2023-12-01", "2024-01-01"],
        ),
        (
            "Date,Time,Load\n2024-03-14,1:00 PM,5\n2024-03-14,2:00 PM,7",
            ["2024-03-14 13:00:00", "2024-03-14 14:00:00"],
        ),
        ("Date,Hour,Load\n2024-03-14,0,5\n2024-03-14,1,7", ["2024-03-14", "2024-03-14 01:00:00"]),
        (
            "year,month,day,hour,pm\n2024,3,14,8,5\n2024,3,14,9,7",
            ["2024-03-14 08:00:00", "2024-03-14 09:00:00"],
        ),
        (
            "Date,Time,Runs\n2024-03-14,00:41:10,5\n2024-03-15,00:39:02,7",
            ["2024-03-14", "2024-03-15"],
        ),
    ],
)
def test_a_date_split_over_columns(points, read, text, dates):
    assert points(text) == list(zip(dates, [5, 7], strict=True))
    assert points(text, date=read(text).options.date) == points(text)


def test_the_hour_that_daylight_saving_doubles_is_kept_and_reported(read):
    hours = pd.date_range("2024-10-26", periods=72, freq="h", tz="Europe/Berlin")
    reading = read(column(hour.isoformat() for hour in hours))
    assert reading.frame["ds"].tolist() == hours.tz_localize(None).tolist()
    assert any("2024-10-27 02:00" in note and "twice" in note for note in reading.notes)


def test_the_doubled_hour_survives_a_sum_over_ids(read):
    hours = pd.date_range("2024-11-02", periods=72, freq="h", tz="America/New_York")
    rows = [f"{hour:%Y-%m-%d %H:%M},{zone},2" for zone in ("North", "South") for hour in hours]
    assert read("\n".join(["Time,Zone,Load", *rows])).frame["y"].tolist() == [4] * 72


def test_financial_quarters_say_what_was_assumed():
    from forecastle.files import read_series

    reading = read_series(b"Quarter,Revenue\nQ1 FY21,5\nQ2 FY21,7\nQ3 FY21,6\n")
    assert "read as calendar years" in reading.notes[0]
