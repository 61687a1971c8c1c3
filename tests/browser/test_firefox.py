"""The main path in a stock Firefox. Playwright drives only a build of its own, hence Marionette."""

import json
import os
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from marionette_driver import By
from marionette_driver.marionette import Marionette
from support import daily, until

from forecastle.model import Spec, fit

FIREFOX = next(filter(None, map(shutil.which, ("firefox-esr", "firefox"))), None)
FORECAST = """
const plot = document.querySelector('#forecast-chart .js-plotly-plot');
const trace = plot?.data?.find((each) => each.name === 'Forecast');
return trace && [Array.from(trace.x), Array.from(trace.y)];
"""


@pytest.fixture
def firefox(tmp_path):
    if not FIREFOX:
        pytest.skip("no firefox on PATH: install it to run this test")
    (profile := tmp_path / "profile").mkdir()
    preferences = {
        "marionette.port": 0,  # any free one, which it writes to a file
        "network.dns.disabled": True,  # so that it calls no other host
        "browser.download.folderList": 2,  # the next line's
        "browser.download.dir": str(tmp_path),
    }
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    command = [FIREFOX, "--headless", "--marionette", "--no-remote", "--profile", profile]
    # Not UTC, which would hide dates that shift with the browser's zone.
    with subprocess.Popen(command, env=os.environ | {"TZ": "America/Los_Angeles"}) as process:
        try:
            card = profile / "MarionetteActivePort"
            browser = Marionette(port=int(until(lambda: card.exists() and card.read_text())))
            browser.start_session({"strictFileInteractability": False})
            browser.timeout.implicit = 60
            browser.set_window_rect(width=1440, height=1000)
            yield browser
            browser.delete_session()
        finally:
            process.terminate()


def test_open_drag_and_export(firefox, server, tmp_path):
    def find(selector):
        return firefox.find_element(By.CSS_SELECTOR, selector)

    def shows(spec):
        dates, values = firefox.execute_script(FORECAST, sandbox=None) or ([], [])
        if not dates:
            return False
        expected = fit(frame, spec).predict(pd.DataFrame({"ds": dates}))["yhat"]
        return np.allclose(values, expected, rtol=0, atol=1e-7)

    def flexibility():
        return float(find('input[aria-label="Trend flexibility"]').get_property("value"))

    frame = daily()
    frame["y"] += 0.2 * np.maximum(np.arange(400) - 250, 0)
    frame.to_csv(tmp_path / "turn.csv", index=False)
    firefox.navigate(server.address)
    find("html[data-screen]")
    find("#upload input").send_keys(str(tmp_path / "turn.csv"))
    find("html[data-screen=ready] #forecast-chart .trace")
    find("#reset").click()
    until(lambda: shows(Spec()))

    mouse = firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    mouse.pointer_move(0, 0, origin=find("#changepoint-prior-scale [role=slider]")).pointer_down()
    for _ in range(6):
        mouse.pointer_move(-10, 0, origin="pointer")
    mouse.perform()
    until(lambda: flexibility() < 0.01 and shows(Spec(changepoint_prior_scale=flexibility())))
    assert not shows(Spec())
    firefox.actions.release()
    # A busy page may take the last move of the drag only now.
    until(lambda: shows(Spec(changepoint_prior_scale=flexibility())))

    find("#export-csv").click()
    download = until(lambda: next(finished_downloads(tmp_path), None))
    exported = pd.read_csv(download, index_col=0, parse_dates=True)
    fitted = fit(frame, Spec(changepoint_prior_scale=flexibility()))
    expected = fitted.forecast(len(exported) - len(frame)).set_index("ds")
    assert len(exported) > len(frame)
    assert list(exported.index) == list(expected.index)
    for column in ("yhat", "yhat_lower", "yhat_upper", "trend", "weekly"):
        np.testing.assert_allclose(exported[column], expected[column], atol=1e-7)


def finished_downloads(folder):
    """Firefox holds the name with an empty file until it has the whole."""
    return (path for path in folder.glob("*forecast*.csv") if path.stat().st_size)
