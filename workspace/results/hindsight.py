"""The forecast from before an update, held against the new actuals."""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...files import to_csv
from ...model.data.history import History
from ...model.errors import InputError
from ...model.evaluation.metrics import METRICS, Errors
from .outlook import Outlook

KEPT = ("ds", "yhat", "yhat_lower", "yhat_upper", "yhat_statistical")


def snapshot(outlook: Outlook) -> bytes:
    return to_csv(outlook.table(with_history=False).filter(KEPT))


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
