"""What deserves a look in a forecast, each with a change that may settle it.

A new finding is a function here or in a file beside this, and an entry in `CHECKS`. These are
only candidates: `proof.py` decides which are shown.
"""

from collections.abc import Iterator
from dataclasses import replace

from ..evaluation.calibration import calibrated
from ..inference.solving import problem_for
from ..numbers import percent
from ..spec.parsing import parse_spec
from ..wording import quoted
from . import calendar_findings, future_findings, residual_findings
from .driver_search import helpful
from .evidence import Evidence, Finding
from .notes import ASSUMED
from .other_columns import is_planned, unused_columns

# No more than this many regressors are offered at once.
MOST_OFFERS = 2
# The model has lost if its error is this many times a simple rule's.
LOSING_RATIO = 1.05
# These settings start from the latest values, and go on from them with a stiff, damped trend.
STEADY = {"carry_errors": True, "changepoint_prior_scale": 0.005, "slope_half_life": 12}
# A band is too narrow if its coverage falls short by this much, and by so many standard errors.
LEAST_SHORTFALL = 0.08
SHORTFALL_Z = 1.5
FEWEST_FOLDS = 3  # Two cannot show how much the share held varies by chance.


def loses_to_a_rule(evidence: Evidence) -> Iterator[Finding]:
    scored = evidence.scored
    if scored is None:
        return
    rivals = scored.rivals(evidence.history.calendar)
    best = min(rivals, key=lambda rule: scored.overall("mae", rule))
    if scored.overall("mae") <= LOSING_RATIO * scored.overall("mae", best) + evidence.tiny:
        return
    message = f"{rivals[best].capitalize()} would have beaten this model."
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
    if len(by_fold) < FEWEST_FOLDS:
        return
    standard_error = by_fold.std() / scored.plan.independent_folds**0.5
    skips = scored.auto == "in each fold" and any(each.found for each in spec.exclusions)
    when = " in usual times" if skips else ""
    if held < spec.interval_width - max(LEAST_SHORTFALL, SHORTFALL_Z * standard_error):
        yield Finding(
            f"The {percent(spec.interval_width, places=0)} range held only "
            f"{percent(held, places=0)} of past actuals{when}.",
            "Widen the range",
            {"band_calibration": calibrated(spec, scored)},
            evidence.future_span,
            is_about="band",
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
        future = f"Its future would be {ASSUMED[fill['future']]}."
        if is_planned(estimate.columns, name):
            future = "It is planned ahead."
        yield Finding(
            f"{quoted(name)} explains some of the errors, but is not used. {future}",
            "Add it as a driver",
            {"regressors": [*evidence.listed("regressors"), regressor], "fills": [*fills, fill]},
            evidence.future_span,
        )


# These are in the order of how much each is likely to mislead.
CHECKS = (
    future_findings.too_little_history,
    calendar_findings.closures_missed,
    calendar_findings.days_missed,
    future_findings.passes_the_cap,
    future_findings.latest_values_not_believed,
    future_findings.holiday_as_a_working_day,
    unused_drivers,
    loses_to_a_rule,
    future_findings.leaves_the_range,
    future_findings.growth_stops,
    future_findings.assumed_drivers,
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
