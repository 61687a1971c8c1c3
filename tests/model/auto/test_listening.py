"""What the analyst says changes Auto's forecast as they meant. The truth of each is known."""

import numpy as np
import pandas as pd
import pytest
from support import daily, shared

from benchmarks.reliability import GRAINS, changing_sales, is_mark_harmless
from forecastle import Analysis
from forecastle.model import Fitted, InputError, Spec, backtest, fit, suggest

REAL = ["AirPassengers", "divvy_daily", "instagram_natgeo", "peyton_manning", "retail_sales"]


def slope_ahead(analysis):
    return analysis.forecast()["trend"].diff().mean()


def shop(seed=0):
    """1,000 a day, with 400 less on Christmas Day and 300 less on Thanksgiving."""
    ds = pd.date_range("2021-01-01", "2024-10-31")
    is_thanksgiving = (ds.month == 11) & (ds.day_of_week == 3) & (ds.day >= 22) & (ds.day <= 28)
    y = 1000 - 400 * ((ds.month == 12) & (ds.day == 25)) - 300 * is_thanksgiving
    return pd.DataFrame({"ds": ds, "y": y + np.random.default_rng(seed).normal(0, 20, len(ds))})


def effects_of(frame, spec):
    effects = fit(frame, spec).effects()
    large = effects[effects["lower"] * effects["upper"] > 0].set_index("name")
    in_units = large["effect"] * np.where(large["unit"] == "%", 10, 1)
    return in_units[in_units.abs() > 100].to_dict()


@pytest.mark.parametrize("grain", GRAINS)
@pytest.mark.parametrize(("growth", "turn"), [(0, 0.7), (0, -0.5), (0.2, -0.7), (0.1, 0.5)])
def test_the_forecast_keeps_the_slope_since_a_marked_turn(grain, growth, turn):
    frame, date, slope = changing_sales(grain, 0, growth, turn)
    marked = Analysis(frame).steer(horizon=GRAINS[grain].horizon, changepoints=[date])
    assert 0.75 < slope_ahead(marked) / slope < 1.25
    assert any(f"On {date} the trend turns" in note for note in marked.notes)


@pytest.mark.parametrize("grain", GRAINS)
@pytest.mark.parametrize("marks", ["changepoints", "jumps"])
def test_a_mark_where_nothing_changed_does_no_harm_and_says_so(grain, marks):
    frame, date, _ = changing_sales(grain, 0, growth=0.1, noise_factor=0)
    # Chance passes for a change at about one date in fifty. Noise that is taken back in the next
    # row cannot. The `reliability` benchmark has the rate with ordinary noise.
    frame["y"] += np.diff(np.random.default_rng(0).normal(0, 5, len(frame) + 1))
    assert is_mark_harmless(frame, marks, date)


def test_a_mark_far_from_the_real_turn_is_not_taken_for_it():
    frame, date, slope = changing_sales("daily", 0, turn=0.7)
    both = Analysis(frame).steer(changepoints=["2019-09-01", date])
    assert any("no turn on 2019-09-01" in note for note in both.notes)
    assert slope_ahead(both) == pytest.approx(slope, rel=0.25)
    alone = Analysis(frame).steer(changepoints=["2019-09-01"])
    assert any("no turn on 2019-09-01" in note for note in alone.notes)


@pytest.mark.parametrize("date", ["2021-01-25", "2021-03-01"])
def test_an_early_mark_is_not_taken_for_the_first_slope(date):
    frame = daily(300)
    frame["y"] += 0.4 * np.maximum(np.arange(300) - 200, 0)
    marked = Analysis(frame).steer(changepoints=[date])
    assert any(f"no turn on {date}" in note for note in marked.notes)


@pytest.mark.parametrize("spec", [None, Spec()], ids=["Auto", "Prophet"])
def test_a_jump_of_the_last_days_is_believed_once_it_is_marked(spec):
    frame, date, _ = changing_sales("daily", 0, jump=0.3)
    plain = Analysis(frame[:-146]).steer(horizon=60, spec=spec)
    marked = plain.steer(jumps=[date])
    usual = plain.steer(exclusions=[{"start": date}]).forecast()["yhat"].mean()
    assert plain.forecast()["yhat"].mean() < usual + 50
    assert marked.forecast()["yhat"].mean() == pytest.approx(usual + 150, abs=20)
    assert any(f"On {date} the level jumps by +1" in note for note in marked.notes)


