"""Dates that the table lacks, and that its title, its preamble or its sheet's name gives."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...model.wording import quoted
from .. import rules
from ..cells.date_text import meanings
from ..cells.grid import Cells, as_cells, matching, spread
from ..cells.kinds import cell_kind, is_year_label, part_of_year, steps_like_years, year_named
from ..options import ReadOptions
from ..report import Report
from ..vocabulary import DATE_PARTS, date_part, mentions
from .table import Table

STEPS = {"day": "days", "week": "weeks", "month": "months", "hour": "hours"}
WHOLE_DATE = re.compile(r"(?<!\d)(?:19|20)\d\d(?:\d{4}|[-/]\d\d[-/]\d\d)(?!\d)")


def with_dates_from_titles(table: Table, options: ReadOptions, report: Report) -> Table:
    if not table.titles or (table.wide and table.wide.holds != "Month"):
        return table
    labelling = table.body.columns[: min(table.wide.labels) if table.wide else None]
    samples = [spread(cells, 9).to_pylist() for cells in labelling]
    if any(_mostly(cell_kind(cell) == "date" for cell in sample) for sample in samples):
        return table
    if any(_holds_years(cells, options) for cells in labelling[: None if table.wide else -1]):
        return table
    if "year" in map(date_part, table.names):
        return table
    has_months = table.wide or any(_mostly(map(part_of_year, sample)) for sample in samples)
    if (has_months or "week" in map(date_part, table.names)) and (year := year_named(table.titles)):
        report.note(f"The table names no year, so it is that of its title or sheet: {year}.")
        return table.with_first({"Year": as_cells([year] * len(table.body))})
    if "day" in map(date_part, table.names) and (month := _month_named(table.titles)):
        report.note(f"The table names no month, so it is that of its title or sheet: {month}.")
        return table.with_first({"Month": as_cells([month] * len(table.body))})
    return table if table.wide else _with_offsets_dated(table, report)


def _holds_years(cells: Cells, options: ReadOptions) -> bool:
    if not _mostly(map(is_year_label, spread(cells, 9).to_pylist())):
        return False
    return not rules.PLAINEST_READING.holds_for(options) or steps_like_years(cells[:60].to_pylist())


def _mostly(flags: Iterable[object]) -> bool:
    return bool(np.mean([bool(flag) for flag in flags]) > 0.5)


def _month_named(titles: Iterable[str]) -> str | None:
    return next((t for t in titles if (found := meanings(t)) and found.grain == "month"), None)


def _with_offsets_dated(table: Table, report: Report) -> Table:
    """Google Analytics counts days from a start date that it gives only in a comment."""
    days = pd.to_datetime(
        WHOLE_DATE.findall(" ".join(table.titles))[-2:], format="mixed", errors="coerce"
    ).dropna()
    for name, cells in zip(table.names[:-1], table.body.columns, strict=False) if len(days) else ():
        is_count = matching(cells, r"^[0-9]{1,5}$")
        counts = np.asarray(cells.filter(is_count).cast("int64"))
        if is_count.mean() < 0.8 or counts.min() > 1 or len(set(counts)) <= counts.max() / 2:
            continue
        first = 0 if matching(cells, "^0").any() else 1
        named = (step for part, step in STEPS.items() if mentions(name, DATE_PARTS[part]))
        fits = counts.max() - first == (days.max() - days.min()).days
        if step := "days" if fits else next(named, None):
            report.note(
                f"{quoted(name)} was read as {step} from {days.min().date()}, in the title."
            )
            dates = _dated(cells, days.min(), step, first)
            return table.with_first({"Date": dates}).without(table.names.index(name) + 1)
    return table


def _dated(counts: Cells, start: pd.Timestamp, step: str, first: int) -> Cells:
    start = start.replace(day=1) if step == "months" else start
    return as_cells(
        [
            str(start + pd.DateOffset(n=int(count) - first, **{step: 1}))  # type: ignore[arg-type]
            if re.fullmatch("[0-9]{1,5}", count)
            else count
            for count in counts.to_pylist()
        ]
    )
