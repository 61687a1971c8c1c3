"""Dragging the line between past and future."""


def test_it_follows_the_drag_works_in_present_and_leaves_no_trace(app):
    app.open("data/AirPassengers.csv")
    today = app.traces()["Forecast"]
    x, y = app.centre("#rewind-line .knob")
    to_date = app.point("1956-06-15")[0] - app.point("1960-12-01")[0]
    app.drag((x, y), (x + to_date, y), release=False)
    app.settle()
    assert str(app.traces()["Forecast"].index[0]).startswith("1956-07")
    app.page.mouse.up()
    app.settle()
    assert "Rewound to Jun 1956" in app.text("#change") and "Auto chose anew" in app.text("#change")
    assert app.page.is_disabled("#undo")

    app.page.keyboard.press("ArrowRight")
    app.settle()
    assert "Rewound to Jul 1956" in app.text("#change")
    for _ in range(7):
        app.page.keyboard.press("ArrowLeft")
    app.settle()
    assert "Rewound to Dec 1955" in app.text("#change")
    app.name("#rewind-to", "1958-03-31")
    assert "Rewound to Mar 1958" in app.text("#change")
    miss = app.text("#miss-value")
    app.click("#present")
    assert miss in app.text(".slide-figures")
    app.press("Back to today", "#stage")
    assert "Miss" not in app.text(".slide-figures")
    app.page.locator(".slide-rewind input").press("Home")
    app.settle()
    assert "Rewound to Apr 1949" in app.text(".slide-subtitle")
    app.press("Close", "#stage")

    app.click("#back-to-today")
    assert app.traces()["Forecast"].equals(today)
    assert not app.page.is_visible("#misses")


def test_questions_are_asked_in_present(app):
    app.open("data/AirPassengers.csv")
    app.click("#present")
    app.page.get_by_label("Explain").select_option(label="Jul 1961")
    app.settle()
    assert app.text(".slide-summary").startswith("Jul 1961 is forecast at")
    app.page.get_by_label("What if it changed by").fill("-10")
    app.page.keyboard.press("Enter")
    app.settle()
    assert "From this what-if" in app.text(".slide-figures")
    assert "the adjustments" in app.text(".slide-summary")
    app.press("Close", "#stage")
    assert app.page.is_disabled("#undo")
