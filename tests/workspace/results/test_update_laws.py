"""No update or join spoils the history.

1. A series cut at any row into two files, with any overlap, reads as the whole.
2. An update changes only the dates that it has, or it is stopped and changes nothing.
3. A file of another frequency, alignment, currency or scale is stopped, however short it is.
4. A conversion happens only with consent, which stays with its file.
"""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from forecastle.files import Question, ReadOptions, read_series
from forecastle.files.formats.archives import bundle
from forecastle.files.merging.conversion import Conversion
from forecastle.files.merging.data_files import DataFile, read_files
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.projects.project_file import pack
from forecastle.workspace.results import updating

KEEP = "They are right as they are"


def csv(table):
    if isinstance(table, bytes):
        return table
    return (table if isinstance(table, str) else table.to_csv(index=False)).encode()


def series(frequency, count=40, end="2024-06-30", level=1200, seed=0):
    dates = pd.date_range(end=end, periods=count, freq=frequency)
    noise = np.random.default_rng(seed).uniform(0.85, 1.15, count)
    return pd.DataFrame({"Date": dates, "Sales": (level * noise).round()})


def rows(*lines, header="Date,Sales"):
    return "\n".join([header, *lines, ""])


MONTHS, DAYS, WEEKS = series("MS"), series("D", 90), series("W-MON")
DOLLARS = MONTHS.assign(Sales=[f"${value:.0f}" for value in MONTHS["Sales"]])


class Project:
    def __init__(self, table, **reading):
        self.workspace = LocalWorkspace("old.csv", csv(table), lambda results, *_: results)
        self.workspace.setup.reading |= reading

    def update(self, table, *words):
        workspace = self.workspace
        newer = DataFile(csv(table), "new.csv", ReadOptions(), Conversion.of(words))
        done = updating.update(workspace.setup, newer, None, workspace.readings, workspace.keep)
        stored = pack(done.setup, workspace.file)  # so that nothing rests on what is in memory
        self.workspace = LocalWorkspace("p.forecastle", stored, lambda results, *_: results)
        return done.summary

    def stopped(self, table, *words):
        """Checks that nothing changed, and returns the message and each answer's words."""
        before = self.workspace.setup.as_json()
        with pytest.raises(updating.MisfitError) as raised:
            self.update(table, *words)
        assert self.workspace.setup.as_json() == before
        return str(raised.value), {label: words for words, label in raised.value.choices}

    @property
    def reading(self):
        return self.workspace.readings.dataset(self.workspace.setup).reading

    @property
    def values(self):
        return values_of(self.reading)


def values_of(reading):
    return reading.frame.set_index("ds")["y"].dropna().to_dict()


def together(first, second, **options):
    data = bundle([("a", csv(first)), ("b", csv(second))])[1]
    return read_series(data, options=ReadOptions(**options))


def log(rng, count=150):
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.sort(rng.integers(0, 20, count)), "D")
    products = rng.choice(["Tea", "Jam", "Rye"], count)
    return pd.DataFrame(
        {"Date": days, "Product": products, "Sales": rng.integers(500, 9999, count)}
    )


def timed_log(rng):
    table = log(rng)
    minutes = pd.to_timedelta(rng.integers(540, 560, len(table)), "min")
    return table.assign(Date=table["Date"] + minutes).sort_values("Date", ignore_index=True)


def stores(rng):
    tables = [
        series("D", 20, level=level, seed=rng.integers(99)).assign(Store=name)
        for name, level in (("North", 900), ("South", 70), ("West", 4000))
    ]
    return pd.concat(tables).sort_values("Date", kind="stable", ignore_index=True)


SHAPES = {
    "months": lambda rng: series("MS", seed=rng.integers(99)),
    "hours": lambda rng: series("h", 80, seed=rng.integers(99)),
    "stores": stores,
    "log": log,
    "timed log": timed_log,
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(2))
def test_a_series_cut_at_any_row_with_any_overlap_reads_as_the_whole(shape, seed):
    rng = np.random.default_rng(seed)
    table = SHAPES[shape](rng)
    whole = values_of(read_series(csv(table)))
    for overlap in (0, 1, rng.integers(2, 6), rng.integers(6, 20)):
        cut = rng.integers(20, len(table))
        order = rng.choice([1, -1])  # some exports begin with the latest row
        first, second = table[:cut][::order], table[cut - overlap :][::order]
        assert values_of(together(first, second)) == whole, (cut, overlap, order)
        project = Project(first)
        project.update(second)
        assert project.values == whole, (cut, overlap, order)


