"""The band's width is the project's, and a group's own settings hold no total."""

import numpy as np
import pandas as pd
import pytest
from support import STEADY, daily, workspace_for

from forecastle.workspace.projects.setup import Rest, Scenario, Shelved
from forecastle.workspace.projects.shelf import applied_to_all, is_in, shelf, showing, under
from forecastle.workspace.results.tree.backtests import TreeBacktestRun

WIDE = {"interval_width": 0.95}


@pytest.fixture
def workspace():
    parts = (daily(90, noise=8, seed=n).assign(store=name) for n, name in enumerate("abc"))
    batch = {"spec": STEADY, "auto": False, "add_up": True}
    return workspace_for(pd.concat(parts), STEADY, horizon=10, batch=batch)


def saying(setup, name, given):
    return showing(setup, name).saying(given)


@pytest.mark.parametrize("name", [None, "a", "b"])
def test_the_width_moves_no_forecast_and_reaches_every_series(workspace, name):
    setup = saying(workspace.setup, "b", {"growth": "linear"})
    before = workspace.planned(setup)
    wide = saying(setup, name, WIDE)
    after = workspace.planned(wide)
    assert set(after.own) == {"b"} and after.base.key == before.base.key
    np.testing.assert_array_equal(after.final, before.final)
    widths = [np.diff(each.levered.final.band(), axis=0).mean(axis=2) for each in (before, after)]
    np.testing.assert_allclose(widths[1] / widths[0], 1.96 / 1.28, rtol=0.1)
    for other in (None, "a", "b"):
        assert workspace.outlook(showing(wide, other)).final.reporting.width == 0.95
    assert TreeBacktestRun(after, wide).key != TreeBacktestRun(before, setup).key
    assert applied_to_all(showing(wide, None), auto=False).batch == setup.batch


def test_a_scenario_takes_the_width_on_screen(workspace):
    wide = workspace.setup.saying(WIDE)
    for rest in (None, Rest()):
        scenario = Scenario(name="Plain", spec=STEADY, rest=rest)
        assert is_in(wide, scenario) and under(wide, scenario).spec == STEADY | WIDE


def test_series_that_stand_alone_take_the_width_on_screen(workspace):
    panel = workspace.readings.panel(workspace.setup)
    narrow = workspace.outcomes(panel, False, False)[0].columns
    workspace.setup = workspace.setup.saying(WIDE)
    wide = workspace.outcomes(panel, False, False)[0].columns
    assert (wide["yhat_upper"] > narrow["yhat_upper"]).all()


def test_a_stored_width_is_no_setting_of_a_series_own(workspace):
    workspace.setup.shelved = [Shelved(name="a", spec=STEADY | WIDE)]
    assert shelf(workspace.setup).get("a") is None


def test_capping_a_store_lowers_a_total_with_its_own_settings_and_leaves_the_rest(workspace):
    setup = workspace.setup.saying({"growth": "linear"})
    before = workspace.planned(setup).final.mean(axis=1)
    assert not isinstance(workspace.backtest_as_shown(setup), TreeBacktestRun)
    capped = showing(saying(setup, "a", {"upper_limit": 50}), None)
    after = workspace.planned(capped).final.mean(axis=1)
    assert after == pytest.approx([50 + before[2:].sum(), 50, *before[2:]])
    assert isinstance(workspace.backtest_as_shown(capped), TreeBacktestRun)
