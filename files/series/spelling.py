"""Labels that differ only in case, spacing or width are one label."""

import numpy as np
import pyarrow.compute as pc

from ...model.wording import listed, quoted
from ..cells.grid import Cells, factorize
from ..report import Report
from ..tables.columns import Column
from ..vocabulary import THING_WORDS, mentions
from .personal import is_personal


def bare(cells: Cells) -> Cells:
    folded = pc.utf8_lower(pc.utf8_normalize(cells, "NFKC"))
    return pc.replace_substring_regex(folded, r"\s+", "")


def unify_spelling(column: Column, report: Report) -> None:
    """To the commonest way of writing each. Ids that seldom come twice may be told by case."""
    distinct = column.distinct
    if column.kind != "text" or len(distinct) > len(column.cells) / 2:
        return
    groups, merged = factorize(bare(distinct))
    if len(merged) == len(distinct):
        return
    by_use = np.argsort(-np.bincount(column.codes), kind="stable")
    usual = by_use[np.unique(groups[by_use], return_index=True)[1]][groups]
    odd = np.flatnonzero(usual != np.arange(len(usual)))
    pairs = [
        f"{quoted(distinct[n].as_py())} as {quoted(distinct[usual[n]].as_py())}" for n in odd[:4]
    ]
    if len(odd) > len(pairs):
        pairs.append("more")
    if is_personal(column) or not mentions(column.name, THING_WORDS):
        report.change(f"In {quoted(column.name)}, labels that differ in case or spacing are one.")
    else:
        report.change(f"In {quoted(column.name)}, read {listed(pairs, 5)}.")
    column.respell(distinct.take(usual[column.codes]))