@pytest.mark.parametrize("seed", range(6))
def test_an_update_changes_only_its_own_dates_or_nothing(seed):
    rng = np.random.default_rng(seed)
    frequencies = ["D", "W-MON", "W-SUN", "MS", "ME", "QS"]
    project = Project(series(own := frequencies[seed]))
    for frequency in (own, *rng.choice(frequencies, 2)):
        factor = rng.choice([1, 1, 1000])
        new = series(frequency, rng.integers(3, 6), "2024-09-30", 1200 * factor, seed + 1)
        before = project.values
        if frequency == own and factor == 1:
            project.update(new)
            assert project.values == before | dict(zip(new["Date"], new["Sales"], strict=True))
        else:
            project.stopped(new)


def test_a_date_of_a_log_that_is_exported_again_counts_once_even_with_a_correction():
    table = log(np.random.default_rng(0))
    last = table["Date"].iloc[100]
    again = table[table["Date"] >= last].sort_values(["Date", "Product"], ignore_index=True)
    again.loc[0, "Sales"] += 1
    expected = pd.concat([table[table["Date"] < last], again]).groupby("Date")["Sales"].sum()
    project = Project(old := table[table["Date"] <= last])
    project.update(again)
    assert project.values == values_of(together(old, again)) == expected.to_dict()


def test_earlier_releases_files_are_merged_as_they_were_and_their_updates_as_today():
    table = log(np.random.default_rng(0))
    cut = int(np.flatnonzero(table["Date"].duplicated())[60])
    first, second = table[:cut], table[cut:]
    total = table["Sales"].sum()
    lost = first["Sales"][first["Date"] == second["Date"].iloc[0]]
    files = [DataFile(csv(first), "a"), DataFile(csv(second), "b")]
    for reading in (together(first, second, rules=2), read_files(files, ReadOptions(rules=2))):
        assert total - lost.sum() <= reading.frame["y"].sum() < total
    project = Project(first, rules=2)
    assert "The files meet within" in project.update(second)
    assert sum(project.values.values()) == total
    assert len(together(DOLLARS, rows("2024-07-01,¥190000"), rules=2).frame) == 41


@pytest.mark.parametrize(
    ("old", "new", "words", "may_keep"),
    [
        (MONTHS, rows("2024 Q2,1250"), "It is quarterly", False),
        (MONTHS, rows("2024,1250"), "It is yearly", False),
        (MONTHS, rows("2024-07-01,1250", header="Quarter,Sales"), "It is quarterly", False),
        (MONTHS, rows("2024-07-01,3600", "2024-10-01,3700"), "It is quarterly", True),
        (MONTHS, rows("2024-07-01,3600"), "as if it were for a quarter", True),
        (MONTHS, series("W-MON", 10, "2024-09-05"), "It is weekly", False),
        (MONTHS, series("D", 9, "2024-07-09"), "It is daily", False),
        (MONTHS, rows("2024-07-01,40"), "about 1/3", True),
        (DAYS, rows("2024-07,1250"), "It is monthly", False),
        (DAYS, rows("2024-W27,1250"), "It is weekly", False),
        (DAYS, rows("2024-07-01 - 2024-07-07,1250"), "It is weekly", False),
        (DAYS, rows("2024-07-01,1250", header="Week starting,Sales"), "It is weekly", False),
        (DAYS, rows("2024-07-01,8400"), "as if it were for a week", True),
        (DAYS, rows("2024-07-01,1200", "2024-07-08,1300"), "It is weekly", True),
        (series("QS"), rows("2024-07,1250"), "It is monthly", True),
        (DOLLARS, rows("2024-07-01,€1200"), "in €, and the data so far is in $", True),
        (DOLLARS, rows("2024-07-01,$1200", "2024-08-01,£1200"), "in £", True),
    ],
)
def test_a_file_that_cannot_be_converted_is_stopped(old, new, words, may_keep):
    message, answers = Project(old).stopped(new)
    assert words in message
    assert (KEEP in answers) == may_keep


