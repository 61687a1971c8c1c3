"""A headline sets like against like, by the calendar, and suits what the values are."""

import numpy as np
import pandas as pd
import pytest
from support import daily, shared


def change_shown(page):
    return float(page.text("#change-value").replace("−", "-").removesuffix("%")) / 100


def test_days_without_a_row_do_not_stretch_the_past(page):
    page.open("data/instagram_jamesrodriguez10.csv")
    page.type("Forecast ahead", "366")
    table = page.export()
    actuals = table["y"].dropna()
    last_year = actuals[actuals.index > actuals.index[-1] - pd.Timedelta(days=366)]
    ahead = table["yhat"][table.index > actuals.index[-1]]
    assert page.text("#change-title") == "Against last year"
    assert change_shown(page) == pytest.approx(ahead.mean() / last_year.mean() - 1, abs=0.02)


def test_a_tuesday_is_set_against_a_tuesday(page):
    page.open("exports/smard_load_15min.csv")
    table = page.export()
    ahead = table["yhat"][table.index > table["y"].last_valid_index()]
    week_before = table["y"][ahead.index - pd.Timedelta(days=7)]
    assert page.text("#headline") == "total"
    assert page.text("#change-title") == "Against the same days last week"
    assert change_shown(page) == pytest.approx(ahead.mean() / week_before.mean() - 1, abs=6e-4)


@pytest.mark.parametrize("horizon", [2, 10, 200])
def test_a_weekly_pattern_alone_is_no_change(page, horizon):
    ds = pd.date_range("2024-01-01", "2024-03-31")
    page.open_frame(pd.DataFrame({"ds": ds, "Sales": np.where(ds.day_of_week > 4, 300, 100)}))
    page.type("Forecast ahead", str(horizon))
    assert change_shown(page) == pytest.approx(0, abs=0.005)


def test_a_population_is_told_by_its_level_and_that_can_be_changed(page):
    page.open("data/wolves.csv")
    table = page.export()
    ahead = table["yhat"][table["y"].isna()]
    assert (page.text("#headline"), page.text("#ahead-title")) == ("level", "By Jan 2005")
    assert page.text("#ahead-value") == f"{ahead.iloc[-1]:.0f}"
    assert change_shown(page) == pytest.approx(ahead.iloc[-1] / 422 - 1, abs=6e-4)
    assert (
        f"stand at {ahead.iloc[-1]:.0f} by Jan 2005" in page.ask("present")["slide"]["summary"][0]
    )
    page.click("#headline-average")
    assert page.text("#ahead-value") == f"{ahead.mean():.0f}"
    page.click("#headline-total")
    assert page.text("#ahead-value") == f"{ahead.sum() / 1000:.2f}K"


@pytest.mark.parametrize(
    ("column", "expected"),
    [("Sales", "total"), ("Headcount", "level"), ("New members", "total"), ("Price", "average")],
)
def test_a_name_settles_it_where_the_values_could_be_either(page, column, expected):
    wolves = pd.read_csv(shared("data/wolves.csv"))
    page.open_frame(wolves.rename(columns={"y": column}))
    assert page.text("#headline") == expected


def test_counts_that_scatter_or_keep_a_week_are_added_up(page):
    scattered = daily().assign(y=np.random.default_rng(0).poisson(np.linspace(100, 900, 400)))
    for frame in (scattered, daily(775).round({"y": 0})):
        page.open_frame(frame)
        assert page.text("#headline") == "total"


def test_an_unfinished_last_day_does_not_flatter_the_forecast(page):
    frame = daily(120).assign(y=lambda table: 1000 + table.index % 3)
    frame.loc[119, "y"] = 150
    page.open_frame(frame.rename(columns={"y": "Sales"}))
    page.type("Forecast ahead", "7")
    assert change_shown(page) == pytest.approx(0, abs=0.005)
