"""The review in words, for the page and the deck."""

from ...model.numbers import integer
from ...model.wording import listed
from ...workspace.results.outlook import Outlook
from ...workspace.results.review import Line, Review
from .formatting import date


def label_of(line: Line, outlook: Outlook) -> str:
    if outlook.planner is None:
        return line.series or outlook.dataset.reading.value_name
    return outlook.readings.family(outlook.setup).label(line.series)


def review_sentence(review: Review, outlook: Outlook) -> str:
    calendar = outlook.forecast.calendar
    dates = [each.miss.ds for each in review.lines if each.miss]
    ends = [min(ds[0] for ds in dates), max(ds[-1] for ds in dates)] if dates else []
    span = " to ".join(dict.fromkeys(date(each, calendar) for each in ends))
    opening = f"{span}: " if span else ""
    count = len(review.lines)
    if review.off_track:
        names = listed((label_of(each, outlook) for each in review.off_track), 3)
        verb = "is" if len(review.off_track) == 1 else "are"
        return f"{opening}{names} {verb} off track."
    if count == 1:
        return f"{opening}it is on track."
    by_chance = f"Of {integer(count)} series, a few leave their range by chance."
    return f"{opening}nothing is off track. {by_chance}"
