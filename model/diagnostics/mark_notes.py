"""What the fit made of each changepoint and jump that the analyst marked."""

from collections.abc import Iterator

import numpy as np

from ..arrays import date_text
from ..data.columns import Rows
from ..inference.estimate import Estimate
from ..inference.mark_tests import CLEAR
from ..numbers import apart, number, percent
from ..terms.basis import Mark
from ..terms.changepoints import marks_of
from ..terms.term import Note


def mark_notes(estimate: Estimate) -> Iterator[Note]:
    design = estimate.design
    for path, mark in marks_of(estimate.spec, design.shape.changes).items():
        if mark in design.marks:
            yield Note(_change_at(estimate, mark), path, is_warning=False)
            continue
        change = "turn" if mark.kind == "slope" else "jump"
        message = (
            f"The fit found no {change} on {date_text(mark.date)} that stands out from the usual "
            "ups and downs, so this mark changes nothing. Move it, or remove it."
        )
        if mark.kind == "level":
            message += " If you are sure of it, switch on “Believe your jumps”, under Trend."
        yield Note(message, path)


def _change_at(estimate: Estimate, mark: Mark) -> str:
    """In the data's units, at the level that the series had on that date."""
    design = estimate.design
    calendar = estimate.history.calendar
    index = design.marks.index(mark)
    place = estimate.posterior().marks.start + index
    is_clear = abs(estimate.at_marks[index]) >= CLEAR * estimate.curvature[place, place] ** 0.5
    if mark.kind == "slope" and not is_clear:
        return (
            f"The trend turns on {date_text(mark.date)}, but no more than its level often wanders. "
            "Lower the trend flexibility to make it run straight from there."
        )
    period = np.timedelta64(round(calendar.days * 86_400), "s")
    ds = mark.date + period * np.arange(-1, 2)
    cap, _ = design.limits(Rows(np.repeat(estimate.rows.ds[-1:], 3), estimate.columns))
    trend = design.shape.level(estimate.base, estimate.inner(design.time(ds)), cap)
    row_before = int(estimate.rows.ds.searchsorted(mark.date)) - 1
    level = design.link.unscaled(estimate.level[[row_before]])
    before, after = design.link.moved(level, np.diff(trend)) - level
    if mark.kind == "level":
        size = number(before, signed=True)
        if estimate.spec.fits_logs and level[0] > 0:
            # The level leaves out the season, so its amount is not what the rows moved by.
            size = percent(before / level[0], signed=True, places=0)
        return f"On {date_text(mark.date)} the level jumps by {size}."
    slopes = " to ".join(apart(before, after, signed=True, digits=2))
    return f"On {date_text(mark.date)} the trend turns from {slopes} a {calendar.unit}."
