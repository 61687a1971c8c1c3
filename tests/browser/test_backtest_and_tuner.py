import numpy as np
import pandas as pd
import pytest
from support import daily
from visit import Visit, poster_to

MANY = ", ".join(str(n / 100) for n in range(1, 100))


@pytest.mark.backtests
def test_the_backtest_follows_a_change_and_is_exported(app):
    app.open("data/AirPassengers.csv", prophet=True, whole=False)
    first, error = app.traces("backtest-chart"), app.text("#error-value")
    assert list(first) == ["Repeating the past", "Before", "Now"]  # before was Auto
    app.page.evaluate("""() => addEventListener('click', () => setTimeout(function look() {
        const value = document.querySelector('#error-value');
        if (getComputedStyle(value).visibility === 'hidden') window.wasHidden = true;
        else setTimeout(look);
    }))""")
    app.segment("#growth", "Flat")
    assert app.page.evaluate("window.wasHidden")
    second = app.traces("backtest-chart")
    assert second["Before"].equals(first["Now"]) and not second["Now"].equals(first["Now"])
    assert f"{error} before your change" in app.text("#error-detail")
    app.tab("Backtest")
    app.click("#more-measures summary")
    points = app.export("#export-points")
    missed = (points["yhat"] - points["y"]).abs().sum() / points["y"].sum()
    assert app.text("#error-value") == f"{missed:.1%}"


@pytest.mark.backtests
def test_tune_and_apply(app):
    app.open("data/AirPassengers.csv")
    before = float(app.text("#error-value").rstrip("%"))
    app.tab("Sample and tune")
    app.type("Yearly detail", "3, 5", index=1)
    app.click("#tune-start")
    assert "noise between tests" in app.text("#verdict")
    best = app.text("#leaderboard tr >> nth=0").split()
    app.click("#leaderboard button >> nth=0")
    assert "In use" in app.text("#leaderboard tr >> nth=0")
    after = float(app.text("#error-value").rstrip("%"))
    assert after == pytest.approx(float(best[-2].rstrip("%")), abs=0.06)
    assert after < before

    app.segment("#growth", "Flat")
    assert app.page.locator("#leaderboard").count() == 0
    app.press("Go back to those settings")
    assert app.text("#leaderboard tr >> nth=0").split()[:-1] == best[:-1]


@pytest.mark.backtests
def test_a_long_tuning_beside_the_sliders_a_second_visitor_and_faults(app, server):
    app.open("data/divvy_daily.csv", prophet=True, whole=False)
    app.tab("Sample and tune")
    app.page.locator(".tab-tune [aria-label='Trend flexibility']").fill(MANY)
    app.page.keyboard.press("Enter")
    app.settle()
    app.page.click("#tune-start")
    app.page.wait_for_selector("#leaderboard", timeout=240_000)

    other = Visit(poster_to(server.address))
    other.sample("revenue")
    assert other.text("#error-value").endswith("%")
    error = app.text("#error-value")
    app.page.click(".section-trend > button")
    app.page.click("#growth label:has-text('Flat')")
    app.page.wait_for_selector(f"#error-detail:has-text('{error} before')", timeout=240_000)
    app.page.click("#undo")
    assert app.page.is_visible("#tune-job-bar")

    for child in server.process.children():
        if "LokyProcess" in " ".join(child.cmdline()):
            child.kill()
    (server.home / "cache").rename(app.folder / "lost")  # at a stroke, as the server is writing
    app.page.wait_for_selector("#tune-tab-status :text('stopped before it finished')")
    app.settle()
    tried = int(app.text("#verdict").split()[0])
    app.page.click("#tune-tab-status button")
    app.page.wait_for_function(
        f"() => parseInt(document.querySelector('#verdict').innerText) > {tried}", timeout=240_000
    )
    app.click("#tune-job-cancel")
    assert "cancelled" in app.text("#tune-tab-status")


def test_a_large_fit_is_a_job_that_can_be_cancelled(app):
    frame = daily(2).reindex(range(100_000))
    frame["ds"] = pd.date_range("2020-01-01", periods=len(frame), freq="5min")
    frame["y"] = np.random.default_rng(0).poisson(50, len(frame))
    app.open_text("large.csv", frame.to_csv(index=False), prophet=True)
    before = app.forecast()
    app.field("Possible changepoints").fill("400")
    app.page.keyboard.press("Enter")
    app.click("#fit-job-cancel")
    assert "cancelled" in app.text("#problem")
    assert app.forecast().equals(before)
    app.page.click("#problem button:text('Resume')")
    app.page.wait_for_selector("#status:has-text('Fitted in')", timeout=90_000)
    assert not app.forecast().equals(before)
