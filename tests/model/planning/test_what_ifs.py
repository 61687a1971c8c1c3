import numpy as np
import pandas as pd
import pytest
from support import daily, result_of

from benchmarks import drivers
from benchmarks.truth import dated
from forecastle.model import InputError, Spec, fit
from forecastle.model.planning.what_ifs import Money, WhatIfs
from forecastle.model.spec.levers import parse_levers

PRICE = {"kind": "regressor", "name": "price"}
JOINT = {"log_scale": True, "carry_errors": True, "growth": "flat", "yearly_seasonality": False}


@pytest.fixture(scope="module")
def shop():
    """1,000 a week at a price of 10, which is the plan. The elasticity is -2."""
    random = np.random.default_rng(0)
    price = np.append(10 * np.exp(random.normal(0, 0.15, 150)), [10] * 13)
    y = 1000 * (price / 10) ** -2 * np.exp(random.normal(0, 0.05, 163))
    frame = dated(np.append(y[:150], [np.nan] * 13), "W-MON", price=price)
    return fit(frame, Spec(regressors=[{"name": "price", "response": "elasticity"}], **JOINT))


def total(fitted, *levers):
    return fitted.forecast(13, levers)["yhat"].tail(13).sum()


def test_a_differences_range_follows_the_effects(shop):
    found, effect = shop.what_if(13, [PRICE | {"size": -10}]).loc["volume"], shop.effects().iloc[0]
    assert found["change"] == pytest.approx(total(shop, PRICE | {"size": -10}) - total(shop))
    ends = total(shop) * (0.9 ** effect[["upper", "lower"]].to_numpy(float) - 1)
    width = found["change_upper"] - found["change_lower"]
    assert np.ptp(ends) < width < 2 * np.ptp(ends) < (found["upper"] - found["lower"]) / 2
    assert found["chance_of_gain"] == 1


def test_a_range_of_sizes_widens_the_difference_and_the_band(shop):
    lever = {"kind": "override", "how": "amount", "size": 100, "give_or_take": 100}
    found = shop.what_if(13, [lever]).loc["volume"]
    assert [found["change_lower"], found["change_upper"]] == pytest.approx([0, 2600], abs=150)
    assert found["chance_of_gain"] == pytest.approx(0.9, abs=0.03)
    sure, unsure = (shop.forecast(13, [lever | {"give_or_take": n}]).iloc[-1] for n in (0, 100))
    reach = np.hypot(sure["yhat_upper"] - sure["yhat"], 100)
    assert unsure["yhat_upper"] - unsure["yhat"] == pytest.approx(reach, rel=0.12)


def test_what_both_cases_share_cancels(shop):
    shared = {"kind": "override", "how": "amount", "size": 100, "give_or_take": 300}
    more = {"kind": "override", "how": "amount", "size": 5, "start": "2000-01-01"}
    found = shop.what_if(13, [more, shared], baseline=[shared]).loc["volume"]
    assert list(found[["change", "change_lower", "change_upper"]]) == pytest.approx([65] * 3)


def test_a_cut_can_win_revenue_and_lose_margin(shop):
    found = shop.what_if(13, [PRICE | {"size": -10}], price="price", unit_cost=6)
    old, new = total(shop), total(shop, PRICE | {"size": -10})
    assert list(found["baseline"]) == pytest.approx([old, 10 * old, 4 * old])
    assert list(found["value"]) == pytest.approx([new, 9 * new, 3 * new])
    assert list(found["chance_of_gain"]) == [1, 1, 0]
    assert list(shop.what_if(13, [], price=2.5)["value"]) == pytest.approx([old, 2.5 * old])
    with pytest.raises(InputError, match="no driver of numbers called “cost”"):
        shop.what_if(13, [], price="cost")


def test_the_margin_is_highest_at_the_textbook_price(shop):
    what_ifs = WhatIfs.alone(result_of(shop, 13).extrapolation)
    curve = what_ifs.margin_curve((), Money("price", 6))
    assert curve.prices[curve.best] == pytest.approx(6 * 2 / (2 - 1), abs=0.45)
    dearer = what_ifs.margin_curve(parse_levers([PRICE | {"size": 25}]), Money("price", 12))
    assert (
        dearer.prices[dearer.best]
        <= shop._estimate.history.table["price"].max()
        < dearer.prices[-1]
    )


def test_levers_rank_by_how_much_they_could_matter(shop):
    override = {"kind": "override", "how": "amount"}
    levers = [
        override | {"size": 10},
        PRICE | {"size": 5},
        override | {"give_or_take": 400, "end": "2100-01-01"},
    ]
    ranked = WhatIfs.alone(result_of(shop, 13).extrapolation).ranking(parse_levers(levers), "total")
    assert [index for index, _ in ranked] == [2, 1, 0]
    assert ranked[2][1].change == pytest.approx(130)


