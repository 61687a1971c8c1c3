"""Ranges of cells, and sheets that hold more than one table."""

import pytest
from sheets import COSTS, ITEMS, SALES, SHOPS, SOUTH, as_csv, as_xlsx

from forecastle.files import Question
from forecastle.model import InputError


def values(reading):
    return reading.frame["y"].tolist()


def counting(start, count):
    return list(range(start, start + count))


def question_about(read, content):
    with pytest.raises(Question) as asked:
        read(content)
    return asked.value


@pytest.mark.parametrize("cells", ["F5:H25", "f4:h", "$F$5:$H$25", "F:H", "Plan!F5:H", "F4:"])
def test_a_range_has_the_letters_and_lines_of_the_workbook(read, cells):
    reading = read(as_xlsx(Plan={"C3": SALES, "F4": COSTS}), cells=cells)
    assert values(reading) == counting(500, 20)
    assert reading.options.header_row == 5
    assert not any("left out" in note for note in reading.notes)


@pytest.mark.parametrize(
    ("cells", "words"),
    [("B4", "like B4:F40"), (":", "like B4:F40"), ("F9:B2", "ends before"), ("X1:Z9", "empty")],
)
def test_a_range_that_cannot_be_read_says_why(read, cells, words):
    with pytest.raises(InputError, match=words):
        read(as_csv(A1=SALES), cells=cells)


@pytest.mark.parametrize(
    ("rows", "cells", "words"),
    [
        (SALES, "A2:B10", "rows after line 10 were left out: lengthen the range, or make it A2:B."),
        (SALES, "A6:B", "rows before line 6 were left out"),
        (SHOPS, "A2:H4", "after column H were left out: widen the range, or make it A2:4."),
        (SHOPS, "A2:3", "rows after line 3 were left out"),
    ],
)
def test_a_range_that_cuts_through_a_table_says_so(read, rows, cells, words):
    assert words in " ".join(read(as_csv(A1=rows), cells=cells).notes[:2])


@pytest.mark.parametrize(
    ("tables", "answers"),
    [
        ({"A1": SALES, "A19": SOUTH}, {"A1:B16": 100, "A19:B": 300}),
        ({"A1": SALES, "D6": COSTS}, {"A1:B": 100, "D6:F": 500}),
        ({"A1": SHOPS, "A7": ITEMS}, {"A1:4": 700 + 1400, "A7:": 900 + 1800}),
    ],
)
def test_tables_that_would_be_mixed_are_asked_about(read, tables, answers):
    content = as_csv(**tables)
    question = question_about(read, content)
    assert question.field == "cells"
    firsts = {cells: values(read(content, cells=cells))[0] for cells, _ in question.choices}
    assert firsts == answers


def test_an_answer_names_its_sheet_and_its_label_the_title(read):
    content = as_xlsx(
        Log={"A1": SALES[:6]}, Plan={"B2": SALES, "B20": [["South"]], "B22": SOUTH[1:]}
    )
    cells, label = question_about(read, content).choices[1]
    assert label == "South (B20:C36)"
    assert values(read(content, cells=cells)) == counting(300, 14)


def test_an_earlier_project_still_adds_up_the_tables_that_it_did(read):
    assert values(read(as_csv(A1=SALES, A19=SOUTH), rules=2))[0] == 400


def test_the_note_names_the_tables_that_were_not_read(read):
    reading = read(as_csv(A1=SALES, D1=SOUTH, A19=COSTS))
    assert values(reading) == counting(100, 14)
    note = next(note for note in reading.notes if "--cells" in note)
    assert "those of Sales (A1:B16); the sheet also has South (D1:E16) and Costs (A19:C40)" in note
    assert note.endswith("(--cells D1:E).")


@pytest.mark.parametrize("rest", [SALES[9:], [SALES[1], *SALES[9:]]])
def test_a_table_that_goes_on_after_a_blank_line_is_read_whole(read, rest):
    reading = read(as_csv(A1=SALES[:9], A11=rest))
    assert values(reading) == counting(100, 14)
    assert not any("--cells" in note for note in reading.notes)


def test_no_question_is_without_answers(read):
    with pytest.raises(InputError, match="say which cells") as refused:
        read("Date,Shop\n2024-01-01,a\n2024-01-02,b\n", value="Sales")
    assert not isinstance(refused.value, Question)


def test_the_command_line_lists_each_tables_flag(run, tmp_path):
    (tmp_path / "two.csv").write_bytes(as_csv(A1=SALES, A19=SOUTH))
    code, _, said = run("read", "two.csv")
    assert code == 2
    assert "Choose from: --cells A1:B16 | --cells A19:B" in said
    code, printed, _ = run("read", "two.csv", "--cells", "A19:B")
    assert code == 0
    assert printed.splitlines()[1].startswith("2023-01-01,300")
