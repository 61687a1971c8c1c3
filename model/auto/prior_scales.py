"""Sets the prior scales from the data (empirical Bayes), once the model's terms are chosen."""

import numpy as np

from ..inference.estimate import Estimate
from ..numbers import significant
from ..spec.spec import Spec
from ..states.regression import GROWTH
from ..states.variances import Learned
from ..terms.seasonality import BUILT_IN
from .said import OWN_SCALES, SCALE_LIMITS, Settings

# A built-in pattern gets a prior scale of its own if the common one is over this many times what
# it needs. A smaller gap hardly changes the fit, and one slider is simpler than several.
OWN_SCALE_RATIO = 4
# Around a flat trend the level's wandering counts as noise, which would shrink the patterns by
# half. Priors this many times wider leave their size to the data.
FLAT_WIDENING = 10
# The trend bends where a change in its slope has this many standard errors. Chance brings that at
# about one changepoint in a hundred.
BEND_Z = 2.5
# This is the top of the range that Prophet's guide gives for tuning the changepoints' prior scale.
MOST_FLEXIBILITY = 0.5


def learned_scales(learned: Learned, spec: Spec) -> Settings:
    """Returns the prior scales of growth and of the patterns that have the most evidence.

    Patterns share the largest one's scale where they can, and the cycles of `spec` always do.
    """
    widening = FLAT_WIDENING if spec.growth == "flat" else 1
    sizes = {name: rounded(widening * size) for name, size in learned.sizes.items()}
    settings = {}
    if GROWTH in sizes:
        settings["growth_prior_scale"] = sizes.pop(GROWTH)
    # These have no field of their own for a scale.
    cycles = {name for name in sizes if f"{name}_prior_scale" not in OWN_SCALES}
    cycles |= {cycle.name for cycle in spec.seasonalities}
    sharing = [size for name, size in sizes.items() if name in BUILT_IN or name in cycles]
    common = max(sharing, default=0)
    if common:
        settings["seasonality_prior_scale"] = common
    for name, size in sizes.items():
        shares_common = name in cycles or (name in BUILT_IN and size >= common / OWN_SCALE_RATIO)
        if not shares_common:
            settings[f"{name}_prior_scale"] = size
    return settings


def trend_flexibility(estimate: Estimate) -> float:
    """Returns the changepoints' prior scale at which a bend needs `BEND_Z` standard errors.

    Under a Laplace prior of scale τ, the lasso leaves a change at 0 until its score exceeds 1 / τ.
    The score's standard error is √I, for the change's Fisher information I. So τ = 1 / (z √I),
    taken at the changepoint with the most information.

    With the information matrix G and the covariance C of the other parameters, both of shape
    (parameters, parameters), the changes c have the Schur complement I = diag(G_cc - G_c C G_c').
    """
    posterior = estimate.posterior()
    changes = posterior.candidates
    gram = posterior.gram(estimate.mode) / estimate.mode.sigma**2
    covariance = posterior.covariance(estimate.mode)
    explained_otherwise = gram[changes] @ covariance @ gram[:, changes]
    information = (gram[changes, changes] - explained_otherwise).diagonal()
    most_information = information.max(initial=1e-9)  # A trend may have no changepoints.
    return rounded(min(1 / (BEND_Z * most_information**0.5), MOST_FLEXIBILITY))


def rounded(scale: float) -> float:
    """Returns the scale to two significant digits, as it is shown, and within a spec's limits."""
    return significant(np.clip(scale, *SCALE_LIMITS), 2)
