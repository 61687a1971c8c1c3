import os
from types import SimpleNamespace

import psutil
import pytest
from driver import Driver, leave_out_backtests

from benchmarks.browser import CHROMIUM, chromium, new_page, running, serve_command

# In these short visits, collecting garbage and the last tier of compiling cost more than they give.
THRIFTY = "--js-flags=--min-semi-space-size=64 --initial-old-space-size=512 --no-turbofan"
# A second tab then finds the page's scripts compiled, and loads in less than half the time.
ONE_PROCESS = "--process-per-site"


@pytest.fixture(scope="session")
def browser():
    if not CHROMIUM:
        pytest.skip("no chromium on PATH: install it to run the browser tests")
    with chromium(THRIFTY, ONE_PROCESS) as launched:
        yield launched


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    bare = os.environ | {"PATH": str(home)}  # so sampling must do without a C++ compiler
    with running(serve_command(home), env=bare) as (address, process):
        yield SimpleNamespace(address=address, home=home, process=psutil.Process(process.pid))


@pytest.fixture(scope="session")
def spare_pages():
    """Loading the page takes longer than most tests do, so one that ends well hands its page on."""
    return []


@pytest.fixture
def app(browser, server, spare_pages, tmp_path, request):
    """The page, on its first screen. Any error in its console fails the test."""
    if spare_pages:
        page = spare_pages.pop()
    else:
        page = new_page(browser, server.address)
        leave_out_backtests(page)
    driver, failures = Driver(page, tmp_path), request.session.testsfailed
    if request.node.get_closest_marker("backtests"):
        driver.want_backtests()
    yield driver
    if has_failed := request.session.testsfailed > failures:
        page.screenshot(path=tmp_path / "last.png")
    assert driver.errors == []
    if has_failed or page.query_selector("#stage, dialog"):
        page.context.close()
    else:
        driver.start_over()
        spare_pages.append(page)
