"""A forecast in a few sentences, for people who have never seen the model."""

from contextlib import suppress
from itertools import islice

import numpy as np

from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.numbers import percent
from ...model.planning.overrides import Overtaken
from ...model.planning.totals import Total, figure_of, gap_between
from ...model.planning.what_ifs import Difference
from ...workspace.results import questions
from ...workspace.results.like_for_like import change_ahead
from ...workspace.results.outlook import Outlook
from ...workspace.results.peaks import has_peaks, overrun
from ...workspace.study import Case
from ..text import answers
from ..text.formatting import date
from ..text.key_figures import is_beyond_a_year, past_words
from ..text.peak_words import overrun_sentences
from ..text.plan_words import budget_sentences
from ..text.words import has_uneven_periods, horizon_words, per_row, target_sentences
from .blocks import Sentence, Topic

UNCHANGED = "Without changes"
PLAN_ALONE = "The plan without what-ifs"
AS_PRESENTED = "Before this what-if"
MET = 5e-4  # a forecast this near to its target reads the same
Gains = dict[str, Difference]


def summary(
    outlook: Outlook, rival: Case | None, gains: Gains, scored: Scored | None
) -> list[Sentence]:
    total = outlook.ahead
    if total is None or outlook.leading is None:
        return [Sentence("outlook", "The forecast does not reach beyond the actuals yet.")]
    warnings = outlook.adjustment.warnings.values()
    by_topic: dict[Topic, list[str]] = {
        "outlook": [_expected(outlook, outlook.leading)],
        "range": _range(outlook, outlook.leading, scored),
        "budget": budget_sentences(outlook),
        "peak": _peak(outlook),
        "limit": _limit(outlook),
        "changes": _against_the_rival(outlook, total, rival, gains),
        "typed figures": _all_changes(outlook) if rival and rival.name == PLAN_ALONE else [],
        "warning": [each for each in warnings if not isinstance(each, Overtaken)],
        "target": _target(outlook),
        "answer": _answers(outlook),
        "trust": _trust(outlook, scored),
    }
    return [Sentence(topic, text) for topic, texts in by_topic.items() for text in texts]


def _expected(outlook: Outlook, total: Total) -> str:
    if outlook.headline == "latest":
        level = f"{outlook.unit.write(total.value)} by {date(total.end, outlook.forecast.calendar)}"
        return f"We expect it to stand at {level}{_against_the_past(outlook)}."
    amount = f"a total of {outlook.unit.write(total.value)}"
    if outlook.measure == "average":
        amount = f"an average of {outlook.unit.write(total.value)}{per_row(outlook)}"
    until = f"{horizon_words(outlook)} to {date(total.end, outlook.forecast.calendar)}"
    return f"We expect {amount} in the {until}{_against_the_past(outlook)}."


def _range(outlook: Outlook, total: Total, scored: Scored | None) -> list[str]:
    if np.isnan(total.lower):
        return []
    odds = percent(outlook.forecast.spec.interval_width, places=0)
    low, high = outlook.unit.apart(total.lower, total.upper)
    lands = f"We put the chance at {odds} that it lands between {low} and {high}."
    return [*([lands] if low != high else []), *_caution(scored)]


def _against_the_rival(
    outlook: Outlook, total: Total, rival: Case | None, gains: Gains
) -> list[str]:
    if rival is None or rival.outlook is None:
        return []
    sentences = []
    theirs = rival.outlook.ahead
    if theirs and (gap := gap_between(total.value, theirs.value)):
        others = {
            UNCHANGED: "without the changes",
            PLAN_ALONE: "without the what-ifs",
            AS_PRESENTED: "without this what-if",
        }
        other = others.get(rival.name, f"in “{rival.name}”")
        side = "higher" if gap > 0 else "lower"
        odds = answers.odds(gains["volume"], outlook.unit) if gains else ""
        sentences.append(
            f"The {outlook.measure} is {outlook.unit.write(abs(gap))} {side} than {other}{odds}."
        )
    plan = rival.outlook
    if rival.name == UNCHANGED and outlook.has_plan_and_what_ifs:
        plan = outlook.without_levers(keeps_plan=True)
    if _is_held_by_the_plan(outlook, plan):
        sentences.append("Figures that were typed in the plan hold, whatever the what-ifs.")
    return sentences + _in_money(outlook, rival.outlook, gains)


def _is_held_by_the_plan(outlook: Outlook, rival: Outlook) -> bool:
    """Returns whether typed figures take back some of what sets the two apart."""
    series = rival.what_ifs.levered.series.values()
    if not any(lever.typed and lever.is_spread for each in series for lever in each.levers):
        return False
    free = (outlook.before_plan - rival.before_plan).sum()
    final = (outlook.final.mean - rival.final.mean).sum()
    return bool(abs(final - free) > MET * abs(rival.final.mean.sum()))


