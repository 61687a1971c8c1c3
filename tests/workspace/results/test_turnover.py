"""Three stores sell tea and coffee, 210 a day in all, until one changes its name or closes."""

import io
from pathlib import Path

import pandas as pd
import pytest
from support import STEADY, desk_for, steady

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
    return desk_for(sales(), STEADY, horizon=10, batch=batch)


def update(desk, frame):
    newer = DataFile(frame.to_csv(index=False).encode(), "newer.csv", ReadOptions())
    done = updating.update(desk.setup, newer, None, desk.readings, desk.keep)
    desk.setup = done.setup
    return done.summary


def march(**hull):
    return sales("2023-03-01", "2023-03-05", **hull)


def a_day(desk, name=""):
    outlook = desk.outlook(showing(desk.setup, name or None))
    return pytest.approx(outlook.final.mean.mean(), abs=0.05)


def notes(desk):
    return " ".join(note.message for note in desk.outlook(desk.setup).forecast.tree_notes)


def join_as_suggested(desk):
    (pairs,) = turnover_of(desk.readings.family(desk.setup)).suggestions
    desk.setup = with_joined(desk.readings, desk.setup, pairs)


@pytest.mark.parametrize(
    ("change", "words", "north"),
    [
        (RENAMED, "“Hull” is now “Kingston”: 2 series", 90),
        (MOVED, "“North” is now “South” for “Hull”: 2 series", 60),
    ],
)
def test_a_store_under_a_new_name_is_forecast_once_when_the_two_are_joined(change, words, north):
    desk = chain()
    summary = update(desk, march(**change))
    assert "New series: “" in summary and f"Fell silent: “{HULL[0]}” and “{HULL[1]}”." in summary
    assert "forecast twice" in notes(desk) and a_day(desk) == 240
    join_as_suggested(desk)
    assert join_words(desk.readings.panel(desk.setup), desk.setup.batch.joined[0].pairs) == words
    assert (a_day(desk), a_day(desk, "region: North"), notes(desk)) == (210, north, "")

    assert "silent" not in update(desk, sales("2023-03-06", "2023-03-07", **change))
    reloaded = LocalWorkspace("plan.forecastle", pack(desk.setup, desk.file, None))
    assert a_day(reloaded) == 210
    reloaded.setup = with_split(reloaded.readings, reloaded.setup, "store")
    assert a_day(reloaded) == 210


def test_work_goes_to_the_new_name_and_back():
    desk = chain()
    desk.setup = with_levers(showing(desk.setup, "store: Hull"), "store: Hull", HALF_MORE)
    desk.setup.budgeted = [Budgeted(start="2023-03-01", end="2023-03-31", value=900)]
    rest = Rest(series="store: Hull", shelved=[Choices(name=HULL[1], levers=HALF_MORE)])
    desk.setup.scenarios = [Scenario(name="More tea", spec=STEADY, rest=rest)]
    desk.setup = showing(desk.setup, HULL[1]).saying({"upper_limit": 4})
    desk.setup.batch.new = [NewItem(name="Mate", like=HULL[1], share=0)]
    update(desk, march(**RENAMED))
    before = desk.setup
    join_as_suggested(desk)
    assert desk.setup.series == desk.setup.batch.new[0].like == "Kingston / Tea / North"
    assert a_day(desk, "store: Kingston") == 36
    assert shelf(desk.setup)["store: Kingston"].budgeted[0].value == 900
    assert Study(desk, desk.setup).cases[0].outlook.final.mean.mean() == pytest.approx(15, abs=0.05)
    apart = without_join(desk.readings, desk.setup, 0)
    assert apart.batch == before.batch
    assert shelf(apart) == shelf(showing(before, before.series))


