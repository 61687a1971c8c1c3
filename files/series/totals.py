"""Keeps a total or its parts, never both. Arithmetic decides first, and words second."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Flags, Floats
from ...model.wording import quoted
from .. import rules
from ..options import Question, ReadOptions
from ..report import TotalRow
from ..tables.columns import Column
from ..vocabulary import AGGREGATE, EVERYTHING, PERHAPS_TOTAL, TOTAL, WHOLE
from .arithmetic import MOSTLY, Tree
from .dimensions import Dimension, Figures, Sample, places
from .personal import in_brackets
from .row_selection import Selection

LEAST_MEMBERS = 8  # with fewer, EU is a sales region beside US and APAC


@dataclass(frozen=True, eq=False)
class Labels:
    """One dimension's labels, by their positions in its figures."""

    dimension: Dimension
    figures: Figures
    tree: Tree
    hinted: Flags

    @classmethod
    def of(cls, dimension: Dimension, figures: Figures) -> "Labels":
        cells = [dimension.cells[code] for code in figures.codes.tolist()]
        named = np.array([any(map(_hints, each)) for each in cells], bool)
        hinted = named | np.array([not all(each) for each in cells], bool)
        is_tested = rules.TOTALS_BEYOND_CHANCE.holds_for(dimension.columns[0].options)
        is_one_column = len(dimension.columns) == 1
        tree = Tree(figures.values, hinted, is_one_column, named if is_tested else None)
        return cls(dimension, figures, tree, hinted)

    def text(self, label: int) -> str:
        return self.dimension.label(self.figures.codes[label])

    def named(self, label: int) -> str:
        return quoted(text) if (text := self.text(label)) else "the blank"

    @cached_property
    def parts(self) -> set[int]:
        """Those that are no total, by arithmetic or by their name."""
        named = (n for n in np.flatnonzero(self.hinted).tolist() if TOTAL.fullmatch(self.text(n)))
        return set(range(len(self.hinted))) - set(self.tree.sums) - set(named)

    @property
    def totals(self) -> list[TotalRow]:
        return [
            TotalRow(self.dimension.name, self.text(total), tuple(map(self.text, parts)))
            for total, ways in self.tree.sums.items()
            for parts in ways
        ]

    def question(self, about: str, options: ReadOptions, adds_up: bool = True) -> Question:
        """The totals come first, since a long list is cut short."""
        codes = self.figures.codes
        parts = sorted(self.parts)
        first = sorted(range(len(codes)), key=lambda label: not self._may_be_a_total(label))
        together = codes[parts].tolist() if adds_up and not self.tree.is_split_twice else []
        return self.dimension.question(about, codes[first].tolist(), together, options)

    def _may_be_a_total(self, label: int) -> bool:
        return bool(
            label in self.tree.sums or self.hinted[label] or AGGREGATE.search(self.text(label))
        )

    def share_above(self, label: int, others: np.ufunc) -> float:
        """Of its places, those where it is at least the highest or the lowest of the others."""
        values = self.figures.values
        edge = others.reduce(np.delete(values, label, axis=0))
        shared = ~np.isnan(edge + values[label])
        return float(np.mean(values[label, shared] >= edge[shared])) if shared.any() else 0.0

    def is_largest(self, label: int) -> bool:
        return self.share_above(label, np.fmax) >= MOSTLY


def _hints(cell: str) -> bool:
    return bool(PERHAPS_TOTAL.search(cell) or EVERYTHING.fullmatch(cell))


