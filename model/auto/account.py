"""What Auto found, in plain words."""

import numpy as np

from ..arrays import date_text
from ..inference.estimate import Estimate
from ..spec.spec import Spec
from ..wording import counted, listed, quoted

CLEAR = 2.5  # standard errors
OUTCOMES = {
    "poisson": "The values are counts.",
    "negative_binomial": "The values are counts that come in lumps.",
    "yes_no": "The values are yes or no, so the forecast is the chance of a yes.",
    "percent": "The values are per cent, and stay within 0 and 100.",
    "share": "The values look like a share, and stay within 0 and 1.",
    "running_total": "The values have never fallen, so nor does the forecast.",
}


def account(found: Estimate, spec: Spec, patterns: list[str]) -> str:
    assert found.joint is not None and found.covariance is not None
    process, growth = found.joint.process, found.base[0]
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
    if patterns and spec.log_scale:
        sentences.append("Swings grow with the level.")
    if found.design.saturation:
        sentences.append("The trend levels off toward its limit.")
    elif abs(growth) < CLEAR * found.covariance[0, 0] ** 0.5:
        sentences.append("No rise or fall is steady enough to count on.")
    else:
        ahead = "to fade" if spec.slope_half_life else "to go on"
        sentences.append(f"The {'rise' if growth > 0 else 'fall'} so far is expected {ahead}.")
    if len(shifts := np.flatnonzero(process.shifts)):
        when = found.rows.ds[-len(process.shifts) :][shifts[-1]]
        sentences.append(f"The level {'last ' * (len(shifts) > 1)}shifted on {date_text(when)}.")
    if odd := int(np.count_nonzero(process.outliers)):
        sentences.append(f"It plays down {counted(odd, 'odd value')}.")
    if process.outliers[-1]:
        sentences.append("The latest value is odd, and is not believed until more confirm it.")
    return " ".join(sentences)
