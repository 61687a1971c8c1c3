import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from support import daily, outlook_of

from forecastle.model import InputError
from forecastle.workspace.results.explanation import explain
from forecastle.workspace.results.questions import goal_of

FLAT = {"growth": "flat", "weekly_seasonality": False, "yearly_seasonality": False}


def noise(days=2000, start="2017-01-01"):
    return daily(days, start).assign(y=np.random.default_rng(2).normal(100, 10, days))


def by_name(outlook):
    return {str(span[0])[:10]: total for span, total in outlook.by_period.items()}


def test_actuals_fill_the_elapsed_part_and_last_year_is_the_same_dates():
    frame = daily(775)  # to 14 February 2023
    outlook = outlook_of(frame, horizon=60, totals={"period": "month"})
    table = outlook.table(with_history=True).set_index("ds")
    values, months = table["y"].fillna(table["yhat"]), by_name(outlook)
    assert list(months) == ["2023-02-01", "2023-03-01", "2023-04-01"]
    february, _, april = months.values()
    assert (february.rows, february.actual_rows, february.is_partial) == (28, 14, False)
    assert february.value == pytest.approx(values["2023-02"].sum())
    assert february.change == pytest.approx(values["2023-02"].sum() / values["2022-02"].sum() - 1)
    assert (april.rows, april.is_partial) == (15, True)
    assert april.last_year == pytest.approx(values["2022-04-01":"2022-04-15"].sum())


def test_a_past_range_is_its_actuals_and_says_what_is_missing():
    frame = daily(775).drop([400, 401])
    total = outlook_of(frame, totals={"start": "2022-02-01", "end": "2022-02-28"}).in_span
    assert total.value == pytest.approx(frame.set_index("ds")["y"]["2022-02"].sum())
    assert (total.gaps, np.isnan(total.lower)) == (2, True)


@pytest.mark.parametrize("freq", ["MS", "ME"])
def test_a_year_of_months(freq):
    frame = pd.DataFrame({"ds": pd.date_range("2019", periods=66, freq=freq), "y": np.arange(66.0)})
    years = by_name(
        outlook_of(frame, FLAT | {"growth": "linear"}, horizon=18, totals={"period": "year"})
    )
    first, second = years.values()
    assert (first.actual_rows, first.is_partial, second.is_partial) == (6, False, False)
    assert (first.value, first.last_year) == pytest.approx(
        (sum(range(60, 72)), sum(range(48, 60))), abs=0.1
    )
    assert second.last_year == pytest.approx(first.value)


@pytest.mark.parametrize("freq", ["D", "W-FRI", "MS", "ME", "QS"])
def test_the_year_ahead_is_held_against_the_last_twelve_months(freq):
    ds = pd.date_range("2018-01-01", "2022-10-31", freq=freq)
    frame = pd.DataFrame({"ds": ds, "y": 100 + np.arange(len(ds)) % 5})
    count = {"D": 365, "W-FRI": 52, "QS": 4}.get(freq, 12)
    assert outlook_of(frame, horizon=count).ahead.last_year == frame["y"].tail(count).sum()


def test_a_target_is_not_judged_on_part_of_its_range():
    with pytest.raises(InputError, match="lengthen the horizon"):
        outlook_of(daily(), horizon=30, totals={"target": 1, "end": "2022-12-31"}).chance()


def test_independent_errors_partly_cancel_and_lasting_ones_do_not():
    total = outlook_of(noise(), FLAT, horizon=30).ahead
    assert total.upper - total.lower == pytest.approx(2 * 1.2816 * 10 * 30**0.5, rel=0.2)
    lasting = noise()
    lasting["y"] = 100 + signal.lfilter([1], [1, -0.9], lasting["y"] - 100)
    total = outlook_of(lasting, FLAT | {"carry_errors": True}, horizon=30).ahead
    spread = 10 * np.sqrt(np.sum(((1 - 0.9 ** np.arange(1, 31)) / 0.1) ** 2))
    assert total.upper - total.lower == pytest.approx(2 * 1.2816 * spread, rel=0.3)


