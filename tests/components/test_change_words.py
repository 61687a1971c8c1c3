"""The sentence that says what a change did."""

import numpy as np
import pandas as pd
import pytest
from support import outlook_of

from forecastle.components.text.change_words import change_in_forecast


def level_at(level):
    frame = pd.DataFrame({"ds": pd.date_range("2024-01-01", periods=60), "y": np.full(60, level)})
    return outlook_of(frame, horizon=100, headline="total")


@pytest.mark.parametrize(
    ("level", "words"),
    [
        (1287.0, "total +10.0% (117K → 129K)"),
        (1173.5, "total +0.3% (350 more, at 117K)"),
        (1166.5, "total −0.3% (350 less, at 117K)"),
    ],
)
def test_a_change_is_not_lost_in_rounding(level, words):
    assert change_in_forecast(level_at(level), level_at(1170.0)) == f"That change: {words}."
