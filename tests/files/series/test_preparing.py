import numpy as np
import pandas as pd
import pytest

from forecastle.files import Question, read_columns
from forecastle.model import InputError

LONG = """Store,Date,Units,Price,Promo,Weather
1,2024-01-01,10,2.5,yes,rain
2,2024-01-01,30,3.5,no,rain
1,2024-01-02,20,2.5,no,sun
2,2024-01-02,45,4.5,no,fog
"""


def daily(first, last, freq="D", name="Units"):
    days = pd.date_range(first, last, freq=freq)
    return f"Date,{name}\n" + "".join(f"{day},2\n" for day in days)


def test_a_long_file_is_summed_and_says_so(read):
    reading = read(LONG)
    assert reading.frame["y"].tolist() == [40, 65]
    assert reading.frame["Price"].tolist() == [3, 3.5]
    assert reading.frame["Promo"].tolist() == [0.5, 0]
    assert reading.frame["Weather"].fillna("?").tolist() == ["rain", "?"]
    assert any("summed" in note and "Store" in note for note in reading.notes)
    assert {c.name: c.values for c in reading.columns}["Store"] == ("1", "2")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"combine": "mean"}, [20, 32.5]),
        ({"combine": "count"}, [2, 2]),
        ({"combine": "keep"}, [10, 30, 20, 45]),
        ({"filters": [("Store", ["2"])]}, [30, 45]),
        ({"filters": [("Store", ["1", "2"]), ("Weather", ["RAIN"])]}, [40]),
        ({"start": "2024-01-02"}, [65]),
        ({"end": "2024-01-01"}, [40]),
    ],
)
def test_preparing_a_long_file(read, options, expected):
    assert read(LONG, **options).frame["y"].tolist() == expected


def test_splitting_by_an_id(read):
    frame = read(LONG, by="Store").frame
    assert list(frame)[:3] == ["ds", "y", "Store"]
    assert frame.groupby("Store")["y"].sum().to_dict() == {"1": 30, "2": 75}


def test_future_rows_and_other_columns_are_kept(read):
    frame = read("Date,Units,y,ds\n2024-01-01,5,1.5,a\n2024-01-02,,2.5,b", value="Units").frame
    assert frame.dtypes.astype(str).to_dict() == {
        "ds": "datetime64[us]",
        "y": "float64",
        "y (2)": "float64",
        "ds (2)": "str",
    }
    np.testing.assert_array_equal(frame[["y", "y (2)"]], [[5, 1.5], [np.nan, 2.5]])


def test_a_copied_row_is_not_added_twice(read):
    reading = read(daily("2024-01-01", "2024-01-20") + "2024-01-20 00:00:00,2\n")
    assert reading.frame["y"].tolist() == [2] * 20
    assert reading.set_aside["line"].tolist() == [22]


@pytest.mark.parametrize(
    ("text", "period", "expected"),
    [
        (daily("2024-01-15", "2024-04-10"), "month", [("2024-02-01", 58), ("2024-03-01", 62)]),
        (daily("2024-01-01", "2024-02-29"), "month", [("2024-01-01", 62), ("2024-02-01", 58)]),
        (
            daily("2024-01-03", "2024-01-26", "B"),
            "week",
            [(f"2024-01-{d:02}", 10) for d in (8, 15, 22)],
        ),
        (
            daily("2023-01-31", "2023-07-31", "ME"),
            "quarter",
            [("2023-01-01", 6), ("2023-04-01", 6)],
        ),
        (daily("2024-01-01 06:00", "2024-01-03 05:00", "h"), "day", [("2024-01-02", 48)]),
        (
            daily("2024-01-30", "2024-02-02", name="Temperature"),
            "month",
            [("2024-01-01", 2), ("2024-02-01", 2)],
        ),
    ],
    ids=["partial", "whole", "weekdays", "month ends", "hours", "levels"],
)
def test_an_incomplete_period_never_looks_like_a_slump(points, text, period, expected):
    assert points(text, period=period) == expected


def test_absent_dates_are_gaps_or_zeros(read):
    text = daily("2024-01-01", "2024-01-09").replace("2024-01-04 00:00:00,2\n", "")
    assert read(text).frame["y"].tolist() == [2] * 8
    assert any("2024-01-04" in note for note in read(text).notes)
    assert read(text, absent="zeros").frame["y"].tolist() == [2, 2, 2, 0, 2, 2, 2, 2, 2]


