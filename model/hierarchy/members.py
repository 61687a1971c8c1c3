"""The rows of all the leaves, on shared dates, and the histories of the groups that they make."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Dates, Flags, Floats, Ints

LEAST_SILENCE = np.timedelta64(14, "D")


@dataclass(frozen=True, eq=False)
class Members:
    table: pd.DataFrame  # ds, y and other columns, in date order
    rows: list[Ints]  # of each leaf

    @cached_property
    def _dates(self) -> tuple[Dates, Ints]:
        places, dates = pd.factorize(self.table["ds"], sort=True)
        return dates.to_numpy(), places

    @property
    def ds(self) -> Dates:
        return self._dates[0]

    @cached_property
    def _y(self) -> Floats:
        return self.table["y"].to_numpy(np.float64)

    @cached_property
    def past(self) -> Dates:
        """Up to the last actual of any."""
        return self.ds[: self._dates[1][~np.isnan(self._y)].max() + 1]

    @cached_property
    def _lives(self) -> pd.DataFrame:
        """Each leaf's first and last places with a value, its longest step, and its usual size."""

        def life(rows: Ints) -> tuple[int, int, int, float]:
            y = self._y[rows]
            if not len(places := self._dates[1][rows][known := ~np.isnan(y)]):
                return 0, -1, 0, 0.0
            return places[0], places[-1], np.diff(places).max(initial=1), np.abs(y[known]).mean()

        return pd.DataFrame(map(life, self.rows), columns=["first", "last", "step", "size"])

    @cached_property
    def has_ended(self) -> Flags:
        """Silent for much longer than ever before."""
        lives, last = self._lives, self._lives["last"].to_numpy()
        is_long = len(self.past) - 1 - last > 2 * lives["step"].to_numpy()
        return np.asarray((last < 0) | is_long & (self.past[-1] - self.past[last] > LEAST_SILENCE))

    @property
    def usual_sizes(self) -> Floats:
        return self._lives["size"].to_numpy()

    @cached_property
    def numbers(self) -> list[str]:
        """The other columns that may drive the values."""
        return [str(n) for n in self.table if n != "y" and self.table[n].dtype.kind in "fiub"]

    def on_dates(self, leaves: Ints, ds: Dates, column: str = "y") -> Floats:
        """A row for each, with NaN where it has no value."""
        rows, counts = self._rows_of(leaves)
        places = pd.Index(ds).get_indexer(pd.Index(self.ds))[self._dates[1][rows]]
        found, wanted = np.full((len(leaves), len(ds)), np.nan), places >= 0
        owners = np.arange(len(leaves)).repeat(counts)
        found[owners[wanted], places[wanted]] = self.table[column].to_numpy(np.float64)[
            rows[wanted]
        ]
        return found

    def totals(self, leaves: Ints, ds: Dates) -> Floats:
        """On these dates, with NaN where none has a value."""
        rows = self._rows_of(leaves)[0]
        rows = rows[~np.isnan(self._y[rows])]
        sums, counts = (
            np.bincount(self._dates[1][rows], each, len(self.ds)) for each in (self._y[rows], None)
        )
        return np.where(counts > 0, sums, np.nan)[self.ds.searchsorted(ds)]

    def added_up(self, leaves: Ints, fills_gaps: bool = False) -> pd.DataFrame:
        """Other numbers are averaged, by the leaves' sizes.

        `fills_gaps` scales a date up for the leaves that lack it, since they are forecast on all.
        """
        rows, counts = self._rows_of(leaves)
        places, sizes = self._dates[1][rows], (self.usual_sizes[leaves] + 1e-300).repeat(counts)

        def total(values: Floats) -> Floats:
            return np.asarray(np.bincount(places, np.nan_to_num(values), len(self.ds)), float)

        def weight(values: Floats) -> Floats:
            found = total(sizes * ~np.isnan(values))
            return np.where(found > 0, found, np.nan)

        present = weight(y := self._y[rows])
        share = present / (self._alive(leaves) if fills_gaps else present)
        columns = {"ds": self.ds, "y": total(y) / np.where(share >= 0.5, share.clip(max=1), np.nan)}
        for name in self.numbers:
            values = self.table[name].to_numpy(np.float64)[rows]
            columns[name] = _tidy(total(sizes * values) / weight(values))
        return pd.DataFrame(columns).iloc[np.unique(places)].reset_index(drop=True)

    def _alive(self, leaves: Ints) -> Floats:
        lives, count = self._lives.iloc[leaves], len(self.ds) + 1
        stops = np.where(self.has_ended[leaves], lives["last"] + 1, len(self.ds))
        begun, ended = (np.bincount(at, lives["size"], count) for at in (lives["first"], stops))
        return np.asarray((begun - ended).cumsum()[:-1].clip(1e-300))

    def _rows_of(self, leaves: Ints) -> tuple[Ints, list[int]]:
        rows = [self.rows[leaf] for leaf in leaves.tolist()]
        return np.concatenate(rows), list(map(len, rows))


def _tidy(means: Floats) -> Floats:
    """Rounding errors would make a column that never changes seem to."""
    return means.astype(np.float32).astype(np.float64)
