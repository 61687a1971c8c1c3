"""Newer data is merged by series and date, and what it does not replace stays."""

import io
import random

import numpy as np
import pandas as pd
import pytest
from support import daily

from forecastle.files import Question, ReadOptions
from forecastle.files.merging.data_files import DataFile
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.projects.project_file import pack
from forecastle.workspace.results import updating

YEAR = pd.DataFrame({"date": pd.date_range("2024-01-01", "2024-12-31")}).assign(
    sales=lambda table: 1000.5 + np.arange(len(table))
)


def csv(table, **options):
    return (
        table.encode() if isinstance(table, str) else table.to_csv(index=False, **options).encode()
    )


class Desk:
    def __init__(self, table, name="old.csv", **reading):
        data = table if isinstance(table, bytes) else csv(table)
        self.workspace = LocalWorkspace(name, data, lambda results, *_: results)
        self.workspace.setup.reading |= reading

    def update(self, table, name="new.csv", replaces=False, **writing):
        data, workspace = table if isinstance(table, bytes) else csv(table), self.workspace
        newer = DataFile(data, name, ReadOptions(**writing))
        done = updating.update(
            workspace.setup, newer, None, workspace.readings, workspace.keep, replaces
        )
        # Through a project file, so that nothing rests on what is in memory.
        self.workspace = LocalWorkspace(
            "p.forecastle", pack(done.setup, workspace.file), lambda each, *_: each
        )
        return done.summary

    def frame(self, **reading):
        setup = self.workspace.setup
        setup = setup.model_copy(update={"reading": setup.reading | reading})
        return self.workspace.readings.dataset(setup).reading.frame.set_index("ds")

    def values(self, **reading):
        return self.frame(**reading)["y"].dropna()


def two_stores(dates):
    each = (
        pd.DataFrame({"date": dates, "store": s, "sales": v}) for s, v in (("A", 10), ("B", 70))
    )
    table = pd.concat(each, ignore_index=True)
    return table.assign(sales=table["sales"] + np.arange(len(table)) % 9)


def of_store(workspace, store):
    return workspace.values(filters=[["store", [store]]])


def test_a_correction_for_march_changes_march_alone():
    workspace, march = Desk(YEAR), YEAR[YEAR["date"].dt.month == 3]
    assert workspace.update(march.assign(sales=march["sales"] * 2)) == (
        "Added 0 rows, changed 31 and kept 335."
    )
    expected = YEAR["sales"] * np.where(YEAR["date"].dt.month == 3, 2, 1)
    assert list(workspace.values()) == list(expected)


def test_a_file_for_one_store_leaves_the_other():
    old = two_stores(pd.date_range("2024-01-01", "2024-06-30"))
    workspace = Desk(old)
    new = pd.DataFrame(
        {"date": pd.date_range("2024-06-01", "2024-07-31"), "store": "A", "sales": 5}
    )
    assert workspace.update(new) == "Added 31 rows, changed 30 and kept 334."
    assert list(of_store(workspace, "B")) == list(old.query("store == 'B'")["sales"])
    assert list(of_store(workspace, "A")) == [*old["sales"][:152], *[5] * 61]


def test_a_second_store_joins_a_file_that_had_one():
    old = two_stores(pd.date_range("2024-01-01", "2024-03-31"))
    workspace = Desk(old.query("store == 'A'"))
    assert workspace.update(old.query("store == 'B'")).startswith(
        "Added 91 rows, changed 0 and kept 91."
    )
    assert workspace.values().sum() == old["sales"].sum()


def test_a_whole_new_export_needs_no_older_file():
    workspace = Desk(YEAR[:300])
    assert workspace.update(YEAR) == "Added 66 rows, changed 0 and kept 300."
    assert workspace.workspace.setup.older == []
    assert list(workspace.values()) == list(YEAR["sales"])


