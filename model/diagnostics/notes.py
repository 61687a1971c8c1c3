"""What the analyst should know about a fit that worked: its assumptions and its weak spots."""

from collections.abc import Iterator

import numpy as np

from ..arrays import date_text
from ..forecast.effects import look_alikes
from ..inference.estimate import Estimate
from ..numbers import number, percent
from ..observation.links import DEEPEST_BELOW_ZERO
from ..observation.outcomes import falls_in, falls_message
from ..terms.kinds import KINDS
from ..terms.term import Note
from ..wording import counted, quoted
from .mark_notes import mark_notes

FEW_ROWS = 10
ASSUMED = {
    "last_value": "held at its last value",
    "average": "at its average of the last year",
    "last_year": "taken from the year before",
    "forecast": "itself a forecast",
}


def notes(estimate: Estimate, until: np.datetime64 | None = None) -> list[Note]:
    """`until` is the forecast's last date. Without one, they look a year ahead."""
    spec = estimate.spec
    rows = estimate.rows
    design = estimate.design
    until = estimate.history.last_actual + np.timedelta64(366, "D") if until is None else until
    return [
        *_convergence(estimate),
        *_incomplete_end(estimate),
        *_thin_history(estimate),
        *_falling_total(estimate),
        *mark_notes(estimate),
        *(note for kind in KINDS for note in kind.notes(design.of_kind(kind), spec, rows, until)),
        *_look_alikes(estimate),
        *_limits(estimate),
        *_below_zero(estimate),
        *_assumptions(estimate, until),
        *_treated(estimate),
    ]


def _convergence(estimate: Estimate) -> Iterator[Note]:
    if estimate.draws and not estimate.draws.diagnostics.converged:
        yield Note(estimate.draws.diagnostics.verdict, "mcmc_samples")
    if estimate.spec.learn_changepoint_scale and not estimate.spec.mcmc_samples:
        message = "The trend flexibility is learned only when the posterior is sampled."
        yield Note(message, "learn_changepoint_scale", is_warning=False)


def _incomplete_end(estimate: Estimate) -> Iterator[Note]:
    if estimate.set_aside:
        history = estimate.history
        message = (
            f"The last {history.calendar.unit}, {date_text(history.last_actual)}, looks "
            "incomplete, so the fit sets it aside."
        )
        yield Note(message, "skip_incomplete_end", False, fix_label="Bring it back")


def _thin_history(estimate: Estimate) -> Iterator[Note]:
    y = estimate.y[estimate.used]
    if np.ptp(y) == 0:
        yield Note("Every value is the same, so the forecast repeats it with no band.", "horizon")
    elif len(y) < FEW_ROWS:
        yield Note(f"{len(y)} values are too few to trust the forecast or its band.", "horizon")
    elif estimate.mode.sigma < 1e-6 and len(y) <= len(estimate.mode.theta):
        yield Note(
            "The model is flexible enough to pass through every value, so its band is too narrow: "
            "lower the seasonal detail or the trend flexibility.",
            "changepoint_prior_scale",
        )


def _falling_total(estimate: Estimate) -> Iterator[Note]:
    if estimate.spec.outcome == "running_total":
        falls, _ = falls_in(estimate.history.ds, estimate.y)
        if len(falls):
            yield Note(f"{falls_message(falls)}. The forecast cannot fall.", "outcome")


def _look_alikes(estimate: Estimate) -> Iterator[Note]:
    for first, second in look_alikes(estimate):
        yield Note(
            f"{quoted(first.name)} and {quoted(second.name)} have moved together, so their effects "
            "cannot be told apart: change them only together, remove one, or state one's effect.",
            second.setting,
        )


def _limits(estimate: Estimate) -> Iterator[Note]:
    if saturation := estimate.design.saturation:
        if estimate.spec.log_scale:
            message = (
                "A logistic trend has no log scale, so its effects are multiplicative instead."
            )
            yield Note(message, "log_scale", is_warning=False)
        cap, floor = saturation.on(estimate.rows)
        y = estimate.y[estimate.used]
        above = 0 if cap is None else int((y > cap).sum())
        for name, count in (("cap", above), ("floor", int((y < floor).sum()))):
            if count:
                rows = counted(count, "row")
                message = f"The data passes the {name} in {rows}. It holds only the trend."
                yield Note(message, name, is_warning=False)


def _below_zero(estimate: Estimate) -> Iterator[Note]:
    if estimate.spec.fits_logs and estimate.spec.log_offset:
        lowest = -DEEPEST_BELOW_ZERO * estimate.spec.log_offset
        if count := int((estimate.y < lowest).sum()):
            message = (
                f"The log scale has no room for {counted(count, 'value')} below {number(lowest)}, "
                "which the fit takes as that low."
            )
            yield Note(message, "log_offset", is_warning=False)


def _assumptions(estimate: Estimate, until: np.datetime64) -> Iterator[Note]:
    for fill in estimate.spec.fills:
        if fill.name not in estimate.design.reads:
            continue
        if fill.future and estimate.columns.is_extended(fill.name, until):
            message = f"Beyond its known values, “{fill.name}” is {ASSUMED[fill.future]}."
            yield Note(message, "fills", is_warning=False)
        if fill.gaps == "interpolate":
            message = f"Gaps in “{fill.name}” are filled from their neighbours."
            yield Note(message, "fills", is_warning=False)


def _treated(estimate: Estimate) -> Iterator[Note]:
    history = estimate.history
    left_out = int(estimate.left_out.sum())
    pulled_in = int((estimate.used & (estimate.y != history.y)).sum())
    for verb, count in (("leaves out", left_out), ("pulls in", pulled_in)):
        if count:
            share = count / history.observed.sum()
            message = f"The fit {verb} {counted(count, 'row')} ({percent(share)} of the history)."
            yield Note(message, "outlier_rule", is_warning=False)
