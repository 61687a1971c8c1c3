"""Auto on many series, file to file, beside statsforecast's AutoETS on the same cores.

statsforecast needs an older pandas, so it is installed in an environment of its own.
"""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from .accuracy import is_held_out
from .batch import HORIZON, simulated
from .browser import FORECASTLE
from .peers import peers_python
from .reference import SHARED
from .timing import markdown

# AutoETS takes a third of a second for each of these.
SIMULATED_SERIES = 200
STATSFORECAST = "statsforecast==2.1.1"
PEER = """
import sys
import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import AutoETS
if __name__ == "__main__":
    horizon, season, frequency = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
    models = StatsForecast([AutoETS(season_length=season, alias="yhat")], frequency, n_jobs=-1)
    frame = pd.read_csv("in.csv", parse_dates=["ds"])
    models.forecast(df=frame, h=horizon, level=[80]).to_csv("out.csv", index=False)
"""


def hospital() -> pd.DataFrame:
    table = pd.read_csv(SHARED / "accuracy" / "sets" / "hospital.csv.gz")
    return table[["unique_id", "ds", "y"]]


def monthly_held_out() -> pd.DataFrame:
    table = pd.read_csv(SHARED / "accuracy" / "monthly.csv.gz")
    return table[table["unique_id"].map(is_held_out)]


def timed_misses(
    command: list[object], folder: Path, later: pd.DataFrame
) -> tuple[float, pd.Series]:
    """Seconds, and each series' mean absolute error."""
    started = time.perf_counter()
    subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True)
    seconds = time.perf_counter() - started
    both = later.merge(pd.read_csv(folder / "out.csv"), on=["unique_id", "ds"])
    if len(both) < 0.99 * len(later):
        raise RuntimeError(f"Only {len(both):,} of {len(later):,} rows were forecast.")
    return seconds, (both["y"] - both["yhat"]).abs().groupby(both["unique_id"]).mean()


def run() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python = peers_python(folder / "peer", [STATSFORECAST], "statsforecast.models")
        (folder / "peer.py").write_text(PEER)
        for title, table, horizon, season, frequency in (
            ("Simulated, daily", simulated(SIMULATED_SERIES), HORIZON, 7, "D"),
            ("Monthly, the held-out half", monthly_held_out(), 18, 12, "MS"),
            ("hospital", hospital(), 12, 12, "MS"),
        ):
            is_later = table.groupby("unique_id").cumcount(ascending=False) < horizon
            table[~is_later].to_csv(folder / "in.csv", index=False)
            flags = ["--by", "unique_id", "--horizon", horizon, "--out", "out.csv"]
            commands = (
                [*FORECASTLE, "forecast", "in.csv", *flags],
                [python, "peer.py", horizon, season, frequency],
            )
            (ours, missed), (theirs, peer_missed) = (
                timed_misses(command, folder, table[is_later]) for command in commands
            )
            ratio = np.exp(np.log(missed / peer_missed).mean())
            times = [f"{ours:.1f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}×"]
            better = f"{(missed < peer_missed).mean():.0%}"
            rows.append([title, f"{len(missed):,}", *times, f"{ratio:.3f}", better])
    head = ["Data", "Series", "Auto", "AutoETS", "Ratio", "MAE, relative", "Better on"]
    return markdown(head, rows)
