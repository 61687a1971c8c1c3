"""Whether the figures of one file are of another size than those before, beyond all precedent.

The work is done on logarithms, where another unit is a shift. The new figures' shift from the
level beside them is held against every shift that the history has made in as many steps, so a
spiky or seasonal series earns its own tolerance.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Flags, Floats
from ..series.repeats import is_log
from .parts import Part, repeats_rows

LEVEL_STEPS = 7  # the level is the median of this many figures
MOST_STEPS = 12  # another unit shows at once, while growth takes time
MOST_LOG_ROWS = 60  # single sales vary more than totals, so more of them are looked at
FEWEST_STEPS = 3
REPEATS_IN_A_LOG = 0.05  # the share of rows that repeat a date and series
USUAL_SHARE = 0.99  # of the history's shifts, since one faulty row must not excuse a whole file
# How many times larger or smaller the figures must be. `benchmarks/updates.py` measures them.
SUDDEN = 20.0
LASTING = 7.5  # on FEWEST_STEPS dates or more
OF_A_NEW_SERIES = 200.0
BEYOND_USUAL = 8.0
BEYOND_RECORD = 2.0
OF_ONE_SERIES = 100.0  # beyond everything that one series among many has had
STEADY = 1.2  # revised figures within this factor of one ratio were all converted


@dataclass(frozen=True)
class Jump:
    ratio: float  # of the new figures to the old
    is_unheard_of: bool  # by the history's own measure
    is_alarming: bool  # and too large for a good or a bad spell


def jump_of(old: Part, new: Part) -> Jump | None:
    """Returns the most telling change of size, or None if there are no figures to compare."""
    before, after = _logarithms(old), _logarithms(new)
    if before.empty or after.empty:
        return None
    is_listing = is_log(old.dates) or repeats_rows(old.dates, old.series) > REPEATS_IN_A_LOG
    is_listing |= before["series"].value_counts().median() < FEWEST_STEPS
    is_known = after["series"].isin(before["series"])
    if is_listing or not is_known.any():
        jumps = _jumps(before.set_index("date")["size"], after.set_index("date")["size"], True)
        if not is_listing:
            jumps = [_at_least(jump, OF_A_NEW_SERIES) for jump in jumps]
    else:
        after = after[is_known]
        before = before[before["series"].isin(after["series"])]
        centres = before.groupby("series")["size"].median()
        jumps = _jumps(_pooled(before, centres), _pooled(after, centres), False)
        jumps += _restated(before, after)
    if _lost_its_wholeness(old, new):
        jumps += [Jump(each.ratio, True, True) for each in jumps if each.ratio < 1 / SUDDEN]
    return max(jumps, key=lambda jump: (jump.is_alarming, abs(np.log(jump.ratio))))


def stray_series(old: Part, new: Part) -> tuple[int, float] | None:
    """Returns one series among several that has left its whole range far behind, and its ratio."""
    before = _logarithms(old).groupby("series")["size"].agg(["min", "median", "max", "count"])
    before = before[before["count"] >= MOST_STEPS]
    after = _logarithms(new).groupby("series")["size"].median().reindex(before.index)
    beyond = (after - after.clip(before["min"], before["max"])).abs().dropna()
    if beyond.empty or beyond.max() < np.log(OF_ONE_SERIES):
        return None
    series = int(beyond.index[int(beyond.argmax())])
    return series, float(np.exp(after[series] - before["median"][series]))


def _logarithms(part: Part) -> pd.DataFrame:
    """Zero is zero in every unit, so it says nothing."""
    sized: Flags = np.nan_to_num(part.values) != 0
    columns = {
        "date": part.dates[sized],
        "series": part.series[sized],
        "size": np.log(np.abs(part.values[sized])),
    }
    return pd.DataFrame(columns).sort_values("date", kind="stable")


def _pooled(rows: pd.DataFrame, centres: "pd.Series[float]") -> "pd.Series[float]":
    """Many noisy series together show what none of them shows alone."""
    return (rows["size"] - rows["series"].map(centres)).groupby(rows["date"]).mean()


def _jumps(before: "pd.Series[float]", after: "pd.Series[float]", is_listing: bool) -> list[Jump]:
    """The new figures may follow the old ones, come before them, or take their place."""
    old = np.asarray(before, np.float64)
    new = np.asarray(after, np.float64)
    old_dates: Dates = before.index.to_numpy()
    dates: Dates = after.index.to_numpy()
    most = MOST_LOG_ROWS if is_listing else MOST_STEPS
    width = MOST_LOG_ROWS if is_listing else LEVEL_STEPS
    follows = dates > old_dates[-1]
    precedes = dates < old_dates[0]
    within = ~follows & ~precedes
    jumps = []
    if follows.any():
        jumps.append(_jump(old, new[follows][:most], old[-width:]))
    if precedes.any():
        jumps.append(_jump(old[::-1], new[precedes][::-1][:most], old[:width][::-1]))
    if within.any():
        place = int(old_dates.searchsorted(dates[within][0]))
        beside = old[max(place - width // 2, 0) :][:width]
        revised = new[within][:most]
        # Figures that are mended, or sent again, are like the others or like those they replace.
        rivals = [_jump(old, revised, level) for level in (beside, old[place:][: len(revised)])]
        jumps.append(min(rivals, key=lambda jump: abs(np.log(jump.ratio))))
    return jumps


def _jump(history: Floats, fresh: Floats, beside: Floats) -> Jump:
    shift = float(np.median(fresh) - np.median(beside))
    direction = np.sign(shift)
    past = pd.Series(history)
    levels = past.rolling(len(beside), min_periods=1).median()
    steps = min(len(fresh), max(len(history) // 2, 1))
    shifts = direction * (past.rolling(steps).median() - levels.shift(steps)).dropna().to_numpy()
    record = shifts.max(initial=0)
    usual = max(np.quantile(shifts, USUAL_SHARE), 0) if len(shifts) else 0
    # A series that climbs or falls away steadily has moved only a little at the seam.
    at_the_seam = direction * (np.median(fresh[:FEWEST_STEPS]) - beside[-1])
    size = abs(shift)
    is_unheard_of = size > min(record + np.log(BEYOND_RECORD), usual + np.log(BEYOND_USUAL))
    beyond_all = direction * np.median(fresh) - (direction * history).max()
    is_unheard_of |= beyond_all > np.log(SUDDEN)
    is_unheard_of &= at_the_seam > size / 2
    is_lasting = len(fresh) >= FEWEST_STEPS and len(shifts) >= FEWEST_STEPS
    is_lasting &= (direction * (fresh - np.median(beside))).min() > np.log(LASTING) / 2
    is_large = size > np.log(LASTING if is_lasting else SUDDEN)
    return Jump(float(np.exp(shift)), bool(is_unheard_of), bool(is_unheard_of and is_large))


def _at_least(jump: Jump, ratio: float) -> Jump:
    is_large = jump.is_alarming and abs(np.log(jump.ratio)) > np.log(ratio)
    return Jump(jump.ratio, is_large, is_large)


def _restated(before: pd.DataFrame, after: pd.DataFrame) -> list[Jump]:
    """The same rows at one steady ratio show another unit, however wild the series is."""
    pairs = before.merge(after, on=["date", "series"], suffixes=("_old", "_new"))
    if len(pairs) < FEWEST_STEPS:
        return []
    shifts = pairs["size_new"] - pairs["size_old"]
    is_steady = (shifts - shifts.median()).abs().quantile(0.75) < np.log(STEADY)
    is_whole_file = len(pairs) > FEWEST_STEPS or len(after) > len(pairs)
    if is_steady and is_whole_file and abs(shifts.median()) > np.log(LASTING):
        return [Jump(float(np.exp(shifts.median())), True, True)]
    return []


def _lost_its_wholeness(old: Part, new: Part) -> bool:
    """Counts that have always been whole have fractions once they are given in thousands."""
    before, after = np.nan_to_num(old.values), np.nan_to_num(new.values)
    return bool(
        np.count_nonzero(before) >= MOST_STEPS and not (before % 1).any() and (after % 1).any()
    )
