"""How often Auto gets each kind of business right, and finds something where there is nothing."""

from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from forecastle.model import Spec, fit, suggest
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from .businesses import ORDINARY_KINDS, STEPS, Business, Kind
from .changing_businesses import CHANGING_KINDS
from .thresholds import passed
from .timing import markdown
from .truth import dated

KINDS = ORDINARY_KINDS | CHANGING_KINDS
DRAWS = 30
FIRST_SEED = 7000
# The benchmark fails if a kind is right in under five draws of six, or if it has false finds in
# over a tenth of its twins. Over all the twins, and in noise, the limits are tighter.
LEAST_RIGHT = 25
MOST_FALSE_FINDS = 3
MOST_FALSE_SHARE_OF_TWINS = 0.01
MOST_FALSE_SHARE_OF_NOISE = 0.05

# A closed row must be forecast under this share of a usual row, and so must nearly all of them.
CLOSED_LEVEL = 0.05
LEAST_CLOSED_RIGHT = 0.95
# The rows on which the feature does not show are judged by their total over this many days.
OTHER_DAYS = 90
OTHER_TOLERANCE = 0.15
# A calm draw has this much noise in a day. With much less, its sales would pass for a price.
CALM_NOISE = 0.06
NOISE_ROWS = {"D": 1100, "W-MON": 160, "MS": 60}


@dataclass(frozen=True, eq=False)
class Situation:
    """One draw of a kind of business."""

    kind: Kind
    country: str | None
    frame: pd.DataFrame
    future: pd.DataFrame  # It has the true `mean`, and `focus` where the feature shows.
    usual: float  # This is the size of a usual row.
    soon: pd.Timestamp

    def is_right(self, spec: Spec) -> bool:
        """Returns whether this spec's forecast is right, where the feature shows and elsewhere."""
        inputs = self.future.drop(columns=["mean", "focus"])
        yhat = fit(self.frame, spec).predict(inputs)["yhat"].to_numpy()
        truth = self.future["mean"].to_numpy()
        is_focus = self.future["focus"].to_numpy()
        is_closed = truth == 0
        is_low = yhat[is_closed] < CLOSED_LEVEL * self.usual
        if is_closed.any() and is_low.mean() <= LEAST_CLOSED_RIGHT:
            return False
        shown = is_focus & ~is_closed
        if _miss(yhat[shown], truth[shown], self.kind.by_row) >= self.kind.tolerance:
            return False
        others = ~is_focus & (self.future["ds"] < self.soon).to_numpy()
        return _miss(yhat[others], truth[others]) < max(self.kind.tolerance, OTHER_TOLERANCE)


def _miss(yhat: np.ndarray, truth: np.ndarray, by_row: bool = False) -> float:
    """Returns the error of the total, or the sum of the rows' errors, as a share of the truth."""
    errors = yhat - truth
    error = np.abs(errors).sum() if by_row else abs(errors.sum())
    return float(error / max(truth.sum(), 1e-9))


def _plain_business(name: str, seed: int, more_years: int = 0) -> Business:
    kind = KINDS[name]
    own_seed = 100 * list(KINDS).index(name) + seed
    return Business(own_seed, kind.frequencies, kind.least_years + more_years)


def situation(name: str, seed: int, is_calm: bool = False) -> Situation:
    """Returns a draw of this kind. A calm one has a year more, and no growth or patterns."""
    business = _plain_business(name, seed, more_years=1 if is_calm else 0)
    if is_calm:
        business.mean = np.full(len(business.days), business.mean.mean())
        business.noise = CALM_NOISE / STEPS[business.frequency] ** 0.5
    usual_day = np.median(business.mean)
    KINDS[name].change(business)
    frame, future = business.rows()
    usual = max(usual_day, frame["y"].median())
    soon = business.before(-OTHER_DAYS)
    return Situation(KINDS[name], business.country, frame, future, usual, soon)


def twin(name: str, seed: int) -> pd.DataFrame:
    """Returns the history of the same business without the kind's feature."""
    frame, _ = _plain_business(name, seed).rows()
    return frame


def noise(frequency: str, seed: int) -> pd.DataFrame:
    """Returns spikes at random for an odd seed, and a slow seller's zeros for an even one."""
    random = np.random.default_rng(seed)
    rows = NOISE_ROWS[frequency]
    spiky = random.normal(100, 5, rows) * np.where(random.random(rows) < 0.08, 3, 1)
    return dated(spiky if seed % 2 else random.poisson(0.7, rows), frequency)


def has_finds_in_noise(spec: Spec) -> bool:
    return bool(spec.calendar_effects or spec.exclusions)


def has_finds_in_a_twin(spec: Spec) -> bool:
    # Monthly rows are sums of days, so they do grow with the length of the month.
    effects = [each for each in spec.calendar_effects if each.on != "every day"]
    varies = spec.pattern_changes or spec.weekly_by_season
    return bool(effects or spec.exclusions or varies or spec.outcome != "amount")


def is_right(name: str, seed: int) -> bool:
    drawn = situation(name, seed)
    return drawn.is_right(suggest(drawn.frame, country=drawn.country))


def finds_something(name: str, seed: int) -> bool:
    return has_finds_in_a_twin(suggest(twin(name, seed)))


def finds_something_in_noise(frequency: str, seed: int) -> bool:
    return has_finds_in_noise(suggest(noise(frequency, seed)))


def run() -> str:
    trials = [(trial, name) for name in KINDS for trial in (is_right, finds_something)]
    trials += [(finds_something_in_noise, frequency) for frequency in NOISE_ROWS]
    tasks = {
        (trial.__name__, name, seed): partial(trial, name, seed)
        for trial, name in trials
        for seed in range(FIRST_SEED, FIRST_SEED + DRAWS)
    }
    with closing(Pool(usable_cores())) as pool:
        counts = pd.Series(dict(run_tasks(pool, tasks))).groupby(level=[0, 1]).sum()
    right = counts["is_right"]
    in_twins = counts["finds_something"]
    in_noise = counts["finds_something_in_noise"]

    rows = [[name, right[name], in_twins[name]] for name in KINDS]
    table = markdown(["Kind", f"Right, of {DRAWS}", f"False finds in {DRAWS} twins"], rows)
    noise_count = DRAWS * len(NOISE_ROWS)
    summary = f"Auto finds something in {in_noise.sum()} of {noise_count} series of noise."

    shortfalls = [f"{name}: seldom right" for name in KINDS if right[name] < LEAST_RIGHT]
    shortfalls += [f"{name}: false finds" for name in KINDS if in_twins[name] > MOST_FALSE_FINDS]
    if in_twins.mean() / DRAWS > MOST_FALSE_SHARE_OF_TWINS:
        shortfalls.append("All the twins together: false finds")
    if in_noise.mean() / DRAWS > MOST_FALSE_SHARE_OF_NOISE:
        shortfalls.append("Noise: false finds")
    return passed(f"{table}\n\n{summary}", shortfalls)
