import io
import json
import urllib.request

import numpy as np
import pandas as pd
import pytest
from support import STEADY, daily, steady, stores

import forecastle
from forecastle.model import InputError, Spec, fit


def test_a_messy_file_gives_what_the_command_does(run, tmp_path):
    rows = (
        f"{day:%d.%m.%Y};{value:.2f}".replace(f"{value:.2f}", f"{value:.2f}".replace(".", ","))
        for day, value in daily().to_numpy()
    )
    (file := tmp_path / "umsatz.csv").write_text("Bericht\n\nDatum;Umsatz\n" + "\n".join(rows))
    sales = forecastle.Analysis(file).steer(horizon="4 weeks", country="DE")
    _, out, said = run("forecast", "umsatz.csv", "--horizon", "4 weeks", "--country", "DE")
    np.testing.assert_allclose(sales.forecast()["yhat"], pd.read_csv(io.StringIO(out))["yhat"])
    assert any("weekly pattern" in note and note in said for note in sales.notes)
    np.testing.assert_allclose(sales.data["y"], daily()["y"], atol=0.005)


def test_steering_leaves_the_first_as_it_was():
    plain = forecastle.Analysis(steady().rename(columns={"y": "Sales"})).steer(
        "end of the year", Spec(**STEADY)
    )
    raised = plain.steer(levers=[{"kind": "override", "size": 10, "start": "2023-03-01"}])
    totals = [each.total("2023-02-01", "2023-03-31", target=6000) for each in (plain, raised)]
    assert [each["value"] for each in totals] == pytest.approx([5900, 6210], abs=0.1)
    assert [each["chance"] for each in totals] == [0, 1]
    assert raised.plan("quarter").set_index("Period").loc["Q1 2023", "Adjustment"] == pytest.approx(
        310, abs=0.1
    )
    with pytest.raises(InputError, match="lengthen the horizon"):
        plain.total(end="2024-06-30")
    with pytest.raises(InputError, match="no setting called “countri”"):
        plain.steer(countri="US")


def test_findings_and_tuning_give_what_steer_takes():
    blind = forecastle.Analysis(daily().set_index("ds")).steer(28, Spec(weekly_seasonality=0))
    found = blind.findings()
    mended = blind.steer(
        **found["fix"][found["message"].str.contains("rise and fall every week")].item()
    )
    errors = [each.backtest().metrics(1)["mae"].iloc[0] for each in (blind, mended)]
    assert errors[1] < errors[0] / 2
    assert blind.tune({"weekly_seasonality": [0, 3]})["weekly_seasonality"].tolist() == [3, 0]


def test_many_series_one_by_one_and_adding_up():
    chain = forecastle.Analysis(stores(), by="store").steer(7, Spec())
    own = chain.forecast().query("store == '2'")["yhat"]
    np.testing.assert_allclose(own, fit(stores().query("store == 2")).forecast(7)["yhat"].tail(7))
    sums = chain.forecast(add_up=True).groupby("store")["yhat"].sum()
    assert sums[""] == pytest.approx(sums[["1", "2", "3"]].sum())


def test_figures_are_plotlys_and_a_project_comes_back(tmp_path):
    sales = forecastle.Analysis(daily()).steer(14, Spec(), [{"kind": "override", "size": 5}])
    line = next(sales.figure().select_traces({"name": "Forecast"}))
    np.testing.assert_allclose(line.y[-14:], sales.forecast()["yhat"])
    for name in ("components", "backtest", "past", "totals", "waterfall", "levers", "scenarios"):
        assert sales.figure(name).data
    sales.export(file := tmp_path / "sales.forecastle")
    pd.testing.assert_frame_equal(forecastle.Analysis(file).forecast(), sales.forecast())


@pytest.mark.slow
def test_the_dashboard_opens_on_a_frame(tmp_path, monkeypatch):
    monkeypatch.setenv("FORECASTLE_HOME", str(tmp_path))
    address = forecastle.dashboard(
        forecastle.Analysis(daily()).steer(11, Spec()), open_browser=False
    )
    (project,) = tmp_path.glob("projects/*.json")
    assert project.stem in urllib.request.urlopen(f"{address}_dash-layout").read().decode()
    assert json.loads(project.read_text())["setup"]["horizon"] == 11
