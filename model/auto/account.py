"""What Auto found, in plain words."""

import numpy as np

from ..arrays import date_text
from ..inference.estimate import Estimate
from ..spec.spec import Spec
from ..wording import counted, listed, quoted
from .growth import goes_on_since_the_turn, latest_slope

CLEAR = 2.5  # standard errors
SHAPES = {
    "logistic": "The trend levels off toward its limit.",
    "flat": "The trend is flat, at an average of the history. Step keeps the latest level.",
    "step": "The trend moves in steps, and stays at the last.",
}
OUTCOMES = {
    "poisson": "The values are counts.",
    "negative_binomial": "The values are counts that come in lumps.",
    "yes_no": "The values are yes or no, so the forecast is the chance of a yes.",
    "percent": "The values are per cent, and stay within 0 and 100.",
    "share": "The values look like a share, and stay within 0 and 1.",
    "running_total": "The values have never fallen, so nor does the forecast.",
}


def account(found: Estimate, spec: Spec, patterns: list[str]) -> str:
    assert found.joint is not None
    process = found.joint.process
    sentences = [f"It found {listed(patterns) or 'no seasonal pattern'}."]
    found_days = [each for each in spec.calendar_effects if each.is_untouched]
    if names := [quoted(each.name) for each in found_days if not each.closed]:
        sentences.append(f"These recur: {listed(names, 3)}.")
    if names := [each.name.removeprefix("Closed: ") for each in found_days if each.closed]:
        sentences.append(f"It is closed, so forecast as 0: {listed(names, 3)}.")
    if names := [quoted(each.name) for each in spec.regressors if each.is_untouched]:
        sentences.append(f"It uses the planned values of {listed(names, 4)}.")
    if gaps := [each for each in spec.exclusions if each.found]:
        ranges = (f"{each.start} to {each.end} ({each.found})" for each in reversed(gaps))
        sentences.append(f"It skips {listed(ranges, 2)}.")
    if spec.outcome in OUTCOMES:
        sentences.append(OUTCOMES[spec.outcome])
    if patterns and (spec.log_scale or spec.seasonality_mode == "multiplicative"):
        sentences.append("Swings grow with the level.")
    sentences.append(_trend_sentence(found, spec))
    if len(shifts := np.flatnonzero(process.shifts)):
        when = found.rows.ds[-len(process.shifts) :][shifts[-1]]
        sentences.append(f"The level {'last ' * (len(shifts) > 1)}shifted on {date_text(when)}.")
    if odd := int(np.count_nonzero(process.outliers)):
        sentences.append(f"It plays down {counted(odd, 'odd value')}.")
    if process.outliers[-1]:
        sentences.append("The latest value is odd, and is not believed until more confirm it.")
    return " ".join(sentences)


def _trend_sentence(found: Estimate, spec: Spec) -> str:
    if spec.growth != "linear":
        return SHAPES[spec.growth]
    if turns := [mark.date for mark in found.design.marks if mark.kind == "slope"]:
        slope, _ = latest_slope(found)
        since = f"since {date_text(turns[-1])}"
        if not goes_on_since_the_turn(found):
            return f"No rise or fall {since} is steady enough to count on."
        return f"The {'rise' if slope > 0 else 'fall'} {since} is expected to go on."
    assert found.covariance is not None
    growth = found.base[0]
    if abs(growth) < CLEAR * found.covariance[0, 0] ** 0.5:
        return "No rise or fall is steady enough to count on."
    ahead = "to fade" if spec.slope_half_life else "to go on"
    return f"The {'rise' if growth > 0 else 'fall'} so far is expected {ahead}."