def in_workbook(table, number_format):
    book = openpyxl.Workbook()
    book.active.append(list(table))
    for row in table.itertuples(index=False):
        book.active.append(list(row))
        book.active.cell(book.active.max_row, 2).number_format = number_format
    book.save(stream := io.BytesIO())
    return stream.getvalue()


CURRENCIES = {
    "cells": lambda table, code: table.assign(Sales=[f"{each} {code}" for each in table["Sales"]]),
    "header": lambda table, code: table.rename(columns={"Sales": f"Sales ({code})"}),
    "column": lambda table, code: table.assign(Currency=code),
    "title": lambda table, code: f"All amounts in {code}\n" + table.to_csv(index=False),
    "format": lambda table, code: in_workbook(table, f"#,##0 [${code}]"),
}


@pytest.mark.parametrize("place", CURRENCIES)
def test_two_currencies_are_never_joined_unasked(place):
    write = CURRENCIES[place]
    old, same, other = (
        write(MONTHS[:39], "USD"),
        write(MONTHS[39:], "USD"),
        write(MONTHS[39:], "EUR"),
    )
    whole = values_of(read_series(csv(MONTHS)))
    assert values_of(together(old, same)) == whole
    with pytest.raises(Question, match="in EUR, and the data so far is in USD") as asked:
        together(old, other)
    assert [sheet for sheet, _ in asked.value.choices] == ["a", "b", "*"]
    assert values_of(together(old, other, sheet="*")) == whole

    project = Project(old)
    project.update(other, *project.stopped(other)[1][KEEP])
    assert (project.values, project.reading.unit.symbol) == (whole, "USD")


RATES = MONTHS.assign(Sales=MONTHS["Sales"] / 20_000)
HOURS = series("h", 30, "2024-07-02 05:00").assign(Sales=50)
JULY = series("D", 40, "2024-08-09").assign(Sales=40)
FORTNIGHT = series("D", 14, "2024-07-14").assign(Sales=170)


@pytest.mark.parametrize(
    ("old", "new", "answer", "expected"),
    [
        (MONTHS, rows("2024-06-30,1500"), "Date 2024-06-30 as 2024-06-01", {"2024-06-01": 1500}),
        (series("ME"), rows("2024-07,1300"), "Date 2024-07-01 as 2024-07-31", {"2024-07-31": 1300}),
        (WEEKS, rows("2024-06-30,1300"), "Date 2024-06-30 as 2024-07-01", {"2024-07-01": 1300}),
        (MONTHS, JULY, "Add up into whole months", {"2024-07-01": 1240}),
        (DAYS, HOURS, "Add up into whole days", {"2024-07-01": 1200}),
        (WEEKS, FORTNIGHT, "Add up into weeks to Monday", {"2024-07-08": 1190}),
        (MONTHS, JULY.assign(Sales=1100), "Average over whole months", {"2024-07-01": 1100}),
        (
            MONTHS,
            "In thousands\n" + rows("2024-07-01,1.1"),
            "Multiply by 1,000",
            {"2024-07-01": 1100},
        ),
        (
            MONTHS,
            rows("2024-07-01,1.1", header="Date,Sales (000s)"),
            "Multiply by 1,000",
            {"2024-07-01": 1100},
        ),
        (MONTHS, rows("2024-07-01,1.1"), "Multiply by 1,000", {"2024-07-01": 1100}),
        (MONTHS, rows("2024-07-01,110050"), "Divide by 100", {"2024-07-01": 1100.5}),
        (MONTHS, rows("2024-07-01,110050"), KEEP, {"2024-07-01": 110050}),
        (RATES, rows("2024-07-01,6.1%"), "Divide by 100", {"2024-07-01": 0.061}),
        (
            MONTHS.assign(Unit="kWh").rename(columns={"Sales": "Use"}),
            rows("2024-07-01,1.1,MWh", header="Date,Use,Unit"),
            "Multiply by 1,000",
            {"2024-07-01": 1100},
        ),
    ],
)
def test_a_conversion_is_offered_and_stays_with_its_file(old, new, answer, expected):
    project = Project(old)
    before, unit = project.values, project.reading.unit
    project.update(new, *project.stopped(new)[1][answer])
    expected = before | {pd.Timestamp(date): value for date, value in expected.items()}
    assert (project.values, project.reading.unit) == (expected, unit)
    project.update(old[:5])
    assert project.values == expected


