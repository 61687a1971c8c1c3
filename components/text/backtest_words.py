"""A backtest in sentences: how it was made, how far off it was, and which rival did better."""

import numpy as np

from ...model.dates.calendars import Calendar
from ...model.evaluation.backtesting import Scored
from ...model.numbers import percent
from ...model.wording import counted

PROVISIONAL = (
    "Provisional: Auto chose with these periods in view, and is now choosing anew in each."
)


def how_tested(scored: Scored, has_drivers: bool) -> list[str]:
    if scored.auto == "in each fold":
        known = ["Planned regressors are taken as known."] if has_drivers else []
        return ["Auto chose anew in each.", *known]
    known = ["Regressors are taken as known."] if has_drivers else []
    return [PROVISIONAL, *known] if scored.is_provisional else known


def rival_wins(scored: Scored, calendar: Calendar) -> list[str]:
    """Returns a sentence on the best rival, if it missed by less than the model did."""
    winners = scored.beaten_by(calendar)
    if not winners or np.isnan(own := scored.overall("wape")):
        return []
    name = scored.rivals(calendar)[winners[0]]
    theirs = percent(scored.overall("wape", winners[0]))
    return [f"{name[0].upper()}{name[1:]} did better: {theirs} against {percent(own)}."]


def bias_share(scored: Scored) -> float:
    size = scored.points["y"].abs().mean()
    return scored.overall("bias") / size if size else np.nan


def trust_sentences(scored: Scored, calendar: Calendar) -> list[str]:
    count = counted(scored.points["cutoff"].nunique(), "past date")
    sentences = [
        f"The model was run from {count}, each time {scored.plan.horizon.text(calendar)} ahead."
    ]
    if not np.isnan(error := scored.overall("wape")):
        naive = percent(scored.overall("wape", "naive"))
        sentences.append(
            f"It was off by {percent(error)} in a typical {calendar.unit}, where simply repeating "
            f"earlier values was off by {naive}."
        )
    sentences += rival_wins(scored, calendar)
    if not np.isnan(held := scored.overall("coverage")):
        width = percent(scored.interval_width, places=0)
        sentences.append(f"Its {width} range held {percent(held, places=0)} of the actuals.")
    return sentences
