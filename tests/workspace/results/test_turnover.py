"""Three stores sell tea and coffee, 210 a day in all, until one changes its name or closes."""

import io
from pathlib import Path

import pandas as pd
import pytest
from support import STEADY, steady, workspace_for

from forecastle.components.exports import FORMATS, tree_file
from forecastle.files import ReadOptions
from forecastle.files.merging.data_files import DataFile
from forecastle.model.errors import InputError
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.projects.project_file import pack
from forecastle.workspace.projects.setup import (
    Budgeted,
    Budgeting,
    Choices,
    NewItem,
    Rest,
    Scenario,
    Source,
)
from forecastle.workspace.projects.shelf import shelf, showing, with_levers
from forecastle.workspace.results import updating
from forecastle.workspace.results.tree.locks import with_lock_toggled
from forecastle.workspace.results.tree.series_edits import (
    with_closed,
    with_joined,
    with_split,
    without_join,
)
from forecastle.workspace.results.tree.turnover import join_words, turnover_of
from forecastle.workspace.study import Study
from forecastle.workspace.tree_changes import parts_since

FINEST = "store + product + region"
STORES = {"Hull": ("North", 10), "York": ("North", 20), "Bath": ("South", 40)}
HULL = ["Hull / Coffee / North", "Hull / Tea / North"]
RENAMED = {"store": "Kingston"}
MOVED = {"region": "South"}
HALF_MORE = [{"kind": "override", "size": 50}]


def sales(start="2023-01-01", end="2023-02-28", **hull):
    parts = []
    for store, (region, size) in STORES.items():
        for product, times in (("Tea", 1), ("Coffee", 2)):
            part = steady(end, start).assign(store=store, product=product, region=region)
            part["y"] *= size * times / 100
            parts.append(part.assign(**hull) if store == "Hull" else part)
    return pd.concat(parts)


def chain(split=FINEST):
    batch = {"spec": STEADY, "auto": False, "add_up": True, "split": split}
    return workspace_for(sales(), STEADY, horizon=10, batch=batch)


def update(workspace, frame):
    newer = DataFile(frame.to_csv(index=False).encode(), "newer.csv", ReadOptions())
    done = updating.update(workspace.setup, newer, None, workspace.readings, workspace.keep)
    workspace.setup = done.setup
    return done.summary


def march(**hull):
    return sales("2023-03-01", "2023-03-05", **hull)


def a_day(workspace, name=""):
    outlook = workspace.outlook(showing(workspace.setup, name or None))
    return pytest.approx(outlook.final.mean.mean(), abs=0.05)


def notes(workspace):
    return " ".join(note.message for note in workspace.outlook(workspace.setup).forecast.tree_notes)


def join_as_suggested(workspace):
    (pairs,) = turnover_of(workspace.readings.family(workspace.setup)).suggestions
    workspace.setup = with_joined(workspace.readings, workspace.setup, pairs)


@pytest.mark.parametrize(
    ("change", "words", "north"),
    [
        (RENAMED, "“Hull” is now “Kingston”: 2 series", 90),
        (MOVED, "“North” is now “South” for “Hull”: 2 series", 60),
    ],
)
def test_a_store_under_a_new_name_is_forecast_once_when_the_two_are_joined(change, words, north):
    workspace = chain()
    summary = update(workspace, march(**change))
    assert "New series: “" in summary and f"Fell silent: “{HULL[0]}” and “{HULL[1]}”." in summary
    assert "forecast twice" in notes(workspace) and a_day(workspace) == 240
    join_as_suggested(workspace)
    assert (
        join_words(workspace.readings.panel(workspace.setup), workspace.setup.batch.joined[0].pairs)
        == words
    )
    assert (a_day(workspace), a_day(workspace, "region: North"), notes(workspace)) == (
        210,
        north,
        "",
    )

    assert "silent" not in update(workspace, sales("2023-03-06", "2023-03-07", **change))
    reloaded = LocalWorkspace("plan.forecastle", pack(workspace.setup, workspace.file, None))
    assert a_day(reloaded) == 210
    reloaded.setup = with_split(reloaded.readings, reloaded.setup, "store")
    assert a_day(reloaded) == 210


