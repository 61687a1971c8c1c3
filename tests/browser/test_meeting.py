"""From a file to scenarios, a presentation and exports, and none of it lost."""

import numpy as np
import pandas as pd
import pytest
from driver import Driver
from support import daily, shared

from benchmarks.browser import new_page, running, serve_command


def test_two_scenarios_presented_exported_and_found_again(browser, tmp_path):
    # This server has nothing cached, and Auto's backtests would take long on the whole file.
    rides = pd.read_csv(shared("data/divvy_daily.csv")).tail(500)
    with running(serve_command(tmp_path / "home")) as (address, server):
        app = Driver(new_page(browser, address), tmp_path)
        app.open_text("divvy_daily.csv", rides.to_csv(index=False), whole=False)
        app.section("regressors")
        app.choose("Add a column", "temperature")
        error, plain = app.text("#error-value"), app.export()
        app.name("#pin", "Usual")
        app.section("what_if")
        app.click("#add-regressor")
        app.type("Per cent", "20")
        app.type("Note", "A <b>warm</b> spring")
        app.name("#pin", "Warm")
        warm = app.export()
        assert warm["yhat_statistical"].equals(plain["yhat"])
        assert app.text("#error-value") == error
        assert "Before adjustments" in app.traces()
        assert "temperature +20% throughout" in app.text("#scenarios")
        table, total = app.text("#scenarios"), app.text("#ahead-value")

        app.click("#present")
        app.page.click(".slide-title", click_count=3)
        app.page.keyboard.type("Spring rides\n")
        assert (app.text(".slide-value"), app.text(".slide-lever strong")) == (
            total,
            "A <b>warm</b> spring",
        )
        app.page.fill(".slide-lever input", "0")
        app.settle()
        unmoved = app.text(".slide-value")
        assert app.text(".slide-scenarios").split("\n") == ["Usual", "Warm (changed)"]
        app.press("Usual", "#stage")
        assert app.text(".slide-value") == unmoved != total
        assert app.page.pdf().count(b"/Type /Page\n") == 1
        app.press("Close", "#stage")

        book = pd.read_excel(app.download("Excel workbook"), sheet_name=None, engine="openpyxl")
        np.testing.assert_allclose(book["With history"]["Forecast"], warm["yhat"])
        assert list(book["Scenarios"]["Total"]) == pytest.approx(
            [each["yhat"].tail(90).sum() for each in (plain, warm)]
        )
        report = Driver(
            new_page(browser, app.download("Interactive report").as_uri(), offline=True), tmp_path
        )
        report.page.wait_for_selector("#backtest-chart .trace")
        assert (report.text("h1"), report.text(".slide-value")) == ("Spring rides", total)
        report.press("Usual")
        assert report.text(".slide-value") == unmoved
        assert report.errors == app.errors == []

        app.section("values")
        server.kill()
        server.wait()
        app.page.fill("#interval-width-box", "90%")
        app.page.keyboard.press("Enter")
        app.page.wait_for_selector("#unsaved:has-text('does not answer')")
        context = app.page.context
        app.page.close()

    with running([*serve_command(tmp_path / "home"), "--port", address.rpartition(":")[2]]):
        app = Driver(context.new_page(), tmp_path)
        app.page.goto(address)
        app.press("divvy_daily.csv", "#projects")
        assert app.field("Width of the range").input_value() == "90%"
        app.type("Width of the range", "80%")
        app.tab("Scenarios")
        assert app.text("#scenarios") == table
        pd.testing.assert_frame_equal(app.export(), warm)
        app.click("#present")
        assert app.text(".slide-title") == "Spring rides"
        assert app.errors == []
        context.close()


def test_scenarios_are_copied_renamed_and_restored_and_a_chart_is_saved(app):
    app.open_text("s.csv", daily().to_csv(index=False), whole=False)
    app.name("#pin", "<i>One</i>")
    app.segment("#growth", "Flat")
    assert "Shape linear → flat" in app.text("#scenarios")
    app.press("Duplicate <i>One</i>")
    app.name("[title='Rename <i>One</i> (copy)']", "Two")
    app.press("Delete <i>One</i>")
    app.press("Restore")
    assert app.page.locator("#scenarios tr").count() == 1
    assert np.ptp(app.traces()["Trend"]) > 0

    app.tab("Plan")
    for kind, start in (("PNG", b"\x89PNG"), ("SVG", b"<svg")):
        with app.page.expect_download() as download:
            app.page.click(f"#waterfall-chart button:text('{kind}')")
        assert download.value.path().read_bytes().startswith(start)


def test_two_tabs_and_the_list_of_projects(app):
    app.open_text("tabs.csv", daily().to_csv(index=False), whole=False)
    other = Driver(app.page.context.new_page(), app.folder)
    other.page.goto(app.page.url)
    other.type("Forecast ahead", "11")
    app.type("Forecast ahead", "22")
    assert "changed in another tab" in app.text("#unsaved")
    app.press("Keep mine as a copy")
    assert (app.text("#file-name"), app.text("#ahead-title")) == ("tabs.csv (copy)", "Next 22 days")
    saved = app.download("Project file")
    other.page.reload()
    other.page.wait_for_selector("#ahead-title:text('Next 11 days')")

    app.click(".brand")
    app.name("[title='Rename tabs.csv']", "Theirs")
    app.press("Delete tabs.csv (copy)")
    app.press("Delete", "dialog[open]")
    assert "Theirs" in app.text("#projects") and "tabs.csv" not in app.text("#projects")
    for _ in ("once", "the same file again"):
        app.page.set_input_files("#upload input", saved)
        app.page.wait_for_selector("#ahead-title:text('Next 22 days'):visible")
        app.click(".brand")
