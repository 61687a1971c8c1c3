"""Four stores in two regions sell 10, 20, 30 and 40 a day, up to 28 February 2023."""

import io

import numpy as np
import pandas as pd
import pytest
from support import STEADY, shared, steady, workspace_for

from forecastle.components.exports import FORMATS
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.projects.setup import Budgeted, NewItem, Rest, Scenario, Source
from forecastle.workspace.projects.shelf import applied_to_all, is_in, showing, with_levers
from forecastle.workspace.results.plan import plan_of
from forecastle.workspace.results.tree.figures import figures_of
from forecastle.workspace.results.tree.locks import with_lock_toggled
from forecastle.workspace.study import Study
from forecastle.workspace.tree_changes import change_of

NORTH, SOUTH, STORES = "region: North", "region: South", ["a", "b", "c", "d"]
MARCH = {"start": "2023-03-01", "end": "2023-03-31"}


def chain():
    parts = zip(STORES, ["North", "North", "South", "South"], range(1, 5), strict=True)
    each = (
        steady("2023-02-28").assign(store=s, region=r, y=lambda t, n=n: t["y"] * n / 10)
        for s, r, n in parts
    )
    return pd.concat(each, ignore_index=True)


def tree_workspace(frame=None, **setup):
    batch = {"spec": STEADY, "auto": False, "add_up": True}
    given = {"horizon": 31, "batch": batch, "totals": {"period": "month"}} | setup
    return workspace_for(chain() if frame is None else frame, STEADY, **given)


def pull(workspace, name, /, **lever):
    """As the page does: with that series on screen."""
    setup = showing(workspace.setup, name or None)
    workspace.setup = setup.model_copy(
        update={"levers": [*setup.levers, {"kind": "override"} | lever]}
    )


def daily_means(workspace, names=STORES):
    """Each as the page would show it, which must be what the tree holds."""
    planned = workspace.planned(workspace.setup)
    shown = [
        workspace.outlook(showing(workspace.setup, name or None)).ahead.value for name in names
    ]
    np.testing.assert_allclose(shown, [planned.final[planned.tree.nodes[n]].sum() for n in names])
    return pytest.approx(list(np.divide(shown, 31)), abs=0.01)


def test_a_change_flows_down_in_proportion_and_up_by_sums_in_the_order_it_was_made():
    workspace = tree_workspace()
    pull(workspace, "", how="total", size=31 * 200, **MARCH)
    assert daily_means(workspace) == [20, 40, 60, 80]
    pull(workspace, "a", size=50)
    assert daily_means(workspace, ["a", NORTH, ""]) == [30, 70, 210]
    pull(workspace, "", how="amount", size=-105)
    assert daily_means(workspace) == [15, 20, 30, 40]


def test_a_change_goes_around_a_locked_series_and_a_locked_group_makes_up_for_one():
    workspace = tree_workspace()
    workspace.setup = with_lock_toggled(workspace.planned(workspace.setup), workspace.setup, SOUTH)
    pull(workspace, "", size=30)
    assert daily_means(workspace) == [20, 40, 30, 40]
    pull(workspace, "c", how="amount", size=5)
    assert daily_means(workspace) == [20, 40, 35, 35]
    pull(workspace, "", size=-90)
    assert (
        "Locked series leave no room" in workspace.outlook(workspace.setup).adjustment.warnings[1]
    )
    assert daily_means(workspace) == [0, 0, 35, 35]


def test_a_models_lever_and_a_series_own_settings_reach_the_total():
    frame = chain().assign(promo=lambda t: (t["ds"].dt.day == 5) * 1.0)
    frame["y"] += 7 * frame["promo"] * (frame["store"] == "a")
    workspace = tree_workspace(frame, reading={"value": "y"})
    fills = [{"name": "promo", "future": "last_value"}]
    workspace.setup = showing(workspace.setup, "a")
    workspace.setup.spec = STEADY | {"regressors": [{"name": "promo"}], "fills": fills}
    assert daily_means(workspace, ["a"]) == [10]
    before = workspace.planned(workspace.setup).final.mean(axis=1)[0]
    pull(workspace, "a", kind="regressor", name="promo", how="value", size=1)
    assert daily_means(workspace, ["a", ""]) == [17, before + 7]