def test_levers_move_the_interval():
    plain = outlook_of(noise(), FLAT, horizon=30).ahead
    doubled = outlook_of(
        noise(), FLAT, horizon=30, levers=[{"kind": "override", "size": 100}]
    ).ahead
    assert (doubled.lower, doubled.upper) == pytest.approx((2 * plain.lower, 2 * plain.upper))


def test_the_chance_of_a_target_and_by_when():
    total = outlook_of(noise(), FLAT, horizon=30).ahead
    chance = outlook_of(noise(), FLAT, horizon=30, totals={"target": total.upper}).chance()
    assert chance.overall == pytest.approx(0.1, abs=0.005)
    early = outlook_of(noise(), FLAT, horizon=30, totals={"target": 1950}).chance()
    assert early.date_with(0.5) == early.ds[19]
    for level in (125, 75):
        single = outlook_of(noise(), FLAT, horizon=30, totals={"target": level, "single": True})
        assert single.chance().overall == pytest.approx(1 - stats.norm.cdf(2.5) ** 30, abs=0.06)


@pytest.mark.parametrize("scale", [{}, {"seasonality_mode": "multiplicative"}, {"log_scale": True}])
def test_the_waterfall_adds_up(scale):
    spec, levers = (
        {"country": "US", "carry_errors": True} | scale,
        [{"kind": "override", "size": 10}],
    )
    ahead = outlook_of(daily(330), spec, horizon=60, levers=levers)
    parts = explain(ahead, ahead.span).steps
    assert list(parts) == ["Trend", "Seasons", "Holidays", "Recent results", "Adjustments"]
    assert sum(parts.values()) == pytest.approx(ahead.ahead.value)
    assert parts["Adjustments"] == pytest.approx(ahead.ahead.value / 11)
    saturday = (np.datetime64("2021-11-27", "us"),) * 2
    assert explain(ahead, saturday).steps["Seasons"] == pytest.approx(10 * 6 / 7, rel=0.12)


def test_why_leads_from_last_years_actual_and_names_its_one_off():
    frame = daily(730, noise=0.1)
    frame.loc[frame["ds"] == "2022-02-09", "y"] += 300
    outlook = outlook_of(frame, {"yearly_seasonality": False, "robust": True}, horizon=90)
    found = explain(outlook, outlook.periods.around(np.datetime64("2023-02-01", "us"), "month"))
    assert found.steps["A year before"] == pytest.approx(
        frame.set_index("ds").loc["2022-02", "y"].sum()
    )
    assert found.steps["Trend"] == pytest.approx(28 * 365 * 0.05, rel=0.02)
    assert found.steps["Last year's surprises"] == pytest.approx(-300, abs=5)
    assert sum(found.steps.values()) == pytest.approx(found.total.value)


@pytest.mark.parametrize("scale", [{}, {"log_scale": True, "carry_errors": True}])
def test_the_total_of_one_row_has_that_rows_band(scale):
    outlook = outlook_of(noise(), scale, horizon=30)
    last = outlook.table(with_history=False).iloc[-1]
    total = outlook.timeline.total((last["ds"].to_datetime64(),) * 2, "total")
    band = list(last[["yhat_lower", "yhat_upper"]])
    assert [total.lower, total.upper] == pytest.approx(band, rel=1e-4)


def test_why_counts_a_limit_that_binds_only_in_one_of_the_years():
    outlook = outlook_of(daily(500), {"upper_limit": 135}, horizon=200)
    found = explain(outlook, outlook.span)
    assert found.steps["Limits"] < 0
    assert sum(found.steps.values()) == pytest.approx(found.total.value)


def test_a_target_for_any_one_period_names_the_control_that_makes_it_a_goal():
    outlook = outlook_of(daily(), horizon=30, totals={"target": 100, "single": True})
    control = type(outlook.setup.totals).model_fields["single"].title
    with pytest.raises(InputError, match=f"“{control}”.*Plan tab"):
        goal_of(outlook)
