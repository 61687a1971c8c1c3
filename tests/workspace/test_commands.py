import io
import json
import shlex
import socket
import subprocess
import sys
import urllib.request

import numpy as np
import pandas as pd
import pytest
from support import FIXTURES, ROOT, daily, stores

from benchmarks.browser import FORECASTLE, running
from forecastle.cli import is_worth_an_early_start
from forecastle.model import Spec, backtest, fit


def table(text):
    return pd.read_csv(io.StringIO(text), parse_dates=["ds"])


def test_forecast_writes_the_future_rows(run):
    spec = {"seasonality_mode": "multiplicative", "country": "DE"}
    code, out, _ = run("forecast", "series.csv", "--horizon", "2 weeks", spec=spec)
    expected = fit(daily(), Spec(**spec)).forecast(14).tail(14)
    assert code == 0
    assert list(table(out).columns[:4]) == ["ds", "yhat", "yhat_lower", "yhat_upper"]
    assert list(table(out)["ds"]) == list(expected["ds"])
    np.testing.assert_allclose(table(out)["yhat_upper"], expected["yhat_upper"])


def test_history_adds_the_fitted_rows_and_their_actuals(run, tmp_path):
    assert run("forecast", "series.csv", "--horizon", "5", "--history", "--out", "f.csv")[:2] == (
        0,
        "",
    )
    written = pd.read_csv(tmp_path / "f.csv")
    np.testing.assert_allclose(written["y"], [*daily()["y"], *[np.nan] * 5])


def test_assumptions_go_to_standard_error(run):
    spec = {"regressors": [{"name": "price"}], "fills": [{"name": "price", "future": "last_value"}]}
    assert "held at its last value" in run("forecast", "series.csv", spec=spec)[2]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("{oops", "is not JSON"),
        ([], "is a JSON object"),
        ({"growth": "curvy"}, "'linear', 'logistic', 'flat' or 'step'"),
        ({"changepoint_scale": 1}, "did you mean"),
        ({"regressors": [{"name": "price"}]}, "“price” has no value on 90 dates from 2022-02-05"),
    ],
)
def test_a_bad_spec_exits_2_with_a_sentence(run, spec, words):
    code, out, errors = run("forecast", "series.csv", spec=spec)
    assert (code, out) == (2, "")
    assert words in errors.splitlines()[-1]


def test_a_port_in_use_is_a_sentence(run, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, errors = run("--port", str(taken.getsockname()[1]), "--home", str(tmp_path))
    assert code == 2
    assert "choose another --port" in errors


@pytest.mark.parametrize("start", [[sys.executable, str(ROOT / "app.py")], FORECASTLE])
@pytest.mark.slow
def test_the_server_starts_on_loopback_with_a_file_open(start, tmp_path):
    daily().to_csv(tmp_path / "mine.csv", index=False)
    options = [str(tmp_path / "mine.csv"), "--port", "0", "--home", str(tmp_path)]
    with running([*start, *options]) as (address, _):
        response = urllib.request.urlopen(f"{address}/_dash-layout")
        assert address.startswith("http://127.0.0.1:")
        assert response.headers["Server"] == "waitress"
        project = next((tmp_path / "projects").glob("*.json"))
        assert project.stem.encode() in response.read()
        assert "mine.csv" in project.read_text()


@pytest.mark.slow
def test_the_wsgi_app_serves_the_page_without_the_heavy_libraries(tmp_path):
    script = """
import sys
from forecastle.app import server
print(server.test_client().get("/").text)
print({"pymc", "pytensor", "nutpie", "arviz", "distributed"} & set(sys.modules))
"""
    home = {"FORECASTLE_HOME": str(tmp_path)}
    said = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=home, text=True
    )
    assert "<title>Forecastle" in said
    assert said.endswith("\nset()\n")


def test_backtest_writes_metrics_or_points(run):
    lengths = {"horizon": "14 days", "period": "30 days", "initial": "200 days"}
    flags = [part for name, length in lengths.items() for part in (f"--{name}", length)]
    expected = backtest(daily(), **lengths)
    code, out, errors = run("backtest", "series.csv", *flags, spec={})
    assert (code, "Backtesting" in errors) == (0, True)
    np.testing.assert_allclose(pd.read_csv(io.StringIO(out))["rmse"], expected.metrics()["rmse"])
    points = table(run("backtest", "series.csv", *flags, "--points", spec={})[1])
    np.testing.assert_allclose(points["yhat"], expected.points["yhat"])


def test_tune_writes_a_spec_that_forecast_takes(run, tmp_path):
    (tmp_path / "grid.json").write_text(
        '{"weekly_seasonality": [0, 3], "changepoint_range": [0.7]}'
    )
    flags = [
        "--grid",
        "grid.json",
        "--cutoffs",
        "2021-08-01,2021-09-01,2021-10-01",
        "--horizon",
        "14",
    ]
    code, out, errors = run("tune", "series.csv", *flags, spec={"country": "US"})
    assert (code, "larger than the noise" in errors) == (0, True)
    assert json.loads(out) == {"country": "US", "weekly_seasonality": 3, "changepoint_range": 0.7}
    assert run("forecast", "series.csv", spec=out)[0] == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["backtest", "--horizon", "300"], "more history"), (["tune", "--metric", "r2"], "no metric")],
)
def test_a_backtest_that_cannot_work_exits_2(run, arguments, words):
    code, out, errors = run(*arguments, "series.csv")
    assert (code, out, words in errors.splitlines()[-1]) == (2, "", True)


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("f.xlsx", b"PK"),
        ("f.parquet", b"PAR1"),
        ("f.html", b"<!doctype html>"),
        ("f.json", b"{}"),
        ("f.py", b'"""Makes'),
        ("f.prophet.py", b'"""Fits'),
        ("f.png", b"\x89PNG"),
        ("f.svg", b"<svg"),
    ],
)
@pytest.mark.slow
def test_out_writes_the_format_of_its_ending(run, tmp_path, name, start):
    assert run("forecast", "series.csv", "--out", name, "--chart", "waterfall", spec={})[0] == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.slow