@pytest.mark.parametrize("seed", range(4))
def test_whatever_is_pulled_every_series_on_screen_adds_up(seed):
    random, frame = np.random.default_rng(seed), chain()
    workspace = tree_workspace(frame.assign(y=frame["y"] * random.lognormal(0, 0.3, len(frame))))
    ways = [{"how": "percent"}, {"how": "amount"}, {"kind": "growth"}, {"how": "average"} | MARCH]
    for name in random.choice(["", NORTH, SOUTH, *STORES], 6):
        way = ways[random.integers(4)]
        is_locked = {"locked": bool(random.integers(2))} if "start" in way else {}
        pull(workspace, str(name), size=random.uniform(5, 60), **way, **is_locked)
    outlooks = [workspace.outlook(showing(workspace.setup, name)) for name in (None, *STORES)]
    whole, *parts = (each.table(with_history=False)["yhat"] for each in outlooks)
    np.testing.assert_allclose(whole, sum(parts), atol=1e-9)
    assert min(map(min, parts)) >= 0
    for each in outlooks:
        np.testing.assert_allclose(
            sum(each.forecast.contributions().values()), each.forecast.values["yhat"], atol=1e-9
        )


def test_a_new_item_is_like_another_from_its_date():
    workspace = tree_workspace()
    items = [
        {"name": "e", "like": "b", "share": 0.6, "start": "2023-03-22"},
        {"name": "a", "like": "b"},
    ]
    workspace.setup.batch.new = [NewItem(**each) for each in items]
    planned = workspace.planned(workspace.setup)
    assert planned.final[planned.tree.nodes["e"]] == pytest.approx([0] * 21 + [12] * 10, abs=0.01)
    assert daily_means(workspace, [NORTH, SOUTH]) == [30 + 120 / 31, 70]
    assert "already a series “a”" in planned.new_items.problems[1]


def test_a_typed_budget_goes_up_and_down():
    workspace = tree_workspace(budget={"growth": 0.1}, series="a")
    workspace.setup.budgeted = [Budgeted(**MARCH, value=441)]

    def budgets(*names):
        outlooks = (workspace.outlook(showing(workspace.setup, name)) for name in names)
        return pytest.approx([each.budget.over(each.span) for each in outlooks], abs=0.5)

    assert budgets(None, NORTH, "b") == [3410 + 100, 1023 + 100, 682]
    workspace.setup = showing(workspace.setup, None)
    workspace.setup.budgeted = [Budgeted(**MARCH, value=441 + 900)]
    assert budgets("a", "b", SOUTH) == [441, 200, 700]


def test_scenarios_and_versions_hold_every_series():
    workspace = tree_workspace()
    frozen = Study(workspace, workspace.setup).frozen("Signed")
    workspace.setup.versions = [Source(id=workspace.keep(frozen), name="Signed")]
    workspace.setup.scenarios = [Scenario(name="Plain", spec=STEADY, rest=Rest())]
    workspace.setup = with_levers(workspace.setup, "d", [{"kind": "override", "size": -25}])
    assert not is_in(workspace.setup, workspace.setup.scenarios[0])

    south = Study(workspace, showing(workspace.setup, SOUTH))
    assert [c.outlook.ahead.value / 31 for c in south.cases] == pytest.approx([70, 60], abs=0.01)
    assert south.comparison().bridge.others == pytest.approx(-310, abs=0.1)
    book = pd.read_excel(io.BytesIO(FORMATS[".xlsx"].write(south)), "Scenarios", engine="openpyxl")
    assert book["What differs"][1] == "Changes to d"
    planned = south.outlook.planned
    for key in (workspace.setup.versions[0].id, "scenario 0", "statistical", ""):
        found = change_of(south, planned, key, 0, planned.tree.children(0, planned.tree.path()))
        assert found.parts == pytest.approx({SOUTH: -310, NORTH: 0}, abs=0.1)


def test_shared_events_reach_a_series_with_its_own_settings():
    setup = showing(tree_workspace().setup, "a")
    setup = showing(setup.model_copy(update={"spec": {"growth": "step"}}), None)
    calendar = {"country": "US", "events": [{"name": "fair", "dates": ["2022-05-05"]}]}
    setup = applied_to_all(setup.model_copy(update={"spec": STEADY | calendar}), auto=False)
    assert showing(setup, "a").spec == {"growth": "step"} | calendar


def test_the_command_line_writes_every_level_and_says_what_it_assumed(run):
    frame = (
        chain()
        .query("store != 'b' or ds < '2022-06-01'")
        .query("store != 'c' or ds < '2023-02-27'")
    )
    lone = pd.DataFrame({"ds": frame["ds"].max(), "y": [5.0], "store": "e", "region": "South"})
    pd.concat([frame, lone]).to_csv("chain.csv", index=False)
    options = ("forecast", "chain.csv", "--by", "region", "--by", "store", "--horizon", "7")
    status, out, said = run(*options, "--add-up")
    table = pd.read_csv(io.StringIO(out), keep_default_na=False)
    assert (status, list(table)) == (
        0,
        ["region", "store", "ds", "yhat", "yhat_lower", "yhat_upper"],
    )
    assert set(table["ds"]) == {f"2023-03-0{day}" for day in range(1, 8)}
    sums = table.groupby(["region", "store"])["yhat"].sum()
    assert sums["", ""] == pytest.approx(sums["North", ""] + sums["South", ""])
    assert sums["South", ""] == pytest.approx(sums["South"][list("cde")].sum())
    assert [sums["North", "b"], sums["South", "c"]] == pytest.approx([0, 210], rel=0.05)
    assert "taken to have ended" in said and "follows its recent level" in said
    assert run(*options)[1].startswith("region + store,ds,yhat")


