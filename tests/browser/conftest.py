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
def address(tmp_path_factory):
    with running(serve_command(tmp_path_factory.mktemp("home"))) as (url, _):
        yield url


@pytest.fixture
def app(browser, address, tmp_path):
    """The page, freshly opened. Any error in its console fails the test."""
    driver = Driver(new_page(browser, address), tmp_path)
    yield driver
    driver.page.screenshot(path=tmp_path / "last.png")
    driver.page.context.close()
    assert driver.errors == []
