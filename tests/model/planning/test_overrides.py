import numpy as np
import pandas as pd
import pytest
from support import daily

from forecastle.model import InputError, Spec, fit

HORIZON = 150  # from 5 February 2022


@pytest.fixture(scope="module")
def fitted():
    return fit(daily())


def total(first, last, size, **more):
    start, end = pd.Period(f"2022-{first:02}").start_time, pd.Period(f"2022-{last:02}").end_time
    dates = {"start": f"{start:%F}", "end": f"{end:%F}"}
    return {"kind": "override", "how": "total", "size": size} | dates | more


def rows(fitted, levers):
    """The actuals, and then the forecast."""
    ahead = fitted.forecast(HORIZON, levers).set_index("ds")["yhat"].tail(HORIZON)
    return pd.concat([daily().set_index("ds")["y"], ahead])


def test_a_total_is_spread_in_proportion_around_the_actuals(fitted):
    before, after = rows(fitted, []), rows(fitted, [total(2, 2, 4000)])
    assert after["2022-02"].sum() == pytest.approx(4000)
    actual = before["2022-02-01":"2022-02-04"].sum()
    ratio = (4000 - actual) / (before["2022-02"].sum() - actual)
    np.testing.assert_allclose((after / before)["2022-02-05":"2022-02-28"], ratio)
    np.testing.assert_allclose(after["2022-03":], before["2022-03":])


def test_an_average_is_met(fitted):
    assert rows(fitted, [total(2, 3, 90, how="average")])[
        "2022-02":"2022-03"
    ].mean() == pytest.approx(90)


def test_a_locked_quarter_makes_up_for_a_month_in_it(fitted):
    after = rows(fitted, [total(4, 6, 12_000, locked=True), total(5, 5, 6000)])
    assert after["2022-05"].sum() == pytest.approx(6000)
    assert after["2022-04":"2022-06"].sum() == pytest.approx(12_000)


@pytest.mark.parametrize("seed", range(12))
def test_locks_hold_whatever_follows(fitted, seed):
    random = np.random.default_rng(seed)
    months = random.choice([2, 3, 4, 5, 6], 2, replace=False)
    locked = {int(month): random.uniform(1000, 6000) for month in months}
    later = [
        {"kind": "override", "size": random.uniform(-50, 50)},
        {"kind": "override", "how": "amount", "size": random.uniform(-30, 30), "end": "2022-05-15"},
        total(2, 6, whole := random.uniform(13_000, 40_000)),
    ]
    after = rows(fitted, [total(m, m, size, locked=True) for m, size in locked.items()] + later)
    assert [after[f"2022-{m:02}"].sum() for m in locked] == pytest.approx(list(locked.values()))
    assert after["2022-02":"2022-06"].sum() == pytest.approx(whole)
    assert after.min() >= 0


def test_what_a_limit_stops_goes_to_the_other_rows():
    after = rows(fit(daily(), Spec(upper_limit=140)), [total(3, 3, 31 * 139)])["2022-03"]
    assert (after.sum(), after.max()) == pytest.approx((31 * 139, 140))


@pytest.mark.parametrize(
    ("lever", "words"),
    [
        ({"how": "total", "start": "2022-03-01"}, "both its dates"),
        ({"locked": True}, "Only a total"),
    ],
)
def test_a_total_or_a_lock_that_makes_no_sense_is_refused(fitted, lever, words):
    with pytest.raises(InputError, match=words):
        fitted.forecast(HORIZON, [{"kind": "override"} | lever])