@pytest.mark.parametrize("marks", ["changepoints", "jumps"])
def test_a_mark_outside_the_history_is_refused(marks):
    with pytest.raises(InputError, match="2031-01-01 is outside the history") as refusal:
        Analysis(shop()).steer(**{marks: ["2031-01-01"]})
    assert refusal.value.field == f"{marks}.0"


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL)
def test_flexibility_stiffens_and_loosens_a_real_trend_over_its_whole_travel(name):
    auto = Analysis(shared(f"data/{name}.csv"))
    neutral, count = auto.spec.changepoint_prior_scale, len(auto.forecast())
    travel = [0.001, neutral / 10, neutral / 2, neutral, 2 * neutral, 5]
    tables = [auto.steer(changepoint_prior_scale=each).forecast(history=True) for each in travel]
    trends = [np.log(each["trend"][:-count].clip(1)) for each in tables]
    lengths = [
        np.abs(each - np.polyval(np.polyfit(each.index, each, 1), each.index)).diff().abs().sum()
        for each in trends
    ]
    assert (np.diff(lengths) > 0).all()
    ahead = [each.tail(count) for each in tables]
    pd.testing.assert_frame_equal(
        ahead[3][["yhat"]], auto.forecast(history=True).tail(count)[["yhat"]]
    )
    moves = [np.abs(each["yhat"] / ahead[3]["yhat"] - 1).mean() for each in ahead]
    assert min(moves[:3] + moves[4:]) > 0.001
    widths = [(each["yhat_upper"] - each["yhat_lower"]).mean() for each in ahead]
    assert min(widths[:3]) > 0.95 * widths[3]  # stiffness is no reason to be surer


def test_a_spec_without_a_neutral_flexibility_keeps_its_meaning_until_it_is_steered():
    frame = changing_sales("daily", 0, turn=0.7)[0]
    stored = suggest(frame).model_copy(update={"neutral_flexibility": None})
    kept = Analysis(frame).steer(spec=stored)
    pd.testing.assert_frame_equal(kept.forecast(), Analysis(frame).forecast())
    stiff = {"changepoint_prior_scale": stored.changepoint_prior_scale / 10}
    pd.testing.assert_frame_equal(
        kept.steer(**stiff).forecast(), Analysis(frame).steer(**stiff).forecast()
    )


def test_a_logistic_trend_approaches_its_cap():
    wolves = Analysis(shared("data/wolves.csv")).steer(horizon=360, growth="logistic", cap=500)
    assert wolves.forecast()["trend"].iloc[-1] == pytest.approx(500, abs=1)


@pytest.mark.parametrize("name", ["AirPassengers", "divvy_daily"])
def test_flat_is_flat(name):
    trend = Analysis(shared(f"data/{name}.csv")).steer(growth="flat").forecast(True)["trend"]
    assert np.ptp(trend) < 1e-9 * trend.mean()


@pytest.mark.parametrize("name", ["wolves", "instagram_natgeo"])
def test_a_flat_forecast_holds_one_level_in_a_steady_band(name):
    flat = Analysis(shared(f"data/{name}.csv")).steer(horizon=448, growth="flat")
    ahead = flat.forecast()
    first, last = ahead.iloc[:84], ahead.iloc[-84:]
    # A year later each pattern is back where it was, so any difference is a slide.
    assert first["yhat"].mean() == pytest.approx(last["yhat"].mean(), rel=0.03)
    assert flat.data["y"].quantile(0.25) < ahead["yhat"].mean() < flat.data["y"].quantile(0.75)
    widths = [(part["yhat_upper"] - part["yhat_lower"]) / part["yhat"] for part in (first, last)]
    assert widths[1].mean() == pytest.approx(widths[0].mean(), rel=0.15)


def test_flat_keeps_the_size_of_the_seasons():
    auto = Analysis(shared("data/AirPassengers.csv")).steer(horizon=12)
    swings = [np.ptp(each.forecast()["yearly"]) for each in (auto, auto.steer(growth="flat"))]
    assert swings[1] == pytest.approx(swings[0], rel=0.25)


