"""Auto on ordinary businesses. The `situations` benchmark runs the same trials at length."""

import numpy as np
import pytest
from support import daily, desk_for

from benchmarks.businesses import KINDS
from benchmarks.situations import business, finds_something, is_right
from benchmarks.truth import dated
from forecastle.model import Spec, fit, suggest
from forecastle.model.auto.suggestion import suggestion
from forecastle.model.data.history import History


def drawn(name, seed=0):
    made = business(name, seed)
    KINDS[name].change(made)
    return made.rows()[0]


def again(frame, spec):
    return suggestion(History.from_frame(frame), spec).spec


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_each_kind_is_right_and_its_twin_has_nothing(name):
    assert sum(is_right(name, seed) for seed in range(6)) >= 5
    assert not any(finds_something(name, seed) for seed in range(2))


@pytest.mark.slow
@pytest.mark.parametrize("frequency", ["D", "W-MON", "MS"])
def test_spikes_and_zeros_at_random_are_not_put_down_to_the_calendar(frequency):
    found = 0
    for seed in range(20):
        random, rows = np.random.default_rng(seed), {"D": 1100, "W-MON": 160, "MS": 60}[frequency]
        spiky = random.normal(100, 5, rows) * np.where(random.random(rows) < 0.08, 3, 1)
        spec = suggest(dated(spiky if seed % 2 else random.poisson(0.7, rows), frequency))
        found += bool(spec.calendar_effects or spec.exclusions)
    assert found <= 1


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("Black Friday", "Black Friday"),
        ("Ramadan", "Ramadan"),
        ("The count of trading days", "Working days"),
        ("A discontinued item", "Discontinued"),
    ],
)
def test_a_find_has_its_usual_name(kind, name):
    assert name in [each.name for each in suggest(drawn(kind)).calendar_effects]


def test_its_finds_do_not_follow_it_to_other_data_but_the_users_changes_do():
    shop = drawn("A stock-out")
    shop.loc[shop["ds"].dt.day_of_week == 6, "y"] = 0
    spec = suggest(shop)
    desk = desk_for(shop, auto={})
    desk.choose()
    assert spec.exclusions and desk.setup.spec_in_effect == spec
    other = desk_for(daily(), auto=desk.setup.auto)
    other.choose()
    plain = other.setup.spec_in_effect
    assert not plain.exclusions and not plain.calendar_effects
    off = [each.model_copy(update={"enabled": False}) for each in spec.calendar_effects]
    kept = again(shop, Spec(calendar_effects=off))
    assert [each for each in kept.calendar_effects if each.on == "Sundays"] == off


def test_a_price_is_not_zero_on_the_holidays_that_it_has_no_row_for():
    frame = daily(1500).assign(y=100 + np.random.default_rng(0).normal(0, 0.5, 1500).cumsum())
    frame = frame[frame["ds"].dt.strftime("%m-%d") != "12-25"]
    assert not suggest(frame).calendar_effects


def test_retail_periods_follow_their_lengths():
    weeks, errors = np.array([4, 4, 5] * 20), []
    for seed in range(10):
        y = 600 * weeks * np.random.default_rng(seed).normal(1, 0.02, 60)
        frame = daily(60).assign(ds=np.datetime64("2020-06-27") + 7 * weeks.cumsum(), y=y)
        future = fit(frame[:50], suggest(frame[:50])).forecast(10).tail(10)
        assert list(future["ds"]) == list(frame["ds"][50:])
        per_week = future["yhat"].to_numpy() / weeks[50:]
        long, short = (per_week[weeks[50:] == length].mean() for length in (5, 4))
        assert long == pytest.approx(short, rel=0.015)
        errors.append(np.abs(per_week / 600 - 1).max())
    # The level follows the latest rows, and in one draw those happen to run 2% high.
    assert sum(error < 0.03 for error in errors) >= 9


def test_hourly_data_is_closed_on_sundays_too():
    frame = dated(np.random.default_rng(0).normal(50, 5, 24 * 70), "h")
    frame.loc[frame["ds"].dt.day_of_week == 6, "y"] = 0
    future = fit(frame, suggest(frame)).forecast(168).tail(168)
    assert list(future["yhat"] == 0) == list(future["ds"].dt.day_of_week == 6)


@pytest.mark.parametrize(
    ("is_shut", "rule"),
    [
        (lambda ds: ds.dt.month < 12, "Sundays, 1 January to 30 November"),
        (lambda ds: ds > "2023-10-02", "Sundays, from 2023-10-02"),
    ],
)
def test_opening_days_may_follow_the_season_or_change(is_shut, rule):
    frame = daily(1100)
    frame.loc[(frame["ds"].dt.day_of_week == 6) & is_shut(frame["ds"]), "y"] = 0
    assert [each.on for each in suggest(frame).calendar_effects] == [rule]
