"""A month's round from the page, on 100 a day up to 10 February 2023."""

import pandas as pd
import pytest
from driver import Driver
from pptx import Presentation
from support import steady

from benchmarks.browser import new_page

CLIPBOARD = """([kind, text]) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', text);
    document.activeElement.dispatchEvent(new ClipboardEvent(kind, {clipboardData, bubbles: true}));
    return clipboardData.getData('text/plain');
}"""


def planning(app):
    app.open_text(
        "sales.csv", steady().rename(columns={"y": "Sales"}).to_csv(index=False), whole=False
    )
    app.tab("Plan")
    app.click("#whole-year")
    return app


def cell(app, month, column):
    return app.page.locator(f'[row-id="month 2023-{month:02}-01"] [col-id="{column}"]')


def figure(app, month, column="final"):
    return float(cell(app, month, column).inner_text().replace(",", "").replace("−", "-"))


def enter(app, month, column, text):
    cell(app, month, column).click()
    app.page.keyboard.type(text, delay=20)
    app.page.keyboard.press("Enter")
    app.settle()


def test_typing_pasting_freezing_and_answering_for_it(app):
    enter(planning(app), 3, "final", "+10%")
    assert figure(app, 3) == pytest.approx(3410, abs=1)
    assert app.forecast()["2023-03-15"] == pytest.approx(110, abs=0.1)
    enter(app, 4, "final", "soon")
    assert "“soon” for Apr 2023 is not a number" in app.text("#toast")
    assert figure(app, 4) == pytest.approx(3000, abs=1)

    cell(app, 2, "budget").click()
    app.page.evaluate(CLIPBOARD, ["paste", "2,900\r\n3,000\r\n3,100\r\n"])
    app.settle()
    assert figure(app, 3, "variance") == pytest.approx(410, abs=1)
    assert "Budget, on average" in app.traces()
    assert "above the budget of 9.00K" in app.text("#year-to-go")
    cell(app, 2, "budget").click()
    app.page.keyboard.press("Shift+ArrowDown")
    app.page.wait_for_selector("#plan-grid .plan-chosen")  # The grid reports a move late.
    assert app.page.evaluate(CLIPBOARD, ["copy", ""]).split() == ["2,900", "3,000"]

    app.name("#freeze", "Signed")
    newer = pd.DataFrame({"ds": pd.date_range("2023-02-11", "2023-03-31"), "Sales": 100})
    newer.to_csv(file := app.folder / "newer.csv", index=False)
    app.page.set_input_files("#update-file", file)
    app.page.wait_for_selector("#hindsight")
    assert "The adjustments hurt" in app.text("#hindsight")
    assert "“New actuals”, at −310" in app.text("#bridge")
    titles = [s.shapes.title.text for s in Presentation(app.download("PowerPoint deck")).slides]
    assert "Since “Signed”, the outlook has fallen by 310" in titles


def test_a_fiscal_year_and_a_date_are_picked(app):
    planning(app).click("summary:text('Fiscal year')")
    app.choose("The year begins in", "July")
    assert app.field("The year begins in").input_value() == "July"
    assert str(app.forecast().index[-1]).startswith("2023-06-30")
    app.click("#add-override")
    app.page.click("#lever-list [title='Pick a date: From']")
    assert app.page.input_value("#date-picker") == "2023-02-10"
    app.page.evaluate(
        "Object.assign(document.all['date-picker'], {value: '2023-04-01'}).onchange()"
    )
    app.page.keyboard.press("Escape")
    app.type("Per cent", "10")
    assert [figure(app, 3), figure(app, 4)] == pytest.approx([3100, 3300], abs=1)


def test_the_forecast_goes_as_far_as_a_budget_does_and_stays_in_months(app):
    planning(app)
    months = pd.period_range("2023-01", "2024-04", freq="M")
    pd.DataFrame({"Month": months, "Budget": 3000}).to_csv(
        file := app.folder / "b.csv", index=False
    )
    app.page.set_input_files("#budget-upload", file)
    app.page.wait_for_selector("#toast :text('now runs to 2024-04-30')")
    app.settle()
    assert app.forecast().index[-1] == "2024-04-30"
    assert figure(app, 3) == 3100


def test_dragging_a_month_overrides_it_and_undo_survives_a_reload(app):
    app.sample("revenue")
    before = app.traces()["Forecast"]
    when, value = before.index[4], before.iloc[4]
    app.drag(app.point(when, value), app.point(when, 1.1 * value))
    ratios = app.traces()["Forecast"] / before
    assert ratios.pop(when) == pytest.approx(1.1, abs=0.01)
    assert list(ratios) == pytest.approx([1] * len(ratios))

    app.tap(app.point(when, app.ranges()[1][0] + 1))
    assert "mainly from the adjustments" in app.text("#why-words")
    app.page.wait_for_timeout(500)
    app.reload()
    app.click("#undo")
    assert app.traces()["Forecast"][when] == pytest.approx(value)


def test_dragging_the_line_moves_the_whole_forecast(app):
    app.sample("sales")
    before = app.traces()["Forecast"]
    when, value = before.index[60], before.iloc[60]
    app.drag(app.point(when, value), app.point(when, 0.9 * value))
    assert list(app.traces()["Forecast"] / before) == pytest.approx([0.9] * 90, abs=0.015)


def test_numbers_follow_the_browsers_language(browser, server, tmp_path):
    app = Driver(new_page(browser, server.address, locale="de-DE"), tmp_path)
    enter(planning(app), 3, "final", "3.500")
    assert cell(app, 3, "final").inner_text() == "3.500"
    assert app.forecast()["2023-03-15"] == pytest.approx(3500 / 31, abs=0.1)
    assert "32,8K" in app.text("#headlines")
    assert app.errors == []
    app.page.context.close()
