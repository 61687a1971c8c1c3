"""Models that Prophet itself fitted and saved."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import daily

from forecastle.files.prophet_model import read_prophet_model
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


def minmax_with_tight_priors(frame):
    from prophet import Prophet

    model = Prophet(scaling="minmax", seasonality_prior_scale=0.003)
    return model, frame.assign(y=frame["y"] + 200)


def minmax_logistic(frame):
    from prophet import Prophet

    return Prophet(scaling="minmax", growth="logistic"), frame.assign(cap=135.0)


def with_a_markets_holidays(frame):
    from prophet import Prophet

    good_fridays = pd.to_datetime(["2021-04-02"])
    frame = frame.assign(y=frame["y"] - 30 * frame["ds"].isin(good_fridays))
    return Prophet().add_country_holidays("NYSE"), frame


def with_a_countrys_holiday_as_ones_own(frame):
    from prophet import Prophet

    days = pd.to_datetime(["2021-03-03", "2022-02-10"])
    own = pd.DataFrame({"holiday": "New Year's Day", "ds": days, "lower_window": 0})
    model = Prophet(holidays=own.assign(upper_window=[2, 1])).add_country_holidays("TU")
    raised = [*days, *pd.to_datetime(["2021-01-01", "2022-01-01", "2021-03-05"])]
    return model, frame.assign(y=frame["y"] + 30 * frame["ds"].isin(raised))


def with_tiny_figures_and_a_weekend_of_its_own(frame):
    from prophet import Prophet

    model = Prophet().add_regressor("dose").add_seasonality("short", 3, 1, condition_name="weekend")
    steps = np.arange(400)
    frame = frame.assign(dose=steps % 5 * 1e-12, weekend=steps < 200)
    y = frame["y"] + 4 * (steps % 5) + 5 * (steps % 3 - 1) * frame["weekend"]
    return model, frame.assign(y=y * 1e-13)


def saved(make):
    from prophet.serialize import model_to_json

    model, frame = make(daily())
    return model.fit(frame), frame, model_to_json(model)


WITH_COLUMNS = [with_everything, logistic, with_tiny_figures_and_a_weekend_of_its_own]
WITHOUT_COLUMNS = [
    plain,
    minmax_with_tight_priors,
    minmax_logistic,
    with_a_markets_holidays,
    with_a_countrys_holiday_as_ones_own,
]


@pytest.mark.parametrize("make", WITH_COLUMNS + WITHOUT_COLUMNS)
def test_it_forecasts_as_prophet_does(make, run):
    model, frame, text = saved(make)
    Path("model.json").write_text(text)
    status, out, said = run("forecast", "model.json", "--horizon", "20", "--history")
    ours = pd.read_csv(io.StringIO(out))
    theirs = model.predict(model.make_future_dataframe(20).merge(frame, how="left").ffill())
    assert status == 0
    np.testing.assert_allclose(ours["y"][:400], frame["y"])
    np.testing.assert_allclose(ours["yhat"], theirs["yhat"], rtol=0.005)
    assert ("stays at its last" in said) == (make in WITH_COLUMNS)


def test_the_page_opens_one_that_was_encoded_twice_and_a_cut_one_is_refused(tmp_path, run):
    text, workspace = saved(with_everything)[2], ServerWorkspace(tmp_path)
    project = workspace.new_project("model.json", json.dumps(text).encode())
    assert "fitted again" in project.notice
    assert workspace.outlook(project.setup).forecast.spec.country == "US"
    Path("cut.json").write_text(text[:-50])
    status, _, said = run("forecast", "cut.json")
    assert status == 2 and "save it again" in said


@pytest.mark.parametrize("first", ["2020-12-30", "2011-01-01"], ids=["near", "far"])
def test_the_history_is_read_with_no_guess(read, first):
    from prophet import Prophet

    days = pd.date_range("2021-01-01", periods=150)
    sold = days[days.day % 3 > 0].insert(0, pd.Timestamp(first))
    frame = pd.DataFrame({"ds": sold.append(sold[5:6]).sort_values()})
    frame["y"] = 1.0 + frame.index % 3
    model = read_prophet_model(saved(lambda _: (Prophet(), frame))[2].encode())
    history = read(model.history.to_csv(index=False), **model.reading).frame
    assert history.to_numpy().tolist() == frame.to_numpy().tolist()


def test_what_cannot_be_matched_is_named():
    from prophet import Prophet

    def make(frame):
        model = Prophet(scaling="minmax", seasonality_mode="multiplicative", weekly_seasonality=0)
        model.add_country_holidays("US").add_regressor("dose", standardize=False)
        model.add_seasonality("slow", 900, 1)
        return model, frame.assign(dose=(1 + frame.index % 4) * 1e-12)[::7]

    text = saved(make)[2]
    notes = " ".join(read_prophet_model(text.encode()).notes)
    for words in ("can be far from Prophet's", "only if a row has its very date", "“dose” is 0"):
        assert words in notes
    assert "shorter than one cycle of “slow”" in notes
    unknown = read_prophet_model(text.replace('"US"', '"Atlantis"').encode())
    assert "no calendar for “Atlantis”" in " ".join(unknown.notes)
