import datetime as dt
import io
import json
import re
import runpy
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from random_models import HORIZON, random_levers, random_model
from support import daily, desk_for

from forecastle.components.exports import FORMATS, file_name
from forecastle.components.slide import Choice, slide
from forecastle.model import Fitted, InputError, fit
from forecastle.workspace.offline import Offline
from forecastle.workspace.study import Study

ODD = ['=1+1"""\\', "</script><img src=x onerror=alert(1)>", "<r>%{x}</r>", "{=A1}\n'''"]
RAISE = {"kind": "override", "size": 10, "start": "2022-02-10"}


def study_of(frame, spec=None, **setup):
    desk = desk_for(frame, spec, **setup)
    return Study(desk, desk.setup)


def run(script, tmp_path):
    (tmp_path / "script.py").write_bytes(script)
    return runpy.run_path(str(tmp_path / "script.py"))["forecast"]


def sheets(study):
    return pd.read_excel(
        io.BytesIO(FORMATS[".xlsx"].write(study)), sheet_name=None, engine="openpyxl"
    )


def test_the_workbook_has_real_dates_formats_and_a_chart():
    study = study_of(daily(), horizon=56, levers=[RAISE], scenarios=[{"name": "Plain"}])
    book = openpyxl.load_workbook(io.BytesIO(FORMATS[".xlsx"].write(study)))
    assert book.sheetnames == [
        "Forecast",
        "Totals",
        "Components",
        "Scenarios",
        "Backtest",
        "Settings",
    ]
    first = book["Forecast"]
    assert (first["A2"].value, first["A2"].number_format) == (dt.datetime(2021, 1, 1), "yyyy-mm-dd")
    assert (first["C2"].number_format, len(first._charts)) == ("#,##0.0", 1)

    tables, expected = sheets(study), fit(daily()).forecast(56, [RAISE])
    np.testing.assert_allclose(tables["Forecast"]["High"], expected["yhat_upper"])
    parts = tables["Components"].drop(columns=["Date", "Forecast"])
    np.testing.assert_allclose(parts.sum(axis=1), expected["yhat"])
    assert list(tables["Scenarios"]["Scenario"]) == ["Plain", "Current"]
    assert tables["Scenarios"]["Difference"][1] == pytest.approx(expected["adjustments"].sum())
    assert tables["Totals"]["Total"].iloc[-1] == pytest.approx(expected["yhat"].tail(56).sum())


def test_dates_before_excels_first_stay_readable():
    frame = pd.DataFrame(
        {"ds": pd.date_range("1850", periods=80, freq="YS"), "y": np.arange(80) % 7}
    )
    dates = sheets(study_of(frame))["Forecast"]["Date"]
    assert (dates[0], dates[60]) == ("1850-01-01", dt.datetime(1910, 1, 1))


@pytest.mark.parametrize("text", ODD)
def test_users_text_stays_text(text, tmp_path):
    lever = {"kind": "event", "name": text, "start": "2022-02-10", "note": text}
    spec = {"events": [{"name": text, "dates": ["2021-05-05"]}]}
    given = {"levers": [lever], "scenarios": [{"name": text}], "title": text}
    study = study_of(daily(), spec, name=f"../{text}.csv", horizon=9, **given)

    workbook = FORMATS[".xlsx"].write(study)
    parts = zipfile.ZipFile(io.BytesIO(workbook))
    assert not any(b"<f>" in parts.read(name) for name in parts.namelist() if "sheets/" in name)
    assert sheets(study)["Scenarios"]["Scenario"][0].lstrip("\u200b") == text
    report = FORMATS[".html"].write(study).decode()
    assert "<img src=x" not in report
    data = json.loads(re.search(r'application/json">(.*?)</script>', report)[1])
    assert data["slides"][0]["scenarios"][0] == text
    assert text in run(FORMATS[".py"].write(study), tmp_path)
    assert re.fullmatch(r"\w[\w-]*\.csv", file_name(study.setup, "forecast.csv"))


