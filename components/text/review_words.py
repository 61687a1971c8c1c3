"""The review in words, for the page and the deck."""

import numpy as np

from ...model.numbers import integer
from ...model.wording import counted, listed
from ...workspace.results.outlook import Outlook
from ...workspace.results.review import Entry, Review, are_a_few
from .formatting import date

MOST_NAMED = 3
MOST_DATES = 6
SIDES = {1: "above", -1: "below"}


def label_of(line: Entry, outlook: Outlook) -> str:
    if outlook.planner is None:
        return line.series or outlook.dataset.reading.value_name
    return outlook.readings.family(outlook.setup).label(line.series)


def gaps_sentence(review: Review, outlook: Outlook) -> str:
    """Names the dates among those reviewed on which no series has an actual, if there are any."""
    judged = review.judged_dates
    if not len(judged):
        return ""
    calendar = outlook.forecast.calendar
    gaps = np.setdiff1d(calendar.between(judged[0], judged[-1]), judged)
    if not len(gaps):
        return ""
    names = listed((date(each, calendar) for each in gaps[: MOST_DATES + 1]), MOST_DATES)
    return f"These figures leave out {counted(len(gaps), 'date')} with no actual: {names}."


def review_sentence(review: Review, outlook: Outlook) -> str:
    calendar = outlook.forecast.calendar
    judged = review.judged_dates
    ends = [judged[0], judged[-1]] if len(judged) else []
    span = " to ".join(dict.fromkeys(date(each, calendar) for each in ends))
    opening = f"{span}: " if span else ""
    count = len(review.lines)
    if together := _together(review):
        opening += f"{together} "
    if causes := [each for each in review.off_track if not each.is_explained]:
        groups = {
            "off track": [each for each in causes if each.miss],
            "without new actuals": [each for each in causes if np.isnan(each.actual)],
            "new": [each for each in causes if np.isnan(each.plan)],
        }
        told = [f"{_are(some, outlook)} {state}." for state, some in groups.items() if some]
        return opening + " ".join(told)
    if count == 1:
        return f"{opening}it is on track."
    words = f"{opening}nothing is off track."
    if strays := sum(bool(each.side) for each in review.lines):
        left = "left its range" if strays == 1 else "left their ranges"
        chance = ", as a few do by chance" if are_a_few(review.lines) else ""
        words += f" {integer(strays)} of {integer(count)} series {left}{chance}."
    if side := _side_of_total(review):
        words += f" The total is a little {SIDES[side]} its range."
    return words


def _together(review: Review) -> str:
    """Returns a sentence if most of the series are off track on one side."""
    count = len(review.lines)
    for side, word in SIDES.items():
        some = sum(each.side == side for each in review.off_track)
        if some > max(count / 2, MOST_NAMED):
            total = ", the total among them" if _side_of_total(review) == side else ""
            return f"{integer(some)} of {integer(count)} series are {word} their ranges{total}."
    return ""


def _side_of_total(review: Review) -> int:
    return next((each.side for each in review.lines if not each.series), 0)


def _are(entries: list[Entry], outlook: Outlook) -> str:
    """Returns their names with the verb: "Hull and York are"."""
    names = [label_of(each, outlook) for each in entries]
    if len(names) > MOST_NAMED:
        names[MOST_NAMED - 1 :] = [f"{integer(len(names) - MOST_NAMED + 1)} others"]
    return f"{listed(names)} {'is' if len(entries) == 1 else 'are'}"
