"""Adds the ranges that Auto would skip to a spec, unless the analyst has accounted for them."""

import numpy as np

from ..arrays import Dates, date_text, moment
from ..data.history import History
from ..spec.fields import Exclusion
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from ..terms.holidays import event_spans
from .said import Settings
from .series import days_within

MOST_EXCLUSIONS = 1000  # A spec holds no more.
# Each finder keeps only this many of the latest, since every range is marked on the chart.
MOST_OF_A_KIND = 100
# A marked jump within this many periods of a range's end is that end. A click is seldom exact.
NEAR_A_JUMP = 3
# An event or a recurring day explains a range if it covers more than this share of it. That is
# under half, since a dip often outlasts the dates that are given for its cause.
EXPLAINED_SHARE = 0.3


def exclusion_of(ds: Dates, reason: str) -> Exclusion:
    """Returns a range of whole days, from the first of these dates to the last."""
    first, last = ds[[0, -1]].astype("datetime64[D]")
    entry = {"start": date_text(first), "end": date_text(last), "found": reason}
    return Exclusion.model_validate(entry)


def with_exclusions(settings: Settings, gaps: list[Exclusion], history: History) -> Settings:
    """Returns the settings with those of the gaps that the analyst has said nothing of."""
    spec = parse_spec(settings)
    new = [gap for gap in gaps if not _is_accounted_for(gap, spec, history)]
    return settings | {"exclusions": (*spec.exclusions, *new)[:MOST_EXCLUSIONS]}


def _is_accounted_for(gap: Exclusion, spec: Spec, history: History) -> bool:
    is_declined = str(gap.start) in spec.declined
    return is_declined or _is_at_a_jump(gap, spec, history) or _is_on_events(gap, spec)


def _is_at_a_jump(gap: Exclusion, spec: Spec, history: History) -> bool:
    jump_dates = np.array([moment(date) for date in spec.jumps], "datetime64[us]")
    jumps = history.calendar.position(jump_dates)
    ends = history.calendar.position(np.array(gap.bounds))
    return bool((np.abs(jumps[:, None] - ends) <= NEAR_A_JUMP).any())


def _is_on_events(gap: Exclusion, spec: Spec) -> bool:
    days = days_within(gap)
    is_event = np.zeros(len(days), bool)
    for event in spec.events:
        for start, end in event_spans(event):
            is_event |= (days >= start + event.lower_window) & (days <= end + event.upper_window)
    return bool(is_event.mean() > EXPLAINED_SHARE)
