"""A day that is treated like another weekday, on series whose true shapes are known."""

import holidays
import numpy as np
import pandas as pd
import pytest
from support import result_of

from forecastle import Analysis
from forecastle.model import Fitted, Spec, fit, suggest
from forecastle.model.dates.day_rules import Days

WORKING = 2000
RESTING = 800
COLUMBUS_DAYS = ["2021-10-11", "2022-10-10", "2023-10-09", "2024-10-14"]
CLOSURE = "2024-03-13"  # a Wednesday, after the history


def demand(country, is_off, end="2023-12-31", seed=0):
    ds = pd.date_range("2019-01-01", end)
    calendar = holidays.country_holidays(country, years=range(2019, 2026))
    level = np.where([is_off(day, calendar) for day in ds], RESTING, WORKING)
    noise = np.random.default_rng(seed).lognormal(0, 0.04, len(ds))
    return pd.DataFrame({"ds": ds, "y": level * noise})


def weekends(day, calendar):
    return day.day_of_week in calendar.weekend


def official(day, calendar):
    return not calendar.is_working_day(day.date())


def trips(days_off):
    """Two rush hours on a working day, and one broad afternoon on a day off."""
    ds = pd.date_range("2022-10-01", "2024-02-29 23:00", freq="h")
    rush = 40 + 400 * np.isin(ds.hour, (8, 17))
    leisure = 40 + 200 * np.exp(-(((ds.hour - 14) / 3) ** 2))
    is_off = (ds.day_of_week > 4) | ds.normalize().isin(pd.to_datetime(days_off))
    noise = np.random.default_rng(0).lognormal(0, 0.08, len(ds))
    return pd.DataFrame({"ds": ds, "y": np.where(is_off, leisure, rush) * noise})


def on(model, *dates):
    return model.predict(pd.DataFrame({"ds": pd.to_datetime(dates)}))


def closure(**fields):
    return [{"name": "Office closed", "dates": [CLOSURE], "like": "Sunday"} | fields]


@pytest.mark.parametrize("mode", ["additive", "multiplicative"])
@pytest.mark.parametrize("likeness", [100, 50])
def test_a_date_with_no_past_takes_that_share_of_a_sunday(mode, likeness):
    spec = {"growth": "flat", "yearly_seasonality": False, "seasonality_mode": mode}
    frame = demand("DE", weekends)
    wednesday, sunday = on(fit(frame, Spec(**spec)), CLOSURE, "2024-03-17")["yhat"]
    model = fit(frame, Spec(**spec, events=closure(likeness=likeness)))
    found = on(model, CLOSURE, "2024-03-20")
    assert found["yhat"][0] == pytest.approx(wednesday + likeness / 100 * (sunday - wednesday))

    # The dip is told as the event's, and the weekly pattern is that of any Wednesday.
    assert found["weekly"][0] == pytest.approx(found["weekly"][1])
    assert found["Office closed"][0] == found["holidays"][0] < 0
    stored = Fitted.from_json(model.to_json())
    pd.testing.assert_frame_equal(on(stored, CLOSURE, "2024-03-20"), found)


def test_a_type_that_changes_nothing_says_why():
    events = [
        *closure(),
        *closure(name="Stocktaking", like="Saturday"),
        *closure(name="Fair", dates=["2024-03-20"], like="Wednesday"),
    ]
    model = fit(demand("DE", weekends), Spec(events=events))
    assert result_of(model, 90).idle_settings(["events"]) == {
        "events.1.like": "“Stocktaking” has no day here that another has not given a type.",
        "events.2.like": "The days of “Fair” are much like a Wednesday already.",
    }


def test_a_cycle_for_weekends_goes_with_the_day():
    cycles = [
        {"name": name, "period": 1, "fourier_order": 8, "condition": name}
        for name in ("weekday", "weekend")
    ]
    plain = {"growth": "flat", "daily_seasonality": False, "yearly_seasonality": False}
    model = fit(trips([]), Spec(**plain, seasonalities=cycles, events=closure()))
    closed, sunday = on(model, f"{CLOSURE} 08:00", "2024-03-17 08:00")["yhat"]
    assert closed == pytest.approx(sunday)


