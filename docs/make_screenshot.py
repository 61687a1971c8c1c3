"""Takes the README's screenshot: run `.venv/bin/python -m docs.make_screenshot`."""

import tempfile
from pathlib import Path

from benchmarks.browser import chromium, new_page, running, serve_command, settle

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as home,
        running(serve_command(Path(home))) as (address, _),
        chromium() as browser,
    ):
        page = new_page(browser, address)
        page.click("#sample-sales")
        page.wait_for_selector("#backtest-chart .js-plotly-plot")
        settle(page)
        page.screenshot(path=Path(__file__).with_name("screenshot.png"))
