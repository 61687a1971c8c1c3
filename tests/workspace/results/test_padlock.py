"""Four stores in two regions sell 10, 20, 30 and 40 a day. March and April are forecast."""

import numpy as np
import pandas as pd
import pytest
from support import STEADY, steady, workspace_for

from forecastle.model import InputError
from forecastle.model.spec.levers import parse_levers
from forecastle.workspace.projects.shelf import shelf, with_levers
from forecastle.workspace.results.keeping import with_plan_kept
from forecastle.workspace.results.tree.locks import with_lock_toggled

NORTH, SOUTH = "region: North", "region: South"
MARCH = {"start": "2023-03-01", "end": "2023-03-31"}
PROMO = {"kind": "override", "size": 50} | MARCH


def chain(until="2023-02-28", horizon=61):
    """Since 1 March, the stores have sold half as much."""
    days = steady(until)
    days["y"] = days["y"].where(days["ds"] < "2023-03-01", days["y"] / 2)
    parts = zip("abcd", ["North", "North", "South", "South"], range(1, 5), strict=True)
    frame = pd.concat(days.assign(store=s, region=r, y=days["y"] * n / 10) for s, r, n in parts)
    batch = {"spec": STEADY, "auto": False, "add_up": True}
    return workspace_for(frame, STEADY, horizon=horizon, batch=batch)


def typed(size, how="total"):
    return {"kind": "override", "typed": "forecast", "how": how, "size": size} | MARCH


def put(workspace, name, *levers):
    workspace.setup = with_levers(workspace.setup, name, list(levers))


def padlock(workspace, name):
    """Returns the series' levers."""
    workspace.setup = with_lock_toggled(workspace.planned(workspace.setup), workspace.setup, name)
    return shelf(workspace.setup)[name].levers


def final(workspace, name):
    planned = workspace.planned(workspace.setup)
    return planned.final[planned.tree.nodes[name]]


@pytest.mark.parametrize("name", ["c", SOUTH])
def test_it_stays_when_a_lever_that_came_before_it_is_taken_back(name):
    workspace = chain()
    put(workspace, NORTH, PROMO)
    put(workspace, "", typed(3100))
    before = final(workspace, name)
    padlock(workspace, name)
    put(workspace, NORTH)
    np.testing.assert_allclose(final(workspace, name), before)
    assert final(workspace, "")[:31].sum() == pytest.approx(3100)


def test_a_padlocked_group_keeps_each_date_around_a_figure_for_a_part():
    workspace = chain()
    padlock(workspace, SOUTH)
    put(workspace, "c", typed(31 * 50))
    np.testing.assert_allclose(final(workspace, "d"), [20] * 31 + [40] * 30, atol=0.01)


def test_no_later_date_makes_up_for_those_that_have_closed():
    workspace = chain()
    put(workspace, "c", typed(10, "percent"))
    levers = padlock(workspace, "c")
    later = chain("2023-03-20", horizon=41)
    put(later, "c", *levers)
    np.testing.assert_allclose(final(later, "c"), [33] * 11 + [30] * 30, atol=0.01)


def test_an_update_does_not_say_that_they_will():
    workspace = chain()
    padlock(workspace, "c")
    later = chain("2023-03-20")
    _, said = with_plan_kept(later.setup, workspace.outlook(workspace.setup), later.readings)
    assert said == []


def test_one_that_was_stored_as_a_total_alone_keeps_that_total():
    (lever,) = padlock(chain(), "c")
    del lever["by_date"]
    later = chain("2023-03-20", horizon=41)
    put(later, "c", lever)
    assert final(later, "c").sum() == pytest.approx(61 * 30 - 20 * 15, abs=0.5)


def test_a_figure_that_it_leaves_no_room_for_names_it_once():
    workspace = chain()
    padlock(workspace, "c")
    put(workspace, "", typed(100))
    (conflict,) = workspace.planned(workspace.setup).levered.conflicts.values()
    assert conflict.count("the lock on") == 1
    np.testing.assert_allclose(final(workspace, "c"), 30, atol=0.01)


@pytest.mark.parametrize("dates", [["soon"], ["2023-03-02", "2023-03-01"]])
def test_its_dates_are_checked(dates):
    with pytest.raises(InputError, match="date"):
        parse_levers([typed(1) | {"locked": True, "by_date": [[each, 1] for each in dates]}])
