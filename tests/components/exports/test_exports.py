import csv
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
from support import daily, study_of

from forecastle.components.exports import FORMATS, file_name
from forecastle.components.exports.slide import Choice, slide
from forecastle.model import Fitted, InputError, fit
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.results.explanation import explain

ODD = ['=1+1"""\\', "</script><img src=x onerror=alert(1)>", "<r>%{x}</r>", "{=A1}\n'''"]
RAISE = {"kind": "override", "size": 10, "start": "2022-02-10"}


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
        "Summary",
        "Plan",
        "Forecast",
        "With history",
        "Totals",
        "Components",
        "Scenarios",
        "Backtest",
        "Settings",
        "Levers",
    ]
    for name, start in (("Forecast", (2022, 2, 5)), ("With history", (2021, 1, 1))):
        sheet = book[name]
        assert (sheet["A2"].value, sheet["A2"].number_format) == (dt.datetime(*start), "yyyy-mm-dd")
        assert (sheet["C2"].number_format, len(sheet._charts)) == ("#,##0.0", 1)
    history = book["With history"]
    assert [each.id for each in history.row_breaks.brk] == [history._charts[0].anchor._from.row]

    tables, expected = sheets(study), fit(daily()).forecast(56, [RAISE])
    np.testing.assert_allclose(tables["With history"]["High"], expected["yhat_upper"])
    np.testing.assert_allclose(tables["Forecast"]["Forecast"], expected["yhat"].tail(56))
    parts = tables["Components"].drop(columns=["Date", "Forecast"])
    np.testing.assert_allclose(parts.sum(axis=1), expected["yhat"])
    assert list(tables["Scenarios"]["Scenario"]) == ["Plain", "Current"]
    assert tables["Scenarios"]["Difference"][1] == pytest.approx(expected["adjustments"].sum())
    assert tables["Totals"]["Total"].iloc[-1] == pytest.approx(expected["yhat"].tail(56).sum())


def test_dates_before_excels_first_stay_readable():
    frame = pd.DataFrame(
        {"ds": pd.date_range("1850", periods=80, freq="YS"), "y": np.arange(80) % 7}
    )
    dates = sheets(study_of(frame))["With history"]["Date"]
    assert (dates[0], dates[60]) == ("1850-01-01", dt.datetime(1910, 1, 1))


@pytest.mark.parametrize("text", ODD)
@pytest.mark.slow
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


@pytest.mark.slow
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


def assert_prophet_agrees(frame, spec, tmp_path):
    study = study_of(frame, spec, horizon=20, reading={"value": "y", "date": ["ds"]})
    theirs, ours = run(FORMATS[".prophet.py"].write(study), tmp_path), study.outlook.table(True)
    np.testing.assert_allclose(theirs["yhat"], ours["yhat"], rtol=0.005)
    return theirs, ours


@pytest.mark.parametrize(
    "name",
    [
        "t",
        "y_scaled",
        "cap_scaled",
        "yearly",
        "daily_upper",
        "zeros",
        "a_delim_b",
        "sky: b",
        "wk applies",
    ],
)
@pytest.mark.slow
def test_prophets_script_takes_any_name_for_a_regressor(name, tmp_path):
    random = np.random.default_rng(0)
    x, sky = random.normal(size=120), random.choice(["a", "a", "b"], 120)
    frame = daily(120).assign(**{name: x, "sky": sky, "same": "always", f"my {name}": x**2})
    frame["y"] = (frame["y"] + 9 * x + 5 * (sky == "b"))[:100]
    spec = {
        "growth": "logistic",
        "cap": 300,
        "regressors": [{"name": each} for each in ("sky", name, "same", f"my {name}")],
        "seasonalities": [{"name": "wk", "period": 30, "fourier_order": 1, "condition": "weekend"}],
    }
    theirs, ours = assert_prophet_agrees(frame, spec, tmp_path)
    np.testing.assert_allclose(theirs[name], ours[name], atol=0.3)


