"""What Auto found, in plain words."""

import numpy as np

from ..arrays import date_text
from ..inference.estimate import Estimate
from ..spec.spec import Spec
from ..wording import counted, listed

CLEAR = 2.5  # standard errors


def account(found: Estimate, spec: Spec, patterns: list[str]) -> str:
    assert found.joint is not None and found.covariance is not None
    process, growth = found.joint.process, found.base[0]
    sentences = [f"It found {listed(patterns) or 'no pattern that repeats'}."]
    if patterns and spec.log_scale:
        sentences.append("Swings grow with the level.")
    if abs(growth) < CLEAR * found.covariance[0, 0] ** 0.5:
        sentences.append("There is no steady growth.")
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
