"""A forecast in a few sentences, for people who have never seen the model."""

from contextlib import suppress
from itertools import islice

import numpy as np

from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.numbers import percent
from ...model.planning.overrides import Overtaken
from ...model.planning.totals import figure_of
from ...model.planning.what_ifs import Difference
from ...workspace.results import questions
from ...workspace.results.outlook import Outlook
from ...workspace.study import Case
from ..text import answers
from ..text.formatting import date
from ..text.key_figures import change
from ..text.plan_words import budget_sentences
from ..text.words import has_uneven_periods, horizon_words, per_row, target_sentences

UNCHANGED = "Without changes"
PLAN_ALONE = "The plan without what-ifs"
AS_PRESENTED = "Before this what-if"
MET = 5e-4  # a forecast this near to its target reads the same
Gains = dict[str, Difference]


def summary(outlook: Outlook, rival: Case | None, gains: Gains, scored: Scored | None) -> list[str]:
    total = outlook.ahead
    calendar = outlook.forecast.calendar
    if total is None:
        return ["The forecast does not reach beyond the actuals yet."]
    amount = f"a total of {outlook.unit.write(total.value)}"
    if outlook.measure == "average":
        amount = f"an average of {outlook.unit.write(total.value)}{per_row(outlook)}"
    until = f"{horizon_words(outlook)} to {date(total.end, calendar)}"
    sentences = [f"We expect {amount} in the {until}{_against_the_past(outlook)}."]
    if not np.isnan(total.lower):
        odds = percent(outlook.forecast.spec.interval_width, places=0)
        low, high = outlook.unit.apart(total.lower, total.upper)
        if low != high:
            lands = f"lands between {low} and {high}"
            sentences.append(f"We put the chance at {odds} that it {lands}.")
        sentences += _caution(scored)
    sentences += budget_sentences(outlook)
    sentences += peak_sentences(outlook)
    theirs = rival.outlook.ahead if rival and rival.outlook else None
    if rival and rival.outlook and theirs and (gap := total.value - theirs.value):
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
    if rival and rival.outlook:
        sentences += _in_money(outlook, rival.outlook, gains)
    if rival and rival.name == PLAN_ALONE:
        sentences += all_changes(outlook)
    sentences += (w for w in outlook.adjustment.warnings.values() if not isinstance(w, Overtaken))
    with suppress(InputError):
        if chance := outlook.chance():
            sentences += target_sentences(chance, outlook)
    sentences += _answers(outlook)
    if scored and not np.isnan(error := scored.overall("wape")):
        off = f"{percent(error)} in a typical {calendar.unit}"
        sentences.append(f"Tested on the past, such forecasts were off by {off}.")
    return sentences


def all_changes(outlook: Outlook) -> list[str]:
    change = figure_of(outlook.final.mean - outlook.statistical.mean, outlook.measure)
    side = "above" if change > 0 else "below"
    size = outlook.unit.write(abs(change))
    return [f"With the plan's typed figures, it is {size} {side} the statistical forecast."]


def _in_money(outlook: Outlook, rival: Outlook, gains: Gains) -> list[str]:
    """More volume can be less margin, so neither is told without the other."""
    before = questions.in_money(rival)
    sentences = []
    for name, amount in questions.in_money(outlook).items():
        if name in before and not np.isclose(amount, before[name], rtol=1e-9):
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
    title, now, before = change(outlook)
    if before <= 0:
        return ""
    share = now / before - 1
    size = f"{percent(abs(share))} {'above' if share > 0 else 'below'}"
    then = title.removeprefix("Against ").replace("last year", "the same time last year")
    if title.startswith("First year"):
        return f", with the first year {size} the last"
    return f", {'level with' if abs(share) < 0.0005 else size} {then}"


def _caution(scored: Scored | None) -> list[str]:
    if scored is None or not (held := scored.overall("coverage")) < scored.interval_width - 0.15:
        return []
    share = percent(held, places=0)
    return [
        f"That range may be too narrow: in past tests, such ranges held only {share} of the time."
    ]


def peak_sentences(outlook: Outlook) -> list[str]:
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
