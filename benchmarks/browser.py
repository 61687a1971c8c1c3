"""Start the server and drive it in Chromium. The browser tests use this too."""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from forecastle.components.tabs import PAGES, TABS

# The headless shell paints the same page with about a tenth less work.
NAMES = ("chromium-headless-shell", "chromium", "chromium-browser")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
FORECASTLE = [sys.executable, "-c", "from forecastle.cli import main; main()"]


@contextmanager
def running(command: Sequence[str], **options: object) -> Iterator[tuple[str, subprocess.Popen]]:
    """Run a server that prints its address, and give that address and the process."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield re.search(r"http://\S+", process.stdout.readline())[0], process
        finally:
            process.terminate()


def serve_command(home: Path) -> list[str]:
    return [*FORECASTLE, "serve", "--port", "0", "--no-browser", "--home", str(home)]


@contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[*QUIET, *flags])
        yield browser
        browser.close()


def new_page(browser: Browser, address: str, **options: object) -> Page:
    # Not UTC, which would hide dates that shift with the browser's zone.
    size = {"viewport": {"width": 1440, "height": 900}, "timezone_id": "America/Los_Angeles"}
    page = browser.new_context(**(size | options)).new_page()
    page.set_default_timeout(20_000)
    page.goto(address)
    return page


def settle(page: Page) -> None:
    """Wait until the page waits for nothing, and Dash's own short timers have had their turns."""
    page.evaluate("window.quietPolls = 0")
    page.wait_for_function(
        """() => {
            const isWaiting = document.querySelector('#status')?.dataset.waitingFor;
            return (quietPolls = isWaiting ? 0 : quietPolls + 1) > 6;
        }""",
        timeout=90_000,
        polling=25,  # by default on each frame, which has the browser paint them all
    )


def upload(page: Page, file: Path) -> None:
    page.wait_for_selector("html[data-screen]")
    page.set_input_files("#upload input", file)
    page.wait_for_selector(f"#file-name:text-is('{file.name}')", timeout=90_000)
    settle(page)


def open_page(page: Page, title: str) -> None:
    """By its own title, in whichever tab it is."""
    name = next(name for name, each in PAGES.items() if each.title == title)
    tab = next(tab for tab, names in TABS.items() if name in names)
    page.click(f"#tab-{tab}")
    if len(TABS[tab]) > 1:
        page.click(f"#to-{name}")
    settle(page)
