import pytest
from axe_playwright_python.sync_playwright import Axe
from support import stores

THEMES = ("light", "dark")


def serious(app, within="html"):
    if not app.page.evaluate("'axe' in window"):
        app.page.evaluate(Axe().axe_script)
    found = app.page.evaluate(
        "async ([within, options]) => (await axe.run(within, options)).violations",
        [within, {"resultTypes": ["violations"], "selectors": False}],
    )
    return [
        f"{each['id']}: {node['html'][:140]} {' '.join(node['failureSummary'].split())[:200]}"
        for each in found
        if each["impact"] in ("serious", "critical")
        for node in each["nodes"][:3]
    ]


def in_theme(app, theme):
    app.page.emulate_media(color_scheme=theme, reduced_motion="reduce")
    app.page.wait_for_selector(f"html[data-mantine-color-scheme={theme}]")
    app.settle()


@pytest.mark.backtests
def test_every_page_draws_and_axe_finds_nothing_serious(app):
    app.page.wait_for_selector("html[data-screen=start]")
    found = []
    for theme in reversed(THEMES):
        in_theme(app, theme)
        found += serious(app)
    app.open_text("stores.csv", stores().to_csv(index=False))
    app.advanced()
    app.page.evaluate(
        "document.querySelectorAll('.section [aria-expanded=false].mantine-Accordion-control')"
        ".forEach((each, n) => setTimeout(() => each.click(), 30 * n))"
    )
    app.click("#add-override")
    app.name("#pin", "One")
    for first, theme in enumerate(THEMES):
        in_theme(app, theme)
        app.tab("Scenarios")
        found += serious(app)
        for title in app.pages()[first::2]:
            app.tab(title)
            assert app.page.locator(".sheet:visible .card").count(), title
            found += serious(app, "#tabs")
        app.click("#present")
        found += serious(app)
        app.press("Close", "#stage")
    assert not found, "\n".join(found)


def test_the_keyboard_alone_reaches_a_forecast_a_lever_and_the_presentation(app):
    def press(selector, key="Enter"):
        for _ in range(150):
            app.page.keyboard.press("Tab")
            if app.page.evaluate("(wanted) => document.activeElement.matches(wanted)", selector):
                app.page.keyboard.press(key)
                return app.settle()
        raise AssertionError(f"Tab never reaches {selector}")

    app.page.wait_for_selector("html[data-screen=start]")
    press("#sample-revenue")
    before = app.text("#ahead-value")
    press("#add-override")
    press("#lever-list [role=slider]", "End")
    assert app.text("#ahead-value") != before
    press("#present")
    press(".slide-lever input", "Home")
    assert app.text(".slide-lever output") == "−50%"
    app.page.keyboard.press("Escape")
    assert app.page.evaluate("document.activeElement.id") == "present"


def test_the_peaks_and_the_weeks_grid_pass_axe_too(app):
    app.sample("calls")
    found = serious(app, "#tabs")
    app.tab("Plan")
    app.type("Limit", "20")
    app.click("#every-row")
    found += serious(app, "#tabs")
    app.click("#every-row")
    assert not found, "\n".join(found)
