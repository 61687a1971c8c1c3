"""A server of our own on loopback: ten users and a tuning, then a series of a million rows."""

import base64
import http.client
import json
import statistics
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import pandas as pd

from .browser import chromium, new_page, running, serve_command, settle
from .memory import watching
from .reference import load_series
from .timing import markdown, ms

USERS, SECONDS = 10, 60
PAINT_SECONDS = 0.08  # what a browser takes before it sends a drag's next step
HORIZONS = range(300, 400)
GRID = {"changepoint_prior_scale": np.geomspace(0.001, 0.5, 120).round(5).tolist()}


class User:
    """Asks as the page does. Its series lies at a level of its own, so that no answer fits two."""

    def __init__(self, address: str, number: int) -> None:
        self.connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=120)
        self.name, self.level = f"user {number}", 100 * number
        frame = load_series("peyton_manning.csv")
        self.last_date = np.datetime64(frame["ds"].max(), "D")
        text = frame.assign(y=frame["y"] + self.level).to_csv(index=False)
        contents = f",{base64.b64encode(text.encode()).decode()}"
        self.project = self.ask("open", payload={"name": self.name, "contents": contents})[
            "project"
        ]
        self.setup = self.project["setup"] | {"auto": None}
        self.seconds: list[float] = []
        self.errors = self.crossed = 0

    def ask(self, channel: str, **request: Any) -> dict[str, Any]:
        body = json.dumps({"page": self.name} | request)
        self.connection.request(
            "POST", f"/ask/{channel}", body, {"Content-Type": "application/json"}
        )
        return json.loads(self.connection.getresponse().read())

    def drag(self, until: float) -> None:
        random = np.random.default_rng(self.level)
        while time.monotonic() < until:
            horizon = int(random.choice(HORIZONS))
            spec = {"changepoint_prior_scale": 10 ** random.uniform(-3, 0)}
            started = time.perf_counter()
            answer = self.ask("results", setup=self.setup | {"spec": spec, "horizon": horizon})
            self.seconds.append(time.perf_counter() - started)
            if answer.get("screen") != "ready":
                self.errors += 1
                continue
            line = next(each for each in answer["figure"]["data"] if each["name"] == "Forecast")
            days_ahead = (np.datetime64(line["x"][-1]) - self.last_date).astype(int)
            is_own = 0 < np.mean(line["y"]) - self.level < 20 and days_ahead == horizon
            self.crossed += not is_own
            time.sleep(PAINT_SECONDS)

    def tune(self, until: float) -> bool:
        """Whether it was running to the end."""
        setup = self.setup | {"backtest": {"grid": GRID, "period": "20 days"}}
        running = True
        while running and time.monotonic() < until:
            running = self.ask("tune", last_good=setup, tuned=setup).get("again", False)
        return running


def latencies(seconds: list[float]) -> str:
    return f"{ms(statistics.median(seconds))}; {ms(statistics.quantiles(seconds, n=20)[-1])}"


def ten_users(address: str) -> list[list[str]]:
    tuner, *users = (User(address, number) for number in range(USERS + 1))
    users[0].drag(time.monotonic() + 5)
    alone, users[0].seconds = users[0].seconds, []
    until = time.monotonic() + SECONDS
    with ThreadPoolExecutor(USERS + 1) as threads:
        tuning = threads.submit(tuner.tune, until)
        list(threads.map(lambda user: user.drag(until), users))
    if not tuning.result():
        raise RuntimeError("The tuning ended early, so the load was lighter than it should be.")
    seconds = [each for user in users for each in user.seconds]
    faults = f"{sum(user.errors for user in users)}; {sum(user.crossed for user in users)}"
    return [
        ["One user alone: median; 95th percentile", latencies(alone)],
        [f"{USERS} users and a tuning: median; 95th percentile", latencies(seconds)],
        [f"Of their {len(seconds):,} answers: errors; answers that were another's", faults],
    ]


def million_rows(address: str, pid: int, folder: Path) -> list[list[str]]:
    ds = pd.date_range("2015-01-01", periods=1_000_000, freq="5min")
    rate = 50 + 20 * np.sin(ds.hour / 3.8) + 10 * np.sin(ds.day_of_year / 58.1)
    frame = pd.DataFrame({"ds": ds, "y": np.random.default_rng(0).poisson(rate)})
    frame.to_csv(folder / "million.csv", index=False)
    other, done = User(address, 1), threading.Event()

    def keep_dragging() -> None:
        while not done.wait(0.5):
            other.drag(time.monotonic() + 0.01)

    with chromium() as browser, watching(pid) as peaks:
        page = new_page(browser, address)
        page.wait_for_selector("html[data-screen]")
        threading.Thread(target=keep_dragging, daemon=True).start()
        started = time.perf_counter()
        page.set_input_files("#upload input", folder / "million.csv")
        page.wait_for_selector("#forecast-chart .trace", timeout=300_000)
        opened = time.perf_counter() - started
        page.click("#reset")
        started = time.perf_counter()
        page.wait_for_selector("html[data-screen=stale]")
        page.wait_for_selector("html[data-screen=ready]", timeout=300_000)
        refitted = time.perf_counter() - started
        page.wait_for_selector("html:not([data-backtest-outdated])", timeout=300_000)
        settle(page)
        done.set()
    return [
        ["A million rows: from the upload to Auto's forecast on screen", f"{opened:.1f} s"],
        ["The refit with Prophet's defaults", f"{refitted:.1f} s"],
        [
            "Peak memory of the server and its workers, backtest included",
            f"{peaks.together:,.0f} MB",
        ],
        ["Another user's slider meanwhile: median; 95th percentile", latencies(other.seconds)],
    ]


def run() -> str:
    with tempfile.TemporaryDirectory() as home:
        with running(serve_command(Path(home))) as (address, _):
            rows = ten_users(address)
        with running(serve_command(Path(home))) as (address, process):
            rows += million_rows(address, process.pid, Path(home))
    return markdown(["Measure", "Result"], rows)
