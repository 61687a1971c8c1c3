import pandas as pd
import pytest


def test_an_ambiguous_file_is_asked_about(app):
    app.open_text("odd.csv", "when,sales\n01/02/2024,5\n03/04/2024,6\n05/06/2024,8\n07/08/2024,9\n")
    assert "question" in app.text("#blocker")
    app.click("#blocker button:has-text('day') >> nth=0")
    assert app.traces()["Actual"].index[0] == "2024-02-01"


def test_an_unreadable_or_huge_file_leaves_the_work_untouched(app):
    app.sample("revenue")
    before = app.forecast()
    pdf, huge = app.folder / "report.pdf", app.folder / "huge.csv"
    pdf.write_bytes(b"%PDF-1.7\n" + bytes(range(256)))
    with huge.open("wb") as stream:
        stream.truncate(101 * 2**20)
    for file, words in ((pdf, "PDF"), (huge, "over 100 MB")):
        app.page.set_input_files("#upload input", file)
        app.page.wait_for_selector(f"#toast:has-text('{words}')")
        assert app.forecast().equals(before)


def test_pasted_cells(app):
    app.page.wait_for_selector("html[data-screen=start] #upload input", state="attached")
    app.page.evaluate(
        """text => {
            const clipboardData = new DataTransfer();
            clipboardData.setData('text/plain', text);
            dispatchEvent(new ClipboardEvent('paste', {clipboardData}));
        }""",
        "Month\tSales\nJan 2024\t€1.200,50\nFeb 2024\t€1.300,00\nMar 2024\t€1.350,25\n",
    )
    app.page.wait_for_selector("html[data-screen=ready]")
    app.settle()
    assert list(app.traces()["Actual"]) == [1200.5, 1300, 1350.25]


def test_filter_a_long_file_and_change_its_value(app):
    app.open("exports/walmart_long.csv")
    assert "sum" in app.text("#data-notes").lower()
    assert app.traces()["Actual"].sum() == pytest.approx(6737218987.11)
    app.section("data")
    app.choose("Store", "1")
    app.click("#zoom-all")
    assert app.traces()["Actual"].sum() == pytest.approx(222402808.85)
    app.choose("Value column", "Fuel_Price")
    assert app.traces()["Actual"].iloc[0] == 2.572


def test_resample_trim_and_read_the_report(app):
    app.open("exports/ga_daily_pageviews.csv")
    app.tab("Data")
    assert "17,811" in app.text("#set-aside")
    app.section("data")
    app.choose("Period", "By week")
    assert list(app.traces()["Actual"].index) == ["2019-01-07", "2019-01-14", "2019-01-21"]
    app.press("Guess again")
    app.type("From", "2019-01-10")
    assert pd.Timestamp(app.traces()["Actual"].index[0]).day == 10
