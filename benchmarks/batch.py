"""Many daily series, file to file, beside prophet-batch on the same cores."""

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
from .reference import SHARED
from .timing import markdown

DAYS, HORIZON = 1096, 90
AUTO = [*FORECASTLE, "forecast", "in.csv", "--by", "unique_id", "--horizon", str(HORIZON)]
AUTO += ["--out", "out.csv"]
DEFAULTS = [*AUTO, "--spec", "spec.json"]
MODELS = {"Prophet's defaults": DEFAULTS, "Auto": AUTO}
TURNS = 3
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


def real() -> pd.DataFrame:
    return pd.read_csv(SHARED / "accuracy" / "daily.csv.gz")


def write_series(folder: Path, table: pd.DataFrame) -> int:
    """Returns the number of series."""
    table.to_csv(folder / "in.csv", index=False)
    (folder / "spec.json").write_text("{}")
    return table["unique_id"].nunique()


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


def beside_the_peer(folder: Path) -> str:
    commands = MODELS | {"peer": [sys.executable, "-c", PEER]}
    rows = []
    for title, table in (("Simulated, three years", simulated(1000)), ("Real", real())):
        count = write_series(folder, table)
        times: dict[str, list[float]] = {name: [] for name in commands}
        for _ in range(TURNS):  # in turns, since the machine's speed drifts
            for name, command in commands.items():
                times[name].append(timed(command, folder, count)[0])
        theirs = statistics.median(times["peer"])
        for model in MODELS:
            ours = statistics.median(times[model])
            figures = [f"{ours:.1f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}×"]
            rows.append([title, f"{count:,}", model, *figures])
    return markdown(["Data", "Series", "Model", "Forecastle", "prophet-batch", "Ratio"], rows)


def growth(folder: Path) -> str:
    """How time and memory grow with the file, under Prophet's defaults."""
    rows = []
    for count in (1000, 3000, 10_000):
        write_series(folder, simulated(count))
        size = (folder / "in.csv").stat().st_size / 1e6
        seconds, worker, together = timed(DEFAULTS, folder, count)
        times = [f"{seconds:.1f} s", f"{1000 * seconds / count:.1f} ms"]
        memory = [f"{each:,.0f} MB" for each in (size, worker, together)]
        rows.append([f"{count:,}", *times, *memory])
    return markdown(["Series", "Time", "Each", "File", "Largest worker", "All processes"], rows)


def run() -> str:
    with tempfile.TemporaryDirectory() as name:
        return f"{beside_the_peer(Path(name))}\n\n{growth(Path(name))}"
