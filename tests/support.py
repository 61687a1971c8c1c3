"""What tests share: the reference data (and the skip without it) and small made-up series."""

import time

import numpy as np
import pandas as pd
import pytest

from benchmarks.reference import ROOT, SHARED
from forecastle.model.auto.said import combined
from forecastle.model.result import make_forecast
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.projects.setup import Setup
from forecastle.workspace.study import Study

FIXTURES = ROOT / "tests" / "fixtures"


def shared(relative):
    """The path of a reference file. Skips the calling test when the reference data is absent."""
    if not SHARED.is_dir():
        pytest.skip(f"no reference data at {SHARED}: set FORECASTLE_SHARED to its folder")
    return SHARED / relative


def daily(days=400, start="2021-01-01", noise=1.0, seed=0):
    """A level of 100 that rises 0.05 a day, with 10 more on Saturdays."""
    ds = pd.date_range(start, periods=days)
    y = 100 + 0.05 * np.arange(days) + 10 * (ds.day_of_week == 5)
    return pd.DataFrame({"ds": ds, "y": y + np.random.default_rng(seed).normal(0, noise, days)})


STEADY = {"growth": "flat", "yearly_seasonality": False, "weekly_seasonality": False}


def steady(end="2023-02-10", start="2022-01-01"):
    """100 a day, near enough that under `STEADY` every total can be worked out on paper."""
    ds = pd.date_range(start, end)
    return pd.DataFrame({"ds": ds, "y": 100 + 0.01 * (-1) ** np.arange(len(ds))})


def stores(count=3, days=120):
    """Store n sells n times as much as store 1."""
    each = (daily(days, seed=n).assign(store=n) for n in range(1, count + 1))
    return pd.concat(each).assign(y=lambda table: table["y"] * table["store"])


def result_of(fitted, horizon=0):
    """What the page would read of a fitted model."""
    found = fitted._estimate
    return make_forecast(found.history, found.spec, horizon, found.draws)


def workspace_for(frame, spec=None, name="series.csv", **setup):
    """The command line's workings, on a frame. Without a spec, Prophet's defaults."""
    workspace = LocalWorkspace(
        name, frame.to_csv(index=False).encode(), lambda results, *_: results
    )
    given = {"spec": spec or {}, "auto": None, "headline": "total"} | setup
    workspace.setup = Setup.model_validate(workspace.setup.as_json() | given)
    return workspace


def outlook_of(frame, spec=None, **setup):
    workspace = workspace_for(frame, spec, **setup)
    return workspace.outlook(workspace.setup)


def study_of(frame, spec=None, **setup):
    workspace = workspace_for(frame, spec, **setup)
    return Study(workspace, workspace.setup)


def assert_holds_all_of(setup, stored):
    """`stored` is a setup of version 1 or 2, whose specs were flat. Auto is not to choose anew."""

    def flattened(holder, document):
        settings = combined(holder.auto.choices, holder.spec) if holder.auto else holder.spec
        settings = {k: v for k, v in settings.items() if k != "declined" and v is not None}
        return without_auto(document) | ({"spec": settings} if "spec" in document else {})

    def without_auto(document):
        return {name: value for name, value in document.items() if name != "auto"}

    document = flattened(setup, setup.model_dump(mode="json", exclude_unset=True))
    if setup.scenarios:
        document["scenarios"] = list(map(flattened, setup.scenarios, document["scenarios"]))
    for budget in (document.get("budget", {}), *document.get("budgeted", [])):
        assert budget.pop("measure", setup.headline) == setup.headline
    document.pop("stored", None)  # the series, which those versions did not store
    assert document == without_auto(stored)
    assert (setup.auto and setup.auto.why) == stored.get("auto", {}).get("why")
    assert not setup.awaits_auto


def until(condition):
    for _ in range(1800):
        if result := condition():
            return result
        time.sleep(0.05)
    raise AssertionError("It never happened.")
