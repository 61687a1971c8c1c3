"""Many daily series of three years, file to file, beside prophet-batch on the same cores."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from .browser import FORECASTLE
from .memory import watching
from .timing import markdown

DAYS, HORIZON = 1096, 90
OURS = [*FORECASTLE, "forecast", "in.csv", "--by", "unique_id", "--spec", "spec.json"]
OURS += ["--horizon", str(HORIZON), "--out", "out.csv"]
PEER = f"""
import pandas as pd
from prophet_batch import forecast_many
frame = pd.read_csv("in.csv", parse_dates=["ds"])
forecast = forecast_many(
    frame, periods={HORIZON}, include_history=False, n_jobs=-1, seed=0,
    columns=["ds", "yhat", "yhat_lower", "yhat_upper", "trend", "trend_lower", "trend_upper",
             "additive_terms", "multiplicative_terms", "weekly", "yearly"],
)
forecast.to_csv("out.csv", index=False)
"""


def simulated(count: int) -> pd.DataFrame:
    random, day = np.random.default_rng(0), np.arange(DAYS)
    waves = [np.sin(2 * np.pi * (day / p + random.random((count, 1)))) for p in (7, 365.25)]
    walk = random.normal(0, 0.004, (count, DAYS)).cumsum(axis=1)
    logs = 0.1 * waves[0] + 0.2 * waves[1] + walk + random.normal(0, 0.05, (count, DAYS))
    table = {
        "unique_id": np.repeat([f"s{n}" for n in range(count)], DAYS),
        "ds": np.tile(pd.date_range("2021-01-01", periods=DAYS).strftime("%Y-%m-%d"), count),
        "y": (100 * np.exp(logs)).round().astype(int).ravel(),
    }
    return pd.DataFrame(table)


def write_series(folder: Path, count: int) -> None:
    simulated(count).to_csv(folder / "in.csv", index=False)
    (folder / "spec.json").write_text("{}")


def timed(command: list[str], folder: Path, count: int) -> tuple[float, float, float]:
    """Seconds, the largest worker's memory and that of all."""
    started = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True)
    with watching(process.pid) as peaks:
        errors = process.communicate()[1]
    seconds = time.perf_counter() - started
    if process.returncode or len(pd.read_csv(folder / "out.csv")) != count * HORIZON:
        raise RuntimeError(errors)
    return seconds, peaks.child, peaks.together


def run() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for count, repeats in ((1000, 5), (3000, 1), (10_000, 1)):
            write_series(folder, count)
            runs, peer = [], []
            for _ in range(repeats):  # in turns, since the machine's speed drifts
                runs.append(timed(OURS, folder, count))
                if repeats > 1:
                    peer.append(timed([sys.executable, "-c", PEER], folder, count)[0])
            seconds, worker, together = map(statistics.median, zip(*runs, strict=True))
            beside = ["", ""]
            if peer:
                beside = [
                    f"{statistics.median(peer):.1f} s",
                    f"{statistics.median(peer) / seconds:.1f}×",
                ]
            each = f"{1000 * seconds / count:.1f} ms"
            memory = [f"{worker:,.0f} MB", f"{together:,.0f} MB"]
            rows.append([f"{count:,}", f"{seconds:.1f} s", each, *beside, *memory])
    head = [
        "Series",
        "Forecastle",
        "Each",
        "prophet-batch",
        "Ratio",
        "Largest worker",
        "All processes",
    ]
    return markdown(head, rows)
