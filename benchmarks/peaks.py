"""Whether the range of a day's peak holds, and how well the hours over a limit are foreseen."""

import numpy as np
import pandas as pd

from forecastle.model import suggest
from forecastle.model.arrays import TICK
from forecastle.model.data.columns import Rows
from forecastle.model.data.history import History
from forecastle.model.forecast.extrapolation import Extrapolation
from forecastle.model.forecast.fitting import fit_history
from forecastle.model.planning.peaks import Overrun, peaks_of

from .cases import Case, months_of_hours
from .timing import markdown

LIMIT_QUANTILE = 0.95  # of the last four weeks' hours
LATEST_HOURS = 4 * 168


def scores(case: Case) -> dict[str, object]:
    later = case.later.dropna()
    ds = later["ds"].to_numpy().astype("datetime64[us]")
    spec = suggest(case.past, country=(case.country or "").partition("-")[0] or None)
    fitted = fit_history(History.from_frame(case.past), spec)
    future = Extrapolation.of(fitted, Rows(ds, fitted.columns)).predictive

    actual = later.groupby(later["ds"].dt.floor("D"))["y"].max()
    days = actual.index.to_numpy().astype("datetime64[us]")
    spans = [(day, day + np.timedelta64(1, "D") - TICK) for day in days]
    peaks = pd.DataFrame(map(vars, peaks_of(future, spans, None)), actual.index)

    limit = case.past["y"].tail(LATEST_HOURS).quantile(LIMIT_QUANTILE)
    overrun = Overrun.of(future.paths, limit)
    is_over = (later["y"] > limit).to_numpy()
    low, high = np.quantile(overrun.counts, [0.1, 0.9])
    return {
        "series": case.series,
        "held": actual.between(peaks["lower"], peaks["upper"]).mean(),
        "above": (actual > peaks["median"]).mean(),
        "above the forecast": (actual > peaks["forecast"]).mean(),
        "expected": overrun.counts.mean(),
        "over": is_over.sum(),
        "count held": low <= is_over.sum() <= high,
    }


def run() -> str:
    table = pd.DataFrame(map(scores, months_of_hours()))
    means = table.groupby("series").mean()
    means.loc["**All**"] = table.drop(columns="series").mean()
    rows = [
        [
            name,
            *(f"{row[share]:.0%}" for share in ("held", "above", "above the forecast")),
            f"{row['expected']:.0f} ({row['over']:.0f})",
            f"{row['count held']:.0%}",
        ]
        for name, row in means.iterrows()
    ]
    head = ["Series", "80% range held", "Above the likely peak", "Above the highest forecast"]
    return markdown([*head, "Hours over: expected (actual)", "Their range held"], rows)
