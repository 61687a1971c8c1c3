"""The rows of all the leaves, on shared dates, and the histories of the groups that they make."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Dates, Flags, Floats, Ints

LEAST_SHARE = 0.2  # of a group, that may stand for all of it
LEAST_SILENCE = np.timedelta64(14, "D")


@dataclass(frozen=True, eq=False)
class Members:
    table: pd.DataFrame  # ds, y and other columns, in date order
    rows: list[Ints]  # of each leaf
    closed: frozenset[int] = frozenset()  # the leaves that are known to have ended

    def as_of(self, cutoff: np.datetime64) -> "Members":
        """Without the later actuals. The later dates and other columns count as known."""
        y = self.table["y"].where(self.table["ds"] <= cutoff)
        is_later = (self.table["ds"] > cutoff).to_numpy() & (np.nan_to_num(self._y) != 0)
        closed = frozenset(leaf for leaf in self.closed if not is_later[self.rows[leaf]].any())
        return Members(self.table.assign(y=y), self.rows, closed)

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
    def has_ended(self) -> Flags:
        """Whether each leaf has closed, or been silent for much longer than ever before."""

        def ended(rows: Ints) -> bool:
            places = self._dates[1][rows][~np.isnan(self._y[rows])]
            if not len(places):
                return True
            is_long = len(self.past) - 1 - places[-1] > 2 * np.diff(places).max(initial=1)
            return bool(is_long and self.past[-1] - self.past[places[-1]] > LEAST_SILENCE)

        return np.array([leaf in self.closed or ended(rows) for leaf, rows in enumerate(self.rows)])

    @cached_property
    def _sizes(self) -> Floats:
        """Each leaf's, allowing for how busy the dates that it has were for all."""
        rows, counts = self._rows_of(np.arange(len(self.rows)))
        is_known = ~np.isnan(self._y[rows])
        owners = np.arange(len(self.rows)).repeat(counts)[is_known]
        rows = rows[is_known]
        y = np.abs(self._y[rows])
        places = self._dates[1][rows]
        busyness = np.ones(len(self.ds))

        def ratio(by: Ints, weights: Floats, count: int) -> Floats:
            return np.asarray(
                np.bincount(by, y, count) / (np.bincount(by, weights, count) + 1e-300)
            )

        for _ in range(4):
            sizes = ratio(owners, busyness[places], len(self.rows))
            busyness = ratio(places, sizes[owners], len(self.ds))
        return sizes + 1e-100

    @cached_property
    def numbers(self) -> list[str]:
        """The other columns that may drive the values."""
        return [str(n) for n in self.table if n != "y" and self.table[n].dtype.kind in "fiub"]

    def on_dates(self, leaves: Ints, ds: Dates, column: str = "y") -> Floats:
        """A row for each, with NaN where it has no value."""
        rows, counts = self._rows_of(leaves)
        places = pd.Index(ds).get_indexer(pd.Index(self.ds))[self._dates[1][rows]]
        found = np.full((len(leaves), len(ds)), np.nan)
        wanted = places >= 0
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

    def added_up(self, leaves: Ints, like_for_like: bool = False) -> pd.DataFrame:
        """Other numbers are averaged, by the leaves' sizes.

        `like_for_like` scales each date to the leaves that are left, as only they are forecast.
        """
        rows, counts = self._rows_of(leaves)
        places = self._dates[1][rows]
        sizes = self._sizes[leaves].repeat(counts)

        def total(values: Floats) -> Floats:
            return np.asarray(np.bincount(places, np.nan_to_num(values), len(self.ds)), float)

        def weight(values: Floats) -> Floats:
            found = total(sizes * ~np.isnan(values))
            return np.where(found > 0, found, np.nan)

        present = weight(y := self._y[rows])
        now = self._sizes[leaves] @ ~self.has_ended[leaves]
        share = present / (now if like_for_like and now else present)
        columns = {
            "ds": self.ds,
            "y": total(y) / np.where(share >= LEAST_SHARE, share.round(9), np.nan),
        }
        for name in self.numbers:
            values = self.table[name].to_numpy(np.float64)[rows]
            columns[name] = _tidy(total(sizes * values) / weight(values))
        return pd.DataFrame(columns).iloc[np.unique(places)].reset_index(drop=True)

    def _rows_of(self, leaves: Ints) -> tuple[Ints, list[int]]:
        rows = [self.rows[leaf] for leaf in leaves.tolist()]
        return np.concatenate(rows), list(map(len, rows))


def _tidy(means: Floats) -> Floats:
    """Rounding errors would make a column that never changes seem to."""
    return means.astype(np.float32).astype(np.float64)