def test_a_budgets_file_follows_a_store_to_its_new_name():
    desk = chain("store")
    budget = sales("2023-03-01", "2023-03-31").to_csv(index=False).encode()
    desk.setup.budget = Budgeting(file=Source(id=desk.keep(budget), name="budget.csv"))
    update(desk, march(**RENAMED))
    join_as_suggested(desk)
    outlook = desk.outlook(showing(desk.setup, "Kingston"))
    month = outlook.periods.around(outlook.final.ds[0], "month")
    assert outlook.budget.over(month) == pytest.approx(31 * 30, abs=0.1)


def test_two_names_add_up_on_the_dates_that_they_share():
    desk = chain("store")
    desk.setup = with_joined(desk.readings, desk.setup, [("Hull", "Bath")])
    assert (a_day(desk), a_day(desk, "Bath"), a_day(desk, "York")) == (210, 150, 60)
    assert list(desk.readings.family(desk.setup).tree.leaves.index) == ["Bath", "York"]


def test_a_closed_store_counts_as_zero_until_it_has_values_again():
    desk = chain()
    with pytest.raises(InputError, match="has a value on the latest date"):
        with_closed(desk.readings, desk.setup, HULL)
    desk.setup = showing(showing(desk.setup, HULL[0]).saying({"growth": "linear"}), None)
    update(desk, march().query("store != 'Hull'"))
    assert a_day(desk) == 210
    desk.setup = with_closed(desk.readings, desk.setup, HULL)
    assert (a_day(desk), a_day(desk, HULL[0]), notes(desk)) == (180, 0, "")
    assert "has closed" in desk.planned(desk.setup).base.remarks["store: Hull"]
    members = desk.readings.family(desk.setup).members
    assert not members.as_of(members.past[30]).has_ended.any()
    update(desk, sales("2023-03-06", "2023-03-07"))
    assert a_day(desk) == 210


def test_the_update_command_says_which_series_came_and_went(run):
    desk = chain()
    Path("plan.forecastle").write_bytes(pack(desk.setup, desk.file, None))
    march(**RENAMED).to_csv("march.csv", index=False)
    status, _, said = run("update", "plan.forecastle", "march.csv", "--out", "next.forecastle")
    assert (
        status == 0 and "New series: “Kingston / Coffee / North”" in said and "Fell silent" in said
    )


def test_a_padlock_follows_its_series_to_another_column_or_is_said_to_be_left_out():
    desk = chain()
    desk.setup = with_lock_toggled(desk.planned(desk.setup), desk.setup, "store: Hull")
    desk.setup = with_levers(desk.setup, "", HALF_MORE)
    desk.setup = with_split(desk.readings, desk.setup, "store")
    assert (a_day(desk), a_day(desk, "Hull"), notes(desk)) == (315, 30, "")

    desk.setup = with_split(desk.readings, desk.setup, "product")
    said = "Your work on “store: Hull” (padlock) is left out"
    assert said in notes(desk)
    study = Study(desk, desk.setup)
    for book in (FORMATS[".xlsx"].write(study), tree_file(".xlsx", study, study.outlook.planned)):
        sheets = pd.read_excel(io.BytesIO(book), None, engine="openpyxl")
        assert any(said in sheet.to_csv() for sheet in sheets.values())
    desk.setup.batch.add_up = False
    assert said in notes(desk)

    desk.setup.batch.add_up = True
    desk.setup = with_split(desk.readings, desk.setup, FINEST)
    assert (a_day(desk, "store: Hull"), notes(desk)) == (30, "")


def test_work_on_store_1_does_not_land_on_product_1():
    frame = sales().drop(columns="region")
    frame = frame.replace({"Hull": "1", "York": "2", "Bath": "3", "Tea": "1", "Coffee": "2"})
    batch = {"spec": STEADY, "auto": False, "add_up": True, "split": "store"}
    desk = desk_for(frame, STEADY, horizon=10, batch=batch, reading={"value": "y"})
    desk.setup = with_split(desk.readings, with_levers(desk.setup, "1", HALF_MORE), "product")
    assert a_day(desk, "1") == 70 and "“store: 1” (adjustments)" in notes(desk)
