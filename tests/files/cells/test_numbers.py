import numpy as np
import pytest

from forecastle.files import Question


def column(cells, separator="\t"):
    rows = [f'2024-01-{day:02}{separator}"{cell}"' for day, cell in enumerate(cells, 1)]
    return "\n".join([f"Date{separator}Sales", *rows])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "1,234", "0", "-2"], [1234.5, 1234, 0, -2]),
        (["1.234,5", "1.234", "0,125"], [1234.5, 1234, 0.125]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["1 234,5", "1\u00a0234", "1\u202f234\u202f567"], [1234.5, 1234, 1234567]),
        (["1'234.50", "CHF 1’200.-"], [1234.5, 1200]),
        (["12,34,567", "1,000"], [1234567, 1000]),
        (["$1,234", "-$5.50", "$-5.50", "($7)", "$ (8.00)"], [1234, -5.5, -5.5, -7, -8]),
        (["12,50 €", "-3,00 €", "€ 4", "(1,5 €)"], [12.5, -3, 4, -1.5]),
        (["R$ 1.234,56", "12 EUR"], [1234.56, 12]),
        (["7.5%", "-0.2 %", "+3%"], [7.5, -0.2, 3]),
        (["1.1K", "2.3M", "4B", "5k", "£1.2m", "3bn"], [1100, 2.3e6, 4e9, 5000, 1.2e6, 3e9]),
        (["−5", "5-", "12.50 DR", "12.50 CR"], [-5, -5, -12.5, 12.5]),
        (["1e3", "1,5E+03", ".5"], [1000, 1500, 0.5]),
        (["12.5 p", "13.5 b", ":", "14*"], [12.5, 13.5, np.nan, 14]),
        (["１２３．５", "7"], [123.5, 7]),
        (["5 kg", "6kg"], [5, 6]),
        (["987", "1.230", "2.450"], [987, 1230, 2450]),
        (["6,860", "7725", "10,234"], [6860, 7725, 10234]),
        (["987,125", "1002", "995,250"], [987.125, 1002, 995.25]),
        (["1", "NA", "#N/A", "-", ".", "", "null", "2"], [1, *[np.nan] * 6, 2]),
    ],
)
def test_ways_of_writing_numbers(read, cells, expected):
    np.testing.assert_array_equal(read(column(cells)).frame["y"], expected)


@pytest.mark.parametrize("cell", ["<1", "about 5", "1,2,3", "inf", "1e999", "(5", "5-7", "1 2"])
def test_what_is_not_a_number_is_reported_with_its_line(read, cell):
    reading = read(column(["1", "2", cell, "4"]))
    np.testing.assert_array_equal(reading.frame["y"], [1, 2, np.nan, 4])
    assert reading.set_aside["line"].tolist() == [4]


def test_a_mark_that_reads_both_ways_is_asked_about(read):
    text = column(["1.234", "2.345"], ";")
    with pytest.raises(Question, match=r"1\.234 or 1234") as asked:
        read(text)
    assert asked.value.field == "decimal"
    assert read(text, decimal="comma").frame["y"].tolist() == [1234, 2345]
    assert read(text, decimal="point").frame["y"].tolist() == [1.234, 2.345]


def test_another_column_settles_the_mark(read):
    text = "Date;Sales;Price\n2024-01-01;1.234;9,5\n2024-01-02;2.345;9,25"
    assert read(text).frame["y"].tolist() == [1234, 2345]


def test_a_placeholder_is_missing_unless_kept(read):
    text = column(["3", "-999", "-4"])
    np.testing.assert_array_equal(read(text).frame["y"], [3, np.nan, -4])
    assert any("-999" in note for note in read(text).notes)
    assert read(text, placeholders="keep").frame["y"].tolist() == [3, -999, -4]
    assert read(column(["-800", "-999", "5"])).frame["y"].tolist() == [-800, -999, 5]


@pytest.mark.parametrize(
    ("name", "decoys"),
    [
        ("", [0, 1, 2, 3]),
        ("n", [1, 2, 3, 4]),
        ("Customer ID", [83, 12, 55, 19]),
        ("Order No.", [83, 12, 55, 19]),
        ("fy", [2024] * 4),
        ("unix", [1704067200 + 86400 * day for day in range(4)]),
        ("Promo", [0, 1, 1, 0]),
        ("Branch", ["007", "012", "003", "044"]),
    ],
)
def test_an_id_is_not_the_value(read, name, decoys):
    rows = [f"{decoy},2024-01-0{day},{day * day}" for day, decoy in enumerate(decoys, 1)]
    assert read("\n".join([f"{name},Date,Visits", *rows])).frame["y"].tolist() == [1, 4, 9, 16]


@pytest.mark.parametrize("values", [[1, 2, 3, 4], [2024, 2024, 2025, 2024], [0, 0, 0, 0]])
def test_the_only_numbers_are_the_value_whatever_they_look_like(read, values):
    assert read(column(values).replace("Sales", "Visits")).frame["y"].tolist() == values
