"""Auto on the short histories that analysts often bring: the corpus, cut to its latest rows.

The peers have no recorded scores for these, so the yardstick is our fit of Prophet's default model.
"""

from contextlib import closing
from functools import partial

import pandas as pd

from forecastle.model import Spec, suggest
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from .accuracy import Scores, load_folds, misses, relative
from .timing import markdown

ROWS_KEPT = {"monthly": (13, 20), "weekly": (30, 70), "daily": (90, 200, 450), "hourly": (168,)}


def score(past: pd.DataFrame, later: pd.DataFrame) -> Scores:
    specs = {"auto": suggest(past, len(later)), "prophet": Spec()}
    return {
        f"{name}_{measure}": value
        for name, spec in specs.items()
        for measure, value in misses(past, later, spec).items()
    }


def run() -> str:
    rows = []
    with closing(Pool(usable_cores())) as pool:
        for group, counts in ROWS_KEPT.items():
            folds, splits = load_folds(group)
            for count in counts:
                tasks = {
                    index: partial(score, past.tail(count), later.head(count // 2))
                    for index, (past, later) in enumerate(splits)
                    if folds["held_out"][index] and len(past) >= count
                }
                scores = pd.DataFrame(list(dict(run_tasks(pool, tasks)).values()))
                held = (f"{scores[f'{name}_cover'].mean():.0%}" for name in ("auto", "prophet"))
                error = f"{relative(scores, 'auto', 'mae'):.2f}"
                rows.append([group, count, len(scores), error, *held])
    return markdown(["Group", "Rows", "Folds", "MAE", "80% band held", "Prophet's band held"], rows)