@pytest.mark.parametrize("name", ["yearly", "zeros", "a_delim"])
def test_prophets_script_takes_any_name_for_an_event_or_a_cycle(name, tmp_path):
    frame = daily(100)
    frame.loc[[30, 60], "y"] += 20
    event = {"name": name, "dates": ["2021-01-31", "2021-03-02", "2021-04-20"]}
    cycle = {"name": name, "period": 30, "fourier_order": 2}
    for spec in ({"events": [event]}, {"seasonalities": [cycle]}):
        theirs, ours = assert_prophet_agrees(frame, spec, tmp_path)
        np.testing.assert_allclose(theirs[name], ours[name], atol=0.3)


@pytest.mark.parametrize(
    "settings",
    [
        {"changepoints": ["2021-01-05", "2021-03-02", "2021-07-10"]},
        {"changepoints": ["2021-07-10"]},
        {"changepoints": ["2021-03-02", "2021-04-01 12:00"]},
        {"changepoints": [], "keep_automatic_changepoints": True},
        {"changepoints": ["2021-03-02"], "keep_automatic_changepoints": True},
    ],
)
def test_prophets_script_has_the_changepoints_of_the_fitted_rows(settings, tmp_path):
    frame = daily(200)
    frame["y"] += 0.4 * np.maximum(np.arange(200) - 60, 0)
    ends = [
        {"start": "2021-01-01", "end": "2021-01-10"},
        {"start": "2021-07-01", "end": "2021-07-19"},
    ]
    assert_prophet_agrees(frame, settings | {"exclusions": ends}, tmp_path)


@pytest.mark.parametrize("ending", [".py", ".prophet.py"])
def test_a_scripts_csv_holds_no_formula(ending, tmp_path, capsysbinary):
    names = ["=1+1", " @दुकान", "a\r-2"]
    events = [{"name": name, "dates": [f"2021-02-0{day}"]} for day, name in enumerate(names, 1)]
    script = FORMATS[ending].write(study_of(daily(60), {"events": events}, horizon=5))
    (tmp_path / "script.py").write_bytes(script)
    runpy.run_path(str(tmp_path / "script.py"), run_name="__main__")
    header, *rows = csv.reader(io.StringIO(capsysbinary.readouterr().out.decode()))
    assert {"'=1+1", "'=1+1_upper", "' @दुकान", "a\n-2", "yhat"} <= set(header)
    assert len(rows) == 65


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


@pytest.mark.parametrize(
    ("doubt", "words"), [(0, "taking the adjustments as given"), (3, "the chance of a gain is 9")]
)
def test_a_gain_that_was_only_typed_in_is_given_no_odds(doubt, words):
    study = study_of(daily(), levers=[{"kind": "override", "size": 4, "give_or_take": doubt}])
    assert words in " ".join(slide(study, Choice(), study.scored)["summary"])


def test_the_slide_shows_last_years_peak_beside_the_coming_one():
    study = study_of(daily(1095).iloc[::7], horizon=13)
    shown = slide(study, Choice(), study.scored)["chart"]["layout"]["xaxis"]["range"]
    assert pd.Timestamp(shown[1]) - pd.Timestamp(shown[0]) > pd.Timedelta(weeks=52 + 13)


def test_the_slide_leaves_out_a_part_of_a_period_and_says_so():
    study = study_of(daily(1461), horizon=365 + 10)
    shown = slide(study, Choice(), study.scored)
    period = study.outlook.readable_period
    assert f"Parts of a {period} are left out" in shown["subtitle"]
    assert "Part of a period" not in [trace["name"] for trace in shown["chart"]["data"]]


@pytest.mark.parametrize("seed", range(100, 124))
@pytest.mark.slow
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
    assert study.outlook.by_period
    for total in study.outlook.by_period.values():
        assert total.lower <= total.value * (1 + 1e-9) and total.value <= total.upper * (1 + 1e-9)
    assert sum(explain(study.outlook, study.outlook.span).steps.values()) == pytest.approx(
        study.outlook.ahead.value
    )

    written = {
        ending: each.write(study) for ending, each in FORMATS.items() if "prophet" not in ending
    }
    fitted = fit(study.outlook.dataset.reading.frame, spec)
    reopened = LocalWorkspace("a.forecastle", written[".forecastle"], None)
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