def test_one_row_is_enough_and_an_older_file_may_come_later():
    workspace = Desk(YEAR[100:365])
    assert workspace.update(YEAR[365:]) == "Added 1 row, changed 0 and kept 265."
    assert workspace.update(YEAR[:100]) == "Added 100 rows, changed 0 and kept 266."
    assert list(workspace.values()) == list(YEAR["sales"])


def test_an_empty_cell_never_replaces_a_figure():
    workspace = Desk(YEAR.assign(price=3.5))
    workspace.update(YEAR[-10:].assign(sales=np.nan, price=4.5))
    assert list(workspace.values()) == list(YEAR["sales"])
    assert list(workspace.frame()["price"][-11:]) == [3.5, *[4.5] * 10]


def test_actuals_fill_the_rows_of_a_plan_and_leave_the_rest_of_it():
    planned = YEAR.assign(promo=np.arange(366) % 5, sales=YEAR["sales"].where(YEAR.index < 300))
    workspace = Desk(planned)
    assert workspace.update(YEAR[300:330]) == "Added 30 rows, changed 0 and kept 336."
    assert list(workspace.values()) == list(YEAR["sales"][:330])
    assert list(workspace.frame()["promo"]) == list(planned["promo"])


def excel(table):
    table.to_excel(stream := io.BytesIO(), index=False)
    return stream.getvalue()


GERMAN = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}
WRITERS = {
    "iso.csv": csv,
    "german.csv": lambda table: csv(table, **GERMAN),
    "american.csv": lambda table: csv(table, date_format="%m/%d/%Y"),
    "upper.csv": lambda table: csv(table.rename(columns=str.upper).iloc[::-1, ::-1]),
    "book.xlsx": excel,
    "table.parquet": lambda table: table.to_parquet(index=False),
}


@pytest.mark.parametrize("first", ["iso.csv", "german.csv", "american.csv", "book.xlsx"])
@pytest.mark.parametrize("second", WRITERS)
@pytest.mark.slow
def test_the_two_files_need_not_be_written_alike(first, second):
    workspace = Desk(WRITERS[first](YEAR[:300]), first)
    summary = workspace.update(WRITERS[second](YEAR[280:]), second)
    assert summary == "Added 66 rows, changed 0 and kept 300."
    assert list(workspace.values()) == list(YEAR["sales"])


def test_dates_that_could_be_either_way_are_read_like_the_last_file_or_asked_about():
    short = csv(YEAR[306:314], date_format="%d/%m/%Y")  # 2 to 9 November
    workspace = Desk(csv(YEAR[:306], date_format="%d/%m/%Y"))
    workspace.update(short)
    assert list(workspace.values()) == list(YEAR["sales"][:314])

    workspace, one = Desk(YEAR[:306]), csv(YEAR[306:307], date_format="%d/%m/%Y")
    with pytest.raises(Question) as asked:
        workspace.update(one)
    assert asked.value.field == "date_order"
    workspace.update(one, date_order="day-first")
    assert list(workspace.values()) == list(YEAR["sales"][:307])


def test_a_log_of_orders_gains_the_new_ones_and_counts_none_twice():
    rng = np.random.default_rng(1)
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.sort(rng.integers(0, 10**7, 900)), "s")
    log = pd.DataFrame({"time": times, "order": [f"#{n}" for n in range(900)]})
    log["amount"] = rng.integers(100, 9999, 900) / 100
    workspace = Desk(log[:700])
    assert workspace.update(log[650:]) == "Added 200 rows, changed 0 and kept 700."
    pd.testing.assert_series_equal(workspace.values(), Desk(log).values())


def test_a_pivot_table_gains_a_month():
    months = pd.date_range("2022-01-01", periods=30, freq="MS")
    long = two_stores(months)
    wide = long.pivot(index="store", columns="date", values="sales")
    wide.columns = months.strftime("%b %Y")
    workspace = Desk(wide.iloc[:, :24].reset_index())
    assert (
        workspace.update(wide.iloc[:, 20:].reset_index()) == "Added 12 rows, changed 0 and kept 48."
    )
    assert list(workspace.values()) == list(wide.sum())


