"""Decides which rows of the table belong to the series."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...model.arrays import Dates, Flags, Floats
from ...model.wording import counted, listed, quoted
from .. import rules
from ..cells.date_text import GRAINS
from ..cells.grid import Grid, as_mask, filled
from ..cells.moments import ONE_DAY, distinct_moments, period_starts
from ..dates.parsing import ParsedDates
from ..options import Question, ReadOptions
from ..report import Report
from ..tables.columns import MAX_CHOICES, Column, Columns
from ..vocabulary import PERHAPS_TOTAL, TOTAL, WHOLE
from .arithmetic import LEAST_PLACES, MOSTLY
from .spelling import bare

NEVER = np.datetime64("9999-01-01")
MIN_DATES_FOR_STRAY = 8  # fewer have no span to judge a distance by


class Selection:
    """The rows still kept. Each step narrows them and reports what it left out."""

    def __init__(self, body: Grid, report: Report) -> None:
        self.kept = np.ones(len(body), bool)
        self._body = body
        self._report = report

    def report_rows(self, rows: Flags, reason: str) -> None:
        if (rows & self.kept).any():
            lost = self._body.take(rows & self.kept)
            self._report.set_aside(lost.lines, lost.texts(), reason)

    def set_aside(self, rows: Flags, reason: str) -> None:
        self.report_rows(rows, reason)
        self.kept &= ~rows

    def dated(self, dates: ParsedDates, column: Column) -> None:
        undated = np.isnat(dates.values)
        if undated.any():
            self.set_aside(undated & ~filled(column.cells), "no date")
            self.set_aside(undated, "not a date")
        self.set_aside(dates.values >= NEVER, "a date that stands for never")

    def one_grain(self, dates: ParsedDates, options: ReadOptions) -> None:
        """Years, quarters and months stacked in one column tell the same story three times."""
        if dates.grains is None:
            return
        grains = dates.grains
        counts = np.bincount(grains[self.kept], minlength=len(GRAINS))
        finest = int(np.argmax(counts >= max(1, counts.max() / 10)))
        if options.period in GRAINS and counts[GRAINS.index(options.period)] > 1:
            finest = GRAINS.index(options.period)
        elif counts[0] and counts[GRAINS.index("month")]:
            days = dates.values[self.kept & (grains == 0)]
            # A spreadsheet shows some months as Jan-24 and others as their first day.
            if (period_starts(days, "month") == days).all():
                finest = GRAINS.index("month")
                grains = np.where(grains == 0, finest, grains)
        self.set_aside(grains != finest, f"the series is by {GRAINS[finest]} and these are not")

    def filtered(self, columns: Columns, options: ReadOptions) -> None:
        for position, (name, values) in enumerate(options.filters):
            column = columns.named(name, "filters")
            present = pc.unique(column.cells.filter(self.kept))
            wanted = []
            for value in values:
                alike = present.filter(pc.equal(present, value))
                if not len(alike):
                    alike = present.filter(pc.equal(bare(present), bare(pa.array([value]))[0]))
                if not len(alike):
                    raise _no_such_value(
                        options, position, value, present[:MAX_CHOICES].to_pylist()
                    )
                wanted += alike.to_pylist()
            if wanted:
                self.kept &= as_mask(pc.is_in(column.cells, pa.array(wanted)))
                self._report.note(
                    f"Kept the {counted(int(self.kept.sum()), 'row')} where "
                    f"{quoted(column.name)} is {listed(map(quoted, wanted))}."
                )

    def trimmed(self, dates: ParsedDates, options: ReadOptions) -> None:
        for field, day in (("start", options.start), ("end", options.end)):
            if day is None:
                continue
            edge = np.datetime64(day)
            side = "before" if field == "start" else "after"
            outside = dates.values < edge if field == "start" else dates.values >= edge + ONE_DAY
            if not (self.kept & ~outside).any():
                message = f"Every row is {side} {day}: choose another day."
                raise Question(message, field, [(None, "Keep these rows")])
            if count := int((self.kept & outside).sum()):
                self._report.change(f"Left out {counted(count, 'row')} {side} {day}.")
            self.kept &= ~outside

    def confirm_strays(self, dates: ParsedDates, options: ReadOptions) -> None:
        """One mistyped year would stretch the series over years of nothing."""
        moments = distinct_moments(dates.values[self.kept])
        if len(moments) < MIN_DATES_FOR_STRAY:
            return
        gaps = np.diff(moments)
        core = moments[-2] - moments[1]
        for field, edge, near, other in (("start", 0, 1, -1), ("end", -1, -2, 0)):
            # The far end belongs to the rest unless it is a stray as well.
            span = core + gaps[other] if gaps[other] <= core else core
            stray, limit = (str(day) for day in moments[[edge, near]].astype("M8[D]"))
            if getattr(options, field) or gaps[edge] <= span or gaps[edge] <= ONE_DAY:
                continue
            line = self._body.lines[(self.kept & (dates.values == moments[edge])).argmax()]
            raise Question(
                f"The date {stray} on line {line} is far from the others, which {field} on "
                f"{limit}: correct it, or {field} the series on one of these two days.",
                field,
                [(limit, f"Leave out {stray}"), (stray, "Keep it")],
            )

    def set_aside_totals(self, dates: Dates, rows: Flags, reason: str) -> None:
        has_parts = pd.Series(dates).isin(dates[self.kept & ~rows])
        self.set_aside(rows & has_parts.to_numpy(), reason)

    def without_named_totals(self, dates: Dates, values: Floats, ids: list[Column]) -> None:
        """A total beside its parts would be counted twice."""
        for column in ids:
            labels = column.distinct[:5000].to_pylist() if column.kind == "text" else []
            totals = [label for label in labels if TOTAL.fullmatch(label)]
            # "Total Care" may be a product, unless it adds up to all the others.
            if not totals:
                totals = [label for label in labels if PERHAPS_TOTAL.search(label)]
            if not totals:
                continue
            rows = as_mask(pc.is_in(column.cells, pa.array(totals)))
            sums = np.nansum(values[self.kept & rows]), np.nansum(values[self.kept & ~rows])
            # The world is more than the few countries beside it, but still includes them.
            includes = all(map(WHOLE.fullmatch, totals)) and bool(sums[0] >= sums[1])
            is_named = bool(TOTAL.fullmatch(totals[0]))
            is_total = is_named or includes or bool(np.isclose(*sums, rtol=0.01))
            if is_total and rules.TOTALS_BEYOND_CHANCE.holds_for(column.options):
                is_total = self._behave_like_totals(dates, values, rows)
            if is_total:
                self.set_aside_totals(dates, rows, "a total of other rows")

    def _behave_like_totals(self, dates: Dates, values: Floats, rows: Flags) -> bool:
        """A coupon may be called ALL, and a petrol station Total.

        Such rows come and go, and are as small as any other. A total is on every date, or else it
        is as large as the other rows together.
        """
        known = self.kept & ~np.isnan(values)
        own = pd.Series(values[known & rows]).groupby(dates[known & rows]).agg(["sum", "size"])
        rest = pd.Series(values[known & ~rows]).groupby(dates[known & ~rows]).sum()
        beside = rest.reindex(own.index).dropna()
        if beside.empty:
            return True
        own = own.loc[beside.index]
        is_regular = (own["size"] == own["size"].median()).mean() >= MOSTLY
        if is_regular and len(beside) >= MOSTLY * len(rest):
            return True
        if abs(own["sum"].sum()) >= MOSTLY * abs(rest.sum()):
            return True
        is_large = own["sum"].abs() >= MOSTLY * beside.abs()
        return bool(len(beside) >= LEAST_PLACES and is_large.mean() >= MOSTLY)

    def without_copies(self, repeats: Flags) -> None:
        """Overlapping exports repeat a few whole rows, which a sum would turn into spikes."""
        rows = np.flatnonzero(repeats)
        copies = np.zeros(len(self.kept), bool)
        copies[rows] = self._body.take(rows).texts().to_pandas().duplicated()
        self.set_aside(copies, "an exact copy of an earlier row")


def _no_such_value(options: ReadOptions, position: int, value: str, present: list[str]) -> Question:
    name = options.filters[position][0]
    before, after = options.filters[:position], options.filters[position + 1 :]
    return Question(
        f"No row has {quoted(value)} in {quoted(name)}: "
        f"choose among {listed(map(quoted, present))}.",
        "filters",
        [((*before, (name, (other,)), *after), other) for other in present],
    )
