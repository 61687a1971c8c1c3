"""Numbers as text, and the rule that only `model/numbers.py` makes such text."""

import ast
import re
from math import inf, nan

import numpy as np
import pytest
from support import ROOT, daily, workspace_for

from forecastle.files.cells.units import Unit
from forecastle.model.numbers import (
    Locale,
    apart,
    brief,
    cell_writer,
    exact,
    fixed,
    in_readers_marks,
    integer,
    machine_text,
    number,
    percent,
    significant,
    tidy,
    written_for,
)

GERMAN = Locale(",", ".", currency_last=True)

WRITTEN = [
    (number, (1_214_000,), "1.21M", "1,21M"),
    (number, (999.6,), "1.00K", "1,00K"),
    (number, (-0.03124,), "−0.0312", "−0,0312"),
    (number, (12.0, True), "+12", "+12"),
    (number, (-0.0, True), "0", "0"),
    (number, (-1.5e-7,), "−1.5e−07", "−1,5e−07"),
    (number, (inf,), "inf", "inf"),
    (number, (nan,), "–", "–"),
    (exact, (-1_210_500.25,), "−1,210,500.25", "−1.210.500,25"),
    (exact, (12_345_678_901,), "12,345,678,901", "12.345.678.901"),
    (exact, (0.000001,), "0.000001", "0,000001"),
    (exact, (0.1 + 0.2, True), "+0.3", "+0,3"),
    (exact, (-0.0,), "0", "0"),
    (exact, (1e200,), "1e+200", "1e+200"),
    (brief, (1210.56789,), "1,210.57", "1.210,57"),
    (brief, (999_999.7,), "1,000,000", "1.000.000"),
    (brief, (np.int64(1_234_567),), "1,234,567", "1.234.567"),
    (fixed, (1210.5, 2), "1,210.50", "1.210,50"),
    (integer, (np.int64(12_500),), "12,500", "12.500"),
    (percent, (-0.125,), "−12.5%", "−12,5%"),
    (percent, (-0.0001, True), "+0.0%", "+0,0%"),
    (percent, (12.5, False, 0), "1,250%", "1.250%"),
    (percent, (nan,), "–", "–"),
    (cell_writer(250), (-1234.56,), "−1,234.6", "−1.234,6"),
    (cell_writer(250), (0.01, True), "0.0", "0,0"),
    (cell_writer(0.5, scale=100), (0.075, True), "+7.50", "+7,50"),
    (cell_writer(250), (nan,), "", ""),
    (apart, (150_000, 177_000), ("150K", "177K"), ("150K", "177K")),
    (apart, (177_010, 177_040), ("177.01K", "177.04K"), ("177,01K", "177,04K")),
    (apart, (5, 5.001), ("5", "5.001"), ("5", "5,001")),
    (apart, (5, 5 + 1e-9), ("5", "5"), ("5", "5")),
    (Unit("€").between, (176_900, 177_300), "€176.9K to €177.3K", "176,9K to 177,3K\u00a0€"),
    (Unit("€").between, (177_000, 177_000), "€177K", "177K\u00a0€"),
    (machine_text, (-1234.5, "g"), "-1234.5", "-1234.5"),
]


@pytest.mark.parametrize(("write", "arguments", "english", "german"), WRITTEN)
def test_a_number_is_written_in_the_readers_marks(write, arguments, english, german):
    assert write(*arguments) == english
    with written_for(GERMAN):
        assert write(*arguments) == german


def test_rounding_to_significant_digits():
    assert significant(-1256.7, 3) == -1260
    assert tidy(0.1 + 0.2) == 0.3


def test_cached_text_does_not_depend_on_who_asked_first():
    workspace = workspace_for(daily(1200))
    with written_for(GERMAN):
        workspace.dataset(workspace.setup)
    summary = dict(workspace.dataset(workspace.setup).reading.summary)
    assert summary["Rows used"] == "1,200 of 1,200"


# Padding, as in a clock's 09:05, a character's code and a date are not the writing of a quantity.
OTHER_SPEC = re.compile(r"0\d+d?|[<>^]\d+|x|.*%[A-Za-z].*")
SPEC_IN_TEMPLATE = re.compile(r"\{[^{}:]*:([^{}]+)\}")
NUMBER_IN_PERCENT_TEMPLATE = re.compile(r"%[-+\d.]*[efg]")


def formats_a_number(node):
    match node:
        case ast.FormattedValue(format_spec=ast.JoinedStr(values=parts)):
            spec = "".join(part.value if isinstance(part, ast.Constant) else "?" for part in parts)
            return not OTHER_SPEC.fullmatch(spec)
        case ast.Call(func=ast.Name(id="format"), args=[_, _]):
            return True
        case ast.Attribute(value=ast.Constant(value=str(template)), attr="format"):
            specs = SPEC_IN_TEMPLATE.findall(template)
            return not all(OTHER_SPEC.fullmatch(spec) for spec in specs)
        case ast.BinOp(left=ast.Constant(value=str(template)), op=ast.Mod()):
            return bool(NUMBER_IN_PERCENT_TEMPLATE.search(template))
    return False


def lines_that_format(source):
    return [node.lineno for node in ast.walk(ast.parse(source)) if formats_a_number(node)]


@pytest.mark.parametrize(
    "source",
    ['f"{n:,}"', 'f"{x:.0%}"', 'f"{x:.{n}f}"', 'format(x, "g")', '"{:g}".format(x)', '"%.2f" % x'],
)
def test_a_format_spec_is_noticed(source):
    assert lines_that_format(source) == [1]


def test_no_other_module_formats_a_number():
    paths = [ROOT / "app.py", ROOT / "cli.py"]
    for layer in ("components", "workspace", "files", "model"):
        paths += (ROOT / layer).rglob("*.py")
    paths.remove(ROOT / "model" / "numbers.py")
    found = [
        f"{path.relative_to(ROOT)}:{line}"
        for path in paths
        for line in lines_that_format(path.read_text("utf-8"))
    ]
    assert not found, "Use model/numbers.py, whose machine_text is for CSS, keys and names."


@pytest.mark.parametrize(
    ("cached", "shown"),
    [
        ("It left out 1,234 rows, or 12.5%.", "It left out 1.234 rows, or 12,5%."),
        (
            "“1,234.5” is read as 1,234.5, from 1.2.2024",
            "“1,234.5” is read as 1.234,5, from 1.2.2024",
        ),
        ("Rows 1, 2 and 3 of sales.2024.csv", "Rows 1, 2 and 3 of sales.2024.csv"),
    ],
)
def test_a_cached_sentence_takes_the_readers_marks(cached, shown):
    with written_for(Locale(",", ".")):
        assert in_readers_marks(cached) == shown