def test_a_lever_beyond_all_experience_warns(shop):
    assert not shop.forecast(13, [PRICE | {"size": -10}]).attrs
    (warning,) = shop.forecast(13, [PRICE | {"size": -50}]).attrs["warnings"]
    assert "takes “price” to 5, and it has only ever been from" in warning
    with pytest.raises(InputError, match="above 0"):
        shop.forecast(13, [PRICE | {"size": -100}])


@pytest.mark.parametrize(
    "lever",
    [
        PRICE,
        PRICE | {"how": "value"},
        PRICE | {"how": "amount", "start": "2022-01-01"},
        {"kind": "override", "how": "amount"},
        {"kind": "growth"},
    ],
)
@pytest.mark.parametrize("target", [12_000, 15_000])
def test_goal_seek_reaches_the_target(shop, lever, target):
    found = shop.goal_seek(lever, target=target, horizon=13)
    assert found == lever | {"size": found["size"]}
    assert total(shop, found) == pytest.approx(target)


def test_goal_seek_counts_actuals_and_the_other_levers(shop):
    other, start = {"kind": "override", "size": 10}, "2021-10-01"
    found = shop.goal_seek(PRICE, 18_000, 13, start, "2021-12-31", levers=[other])
    rows = shop.forecast(13, [other, found]).assign(y=shop._estimate.history.y)
    rows = rows[rows["ds"].between(start, "2021-12-31")]
    assert rows["y"].fillna(rows["yhat"]).sum() == pytest.approx(18_000)
    assert 0 < rows["y"].count() < len(rows)


def test_a_chance_takes_a_larger_move(shop):
    even, sure = (shop.goal_seek(PRICE, 15_000, 13, chance=chance) for chance in (None, 0.9))
    assert sure["size"] < even["size"] < 0
    assert shop.what_if(13, [sure]).loc["volume", "lower"] == pytest.approx(15_000)


@pytest.mark.parametrize(
    ("lever", "more", "words"),
    [
        (PRICE, {"target": 1e9}, "cannot be reached by this lever: the most that it gives is 1."),
        (
            PRICE | {"start": "2030-01-01"},
            {},
            "cannot be reached by this lever: it changes nothing",
        ),
        (PRICE, {"target": -5}, "cannot be brought down to −5"),
        (PRICE, {"end": "2030-01-01"}, "lengthen the horizon"),
        (PRICE, {"chance": 80}, "from 1% to 99%"),
        (PRICE | {"name": "gone"}, {}, "no driver called “gone”"),
    ],
)
def test_what_cannot_be_reached_is_said_plainly(shop, lever, more, words):
    with pytest.raises(InputError, match=words):
        shop.goal_seek(lever, **{"target": 20_000, "horizon": 13} | more)


@pytest.mark.parametrize("known_as", [None, "event", "regressor"])
def test_a_past_campaign_is_worth_what_was_added(known_as):
    frame = daily(500)
    frame["promo"] = frame["ds"].between("2021-04-01", "2021-04-10") | frame["ds"].between(
        "2022-02-01", "2022-02-10"
    )
    frame["y"] += 20 * frame["promo"]
    dates = [{"start": f"{month}-01", "end": f"{month}-10"} for month in ("2021-04", "2022-02")]
    known = {
        None: {"exclusions": dates[:1]},
        "event": {"events": [{"name": "promo", "dates": dates}]},
        "regressor": {"regressors": [{"name": "promo"}]},
    }
    fitted = fit(frame, Spec(**known[known_as]))
    found, quiet = (
        fitted.worth("2022-02-01", "2022-02-10"),
        fitted.worth("2022-01-01", "2022-01-10"),
    )
    assert found["worth"] == pytest.approx(200, abs=10) == found["actual"] - found["expected"]
    assert (found["upper"] - found["lower"], found["chance_of_gain"]) == (
        pytest.approx(10, abs=5),
        1,
    )
    assert quiet["worth"] == pytest.approx(0, abs=10)
    if known_as == "regressor":
        assert abs(fitted.worth("2022-02-01", "2022-02-10", held=[])["worth"]) < 15


@pytest.mark.parametrize(
    ("start", "held", "words"),
    [
        ("2030-01-01", None, "No actual"),
        ("2019-02-01", None, "start it later"),
        ("2021-01-01", ["z"], "no driver"),
    ],
)
def test_a_worth_that_cannot_be_had_says_why(shop, start, held, words):
    with pytest.raises(InputError, match=words):
        shop.worth(start, "2031-01-01", held)


@pytest.mark.slow
def test_ranges_hold_the_truth_about_four_times_in_five():
    names = ["An elasticity", "A lag", "A fading effect"]
    cases = pd.DataFrame(drivers.what_if(names[seed % 3], True, seed) for seed in range(60))
    events = pd.DataFrame(map(drivers.worth, range(60)))
    for found in (cases, events):
        assert 0.65 < found["held"].mean() < 0.93
        assert found["answer"].sum() == pytest.approx(found["truth"].sum(), rel=0.06)
