"""Many series, and a server for many people."""

import socket
import subprocess
import sys
import urllib.request
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from driver import Driver
from playwright.sync_api import expect
from support import stores, until

from benchmarks.browser import new_page


def test_a_tree_adds_up_through_a_lock_a_scenario_and_a_new_item(app):
    def totals():
        with app.page.expect_download() as download:
            app.page.click("#export-all-csv")
        table = pd.read_csv(download.value.path(), keep_default_na=False)
        return table.groupby(["region", "store"])["yhat"].sum()

    frame = stores(4).assign(region=lambda t: np.where(t["store"] < 3, "North", "South"))
    app.open_text(
        "tree.csv", frame.assign(store="s" + frame["store"].astype(str)).to_csv(), whole=False
    )
    assert app.text("#adding-up") == "Adds up"
    app.tab("All series")
    before = totals()
    assert app.traces()["Forecast"].sum() == pytest.approx(before["", ""])
    app.press("The parts of region: South")
    app.press("Lock s4")
    app.click("#add-override")
    app.type("Per cent", "30")
    after = totals()
    assert after["South", "s4"] == pytest.approx(before["South", "s4"])
    assert after["North", "s1"] / before["North", "s1"] == pytest.approx(1.5, abs=0.01)

    app.name("#pin", "Push")
    app.choose("Series", "s1")
    assert app.traces()["Forecast"].sum() == pytest.approx(after["North", "s1"])
    assert "Changes to All 4 together" in app.text("#scenarios")
    app.press("Restore")
    assert app.traces()["Forecast"].sum() == pytest.approx(before["North", "s1"])

    app.tab("All series")
    app.click("#add-item")
    app.type("New item", "s5")
    app.type("At", "60%")
    assert totals()["", ""] == pytest.approx(before["", ""] + 0.6 * before["North", "s1"])
    app.type("Find a series", "s3")
    expect(app.page.locator("#batch .link")).to_have_text(["s3"])
    app.type("Find a series", "")


@pytest.fixture
def gunicorn(tmp_path, monkeypatch):
    for name, value in {"HOME": tmp_path, "TOKEN": "sesame", "PREFIX": "/team/forecast"}.items():
        monkeypatch.setenv(f"FORECASTLE_{name}", str(value))
    with closing(socket.create_server(("127.0.0.1", 0))) as listener:
        options = ["--workers", "2", "--threads", "8", "--bind", f"fd://{listener.fileno()}"]
        command = [sys.executable, "-m", "gunicorn", *options, "forecastle.app:server"]
        with subprocess.Popen(command, pass_fds=[listener.fileno()], cwd=tmp_path) as process:
            address = f"http://127.0.0.1:{listener.getsockname()[1]}"
            try:
                until(lambda: urllib.request.urlopen(f"{address}/health").status == 200)
                yield f"{address}/team/forecast"
            finally:
                process.terminate()


def test_under_gunicorn_and_a_prefix_with_a_token_and_a_share_link(browser, gunicorn, tmp_path):
    asked = []
    app = Driver(new_page(browser, gunicorn), tmp_path)
    app.page.context.on("request", lambda request: asked.append(request.url))
    app.page.fill("#token", "sesame")
    app.page.keyboard.press("Enter")
    app.sample("revenue")
    assert app.text("#error-value").endswith("%")
    app.section("what_if")
    app.click("#add-override")
    app.click("#file-menu")
    app.click("text=Share a link to present")
    link, total = app.page.input_value("dialog input"), app.text("#ahead-value")

    guest = Driver(new_page(browser, link), tmp_path)
    guest.page.wait_for_selector(".slide-chart .trace")
    assert guest.text(".slide-value") == total
    guest.page.fill(".slide-lever input", "30")
    guest.page.wait_for_selector(".slide-summary:has-text('higher than without the changes')")
    assert app.errors == guest.errors == []
    assert all(url.startswith((gunicorn, "data:", "blob:")) for url in asked)
    app.press("Revoke it")
    guest.page.reload()
    assert "no longer works" in guest.text("main")
    for each in (app, guest):
        each.page.context.close()