def test_an_event_with_no_past_date_moves_neither_the_forecast_nor_its_band():
    plain = Analysis(shop()).steer(horizon=30, log_scale=True)
    opening = plain.steer(events=[{"name": "Opening", "dates": ["2024-11-12"]}])
    columns = ["yhat", "yhat_lower", "yhat_upper"]
    np.testing.assert_allclose(opening.forecast()[columns], plain.forecast()[columns], rtol=1e-3)
    assert any("“Opening” has no date in the history" in note for note in opening.notes)


def test_step_steps():
    frame, date, _ = changing_sales("daily", 0, jump=0.3)
    trend = Analysis(frame).steer(growth="step").forecast(True).set_index("ds")["trend"]
    steps = trend.diff()[lambda each: each.abs() > 1e-6]
    assert len(steps) <= 3 and steps[date] == pytest.approx(150, rel=0.1)


def test_a_floor_that_the_forecast_accepts_keeps_the_backtest():
    ds = pd.date_range("2022-01-01", periods=900)
    y = 100 + 900 / (1 + np.exp(-(np.arange(900) - 700) / 100))
    frame = pd.DataFrame({"ds": ds, "y": y + np.random.default_rng(0).normal(0, 10, 900)})
    limits = {"growth": "logistic", "cap": 1000, "floor": 150}
    assert len(Analysis(frame).steer(**limits).backtest().points)
    with pytest.raises(InputError, match="Most of the data is at or below the floor"):
        backtest(frame, Spec(**limits | {"floor": 600}), horizon=30)


def test_a_series_that_falls_is_no_running_total():
    with pytest.raises(InputError, match="A running total never falls"):
        Analysis(shop()).steer(outcome="running_total")
    assert "never falls" in " ".join(fit(shop(), Spec(outcome="running_total")).notes)


def test_an_exclusion_brings_out_the_pattern_that_it_hid():
    plain = Analysis(shared("faults/steering/shop.csv")).steer()
    steered = plain.steer(exclusions=[{"start": "2024-10-01", "end": "2024-10-31"}])
    assert steered.total()["value"] == pytest.approx(117_000, rel=0.01)
    assert any("turned on the yearly pattern" in note for note in steered.notes)


@pytest.mark.parametrize("is_told", [True, False], ids=["Auto is told", "added to its spec"])
def test_a_day_that_auto_found_and_a_countrys_are_one_effect(is_told):
    frame = shop()
    found = suggest(frame)
    assert {each.name for each in found.calendar_effects} == {"Christmas Day", "Thanksgiving"}
    spec = suggest(frame, country="US") if is_told else found.model_copy(update={"country": "US"})
    expected = {"Christmas Day": -400, "Thanksgiving Day": -300}
    assert effects_of(frame, spec) == pytest.approx(expected, rel=0.12)


def test_an_event_on_past_christmases_is_one_effect_that_comes_again():
    frame = shop()
    event = {"name": "Xmas", "dates": ["2021-12-25", "2022-12-25", "2023-12-25"]}
    steered = Analysis(frame).steer(events=[event])
    expected = {"Xmas": -400, "Thanksgiving": -300}
    assert effects_of(frame, steered.spec) == pytest.approx(expected, rel=0.12)
    assert steered.forecast().set_index("ds")["yhat"]["2024-12-25"] == pytest.approx(600, abs=40)


def test_an_event_with_a_holidays_name_adds_its_dates_to_that():
    event = {"name": "Christmas Day", "dates": ["2024-12-27"]}
    fitted = fit(shop(), Spec(country="US", events=[event]))
    for each in (fitted, Fitted.from_json(fitted.to_json())):
        ahead = each.forecast(60).set_index("ds")["yhat"]
        np.testing.assert_allclose(ahead["2024-12-25":"2024-12-27"], [600, 1000, 600], atol=50)


def test_a_day_that_the_analyst_resized_outlasts_a_country():
    frame = shop()
    (found,) = (each for each in suggest(frame).calendar_effects if each.name == "Thanksgiving")
    steered = Analysis(frame).steer(calendar_effects=[dict(found) | {"size": 0}], country="US")
    assert steered.forecast().set_index("ds")["yhat"]["2024-11-28"] == pytest.approx(1000, abs=30)


