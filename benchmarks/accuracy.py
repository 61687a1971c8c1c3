"""Auto on the accuracy corpus, beside the peers' recorded scores.

The series are split in two by a hash of their ids. Auto's priors were chosen on the first half.
"""

import hashlib
import itertools
import json
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecastle.model import Spec, fit, suggest
from forecastle.model.data.columns import Rows
from forecastle.model.data.history import History
from forecastle.model.forecast.extrapolation import Extrapolation
from forecastle.model.forecast.fitting import fit_history
from forecastle.model.planning.totals import Timeline
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from .reference import SHARED, load_series
from .thresholds import passed
from .timing import markdown, median_seconds

Scores = dict[str, float]
PEERS = {
    "prophet": "Prophet",
    "snaive": "seasonal naive",
    "ets": "AutoETS",
    "theta": "AutoTheta",
    "mstl": "MSTL",
}
GROUPS = {
    "monthly": 12,
    "quarterly": 4,
    "weekly": 1,
    "daily": 7,
    "hourly": 24,
}  # with their seasons
SLOW_MOVERS = ("carparts", "m5_sample", "pasta")
# The benchmark fails if, on the development half, the 80% band holds less or more than this.
LEAST_HELD = 0.72
MOST_HELD = 0.88
QUANTILES = np.arange(1, 10)[:, None] / 10


def split(series: pd.DataFrame, cutoff: pd.Timestamp, horizon: int) -> list[pd.DataFrame]:
    past = series[series["ds"] <= cutoff]
    end = History.from_frame(past).calendar.after(cutoff.to_datetime64(), horizon)[-1]
    return [past, series[(series["ds"] > cutoff) & (series["ds"] <= end)]]


def score(past: pd.DataFrame, later: pd.DataFrame, season: int, country: str | None) -> Scores:
    """MASE is scaled by the history's seasonal steps, and RMSSE by those since its first sale."""
    y, actual = past["y"].to_numpy(), later["y"].to_numpy()
    # The drivers' future is taken as known, and Auto decides what to make of them.
    frame = pd.concat([past, later.drop(columns="y")])
    spec = suggest(frame, country=country)
    found = fit_history(History.from_frame(frame), spec)
    ds = later["ds"].to_numpy().astype("datetime64[us]")
    model = Extrapolation.of(found, Rows(ds, found.columns))
    values, future = model.values, model.predictive
    yhat, paths = future.mean, future.paths
    naive = np.abs(y[season:] - y[:-season]).mean() or np.nan
    steps = np.diff(y[np.argmax(y != 0) :])
    short = actual - np.quantile(paths, QUANTILES[:, 0], axis=0)
    total = Timeline(found.history, future).total((ds[0], ds[-1]), "total")
    return band_scores(values, actual) | {
        "mase": np.abs(yhat - actual).mean() / naive,
        "rmsse": np.sqrt(np.mean((yhat - actual) ** 2) * len(steps) / (steps @ steps or np.nan)),
        "tsb_rmsse": np.sqrt(
            np.mean((tsb(y) - actual) ** 2) * len(steps) / (steps @ steps or np.nan)
        ),
        "pinball": np.maximum(QUANTILES * short, (QUANTILES - 1) * short).mean() / naive,
        "total": yhat.sum(),
        "actual": actual.sum(),
        "total_held": float(total.lower <= actual.sum() <= total.upper),
    }


def tsb(y: np.ndarray, smoothing: float = 0.1) -> float:
    """Teunter, Syntetos and Babai's forecast for slow movers: a smoothed chance times a size."""
    chance, size = (
        pd.Series(each, dtype=float).ewm(alpha=smoothing, adjust=False).mean().tail(1).sum()
        for each in (y > 0, y[y > 0])
    )
    return float(chance * size)


def misses(past: pd.DataFrame, later: pd.DataFrame, spec: Spec) -> Scores:
    return band_scores(fit(past, spec).predict(later[["ds"]]), later["y"].to_numpy())


def band_scores(result: Any, y: np.ndarray) -> Scores:
    low, high = result["yhat_lower"], result["yhat_upper"]
    outside = np.maximum(low - y, 0) + np.maximum(y - high, 0)
    return {
        "mae": np.abs(result["yhat"] - y).mean(),
        "cover": np.mean(outside == 0),
        "winkler": np.mean(high - low + 10 * outside),
    }


def is_held_out(name: object) -> bool:
    return hashlib.sha256(str(name).encode()).digest()[0] % 2 == 1


def load_folds(group: str) -> tuple[pd.DataFrame, list[list[pd.DataFrame]]]:
    """A row for each fold, and its rows before and after the cutoff."""
    folds = pd.read_csv(SHARED / "accuracy" / "folds.csv").query("group == @group")
    table = pd.read_csv(SHARED / "accuracy" / f"{group}.csv.gz", parse_dates=["ds"])
    series = {name: rows[["ds", "y"]] for name, rows in table.groupby("unique_id")}
    splits = [
        split(series[fold.unique_id], pd.Timestamp(fold.cutoff), fold.horizon)
        for fold in folds.itertuples()
    ]
    return folds.assign(held_out=folds["unique_id"].map(is_held_out)).reset_index(drop=True), splits


