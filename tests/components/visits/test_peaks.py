"""Data with times of day, planned by its peaks. The truth of each series here is known."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from visit import as_upload

from forecastle import Analysis
from forecastle.model import InputError

NOISE = 10


def usual_calls(ds):
    """Each day rises to 200 at 17:00, or to 150 at weekends."""
    swing = np.where(ds.day_of_week > 4, 50, 100)
    return 100 + swing * np.exp(-(((ds.hour - 17) / 2.5) ** 2))


def calls(end="2024-06-30 23:00", step="h", seed=0):
    ds = pd.date_range("2024-03-04", end, freq=step)
    noise = np.random.default_rng(seed).normal(0, NOISE, len(ds))
    return pd.DataFrame({"Time": ds, "Calls": (usual_calls(ds) + noise).to_numpy().round()})


@pytest.fixture
def centre(page):
    page.open_frame(calls())
    page.tab("Plan")
    return page


def ahead(page):
    return page.export().query("y.isna()")["yhat"]


def test_each_days_peak_is_that_of_the_true_hours(centre):
    peaks = centre.export("#export-peaks")
    assert len(peaks) == 7
    assert set(pd.to_datetime(peaks["Highest at"]).dt.hour[:5]) == {17}
    monday = usual_calls(pd.date_range("2024-07-01", periods=24, freq="h")).to_numpy()
    maxima = (monday + np.random.default_rng(1).normal(0, NOISE, (20_000, 24))).max(axis=1)
    figures = peaks[["Low", "Likely peak", "High"]].iloc[:5].mean()
    np.testing.assert_allclose(figures, np.quantile(maxima, [0.1, 0.5, 0.9]), atol=4)
    assert centre.text("#peak-value") == f"{ahead(centre).max():.0f}"
    assert centre.text("#peak-detail").endswith("17:00")

    centre.choose("The peak of each", "Week")
    (week,) = centre.export("#export-peaks")["Likely peak"]
    assert week > peaks["Likely peak"].max()


def test_a_limit_is_drawn_and_its_hours_are_counted(centre):
    before = ahead(centre)
    centre.type("Limit", "175")
    assert set(centre.traces()["Limit"]) == {175}
    pd.testing.assert_series_equal(ahead(centre), before)

    chances = centre.export("#export-limit")["Chance of passing the limit"]
    truth = norm.sf(175, usual_calls(chances.index), NOISE)
    assert chances.sum() == pytest.approx(truth.sum(), abs=2)
    assert f"Expect {chances.sum():.0f} of the next 168 hours" in centre.text("#overrun")
    assert centre.text("#likely-over").count("16:00 to 18:59") == 5

    centre.type("Limit", "lots")
    assert centre.screen == "ready" and "“lots” is not a number" in centre.text()


def test_the_limit_and_the_hours_of_a_lever_outlast_an_update(centre):
    centre.type("Limit", "175")
    centre.click("#add-override")
    for hour in ("17:00–17:59", "18:00–18:59"):
        centre.choose("Only in these hours", hour)
    assert centre.setup["levers"][0]["hours"] == [17, 18]
    centre.type("Per cent", "-50")
    newer = calls("2024-07-07 23:00").tail(168).to_csv(index=False).encode()
    centre.send("update", **as_upload("newer.csv", newer))
    centre.tab("Plan")
    chances = centre.export("#export-limit")["Chance of passing the limit"]
    assert chances.index[0] == pd.Timestamp("2024-07-08")
    assert chances.at_time("17:00").max() == 0 and chances.at_time("16:00").max() > 0.5


def test_the_grid_is_the_forecast_or_any_quantile(centre):
    centre.tab("Components")
    titles = centre.find("#components-chart")["data-figure"]["layout"]["annotations"]
    assert not {"<b>Weekly</b>", "<b>Daily</b>"} & {each["text"] for each in titles}
    future = ahead(centre)
    expected = future.groupby([future.index.day_of_week, future.index.hour]).mean().unstack()
    np.testing.assert_allclose(centre.export("#export-week"), expected)

    centre.type("Quantile", "95")
    high = centre.export("#export-week")
    assert high.index.name == "P95"
    rows = centre.export().query("y.isna()")
    spread = (rows["yhat_upper"] - rows["yhat"]).mean() / norm.ppf(0.9)
    above = (high.to_numpy() - expected.to_numpy()).mean()
    assert above == pytest.approx(norm.ppf(0.95) * spread, rel=0.05)
    copied = pd.read_csv(io.StringIO(centre.find("#copy-week")["data-text"]), sep="\t", index_col=0)
    np.testing.assert_allclose(copied, high, atol=0.051)

    centre.type("Quantile", "120")
    assert "from 1 to 99" in centre.text("#week")


def test_quarter_hours_add_up_to_the_hours_of_the_grid(page):
    page.open_frame(calls("2024-03-31 23:45", "15min"))
    page.click("#whole-week")
    hours = ahead(page).resample("h").sum()
    assert page.export("#export-week").loc["Monday", "17:00"] == pytest.approx(
        hours["2024-04-01 17:00"]
    )


def test_the_table_holds_every_row(centre):
    centre.press("Aug", "#main-sliders")
    centre.click("#every-row")
    rows = centre.find("#forecast-table")["rowData"]
    assert len(rows) == 62 * 24 and rows[-1]["ds"] == "31 Aug 2024, 23:00"


def test_a_lever_can_keep_to_some_weekdays_and_hours(tmp_path):
    plain = Analysis(calls())
    lever = {"kind": "override", "size": 20, "weekdays": ["Saturday"], "hours": [8, 9]}
    raised = plain.steer(levers=[lever])
    before, after = (each.forecast().set_index("ds")["yhat"] for each in (plain, raised))
    is_meant = (before.index.day_of_week == 5) & before.index.hour.isin([8, 9])
    np.testing.assert_allclose(after / before, np.where(is_meant, 1.2, 1))

    raised.export(tmp_path / "book.xlsx")
    book = pd.read_excel(tmp_path / "book.xlsx", sheet_name=None, index_col=0)
    assert book["Week by hour"].loc["Saturday", "08:00"] == pytest.approx(after[is_meant].iloc[0])
    assert "on Saturdays from 08:00 to 09:59" in book["Summary"].to_string()
    assert len(book["Peaks"]) == 7
    assert list(book["Peaks"]) == ["Highest at", "Forecast then", "Likely peak", "Low", "High"]
    with pytest.raises(InputError, match="weekdays or hours"):
        plain.steer(levers=[lever | {"kind": "growth"}]).forecast()


def test_the_hours_of_a_groups_lever_go_down_to_its_parts():
    both = pd.concat([calls(seed=n).assign(Desk=name) for n, name in enumerate("AB")])
    plain = Analysis(both, by="Desk")
    cut = plain.steer(levers=[{"kind": "override", "size": -10, "hours": [17]}])
    before, after = (each.forecast(add_up=True) for each in (plain, cut))
    np.testing.assert_allclose(
        after["yhat"] / before["yhat"], np.where(before["ds"].dt.hour == 17, 0.9, 1)
    )
