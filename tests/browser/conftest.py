from types import SimpleNamespace

import psutil
import pytest
from driver import Driver

from benchmarks.browser import CHROMIUM, chromium, new_page, running, serve_command


@pytest.fixture(scope="session")
def browser():
    if not CHROMIUM:
        pytest.skip("no chromium on PATH: install it to run the browser tests")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with running(serve_command(home)) as (address, process):
        yield SimpleNamespace(address=address, home=home, process=psutil.Process(process.pid))


@pytest.fixture
def app(browser, server, tmp_path):
    """The page, freshly opened. Any error in its console fails the test."""
    driver = Driver(new_page(browser, server.address), tmp_path)
    yield driver
    driver.page.screenshot(path=tmp_path / "last.png")
    driver.page.context.close()
    assert driver.errors == []
