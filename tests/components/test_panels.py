"""Every panel can be drawn for any model, and thinning keeps what the eye would see."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from random_models import HORIZON, random_levers, random_model
from support import daily, outlook_of
from visit import JOBS_OF_PAGE, app_without_workers

from forecastle.app import create_app
from forecastle.components.charts.forecast import forecast_figure
from forecastle.components.charts.style import PALETTES
from forecastle.components.charts.thinning import thinned
from forecastle.components.exports.summary import summary
from forecastle.components.tabs import PAGES
from forecastle.components.text.formatting import duration
from forecastle.components.text.words import caveats
from forecastle.model.numbers import number

SMALL_GRID = {
    "changepoint_prior_scale": [0.01, 0.1],
    "seasonality_prior_scale": [],
    "seasonality_mode": [],
}


def answers(home, frame, spec, horizon, levers=(), screen="ready"):
    app = app_without_workers(home, ("series.csv", frame.to_csv(index=False).encode()))
    workspace = app.server.extensions["forecastle"]
    client = app.server.test_client()
    plain = next(iter(workspace.projects.all().values())).setup.as_json()
    plain |= {"auto": None, "reading": {"value": "y"}, "backtest": {"grid": SMALL_GRID}}
    plain |= {"scenarios": [{"name": "Plain"}], "totals": {"target": 100}}
    setup = plain | {"spec": spec, "horizon": horizon, "levers": levers}
    request = {"page": "one", "setup": setup, "last_good": plain, "before": {}}

    def ask(channel, tab):
        answer = {"again": True}
        while answer.get("again"):
            look = {"tab": tab, "models": ["now", "prophet"]}
            answer = client.post(f"/ask/{channel}", json=request | {"look": look}).json
        if channel == "results":
            assert answer["screen"] == screen
        if answer.get("screen") == "ready":
            request.update(last_good=setup, tuned=setup)
        assert "on our side" not in json.dumps(answer)
        return answer

    yield ask("results", "overview")
    # Each answer holds the sidebar or the headlines too, and those are alike on every page.
    for tab, page in PAGES.items():
        if any(part.results for part in page.parts.values()):
            yield ask("panels", tab)
        if any(part.controls for part in page.parts.values()):
            yield ask("controls", tab)
        for job in JOBS_OF_PAGE.get(tab, ()):
            yield ask(job, tab)
    assert ask("present", "overview")["slide"]["summary"]
    for ending in (".xlsx", ".html"):
        request["payload"] = {"format": ending}
        assert ask("export", "overview")["download"]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_every_panel_draws_for_a_random_model(seed, tmp_path):
    frame, spec = random_model(seed, extended=seed % 3)
    for answer in answers(
        tmp_path, frame, spec.model_dump(mode="json"), HORIZON, random_levers(seed, frame, spec)
    ):
        assert answer["regions"]


@pytest.mark.parametrize("frame", [daily(2), daily(30).assign(y=0), daily(900).assign(y=-5.5)])
@pytest.mark.parametrize(
    "spec", [{}, {"uncertainty_samples": 0, "growth": "step", "country": "US"}]
)
@pytest.mark.parametrize("horizon", [0, 500])
@pytest.mark.slow
def test_every_panel_draws_for_an_awkward_series(frame, spec, horizon, tmp_path):
    for answer in answers(tmp_path, frame, spec, horizon):
        assert answer["regions"]


@pytest.mark.parametrize(
    "spec",
    [
        {"seasonalities": [{"period": "often", "fourier_order": 2, "condition": {"months": []}}]},
        {"events": [{"dates": ["never", {"start": "2021-01-01", "end": "x"}]}]},
        {"growth": "logistic", "cap": [["2021-01-01"]]},
        {"regressors": [{"name": "gone"}], "changepoints": ["x"], "exclusions": [{"start": "x"}]},
    ],
)
@pytest.mark.slow
def test_the_controls_draw_beside_a_faulty_setting(spec, tmp_path):
    for answer in answers(tmp_path, daily(), spec, 5, screen="stale"):
        assert answer["regions"]


def test_thinning_keeps_the_peaks_and_all_of_a_narrow_view():
    frame = daily(20_000)
    ds, y = frame["ds"].to_numpy(), frame["y"].to_numpy().copy()
    y[[777, 15_001]] = 5000, -5000
    kept = thinned(ds, y, 300)
    assert len(kept) < 700
    assert {0, 777, 15_001, 19_999} <= set(kept)
    assert set(range(900, 1200)) <= set(thinned(ds, y, 300, (ds[900], ds[1200])))
    assert np.all(np.diff(kept) > 0)


@pytest.mark.parametrize(
    ("value", "text"),
    [(1_214_000, "1.21M"), (999_999, "1.00M"), (-845.2, "−845"), (0.03121, "0.0312"), (0, "0")],
)
def test_numbers_read_well(value, text):
    assert number(value) == text


def test_the_band_follows_the_line_where_each_row_is_drawn():
    forecast = outlook_of(daily(500), horizon=90).forecast
    window = (forecast.ds[-400], forecast.ds[-1])
    band = forecast_figure(forecast, PALETTES["light"], window)["data"][0]
    upper = band["y"][: len(band["y"]) // 2]
    np.testing.assert_allclose(upper[-400:], forecast.values["yhat_upper"][-400:], rtol=1e-4)


def test_durations_read_well():
    assert [duration(d) for d in (4017.75, 91.3125, 7, 1 / 24)] == [
        "11 years",
        "3 months",
        "7 days",
        "1 hour",
    ]


def test_a_month_of_five_weeks_is_not_the_highest_for_that():
    ds = pd.date_range("2021-01-01", "2023-12-29", freq="W-FRI")
    frame = pd.DataFrame({"ds": ds, "y": 100 + 5 * (ds.month == 2)})
    spec = {"growth": "flat", "month_effects": True}
    outlook = outlook_of(frame, spec, horizon=26, headline="total", totals={"period": "month"})
    assert "highest month should be Feb 2024, at 105 per week" in " ".join(
        [each.text for each in summary(outlook, None, {}, None)]
    )
    assert [caveats(total, outlook) for total in outlook.by_period.values()][1:3] == [
        "4 weeks",
        "5 weeks",
    ]


def test_the_figure_comes_first_and_a_fault_in_the_rest_is_still_a_sentence(tmp_path, monkeypatch):
    app = create_app(tmp_path, ("series.csv", daily().to_csv(index=False).encode()))
    project = next(iter(app.server.extensions["forecastle"].projects.all().values()))
    look = {"locale": {"decimal": ",", "group": "."}}
    request = {"page": "one", "setup": project.setup.as_json() | {"auto": None}, "look": look}
    client = app.server.test_client()
    panels = client.post("/ask/panels", json=request).json
    assert re.search(r"\d,\d%", str(panels["regions"]["forecast-headlines"]))
    monkeypatch.setattr("forecastle.components.tabs.results", lambda shown: 1 / 0)
    assert client.post("/ask/results", json=request).json["figure"]
    assert "on our side" in client.post("/ask/panels", json=request).json["failure"]
