"""How often an ordinary update is stopped, and how often one in another unit is.

Real series are cut at random rows, and the next rows are offered with nothing to name their unit.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastle.files import read_series
from forecastle.files.joins.figures import misfit_of_figures
from forecastle.files.joins.parts import Misfit, Part
from forecastle.files.joins.rhythm import misfit_of_dates
from forecastle.model import InputError

from .reference import SHARED
from .thresholds import passed
from .timing import markdown

NEW_DATES = (1, 2, 3, 12)
FACTORS = (1000, 0.001, 100, 0.01)
FEWEST_DATES = 12
SERIES_IN_A_GROUP = 30
CUTS_IN_A_GROUP = 120
MOST_STOPPED = 0.005
CORPUS = ("hourly", "daily", "weekly", "monthly", "quarterly")
SETS = ("m3_yearly", "carparts", "m5_sample", "pasta", "orange_juice")
PANELS = ("carparts", "pasta", "orange_juice")


def table_of(name: str) -> pd.DataFrame:
    folder = SHARED / "accuracy" if name in CORPUS else SHARED / "accuracy" / "sets"
    columns = ["unique_id", "ds", "y"]
    return pd.read_csv(folder / f"{name}.csv.gz", usecols=columns, parse_dates=["ds"])


def groups(rng: np.random.Generator) -> Iterator[tuple[str, list[pd.DataFrame]]]:
    frames = []
    for path in sorted((SHARED / "data").glob("*.csv")):
        try:
            frame = read_series(path.read_bytes()).frame
        except InputError:
            continue  # it holds several series, and asks which
        frames.append(frame[["ds", "y"]].dropna().assign(unique_id=0))
    yield "reference files", frames
    for name in (*CORPUS, *SETS):
        table = table_of(name)
        ids = rng.permutation(table["unique_id"].unique())[:SERIES_IN_A_GROUP]
        table = table[table["unique_id"].isin(ids)]
        yield name, [rows for _, rows in table.groupby("unique_id")]
        if name in PANELS:
            yield f"{name}, {len(ids)} together", [table]


def cut(rows: pd.DataFrame, count: int, rng: np.random.Generator) -> tuple[Part, Part] | None:
    dates = rows["ds"].to_numpy("datetime64[us]")
    distinct = np.unique(dates)
    if len(distinct) <= FEWEST_DATES + count:
        return None
    place = rng.integers(FEWEST_DATES, len(distinct) - count)
    values, series = rows["y"].to_numpy(float), pd.factorize(rows["unique_id"])[0]
    is_old = dates < distinct[place]
    is_new = ~is_old & (dates < distinct[place + count])
    old, new = (Part(dates[each], values[each], series[each]) for each in (is_old, is_new))
    return old, new


def misfit_of(old: Part, new: Part) -> Misfit | None:
    return misfit_of_dates(old, new) or misfit_of_figures(old, new, str)


def run(seed: int = 0) -> str:
    rng = np.random.default_rng(seed)
    lines = []
    total = Counter[str]()
    for name, frames in groups(rng):
        counts = Counter[str]()
        for turn in range(CUTS_IN_A_GROUP):
            for count in NEW_DATES:
                if not (parts := cut(frames[turn % len(frames)], count, rng)):
                    continue
                old, new = parts
                is_stopped = misfit_of(old, new) is not None
                counts.update({"updates": 1, "stopped": is_stopped, f"of {count}": is_stopped})
                factor = FACTORS[turn % len(FACTORS)]
                if turn < CUTS_IN_A_GROUP / 2 and new.values.any() and old.values.any():
                    misfit = misfit_of_figures(old, replace(new, values=new.values * factor), str)
                    counts.update({f"{factor} tried": 1, f"{factor} caught": misfit is not None})
        total.update(counts)
        lines.append(line(name, counts))
    header = ["Series", "Updates", *(f"Stopped, {count} new" for count in NEW_DATES)]
    header += [f"Caught, ×{factor}" for factor in FACTORS]
    share = total["stopped"] / total["updates"]
    shortfalls = [f"{share:.2%} of ordinary updates were stopped."] if share > MOST_STOPPED else []
    return passed(markdown(header, [*lines, line("All", total)]), shortfalls)


def line(name: str, counts: Counter[str]) -> list[object]:
    stopped = [int(counts[f"of {count}"]) for count in NEW_DATES]
    caught = [counts[f"{each} caught"] / max(counts[f"{each} tried"], 1) for each in FACTORS]
    return [name, counts["updates"], *stopped, *(f"{share:.0%}" for share in caught)]