def scored_folds(pool: Pool, group: str, with_country: bool) -> pd.DataFrame:
    folds, splits = load_folds(group)
    tasks = {
        fold.Index: partial(
            score,
            *splits[fold.Index],
            GROUPS[group],
            fold.country if with_country and pd.notna(fold.country) else None,
        )
        for fold in folds.itertuples()
    }
    ours = pd.DataFrame.from_dict(dict(run_tasks(pool, tasks)), orient="index")
    return folds.join(ours.add_prefix("auto_"))


def load_set(name: str, about: dict[str, Any]) -> dict[str, list[pd.DataFrame]]:
    """Returns each series' history and its test, which is its last rows, by its id."""
    horizon = about["horizon"]
    columns = ["ds", "y", *about.get("drivers", [])]
    table = pd.read_csv(SHARED / "accuracy" / "sets" / f"{name}.csv.gz", parse_dates=["ds"])
    return {
        series_id: [series[:-horizon], series[-horizon:]]
        for series_id, series in table.groupby("unique_id")[columns]
    }


def scored_set(pool: Pool, name: str, about: dict[str, Any]) -> pd.DataFrame:
    tasks = {
        series_id: partial(score, past, later, about["season"], None)
        for series_id, (past, later) in load_set(name, about).items()
    }
    ours = pd.DataFrame.from_dict(dict(run_tasks(pool, tasks)), orient="index").sort_index()
    return ours.add_prefix("auto_").assign(held_out=list(map(is_held_out, ours.index)))


def scaled_row(name: str, scores: pd.DataFrame) -> list[object]:
    means, held_out = scores.filter(like="auto_").mean(), scores[scores["held_out"]]
    return [
        name,
        len(scores),
        *(f"{means[key]:.3f} ({held_out[key].mean():.3f})" for key in ("auto_mase", "auto_rmsse")),
        f"{means['auto_tsb_rmsse']:.3f}" * (name in SLOW_MOVERS),
        f"{means['auto_pinball']:.3f}",
        f"{means['auto_total'] / means['auto_actual'] - 1:+.0%}",
        *(f"{means[key]:.0%}" for key in ("auto_cover", "auto_total_held")),
    ]


def relative(folds: pd.DataFrame, method: str, measure: str) -> float:
    return float(np.exp(np.log(folds[f"{method}_{measure}"] / folds[f"prophet_{measure}"]).mean()))


def beside_best_peer(folds: pd.DataFrame, measure: str) -> str:
    best = min(PEERS, key=lambda peer: relative(folds, peer, measure))
    ours, theirs = (relative(folds, method, measure) for method in ("auto", best))
    return f"**{ours:.3f}** ({PEERS[best]} {theirs:.3f})"


def shortfalls_of(group: str, folds: pd.DataFrame) -> list[str]:
    """Returns how Auto falls short on the development half. The other half decides nothing."""
    development = folds[~folds["held_out"]]
    shortfalls = []
    best_peer = min(relative(development, peer, "mae") for peer in PEERS)
    if relative(development, "auto", "mae") >= best_peer:
        shortfalls.append(f"{group}: a peer has less error")
    held = development["auto_cover"].mean()
    if not LEAST_HELD < held < MOST_HELD:
        shortfalls.append(f"{group}: the 80% band held {held:.0%}")
    return shortfalls


def run() -> str:
    rows = []
    scaled = []
    shortfalls = []
    with closing(Pool(usable_cores())) as pool:
        for group, with_country in (*((group, False) for group in GROUPS), ("daily", True)):
            folds = scored_folds(pool, group, with_country)
            shortfalls += shortfalls_of(group, folds)
            held_out = folds[folds["held_out"]]
            if not with_country:
                scaled.append(scaled_row(group, folds))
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
        for name, about in json.loads((SHARED / "accuracy/sets/sets.json").read_text()).items():
            scaled.append(scaled_row(name, scored_set(pool, name, about)))
    head = [
        "Group",
        "Folds",
        "MAE (best peer)",
        "MAE, held-out half",
        "80% band held (held-out half)",
        "Interval score (best peer)",
    ]
    frame, nudges = load_series("peyton_manning.csv"), itertools.count()
    # Other values each time, or the variances would be remembered.
    seconds = median_seconds(lambda: suggest(frame.assign(y=frame["y"] + next(nudges) / 1000)), 5)
    measures = ["MASE (held out)", "RMSSE (held out)", "TSB's", "Pinball", "Bias of totals"]
    report = "\n\n".join(
        [
            markdown(head, rows),
            f"`suggest` takes {seconds:.2f} s on eight years of daily data.",
            markdown(["Group or set", "Forecasts", *measures, "Band held", "Totals held"], scaled),
        ]
    )
    return passed(report, shortfalls)
