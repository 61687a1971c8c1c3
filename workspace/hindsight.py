"""Newer data: keep every setting, and keep the old forecast to hold against the new actuals."""

import io
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..files import to_csv
from ..model.errors import InputError
from ..model.history import History
from ..model.metrics import METRICS, Errors
from .outlook import Outlook
from .readings import Readings
from .setup import Setup, Source

KEPT = ("ds", "yhat", "yhat_lower", "yhat_upper", "yhat_statistical")


def snapshot(outlook: Outlook) -> bytes:
    return to_csv(outlook.table(with_history=False).filter(KEPT))


def updated(setup: Setup, source: Source, before: Outlook | None, readings: Readings) -> Setup:
    """The columns that were guessed become choices, so that the new file is read the same way.

    A file that starts later than the data so far is joined to it.
    """
    reading = setup.reading
    if before:
        used = before.dataset.reading.options
        guessed = {"date": list(used.date), "date_order": used.date_order, "value": used.value}
        if used.layout == "rows":
            reading = {name: value for name, value in guessed.items() if value} | reading
    auto = setup.auto
    if auto and auto.reading == setup.reading:
        auto = auto.model_copy(update={"reading": reading})
    changes = {"source": source, "reading": reading, "auto": auto, "name": setup.project_name}
    alone = setup.model_copy(update=changes | {"older": []})
    with suppress(InputError):  # the page will say what is wrong with the new file
        if readings.whole(alone).reading.frame["ds"].min() > readings.whole(setup).history.ds[0]:
            older = [each for each in (*setup.older, setup.source) if each.id != source.id]
            return alone.model_copy(update={"older": older})
    return alone


@dataclass(frozen=True, eq=False)
class Hindsight:
    """The earlier forecast, with `y` on the dates that have an actual by now."""

    table: pd.DataFrame

    @classmethod
    def of(cls, stored: bytes, history: History) -> "Hindsight":
        try:
            table = pd.read_csv(io.BytesIO(stored), float_precision="round_trip").filter(KEPT)
            table["ds"] = pd.to_datetime(table["ds"], format="ISO8601").dt.as_unit("us")
            table = table.astype({"yhat": float})
        except (KeyError, ValueError):
            raise InputError("The earlier forecast is damaged: update the data again.") from None
        ds, y = history.by_date
        return cls(table.assign(y=pd.Series(y, ds).reindex(table["ds"]).to_numpy()))

    @property
    def points(self) -> pd.DataFrame:
        return self.table.dropna(subset="y")

    def overall(self, metric: str, forecast: str = "yhat") -> float:
        if self.points.empty:
            return np.nan
        return METRICS[metric].overall(Errors.of(self.points, np.nan, forecast))