def test_prices_are_not_added(run):
    chain().rename(columns={"y": "Temperature"}).to_csv("chain.csv", index=False)
    status, _, said = run("forecast", "chain.csv", "--by", "store", "--add-up")
    assert status == 2 and "read as a rate or a price" in said


def test_totals_in_the_file_become_groups_and_are_not_counted_twice():
    file = shared("awkward/world_regions_countries.csv")
    workspace = LocalWorkspace(file.name, file.read_bytes(), None)
    family = workspace.readings.family(workspace.setup)
    assert (family.problem, len(family.tree.leaves), family.tree.groups) == ("", 4, 3)
    south = family.dataset("Country Name group: Southern region").history.y
    np.testing.assert_allclose(south, family.panel.dataset("Southern region").history.y, rtol=1e-3)


def test_on_screen_an_ended_series_is_zero_and_a_late_one_runs_as_far_as_the_others():
    workspace = tree_workspace(
        chain().query("(store != 'a' or ds < '2023') and (store != 'b' or ds < '2023-02-27')")
    )
    ended, late = (workspace.outlook(showing(workspace.setup, name)).table(False) for name in "ab")
    assert not ended["yhat"].any() and len(late) == 33
    planned = workspace.planned(workspace.setup)
    np.testing.assert_allclose(late["yhat"][2:], planned.final[planned.tree.nodes["b"]])
    assert set(planned.base.remarks) == {"a", "b", NORTH}


def test_a_figure_that_another_series_has_moved_says_so_and_keeps_its_own_effect():
    workspace = tree_workspace()
    pull(workspace, NORTH, how="total", size=1860, **MARCH)
    pull(workspace, "a", size=-50)
    north = workspace.outlook(showing(workspace.setup, NORTH))
    assert "from 1.860K to 1.550K" in north.adjustment.warnings[0]
    assert [north.adjustment.effects[0].sum(), north.from_others] == pytest.approx(
        [930, -310], abs=0.1
    )


def test_a_typed_budget_is_shared_by_its_own_dates():
    frame = chain()
    frame.loc[(frame["store"] == "a") & (frame["ds"] >= "2023-02"), "y"] = 110
    workspace = tree_workspace(
        frame, budgeted=[{"start": "2023-02-01", "end": "2023-02-28", "value": 1000}]
    )
    own = workspace.outlook(showing(workspace.setup, "a"))
    assert plan_of(own.with_changes(totals=workspace.setup.totals))[1].budget == pytest.approx(
        550, abs=0.1
    )


def test_the_last_year_of_weekly_series_has_52_weeks():
    ds = pd.date_range("2024-01-07", "2026-09-27", freq="W")
    frame = pd.concat(pd.DataFrame({"ds": ds, "y": 10.0 * n, "store": f"s{n}"}) for n in (1, 2))
    workspace = workspace_for(frame)
    volumes = figures_of(workspace.readings.family(workspace.setup), [], None)["volume"]
    assert volumes.tolist() == [52 * 30, 52 * 10, 52 * 20]


@pytest.mark.parametrize("word", ["{} Total", "Total {}", "{} Ergebnis"])
@pytest.mark.parametrize("split", [None, "Store", "Region + Store"])
def test_a_pivot_tables_subtotals_become_regions_that_add_up(word, split):
    months = pd.date_range("2022-01", periods=24, freq="MS").strftime("%b %Y")
    sales = np.random.default_rng(0).integers(1000, 3000, (4, len(months)))
    rows = [
        ["North", "Hull", *sales[0]],
        ["", "York", *sales[1]],
        [word.format("North"), "", *sales[:2].sum(axis=0)],
        ["South", "Bath", *sales[2]],
        ["", "Dover", *sales[3]],
        [word.format("South"), "", *sales[2:].sum(axis=0)],
        ["Grand Total", "", *sales.sum(axis=0)],
    ]
    table = pd.DataFrame(rows, columns=["Region", "Store", *months])
    workspace = workspace_for(table, batch={"add_up": True, "split": split})
    family = workspace.readings.family(workspace.setup)
    volumes = figures_of(family, [], None)["volume"]
    north = "Region: North" if split else "North"
    assert family.problem == ""
    assert len(family.tree.leaves) == (4 if split else 2)
    assert (volumes[""], volumes[north]) == (sales[:, 12:].sum(), sales[:2, 12:].sum())
