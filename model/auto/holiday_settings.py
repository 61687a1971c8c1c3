"""Settings for the public holidays whose effects the history cannot settle."""

import numpy as np

from ..data.history import History
from ..inference.estimate import Estimate
from ..spec.fields import Holiday
from ..spec.spec import Spec
from ..terms.holidays import YEAR, HolidayTerm, public_holiday_names
from .options import LEAST_CYCLES
from .prior_scales import rounded
from .said import SCALE_LIMITS, Settings

# The calendar names a day off in lieu so, as in "Christmas Day (observed)".
IN_LIEU = "(observed"
# A holiday is unsettled if the fit leaves this share of its prior variance. One that was never seen
# keeps all of it, and each of two that always came together keeps half.
UNSETTLED = 0.25


def holidays_switched_off(history: History, spec: Spec) -> Settings:
    names = public_holiday_names(spec, history.ds)
    return {"holidays": [{"name": name, "enabled": False} for name in names]}


def without_days_in_lieu(history: History, spec: Spec) -> tuple[Holiday, ...]:
    """Returns the spec's holidays, with next to no effect for days in lieu on weeks or months.

    Such a row mostly has the holiday itself too. Where it does not, the day has come in a year or
    two only, and would take the season's peak for its own and carry it to another week.
    """
    if history.calendar.frequency.has_days:
        return spec.holidays
    said = {each.name for each in spec.holidays}
    names = public_holiday_names(spec, history.ds)
    in_lieu = [name for name in names if IN_LIEU in name and name not in said]
    return (*spec.holidays, *(Holiday(name=name, prior_scale=SCALE_LIMITS[0]) for name in in_lieu))


def with_unsettled_holidays(spec: Spec, estimate: Estimate) -> tuple[Holiday, ...]:
    """Returns the spec's holidays, with each unsettled one taken to be as large as the others.

    The usual scale leaves room for a closure. Without a date to narrow it, the range of a day
    such as "Veterans Day (observed)" would run from next to nothing to double.

    One that marks the same month each year is a yearly pattern. If it is still free, Auto found
    no such pattern, and so it gets next to no effect.
    """
    rows = estimate.rows
    public = [each for each in estimate.design.of_kind(HolidayTerm) if each.is_public]
    free = [each for each in public if not each.absorbed and each.prior_scale > SCALE_LIMITS[0]]
    seen = [each for each in free if each.features(rows).any()]
    # In under a year, the largest holidays may be among those that are still to come.
    if not seen or rows.ds[-1] - rows.ds[0] < YEAR:
        return spec.holidays
    effects = np.concatenate([estimate.beta[estimate.design.places[each]] for each in seen])
    scale = rounded(float(np.sqrt(np.mean(effects**2))))

    entries = {each.name: each for each in spec.holidays}
    variances = estimate.curvature.diagonal()
    has_shown_seasons = rows.ds[-1] - rows.ds[0] >= LEAST_CYCLES * YEAR
    for term in free:
        if has_shown_seasons and term.is_absorbed_in(rows, has_yearly=True):
            own_scale = SCALE_LIMITS[0]
        elif variances[estimate.places(term)].min() > UNSETTLED * term.prior_scale**2:
            own_scale = scale
        else:
            continue
        entry = entries.get(term.name, Holiday(name=term.name))
        entries[term.name] = entry.model_copy(
            update={"prior_scale": entry.prior_scale or own_scale}
        )
    return tuple(entries.values())
