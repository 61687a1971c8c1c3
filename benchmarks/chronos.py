"""Auto beside Chronos-2, a pretrained model, which runs in an environment of its own.

The peer's environment and forecasts are kept in the folder that FORECASTLE_PEERS names, if it is
set. Otherwise they are made anew each time.
"""

import json
import os
import subprocess
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forecastle.model import Spec
from forecastle.model.auto.suggestion import suggestion
from forecastle.model.data.columns import Rows
from forecastle.model.data.history import History
from forecastle.model.forecast.extrapolation import Extrapolation
from forecastle.model.forecast.fitting import fit_history
from forecastle.model.planning.totals import Timeline
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from .accuracy import SLOW_MOVERS, Scores, band_scores
from .cases import MONTHS_OF_HOURS, Case, all_cases, months_of_hours_folds
from .peers import peers_python
from .timing import markdown

REQUIREMENTS = ["torch==2.13.0", "chronos-forecasting==3.0.0"]
LOSSES = ["rmse", "winkler"]
CONTEXT = 8192  # Chronos-2 reads no more periods than this.


def periods_ahead(case: Case) -> np.ndarray:
    """Returns how many periods after the cutoff each later row is."""
    history = History.from_frame(case.past)
    later = case.later["ds"].to_numpy().astype("datetime64[us]")
    return history.calendar.position(later) - history.calendar.position(history.last_actual)


def peers_task(case: Case, horizon: int) -> dict[str, Any]:
    """Returns the case on an even grid of periods, with NaN where it has no row."""
    calendar = History.from_frame(case.past).calendar
    positions = calendar.position(case.past["ds"].to_numpy().astype("datetime64[us]"))
    past = case.past.drop(columns="ds").groupby(positions - positions[-1]).mean()
    past = past.reindex(range(max(past.index[0], 1 - CONTEXT), 1))
    later = case.later.drop(columns=["ds", "y"]).groupby(periods_ahead(case)).mean()
    inputs = {"target": past.pop("y").tolist()}
    if len(later.columns):
        inputs["past_covariates"] = past.to_dict("list")
        inputs["future_covariates"] = later.reindex(range(1, horizon + 1)).to_dict("list")
    return {"set": case.set, "key": case.key, "horizon": horizon, "input": inputs}


def peers_forecasts(cases: list[Case], folder: Path) -> dict[str, pd.DataFrame]:
    """Returns each case's median, mean and 80% band on its later rows, by the case's key."""
    answer_file = folder / "chronos.json"
    if not answer_file.exists():
        horizons = pd.Series([periods_ahead(case).max() for case in cases])
        horizons = horizons.groupby([case.set for case in cases]).max()
        tasks = [peers_task(case, int(horizons[case.set])) for case in cases]
        (folder / "tasks.json").write_text(json.dumps(tasks))
        python = peers_python(folder / "chronos", REQUIREMENTS, "chronos")
        script = Path(__file__).with_name("chronos_peer.py")
        # Isolated, so that this file is not taken for the peer's package of the same name.
        subprocess.run([python, "-I", script, folder / "tasks.json", answer_file], check=True)
    answer = json.loads(answer_file.read_text())
    levels = np.array(answer["levels"])
    # Each quantile stands for the probability that is nearer to its level than to any other.
    shares = np.diff([0, *(levels[1:] + levels[:-1]) / 2, 1])
    forecasts = {}
    for case in cases:
        quantiles = np.array(answer["forecasts"][case.key])[:, periods_ahead(case) - 1]
        at = dict(zip(levels.round(2), quantiles, strict=True))
        columns = {"yhat": at[0.5], "yhat_lower": at[0.1], "yhat_upper": at[0.9]}
        forecasts[case.key] = pd.DataFrame(columns | {"mean": shares @ quantiles})
    return forecasts


def scores_of(forecast: Any, case: Case) -> Scores:
    actual = case.later["y"].to_numpy()
    rmse = np.sqrt(np.mean((forecast["yhat"] - actual) ** 2))
    return band_scores(forecast, actual) | {"rmse": rmse}