class Totals:
    """Goes through the dimensions, and sets aside what would be counted twice."""

    def __init__(self, dates: Dates, values: Floats, rows: Selection, options: ReadOptions) -> None:
        self._dates = dates
        self._values = values
        self._rows = rows
        self._options = options
        self.sample = Sample(dates, values, rows.kept)
        self.found: list[TotalRow] = []
        self.settled: list[Column] = []
        self.are_rates = False  # whether a total turned out to be a mean
        self._has_doubts = False

    def labels(self, dimension: Dimension, beside: list[Column]) -> Labels:
        return Labels.of(dimension, self.sample.figures(dimension, beside, self._rows.kept))

    def settle(self, key: list[Column], fixed: list[Column], for_merging: bool = False) -> None:
        """`for_merging` asks nothing, and takes out only totals that their parts can replace."""
        # One dimension may show that the figures are rates, which settles a doubt in another.
        for is_last in (False, True):
            for column in (c for c in key if c not in self.settled):
                beside = [c for c in (*fixed, *key) if c is not column and c not in self.settled]
                self._settle(Dimension((column,)), beside, for_merging, is_last)
            if not self._has_doubts and not self.are_rates:
                break
        # A report may spread one list of labels over several columns, as indents.
        if len(varying := [c for c in key if self.varies(c)]) > 1:
            self._settle(Dimension(tuple(varying)), fixed, for_merging, is_last=True)

    def varies(self, column: Column) -> bool:
        codes = column.codes[self.sample.rows[self._rows.kept[self.sample.rows]]]
        return bool((codes != codes[:1]).any())

    def _settle(
        self, dimension: Dimension, beside: list[Column], for_merging: bool, is_last: bool
    ) -> None:
        figures = self.sample.figures(dimension, beside, self._rows.kept)
        if len(figures.codes) < 2 or (~np.isnan(figures.values)).sum(axis=1).max() < 2:
            return
        labels = Labels.of(dimension, figures)
        top = self._top(labels)
        if top is None and (doubt := self._doubt(labels)):
            self._has_doubts = True
            if for_merging or not is_last:
                return
            if self._options.combine is None:
                raise labels.question(doubt, self._options, adds_up=not self.are_rates)
        if top is None and not labels.tree.sums:
            return
        self.found += labels.totals
        self.settled += dimension.columns
        place = pd.Series(places(self._dates, beside))
        totals = [n for n in range(len(labels.hinted)) if n == top or n not in labels.parts]
        in_totals = self._having(labels, totals)
        in_parts = self._rows.kept & ~in_totals
        wants_mean = self._options.combine == "mean" and top is not None and labels.is_largest(top)
        if top is None or wants_mean or self._equals_its_parts(labels, top, place, in_parts):
            names = in_brackets(map(labels.text, totals), dimension.columns)
            reason = f"a total of other rows in {quoted(dimension.name)}{names}"
            self._rows.set_aside(in_totals & place.isin(place[in_parts]).to_numpy(), reason)
        elif not for_merging:
            self._keep_only(labels, top, place, in_parts)

    def _having(self, labels: Labels, chosen: list[int]) -> Flags:
        return np.isin(labels.dimension.codes, labels.figures.codes[chosen]) & self._rows.kept

    def _keep_only(self, labels: Labels, top: int, place: "pd.Series[int]", parts: Flags) -> None:
        """Where it has no figure, the parts that it is the sum of stand in for it."""
        is_top = self._having(labels, [top])
        tree = labels.tree
        name = labels.dimension.name
        can_stand_in = tree.roots == [top] and not tree.is_split_twice
        has_figure = place.isin(place[is_top & ~np.isnan(self._values)]).to_numpy()
        if top not in tree.sums:
            others = tuple(labels.text(n) for n in tree.roots if n != top)
            self.are_rates |= (is_mean := not labels.is_largest(top))
            self.found.append(TotalRow(name, labels.text(top), others, is_mean))
        reason = f"a part of {labels.named(top)} in {quoted(name)}, which is read instead"
        self._rows.set_aside(~is_top & ~(parts & ~has_figure & can_stand_in), reason)

    def _equals_its_parts(
        self, labels: Labels, top: int, place: "pd.Series[int]", in_parts: Flags
    ) -> bool:
        """On every date, and not only those sampled. Then the parts, which say more, are kept."""
        known = ~np.isnan(self._values)
        own, others = (
            pd.Series(self._values[rows]).groupby(place[rows].to_numpy()).sum()
            for rows in (self._having(labels, [top]) & known, in_parts & known)
        )
        others = others.reindex(own.index)
        is_alone = ~own.index.isin(place[in_parts])
        return bool((np.isclose(own, others, rtol=1e-9) | is_alone).all() and not is_alone.all())

    def _top(self, labels: Labels) -> int | None:
        """The label that stands for all the others."""
        tree = labels.tree
        figures = labels.figures
        able = (figures.presence >= 0.5) & ~figures.repeats
        if len(tree.roots) == 1:
            return tree.roots[0] if able[tree.roots[0]] else None
        hinted = [n for n in tree.roots if labels.hinted[n] and able[n]]
        named = [n for n in hinted if _names_the_whole(labels.text(n))]
        for label in sorted(named, key=lambda n: -tree.sizes[n])[:1]:
            # A SUM under a table that has subtotals counts its parts twice.
            if tree.sums and np.allclose(2 * figures.values[label], figures.values.sum(axis=0)):
                return None
            if labels.is_largest(label) or (len(named) == 1 and self._is_a_middle(labels, label)):
                return label
        return None if tree.sums else tree.mean

    def _is_a_middle(self, labels: Labels, label: int) -> bool:
        """Counts are whole, so a count that lies among the others is no mean of them."""
        is_rate = bool(np.nansum(labels.figures.values[label] % 1)) or labels.tree.mean == label
        return (is_rate or self.are_rates) and labels.share_above(label, np.fmin) >= 0.75

    @staticmethod
    def _doubt(labels: Labels) -> str | None:
        """Why it is not plain that the parts may be added up, when no total covers them all."""
        tree = labels.tree
        if tree.sums:
            is_tidy = set(tree.roots) <= set(tree.sums) or labels.hinted[list(tree.sums)].all()
            has_more = any(
                labels.hinted[n] and labels.text(n) for n in set(tree.roots) - set(tree.sums)
            )
            if (
                tree.is_split_twice
                or not is_tidy
                or (has_more and len(labels.dimension.columns) == 1)
            ):
                return "totals beside their parts, and no total of them all"
        elif tree.nearly_sums(largest := int(tree.sizes.argmax())):
            return f"{labels.named(largest)}, which is nearly the sum of the others"
        for label in np.flatnonzero(labels.hinted & (labels.figures.presence >= 0.5))[:20]:
            text = labels.text(label)
            if len(labels.dimension.columns) > 1 or not text or labels.figures.repeats[label]:
                continue
            is_whole = TOTAL.fullmatch(text) and _names_the_whole(text)
            if label not in tree.sums and (is_whole or labels.is_largest(label)):
                return f"{quoted(text)}, which may or may not include the others"
        if rules.UNLIKE_ENTRIES.holds_for(labels.dimension.columns[0].options):
            return _group_among_its_members(labels)
        return None


def _group_among_its_members(labels: Labels) -> str | None:
    """A union's figure may be a mean that no arithmetic finds, since its weights change."""
    usual = np.flatnonzero(labels.figures.presence >= 0.5).tolist()
    groups = [label for label in usual if AGGREGATE.search(labels.text(label))]
    groups = [label for label in groups if label not in labels.tree.sums]
    if not groups or len(usual) - len(groups) < LEAST_MEMBERS:
        return None
    return f"{labels.named(groups[0])}, which may stand for some of the others"


def _names_the_whole(text: str) -> bool:
    is_named = TOTAL.fullmatch(text) or WHOLE.fullmatch(text) or EVERYTHING.fullmatch(text)
    return bool(is_named) and not text.lower().startswith("sub")
