import pandas as pd
import pytest
from support import stores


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


def test_several_files_at_once_and_a_financial_year(app):
    for year in (23, 24):
        rows = [f"FY{year} P{period:02},{100 + year + period % 5}" for period in range(1, 13)]
        (app.folder / f"{year}.csv").write_text("\n".join(["Period,Sales", *rows]))
    app.page.set_input_files("#upload input", [app.folder / "24.csv", app.folder / "23.csv"])
    app.page.wait_for_selector("#file-name:text-is('23.csv and 1 other file')")
    app.settle()
    assert len(app.traces()["Actual"].dropna()) == 24
    app.section("data")
    app.click("summary:has-text('File format')")
    app.choose("The year begins in", "July")
    assert app.export().index[0] == pd.Timestamp("2022-07-01")


def test_a_long_file_is_filtered(app):
    app.open_text("stores.csv", stores().to_csv(index=False), whole=False)
    app.section("data")
    app.choose("store", "2")
    app.click("#zoom-all")
    assert app.traces()["Actual"].sum() == pytest.approx(stores().query("store == 2")["y"].sum())
