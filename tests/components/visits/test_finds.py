"""What Auto finds is marked on the chart, and the analyst can take it back or say it themselves."""

import numpy as np
import pandas as pd
import pytest

DAYS = pd.date_range("2023-01-01", "2024-11-05")
MONTHS = pd.date_range("2016-01-01", "2023-12-01", freq="MS")


def noisy(ds, mean):
    return pd.DataFrame(
        {"ds": ds, "y": mean * np.random.default_rng(0).lognormal(0, 0.02, len(ds))}
    )


def calls(halved_on):
    weekend = np.where(halved_on > DAYS, 400, 200)
    return noisy(DAYS, np.where(DAYS.day_of_week > 4, weekend, 600))


def marks(page):
    return {each["label"]: each for each in page.figure["layout"]["meta"]["handles"]}


def test_a_change_of_pattern_that_auto_found_can_be_turned_down(page):
    page.open_frame(calls("2024-09-02"))
    assert page.export()["yhat"]["2024-12-28"] == pytest.approx(200, rel=0.05)
    as_found = page.setup
    page.press("Change the date of change of pattern 1")
    assert page.value("Change of pattern 1") == marks(page)["Change of pattern 1"]["date"]
    assert page.export()["yhat"]["2024-12-28"] == pytest.approx(200, rel=0.05)

    page.setup = as_found
    page.tab("Components")
    page.edit(marks(page)["New weekly pattern"]["remove"])
    assert "New weekly pattern" not in marks(page)
    assert not any("since" in name for name in page.export())


def test_a_click_marks_a_change_that_is_one_weekend_old(page):
    page.open_frame(calls("2024-10-28"))
    assert page.export()["yhat"]["2024-12-28"] > 300
    page.tab("Backtest")
    assert "Since 2024-11-02, 2 values were far too low" in page.text("#findings")
    page.gesture("pattern", "2024-10-28")
    assert page.export()["yhat"]["2024-12-28"] == pytest.approx(200, rel=0.1)
    page.press("Remove change of pattern 1")
    assert page.export()["yhat"]["2024-12-28"] > 300

    page.gesture("pattern", "2024-12-01")
    assert "must be in the history" in page.toast["text"]


def test_autos_turn_can_be_made_a_changepoint_or_removed(page):
    since = np.arange(len(MONTHS)) - 72
    page.open_frame(noisy(MONTHS, 5000 * np.exp(np.where(since > 0, 0.016, -0.008) * since)))
    turn = marks(page)["A turn"]
    with_turn = page.export()["yhat"].iloc[-1]
    as_found = page.setup

    page.press("Change the turn")
    assert page.setup["spec"]["changepoints"] == [turn["date"]]
    assert "A turn" not in marks(page)
    assert page.export()["yhat"].iloc[-1] == pytest.approx(with_turn, rel=0.03)

    page.setup = as_found
    page.edit(turn["remove"])
    assert "A turn" not in marks(page)
    assert page.export()["yhat"].iloc[-1] < with_turn


def test_a_part_month_is_marked_and_can_be_brought_back(page):
    page.open_frame(noisy(MONTHS, np.append(np.full(len(MONTHS) - 1, 5000), 2000)))
    assert page.export()["yhat"].iloc[-1] == pytest.approx(5000, rel=0.03)
    assert "Last year had a part month" in page.text("#change-detail")
    page.edit(marks(page)["A part month"]["remove"])
    assert page.setup["spec"]["skip_incomplete_end"] is False
    assert "A part month" not in marks(page)
