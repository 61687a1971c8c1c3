"""Wherever a figure of the forecast is shown, it is the same number."""

import io

import numpy as np
import pandas as pd
import pytest
from support import shared, workspace_for

from forecastle import Analysis
from forecastle.components.exports import FORMATS, tree_file
from forecastle.model.planning.rollups import Rollup
from forecastle.workspace.projects.setup import Auto, Budgeted
from forecastle.workspace.projects.shelf import showing
from forecastle.workspace.results.plan import plan_of
from forecastle.workspace.results.questions import against
from forecastle.workspace.results.tree.tables import tree_table
from forecastle.workspace.results.versions import numbers_of_all
from forecastle.workspace.study import Study
from forecastle.workspace.tree_changes import LAST_YEAR, change_of

MONTHS = pd.date_range("2019-01-01", "2023-12-01", freq="MS")
SURE = {"kind": "override", "how": "amount", "size": 40, "start": "2024-03-01"}
UNSURE = {"kind": "growth", "size": 20, "give_or_take": 30}
TYPED = {
    "kind": "override",
    "how": "total",
    "size": 900,
    "start": "2024-04-01",
    "end": "2024-06-30",
}
LEVERS = {"none": [], "sure": [SURE], "unsure": [UNSURE, TYPED]}


def monthly(seed=0, size=200.0):
    random = np.random.default_rng(seed)
    level = np.exp(random.normal(0.005, 0.04, len(MONTHS)).cumsum())
    season = 1 + 0.2 * np.sin(MONTHS.month * np.pi / 6)
    y = size * level * season * random.lognormal(0, 0.04, len(MONTHS))
    return pd.DataFrame({"ds": MONTHS, "y": y})


def rare():
    return monthly().assign(y=np.random.default_rng(0).poisson(1.5, len(MONTHS)))


def shops():
    regions = {"a": "North", "b": "North", "c": "South", "d": "South"}
    return pd.concat(
        monthly(seed, 100.0 * (seed + 1)).assign(shop=shop, region=region)
        for seed, (shop, region) in enumerate(regions.items())
    )


def with_quantiles(frame, **setup):
    given = {"horizon": 12, "quantiles": [10, 50, 90], "totals": {"period": "month"}} | setup
    workspace = workspace_for(frame, **given)
    workspace.setup.auto = Auto() if workspace.setup.batch.auto else None
    workspace.choose()
    return workspace


def assert_one_band(outlook):
    """Of each month ahead, and of all of them together."""
    table = outlook.table(with_history=False)
    band = table[["yhat_lower", "yhat_upper"]].to_numpy()
    lines = [line for line in plan_of(outlook) if line.period == "month" and line.is_open]
    frozen = numbers_of_all(outlook)[outlook.setup.series or ""]
    rollup = Rollup.of(outlook.timeline, "month", "total")
    places = {
        "quantiles": table[["yhat_p10", "yhat_p90"]].to_numpy(),
        "plan": [(line.total.lower, line.total.upper) for line in lines],
        "plan's quantiles": [(line.quantiles["P10"], line.quantiles["P90"]) for line in lines],
        "version": [frozen.ranges[line.span] for line in lines],
        "chart": rollup.bounds[:, rollup.is_ahead].T,
    }
    for place, found in places.items():
        np.testing.assert_allclose(found, band, rtol=1e-12, err_msg=place)
    np.testing.assert_allclose([line.quantiles["P50"] for line in lines], table["yhat_p50"])
    compared = against(outlook)["volume"]
    assert (compared.lower, compared.upper) == (outlook.ahead.lower, outlook.ahead.upper)


@pytest.mark.parametrize("levers", LEVERS)
@pytest.mark.parametrize("is_auto", [True, False])
@pytest.mark.parametrize("frame", [monthly, rare])
def test_a_dates_band_is_its_quantiles_and_the_range_of_its_total(frame, is_auto, levers):
    workspace = with_quantiles(frame(), levers=LEVERS[levers], batch={"auto": is_auto})
    assert_one_band(workspace.outlook(workspace.setup))


