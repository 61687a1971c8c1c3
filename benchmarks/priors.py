"""Chooses the priors of `model/states/priors.py` again, by a coordinate search from today's.

For each frequency, each prior in turn is stepped up or down for as long as that lowers the
loss. The loss is the mean log of the MAE and of the interval score, as the accuracy benchmark
reports them. Only that benchmark's tuning half is fitted or scored.

    python -m benchmarks.priors months quarters    searches only these frequencies
"""

import json
import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

from forecastle.model import Spec, suggest
from forecastle.model.states.priors import PRIORS, Priors, Share
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from .accuracy import Scores, is_held_out, load_folds, misses
from .reference import SHARED
from .timing import markdown

# Each frequency is tuned on a group of the corpus. The corpus has no yearly series, so those are
# from one of the further sets.
GROUPS = {
    "hours": "hourly",
    "days": "daily",
    "weeks": "weekly",
    "months": "monthly",
    "quarters": "quarterly",
}
YEARLY_SET = "m3_yearly"
FREQUENCIES = (*GROUPS, "years")

# A step is taken if it lowers the loss by this much, which is about half a per cent of the error.
LEAST_GAIN = 0.005
MOST_STEPS = 3  # for one prior


class Axis(NamedTuple):
    """A prior to search along. For a `Share`, it is the mean that moves."""

    name: str
    factor: float  # of one step
    # Auto takes most of the time. So a step in a prior that does not set Auto's choices directly is
    # first tried with the specs as they are, and Auto chooses again only if that is better.
    sets_choices: bool = False


AXES = (
    Axis("noise", 2),
    Axis("level", 2),
    Axis("slope", 2),
    Axis("fading", 2),
    Axis("drift", 2),
    Axis("noisy_above", 2),
    Axis("rows", 2),
    Axis("low_frequency_emphasis", 1.5),
    Axis("outlier_threshold", 1.2),
    Axis("memory", 2),
    Axis("band", 1.1),
    Axis("growth", 3, sets_choices=True),
    Axis("log_price", 2, sets_choices=True),
    Axis("smoothness", 1.5, sets_choices=True),
    Axis("half_life", 2, sets_choices=True),
    Axis("steady", 2, sets_choices=True),
    Axis("recency", 2, sets_choices=True),
)


class Fold(NamedTuple):
    series: str
    past: pd.DataFrame
    later: pd.DataFrame


@dataclass(frozen=True)
class Trial:
    """A table of priors, with what it gave on each fold."""

    priors: Priors
    specs: list[Spec]
    scores: pd.DataFrame  # indexed by each fold's series

    @property
    def losses(self) -> pd.Series:
        """Each series' loss. Its folds are averaged, since they are not independent."""
        by_fold = np.log(self.scores[["mae", "winkler"]]).mean(axis=1)
        return by_fold.groupby(level=0).mean()

    def beats(self, other: "Trial") -> bool:
        return bool((other.losses - self.losses).mean() > LEAST_GAIN)


def tuning_folds(frequency: str) -> list[Fold]:
    if frequency in GROUPS:
        table, splits = load_folds(GROUPS[frequency])
        folds = [Fold(name, *split) for name, split in zip(table["unique_id"], splits, strict=True)]
    else:
        sets = SHARED / "accuracy" / "sets"
        horizon = json.loads((sets / "sets.json").read_text())[YEARLY_SET]["horizon"]
        table = pd.read_csv(sets / f"{YEARLY_SET}.csv.gz", parse_dates=["ds"])
        series = table.groupby("unique_id")[["ds", "y"]]
        folds = [Fold(name, rows[:-horizon], rows[-horizon:]) for name, rows in series]
    return [fold for fold in folds if not is_held_out(fold.series)]


def score(frequency: str, priors: Priors, fold: Fold, spec: Spec | None) -> tuple[Spec, Scores]:
    """Returns the spec, which Auto chooses if none is given, and its scores under these priors."""
    # The table is named, since a worker gets only a copy of the globals of a script that is run.
    with patch.dict("forecastle.model.states.priors.PRIORS", {frequency: priors}):
        spec = spec or suggest(fold.past)
        return spec, misses(fold.past, fold.later, spec)


def value_of(priors: Priors, name: str) -> float | None:
    value = getattr(priors, name)
    return value.mean if isinstance(value, Share) else value


def scaled(priors: Priors, name: str, factor: float) -> Priors:
    value = getattr(priors, name)
    if isinstance(value, Share):
        return priors._replace(**{name: value._replace(mean=value.mean * factor)})
    if Priors.__annotations__[name] is int:
        return priors._replace(**{name: round(value * factor)})
    return priors._replace(**{name: value * factor})


@dataclass(frozen=True)
class Search:
    pool: Pool
    frequency: str
    folds: list[Fold]

    def trial(self, priors: Priors, specs: list[Spec] | None = None) -> Trial:
        """Scores the priors on every fold, with the given specs or else with Auto's."""
        tasks = {
            index: partial(score, self.frequency, priors, fold, specs[index] if specs else None)
            for index, fold in enumerate(self.folds)
        }
        results = dict(run_tasks(self.pool, tasks))
        specs, scores = zip(*(results[index] for index in tasks), strict=True)
        series = [fold.series for fold in self.folds]
        return Trial(priors, list(specs), pd.DataFrame(list(scores), index=series))

    def sweep(self, start: Trial) -> Trial:
        """Returns where one pass over all the axes ends."""
        best = start
        for axis in AXES:
            if not value_of(best.priors, axis.name):  # A prior that is off stays off.
                continue
            moved = self.walk(best, axis, axis.factor)
            if moved is best:
                moved = self.walk(best, axis, 1 / axis.factor)
            best = moved
        return best

    def walk(self, best: Trial, axis: Axis, factor: float) -> Trial:
        """Multiplies one prior by the factor for as long as that is better."""
        for _ in range(MOST_STEPS):
            priors = scaled(best.priors, axis.name, factor)
            if not axis.sets_choices and not self.trial(priors, best.specs).beats(best):
                break
            tried = self.trial(priors)
            if not tried.beats(best):
                break
            best = tried
        return best


def summary(frequency: str, start: Trial, end: Trial) -> list[object]:
    searched = [axis.name for axis in AXES if value_of(start.priors, axis.name)]
    moves = []
    for name in searched:
        before = value_of(start.priors, name)
        after = value_of(end.priors, name)
        if after != before:
            moves.append(f"`{name}` {before:.3g} → {after:.3g}")
    changes = end.losses - start.losses
    return [
        frequency,
        len(changes),
        f"{len(searched) - len(moves)} of {len(searched)}",
        ", ".join(moves),
        f"{changes.mean():+.1%} ± {changes.sem():.1%}",
    ]


def run(frequencies: Sequence[str] = FREQUENCIES) -> str:
    rows = []
    with closing(Pool(usable_cores())) as pool:
        for frequency in frequencies:
            search = Search(pool, frequency, tuning_folds(frequency))
            start = search.trial(PRIORS[frequency])
            rows.append(summary(frequency, start, search.sweep(start)))
    return markdown(["Frequency", "Series", "Priors kept", "Moved", "Change in loss"], rows)


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(FREQUENCIES):
        sys.exit(f"Choose the frequencies from {', '.join(FREQUENCIES)}.")
    print(run(sys.argv[1:] or FREQUENCIES))
