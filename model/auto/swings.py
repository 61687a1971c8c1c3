"""What Auto does when the analyst says that the swings grow with the level.

The log scale says just that, and keeps the model linear. Where the values do not allow it, the
patterns are chosen as amounts and then turned into shares, since the evidence for a product of
trend and pattern is too rough to choose by.
"""

import numpy as np

from ..data.history import History
from .options import fullest_options, scale_choices, with_options
from .prior_scales import rounded
from .said import OWN_SCALES, Settings

MODE = "seasonality_mode"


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