def _target(outlook: Outlook) -> list[str]:
    with suppress(InputError):
        if chance := outlook.chance():
            return target_sentences(chance, outlook)
    return []


def _trust(outlook: Outlook, scored: Scored | None) -> list[str]:
    if scored is None or np.isnan(error := scored.overall("wape")):
        return []
    off = f"{percent(error)} in a typical {outlook.forecast.calendar.unit}"
    return [f"Tested on the past, such forecasts were off by {off}."]


def _all_changes(outlook: Outlook) -> list[str]:
    change = figure_of(outlook.final.mean - outlook.statistical.mean, outlook.measure)
    if not outlook.net(change):
        return ["With the plan's typed figures, it is level with the model's own forecast."]
    side = "above" if change > 0 else "below"
    size = outlook.unit.write(abs(change))
    return [f"With the plan's typed figures, it is {size} {side} the model's own forecast."]


def _in_money(outlook: Outlook, rival: Outlook, gains: Gains) -> list[str]:
    """More volume can be less margin, so neither is told without the other."""
    before = questions.in_money(rival)
    sentences = []
    for name, amount in questions.in_money(outlook).items():
        if name in before and gap_between(amount, before[name]):
            unit = outlook.unit_for(name)
            side = "higher" if amount > before[name] else "lower"
            odds = answers.odds(gains[name], unit) if name in gains else ""
            sentences.append(
                f"The {name} is {unit.write(abs(amount - before[name]))} {side}{odds}."
            )
    return sentences


def _answers(outlook: Outlook) -> list[str]:
    """To the questions that the analyst has set up."""
    sentences = []
    with suppress(InputError):
        goal = questions.goal_of(outlook)
        if goal and (
            goal.chance or outlook.against_target.value < goal.target - MET * abs(goal.target)
        ):
            shown = (way for way in questions.ways(outlook, goal) if way.lever.presented)
            sentences += [answers.way_sentence(way, goal, outlook) for way in islice(shown, 1)]
    with suppress(InputError):
        sentences += answers.worth_sentences(questions.worth(outlook), outlook)[:1]
    return sentences


def _against_the_past(outlook: Outlook) -> str:
    change = change_ahead(outlook)
    if not change.before > 0:
        return ""
    share = change.now / change.before - 1
    size = f"{percent(abs(share))} {'above' if share > 0 else 'below'}"
    then = past_words(change, outlook)
    if change.against == "last year":
        if is_beyond_a_year(outlook):
            return f", with the first year {size} the last"
        then = "the same time last year"
        total = outlook.timeline.total(outlook.timeline.horizon, outlook.measure)
        if total.last_year > 0 and abs(total.value / total.last_year - 1 - share) >= 0.0005:
            # The two totals have unlike numbers of rows, and their own ratio is shown elsewhere.
            then += f", per {outlook.forecast.calendar.unit}"
    return f", {'level with' if abs(share) < 0.0005 else size} {then}"


def _limit(outlook: Outlook) -> list[str]:
    with suppress(InputError):  # The Plan page says what is wrong with the limit.
        if has_peaks(outlook) and (found := overrun(outlook)):
            return [" ".join(overrun_sentences(found, outlook)[:2])]
    return []


def _caution(scored: Scored | None) -> list[str]:
    if scored is None or not (held := scored.overall("coverage")) < scored.interval_width - 0.15:
        return []
    share = percent(held, places=0)
    return [
        f"That range may be too narrow: in past tests, such ranges held only {share} of the time."
    ]


def _peak(outlook: Outlook) -> list[str]:
    is_per_row = has_uneven_periods(outlook)
    whole = {
        outlook.periods.name(span[0], outlook.period): total.value
        / (total.rows if is_per_row else 1)
        for span, total in outlook.by_period.items()
        if not total.is_partial and not total.gaps
    }
    if len(whole) < 3 or outlook.unit.write(max(whole.values())) == outlook.unit.write(
        min(whole.values())
    ):
        return []
    high, low = max(whole, key=whole.__getitem__), min(whole, key=whole.__getitem__)
    most = outlook.unit.write(whole[high]) + per_row(outlook) * is_per_row
    the = "Week for week, the" if is_per_row else "The"
    text = (
        f"{the} highest {outlook.period} should be {high}, at {most}, and the lowest "
        f"{low}, at {outlook.unit.write(whole[low])}."
    )
    return [text.replace("Week of", "that of")]