def test_work_goes_to_the_new_name_and_back():
    workspace = chain()
    workspace.setup = with_levers(showing(workspace.setup, "store: Hull"), "store: Hull", HALF_MORE)
    workspace.setup.budgeted = [Budgeted(start="2023-03-01", end="2023-03-31", value=900)]
    rest = Rest(series="store: Hull", shelved=[Choices(name=HULL[1], levers=HALF_MORE)])
    workspace.setup.scenarios = [Scenario(name="More tea", spec=STEADY, rest=rest)]
    workspace.setup = showing(workspace.setup, HULL[1]).saying({"upper_limit": 4})
    workspace.setup.batch.new = [NewItem(name="Mate", like=HULL[1], share=0)]
    update(workspace, march(**RENAMED))
    before = workspace.setup
    join_as_suggested(workspace)
    assert workspace.setup.series == workspace.setup.batch.new[0].like == "Kingston / Tea / North"
    assert a_day(workspace, "store: Kingston") == 36
    assert shelf(workspace.setup)["store: Kingston"].budgeted[0].value == 900
    assert Study(workspace, workspace.setup).cases[0].outlook.final.mean.mean() == pytest.approx(
        15, abs=0.05
    )
    apart = without_join(workspace.readings, workspace.setup, 0)
    assert apart.batch == before.batch
    assert shelf(apart) == shelf(showing(before, before.series))


def test_a_budgets_file_follows_a_store_to_its_new_name():
    workspace = chain("store")
    budget = sales("2023-03-01", "2023-03-31").to_csv(index=False).encode()
    workspace.setup.budget = Budgeting(file=Source(id=workspace.keep(budget), name="budget.csv"))
    update(workspace, march(**RENAMED))
    join_as_suggested(workspace)
    outlook = workspace.outlook(showing(workspace.setup, "Kingston"))
    month = outlook.periods.around(outlook.final.ds[0], "month")
    assert outlook.budget.over(month) == pytest.approx(31 * 30, abs=0.1)


def test_two_names_add_up_on_the_dates_that_they_share():
    workspace = chain("store")
    workspace.setup = with_joined(workspace.readings, workspace.setup, [("Hull", "Bath")])
    assert (a_day(workspace), a_day(workspace, "Bath"), a_day(workspace, "York")) == (210, 150, 60)
    assert list(workspace.readings.family(workspace.setup).tree.leaves.index) == ["Bath", "York"]


def test_a_closed_store_counts_as_zero_until_it_has_values_again():
    workspace = chain()
    with pytest.raises(InputError, match="has a value on the latest date"):
        with_closed(workspace.readings, workspace.setup, HULL)
    workspace.setup = showing(showing(workspace.setup, HULL[0]).saying({"growth": "linear"}), None)
    update(workspace, march().query("store != 'Hull'"))
    assert a_day(workspace) == 210
    workspace.setup = with_closed(workspace.readings, workspace.setup, HULL)
    assert (a_day(workspace), a_day(workspace, HULL[0]), notes(workspace)) == (180, 0, "")
    assert "has closed" in workspace.planned(workspace.setup).base.remarks["store: Hull"]
    members = workspace.readings.family(workspace.setup).members
    assert not members.as_of(members.past[30]).has_ended.any()
    update(workspace, sales("2023-03-06", "2023-03-07"))
    assert a_day(workspace) == 210


def test_the_update_command_says_which_series_came_and_went(run):
    workspace = chain()
    Path("plan.forecastle").write_bytes(pack(workspace.setup, workspace.file, None))
    march(**RENAMED).to_csv("march.csv", index=False)
    status, _, said = run("update", "plan.forecastle", "march.csv", "--out", "next.forecastle")
    assert (
        status == 0 and "New series: “Kingston / Coffee / North”" in said and "Fell silent" in said
    )


