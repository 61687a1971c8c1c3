"""Models that Prophet itself fitted and saved."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import daily

from forecastle.workspace.server import ServerWorkspace

pytestmark = pytest.mark.slow


def plain(frame):
    from prophet import Prophet

    return Prophet(), frame


def with_everything(frame):
    from prophet import Prophet

    fairs = pd.to_datetime(["2021-03-03", "2021-09-09", "2022-02-20"])
    holidays = pd.DataFrame({"holiday": "fair", "ds": fairs, "lower_window": -1, "upper_window": 1})
    model = Prophet(
        holidays=holidays, seasonality_mode="multiplicative", changepoints=["2021-06-01"]
    )
    model.add_country_holidays("US").add_regressor("price", mode="additive", prior_scale=3)
    model.add_seasonality("winter week", 7, 2, condition_name="is_winter")
    frame = frame.assign(price=np.arange(400) % 5 + 10.5, is_winter=frame["ds"].dt.month < 3)
    return model, frame.assign(y=frame["y"] - 2 * frame["price"] + 30 * frame["ds"].isin(fairs))


def logistic(frame):
    from prophet import Prophet

    model = Prophet(growth="logistic", weekly_seasonality=2, interval_width=0.9)
    return model, frame.assign(cap=np.linspace(150, 160, 400), floor=20)


def saved(make):
    from prophet.serialize import model_to_json

    model, frame = make(daily())
    return model.fit(frame), frame, model_to_json(model)


@pytest.mark.parametrize("make", [plain, with_everything, logistic])
def test_it_forecasts_as_prophet_does(make, run):
    model, frame, text = saved(make)
    Path("model.json").write_text(text)
    status, out, said = run("forecast", "model.json", "--horizon", "20", "--history")
    ours = pd.read_csv(io.StringIO(out))
    theirs = model.predict(model.make_future_dataframe(20).merge(frame, how="left").ffill())
    assert status == 0
    np.testing.assert_allclose(ours["y"][:400], frame["y"])
    np.testing.assert_allclose(ours["yhat"], theirs["yhat"], rtol=0.005)
    assert ("stays at its last" in said) == (make is not plain)


def test_the_page_opens_one_that_was_encoded_twice_and_a_cut_one_is_refused(tmp_path, run):
    text, workspace = saved(with_everything)[2], ServerWorkspace(tmp_path)
    project = workspace.new_project("model.json", json.dumps(text).encode())
    assert "fitted again" in project.notice
    assert workspace.outlook(project.setup).forecast.spec.country == "US"
    Path("cut.json").write_text(text[:-50])
    status, _, said = run("forecast", "cut.json")
    assert status == 2 and "save it again" in said
