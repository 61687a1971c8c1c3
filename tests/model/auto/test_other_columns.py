import numpy as np
import pandas as pd
import pytest
from support import result_of, shared, workspace_for

from benchmarks.drivers import AHEAD, KINDS, driven
from benchmarks.reliability import RESPONSES, has_response
from benchmarks.truth import auto_with, dated
from forecastle.model import Spec, fit, suggest
from forecastle.model.data.history import History
from forecastle.model.diagnostics.other_columns import assumption_for
from forecastle.model.spec.fields import Fill


def offers(frame):
    found = result_of(fit(frame, suggest(frame)), 13).findings(None)
    return {each.fix["regressors"][-1]["name"]: each for each in found if "regressors" in each.fix}


def test_planned_promotions_are_forecast_in_full_and_beyond_the_plan_on_average():
    frame = pd.read_csv(shared("situations/promo-auto.csv")).set_axis(["ds", "y", "Promo"], axis=1)
    fitted = fit(frame, suggest(frame))
    ahead = fitted.forecast(40).tail(40)["yhat"].to_numpy()
    assert ahead[:13][frame["Promo"].tail(13) == 1].mean() == pytest.approx(1118.5, rel=0.08)
    assert ahead[13:].mean() == pytest.approx(frame["y"].tail(65).mean(), rel=0.12)
    assert "“Promo” is at its average" in " ".join(fitted.notes)


def planned(x, effect):
    """Weekly sales with so little noise that the effect's shape is plain, and a plan for `x`."""
    y = 1000 * np.exp(effect + np.random.default_rng(1).normal(0, 0.003, len(x)))
    y[-AHEAD:] = np.nan
    return dated(y, "W-MON", x=x)


@pytest.mark.parametrize("name", RESPONSES)
def test_auto_finds_how_a_planned_column_acts(name):
    x = KINDS[name].column(np.random.default_rng(0), 170)
    effect = KINDS[name].effect(x)
    if name == "A curve":
        x -= 15  # Diminishing returns can bend as far, but they do not apply below 0.
    assert has_response(planned(x, effect), name)


def test_a_planned_column_that_does_nothing_is_left_alone():
    x = KINDS["An elasticity"].column(np.random.default_rng(0), 170)
    assert not suggest(planned(x, effect=0)).regressors


def test_a_cause_is_offered_and_the_series_in_disguise_is_not():
    frame, random = driven("An elasticity", 1)[0].iloc[:-AHEAD], np.random.default_rng(0)
    y, wobble = frame["y"], np.exp(random.normal(0, 0.01, len(frame)))
    others = {"a": y * frame["x"], "b": y / 2.3 * wobble, "c": y * wobble**3, "d": frame.index}
    frame = frame.assign(**others, noise=random.normal(size=len(frame)))
    assert suggest(frame).regressors == ()
    found = offers(frame)
    assert list(found) == ["x"]
    mended = Spec(**dict(suggest(frame)) | found["x"].fix)
    assert mended.regressors[0].response == "elasticity"
    assert "Its future would be" in found["x"].message
    assert fit(frame, mended).forecast(13)["yhat"].notna().all()


def test_auto_weighs_its_own_anew_and_keeps_what_the_user_changed():
    frame = driven("An elasticity", 0)[0]
    own = dict(suggest(frame).regressors[0])
    idle = frame.assign(x=np.random.default_rng(9).permutation(frame["x"]))
    workspace = workspace_for(frame, auto={})
    workspace.choose()
    other = workspace_for(idle, auto=workspace.setup.auto)
    other.choose()
    assert workspace.setup.spec_in_effect.regressors and not other.setup.spec_in_effect.regressors
    assert auto_with(idle, regressors=[own | {"sign": "negative"}]).regressors[0].sign == "negative"


@pytest.mark.parametrize(
    ("make", "future"),
    [
        (lambda random: np.repeat([10, 11.5, 9, 10.5, 12, 9.5], 26), "last_value"),
        (lambda random: 1.0 * (random.random(156) < 0.2), "average"),
        (lambda random: random.choice(["sun", "rain"], 156), "average"),
        (lambda random: 10 * np.sin(np.arange(156) / 8.3) + random.normal(0, 3, 156), "forecast"),
    ],
)
def test_a_columns_future_is_assumed_as_its_past_suggests(make, future):
    frame = dated(np.arange(156.0), "W-MON", x=make(np.random.default_rng(3)))
    frame.loc[5, "x"] = np.nan
    fill = assumption_for(History.from_frame(frame), Fill(name="x"))
    assert (fill.future, fill.gaps) == (future, "interpolate")
    spec = Spec(regressors=[{"name": "x"}], fills=[fill])
    assert fit(frame, spec).forecast(5)["yhat"].notna().all()


def shop_with_its_budget(name):
    """The budget is a third of the sales, as it is once three stores' rows are combined."""
    ds = pd.date_range("2021-01-03", periods=182, freq="W")
    random = np.random.default_rng(0)
    usual = 3000 + 600 * np.sin(np.arange(182) / 52.18 * 2 * np.pi) + random.normal(0, 150, 182)
    y = np.where(np.arange(182) < 156, usual + random.normal(0, 150, 182), np.nan)
    return pd.DataFrame({"ds": ds, "y": y, name: usual / 3})


@pytest.mark.parametrize(
    ("name", "is_used"),
    [("Budget (£)", False), ("FY27 NetSalesTarget", False), ("Marketing budget", True)],
)
def test_auto_follows_a_planned_cause_but_not_a_hope(name, is_used):
    assert bool(suggest(shop_with_its_budget(name)).regressors) == is_used


def test_auto_and_the_findings_leave_the_column_that_is_the_budget():
    workspace = workspace_for(shop_with_its_budget("Begroting"), auto={}, horizon=26)
    workspace.choose()
    assert [each["name"] for each in workspace.setup.settings["regressors"]] == ["Begroting"]
    workspace.setup.budget.column = "Begroting"
    workspace.choose()
    assert (
        "regressors" not in workspace.setup.settings
        and workspace.setup.settings["yearly_seasonality"]
    )
    assert not any("Begroting" in each.message for each in workspace.findings(workspace.setup))
    workspace.setup.budget.column = None
    workspace.choose()
    assert [each["name"] for each in workspace.setup.settings["regressors"]] == ["Begroting"]
