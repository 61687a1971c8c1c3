"""Seeded random series and specs, for property tests."""

import numpy as np
import pandas as pd

from forecastle.model import Spec

HORIZON = 20


def random_model(seed, extended=False):
    """A frame (with future rows for its regressors) and a spec that suits it."""
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    def scale():
        return float(10 ** random.uniform(-2.5, 1))

    def maybe(value):
        return pick(None, value)

    def mode():
        return pick("additive", "multiplicative")

    n = int(random.integers(150, 500))
    ds = pd.date_range("2001-03-01", periods=n + HORIZON, freq=pick("D", "D", "B", "W", "MS", "h"))
    x = random.normal(5, 2, len(ds))
    walk = np.cumsum(random.normal(0, 0.02, len(ds)))
    wave = 0.2 * np.sin(np.arange(len(ds)) * 2 * np.pi / pick(7, 12, 24))
    y = np.exp(walk) * (3 + wave + 0.05 * x + random.normal(0, 0.1, len(ds))) * pick(1e-3, 1, 1e6)
    y[n:] = y[random.integers(1, n - 1, 5)] = np.nan
    frame = pd.DataFrame({"ds": ds, "y": y, "x": x, "flag": random.random(len(ds)) < 0.3})
    frame["kind"] = random.choice(["a", "b", "c"], len(ds))

    def dates(count):
        return [str(date) for date in ds[random.integers(1, n - 1, count)]]

    conditions = (None, "weekend", "flag", {"months": [3, 4]}, {"start": dates(1)[0]})
    cycle = {"name": "cycle", "period": float(random.uniform(3, 90)), "fourier_order": pick(1, 4)}
    event = {"name": "sale", "dates": dates(4), "lower_window": pick(0, -2), "upper_window": 1}
    spec = Spec(
        growth=pick("linear", "linear", "logistic", "flat", "step"),
        cap=float(np.nanmax(y) * random.uniform(1.05, 3)),
        floor=maybe(float(np.nanmin(y) / 2)),
        estimate_cap=pick(False, False, True),
        changepoint_prior_scale=scale(),
        growth_prior_scale=pick(5, scale()),
        n_changepoints=pick(0, 5, 25),
        changepoint_range=pick(0.5, 0.8, 1),
        changepoints=maybe(dates(3)),
        keep_automatic_changepoints=pick(False, True),
        seasonality_mode=mode(),
        seasonality_prior_scale=scale(),
        yearly_seasonality=pick("auto", False, 3),
        weekly_mode=maybe(mode()),
        seasonalities=pick([], [cycle | {"mode": maybe(mode()), "condition": pick(*conditions)}]),
        country=pick(None, None, "US", "DE"),
        holidays_mode=maybe(mode()),
        holidays_prior_scale=scale(),
        events=pick([], [event | {"prior_scale": maybe(scale())}]),
        regressors=[
            {"name": name, "mode": maybe(mode()), "standardize": pick("auto", True, False)}
            for name in ("x", "flag", "kind")
            if random.random() < 0.4
        ],
        outlier_rule=pick(None, None, None, "winsorize", "zscore", "rolling", "band"),
        interval_width=pick(0.5, 0.8, 0.95),
    )
    if not extended:
        return frame, spec
    extensions = {
        "log_scale": spec.growth != "logistic" and pick(False, True),
        "slope_half_life": maybe(10.0),
        "recency_half_life": maybe(0.3),
        "robust": pick(False, True),
        "carry_errors": pick(False, True, True),
        "month_effects": pick(False, True),
        "day_of_month_effects": bool(ds[1] - ds[0] <= pd.Timedelta(days=1)) and pick(False, True),
        "lower_limit": maybe(float(np.nanquantile(y, 0.3))),
        "upper_limit": maybe(float(np.nanquantile(y, 0.9))),
        "band_calibration": pick((), ((1, 0.8), (10, 1.5))),
        "point_forecast": pick("median", "mean"),
        "seasonality_smoothness": pick(0, 2),
        "skip_incomplete_end": pick(False, True),
    }
    manners = [
        {},
        {"response": "elasticity", "sign": "negative"},
        {"response": "diminishing", "fade": 2},
        {"response": "curve", "lag": 1},
        {"expected_low": 1, "expected_high": 3},
    ]
    frame["x"] = frame["x"].abs()
    manner = manners[seed % len(manners)]
    extensions["regressors"] = [
        dict(e) | (manner if e.name == "x" else {}) for e in spec.regressors
    ]
    peak = {"name": "peak", "on": pick("1st day of the month", "Easter"), "last": 2, "size": 80}
    closure = {"name": "shut", "on": pick("Sundays", "flag = yes"), "closed": True}
    peak["like"] = "Sunday" if seed % 2 else None
    peak["drifts"] = seed % 3 == 0
    extensions["calendar_effects"] = pick([], [], [peak], [peak, closure])
    if len(extensions["calendar_effects"]) > 1:
        extensions["lower_limit"] = None  # a closure's 0 would pass it
    if seed % 4 == 1:
        extensions["log_offset"] = float(np.nanmean(y) / 5)
    if seed % 7 < 2:
        extensions["pattern_changes"] = [{"start": str(ds[n // 2].date())}]
        extensions["latest_turn"] = str(ds[2 * n // 3])
    if seed % 7 == 2 and ds[1] - ds[0] <= pd.Timedelta(days=1):
        extensions["weekly_by_season"] = 1
        for regressor in extensions["regressors"]:
            regressor["by_day_type"] = True
    return frame, Spec(**dict(spec) | extensions)


def random_levers(seed, frame, spec):
    """One of each kind that the spec allows, in any order."""
    random, future = np.random.default_rng(seed), frame["ds"].tail(HORIZON).astype(str).to_numpy()
    levers = [
        {"kind": "override"},
        {"kind": "growth", "how": str(random.choice(["percent", "value"]))},
    ]
    levers += [{"kind": "cap"}] * (spec.growth == "logistic")
    levers += [{"kind": "event", "name": event.name} for event in spec.events]
    for regressor in spec.regressors:
        category = {"how": "value", "category": "b"} if regressor.name == "kind" else {}
        levers.append({"kind": "regressor", "name": regressor.name} | category)
    for lever in levers:
        start, end = sorted(random.choice(future, 2))
        lever |= {"start": start, "end": end, "size": int(random.integers(-40, 60))}
        lever["give_or_take"] = 20 * (seed % 3 == 0)
    levers[0]["weekdays"] = ["Monday", "Saturday"] if seed % 4 == 1 else []
    return [levers[n] for n in random.permutation(len(levers))]
