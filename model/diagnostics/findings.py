"""What deserves a look in a forecast, each with a change that may settle it.

A new finding is a function here, or in `residual_findings.py`, and an entry in `CHECKS`.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import date_text
from ..evaluation.calibration import calibrated
from ..inference.solving import problem_for
from ..numbers import percent
from ..spec.parsing import parse_spec
from ..wording import quoted
from . import calendar_findings, residual_findings
from .driver_search import helpful
from .evidence import Evidence, Finding
from .notes import ASSUMED
from .other_columns import is_planned, unused_columns

# No more than this many regressors are offered at once.
MOST_OFFERS = 2
# The model has lost if its error is this many times the naive rule's.
LOSING_RATIO = 1.05
# These settings start from the latest values, and go on from them with a stiff, damped trend.
STEADY = {"carry_errors": True, "changepoint_prior_scale": 0.005, "slope_half_life": 12}
# A band is too narrow if its coverage falls short by this much, and by so many standard errors.
LEAST_SHORTFALL = 0.08
SHORTFALL_Z = 1.5


def loses_to_naive(evidence: Evidence) -> Iterator[Finding]:
    scored = evidence.scored
    if scored is None:
        return
    if scored.overall("mae") <= LOSING_RATIO * scored.overall("mae", "naive") + evidence.tiny:
        return
    message = "Simply repeating earlier values would have beaten this model."
    span = (scored.points["ds"].min().to_datetime64(), evidence.history.last_actual)
    if evidence.spec.carry_errors:
        yield Finding(message, "Use a flat trend", {"growth": "flat"}, [span])
    else:
        yield Finding(message, "Follow the latest values", dict(STEADY), [span])


def band_too_narrow(evidence: Evidence) -> Iterator[Finding]:
    scored = evidence.scored
    spec = evidence.spec
    if scored is None or "yhat_lower" not in scored.points or evidence.is_exact:
        return
    held = scored.overall("coverage")
    by_fold = scored.by(scored.points["cutoff"], "coverage")[1]
    standard_error = by_fold.std() / scored.plan.independent_folds**0.5
    if held < spec.interval_width - max(LEAST_SHORTFALL, SHORTFALL_Z * standard_error):
        yield Finding(
            f"The {percent(spec.interval_width, places=0)} band held only "
            f"{percent(held, places=0)} of past actuals.",
            "Calibrate the band",
            {"band_calibration": calibrated(spec, scored)},
            evidence.future_span,
        )


def runaway_trend(evidence: Evidence) -> Iterator[Finding]:
    y = evidence.estimate.y[evidence.estimate.used]
    ahead = evidence.forecast["yhat"]
    if not len(ahead):
        return
    beyond = max(ahead.max() - y.max(), y.min() - ahead.min())
    if beyond > np.ptp(y) + evidence.tiny and evidence.estimate.design.shape.changes == "slope":
        # Growth is to halve four times within the horizon, and at least twice as fast as now.
        present = evidence.spec.slope_half_life or np.inf
        half_life = max(1, min(len(ahead) // 4, present // 2))
        message = "The forecast leaves the range of the history by more than that whole range."
        yield Finding(
            message, "Let growth fade", {"slope_half_life": half_life}, evidence.future_span
        )
    elif y.min() >= 0 > ahead.min() + evidence.tiny:
        message = "The forecast goes below zero, which the history never did."
        yield Finding(message, "Keep it at or above zero", {"lower_limit": 0}, evidence.future_span)


def too_little_history(evidence: Evidence) -> Iterator[Finding]:
    """Finds a horizon of over half the history, and offers one of a third."""
    ds = evidence.estimate.rows.ds
    if len(evidence.future) > max(len(ds) / 2, 1):
        yield Finding(
            f"The history, from {date_text(ds[0])}, is too short to forecast this far ahead.",
            "Shorten the horizon",
            {},
            evidence.future_span,
            horizon=max(1, len(ds) // 3),
        )


def passes_the_cap(evidence: Evidence) -> Iterator[Finding]:
    ahead = evidence.forecast
    if evidence.spec.estimate_cap or not len(ahead.get("cap", ())):
        return
    is_above = ahead["yhat"] > ahead["cap"] + evidence.tiny
    if is_above.any() and ahead["yhat"].max() > ahead["cap"].max():
        yield Finding(
            "The cap holds only the trend, so the seasons take the forecast above it.",
            "Make it a hard limit (Never above)",
            {"upper_limit": float(ahead["cap"].max())},
            evidence.future_span,
        )


def unused_drivers(evidence: Evidence) -> Iterator[Finding]:
    estimate = evidence.estimate
    spec = evidence.spec
    names = unused_columns(estimate.history, spec)
    if evidence.is_exact or not names:
        return
    for offer in helpful(problem_for(estimate.columns, spec, estimate.y), names)[:MOST_OFFERS]:
        name = offer.regressor.name
        regressor, fill = (
            each.model_dump(mode="json", exclude_defaults=True, exclude={"found"})
            for each in (offer.regressor, offer.fill)
        )
        fills = [each for each in evidence.listed("fills") if each["name"] != name]
        future = f"Its future would be {ASSUMED[fill['future']]}, but a backtest knows it."
        if is_planned(estimate.columns, name):
            future = "It is planned ahead."
        yield Finding(
            f"{quoted(name)} explains some of the errors, but is not used. {future}",
            "Add it as a regressor",
            {"regressors": [*evidence.listed("regressors"), regressor], "fills": [*fills, fill]},
            evidence.future_span,
        )


# These are in the order of how much each is likely to mislead.
CHECKS = (
    too_little_history,
    calendar_findings.closures_missed,
    calendar_findings.days_missed,
    passes_the_cap,
    unused_drivers,
    loses_to_naive,
    runaway_trend,
    residual_findings.jump,
    band_too_narrow,
    residual_findings.outliers,
    residual_findings.holidays_explain_spikes,
    residual_findings.cycle_left,
    residual_findings.swings_grow,
    residual_findings.noisy_seasons,
)


def findings(evidence: Evidence) -> list[Finding]:
    """Returns all the findings. A fix that is already in place is not offered again."""
    found = [finding for check in CHECKS for finding in check(evidence)]
    found = [each for each in found if calendar_findings.agrees(each, evidence)]
    settings = evidence.spec.model_dump(mode="json")
    return [
        replace(each, fix={}) if parse_spec(settings | each.fix) == evidence.spec else each
        for each in found
    ]