def test_auto_does_not_skip_a_dip_that_the_analyst_has_explained():
    frame = shop()
    frame.loc[frame["ds"].between("2023-03-01", "2023-03-31"), "y"] *= 0.3
    assert [str(each.start) for each in suggest(frame).exclusions] == ["2023-03-01"]
    works = {"name": "Works", "dates": [{"start": "2023-03-01", "end": "2023-03-31"}, "2024-11-05"]}
    steered = Analysis(frame).steer(events=[works])
    assert steered.spec.exclusions == ()
    assert steered.forecast().set_index("ds")["yhat"]["2024-11-05"] == pytest.approx(300, rel=0.1)


def test_a_steered_model_is_stored_whole():
    frame, date, _ = changing_sales("weekly", 0, turn=0.7, jump=0.2)
    said = {"changepoints": ["2019-01-06", date], "jumps": [date], "changepoint_prior_scale": 0.01}
    fitted = fit(frame, Analysis(frame).steer(**said).spec)
    loaded = Fitted.from_json(fitted.to_json())
    pd.testing.assert_frame_equal(loaded.forecast(26), fitted.forecast(26))
    assert loaded.notes == fitted.notes


@pytest.mark.slow
def test_a_marked_turn_is_sampled_with_its_own_prior():
    frame, date, slope = changing_sales("weekly", 0, turn=0.7)
    sampled = Analysis(frame).steer(horizon=26, changepoints=[date], mcmc_samples=200)
    assert slope_ahead(sampled) == pytest.approx(slope, rel=0.25)


@pytest.mark.parametrize(
    "how",
    [
        {"dates": [{"start": "2023-03-01", "end": "2023-05-09"}]},
        {"dates": ["2023-03-01"], "upper_window": 69},
    ],
    ids=["a range", "a window"],
)
def test_a_long_event_takes_a_dip_that_set_in_gradually_from_the_level(how):
    frame, random = shop(), np.random.default_rng(1)
    day = (frame["ds"] - pd.Timestamp("2023-03-01")).dt.days
    dip = np.interp(day, [-1, 12, 57, 70], [0, -500, -500, 0])
    frame["y"] += dip + random.normal(0, 3, len(frame)).cumsum()
    table = (
        Analysis(frame).steer(events=[{"name": "Lockdown"} | how], log_scale=False).forecast(True)
    )
    within = table[table["ds"].between("2023-03-01", "2023-05-09")]
    assert within["Lockdown"].mean() == pytest.approx(dip[dip < 0].mean(), rel=0.2)


def test_the_daily_detail_is_not_brought_back_by_autos_weekly_pattern():
    ds = pd.date_range("2024-01-01", periods=24 * 42, freq="h")
    y = 100 + 30 * ds.hour.isin([8, 17]) * (ds.day_of_week < 5)
    auto = Analysis(
        pd.DataFrame({"ds": ds, "y": y + np.random.default_rng(0).normal(0, 2, len(ds))})
    )
    assert auto.spec.weekly_seasonality > 20
    peaks = [
        each.forecast().groupby(lambda row, each=each: row % 24)["yhat"].mean().pipe(np.ptp)
        for each in (auto, auto.steer(daily_seasonality=0))
    ]
    assert peaks[0] > 15 and peaks[1] < 3


def test_a_small_recent_jump_counts_once_it_is_believed():
    random = np.random.default_rng(3)
    ds = pd.date_range("2022-01-03", periods=120, freq="W-MON")
    y = 1000 + random.normal(0, 30, len(ds))
    y[-4:] = [975, 965, 970, 970]
    plain = Analysis(pd.DataFrame({"ds": ds, "y": y})).steer(8, jumps=[f"{ds[-4]:%F}"])
    assert any("found no jump" in note for note in plain.notes)
    believed = plain.steer(trust_jumps=True)
    assert not any("found no jump" in note for note in believed.notes)
    assert believed.forecast()["yhat"].mean() == pytest.approx(970, abs=8)


def test_a_holiday_that_the_history_never_had_does_not_blow_up_its_range():
    ds = pd.date_range("2010-02-05", "2012-10-26", freq="W-FRI")
    y = 1000 + np.random.default_rng(0).normal(0, 20, len(ds))
    forecast = Analysis(pd.DataFrame({"ds": ds, "y": y})).steer(8, country="US").forecast()
    widths = (forecast["yhat_upper"] - forecast["yhat_lower"]).set_axis(forecast["ds"])
    # Veterans Day fell on a Sunday in 2012, for the first time in these years.
    assert widths["2012-11-16"] < 2 * widths["2012-11-02"]
