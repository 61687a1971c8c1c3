"""What Auto does when the analyst says, or implies, that the swings grow with the level.

The log scale says just that, and keeps the model linear. Where the values do not allow it, the
patterns are chosen as amounts and then turned into shares, since the evidence for a product of
trend and pattern is too rough to choose by.
"""

import numpy as np

from ..data.history import History
from ..inference.estimate import Estimate
from ..terms.holidays import YEAR
from .options import fullest_options, scale_choices, with_options
from .prior_scales import rounded
from .said import OWN_SCALES, Settings

MODE = "seasonality_mode"
# The quiet season is the part of a year that has this share of its lowest values.
QUIET_SHARE = 0.1


def on_the_proportional_scale(history: History, settings: Settings) -> Settings:
    """Returns the settings without the mode, but with the scale for it if the values have one."""
    plain = {name: value for name, value in settings.items() if name != MODE}
    return with_options(plain, fullest_options(scale_choices(history, plain)))


def as_shares(history: History, settings: Settings) -> Settings:
    """Returns the settings with the mode again, and with the patterns' priors in its units.

    An amount's prior scale is a share of the largest value, and a share's is one of the level.
    """
    shares: Settings = {MODE: "multiplicative"}
    if settings.get("log_scale") or MODE in settings:
        return settings | shares
    sizes = np.abs(history.actuals)
    ratio = sizes.max() / sizes.mean() if sizes.any() else 1.0
    for name in ("seasonality_prior_scale", *OWN_SCALES):
        if name in settings:
            shares[name] = rounded(ratio * settings[name])
    return settings | shares


def is_a_fall_in_proportion(estimate: Estimate, statements: Settings) -> bool:
    """Returns whether a recent jump, taken as an amount, takes over half of the quiet season.

    The rows since the jump may not have shown that season, so the evidence is blind to this.
    """
    spec = estimate.spec
    open_scale = statements | {"outcome": spec.outcome}
    if not spec.jumps or spec.fits_logs or spec.growth == "logistic":
        return False
    if not scale_choices(estimate.history, open_scale):
        return False
    ds = estimate.rows.ds
    y = estimate.y[estimate.used]
    for mark, size in zip(estimate.design.marks, estimate.at_marks, strict=True):
        year_before = y[(ds < mark.date) & (ds >= mark.date - YEAR)]
        is_recent = mark.date > ds[-1] - YEAR
        if mark.kind == "level" and is_recent and len(year_before):
            fall = -size * estimate.design.unit("additive")
            if fall > np.quantile(year_before, QUIET_SHARE) / 2:
                return True
    return False
