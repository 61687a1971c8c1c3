"""Told that the swings grow with the level, Auto gives a winter that is a share of that level."""

import re

import numpy as np
import pandas as pd
import pytest
from support import shared

from forecastle import Analysis
from forecastle.model.auto.news import news


def hires():
    """Winter is a fifth of the mean, and the level triples in four years. The noise adds."""
    ds = pd.date_range("2020-01-01", "2023-12-31")
    level = np.linspace(2000, 6000, len(ds))
    truth = level * (1 - 0.8 * np.cos(2 * np.pi * ds.day_of_year.to_numpy() / 365.25))
    noise = np.random.default_rng(0).normal(0, 1, (2, len(ds)))
    weather = pd.Series(noise[0]).ewm(halflife=3).mean() * 900 + noise[1] * 300
    return pd.DataFrame({"ds": ds, "y": (truth + weather.to_numpy()).clip(50), "truth": truth})


@pytest.mark.parametrize("more", [{}, {"log_scale": False}])
def test_december_is_a_share_of_the_level(more):
    frame = hires()
    analysis = Analysis(frame.loc[frame["ds"] < "2023-10-01", ["ds", "y"]])
    steered = analysis.steer(horizon=92, seasonality_mode="multiplicative", **more)
    december = steered.forecast().tail(31)["yhat"].mean()
    assert december == pytest.approx(frame["truth"].tail(31).mean(), rel=0.25)


def test_a_lasting_fall_in_autumn_does_not_wipe_out_the_winter():
    frame = hires()
    frame.loc[frame["ds"] >= "2023-09-01", ["y", "truth"]] *= 0.6
    analysis = Analysis(frame.loc[frame["ds"] < "2023-10-01", ["ds", "y"]])
    steered = analysis.steer(horizon=92, jumps=["2023-09-01"], trust_jumps=True)
    december = steered.forecast().tail(31)["yhat"].mean()
    assert december == pytest.approx(frame["truth"].tail(31).mean(), rel=0.3)


def real_hires():
    return pd.read_csv(shared("data/divvy_daily.csv"), parse_dates=["date"], date_format="%m/%d/%Y")


def with_a_fall_in_september():
    rides = real_hires().query("date < '2017-10-01'")[["date", "rides"]]
    rides["rides"] = rides["rides"].where(rides["date"] < "2017-09-03", rides["rides"] * 0.7)
    return Analysis(rides.round({"rides": 0})).steer(horizon=92)


def test_a_fall_that_passed_its_test_is_not_lost_on_the_log_scale():
    marked = with_a_fall_in_september().steer(jumps=["2017-09-03"])
    [share] = re.findall(r"the level jumps by −(\d+)%", " ".join(marked.notes))
    assert int(share) == pytest.approx(30, abs=10)
    december = real_hires().query("date >= '2017-12-01' and date <= '2017-12-31'")["rides"].sum()
    assert marked.forecast().tail(31)["yhat"].sum() == pytest.approx(0.7 * december, rel=0.3)


@pytest.mark.parametrize(
    "more", [{"trust_jumps": False}, {"jumps": ["2015-06-10", "2017-09-03"]}], ids=["off", "idle"]
)
def test_a_fall_that_moves_the_forecast_is_never_said_to_change_nothing(more):
    plain = with_a_fall_in_september()
    marked = plain.steer(**{"jumps": ["2017-09-03"]} | more)
    assert marked.forecast()["yhat"].sum() < 0.9 * plain.forecast()["yhat"].sum()
    assert any("On 2017-09-03 the level jumps by −" in note for note in marked.notes)
    assert not marked.spec.trust_jumps


def test_real_bicycle_hires_fall_in_winter_as_they_did():
    rides = real_hires()
    analysis = Analysis(rides[rides["date"] < "2017-10-01"], value="rides")
    forecast = analysis.steer(horizon=92, seasonality_mode="multiplicative").forecast()
    december = rides.loc[rides["date"].between("2017-12-01", "2017-12-31"), "rides"].sum()
    assert forecast.tail(31)["yhat"].sum() == pytest.approx(december, rel=0.25)


def test_auto_takes_no_credit_for_what_the_analyst_said():
    assert "swings" in news({}, {"log_scale": True}, {})
    assert "swings" not in news({}, {"log_scale": True}, {"seasonality_mode": "multiplicative"})