def test_a_padlock_follows_its_series_to_another_column_or_is_said_to_be_left_out():
    workspace = chain()
    workspace.setup = with_lock_toggled(
        workspace.planned(workspace.setup), workspace.setup, "store: Hull"
    )
    workspace.setup = with_levers(workspace.setup, "", HALF_MORE)
    workspace.setup = with_split(workspace.readings, workspace.setup, "store")
    assert (a_day(workspace), a_day(workspace, "Hull"), notes(workspace)) == (315, 30, "")

    workspace.setup = with_split(workspace.readings, workspace.setup, "product")
    said = "Your work on “store: Hull” (padlock) is left out"
    assert said in notes(workspace)
    study = Study(workspace, workspace.setup)
    for book in (FORMATS[".xlsx"].write(study), tree_file(".xlsx", study, study.outlook.planned)):
        sheets = pd.read_excel(io.BytesIO(book), None, engine="openpyxl")
        assert any(said in sheet.to_csv() for sheet in sheets.values())
    workspace.setup.batch.add_up = False
    assert said in notes(workspace)

    workspace.setup.batch.add_up = True
    workspace.setup = with_split(workspace.readings, workspace.setup, FINEST)
    assert (a_day(workspace, "store: Hull"), notes(workspace)) == (30, "")


def test_work_on_store_1_does_not_land_on_product_1():
    frame = sales().drop(columns="region")
    frame = frame.replace({"Hull": "1", "York": "2", "Bath": "3", "Tea": "1", "Coffee": "2"})
    batch = {"spec": STEADY, "auto": False, "add_up": True, "split": "store"}
    workspace = workspace_for(frame, STEADY, horizon=10, batch=batch, reading={"value": "y"})
    workspace.setup = with_split(
        workspace.readings, with_levers(workspace.setup, "1", HALF_MORE), "product"
    )
    assert a_day(workspace, "1") == 70 and "“store: 1” (adjustments)" in notes(workspace)


def test_a_padlock_on_the_total_takes_no_credit_for_a_figure_of_a_store():
    workspace = chain()
    dates = {"start": "2023-03-01", "end": "2023-03-05"}
    figure = {"kind": "override", "typed": "forecast", "how": "extra", "size": 40} | dates
    setup = with_levers(workspace.setup, HULL[0], [figure])
    outlook = workspace.outlook(with_lock_toggled(workspace.planned(setup), setup, ""))
    assert (outlook.from_others, outlook.lever_effects) == (pytest.approx(40), [0])


@pytest.mark.parametrize(
    ("change", "store", "regions"), [(RENAMED, "Kingston", [90, 120]), (MOVED, "Hull", [60, 150])]
)
def test_a_version_follows_a_store_to_its_new_name(change, store, regions):
    workspace = chain()
    frozen = Study(workspace, workspace.setup).frozen("Signed")
    workspace.setup.versions = [Source(id=workspace.keep(frozen), name="Signed")]
    update(workspace, march(**change))
    join_as_suggested(workspace)
    review = workspace.review_table(workspace.setup).set_index("series")
    assert list(review["plan"]) == pytest.approx(list(review["actual"]), abs=0.1)
    names = [f"store: {store}", "region: North", "region: South"]
    assert list(review["plan"][names] / 5) == pytest.approx([30, *regions], abs=0.1)

    (version,), _ = Study(workspace, showing(workspace.setup, names[0])).versions
    assert version.numbers.values[-1] == pytest.approx(30, abs=0.05)
    parts = parts_since(Study(workspace, workspace.setup), version.id)
    assert parts and list(parts.values()) == pytest.approx([0] * len(parts), abs=0.1)


def test_a_version_that_has_both_names_adds_them_up():
    workspace = chain()
    update(workspace, march(**RENAMED))
    frozen = Study(workspace, workspace.setup).frozen("Twice")
    workspace.setup.versions = [Source(id=workspace.keep(frozen), name="Twice")]
    join_as_suggested(workspace)
    (version,), _ = Study(workspace, showing(workspace.setup, "store: Kingston")).versions
    assert list(version.numbers.values[[0, -1]]) == pytest.approx([30, 60], abs=0.05)