def test_zeros_are_added_to_each_series(read):
    frame = read(LONG + "1,2024-01-03,5,2,no,sun", by="Store", absent="zeros").frame
    assert frame.loc[frame["Store"] == "2", "y"].tolist() == [30, 45, 0]


def test_a_log_is_counted_or_summed_by_day(read):
    rng = np.random.default_rng(0)
    seconds = pd.to_timedelta(np.sort(rng.integers(0, 20 * 86400, 400)), unit="s")
    log = pd.DataFrame({"When": pd.Timestamp("2024-01-01") + seconds, "Ticket": np.arange(400)})
    by_day = log["When"].dt.floor("D")
    assert read(log.to_csv(index=False)).frame["y"].tolist() == log.groupby(by_day).size().tolist()
    log["Paid"] = rng.integers(1, 90, 400)
    assert read(log.to_csv()).frame["y"].tolist() == log.groupby(by_day)["Paid"].sum().tolist()
    assert len(read(log.to_csv(), combine="keep").frame) == 400


def test_one_row_a_day_without_numbers_is_not_counted_unasked(read):
    with pytest.raises(Question, match="no column of numbers"):
        read("Date,Mood\n2024-01-01,good\n2024-01-02,bad\n")


@pytest.mark.parametrize("rows", [1, 2])
def test_a_short_table_of_events_is_typed(rows):
    lines = ["holiday,ds,lower_window,upper_window", "Fair,14/07/2024,-1,2", "Fair,13/07/2025,,0"]
    frame = read_columns("\n".join(lines[: rows + 1]).encode())
    assert len(frame) == rows
    assert frame.iloc[0].tolist() == ["Fair", pd.Timestamp("2024-07-14"), -1, 2]


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize(("row", "kind"), [("soon,3", "a date"), ("2024-01-03,lots", "a number")])
def test_a_cell_that_does_not_fit_its_column_is_refused(row, kind, first):
    good = ["2024-01-01,1", "2024-01-02,2"]
    lines = ["ds,price", *([row, *good] if first else [*good, row])]
    with pytest.raises(InputError, match=f"Line {2 if first else 4} .* not {kind}"):
        read_columns("\n".join(lines).encode())


@pytest.mark.parametrize("cell", ["soon", "next week"])
def test_a_bad_first_event_does_not_pass_for_a_header(cell):
    with pytest.raises(InputError, match=r"Line 2 .* not a date"):
        read_columns(f"holiday,ds\nFair,{cell}\nFair,2024-07-14".encode())


@pytest.mark.parametrize(
    "cell", ["2022-12-05 to 2022-12-11", "2022-12-05/2022-12-11", "Dec 5-11, 2022", "5-11 Dec 2022"]
)
def test_a_range_in_a_short_table_keeps_its_end(cell):
    frame = read_columns(f'Event,Dates\nFair,"{cell}"\nFair,2023-12-04'.encode())
    assert frame["Dates"].astype(str).tolist() == ["2022-12-05", "2023-12-04"]
    assert frame["Dates (end)"].astype(str).tolist() == ["2022-12-11", "2023-12-04"]


@pytest.mark.parametrize("rate", [0.08, 0.4, 1.5])
def test_a_file_that_lists_only_days_with_a_sale_gets_its_zeros(read, rate):
    sold = pd.Series(
        np.random.default_rng(0).poisson(rate, 500), pd.date_range("2024-01-01", periods=500)
    )
    text = sold[sold > 0].rename_axis("Date").rename("Units").to_csv()
    reading, listed = read(text), sold[sold > 0].index
    assert reading.frame["y"].tolist() == sold[listed[0] : listed[-1]].tolist()
    assert "--absent gaps" in " ".join(reading.notes)
    assert len(read(text, absent="gaps").frame) == len(listed)


def test_holes_in_other_values_stay_gaps_and_the_note_names_the_choice(read):
    random = np.random.default_rng(0)
    values = pd.Series(random.poisson(40, 500), pd.date_range("2024-01-01", periods=500))
    reading = read(values[random.random(500) < 0.6].rename_axis("Date").rename("Units").to_csv())
    assert reading.frame["y"].min() > 0 and "--absent zeros" in " ".join(reading.notes)
