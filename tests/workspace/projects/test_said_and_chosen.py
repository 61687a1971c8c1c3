"""The laws of what the analyst said, on random sequences of what they do."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from steering import Page
from support import FIXTURES, assert_holds_all_of, stores

from forecastle import Analysis
from forecastle.files.merging.data_files import DataFile
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.projects.project_file import MANIFEST, pack
from forecastle.workspace.projects.shelf import applied_to_all, shelf, showing
from forecastle.workspace.results import updating
from forecastle.workspace.study import Study

LAST = 900  # rows before the update
SAYINGS = {
    "country": ["US", "DE"],
    "growth": ["flat", "step", "linear"],
    "changepoints": [["2023-06-01"], ["2022-09-01", "2024-01-15"]],
    "jumps": [["2023-02-01"]],
    "exclusions": [[{"start": "2023-10-01", "end": "2023-10-20"}]],
    "events": [[{"name": "Fair", "dates": ["2023-05-05", "2024-08-05"]}]],
    "log_scale": [False, True],
    "changepoint_prior_scale": [0.002, 1.5],
    "seasonality_prior_scale": [0.002, 3],
    "seasonality_mode": ["additive", "multiplicative"],
    "yearly_seasonality": [0, 4],
    "slope_half_life": [5],
    "robust": [False],
    "upper_limit": [1200],
    "interval_width": [0.95],
}


def shop():
    """It has a turn, a dip, Christmas, a weekly pattern and a promotion that is planned ahead."""
    random, ds = np.random.default_rng(0), pd.date_range("2022-01-01", periods=1100)
    promotion = random.random(len(ds)) < 0.1
    y = (
        800
        + 0.5 * (np.arange(len(ds)) - 516).clip(0)
        + 90 * (ds.day_of_week == 5)
        + 120 * promotion
    )
    y = y * np.where((ds.month == 12) & (ds.day == 25), 0.5, 1) + random.normal(0, 15, len(ds))
    y = y * np.where((ds >= "2023-03-01") & (ds <= "2023-03-25"), 0.3, 1)
    return pd.DataFrame({"ds": ds, "y": y, "promotion": promotion * 1})


def until(rows):
    frame = shop()
    return frame.assign(y=frame["y"].where(frame.index < rows))


@pytest.fixture(scope="module")
def start():
    return Page.of(until(LAST), horizon=60)


def updated(page, frame):
    workspace, newer = page.workspace, DataFile(frame.to_csv(index=False).encode(), "newer.csv")
    return Page(
        workspace,
        updating.update(page.setup, newer, page.outlook, workspace.readings, workspace.keep).setup,
    )


def reloaded(page):
    workspace = LocalWorkspace(
        "a.forecastle", pack(page.setup, page.workspace.file), lambda results, *_: results
    )
    assert not workspace.setup.awaits_auto
    return Page(workspace, workspace.setup)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_forecast_depends_on_what_was_said_and_not_on_the_way_there(start, seed):
    random, page, said, frame = np.random.default_rng(seed), start, {}, until(LAST)
    for _ in range(10):
        name = random.choice(list(SAYINGS))
        step = random.choice(
            ["say", "hand back", "Prophet", "reload", "update"], p=[0.6, *[0.1] * 4]
        )
        if step == "say":
            said[name] = SAYINGS[name][random.integers(len(SAYINGS[name]))]
            page = page.say(**{name: said[name]})
        elif step == "hand back" and said:
            del said[name := random.choice(list(said))]
            page = page.say(**{name: None})
        elif step == "Prophet":
            prophets = page.press("reset")
            assert prophets.setup.settings == said
            page = prophets.press("auto")
        elif step == "reload":
            page = reloaded(page)
        elif step == "update":
            page = updated(page, frame := until(LAST + 40))
        in_effect = page.setup.settings
        assert page.setup.spec == said
        for name, value in said.items():
            assert (
                in_effect[name][: len(value)] if isinstance(value, list) else in_effect[name]
            ) == value
    at_once = Analysis(frame).steer(horizon=60, **said).forecast().set_index("ds")
    pd.testing.assert_frame_equal(page.ahead, at_once, rtol=1e-7)


def test_a_slider_leaves_autos_choices_as_they_are_and_a_statement_does_not(start):
    assert not start.setup.saying({"changepoint_prior_scale": 1}).awaits_auto
    assert start.setup.saying({"country": "US"}).awaits_auto


def test_the_command_line_gives_what_the_page_does(start, run):
    until(LAST).to_csv("shop.csv", index=False)
    page = start.enter("Trend flexibility", 0.01).enter("Country", "US").enter("Shape", "step")
    flags = ["--set", "growth=step", "--country", "US", "--set", "changepoint_prior_scale=0.01"]
    _, out, _ = run("forecast", "shop.csv", "--horizon", "60", *flags)
    np.testing.assert_allclose(pd.read_csv(io.StringIO(out))["yhat"], page.ahead["yhat"])


def test_a_control_shows_whose_value_it_has_and_is_handed_back(start):
    def dots(page):
        buttons = (
            each for each in page.components() if str(getattr(each, "id", "")).endswith("-said")
        )
        return [each.id for each in buttons if not each.hidden]

    stiff = start.enter("Trend flexibility", 0.002)
    assert (dots(start), dots(stiff)) == ([], ["changepoint-prior-scale-said"])
    assert not stiff.has_the_numbers_of(start)
    assert stiff.press("changepoint-prior-scale-said").has_the_numbers_of(start)


def test_emptying_a_box_overrules_autos_value(start):
    assert start.outlook.forecast.spec.lower_limit == 0
    emptied = reloaded(start.enter("Never below", None).say(country="US"))
    assert emptied.outlook.forecast.spec.lower_limit is None


def test_what_was_turned_down_stays_away_and_can_come_back(start):
    spec = start.outlook.forecast.spec
    assert spec.regressors and spec.exclusions and spec.calendar_effects
    page = start.press("Remove promotion").press("Fit 2023-03-01 to 2023-03-25")
    page = updated(page.press("Remove Christmas Day", "holidays"), until(LAST + 40))
    spec = page.outlook.forecast.spec
    assert not (spec.regressors or spec.exclusions)
    assert "Christmas Day" not in [each.name for each in spec.calendar_effects]
    back = page.press("Let Auto use promotion again").outlook.forecast.spec
    assert [each.name for each in back.regressors] == ["promotion"]


def test_a_find_that_was_changed_is_the_analysts_from_then_on(start):
    page = start.enter("Christmas Day: size ahead", 50, "holidays").enter("Delay", 1)
    for each in (updated(page, until(LAST + 40)), page.press("reset")):
        spec = each.outlook.forecast.spec
        assert [(e.name, e.size) for e in spec.calendar_effects] == [("Christmas Day", 50)]
        assert [(e.name, e.lag) for e in spec.regressors] == [("promotion", 1)]


def test_a_findings_fix_does_not_make_autos_entries_the_analysts(start):
    shock = {"start": "2022-05-01", "end": "2022-05-09"}
    fix = {"exclusions": [*start.setup.settings["exclusions"], shock]}
    assert start.setup.as_said(fix) == {"exclusions": [shock]}


def test_seasonal_strength_holds_a_pattern_to_which_auto_gave_its_own():
    frame = shop()[["ds", "y"]]
    frame["y"] = 1000 + 300 * np.sin(frame.index / 58.1) + 12 * (frame["ds"].dt.day_of_week == 5)
    frame["y"] += np.random.default_rng(0).normal(0, 10, len(frame))
    auto = Analysis(frame)
    assert auto.spec.weekly_prior_scale
    weak = auto.steer(seasonality_prior_scale=auto.spec.seasonality_prior_scale / 300)
    assert np.ptp(weak.forecast()["weekly"]) < np.ptp(auto.forecast()["weekly"]) / 2


def test_a_lever_keeps_what_it_rests_on_when_auto_chooses_again(start):
    levers = [
        {"kind": "regressor", "name": "promotion", "how": "value", "size": 1},
        {"kind": "event", "name": "Christmas Day", "start": "2024-07-01"},
    ]
    pulled = start.edit({"path": ["levers"], "value": levers})
    shuffled = until(LAST + 40).assign(promotion=lambda f: np.roll(f["promotion"], 37))
    for page in (pulled.say(country="US"), updated(pulled, shuffled)):
        assert len(page.outlook.lever_effects) == 2


def test_a_scenario_is_still_the_one_on_screen_after_an_update(start):
    page = start.say(country="US")
    pinned = page.setup.model_dump(include={"spec", "auto"}) | {"name": "Baseline"}
    page = updated(page.edit({"path": ["scenarios"], "value": [pinned]}), until(LAST + 40))
    (case,) = Study(page.workspace, page.setup).cases
    assert case.is_current and case.outlook.ahead.value == page.outlook.ahead.value


def test_in_a_tree_what_was_said_of_one_series_stays_with_it():
    frame = stores(days=300)
    frame["y"] += (frame["store"] == 2) * frame.index.to_numpy().clip(200) - 200 * (
        frame["store"] == 2
    )
    page = Page.of(frame, horizon=30, batch={"add_up": True, "split": "store"})
    second = Page(page.workspace, showing(page.setup, "2")).say(changepoints=["2021-07-20"])
    assert second.ahead["trend"].diff().mean() == pytest.approx(1.1, rel=0.15)
    total = reloaded(Page(page.workspace, showing(second.setup, None)))
    assert list(shelf(total.setup)) == ["2"] and total.setup.spec == {}
    planned = total.outlook.planned
    np.testing.assert_allclose(planned.final[planned.tree.nodes["2"]], second.ahead["yhat"])
    back = Page(total.workspace, showing(total.setup, "2"))
    assert back.setup.auto and back.has_the_numbers_of(second)
    assert shelf(back.say(changepoints=None).setup) == {}


def test_what_is_said_of_all_series_is_laid_over_autos_choices_for_each():
    frame = stores(days=300)
    flat = Analysis(frame, by="store").steer(growth="flat", weekly_seasonality=0).forecast()
    assert (flat.groupby("store")["trend"].nunique() == 1).all() and "weekly" not in flat
    page = Page.of(frame, batch={"split": "store"}).say(country="US", upper_limit=900)
    shared = applied_to_all(page.setup, auto=True)
    assert shared.batch.spec == {"country": "US"} and shared.spec == page.setup.spec


def opened(name):
    workspace = LocalWorkspace(name, (FIXTURES / name).read_bytes(), lambda results, *_: results)
    return Page(workspace, workspace.setup)


@pytest.mark.parametrize("name", ["project-v2-steered", "project-v3"])
def test_a_steered_project_opens_with_its_numbers(name):
    page = opened(f"{name}.forecastle")
    expected = pd.read_csv(FIXTURES / f"{name}-forecast.csv", index_col="ds")
    np.testing.assert_allclose(page.ahead[expected.columns], expected, rtol=1e-6)


def test_a_flat_spec_is_parted_into_what_was_said_and_what_auto_chose():
    file = FIXTURES / "project-v2-steered.forecastle"
    page = opened(file.name)
    assert_holds_all_of(page.setup, json.loads(zipfile.ZipFile(file).read(MANIFEST))["setup"])
    assert page.setup.spec == {
        "events": [{"name": "Fair", "dates": ["2023-05-05"]}],
        "seasonality_prior_scale": 0.02,
        "slope_half_life": None,
        "declined": ["2023-03-01"],
    }
    # Its slider was dead when it was stored, and now steers.
    stiff = page.enter("Trend flexibility", 0.002)
    assert not stiff.has_the_numbers_of(page, 0.005)
    assert stiff.press("changepoint-prior-scale-said").has_the_numbers_of(page)
