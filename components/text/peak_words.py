"""Peaks and a limit in words."""

import numpy as np
import pandas as pd

from ...model.arrays import DAY, MINUTE
from ...model.numbers import integer
from ...model.planning.peaks import LIKELY, Overrun, Peak
from ...model.wording import counted
from ...workspace.results.outlook import Outlook
from ...workspace.results.peaks import peak_period
from .words import chance_text, row_noun


def busiest_title(outlook: Outlook) -> str:
    return f"{'Busiest' if outlook.measure == 'total' else 'Highest'} {row_noun(outlook)}"


def weekday_and_time(when: np.datetime64) -> str:
    stamp = pd.Timestamp(when)
    return f"{stamp:%a} {stamp.day} {stamp:%b %Y, %H:%M}"


def peak_name(peak: Peak, outlook: Outlook) -> str:
    start = peak.span[0]
    name = outlook.periods.name(start, peak_period(outlook))
    timeline = outlook.timeline
    is_whole = start > timeline.history.last_actual and not timeline.periods_short_of(peak.span)
    return name if is_whole else f"{name} (part)"


def run_words(run: slice, outlook: Outlook) -> str:
    """Returns a stretch of rows ahead, from its first minute to its last."""
    first, last = outlook.final.ds[[run.start, run.stop - 1]]
    step = round(outlook.forecast.calendar.step_days * DAY)
    last += np.timedelta64(max(step - MINUTE, 0), "us")
    is_one_day = first.astype("datetime64[D]") == last.astype("datetime64[D]")
    end = f"{pd.Timestamp(last):%H:%M}" if is_one_day else weekday_and_time(last)
    return f"{weekday_and_time(first)} to {end}"


def overrun_sentences(found: Overrun, outlook: Outlook) -> list[str]:
    noun = row_noun(outlook)
    limit = outlook.unit.in_full(found.limit)
    chance = float(np.mean(found.counts > 0))
    sentences = [f"The chance that some {noun} passes {limit} is {chance_text(chance)}."]
    expected = round(float(found.counts.mean()))
    if not expected:
        return sentences
    low, high = np.quantile(found.counts, outlook.final.reporting.tails, method="nearest")
    rows = counted(len(found.chances), noun)
    between = f" (likely {integer(low)} to {integer(high)})" if low < high else ""
    sentences.append(f"Expect {integer(expected)} of the next {rows} to pass it{between}.")
    likely = int((found.chances >= LIKELY).sum())
    if not likely:
        return [*sentences, f"In no single {noun} is the chance over half."]
    return [*sentences, f"The chance is over half in {counted(likely, noun)}."]
