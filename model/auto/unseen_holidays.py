"""A holiday that the history never had is taken to be about as large as the others."""

import numpy as np

from ..inference.estimate import Estimate
from ..spec.fields import Holiday
from ..spec.spec import Spec
from ..terms.holidays import YEAR, HolidayTerm
from .prior_scales import rounded


def with_unseen_holidays(spec: Spec, estimate: Estimate) -> tuple[Holiday, ...]:
    """Returns the spec's holidays, with a prior scale for each that has no past date.

    The usual scale leaves room for a closure. Without a date to narrow it, the range of a day
    such as "Veterans Day (observed)" would run from next to nothing to double.
    """
    rows = estimate.rows
    public = [each for each in estimate.design.of_kind(HolidayTerm) if each.is_public]
    seen = [each for each in public if each.features(rows).any()]
    effects = [estimate.beta[estimate.design.places[each]] for each in seen if not each.absorbed]
    # In under a year, the largest holidays may be among those that are still to come.
    if not effects or rows.ds[-1] - rows.ds[0] < YEAR:
        return spec.holidays
    scale = rounded(float(np.sqrt(np.mean(np.concatenate(effects) ** 2))))
    entries = {each.name: each for each in spec.holidays}
    for name in (each.name for each in public if each not in seen):
        entry = entries.get(name, Holiday(name=name))
        entries[name] = entry.model_copy(update={"prior_scale": entry.prior_scale or scale})
    return tuple(entries.values())
