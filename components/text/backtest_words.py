"""A backtest in sentences: how it was made, how far off it was, and which rival did better."""

import numpy as np

from ...model.dates.calendars import Calendar
from ...model.evaluation.backtesting import Scored
from ...model.evaluation.metrics import METRICS
from ...model.numbers import percent
from ...model.wording import counted, listed
from ...workspace.results.period_scores import Scores

USUAL_SHARE = 0.8
PROVISIONAL = "Provisional: Auto had seen these periods, and is now being tested without them."


def error_title(metric: str) -> str:
    is_named = metric != "wape" and metric in METRICS
    return f"Past error ({METRICS[metric].label})" if is_named else "Usually off by"


def how_tested(scored: Scored, has_drivers: bool) -> list[str]:
    if scored.auto == "in each fold":
        known = ["Planned drivers are taken as known."] if has_drivers else []
        return ["Auto chose afresh for each.", *known]
    known = ["Drivers are taken as known."] if has_drivers else []
    return [PROVISIONAL, *known] if scored.is_provisional else known


def rival_wins(scored: Scored, calendar: Calendar) -> list[str]:
    """Returns a sentence on the best rival, if it missed by less than the model did."""
    winners = scored.beaten_by(calendar)
    if not winners or np.isnan(own := scored.overall("wape")):
        return []
    name = scored.rivals(calendar)[winners[0]]
    theirs = scored.overall("wape", winners[0])
    places = 2 if percent(theirs) == percent(own) else 1
    figures = " against ".join(percent(each, places=places) for each in (theirs, own))
    return [f"{name[0].upper()}{name[1:]} did better: {figures}."]


def shocks_in(scores: Scores) -> list[str]:
    """Returns a sentence if ranges that Auto skips today have made the error much larger."""
    spec = scores.setup.spec_in_effect
    usual = scores.now.in_usual_times(spec)
    if usual is None or not usual.overall("wape") < USUAL_SHARE * scores.now.overall("wape"):
        return []
    kinds = listed(dict.fromkeys(each.found for each in spec.exclusions if each.found))
    error = percent(usual.overall("wape"))
    return [f"That includes {kinds}, which nobody could foresee. Otherwise the error was {error}."]


def bias_share(scored: Scored) -> float:
    size = scored.points["y"].abs().mean()
    return scored.overall("bias") / size if size else np.nan


def trust_sentences(scored: Scored, calendar: Calendar, period: str | None = None) -> list[str]:
    """`period` is what its points are the totals of."""
    count = counted(scored.points["cutoff"].nunique(), "past date")
    sentences = [
        f"The model was run from {count}, each time {scored.plan.horizon.text(calendar)} ahead."
    ]
    if not np.isnan(error := scored.overall("wape")):
        naive = percent(scored.overall("wape", "naive"))
        sentences.append(
            f"It was off by {percent(error)} in a typical {period or calendar.unit}, where "
            f"{scored.rivals(calendar)['naive']} was off by {naive}."
        )
    sentences += rival_wins(scored, calendar)
    if not np.isnan(held := scored.overall("coverage")):
        width = percent(scored.interval_width, places=0)
        sentences.append(f"Its {width} range held {percent(held, places=0)} of the actuals.")
    return sentences