def test_a_log_is_added_up_into_the_days_that_it_follows():
    events = timed_log(np.random.default_rng(0)).drop(columns="Product")
    project = Project(series("D", end="2023-12-31", level=40_000))
    expected = project.values | values_of(read_series(csv(events)))
    project.update(events, *project.stopped(events)[1]["Add up into whole days"])
    assert project.values == expected


def test_two_misfits_are_asked_about_in_turn_and_each_series_is_converted():
    old = pd.concat([MONTHS.assign(Store="A"), series("MS", seed=1).assign(Store="B")]).assign(
        Price=4.0
    )
    new = pd.concat([JULY.assign(Store="A", Sales=0.04), JULY.assign(Store="B", Sales=0.05)])
    new["Price"] = 5.0
    project = Project(old)
    words = project.stopped(new)[1]["Add up into whole months"]
    summary = project.update(new, *project.stopped(new, *words)[1]["Multiply by 1,000"])
    assert "Left out 18 rows of an incomplete month: 2024-08-01." in summary
    assert project.reading.frame[["y", "Price"]].iloc[-1].tolist() == [31 * 90, 5]


def test_many_wild_series_together_show_a_scale_that_none_shows_alone():
    rng = np.random.default_rng(0)
    table = pd.concat(series("MS", 25).assign(Item=f"Item {n}") for n in range(40))
    table["Sales"] = rng.lognormal(5, 2, len(table)).round(2)
    is_new = table["Date"] == table["Date"].max()
    project, new = Project(table[~is_new]), table[is_new]
    assert "Divide by 100" in project.stopped(new.assign(Sales=new["Sales"] * 100))[1]
    assert project.update(new).startswith("Added 40 rows")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (DAYS, rows("2024-07-01,0")),
        (DAYS, rows("2024-07-01,5000")),
        (DAYS, rows("2024-06-03,1100", "2024-06-10,1150")),
        (DAYS, rows("2024-07-01,1100", "2024-07-02,1150", header="Month,Sales")),
        (series("B"), rows("2024-06-29,900", "2024-07-01,1150")),
        (MONTHS.assign(Sales=1.8 ** np.arange(40)), rows(f"2024-07-01,{1.8**40}")),
        (DAYS.assign(Sales=np.where(DAYS.index % 30 == 9, 40_000, 900)), rows("2024-07-01,50000")),
        (DOLLARS, rows("2024-07-01,1200 USD")),
        ("Sales in thousands\n" + MONTHS.to_csv(index=False), rows("2024-07-01,1200")),
        ("Sales in thousands\n" + MONTHS[:-1].to_csv(index=False), MONTHS),
    ],
    ids=["closed", "good", "mended", "header", "saturday", "growth", "spike", "usd", "row", "all"],
)
def test_an_ordinary_update_is_not_stopped(old, new):
    project = Project(old)
    scale = project.reading.unit.scale
    assert project.update(new).startswith("Added")
    assert project.reading.unit.scale == scale


def test_the_command_names_the_flag_and_leaves_the_project_until_it_is_given(run, tmp_path):
    MONTHS.to_csv("months.csv", index=False)
    (tmp_path / "july.csv").write_text(rows("2024-07-31,1.3"))
    run("forecast", "months.csv", "--out", "p.forecastle", spec={})
    before = (tmp_path / "p.forecastle").read_bytes()
    command = ["update", "p.forecastle", "july.csv", "--out", "p.forecastle"]
    for given, offered in (
        ([], "--convert earlier | --convert keep-dates"),
        (["--convert", "earlier"], "--convert earlier --convert 1000 |"),
        (["--convert", "yes"], "no conversion"),
    ):
        code, _, err = run(*command, *given)
        assert (code, (tmp_path / "p.forecastle").read_bytes()) == (2, before)
        assert offered in err
    assert run(*command, "--convert", "earlier", "--convert", "1000")[0] == 0
    assert run("read", "p.forecastle")[1].splitlines()[-1] == "2024-07-01,1300.0"