@pytest.mark.parametrize("seed", range(3))
def test_a_holiday_at_the_weekend_is_no_lower_than_the_weekend(seed):
    frame = demand("DE", official, seed=seed)
    model = fit(frame, suggest(frame, country="DE"))
    saturday, thursday = on(model, "2026-10-03", "2024-10-03")["yhat"]
    assert [saturday, thursday] == pytest.approx([RESTING, RESTING], rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_holidays_that_are_ordinary_days_get_no_type(seed):
    spec = suggest(demand("DE", weekends, seed=seed), country="DE")
    assert spec.holidays == spec.calendar_effects == ()


def test_each_holiday_has_the_daily_shape_that_it_has_shown():
    calendar = holidays.US(years=range(2022, 2025))
    frame = trips([day for day, name in calendar.items() if name != "Columbus Day"])
    model = fit(frame, suggest(frame, country="US"))
    july, columbus = on(model, "2024-07-04 08:00", "2024-10-14 08:00")["yhat"]
    assert july < 0.25 * 440
    assert columbus > 0.75 * 440


def test_a_weekend_that_is_worked_is_a_working_day():
    frame = demand("CN", official)
    found = on(fit(frame, suggest(frame, country="CN")), "2024-02-04")["yhat"][0]
    assert found == pytest.approx(WORKING, rel=0.12)


@pytest.mark.parametrize(
    ("country", "bridges"),
    [
        ("FR", ["2025-05-02", "2025-05-09", "2025-05-30", "2025-11-10", "2025-12-26"]),
        ("SA", ["2024-09-22"]),
    ],
)
def test_a_bridge_day_lies_between_a_holiday_and_the_countrys_weekend(country, bridges):
    year = 2025 if country == "FR" else 2024
    days = Days(year, year, country, None).named("bridge days").astype("datetime64[D]")
    assert set(bridges) <= set(map(str, days))


def steered(**settings):
    return Analysis(demand("DE", official)).steer(country="DE", horizon=366, **settings)


def value_on(analysis, day):
    return analysis.forecast().set_index("ds")["yhat"][day]


def test_the_analysts_word_goes_over_autos_and_a_window_leaves_the_type_alone():
    name = "German Unity Day"

    def entry(analysis):
        return next(each for each in analysis.spec.holidays if each.name == name)

    assert entry(steered(holidays=[{"name": name, "like": "itself"}])).like == "itself"
    widened = entry(steered(holidays=[{"name": name, "upper_window": 1}]))
    assert (widened.upper_window, widened.like in ("Saturday", "Sunday")) == (1, True)


@pytest.mark.parametrize(
    "said",
    [
        {"country": "US", "holidays": [{"name": "Columbus Day", "like": "Sunday"}]},
        {"events": [{"name": "Shut", "dates": COLUMBUS_DAYS, "like": "Sunday"}]},
        {"calendar_effects": [{"name": "Shut", "on": "2nd Monday of October", "like": "Sunday"}]},
    ],
)
def test_a_day_that_was_always_worked_is_a_sunday_once_the_analyst_says_so(said):
    analysis = Analysis(demand("US", weekends)).steer(horizon=366, **said)
    assert value_on(analysis, "2024-10-14") == pytest.approx(RESTING, rel=0.05)
    assert value_on(analysis, "2024-10-21") == pytest.approx(WORKING, rel=0.05)


def test_a_day_that_was_always_lower_than_its_type_stays_so():
    frame = demand("US", weekends)
    frame.loc[(frame["ds"].dt.month == 12) & (frame["ds"].dt.day == 25), "y"] = RESTING / 4
    said = {"country": "US", "holidays": [{"name": "Christmas Day", "like": "Sunday"}]}
    analysis = Analysis(frame).steer(horizon=366, **said)
    assert value_on(analysis, "2024-12-25") < RESTING / 2


def test_its_whole_effect_is_reported_and_goes_with_a_lever():
    analysis = steered()
    model = fit(demand("DE", official), analysis.spec)
    effect = model.effects().set_index("name")["effect"]["Ascension Day"]
    assert effect == pytest.approx(100 * (RESTING / WORKING - 1), abs=4)

    lever = {"kind": "event", "name": "Ascension Day"}
    levers = [lever | {"start": "2024-05-09", "size": -100}, lever | {"start": CLOSURE}]
    moved = analysis.steer(levers=levers)
    assert value_on(moved, "2024-05-09") == pytest.approx(WORKING, rel=0.05)
    assert value_on(moved, CLOSURE) == pytest.approx(RESTING, rel=0.08)