def test_a_month_that_was_partly_there_is_completed():
    workspace = Desk(YEAR[:290], period="month")
    workspace.update(YEAR[290:])
    assert list(workspace.values()) == list(YEAR.groupby(YEAR["date"].dt.month)["sales"].sum())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (YEAR, YEAR.rename(columns={"sales": "cost"})[-40:], "no column “sales”"),
        (two_stores(YEAR["date"]), YEAR[-40:], "no column “store”"),
        (YEAR, YEAR[YEAR["date"].dt.day == 1], "It is monthly"),
        (YEAR[::7], YEAR[304::7], "fall between"),
    ],
    ids=["another value", "no store", "monthly", "other weekday"],
)
def test_a_file_that_does_not_fit_is_refused_and_may_still_replace_the_data(old, new, words):
    workspace = Desk(old)
    with pytest.raises(updating.MisfitError, match=words):
        workspace.update(new)
    assert workspace.update(new, replaces=True) == "Now using “new.csv” alone."
    assert list(workspace.values()) == list(new.iloc[:, 1])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_after_any_updates_every_row_has_its_latest_value(seed):
    rng, days = random.Random(seed), pd.date_range("2024-01-01", periods=150)
    stores, truth = ["North", "South", "007"], {}

    def rows(chosen, span):
        fresh = {(day, store): rng.randrange(8000) / 4 for store in chosen for day in span}
        same = {key: truth[key] for key in fresh if key in truth and rng.random() < 0.3}
        return fresh | same

    def written(values):
        table = pd.DataFrame([(*key, value) for key, value in values.items()])
        table = table.set_axis(["date", "store", "sales"], axis=1)
        name = rng.choice(["iso.csv", "upper.csv", "table.parquet"])
        return WRITERS[name](table.sample(frac=1, random_state=seed)), name

    truth |= rows(stores[:2], days[40:100])
    workspace = Desk(*written(truth))
    for _ in range(5):
        start = rng.randrange(30, 100)
        span = days[start : start + rng.choice([1, 2, 10, 50])]
        new = rows(rng.sample(stores, rng.randint(1, 3)), span)
        added = len(new.keys() - truth.keys())
        changed = sum(truth.get(key, value) != value for key, value in new.items())
        truth |= new
        counts = f"{added} row{'s' * (added != 1)}, changed {changed}"
        kept = len(truth) - added - changed
        assert workspace.update(*written(new)).startswith(f"Added {counts} and kept {kept}.")
        totals = pd.Series(truth).groupby(level=0).sum()
        assert workspace.values().to_dict() == pytest.approx(totals.to_dict())


def test_the_command_updates_a_project_in_place(run, tmp_path):
    daily(430)[390:].to_csv("february.csv", index=False)
    spec = {"growth": "flat"}
    run("forecast", "series.csv", "--value", "y", "--out", "p.forecastle", spec=spec)
    code, out, err = run("update", "p.forecastle", "february.csv", "--out", "p.forecastle")
    assert (code, out) == (0, "")
    assert "Added 30 rows, changed 0 and kept 400." in err
    table = pd.read_csv(io.StringIO(run("forecast", "p.forecastle", "--history")[1]))
    np.testing.assert_allclose(table["y"].dropna(), daily(430)["y"])
    assert np.ptp(table["trend"]) == 0

    before = (tmp_path / "p.forecastle").read_bytes()
    daily(430).rename(columns={"y": "cost"})[420:].to_csv("costs.csv", index=False)
    code, _, err = run("update", "p.forecastle", "costs.csv", "--out", "p.forecastle")
    assert (code, (tmp_path / "p.forecastle").read_bytes()) == (2, before)
    assert "was not added" in err
    assert "give the project first" in run("update", "costs.csv", "x", "--out", "q.forecastle")[2]
