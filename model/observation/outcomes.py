"""What kind of values a series has: their noise, and the values that they cannot take."""

import numpy as np

from ..arrays import Dates, Floats, date_text
from ..errors import InputError
from ..numbers import brief
from ..spec.spec import OUTCOME_RANGES, Spec
from ..wording import counted
from .counts import LEAST_MEAN, Counts, YesOrNo
from .links import Link
from .noises import Noise, StudentNoise

COUNTS = "Counts are whole numbers from 0"
# A running total may be corrected now and then. One that falls more often is something else.
MOST_FALLS = 0.1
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
                f"{NEEDS[spec.outcome]}, and {date_text(ds[row])} has {brief(y[row])}: take the "
                "values as amounts, or exclude such rows.",
                "outcome",
            )


def falls_in(ds: Dates, y: Floats) -> tuple[Dates, float]:
    """The dates on which the values fall, and the share of all steps that those are."""
    is_known = ~np.isnan(y)
    falls = np.diff(y[is_known]) < 0
    return ds[is_known][1:][falls], float(falls.sum() / max(len(falls), 1))


def falls_message(falls: Dates) -> str:
    return (
        f"A running total never falls, and these values do on {counted(len(falls), 'date')}, "
        f"first on {date_text(falls[0])}"
    )


def check_running_total(spec: Spec, ds: Dates, y: Floats) -> None:
    if spec.outcome == "running_total":
        falls, share = falls_in(ds, y)
        if share > MOST_FALLS:
            raise InputError(f"{falls_message(falls)}: take them as amounts.", "outcome")
