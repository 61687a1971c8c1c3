"""What kind of values a series has: their noise, and the values that they cannot take."""

import numpy as np

from ..arrays import Dates, Floats, date_text
from ..errors import InputError
from ..spec.spec import OUTCOME_RANGES, Spec
from .counts import LEAST_MEAN, Counts, YesOrNo
from .links import Link
from .noises import Noise, StudentNoise

COUNTS = "Counts are whole numbers from 0"
NEEDS = {
    "poisson": COUNTS,
    "negative_binomial": COUNTS,
    "yes_no": "Yes or no is 1 or 0",
    "percent": "A percentage runs from 0 to 100",
    "share": "A share runs from 0 to 1",
}


def noise_for(spec: Spec, link: Link, y: Floats) -> Noise:
    if not spec.counts:
        return StudentNoise() if spec.robust else Noise()
    kind = YesOrNo if spec.outcome == "yes_no" else Counts
    return kind(link.scale, LEAST_MEAN * max(float(y.mean()), 1 / len(y)))


def check_outcome(spec: Spec, ds: Dates, y: Floats) -> None:
    if spec.outcome in NEEDS:
        low, high = OUTCOME_RANGES[spec.outcome]
        wrong = (y < low) | (y > high) | ((y % 1 > 0) & spec.counts)
        if wrong.any():
            row = int(np.argmax(wrong))
            raise InputError(
                f"{NEEDS[spec.outcome]}, and {date_text(ds[row])} has {y[row]:g}: take the values "
                "as amounts, or exclude such rows.",
                "outcome",
            )
