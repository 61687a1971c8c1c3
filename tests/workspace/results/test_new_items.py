"""Two stores sell 10 and 20 of tea a day, and twice that of coffee. Matcha is half of tea."""

import pandas as pd
import pytest
from support import STEADY, steady, workspace_for

from forecastle.components.text.plan_words import why_sentence
from forecastle.model.errors import InputError
from forecastle.workspace.projects.shelf import showing, with_levers
from forecastle.workspace.results.explanation import explain

MATCHA, HULLS, YORKS = "product: Matcha", "Hull / Matcha", "York / Matcha"
HORIZON = {"kind": "override", "start": "2023-03-01", "end": "2023-03-10"}
SIZES = {("Hull", "Tea"): 10, ("York", "Tea"): 20, ("Hull", "Coffee"): 20, ("York", "Coffee"): 40}


def with_matcha(sizes=SIZES, spec=STEADY):
    days = steady("2023-02-28", "2023-01-01")
    parts = (
        days.assign(store=store, product=product, y=days["y"] * size / 100)
        for (store, product), size in sizes.items()
    )
    item = {"name": "Matcha", "like": "product: Tea", "share": 0.5}
    batch = {"spec": spec, "auto": False, "add_up": True, "split": "store + product", "new": [item]}
    return workspace_for(pd.concat(parts), spec, horizon=10, batch=batch)


def a_day(workspace, *names):
    outlooks = (workspace.outlook(showing(workspace.setup, name or None)) for name in names)
    return pytest.approx([each.forecast.values["yhat"][-1] for each in outlooks], abs=0.05)


def test_only_the_series_that_exists_gives_way_and_work_on_it_stays():
    workspace = with_matcha(SIZES | {("Hull", "Matcha"): 3})
    workspace.setup = with_levers(workspace.setup, HULLS, [{"kind": "override", "size": 100}])
    assert a_day(workspace, HULLS, YORKS, MATCHA, "") == [6, 10, 16, 106]
    (note,) = workspace.outlook(workspace.setup).forecast.tree_notes
    assert f"gives way where there is such a series already: “{HULLS}”" in note.message


def test_a_new_item_is_shown_changed_and_locked_like_any_series():
    workspace = with_matcha(spec=STEADY | {"log_scale": True})
    assert a_day(workspace, HULLS, MATCHA, "") == [5, 15, 105]
    shown = workspace.outlook(showing(workspace.setup, MATCHA))
    assert shown.ahead.lower < 150 < shown.ahead.upper
    (note,) = shown.forecast.notes
    assert "no history" in note.message
    with pytest.raises(InputError, match="no history to test on"):
        workspace.scored(shown.setup)

    typed = HORIZON | {"how": "total", "size": 300, "locked": True}
    workspace.setup = with_levers(workspace.setup, MATCHA, [typed])
    assert a_day(workspace, HULLS, YORKS, "") == [10, 20, 120]
    workspace.setup = with_levers(workspace.setup, "", [{"kind": "override", "size": 25}])
    assert a_day(workspace, MATCHA, "product: Tea", "") == [30, 40, 150]


def test_its_part_of_a_forecast_is_called_new_items():
    workspace = with_matcha()
    for name, size in ((None, 15), ("store: Hull", 5), (MATCHA, 15)):
        outlook = workspace.outlook(showing(workspace.setup, name))
        parts = {label: part[-1] for label, part in outlook.forecast.contributions().items()}
        assert [parts["New items"], parts["Adding up"]] == pytest.approx([size, 0], abs=0.01)
        assert sum(parts.values()) == pytest.approx(outlook.final.mean[-1])
        words = why_sentence(explain(outlook, outlook.span), outlook)
        assert "new items" in words and "adding up" not in words
    assert (
        "New items"
        not in workspace.outlook(showing(workspace.setup, "product: Tea")).forecast.contributions()
    )
