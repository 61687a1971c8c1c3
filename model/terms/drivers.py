"""Regressors: a number or a yes/no as one column, categories as one for each but the commonest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ..arrays import Floats, date_text, deviation
from ..data.columns import Columns, Rows, Values
from ..data.history import LARGEST
from ..errors import InputError
from ..spec.spec import Spec
from .term import Effect, Measure, Note, Term

MAX_LEVELS = 50


@dataclass(frozen=True, eq=False)
class Driver(Term):
    group = "Regressors"
    levels: tuple[str, ...] = ()  # of categories; the first is the baseline
    centre: Floats | float = 0.0
    spread: Floats | float = 1.0

    @classmethod
    def make(cls, spec: Spec, rows: Rows, earlier: Sequence[Term]) -> Iterator[Term]:
        for index, regressor in enumerate(spec.regressors):
            driver = cls(
                regressor.name,
                regressor.mode or spec.seasonality_mode,
                regressor.prior_scale or spec.holidays_prior_scale,
                f"regressors.{index}",
            )
            values = rows.column(regressor.name)
            if values.dtype == object:
                driver = replace(driver, levels=_levels(driver, values))
            raw = driver.raw(rows)
            standardize = regressor.standardize
            if standardize == "auto":
                standardize = not np.isin(raw, (0, 1)).all()
            if standardize and raw.size and np.ptp(raw, axis=1).all():
                driver = replace(driver, centre=raw.mean(axis=1), spread=deviation(raw))
            yield driver

    @property
    def width(self) -> int:
        return len(self.levels) - 1 if self.levels else 1

    @property
    def total(self) -> str:
        return f"extra_regressors_{self.mode}"

    @property
    def reads(self) -> str:
        return self.name

    def write(self, rows: Rows, out: Floats) -> None:
        offsets = self.raw(rows).T - self.centre
        if (far := (np.abs(offsets) / (2 * LARGEST) > self.spread).any(axis=1)).any():
            raise InputError(
                f"“{self.name}” on {date_text(rows.ds[int(far.argmax())])} is too far from its "
                "fitted values to compute with: correct it.",
                self.setting,
            )
        out[:] = (offsets / self.spread).T

    def raw(self, rows: Rows) -> Floats:
        values = rows.column(self.name)
        if not self.levels:
            return values[None, :]
        codes = pd.Index(self.levels).get_indexer(pd.Index(values))
        if (codes < 0).any() and not rows.in_hindsight:
            row = int((codes < 0).argmax())
            raise InputError(
                f"“{self.name}” is “{values[row]}” on {date_text(rows.ds[row])}, which never "
                f"occurs in the fitted history: use one of {', '.join(self.levels)}.",
                self.setting,
            )
        return np.asarray(codes == np.arange(1, len(self.levels))[:, None], dtype=np.float64)

    def effects(self, rows: Rows, measure: Measure) -> list[Effect]:
        pers = [f"{level}, against {self.levels[0]}" for level in self.levels[1:]]
        if not self.levels:
            pers = ["yes, against no" if np.isin(self.raw(rows), (0, 1)).all() else "each 1 more"]
        found = zip(*measure(np.eye(self.width) / self.spread), pers, strict=True)
        return [Effect(self.name, size, self.mode, reach, per) for size, reach, per in found]

    @classmethod
    def notes(
        cls, terms: Sequence[Self], spec: Spec, rows: Rows, until: np.datetime64
    ) -> Iterator[Note]:
        for driver in terms:
            if not np.ptp(driver.features(rows), axis=1).any():
                message = f"“{driver.name}” never changes in the history, so its effect is unknown."
                yield Note(message, driver.setting)


def require_regressors(spec: Spec, columns: Columns) -> None:
    for index, regressor in enumerate(spec.regressors):
        columns.require(regressor.name, f"regressors.{index}.name")


def _levels(driver: Driver, values: Values) -> tuple[str, ...]:
    counts = pd.Series(values).value_counts()
    if len(counts) > MAX_LEVELS:
        raise InputError(
            f"“{driver.name}” has {len(counts):,} different texts, such as “{counts.index[-1]}”: "
            f"group them into at most {MAX_LEVELS} categories, or make them all numbers.",
            driver.setting,
        )
    return tuple(sorted(counts.index, key=lambda level: (-counts[level], level)))
