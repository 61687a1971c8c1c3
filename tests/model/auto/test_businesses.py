"""Auto on ordinary businesses. The `situations` benchmark has the hit rates over many seeds."""

import numpy as np
import pandas as pd
import pytest
from support import daily, workspace_for

from benchmarks.reliability import RETAIL_WEEKS, retail_sales
from benchmarks.situations import KINDS, finds_something, finds_something_in_noise, situation
from benchmarks.truth import dated
from forecastle.model import Spec, fit, suggest
from forecastle.model.auto.suggestion import suggestion
from forecastle.model.data.history import History

# Whether one draw of these is right depends on how its days happen to fall into weeks.
LEFT_TO_THE_BENCHMARK = {("The same weeks of each year", "W"), ("The lunar new year", "W")}


def drawn(name):
    return situation(name, 0, is_calm=True).frame


def draws_by_frequency():
    """A seed picks its kind's frequency, so this gives a daily, a weekly and a monthly draw."""
    for name, kind in KINDS.items():
        offset = 100 * list(KINDS).index(name)
        count = len(kind.frequencies)
        seeds = {kind.frequencies[(offset + seed) % count][0]: seed for seed in range(count)}
        for frequency, seed in seeds.items():
            if (name, frequency) not in LEFT_TO_THE_BENCHMARK:
                yield pytest.param(name, seed, id=f"{name}, {frequency}")


def again(frame, spec):
    return suggestion(History.from_frame(frame), spec).spec


@pytest.mark.parametrize(("name", "seed"), list(draws_by_frequency()))
def test_each_kind_is_right(name, seed):
    # In a calm draw the feature is all that happens, so a miss is a fault and not bad luck.
    business = situation(name, seed, is_calm=True)
    assert business.is_right(suggest(business.frame, country=business.country))


@pytest.mark.parametrize("seed", range(6))
def test_a_plain_business_has_no_finds(seed):
    assert not finds_something("A stock-out", seed)


@pytest.mark.parametrize("frequency", ["D", "W-MON", "MS"])
@pytest.mark.parametrize("seed", [0, 1], ids=["zeros", "spikes"])
def test_spikes_and_zeros_at_random_are_not_put_down_to_the_calendar(frequency, seed):
    assert not finds_something_in_noise(frequency, seed)


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("Black Friday", "Black Friday"),
        ("The count of trading days", "Working days"),
        ("A discontinued item", "Discontinued"),
    ],
)
def test_a_find_has_its_usual_name(kind, name):
    assert name in [each.name for each in suggest(drawn(kind)).calendar_effects]


def test_the_month_before_eid_is_called_ramadan():
    frame = daily(1100)
    for eid in pd.to_datetime(["2021-05-13", "2022-05-02", "2023-04-22"]):
        frame.loc[(eid - frame["ds"]).dt.days.between(1, 30), "y"] += 60
    assert [each.name for each in suggest(frame).calendar_effects] == ["Ramadan"]


def test_its_finds_do_not_follow_it_to_other_data_but_the_users_changes_do():
    shop = drawn("A stock-out")
    shop.loc[shop["ds"].dt.day_of_week == 6, "y"] = 0
    spec = suggest(shop)
    workspace = workspace_for(shop, auto={})
    workspace.choose()
    assert spec.exclusions and workspace.setup.spec_in_effect == spec
    other = workspace_for(daily(), auto=workspace.setup.auto)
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
    frame = retail_sales(0, noise=0.005)
    future = fit(frame[:50], suggest(frame[:50])).forecast(10).tail(10)
    assert list(future["ds"]) == list(frame["ds"][50:])
    np.testing.assert_allclose(future["yhat"], 600 * RETAIL_WEEKS[50:], rtol=0.015)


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