@pytest.mark.parametrize("levers", LEVERS)
def test_a_series_of_a_tree_has_one_band_whichever_series_is_on_screen(levers):
    workspace = with_quantiles(shops(), batch={"add_up": True}, levers=[SURE])
    on_b = showing(workspace.setup, "b").model_copy(update={"levers": LEVERS[levers]})
    seen_from_the_total = workspace.outlook(workspace.settled(showing(on_b, None)))
    frozen = numbers_of_all(seen_from_the_total)
    every = tree_table(seen_from_the_total.planned)

    for name, shop, region in (("b", "b", "North"), ("region: South", "", "South")):
        setup = workspace.settled(showing(on_b, name))
        outlook = workspace.outlook(setup.model_copy(update={"totals": workspace.setup.totals}))
        assert_one_band(outlook)
        columns = ["yhat", "yhat_lower", "yhat_upper"]
        rows = every[(every["shop"] == shop) & (every["region"] == region)]
        np.testing.assert_allclose(rows[columns], outlook.table(False)[columns], rtol=1e-9)
        for line in filter(lambda line: line.is_open, plan_of(outlook)):
            shown = (line.total.lower, line.total.upper)
            assert frozen[name].ranges[line.span] == pytest.approx(shown, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_levers_do_to_a_series_of_a_tree_what_they_do_to_it_alone(seed):
    """Two shops, closed on Sundays, that have nothing to reconcile."""
    ds = pd.date_range("2023-01-02", "2023-06-30")
    one = pd.DataFrame({"ds": ds, "y": (100 + 0.01 * (-1) ** np.arange(len(ds)))})
    one.loc[ds.day_of_week == 6, "y"] = 0
    closed = {"name": "Sunday", "on": "Sundays", "closed": True}
    spec = {"growth": "flat", "weekly_seasonality": False, "calendar_effects": [closed]}
    july = {"kind": "override", "start": "2023-07-01", "end": "2023-07-31"}
    choices = [
        july | {"how": "amount", "size": -150},
        july | {"how": "amount", "size": 80},
        july | {"how": "total", "size": 9000, "end": "2023-08-31"},
        july | {"how": "average", "size": 50, "end": "2023-07-09", "locked": True},
        {"kind": "growth", "size": 50},
    ]
    levers = [choices[n] for n in np.random.default_rng(seed).permutation(len(choices))]
    spec["lower_limit"] = 0
    alone = workspace_for(one, spec, horizon=31, levers=levers)
    batch = {"spec": spec, "auto": False, "add_up": True}
    both = pd.concat([one.assign(shop="a"), one.assign(shop="b")])
    in_tree = workspace_for(both, spec, horizon=31, levers=levers, batch=batch, series="a")
    expected = alone.outlook(alone.setup).final.mean
    np.testing.assert_allclose(in_tree.outlook(in_tree.setup).final.mean, expected, atol=1e-3)


def test_the_total_of_many_series_is_that_of_the_forecast_that_adds_up():
    sales = Analysis(shops().rename(columns={"y": "Sales"}), by="shop").steer(horizon=12)
    every = sales.forecast(add_up=True)
    whole = every[every["shop"] == ""]
    assert sales.total()["value"] == pytest.approx(whole["yhat"].sum(), rel=1e-12)
    first = sales.total(whole["ds"].iloc[0], whole["ds"].iloc[0])
    assert first["lower"] == pytest.approx(whole["yhat_lower"].iloc[0], rel=1e-12)


@pytest.mark.parametrize(
    ("name", "is_summed"),
    [
        ("Unemployment rate", False),
        ("Headcount", False),
        ("Units in stock", False),
        ("Price", False),
        ("New subscribers", True),
        ("Staff costs", True),
        ("Units sold at full price", True),
    ],
)
def test_a_rate_or_a_stock_is_never_summed(name, is_summed):
    frame = monthly().round({"y": 0}).rename(columns={"y": name})
    analysis = Analysis(frame).steer(horizon=12)
    yhat = analysis.forecast()["yhat"]
    expected = yhat.sum() if is_summed else yhat.mean()
    assert analysis.total()["value"] == pytest.approx(expected)
    assert analysis.plan("year")["Forecast"].iloc[-1] == pytest.approx(expected)


def test_a_stock_adds_up_over_series_and_is_averaged_over_time():
    frame = shops().round({"y": 0}).rename(columns={"y": "Headcount"})
    workspace = with_quantiles(frame, batch={"add_up": True}, headline=None)
    study = Study(workspace, workspace.setup)
    planned = study.outlook.planned
    last_year = frame[frame["ds"] >= "2023"]["Headcount"].sum() / 12
    ahead = study.outlook.final.mean.mean()

    change = change_of(study, planned, LAST_YEAR, 0, np.array([1, 2]))
    assert (change.before, change.after) == pytest.approx((last_year, ahead))
    total = pd.read_excel(
        io.BytesIO(tree_file(".xlsx", study, planned)), "Series", engine="calamine"
    ).iloc[0]
    assert total["Last 12 months"] == pytest.approx(last_year)
    assert total["Forecast average"] == pytest.approx(ahead)
    assert pd.isna(total["Forecast total"])


def test_a_budget_that_was_typed_while_a_stock_was_summed_keeps_its_meaning():
    workspace = workspace_for(
        monthly().round({"y": 0}).rename(columns={"y": "Headcount"}), headline=None
    )
    workspace.setup.budgeted = [Budgeted(start="2024-01-01", end="2024-03-31", value=600)]
    outlook = workspace.outlook(workspace.setup)
    quarter = outlook.periods.around(np.datetime64("2024-02-01", "us"), "quarter")
    assert outlook.budget.over(quarter) == pytest.approx(200)


@pytest.mark.parametrize("period", ["day", "week", "month", "quarter"])
def test_last_year_is_the_same_on_the_chart_in_the_plan_and_from_python(period):
    frame = pd.read_csv(shared("data/peyton_manning.csv")).tail(900)
    workspace = workspace_for(frame, horizon=200)
    timeline = workspace.outlook(workspace.setup).timeline
    rollup = Rollup.of(timeline, period, "total")
    is_drawn = rollup.is_ahead & ~np.isnan(rollup.last_year)
    spans = zip(rollup.starts[is_drawn], rollup.ends[is_drawn], strict=True)
    totals = [timeline.total(span, "total").last_year for span in spans]
    assert totals and totals == pytest.approx(rollup.last_year[is_drawn])

    start = pd.Timestamp(rollup.starts[is_drawn][0])
    end = pd.Timestamp(rollup.ends[is_drawn][0])
    back = pd.DateOffset(weeks=52) if period in ("day", "week") else pd.DateOffset(years=1)
    then = frame[pd.to_datetime(frame["ds"]).between(start - back, end - back)]
    assert totals[0] == pytest.approx(then["y"].sum())


def test_the_backtest_of_a_tree_is_of_the_forecasts_that_it_would_have_shown():
    """Each fold is checked against the whole product, run on the file as it was then."""
    spec = {"yearly_seasonality": 2, "carry_errors": True, "uncertainty_samples": 4000}
    batch = {"spec": spec, "auto": False, "add_up": True}
    cutoff = "2022-12-01"
    folds = {"cutoffs": [cutoff]}
    now = workspace_for(shops(), spec, horizon=6, batch=batch, backtest=folds)
    then = workspace_for(shops().query("ds <= @cutoff"), spec, horizon=6, batch=batch)
    tested = {}
    for name in (None, "a", "b", "c", "d"):
        tested[name] = now.scored(showing(now.setup, name)).points
        shown = then.outlook(showing(then.setup, name))
        own = shown.own.values["yhat"][shown.own.future]
        moved = np.abs(shown.final.mean - own).sum()
        assert np.abs(tested[name]["yhat"] - shown.final.mean).sum() < 0.2 * moved
    whole, *parts = tested.values()
    for column in ("y", "yhat"):
        np.testing.assert_allclose(whole[column], sum(part[column] for part in parts))

    scores = now.tree_scores(now.planned(now.setup), now.setup)
    misses = (tested["c"]["yhat"] - tested["c"]["y"]).abs()
    assert scores.loc["c", "error"] == pytest.approx(misses.sum() / tested["c"]["y"].sum())
    book = FORMATS[".xlsx"].write(Study(now, now.setup))
    sheet = pd.read_excel(io.BytesIO(book), "Backtest", engine="openpyxl")
    np.testing.assert_allclose(sheet["Forecast"], whole["yhat"])


def test_a_series_own_settings_reach_the_backtest_of_its_total():
    batch = {"spec": {}, "auto": False, "add_up": True}
    workspace = workspace_for(shops(), horizon=6, batch=batch)
    flat = showing(workspace.setup, "d").saying({"growth": "flat"})
    own = workspace.scored(flat).points["yhat"]
    others = sum(workspace.scored(showing(flat, name)).points["yhat"] for name in "abc")
    np.testing.assert_allclose(workspace.scored(showing(flat, None)).points["yhat"], own + others)


def test_a_levers_doubt_reaches_the_groups_above_it_and_the_series_within_it():
    batch = {"spec": {}, "auto": False, "add_up": True}
    workspace = workspace_for(shops(), horizon=3, batch=batch, series="region: North")

    def squared_reaches(give_or_take):
        lever = {"kind": "override", "how": "amount", "size": 10, "give_or_take": give_or_take}
        setup = workspace.setup.model_copy(update={"levers": [lever]})
        finals = {
            n: workspace.outlook(showing(setup, n)).final for n in (None, "region: North", "a", "c")
        }
        every = tree_table(workspace.planned(setup))
        np.testing.assert_allclose(every["yhat_upper"][:3], finals[None].band[1])
        return {n: (each.band[1] - each.mean) ** 2 for n, each in finals.items()}, finals

    sure, finals = squared_reaches(0)
    unsure, _ = squared_reaches(100)
    added = {name: np.sqrt((unsure[name] - sure[name]).clip(0)) for name in sure}
    assert added["region: North"] == pytest.approx(100, rel=0.15)
    assert added[None] == pytest.approx(added["region: North"])
    share = finals["a"].mean / finals["region: North"].mean
    assert added["a"] == pytest.approx(share * added["region: North"])
    assert added["c"] == pytest.approx(0)
