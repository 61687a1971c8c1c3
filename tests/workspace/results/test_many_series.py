import numpy as np
import pandas as pd
import pytest
from support import daily, shared, stores, workspace_for

from forecastle.files import read_series
from forecastle.model import Spec, backtest, fit
from forecastle.workspace.projects.shelf import applied_to_all, showing
from forecastle.workspace.results.batches import batchings, forecasts_table


def test_each_series_gets_the_shared_spec_or_its_own():
    workspace = workspace_for(stores(), horizon=7, backtest={"period": 20}, series="1")
    flat, step = {"growth": "flat"}, {"growth": "step"}
    setup = applied_to_all(workspace.setup.model_copy(update={"spec": flat}), auto=False)
    setup = showing(setup, "2")
    assert setup.spec == flat
    panel = workspace.readings.panel(setup)
    before = batchings(panel, setup)[0].key
    lever = {"kind": "override", "size": 10}
    workspace.setup = showing(setup.model_copy(update={"spec": step, "levers": [lever]}), None)
    assert (workspace.setup.spec, workspace.setup.levers) == (flat, [])
    assert showing(workspace.setup, "2").spec == step
    assert showing(workspace.setup, "2", forget_spec=True).spec == flat
    assert batchings(panel, workspace.setup)[0].key == before

    outcomes = workspace.outcomes(panel, judged=True, with_history=False)
    table = forecasts_table("store", outcomes)
    for outcome, spec, levers in zip(outcomes, (flat, step, flat), ([], [lever], []), strict=True):
        rows = stores().query(f"store == {outcome.name}")
        expected = fit(rows, Spec(**spec)).forecast(7, levers).tail(7)
        np.testing.assert_allclose(table["yhat"][table["store"] == outcome.name], expected["yhat"])
        points = backtest(rows, Spec(**spec), horizon=7, period=20).points
        assert outcome.error == pytest.approx(
            (points["y"] - points["yhat"]).abs().sum() / points["y"].sum()
        )


def test_a_column_for_each_series_has_a_total_and_leaves_a_total_column_out():
    wide = (
        stores()
        .pivot(index="ds", columns="store", values="y")
        .set_axis(["North", "South", "West"], axis=1)
    )
    frame = wide.assign(Total=wide.sum(axis=1)).reset_index()
    workspace = workspace_for(frame, reading={"layout": "columns", "period": "month"})
    months = wide.resample("MS").sum()
    panel = workspace.readings.panel(workspace.setup)
    assert list(panel.rows) == ["North", "South", "West"]
    np.testing.assert_allclose(panel.dataset("West").history.y, months["West"])
    np.testing.assert_allclose(
        workspace.readings.dataset(workspace.setup).history.y, months.sum(axis=1)
    )


@pytest.mark.parametrize(
    ("file", "splits", "alike"),
    [
        ("exports/walmart_long.csv", ("Store",), 0),
        ("exports/covid_wide.csv", ("Province/State",), 0),
        ("exports/montreal_bikes_cp1252.csv", (), 7),
        ("exports/investing_btc.csv", (), 0),
        ("data/divvy_daily.csv", (), 0),
    ],
)
def test_which_files_have_many_series(file, splits, alike):
    reading = read_series(shared(file).read_bytes())
    assert (reading.splits[:1], len(reading.alike)) == (splits, alike)


def test_names_sort_as_people_would():
    frame = pd.concat(daily(20).assign(shop=name) for name in ("b10", "B2", "a"))
    workspace = workspace_for(frame)
    assert list(workspace.readings.panel(workspace.setup).rows) == ["a", "B2", "b10"]


def test_two_id_columns_together():
    frame = pd.concat(stores().assign(item=item, y=size) for item, size in (("a", 1), ("b", 2)))
    workspace = workspace_for(frame)
    assert workspace.readings.dataset(workspace.setup).reading.splits == (
        "store",
        "item",
        "store + item",
    )
    workspace.setup.batch.split = "store + item"
    panel = workspace.readings.panel(workspace.setup)
    assert len(panel.rows) == 6
    assert set(panel.dataset("3 / b").history.y) == {2}


def test_in_a_log_an_item_sold_nothing_on_the_days_it_lacks():
    random = np.random.default_rng(0)
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(
        np.sort(random.integers(0, 60 * 86_400, 900)), "s"
    )
    log = pd.DataFrame({"time": times, "item": "tea"})
    log.loc[[300, 500, 700], "item"] = "cake"
    workspace = workspace_for(log)
    cake = workspace.readings.panel(workspace.setup).dataset("cake")
    assert list(cake.history.ds) == list(pd.date_range(times[300].date(), "2024-02-29"))
    assert (cake.history.y.sum(), "counts as 0" in " ".join(cake.reading.notes)) == (3, True)


def test_a_series_that_ends_early_is_flagged_and_has_the_others_horizon():
    frame = stores().query("store != 2 or ds < '2021-02-01'")
    workspace = workspace_for(frame)
    panel = workspace.readings.panel(workspace.setup)
    early = workspace.outcomes(panel, judged=False, with_history=False)[1]
    assert "begins after 2021-01-31" in early.remark
    assert len(early.columns["ds"]) == panel.dataset("2").default_horizon == 40


@pytest.mark.parametrize(("name", "has_zeros"), [("Sales", True), ("Temperature", False)])
def test_an_item_that_is_absent_from_a_list_of_sales_sold_nothing(name, has_zeros):
    random = np.random.default_rng(0)
    days = np.sort(random.choice(pd.date_range("2025-01-01", periods=120), 480))
    items = random.choice(list("ABCDEF"), len(days))
    table = pd.DataFrame({"Date": days, "Product": items, name: random.uniform(20, 90, len(days))})
    workspace = workspace_for(table)
    values = workspace.readings.panel(workspace.setup).frame["y"]
    assert (values == 0).any() == has_zeros
    if has_zeros:  # so the items' usual days add up to the usual day of them all
        assert 6 * values.mean() == pytest.approx(table[name].sum() / 120, rel=0.05)
