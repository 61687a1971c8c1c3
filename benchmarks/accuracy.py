"""Auto on the accuracy corpus, beside the peers' recorded scores.

The series are split in two by a hash of their ids. Auto's constants were chosen on the first half.
"""

import hashlib
from contextlib import closing
from functools import partial

import numpy as np
import pandas as pd

from forecastle.model import Spec, fit, suggest
from forecastle.model.data.columns import Rows
from forecastle.model.data.history import History
from forecastle.model.forecast.fitting import fit_history
from forecastle.model.forecast.paths import future_paths
from forecastle.model.forecast.prediction import predict
from forecastle.model.planning.totals import Timeline
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from .reference import SHARED, load_series
from .timing import markdown, median_seconds

Scores = dict[str, float]
PEERS = {
    "prophet": "Prophet",
    "snaive": "seasonal naive",
    "ets": "AutoETS",
    "theta": "AutoTheta",
    "mstl": "MSTL",
}
GROUPS = ("monthly", "quarterly", "weekly", "daily", "hourly")


def split(series: pd.DataFrame, cutoff: pd.Timestamp, horizon: int) -> list[pd.DataFrame]:
    past = series[series["ds"] <= cutoff]
    end = History.from_frame(past).calendar.after(cutoff.to_datetime64(), horizon)[-1]
    return [past, series[(series["ds"] > cutoff) & (series["ds"] <= end)]]


def score(past: pd.DataFrame, later: pd.DataFrame, horizon: int, country: str | None) -> Scores:
    spec = suggest(past, horizon, country)
    return misses(past, later, spec) | {
        f"{name}_{part}": held
        for name, each in (("auto", spec), ("plain", Spec(country=country)))
        for part, held in totals_held(past, later, each).items()
    }


def misses(past: pd.DataFrame, later: pd.DataFrame, spec: Spec) -> Scores:
    result, y = fit(past, spec).predict(later[["ds"]]), later["y"].to_numpy()
    low, high = result["yhat_lower"].to_numpy(), result["yhat_upper"].to_numpy()
    outside = np.maximum(low - y, 0) + np.maximum(y - high, 0)
    return {
        "mae": np.abs(result["yhat"] - y).mean(),
        "cover": np.mean(outside == 0),
        "winkler": np.mean(high - low + 10 * outside),
    }


def totals_held(past: pd.DataFrame, later: pd.DataFrame, spec: Spec) -> Scores:
    """Whether the 80% interval held the total of the horizon, and of each quarter of it."""
    found = fit_history(History.from_frame(past), spec)
    ds, y = later["ds"].to_numpy().astype("datetime64[us]"), later["y"].to_numpy()
    values = predict(found, Rows(ds, found.columns))
    known = (
        np.append(*pair) for pair in zip(found.history.by_date, (ds, values["yhat"]), strict=True)
    )
    timeline = Timeline(found.history, spec, *known, future_paths(found, ds, values))

    def held(rows: np.ndarray) -> bool:
        total = timeline.total((ds[rows[0]], ds[rows[-1]]), "total")
        return bool(total.lower <= y[rows].sum() <= total.upper)

    rows = np.arange(len(ds))
    quarters = [held(part) for part in np.array_split(rows, 4) if len(part)]
    return {"whole": float(held(rows)), "parts": float(np.mean(quarters))}


def load_folds(group: str) -> tuple[pd.DataFrame, list[list[pd.DataFrame]]]:
    """A row for each fold, and its rows before and after the cutoff."""
    folds = pd.read_csv(SHARED / "accuracy" / "folds.csv").query("group == @group")
    table = pd.read_csv(SHARED / "accuracy" / f"{group}.csv.gz", parse_dates=["ds"])
    series = {name: rows[["ds", "y"]] for name, rows in table.groupby("unique_id")}
    half = folds["unique_id"].map(lambda name: hashlib.sha256(name.encode()).digest()[0] % 2)
    splits = [
        split(series[fold.unique_id], pd.Timestamp(fold.cutoff), fold.horizon)
        for fold in folds.itertuples()
    ]
    return folds.assign(held_out=half == 1).reset_index(drop=True), splits


def scored_folds(pool: Pool, group: str, with_country: bool) -> pd.DataFrame:
    folds, splits = load_folds(group)
    tasks = {
        fold.Index: partial(
            score,
            *splits[fold.Index],
            fold.horizon,
            fold.country if with_country and pd.notna(fold.country) else None,
        )
        for fold in folds.itertuples()
    }
    ours = pd.DataFrame.from_dict(dict(run_tasks(pool, tasks)), orient="index")
    return folds.join(ours.add_prefix("auto_"))


def relative(folds: pd.DataFrame, method: str, measure: str) -> float:
    return float(np.exp(np.log(folds[f"{method}_{measure}"] / folds[f"prophet_{measure}"]).mean()))


def beside_best_peer(folds: pd.DataFrame, measure: str) -> str:
    best = min(PEERS, key=lambda peer: relative(folds, peer, measure))
    ours, theirs = (relative(folds, method, measure) for method in ("auto", best))
    return f"**{ours:.3f}** ({PEERS[best]} {theirs:.3f})"


def run() -> str:
    rows, totals = [], []
    with closing(Pool(usable_cores())) as pool:
        for group, with_country in (*((group, False) for group in GROUPS), ("daily", True)):
            folds = scored_folds(pool, group, with_country)
            held_out = folds[folds["held_out"]]
            if not with_country:
                shares = folds.filter(regex="_(whole|parts)$").mean()
                totals.append([group, *(f"{share:.0%}" for share in shares)])
            rows.append(
                [
                    f"{group}, country given" if with_country else group,
                    len(folds),
                    beside_best_peer(folds, "mae"),
                    beside_best_peer(held_out, "mae"),
                    f"{folds['auto_cover'].mean():.1%} ({held_out['auto_cover'].mean():.1%})",
                    beside_best_peer(folds, "winkler"),
                ]
            )
    head = [
        "Group",
        "Folds",
        "MAE (best peer)",
        "MAE, held-out half",
        "80% band held (held-out half)",
        "Interval score (best peer)",
    ]
    frame = load_series("peyton_manning.csv")
    seconds = median_seconds(lambda: suggest(frame, 365), 5)
    specs = ("Auto", "Prophet's defaults")
    parts = [f"{spec}: {part}" for spec in specs for part in ("the horizon", "its quarters")]
    return "\n\n".join(
        [
            markdown(head, rows),
            f"`suggest` takes {seconds:.2f} s on eight years of daily data.",
            markdown(["Totals held", *parts], totals),
        ]
    )
