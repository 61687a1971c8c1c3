"""Reading a CSV file, beside pandas' `read_csv` with date parsing on the same bytes."""

import io
import multiprocessing
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from forecastle.files import read_series

SIZES = (100_000, 1_000_000, 2_000_000)
REPEATS = 3
# How a file is written, and what pandas must be told to read it. Forecastle is told nothing.
DIALECTS = {
    "clean": {"sep": ",", "decimal": ".", "date_format": "%Y-%m-%d %H:%M:%S"},
    "European": {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
}


def write(path: Path, rows: int, dialect: str) -> None:
    dates = pd.date_range("2015-01-01", periods=rows, freq="5min")
    values = np.random.default_rng(0).normal(1000, 100, rows).round(2)
    pd.DataFrame({"ds": dates, "y": values}).to_csv(path, index=False, **DIALECTS[dialect])


def measure(path: Path, dialect: str, reader: str) -> tuple[float, float]:
    """The best time in seconds and the growth of the process in MB, which counts Arrow's too."""
    data, process = path.read_bytes(), psutil.Process()
    sizes, done = [process.memory_info().rss], threading.Event()

    def watch() -> None:
        while not done.wait(0.002):
            sizes.append(process.memory_info().rss)

    def timed() -> float:
        start = time.perf_counter()
        if reader == "pandas":
            pd.read_csv(io.BytesIO(data), parse_dates=["ds"], **DIALECTS[dialect])
        else:
            read_series(data)
        return time.perf_counter() - start

    threading.Thread(target=watch, daemon=True).start()
    timed()
    done.set()
    return min(timed() for _ in range(REPEATS)), (max(sizes) - sizes[0]) / 1e6


def in_a_new_process(path: Path, dialect: str, reader: str) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, path, dialect, reader).result()


def run() -> str:
    lines = [
        "| File | Rows | Forecastle | pandas | Ratio | Peak memory | pandas' peak memory |",
        "|---|--:|--:|--:|--:|--:|--:|",
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        for dialect, rows in [*(("clean", size) for size in SIZES), ("European", SIZES[1])]:
            write(path, rows, dialect)
            ours, our_peak = in_a_new_process(path, dialect, "forecastle")
            theirs, their_peak = in_a_new_process(path, dialect, "pandas")
            lines.append(
                f"| {dialect} | {rows:,} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.1f} "
                f"| {our_peak:.0f} MB | {their_peak:.0f} MB |"
            )
    return "\n".join(lines)
