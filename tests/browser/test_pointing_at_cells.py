from sheets import COSTS, SALES, as_csv


def test_a_file_is_given_up_and_then_read_by_pointing(app):
    app.sample("revenue")
    app.click("#reset")
    address = app.page.url
    before = app.forecast()
    sheet = as_csv(A1=[["<b>Plan</b>"], *SALES[1:]], D6=COSTS).decode()

    app.open_text("plan.csv", sheet)
    assert "2 tables" in app.text("#blocker")
    app.press("Go back")
    app.page.wait_for_selector("html[data-screen=ready]")
    app.settle()
    assert app.page.url == address
    assert app.forecast().equals(before)
    assert app.page.is_enabled("#undo")

    app.open_text("plan.csv", sheet)
    app.press("Point at the cells")
    assert app.text("#pointing tbody td") == "<b>Plan</b>"
    app.click("#pointing td:text-is('2023-01-15')")
    for key in ("ArrowRight", "ArrowRight", "Enter"):
        app.page.keyboard.press(key)
    app.settle()
    assert "20 dates, weekly" in app.text("#pointing .preview")
    assert app.text("#pointing [data-mark=value]") == "1000"
    app.press("Use this series")
    app.page.wait_for_url(lambda url: url != address)
    app.settle()
    app.reload()
    app.click("#zoom-all")
    assert list(app.traces()["Actual"]) == list(range(1000, 1020))
    app.click(".brand")
    assert app.text("#projects").count("plan.csv") == 1