def test_workers_that_were_started_early_end_quietly_with_a_refused_file(tmp_path):
    many = pd.concat(daily().assign(store=f"Store {number}") for number in range(30))
    many.to_csv(file := tmp_path / "many.csv", index=False)
    assert is_worth_an_early_start([str(file)], is_auto=True)
    assert not is_worth_an_early_start([str(file)], is_auto=False)
    assert not is_worth_an_early_start([str(tmp_path / "absent.csv")], is_auto=True)
    command = [*FORECASTLE, "forecast", str(file), "--by", "region"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) == 1


def test_an_image_without_a_browser_is_a_sentence(run, monkeypatch):
    monkeypatch.setenv("BROWSER_PATH", "no-such-browser")
    code, _, errors = run("forecast", "series.csv", "--out", "f.png", spec={})
    assert (code, "need Chrome" in errors) == (2, True)


def test_a_project_file_brings_its_settings_and_levers(run):
    expected = pd.read_csv(FIXTURES / "project-v2-totals.csv")["total"].iloc[-1]
    old = run("forecast", str(FIXTURES / "project-v1.forecastle"), "--out", "again.forecastle")
    _, output, errors = run("forecast", "again.forecastle")
    assert table(output)["yhat"].sum() == pytest.approx(expected, rel=1e-4)
    assert "refitted" in old[2] and "refitted" not in errors


def test_by_goes_on_past_a_series_that_fails(run):
    frame = pd.concat([stores(), daily(1).assign(store=9)])
    frame.to_csv("stores.csv", index=False)
    code, out, errors = run("forecast", "stores.csv", "--by", "store", "--horizon", "7", spec={})
    assert (code, list(table(out)["store"].unique())) == (0, [1, 2, 3])
    assert "store “9” failed: A forecast needs values" in errors and "Warning: 1 of 4" in errors
    expected = fit(frame[frame["store"] == 3]).forecast(7)["yhat"].tail(7)
    np.testing.assert_allclose(table(out)["yhat"].tail(7), expected)
    assert run("forecast", "stores.csv", "--by", "store", "--out", "all.xlsx")[0] == 0
    assert list(pd.read_excel("all.xlsx")["Problem"].notna()) == [False, False, False, True]


def test_another_host_gets_a_token(run, monkeypatch, tmp_path):
    served = []
    monkeypatch.setattr(
        "forecastle.app.run_server", lambda *given, query: served.append((given[0], query))
    )
    run("--host", "0.0.0.0", "--home", str(tmp_path))
    client, query = served[0][0].server.test_client(), served[0][1]
    assert (client.get("/").status_code, len(query) > 30) == (401, True)
    assert client.get(f"/{query}", follow_redirects=True).status_code == 200


@pytest.mark.parametrize("spec", [None, {}])
def test_country_gives_its_holidays_with_or_without_a_spec(run, spec):
    code, output, _ = run("forecast", "series.csv", "--country", "de-by", spec=spec)
    assert code == 0 and "Epiphany" in table(output)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--country", "XX"], "no holiday calendar"),
        (["--country", "DE-XX"], "no region"),
        (["--set", "upper_limit"], "NAME=VALUE"),
        (["--set", "uper_limit=3"], "did you mean"),
    ],
)
def test_a_bad_country_or_setting_exits_2(run, flags, words):
    code, _, errors = run("backtest", "series.csv", *flags)
    assert (code, words in errors) == (2, True)


def test_a_finding_is_told_with_the_flag_that_mends_it(run):
    limited = daily().assign(y=lambda frame: frame["y"].clip(upper=122))
    limited.to_csv("series.csv", index=False)
    spec = {"growth": "logistic", "cap": 122}
    line = next(
        x for x in run("forecast", "series.csv", spec=spec)[2].splitlines() if "Never above" in x
    )
    _, output, errors = run(
        "forecast", "series.csv", *shlex.split(line.rpartition(": ")[2]), spec=spec
    )
    assert table(output)["yhat"].max() == 122 and "Never above" not in errors


def test_a_column_of_per_cent_signs_stays_under_100(run, tmp_path):
    months = pd.date_range("2020-01-01", periods=30, freq="MS")
    shares = np.linspace(40, 97, 30) + np.random.default_rng(0).normal(0, 1.5, 30)
    pd.DataFrame({"Month": months, "Uptake": [f"{x:.1f}%" for x in shares]}).to_csv(
        "share.csv", index=False
    )
    assert 95 < table(run("forecast", "share.csv")[1])["yhat_upper"].max() <= 100
