"""Files whose numbers are easily taken for something else, or added when they should not be."""

import json

import pandas as pd
import pytest

from forecastle.files import Question, read_columns

DAYS = [f"2023-01-{day:02}" for day in range(1, 21)]


def long(header, starts, step=1):
    rows = [f"{d},{k},{y + int(n * step)}" for k, y in starts.items() for n, d in enumerate(DAYS)]
    return "\n".join([f"Date,{header}", *rows])


def fixed(header, values):
    return long(header, values, step=0)


def series(header, cells):
    return "\n".join([f"Date,{header}", *(f"{d},{c}" for d, c in zip(DAYS, cells, strict=False))])


def choices(read, text, field, **options):
    """Each label's options, after the trip through JSON that the page gives them."""
    with pytest.raises(Question) as asked:
        read(text, **options)
    assert asked.value.field == field
    return {label: {field: json.loads(json.dumps(value))} for value, label in asked.value.choices}


@pytest.mark.parametrize("step", [1, 0.25, 0.05])
def test_a_slowly_rising_value_is_not_a_row_number(read, step):
    reading = read(long("Store,Headcount", {"A": 20, "B": 45, "C": 70}, step))
    assert list(reading.frame["y"]) == [135 + 3 * int(n * step) for n in range(20)]


@pytest.mark.parametrize("label", ["", "Company"])
def test_a_total_is_known_by_its_values(read, label):
    text = fixed("Region,Sales", {"N": 10, "S": 25, label: 35})
    reading = read(text)
    assert set(reading.frame["y"]) == {35}
    assert len(reading.set_aside) == 20
    assert set(read(text, filters=[("Region", [label])]).frame["y"]) == {35}


def test_subtotals_on_two_levels(read):
    values = {"N,a": 1, "N,b": 4, "N,": 5, "S,c": 7, "S,d": 9, "S,": 16, ",": 21}
    assert set(read(fixed("Region,Store,Sales", values)).frame["y"]) == {21}


def test_the_world_is_not_added_to_its_countries(read):
    text = fixed("Entity,Emissions", {"France": 10, "Spain": 20, "World": 300})
    assert set(read(text).frame["y"]) == {300}
    assert set(read(text, rules=1).frame["y"]) == {30}


@pytest.mark.parametrize(
    "values", [{"A": 5, "B": 5}, {"A": 5, "B": 7, "": 3}, {"Web sales": 5, "Shop sales": 7}]
)
def test_ordinary_parts_are_summed(read, values):
    assert set(read(fixed("Channel,Sales", values)).frame["y"]) == {sum(values.values())}


@pytest.mark.parametrize(
    ("name", "one", "other"),
    [("Type", "Actual", "Budget"), ("Metric", "a", "b"), ("Item", "Revenue", "COGS")],
)
def test_unlike_things_are_asked_about(read, name, one, other):
    text = fixed(f"{name},Amount", {one: 100, other: 30})
    answers = choices(read, text, "filters")
    found = {label: read(text, **answer).frame["y"][0] for label, answer in answers.items()}
    assert found == {one: 100, other: 30, "All of them together": 130}
    assert read(text, combine="sum").frame["y"][0] == 130
    assert len(read(text, by=name).frame) == 40


def test_an_answer_keeps_the_earlier_filters(read):
    text = fixed("Store,Scenario,Amount", {"A,Actual": 1, "A,Budget": 2, "B,Actual": 4})
    answers = choices(read, text, "filters", filters=[("Store", ["A"])])
    assert set(read(text, **answers["Actual"]).frame["y"]) == {1}


@pytest.mark.parametrize(("name", "expected"), [("Price", 3), ("Total price", 6)])
def test_a_price_is_averaged_across_stores(read, name, expected):
    assert set(read(fixed(f"Store,{name}", {"A": 2, "B": 4})).frame["y"]) == {expected}


def test_a_comparison_is_not_the_value(read):
    text = series("Sales LY,Sales Target,Sales last year,Net Sales", ["5,6,7,8", "9,8,7,6"])
    assert read(text).value_name == "Net Sales"


@pytest.mark.parametrize("zero", [" $ - ", "$-", "- €"])
def test_the_accounting_zero(read, zero):
    assert list(read(series("Sales", [zero, "$ 5", zero])).frame["y"]) == [0, 5, 0]


@pytest.mark.parametrize("mark", ["x", "X", "✓", "yes"])
def test_a_column_of_marks_and_blanks(read, mark):
    text = series("sales,promo", ["5,", f"7,{mark}", "6,"])
    reading = read(text)
    assert list(reading.frame["promo"]) == list(read_columns(text.encode())["promo"]) == [0, 1, 0]
    assert any("promo" in note for note in reading.notes)


@pytest.mark.parametrize(("field", "stray"), [("end", "2032-01-09"), ("start", "2013-01-09")])
def test_a_stray_date_is_asked_about(read, field, stray):
    text = series("Sales", range(5, 25)).replace("2023-01-09", stray)
    answers = choices(read, text, field)
    assert len(read(text, **answers[f"Leave out {stray}"]).frame) == 19
    assert pd.Timestamp(stray) in list(read(text, **answers["Keep it"]).frame["ds"])


def test_trailing_zeros_are_named(read):
    text = series("Sales", [*range(50, 60), 0, 0])
    assert "--end 2023-01-10" in read(text).notes[0]
    assert not read(text, end="2023-01-10").frame["y"].eq(0).any()
    assert not read(series("Sales", [5, 0, *range(50, 60), 0, 0])).notes


def test_gaps_are_told_from_future_rows(read):
    gaps, future = read(series("Sales", [5, "", 7, 8, "", ""])).notes
    assert "1 row, first 2023-01-02: left as gaps" in gaps
    assert "2 rows after it: kept as future rows" in future


def test_notes_that_change_the_numbers_come_first(read):
    text = "A title\n\n" + fixed("Region,Cost,Sales", {"N,1": 10, "S,2": 25, "Total,3": 35})
    summed, total, *_ = read(text).notes
    assert "summed" in summed
    assert "a total" in total
