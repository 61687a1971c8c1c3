"""Rules 1 give what the first release gave, even where today's reader knows better."""

import io

import numpy as np
import pandas as pd
import pytest

from forecastle.files import ReadOptions, read_series
from forecastle.files.merging.data_files import DataFile, read_files

DAYS = pd.date_range("2023-01-01", periods=60)
SALES = pd.DataFrame({"Date": DAYS, "Sales": 100 + np.arange(60) % 7})


def csv(frame):
    return frame.to_csv(index=False).encode()


def first_and_latest(data, **options):
    return [read_series(data, "", ReadOptions(rules=n, **options)).frame for n in (1, None)]


def test_absent_dates_are_not_guessed_to_be_zeros():
    sold = SALES.assign(Sales=1 + np.arange(60) % 2)[np.arange(60) % 3 > 0]
    first, latest = first_and_latest(csv(sold))
    assert (len(first), len(latest)) == (40, 59)


def test_zeros_between_dates_that_are_far_apart_keep_the_coarser_calendar():
    offsets = np.cumsum([7, 5, 9, 7, 8, 6, 7, 10, 4] * 4)
    sold = pd.DataFrame({"Date": DAYS[0] + pd.to_timedelta(offsets, "D"), "Units": 2})
    first, latest = first_and_latest(csv(sold), absent="zeros")
    assert len(latest) == offsets[-1] - offsets[0] + 1
    assert len(first) < 2 * len(sold)


def test_day_numbers_count_from_1900_in_any_workbook():
    out = io.BytesIO()
    settings = {"options": {"date_1904": True}}
    with pd.ExcelWriter(out, engine="xlsxwriter", engine_kwargs=settings) as book:
        SALES.assign(Date=np.arange(43000, 43060)).to_excel(book, index=False)
    starts = [str(frame["ds"][0].date()) for frame in first_and_latest(out.getvalue())]
    assert starts == ["2017-09-22", "2021-09-23"]


def test_the_periods_of_pandas_are_numbers():
    first, latest = first_and_latest(SALES.assign(Month=DAYS.to_period("M")).to_parquet())
    assert list(first["Month"].unique()) == [636, 637, 638]
    assert "Month" not in latest


@pytest.mark.parametrize("label", ["2023-P{}", "FY23 P{:02}", "FY23 M{:02}", "FY23 W{:02}"])
def test_a_label_of_a_financial_period_is_text(label):
    posted = pd.date_range("2023-04-10", periods=12, freq="7D")
    labels = [label.format(n) for n in range(1, 13)]
    table = pd.DataFrame({"Fiscal": labels, "Posted": posted, "Sales": SALES["Sales"][:12]})
    first = read_series(csv(table), "", ReadOptions(rules=1)).frame
    assert list(first["ds"]) == list(posted)
    assert list(first["Fiscal"]) == labels


def test_months_that_are_numbered_in_japanese_are_no_dates_by_themselves():
    months = [f"{n}月" for n in range(1, 13)]
    grid = pd.DataFrame(100 + np.arange(36).reshape(3, 12), columns=months)
    grid.insert(0, "Year", [2021, 2022, 2023])
    rows = grid.melt("Year", var_name="When", value_name="Sales")
    for table in (grid, rows):
        assert [len(frame) for frame in first_and_latest(csv(table))] == [3, 36]


def test_a_newer_file_replaces_every_row_from_its_first_date():
    def dates(writing):
        files = [DataFile(csv(SALES[:50]), "a", writing), DataFile(csv(SALES[30::2]), "b")]
        return set(read_files(files, ReadOptions(rules=1)).frame["ds"])

    assert dates(None) == {*DAYS[:30], *DAYS[30::2]}
    # A later release made this update, since it noted how the older file is written.
    assert dates(ReadOptions()) == {*DAYS[:50], *DAYS[30::2]}