def test_prophets_script_gives_prophets_version_of_the_forecast(tmp_path):
    random = np.random.default_rng(0)
    frame = daily(430).assign(
        price=random.normal(size=430), sky=random.choice(["a", "b", "c"], 430)
    )
    frame["y"] = (frame["y"] + 3 * frame["price"] + 5 * (frame["sky"] == "b"))[:400]
    spec = {
        "growth": "logistic",
        "cap": 200,
        "country": "US",
        "weekly_mode": "multiplicative",
        "events": [{"name": "fair", "dates": [{"start": "2021-05-05", "end": "2021-05-07"}]}],
        "seasonalities": [{"name": "wk", "period": 30, "fourier_order": 1, "condition": "weekend"}],
        "regressors": [{"name": "price"}, {"name": "sky"}],
        "exclusions": [{"start": "2021-03-01", "end": "2021-03-09"}],
    }
    study = study_of(frame, spec, horizon=30)
    theirs, ours = run(FORMATS[".prophet.py"].write(study), tmp_path), study.outlook.table(True)
    np.testing.assert_allclose(theirs["yhat"], ours["yhat"], rtol=0.005)
    assert {"fair", "wk", "Christmas Day"} <= set(theirs)


@pytest.mark.parametrize(
    ("given", "words"),
    [({"spec": {"robust": True}}, "Resist outliers"), ({"levers": [RAISE]}, "Levers")],
)
def test_prophets_script_is_refused_for_what_prophet_lacks(given, words):
    with pytest.raises(InputError, match=words):
        FORMATS[".prophet.py"].write(study_of(daily(), **given))


def test_the_summary_follows_the_results_and_has_no_jargon():
    frame = daily(730).assign(y=np.repeat([100, 110], 365) + np.arange(730) % 2 / 1e3)
    spec = {"growth": "step", "yearly_seasonality": False, "changepoint_prior_scale": 1}
    study = study_of(frame, spec, horizon=10, levers=[{"kind": "override", "size": -50}])
    shown = slide(study, Choice(), study.scored)
    words = " ".join(shown["summary"])
    assert (
        "a total of 550 in the 10 days to 10 Jan 2023, 50.0% below the same time last year" in words
    )
    assert "550 lower than without the changes" in words
    assert not re.search("model|prior|posterior|backtest|WAPE|regress|interval|trend", words)
    assert slide(study, Choice(moves={0: 0}), study.scored)["figures"][0]["value"] == "1.10K"


@pytest.mark.parametrize("seed", range(100, 124))
def test_a_random_model_through_every_feature(seed, tmp_path):
    frame, spec = random_model(seed, extended=seed % 3)
    levers, settings = random_levers(seed, frame, spec), spec.model_dump(mode="json")
    scenarios = [{"name": "Plain", "spec": settings}, {"name": "Stiff", "spec": {"growth": "flat"}}]
    given = {"levers": levers, "scenarios": scenarios, "reading": {"value": "y"}}
    study = study_of(
        frame, settings, horizon=HORIZON, totals={"target": frame["y"].mean() * HORIZON}, **given
    )
    table = study.outlook.table(with_history=True)
    assert np.isfinite(table.drop(columns=["ds", "y"])).all(axis=None)
    assert (table["yhat_lower"] <= table["yhat"]).all() and (
        table["yhat"] <= table["yhat_upper"]
    ).all()
    for total in study.outlook.by_period.values():
        assert total.lower <= total.value * (1 + 1e-9) and total.value <= total.upper * (1 + 1e-9)
    assert sum(study.outlook.waterfall(study.outlook.span).values()) == pytest.approx(
        study.outlook.ahead.value
    )

    written = {
        ending: each.write(study) for ending, each in FORMATS.items() if "prophet" not in ending
    }
    fitted = fit(study.outlook.dataset.reading.frame, spec)
    reopened = Offline("a.forecastle", written[".forecastle"], None)
    again = [
        pd.read_csv(io.BytesIO(written[".csv"]), float_precision="round_trip"),
        pd.read_parquet(io.BytesIO(written[".parquet"])),
        run(written[".py"], tmp_path),
        reopened.outlook(reopened.setup).table(with_history=True),
        Fitted.from_json(fitted.to_json()).forecast(HORIZON, levers),
    ]
    for each in again:
        for name in ("yhat", "yhat_lower", "yhat_upper"):
            np.testing.assert_array_equal(each[name], table[name])
    assert type(spec)(**json.loads(written[".json"])) == spec
