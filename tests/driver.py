"""The page, in the terms of someone who uses it."""

import re

import numpy as np
import pandas as pd
from support import shared

from benchmarks.browser import open_page, settle, upload

PLOT = "document.querySelector('#{} .js-plotly-plot')"
# Playwright's own routes would turn off the browser's cache, so each load would compile afresh.
WITHOUT_BACKTESTS = """{
    const fetchFromServer = window.fetch;
    window.fetch = async (address, options) => {
        const isBacktest = /ask.(backtest|findings)$/.test(address);
        if (isBacktest && sessionStorage.backtests !== "wanted") return Response.json({});
        return fetchFromServer(address, options);
    };
}"""


def leave_out_backtests(page):
    """Each change would start a backtest, and each step of a test waits for all that it started.

    This holds for every tab of the page's context, short of `Driver.want_backtests`.
    """
    page.context.add_init_script(WITHOUT_BACKTESTS)
    page.evaluate(f"() => {WITHOUT_BACKTESTS}")


class Driver:
    def __init__(self, page, folder):
        self.page, self.folder, self.errors = page, folder, []
        self._listeners = {
            "pageerror": lambda error: self.errors.append(str(error)),
            "console": lambda line: line.type == "error" and self.errors.append(line.text),
        }
        for event, listener in self._listeners.items():
            page.on(event, listener)

    def want_backtests(self):
        self.page.evaluate("sessionStorage.backtests = 'wanted'")

    def start_over(self):
        """Leave the page as it was when it loaded."""
        for other in set(self.page.context.pages) - {self.page}:
            other.close()
        self.page.unroute_all()
        self.page.emulate_media(color_scheme="light", reduced_motion="no-preference")
        self.page.mouse.up()
        self.page.evaluate(
            """() => {
                sessionStorage.removeItem('backtests');
                dash_clientside.set_props('sections', {value: ['what_if']});
                dash_clientside.set_props('advanced', {checked: false});
                dash_clientside.set_props('tool', {value: 'zoom'});
                document.querySelectorAll('details').forEach((each) => (each.open = false));
            }"""
        )
        self.click(".brand")
        for event, listener in self._listeners.items():
            self.page.remove_listener(event, listener)

    def open(self, name, **how):
        self._upload(shared(name), **how)

    def open_text(self, name, text, **how):
        (self.folder / name).write_text(text)
        self._upload(self.folder / name, **how)

    def _upload(self, file, prophet=False, whole=True):
        """A test goes on from Auto as a user does, unless Prophet's model is its subject."""
        upload(self.page, file)
        for button, is_wanted in (("#reset", prophet), ("#zoom-all", whole)):
            if is_wanted and self.page.is_visible(button):
                self.click(button)

    def sample(self, key):
        self.page.click(f"#sample-{key}")
        # A new server must first start its worker, so this waits as long as an upload does.
        self.page.wait_for_selector("html[data-screen=ready]", timeout=90_000)
        self.settle()

    def reload(self):
        self.page.reload()
        self.page.wait_for_selector("html[data-screen=ready]")
        self.settle()

    def settle(self):
        settle(self.page)

    def click(self, selector):
        self.page.click(selector)
        self.settle()

    def press(self, name, within="body"):
        self.page.locator(within).get_by_role("button", name=name, exact=True).first.click()
        self.settle()

    def section(self, name):
        """Opens it, if it is folded."""
        if self.page.query_selector(folded := f".section-{name} > [aria-expanded=false]"):
            self.click(folded)

    def advanced(self, is_on=True):
        if self.page.is_checked("#advanced") != is_on:
            self.click("#advanced-bar label")

    def tab(self, title):
        open_page(self.page, title)

    def pages(self):
        """The titles of those that apply."""
        ways = self.page.locator(".pages > :not([hidden])").all_text_contents()
        return [title.partition(" (")[0] for title in ways]

    def reveal(self, selector):
        """Opens the section of a control that is out of sight, with the switch if it needs that."""
        control = self.page.locator(f".sidebar {selector}")
        if not control.count() or self.page.locator(f"{selector}:not([inert] *):visible").count():
            return
        if control.first.evaluate("(each) => Boolean(each.closest('.advanced'))"):
            self.advanced()
        classes = control.first.evaluate("(each) => each.closest('.section')?.className ?? ''")
        for name in re.findall(r"section-(\w+)", classes):
            self.section(name)

    def segment(self, selector, label):
        self.reveal(selector)
        self.click(
            f"{selector} label:text-is('{label}'), {selector} label:has(:text-is('{label}'))"
        )

    def field(self, label, index=0):
        """A section that is still folding is visible, but inert."""
        self.reveal(f'input[aria-label="{label}"]')
        return self.page.locator(f'input[aria-label="{label}"]:not([inert] *):visible').nth(index)

    def type(self, label, text, index=0):
        self.field(label, index).fill(text)
        self.field(label, index).press("Enter")
        self.settle()

    def choose(self, label, option, index=0):
        self.field(label, index).click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.page.keyboard.press("Escape")
        self.settle()

    def text(self, selector):
        return self.page.inner_text(selector)

    def traces(self, chart="forecast-chart"):
        found = self.page.evaluate(f"{PLOT.format(chart)}.data.map(t => [t.name, t.x, t.y])")
        return {name: pd.Series(np.array(y, dtype=float), x) for name, x, y in found}

    def forecast(self):
        """The fit, and then the forecast."""
        traces = self.traces()
        whole = pd.concat([traces["Fit"], traces["Forecast"]])
        return whole[~whole.index.duplicated()]

    def ranges(self, chart="forecast-chart"):
        return self.page.evaluate(
            f"(({{xaxis, yaxis}}) => [xaxis.range, yaxis.range])({PLOT.format(chart)}._fullLayout)"
        )

    def point(self, date, value=None):
        """Where a date and a value are on the screen, from the axes' ranges and the plot's box."""
        box = self.page.locator("#forecast-chart .nsewdrag").bounding_box()
        dates, (low, high) = self.ranges()
        first, last = map(pd.Timestamp, dates)
        up = 0.5 if value is None else (value - low) / (high - low)
        across = (pd.Timestamp(date) - first) / (last - first)
        return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]

    def centre(self, selector):
        box = self.page.locator(selector).first.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def tap(self, point):
        self.page.mouse.click(*point)
        self.settle()

    def drag(self, start, end, release=True):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=8)
        if release:
            self.page.mouse.up()
        self.settle()

    def name(self, opener, text):
        """Answer the dialog that a button opens."""
        self.page.click(opener)
        self.page.fill("dialog[open] input", text)
        self.page.keyboard.press("Enter")
        self.settle()

    def download(self, label):
        self.page.click("#export-menu")
        with self.page.expect_download() as download:
            self.page.get_by_role("menuitem", name=label, exact=True).click()
        download.value.save_as(path := self.folder / download.value.suggested_filename)
        return path

    def export(self, button="#export-csv"):
        with self.page.expect_download() as download:
            self.page.click(button)
        return pd.read_csv(download.value.path(), index_col=0, parse_dates=True)
