"""What tests share: the reference data (and the skip without it) and small made-up series."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.reference import ROOT, SHARED

__all__ = ["ROOT", "daily", "shared"]


def shared(relative):
    """The path of a reference file. Skips the calling test when the reference data is absent."""
    if not SHARED.is_dir():
        pytest.skip(f"no reference data at {SHARED}: set FORECASTLE_SHARED to its folder")
    return SHARED / relative


def daily(days=400, start="2021-01-01", noise=1.0, seed=0):
    """A level of 100 that rises 0.05 a day, with 10 more on Saturdays."""
    ds = pd.date_range(start, periods=days)
    y = 100 + 0.05 * np.arange(days) + 10 * (ds.day_of_week == 5)
    return pd.DataFrame({"ds": ds, "y": y + np.random.default_rng(seed).normal(0, noise, days)})
