"""A small picture of the series that each answer to a question about a file would give."""

import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...files import Question
from ...model.arrays import Floats, Span
from ...model.dates.calendars import Calendar
from ...model.errors import InputError
from ..projects.setup import Setup
from .datasets import Dataset
from .readings import Readings

MOST_GLIMPSES, MOST_POINTS = 12, 60
SECONDS = 1.5  # no further answer is tried after this, since each reads the file again


@dataclass(frozen=True, eq=False)
class Glimpse:
    positions: Floats  # from 0 at the first date to 1 at the last
    values: Floats
    usual: float
    unit: str
    span: Span
    calendar: Calendar

    @classmethod
    def of(cls, dataset: Dataset) -> "Glimpse":
        history = dataset.history
        dates, values = history.actual_dates, history.actuals
        positions = (dates - dates[0]) / max(dates[-1] - dates[0], np.timedelta64(1, "us"))
        points = pd.Series(values).groupby((positions * MOST_POINTS).round() / MOST_POINTS).mean()
        return cls(
            points.index.to_numpy(),
            np.asarray(points, np.float64),
            float(np.median(values)),
            str(dataset.reading.unit),
            (dates[0], dates[-1]),
            history.calendar,
        )


def glimpses(readings: Readings, setup: Setup, question: Question) -> dict[int, Glimpse]:
    """By the answer's place. One that leads to another question has none."""
    found, deadline = {}, time.monotonic() + SECONDS
    for place, (value, _) in enumerate(question.choices[:MOST_GLIMPSES]):
        if time.monotonic() > deadline:
            break
        answered = setup.model_copy(update={"reading": setup.reading | {question.field: value}})
        with suppress(InputError):
            found[place] = Glimpse.of(readings.whole(answered))
    return found