def autos_scores(case: Case) -> Scores:
    history = History.from_frame(pd.concat([case.past, case.later.drop(columns="y")]))
    country, _, region = (case.country or "").partition("-")
    said = Spec(country=country, subdivision=region or None) if country else Spec()
    found = fit_history(history, suggestion(history, said).spec)
    ds = case.later["ds"].to_numpy().astype("datetime64[us]")
    future = Extrapolation.of(found, Rows(ds, found.columns))
    total = Timeline(history, future.predictive).total((ds[0], ds[-1]), "total")
    return scores_of(future.values, case) | {
        "total_held": float(total.lower <= case.later["y"].sum() <= total.upper),
        "height": future.values["yhat_upper"].max() / case.past["y"].max(),
    }


def geometric_mean(ratios: pd.Series) -> float:
    """A series that either forecasts without any error has no ratio, and is left out."""
    return float(np.exp(np.log(ratios[np.isfinite(ratios) & (ratios > 0)]).mean()))


def ratios_by_set(ours: pd.DataFrame, theirs: pd.DataFrame, about: pd.DataFrame) -> pd.DataFrame:
    """Slow movers often have no error at all, so their sets compare the mean of scaled errors."""
    rows = {}
    for name, own in about.groupby("set", sort=False):
        mine, its = (
            each.loc[own.index, LOSSES].div(own["step"], axis=0) for each in (ours, theirs)
        )
        is_slow = name in SLOW_MOVERS
        rows[name] = mine.mean() / its.mean() if is_slow else (mine / its).agg(geometric_mean)
    return pd.DataFrame(rows).T


def usual_step(case: Case) -> float:
    return float(np.sqrt(np.mean(np.diff(case.past["y"]) ** 2))) or 1.0


def sets_table(ours: pd.DataFrame, theirs: pd.DataFrame, about: pd.DataFrame) -> str:
    by_set = ratios_by_set(ours, theirs, about)
    held_out = ratios_by_set(ours, theirs, about[about["held_out"]])
    by_set.loc["**All sets**"] = by_set.agg(geometric_mean)
    held_out.loc["**All sets**"] = held_out.agg(geometric_mean)
    held = [each["cover"].groupby(about["set"]).mean() for each in (ours, theirs)]
    rows = []
    for name, row in by_set.iterrows():
        losses = [f"{row[each]:.3f} ({held_out.loc[name, each]:.3f})" for each in by_set]
        rows.append([name, *losses, *(f"{each.get(name, each.mean()):.0%}" for each in held)])
    head = ["Set", "RMSE (held out)", "Interval score (held out)", "Our band held", "Its band held"]
    return markdown(head, rows)


def hours_table(ours: pd.DataFrame) -> str:
    """Sets Auto's MAE against those that were recorded with the folds."""
    folds = months_of_hours_folds()
    folds = folds.join(ours.reset_index(drop=True))
    rows = []
    for name, own in [*folds.groupby("unique_id"), ("**All**", folds)]:
        rivals = ("four_week_mae", "chronos2_mae", "auto_mae")
        ratios = [f"{geometric_mean(own['mae'] / own[rival]):.3f}" for rival in rivals]
        held = [f"{own[each].mean():.0%}" for each in ("cover", "total_held")]
        rows.append([name, len(own), *ratios, *held, f"{own['height'].max():.2f}"])
    rivals_head = ["Four-week mean", "Chronos-2", "Auto at 99d4e47"]
    head = ["Series", "Folds", *rivals_head, "Band held", "Totals held", "Band's top / record"]
    return markdown(head, rows)


def run() -> str:
    cases = list(all_cases())
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(os.environ.get("FORECASTLE_PEERS", scratch))
        folder.mkdir(exist_ok=True)
        forecasts = peers_forecasts(cases, folder)
    tasks = {number: partial(autos_scores, case) for number, case in enumerate(cases)}
    with closing(Pool(usable_cores())) as pool:
        ours = pd.DataFrame.from_dict(dict(run_tasks(pool, tasks)), orient="index").sort_index()
    theirs = pd.DataFrame([scores_of(forecasts[case.key], case) for case in cases])
    about = pd.DataFrame([{"set": case.set, "held_out": case.is_held_out} for case in cases])
    about["step"] = list(map(usual_step, cases))
    tables = [sets_table(ours, theirs, about), hours_table(ours[about["set"] == MONTHS_OF_HOURS])]
    return "\n\n".join(tables)
